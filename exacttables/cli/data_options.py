"""The flags that the check and test commands share, and the data that those ask for."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, get_args

import numpy as np

from exacttables import _checks
from exacttables._text import printable, quote
from exacttables._types import Ints, NanPolicy
from exacttables.analysis.files.hints import Hints, add_hint_options
from exacttables.analysis.sample.timeline import Timeline
from exacttables.cli.examples import examples

if TYPE_CHECKING:
    import pandas as pd

    from exacttables.analysis.report.battery import Data
    from exacttables.analysis.sample.sample import Sample


class Reading(NamedTuple):
    """The series that the flags ask for."""

    data: "Data"
    heading: list[str]
    """Lines that name the source."""
    notes: list[str]
    """Sentences on what was read, skipped and converted, safe to print."""


def add_data_options(parser: argparse.ArgumentParser) -> None:
    """Add the source, the level, the plot, the choice of series, and the hints."""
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
    add = parser.add_argument
    add("--level", type=float, default=0.05, help="the significance level (default: 0.05)")
    add("--plot", type=Path, metavar="OUT.png", help="save a figure as PNG, SVG or PDF")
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


def read_data(
    options: argparse.Namespace,
    *,
    jointly: bool = False,
    require: Callable[["Sample"], object] | None = None,
) -> Reading:
    """Return the series, without any that cannot be tested, each of which gets a note.

    To be tested ``jointly``, they keep only the rows that all of them have, and all the columns of
    values stand in for none named. ``require`` raises for a series that the command cannot test.
    """
    # This imports pandas, which the commands that read no file do without.
    from exacttables.analysis.files.series import Selection, read_series, source_name
    from exacttables.analysis.inference.lags import choose_lags
    from exacttables.analysis.report.battery import advising_on_short, failures, prepare, skip
    from exacttables.analysis.sample.sample import read_sample
    from exacttables.cli.picture import check_destination

    if options.plot:
        check_destination(options.plot, options.file)
    kind = options.kind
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
        options.column, jointly or options.all_columns, options.by, options.rows, kind == "prices"
    )
    frame, notes, timeline = read_series(
        path, selection, Hints.from_options(options), options.nan_policy
    )
    if jointly:
        # Returns span the rows that are left out, but differences are taken first.
        complete = _complete_rows(frame, timeline, notes)
        frame = frame if options.difference else complete
    if options.difference:
        notes.append("Took the difference between each value and the one before it.")
    # The reader has refused any gap that is not to be kept or closed, and has noted the rest.
    policy: NanPolicy = "keep" if options.nan_policy == "keep" else "omit"
    sample = read_sample(frame, nan_policy=policy, inspect=False, timeline=timeline)

    def testable(rows: Ints) -> "Data":
        given = sample.take(rows, labelled=False)
        data = prepare(given, frame.columns[rows].tolist(), kind, difference=options.difference)
        choose_lags([options.lags or 1], data.tested)
        if require:
            require(data.tested)
        return data

    every = np.arange(frame.shape[1])
    kept, skipped = every, list[str]()
    if not jointly:
        with advising_on_short(sample):
            kept, skipped = skip(frame.columns.tolist(), failures(testable, every))
    data = testable(kept)._replace(every=sample if skipped else None)
    return Reading(data, heading, notes + skipped)


def _complete_rows(frame: "pd.DataFrame", timeline: Timeline, notes: list[str]) -> "pd.DataFrame":
    """Return the frame with no value in any row that lacks one."""
    from exacttables.analysis.files.names import counted
    from exacttables.analysis.inference.white_noise import LEAST_ROWS

    if not timeline.is_shared:
        raise ValueError("--joint needs series that share their dates, and these do not")
    complete = frame.notna().all(axis=1).to_numpy()
    if not complete.all():
        if complete.sum() < LEAST_ROWS:
            raise ValueError(
                f"--joint needs at least {LEAST_ROWS} rows with a value in every column, and there "
                f"are {complete.sum()}; leave out {quote(str(frame.count().idxmin()))}, the "
                "shortest column, by naming the others with --column"
            )
        dropped = counted(frame.index.to_numpy()[~complete], "row")
        dropped = dropped if frame.index.name == "line" else dropped.partition(" (")[0]
        notes.append(f"Left out {dropped} in which some column has no value.")
    return frame.where(np.broadcast_to(complete[:, None], frame.shape))
