"""Say whether the series in a file are serially correlated, by a test that suits them."""

import argparse
from functools import partial
from typing import get_args

from exacttables import _checks
from exacttables._progress import stage, step
from exacttables.analysis.noise import NOISES
from exacttables.analysis.sample.kinds import Kind
from exacttables.cli.data_options import add_data_options, read_data
from exacttables.cli.options import add_format_option
from exacttables.cli.output import write_messages, write_records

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
        choices=("auto", *NOISES),
        default="auto",
        help="the null (default: what the data call for)",
    )
    add(
        "--test",
        choices=("ljung-box", "adaptive"),
        default="ljung-box",
        help="the test that decides; 'adaptive' suits market returns (default: ljung-box)",
    )
    add_format_option(parser)


def run(options: argparse.Namespace) -> None:
    """Read the series, check them, and print the report."""
    # These import much that the commands with no data do without.
    from exacttables._document import Paragraph, as_text
    from exacttables.analysis.report import charts, summary
    from exacttables.analysis.report.choices import lags_to_test, read_request
    from exacttables.analysis.report.evidence import COLUMNS, Check

    for name in ("period", "lags"):
        if getattr(options, name) is not None:
            _checks.one_whole(f"--{name}", getattr(options, name), 1)
    request = read_request(
        options.period, options.lags, options.noise, options.level, None, options.test
    )
    with stage():
        step(0, 4)
        data, heading, notes = read_data(options, require=partial(lags_to_test, request=request))
        step(1, 4, 2)
        check = Check(data, request)
        step(3, 4)
        if options.plot:
            from matplotlib.figure import Figure

            charts.draw(check, Figure(charts.size(check))).savefig(options.plot, dpi=_DOTS_PER_INCH)
        if options.format == "text":
            text = as_text([*summary.document(check, as_flags=True), Paragraph(heading + notes)])
        else:
            columns = {name: check.column(name).tolist() for name in COLUMNS}
            cautions = [*summary.cautions(check, as_flags=True)]
            messages = {"note": notes, "caution": cautions, "conclusion": summary.verdict(check)}
    if options.format == "text":
        print(text)
        return
    write_messages((kind, text) for kind, texts in messages.items() for text in texts)
    columns = {"column": list(map(str, data.names))} | columns
    records = [{name: own[row] for name, own in columns.items()} for row in check.order]
    write_records(records, options.format)
