"""The statistics by their names on the command line."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import exacttables as et
from exacttables._types import Alternative
from exacttables.distributions.autocorrelation import AutocorrelationStatistic
from exacttables.distributions.base import Distribution
from exacttables.distributions.knoke import KnokeStatistic
from exacttables.distributions.long_horizon import LongHorizonStatistic
from exacttables.distributions.portmanteau_variants import STATISTICS
from exacttables.distributions.statistic import Statistic
from exacttables.distributions.variance_ratio import ESTIMATORS


class Family(NamedTuple):
    """A statistic's distribution, and what the commands need to know of it."""

    make: Callable[..., Distribution]
    """Takes n, then the lag option if there is one, and ``method``."""
    lag_option: str | None
    lags: Callable[[int], range]
    """The valid values of the lag option for an n."""
    approximation: str
    """The usual large-sample law."""
    alternative: Alternative = "two-sided"
    exact: Statistic | None = None

    def parameters(self, options: argparse.Namespace) -> dict[str, Any]:
        """Return the options n and, if this statistic has one, k or m."""
        for name in ("k", "m"):
            needed = name == self.lag_option
            if needed == (getattr(options, name) is None):
                raise ValueError(
                    f"{options.statistic} {'needs' if needed else 'takes no'} --{name}"
                )
        return {name: getattr(options, name) for name in ("n", self.lag_option) if name}


def _exact(make: Callable[..., Distribution], statistic: Statistic, approximation: str) -> Family:
    def lags(n: int) -> range:
        return range(statistic.least_k, int(statistic.greatest_k(np.array(n))) + 1)

    return Family(make, "k" if statistic.k_name else None, lags, approximation, exact=statistic)


def _portmanteau(name: str) -> Family:
    def lags(n: int) -> range:
        return range(1, n - STATISTICS[name].spare + 1)

    return Family(partial(et.Portmanteau, statistic=name), "m", lags, "chi-square", "greater")


FAMILIES = {
    "autocorrelation": _exact(et.Autocorrelation, AutocorrelationStatistic(True), "box-pierce"),
    "autocorrelation-uncentered": _exact(
        partial(et.Autocorrelation, centered=False), AutocorrelationStatistic(False), "box-pierce"
    ),
    "variance-ratio": _exact(et.VarianceRatio, ESTIMATORS["lo-mackinlay"], "fixed-k"),
    "variance-ratio-acf": _exact(
        partial(et.VarianceRatio, estimator="autocorrelation"),
        ESTIMATORS["autocorrelation"],
        "fixed-k",
    ),
    "long-horizon": _exact(et.LongHorizon, LongHorizonStatistic(), "fixed-k"),
    "knoke": _exact(et.Knoke, KnokeStatistic(), "normal"),
    **{name: _portmanteau(name) for name in STATISTICS},
}
FAMILIES["portmanteau"] = FAMILIES["ljung-box"]


def add_family_options(parser: argparse.ArgumentParser, kind: Callable[[str], Any]) -> None:
    """Add the statistic and its parameters, each read by ``kind``."""
    parser.add_argument("statistic", choices=FAMILIES, metavar="STATISTIC", help="%(choices)s")
    parser.add_argument("--n", type=kind, required=True, help="the number of observations")
    parser.add_argument("--k", type=kind, help="the lag or horizon")
    parser.add_argument("--m", type=kind, help="the number of lags of a portmanteau statistic")
