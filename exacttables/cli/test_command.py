"""Test the series in a file for serial correlation."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, get_args

import exacttables as et
from exacttables import _checks
from exacttables._text import printable
from exacttables._types import NanPolicy
from exacttables.cli.examples import examples
from exacttables.cli.options import add_common_options
from exacttables.cli.output import Record, write_records
from exacttables.cli.reading.hints import Hints, add_hint_options

if TYPE_CHECKING:
    import pandas as pd


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="a table in CSV, TSV, plain text or xlsx, or - for standard input",
    )
    source.add_argument("--example", metavar="NAME", help="a series listed by 'exacttables info'")
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="NAME",
        help="a column's name or number; may be repeated",
    )
    parser.add_argument("--lags", type=int, metavar="N", help="test lags 1 to N")
    parser.add_argument(
        "--nan-policy",
        choices=get_args(NanPolicy),
        default="raise",
        help="'omit' closes up gaps in a series (default: raise)",
    )
    add_common_options(parser)
    add_hint_options(parser)


def run(options: argparse.Namespace) -> None:
    """Read the series, test each, and print the results."""
    from exacttables.cli.reading.series import read_series, source_name

    if options.example is None:
        path, heading = options.file, [printable(source_name(options.file))]
    else:
        known = examples()
        path, description, source = known[_checks.choice("--example", options.example, known)]
        heading = [description, f"Source: {source}"]
    frame, notes = read_series(
        path, options.column, Hints.from_options(options), nan_policy=options.nan_policy
    )
    results = {str(name): dict(_tests(series, options)) for name, series in frame.items()}

    if options.format != "text":
        for note in notes:
            print(f"exacttables: note: {note}", file=sys.stderr)
        write_records(list(_records(results)), options.format)
        return
    print(*heading, *notes, sep="\n")
    for column, tests in results.items():
        print(f"\nColumn: {printable(column)}")
        for result in tests.values():
            print(f"\n{result._report()}")


def _tests(
    series: "pd.Series[float]", options: argparse.Namespace
) -> Iterator[tuple[str, et.Result]]:
    """Yield each test's name in the output, with its result."""
    shared = {name: getattr(options, name) for name in ("alternative", "method", "nan_policy")}
    yield "autocorrelation", et.acf_test(series, options.lags, **shared)


def _records(results: dict[str, dict[str, et.Result]]) -> Iterator[Record]:
    for column, tests in results.items():
        for test, result in tests.items():
            lags = [None] if result.lags is None else result.lags.tolist()
            for lag, row in zip(lags, result.to_frame().to_dict("records"), strict=True):
                names = {"column": column, "test": test, "alternative": result.alternative}
                yield names | {"lag": lag} | {str(name): value for name, value in row.items()}
