"""Runs a suite of measurements and prints a Markdown table for each of its modules."""

import argparse
import importlib
import os
import pkgutil
import platform

import numpy as np

from benchmarks.measuring import Figure


def main() -> None:
    """Run the modules named on the command line, or all of a suite."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suite", choices=("speed", "accuracy"))
    parser.add_argument("modules", nargs="*", help="default: all")
    options = parser.parse_args()

    suite = importlib.import_module(f"benchmarks.{options.suite}")
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"numpy {np.__version__}"
    )
    for name in options.modules or [found.name for found in pkgutil.iter_modules(suite.__path__)]:
        module = importlib.import_module(f"{suite.__name__}.{name}")
        print(f"\n### {(module.__doc__ or name).splitlines()[0].rstrip('.')}\n")
        print("| Measurement | Value | Target | Note |\n|---|---|---|---|")
        for figure in module.run():
            print(_row(figure), flush=True)


def _row(figure: Figure) -> str:
    limits = (("≥", figure.at_least), ("≤", figure.at_most))
    target = ", ".join(f"{sign} {limit:.3g}" for sign, limit in limits if limit is not None)
    target += "" if figure.met else " **missed**"
    return f"| {figure.name} | {figure.value:.3g} | {target} | {figure.note} |"


if __name__ == "__main__":
    main()
