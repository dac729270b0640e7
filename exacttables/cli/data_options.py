"""The flags that say which data to read, and how."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, get_args

from exacttables import _checks
from exacttables._text import printable
from exacttables._types import NanPolicy
from exacttables.cli.examples import examples
from exacttables.inputs.files.hints import Hints, add_hint_options

if TYPE_CHECKING:
    import pandas as pd

    from exacttables.inputs.calendar import Dates

# Two differences of rounded levels may differ by this share of the greatest level.
_ROUNDING = 2.0**-50


class Data(NamedTuple):
    """The series that the flags ask for."""

    frame: "pd.DataFrame"
    """A column of floats for each series, oldest first, with NaN for a missing value. Under
    "keep", each date of the calendar has a row."""
    period: int | None
    """The rows in a season, if the dates imply one."""
    dates: "Dates | None"
    is_aligned: bool
    """Whether a row is the same time in every series."""
    heading: list[str]
    """Lines that name the source."""
    notes: list[str]
    """Sentences on what was read, skipped and converted, safe to print."""


def add_data_options(parser: argparse.ArgumentParser) -> None:
    """Add the source, the choice of series, and the hints. ``set_defaults`` may then change one."""
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="a table in CSV, TSV, plain text, xlsx, Parquet or Stata, which may be in gzip or "
        "zip; - for standard input",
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
        "--by",
        action="append",
        default=[],
        metavar="NAME",
        help="the column that tells the series of a long table apart; may be repeated",
    )
    add("--rows", action="store_true", help="each row is a series; --column then names rows")
    add("--difference", action="store_true", help="test the changes, if the values are levels")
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
    from exacttables.inputs.files.series import Selection, read_series, source_name

    kind = getattr(options, "kind", None)
    if options.difference and kind in ("prices", "log-prices"):
        raise ValueError(f"--kind {kind} takes the changes already; leave out --difference")
    if options.rows and options.by:
        raise ValueError("--rows takes each row for a series, and does not go with --by")
    if options.all_columns and options.column:
        raise ValueError("--all-columns does not go with --column")
    if options.example is None:
        path, heading = options.file, [printable(source_name(options.file))]
    else:
        known = examples()
        path, description, source = known[_checks.choice("--example", options.example, known)]
        heading = [description, f"Source: {source}"]
    selection = Selection(
        options.column, every or options.all_columns, options.by, options.rows, kind == "prices"
    )
    frame, notes, period, is_aligned, dates = read_series(
        path, selection, Hints.from_options(options), options.nan_policy
    )
    if getattr(options, "joint", False) and not is_aligned:
        raise ValueError("--joint needs series that share their dates, and these do not")
    if options.difference:
        frame = _changes(frame, across_gaps=options.nan_policy != "keep")
        dates = None if dates is None else dates[1:]
        notes.append("Took the difference between each value and the one before it.")
    return Data(frame, period, dates, is_aligned, heading, notes)


def _changes(frame: "pd.DataFrame", *, across_gaps: bool) -> "pd.DataFrame":
    changes = (frame - (frame.ffill() if across_gaps else frame).shift()).iloc[1:]
    # The changes along a straight line differ by the rounding of the levels, which is no signal.
    is_line = changes.max() - changes.min() <= _ROUNDING * frame.abs().max()
    return (
        changes.mask(changes.notna() & is_line, changes.max(), axis=1) if is_line.any() else changes
    )
