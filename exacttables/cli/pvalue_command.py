"""Give the p-value of a statistic that you have already computed."""

import argparse
import math

from exacttables._text import format_pvalue
from exacttables.cli.families import FAMILIES, add_family_options
from exacttables.cli.options import add_common_options
from exacttables.cli.output import write_records
from exacttables.inference.nulls import finite_sample


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    add_family_options(parser, whole_number)
    parser.add_argument("--value", type=float, required=True, help="the observed statistic")
    add_common_options(parser)
    parser.set_defaults(alternative=None)


def run(options: argparse.Namespace) -> None:
    """Print the p-value, beside the asymptotic one."""
    if not math.isfinite(options.value):
        raise ValueError(f"--value must be a finite number; got {options.value}")
    family = FAMILIES[options.statistic]
    parameters, alternative = family.parameters(options), options.alternative or family.alternative
    law = family.make(*parameters.values(), method=finite_sample(options.method))
    asymptotic = law.approximation(family.approximation)
    found = (asymptotic if options.method == "asymptotic" else law).lookup(
        options.value, alternative
    )
    asymptotic_pvalue = asymptotic.pvalue(options.value, alternative)

    if options.format != "text":
        record = {"test": options.statistic, "alternative": alternative} | parameters
        record |= {"statistic": options.value, "asymptotic_pvalue": asymptotic_pvalue}
        write_records([record | vars(found)], options.format)
        return
    listed = ", ".join(f"{name} = {value:,}" for name, value in parameters.items())
    source = "simulated table" if found.method == "table" and not family.exact else found.method
    error = "" if math.isnan(found.error) or found.is_bound else f", error {found.error:.0e}"
    print(f"{options.statistic} = {options.value}, {listed}, {alternative}")
    print(f"p-value     {format_pvalue(found.pvalue, found.is_bound)}  ({source}{error})")
    print(f"asymptotic  {format_pvalue(asymptotic_pvalue)}")


def whole_number(text: str) -> int:
    """Read 1000000 or 1e6. argparse cites this function's name when it fails."""
    if not (number := float(text)).is_integer():
        raise ValueError(text)
    return int(text) if text.isdigit() else int(number)
