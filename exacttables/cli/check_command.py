"""Say whether the series in a file are serially correlated, by a test that suits them."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from exacttables import _checks
from exacttables._types import Noise
from exacttables.cli.data_options import Data, add_data_options, read_data
from exacttables.cli.options import add_format_option
from exacttables.cli.output import write_messages, write_records
from exacttables.inputs.returns import Kind, to_test

if TYPE_CHECKING:
    import pandas as pd

    from exacttables.report.evidence import Evidence

_DOTS_PER_INCH = 200


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    add_data_options(parser)
    parser.set_defaults(nan_policy="keep")
    add = parser.add_argument
    add("--kind", choices=get_args(Kind), help="prices have their log returns tested")
    add("--period", type=int, metavar="N", help="the rows in a season (default: from the dates)")
    add("--lags", type=int, metavar="N", help="test lags 1 to N (default: 10, or the season)")
    add(
        "--noise",
        choices=("auto", *get_args(Noise)),
        default="auto",
        help="the null (default: what the data call for)",
    )
    add("--level", type=float, default=0.05, help="the significance level (default: 0.05)")
    add("--plot", type=Path, metavar="OUT.png", help="save a figure as PNG, SVG or PDF")
    add_format_option(parser)


def run(options: argparse.Namespace) -> None:
    """Read the series, check them, and print the report."""
    # These import much that the commands with no data do without.
    from exacttables._document import Paragraph, as_text
    from exacttables.cli import picture
    from exacttables.report import charts, summary
    from exacttables.report.check import examine, read_request
    from exacttables.report.subject import read_subject

    for name in ("period", "lags"):
        if getattr(options, name) is not None:
            _checks.one_whole(f"--{name}", getattr(options, name), 1)
    request = read_request(options.lags, options.noise, options.level, None)
    if options.plot:
        picture.check_destination(options.plot, options.file)
    data = read_data(options)
    frame = _testable(data, options).reset_index(drop=True).rename_axis("time")
    subject = read_subject(
        frame.iloc[:, 0] if frame.shape[1] == 1 else frame,
        options.kind,
        options.period or data.period,
        options.nan_policy,
    )._replace(dates=data.dates, is_aligned=data.is_aligned)
    if options.difference:
        subject = subject._replace(noun="differences", doubts=())
    evidence = examine(subject, request)
    if options.plot:
        from matplotlib.figure import Figure

        charts.draw(evidence, Figure(charts.size(subject))).savefig(
            options.plot, dpi=_DOTS_PER_INCH
        )

    if options.format == "text":
        source = Paragraph([*data.heading, *data.notes])
        print(as_text([*summary.document(evidence, None, as_flags=True), source]))
        return
    messages = {
        "note": data.notes,
        "caution": summary.cautions(evidence, as_flags=True),
        "conclusion": summary.verdict(evidence),
    }
    write_messages((kind, text) for kind, texts in messages.items() for text in texts)
    write_records(_records(evidence), options.format)


def _testable(data: Data, options: argparse.Namespace) -> "pd.DataFrame":
    """Return the series without any that is constant or too short, which gets a note."""
    from exacttables.inference.lags import choose_lags
    from exacttables.report.columns import attempt, read_columns, sift

    def names(part: "pd.DataFrame") -> "pd.Index[str]":
        choose_lags(
            [options.lags or 1], to_test(read_columns(part, options.nan_policy), options.kind)
        )
        return part.columns

    kept, skipped = sift(attempt(names, data.frame))
    data.notes.extend(skipped)
    return data.frame.iloc[:, [*kept]]


def _records(evidence: "Evidence") -> list[dict[str, object]]:
    screening = evidence.screening
    columns = {"column": list(map(str, screening.subject.panel.labels or [screening.subject.name]))}
    columns |= {name: values.tolist() for name, values in screening.table.items()}
    return [{name: own[row] for name, own in columns.items()} for row in screening.order]
