"""Test the series in a file for serial correlation."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from exacttables import _checks
from exacttables._ranges import parse_range
from exacttables._text import printable
from exacttables._types import Noise
from exacttables.cli.examples import examples
from exacttables.cli.options import add_common_options
from exacttables.cli.output import write_records
from exacttables.inputs.files.hints import Hints, add_hint_options
from exacttables.inputs.files.wording import quote
from exacttables.inputs.returns import Kind
from exacttables.statistics.portmanteau.base import PortmanteauStatistic
from exacttables.statistics.registry import registered

if TYPE_CHECKING:
    import pandas as pd

_PORTMANTEAUS = registered(PortmanteauStatistic)
# The joint statistics that assume nothing about the covariance of the columns.
_JOINT_STATISTICS = ("frobenius", "john", "hosking", "li-mcleod")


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
    add = parser.add_argument
    add(
        "--column",
        action="append",
        default=[],
        metavar="NAME",
        help="a column's name or number; may be repeated",
    )
    add(
        "--kind",
        choices=get_args(Kind),
        help="what the values are: tests the returns, and adds the variance-ratio, long-horizon "
        "and Knoke tests",
    )
    add("--lags", type=int, metavar="N", help="test lags 1 to N")
    add(
        "--horizons", type=_horizons, metavar="LIST", help="such as 12, 2,4,8 or 2:10; needs --kind"
    )
    add(
        "--robust",
        action="store_true",
        help="add the variance ratio that allows for changing volatility; needs --kind",
    )
    add(
        "--statistic",
        metavar="NAME",
        help=f"{', '.join(_PORTMANTEAUS)} (default: ljung-box); with --joint, "
        f"{', '.join(_JOINT_STATISTICS)}",
    )
    add(
        "--noise",
        choices=get_args(Noise),
        help="the null: 'heteroskedastic' for market returns, 'iid' for heavy tails or counts "
        "(default: gaussian, or iid with --joint)",
    )
    add("--joint", action="store_true", help="test all the columns of values together")
    add("--level", type=float, default=0.05, help="the significance level (default: 0.05)")
    add("--plot", type=Path, metavar="OUT.png", help="save plots as PNG, SVG or PDF")
    add(
        "--nan-policy",
        choices=("raise", "omit"),
        default="raise",
        help="'omit' closes up gaps in a series (default: raise)",
    )
    add_common_options(parser)
    add_hint_options(parser)


def run(options: argparse.Namespace) -> None:
    """Read the series, test them, and print the report."""
    _check_flags(options)
    # These import pandas, which the other commands do without.
    from exacttables.cli import picture
    from exacttables.inputs.files.series import read_series, source_name
    from exacttables.report import text as report
    from exacttables.report.analysis import Options, analyse_column, analyse_jointly
    from exacttables.report.figure import save_picture

    if options.example is None:
        path, heading = options.file, [printable(source_name(options.file))]
    else:
        known = examples()
        path, description, source = known[_checks.choice("--example", options.example, known)]
        heading = [description, f"Source: {source}"]
    if options.plot:
        picture.check_destination(options.plot, path)

    hints = Hints.from_options(options)
    frame, notes = read_series(
        path, options.column, hints, every=options.joint, nan_policy=options.nan_policy
    )
    if options.kind == "prices":
        _check_prices(frame, source_name(path))
    asked = Options(*(getattr(options, name) for name in Options._fields))
    if options.joint:
        analyses = [analyse_jointly(frame, asked)]
    else:
        if options.plot:
            picture.check_columns(frame.shape[1])
        analyses = [analyse_column(str(name), column, asked) for name, column in frame.items()]
    if options.plot:
        save_picture(analyses, options.level, options.plot)

    if options.format == "text":
        paragraphs = [text for each in analyses for text in report.text(each, options.level)]
        print("\n".join([*heading, *notes]), *paragraphs, sep="\n\n")
        return
    messages = [("note", note) for note in notes]
    messages += [message for each in analyses for message in report.messages(each, options.level)]
    for kind, message in messages:
        print(f"exacttables: {kind}: {message}", file=sys.stderr)
    records = [record for each in analyses for record in report.records(each, options.level)]
    write_records(records, options.format)


def _horizons(text: str) -> list[int]:
    try:
        return list(dict.fromkeys(parse_range(text)))
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _check_flags(options: argparse.Namespace) -> None:
    """Refuse, before the file is read, a flag that is out of range or would be ignored."""
    _checks.level(options.level)
    if options.lags is not None:
        _checks.one_whole("--lags", options.lags, 1)
    if options.statistic is not None:
        name = "with --joint, --statistic" if options.joint else "--statistic"
        _checks.choice(
            name, options.statistic, _JOINT_STATISTICS if options.joint else _PORTMANTEAUS
        )
    for name in ("horizons", "robust"):
        if getattr(options, name) and options.joint:
            raise ValueError(f"--{name} is for one series at a time, and does not go with --joint")
        if getattr(options, name) and not options.kind:
            raise ValueError(f"--{name} needs --kind returns, prices or log-prices")
    if options.robust and options.noise not in (None, "heteroskedastic"):
        raise ValueError(f"--robust allows for changing volatility, unlike --noise {options.noise}")
    if options.joint and options.alternative != "two-sided":
        raise ValueError("the joint statistic has no sign, so --joint takes no --alternative")


def _check_prices(frame: "pd.DataFrame", source: str) -> None:
    for name, column in frame.items():
        if not (wrong := column[column <= 0]).empty:
            line = wrong.index.min()
            raise ValueError(
                f"{source}, line {line}: column {quote(str(name))} has the value {wrong[line]:g}, "
                "but a price must be positive; for returns or logs, pass --kind returns or "
                "--kind log-prices"
            )
