"""Give the p-value of a statistic that you have already computed."""

import argparse
import math
import sys

import numpy as np

from exacttables._text import format_pvalue
from exacttables.cli.options import add_common_options
from exacttables.cli.output import write_records
from exacttables.cli.statistic_options import (
    add_statistic_options,
    read_statistic,
    usual_alternative,
)
from exacttables.core.distributions.by_name import distribution_of


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    add_statistic_options(parser, whole_number)
    parser.add_argument("--value", type=float, required=True, help="the observed statistic")
    add_common_options(parser)
    parser.set_defaults(alternative=None)


def run(options: argparse.Namespace) -> None:
    """Print the p-value, beside the asymptotic one."""
    if not math.isfinite(options.value):
        raise ValueError(f"--value must be a finite number; got {options.value}")
    statistic, parameters = read_statistic(options)
    alternative = options.alternative or usual_alternative(statistic)
    if not statistic.is_signed and alternative != "greater":
        raise ValueError(
            f"{options.statistic} rejects in the upper tail alone, so alternative must be 'greater'"
        )
    found, usual = (
        distribution_of(statistic, *parameters.values(), method=method).lookup(
            options.value, alternative
        )
        for method in (options.method, "asymptotic")
    )
    lower, upper = statistic.bounds(*np.array([[options.n], [parameters.get(statistic.symbol, 1)]]))
    # Only a tail of exactly 0 has no error. That shows a value between the bounds and the range.
    if not lower[0] <= options.value <= upper[0] or (found.error == 0 and statistic.is_signed):
        impossible = f"the value {options.value} is impossible: no series of this length gives it"
    else:
        impossible = ""

    if options.format != "text":
        record = {"test": options.statistic, "alternative": alternative} | parameters
        record |= {"statistic": options.value, "asymptotic_pvalue": usual.pvalue}
        write_records([record | vars(found)], options.format)
        if impossible:
            print(f"exacttables: caution: {impossible}", file=sys.stderr)
        return
    listed = ", ".join(f"{name} = {value:,}" for name, value in parameters.items())
    is_exact = statistic.is_exact(np.array(parameters.get(statistic.symbol, 1)))
    source = "simulated table" if found.method == "table" and not is_exact else found.method
    error = "" if math.isnan(found.error) or found.is_bound else f", error {found.error:.0e}"
    print(f"{options.statistic} = {options.value}, {listed}, {alternative}")
    print(f"p-value     {format_pvalue(found.pvalue, found.is_bound)}  ({source}{error})")
    print(f"asymptotic  {format_pvalue(usual.pvalue)}")
    if impossible:
        print(f"Caution: {impossible}.")


def whole_number(text: str) -> int:
    """Read 1000000 or 1e6. argparse cites this function's name when it fails."""
    if not (number := float(text)).is_integer():
        raise ValueError(text)
    return int(text) if text.isdigit() else int(number)
