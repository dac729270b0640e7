"""Give the p-value of a statistic that you have already computed."""

import argparse
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import exacttables as et
from exacttables._text import format_pvalue
from exacttables.cli.options import add_common_options
from exacttables.cli.output import write_records
from exacttables.distributions.base import Distribution
from exacttables.inference.result import finite_sample


class Family(NamedTuple):
    """A statistic on the command line."""

    make: Callable[..., Distribution]
    """Takes n, the lag option if there is one, and ``method``."""
    lag_option: str | None
    approximation: str
    """The usual large-sample law."""


FAMILIES = {
    "autocorrelation": Family(et.Autocorrelation, "k", "box-pierce"),
    "autocorrelation-uncentered": Family(
        partial(et.Autocorrelation, centered=False), "k", "box-pierce"
    ),
    "variance-ratio": Family(et.VarianceRatio, "k", "fixed-k"),
    "variance-ratio-acf": Family(
        partial(et.VarianceRatio, estimator="autocorrelation"), "k", "fixed-k"
    ),
    "long-horizon": Family(et.LongHorizon, "k", "fixed-k"),
    "knoke": Family(et.Knoke, None, "normal"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("statistic", choices=FAMILIES, metavar="STATISTIC", help="%(choices)s")
    parser.add_argument("--n", type=int, required=True, help="the number of observations")
    parser.add_argument("--k", type=int, help="the lag or horizon")
    parser.add_argument("--value", type=float, required=True, help="the observed statistic")
    add_common_options(parser)


def run(options: argparse.Namespace) -> None:
    """Print the p-value, beside the asymptotic one."""
    if not math.isfinite(options.value):
        raise ValueError(f"--value must be a finite number; got {options.value}")
    family = FAMILIES[options.statistic]
    parameters = {"n": options.n}
    for name in sorted({other.lag_option for other in FAMILIES.values() if other.lag_option}):
        needed, value = name == family.lag_option, getattr(options, name)
        if needed == (value is None):
            raise ValueError(f"{options.statistic} {'needs' if needed else 'takes no'} --{name}")
        parameters |= {name: value} if needed else {}

    exact = family.make(*parameters.values(), method=finite_sample(options.method))
    asymptotic = exact.approximation(family.approximation)
    null = asymptotic if options.method == "asymptotic" else exact
    found = null.lookup(options.value, options.alternative)
    asymptotic_pvalue = asymptotic.pvalue(options.value, options.alternative)

    if options.format != "text":
        record = {"test": options.statistic, "alternative": options.alternative} | parameters
        record |= {"statistic": options.value, "asymptotic_pvalue": asymptotic_pvalue}
        write_records([record | vars(found)], options.format)
        return
    listed = ", ".join(f"{name} = {value:,}" for name, value in parameters.items())
    error = "" if math.isnan(found.error) else f", error {found.error:.0e}"
    print(f"{options.statistic} = {options.value}, {listed}, {options.alternative}")
    print(f"p-value     {format_pvalue(found.pvalue, found.is_bound)}  ({found.method}{error})")
    print(f"asymptotic  {format_pvalue(asymptotic_pvalue)}")
