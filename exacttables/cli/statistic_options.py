"""A statistic by its name on the command line, with its parameters."""

import argparse
from collections.abc import Callable
from typing import Any

from exacttables._types import Alternative
from exacttables.core.distributions.by_name import statistic_named
from exacttables.core.statistics.base import DistributedStatistic
from exacttables.core.statistics.registry import registered


def add_statistic_options(parser: argparse.ArgumentParser, kind: Callable[[str], Any]) -> None:
    """Add the statistic and its parameters, each read by ``kind``."""
    names = [*registered(DistributedStatistic), "portmanteau"]
    parser.add_argument("statistic", choices=names, metavar="STATISTIC", help="%(choices)s")
    parser.add_argument("--n", type=kind, required=True, help="the number of observations")
    parser.add_argument("--k", type=kind, help="the lag or horizon")
    parser.add_argument("--m", type=kind, help="the number of lags of a portmanteau statistic")


def read_statistic(options: argparse.Namespace) -> tuple[DistributedStatistic, dict[str, Any]]:
    """Return the statistic, with the options n and, if it has one, k or m."""
    statistic = statistic_named(options.statistic)
    for name in ("k", "m"):
        needed = name == statistic.symbol
        if needed == (getattr(options, name) is None):
            raise ValueError(f"{options.statistic} {'needs' if needed else 'takes no'} --{name}")
    return statistic, {name: getattr(options, name) for name in ("n", statistic.symbol) if name}


def usual_alternative(statistic: DistributedStatistic) -> Alternative:
    """Return the alternative that a statistic is tested against unless the user names one."""
    return "two-sided" if statistic.is_signed else "greater"
