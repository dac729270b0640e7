"""The flags that say which data to read, and how."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, get_args

from exacttables import _checks
from exacttables._text import printable
from exacttables._types import NanPolicy
from exacttables.cli.examples import examples
from exacttables.inputs.files.hints import Hints, add_hint_options
from exacttables.inputs.files.wording import quote

if TYPE_CHECKING:
    import pandas as pd


class Data(NamedTuple):
    """The series that the flags ask for."""

    frame: "pd.DataFrame"
    """A column of floats for each series, oldest first, with NaN for a missing value."""
    period: int | None
    """The rows in a season, if the dates imply one."""
    heading: list[str]
    """Lines that name the source."""
    notes: list[str]
    """Sentences on what was read, skipped and converted, safe to print."""
    path: Path


def add_data_options(parser: argparse.ArgumentParser) -> None:
    """Add the source, the choice of series, and the hints. ``set_defaults`` may then change one."""
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="a table in CSV, TSV, plain text or xlsx, or - for standard input",
    )
    source.add_argument("--example", metavar="NAME", help="a series listed by 'exacttables info'")
    add = parser.add_argument_group("the series").add_argument
    add(
        "--column",
        action="append",
        default=[],
        metavar="NAME",
        help="a column's name or number; may be repeated",
    )
    add("--all-columns", action="store_true", help="take every column of values")
    add(
        "--nan-policy",
        choices=get_args(NanPolicy),
        default="raise",
        help="'omit' closes up the gaps in a series, and 'keep' leaves each value at its time "
        "(default: %(default)s)",
    )
    add_hint_options(parser)


def read_data(options: argparse.Namespace, *, every: bool = False) -> Data:
    """Return the series. With ``every``, all the columns of values stand in for none named.

    If the command has ``--kind prices``, a value that is not positive is refused with its line.
    """
    # This imports pandas, which the commands that read no file do without.
    from exacttables.inputs.files.series import read_series, source_name

    if options.example is None:
        path, heading = options.file, [printable(source_name(options.file))]
    else:
        known = examples()
        path, description, source = known[_checks.choice("--example", options.example, known)]
        heading = [description, f"Source: {source}"]
    frame, notes = read_series(
        path,
        options.column,
        Hints.from_options(options),
        every=every or options.all_columns,
        nan_policy=options.nan_policy,
    )
    if getattr(options, "kind", None) == "prices":
        _check_prices(frame, source_name(path))
    return Data(frame, None, heading, notes, path)


def _check_prices(frame: "pd.DataFrame", source: str) -> None:
    for name, column in frame.items():
        if not (wrong := column[column <= 0]).empty:
            line = wrong.index.min()
            raise ValueError(
                f"{source}, line {line}: column {quote(str(name))} has the value {wrong[line]:g}, "
                "but a price must be positive; for returns or logs, pass --kind returns or "
                "--kind log-prices"
            )
