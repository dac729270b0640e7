"""Options that several commands share."""

import argparse
from typing import get_args

from exacttables._types import Alternative, Method


def add_common_options(parser: argparse.ArgumentParser) -> None:
    """Add the alternative, the method and the output format."""
    parser.add_argument(
        "--alternative",
        choices=get_args(Alternative),
        default="two-sided",
        help="'greater' means positive serial correlation (default: two-sided)",
    )
    parser.add_argument(
        "--method",
        choices=get_args(Method),
        default="auto",
        help="how to obtain p-values (default: auto)",
    )
    add_format_option(parser)


def add_format_option(parser: argparse.ArgumentParser) -> None:
    """Add the choice of a report or of records."""
    parser.add_argument(
        "--format", choices=("text", "csv", "json"), default="text", help="(default: text)"
    )
