"""Test the series in a file for serial correlation."""

import argparse
from typing import get_args

from exacttables import _checks
from exacttables._ranges import parse_range
from exacttables.analysis.noise import NOISES
from exacttables.analysis.sample.kinds import Kind
from exacttables.cli.data_options import add_data_options, read_data
from exacttables.cli.options import add_common_options
from exacttables.cli.output import write_messages, write_records
from exacttables.core.statistics.portmanteau.base import PortmanteauStatistic
from exacttables.core.statistics.registry import registered

_PORTMANTEAUS = registered(PortmanteauStatistic)
# The joint statistics that assume nothing about the covariance of the columns.
_JOINT_STATISTICS = ("frobenius", "john", "hosking", "li-mcleod")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    add_data_options(parser)
    add = parser.add_argument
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
        help="add the variance ratio that allows for changing volatility, which suits short "
        "horizons only; needs --kind",
    )
    add(
        "--statistic",
        metavar="NAME",
        help=f"{', '.join(_PORTMANTEAUS)} (default: ljung-box); with --joint, "
        f"{', '.join(_JOINT_STATISTICS)}",
    )
    add(
        "--noise",
        choices=NOISES,
        help="the null: 'heteroskedastic' for market returns, 'iid' for heavy tails or counts "
        "(default: gaussian, or iid with --joint)",
    )
    add(
        "--standardize",
        action="store_true",
        help="divide by the recent volatility first, which suits long horizons of market returns",
    )
    add("--joint", action="store_true", help="test all the columns of values together")
    add_common_options(parser)


def run(options: argparse.Namespace) -> None:
    """Read the series, test them, and print the report."""
    _check_flags(options)
    # These import much that the commands with no data do without.
    from exacttables.analysis.inference.standardize import standardized_sample
    from exacttables.analysis.report import listing as report
    from exacttables.analysis.report.charts import save_picture
    from exacttables.analysis.report.every_test import FEW_SERIES, Flags, list_columns, list_jointly

    data, heading, notes = read_data(options, jointly=options.joint)
    if options.standardize:
        data = data._replace(tested=standardized_sample(data.tested))
        notes.append("Divided the values by their recent volatility.")
    flags = Flags(*(getattr(options, name) for name in Flags._fields))
    if options.plot and not options.joint and len(data.names) > FEW_SERIES:
        raise ValueError(f"--plot shows at most {FEW_SERIES} columns; got {len(data.names):,}")
    listings, skipped, cautions = (list_jointly if options.joint else list_columns)(data, flags)
    notes += skipped
    if options.plot:
        save_picture(listings, options.level, options.plot)

    if options.format == "text":
        paragraphs = [text for each in listings for text in report.text(each, options.level)]
        paragraphs += [f"Caution: {caution}" for caution in cautions]
        print("\n".join([*heading, *notes]), *paragraphs, sep="\n\n")
        return
    messages = [("note", note) for note in notes]
    messages += [message for each in listings for message in report.messages(each, options.level)]
    messages += [("caution", caution) for caution in cautions]
    write_messages(messages)
    records = [record for each in listings for record in report.records(each, options.level)]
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
