"""Runs a suite of measurements and prints a Markdown table for each of its modules."""

import argparse
import importlib
import os
import pkgutil
import platform
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measuring import Figure

_OPENING = """# Measurements

`make accuracy` and `make bench` write this page. `python -m benchmarks accuracy power` runs the
one module `benchmarks/accuracy/power.py`, and likewise for each heading below.
[Accuracy](accuracy.md) and [Speed](speed.md) explain the figures.
"""
_MISSED = " **missed**"


def main() -> int:
    """Run the modules named, or all of a suite. Return 1 if an accuracy figure missed its range."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suite", choices=("speed", "accuracy"))
    parser.add_argument("modules", nargs="*", help="default: all")
    parser.add_argument("--into", type=Path, help="a page in which to replace each one's section")
    options = parser.parse_args()

    suite = importlib.import_module(f"benchmarks.{options.suite}")
    missed = []
    for name in options.modules or [found.name for found in pkgutil.iter_modules(suite.__path__)]:
        lines = []
        for line in _section(options.suite, name):
            print(line, flush=True)
            lines.append(line)
        if options.into:
            replace_section(options.into, "\n".join(lines))
        missed += [f"{name}: {line}" for line in lines if _MISSED in line]
    if missed:
        print("Missed:", *missed, sep="\n", file=sys.stderr)
    # Timings on a shared machine are too noisy to fail a run.
    return int(options.suite == "accuracy" and bool(missed))


def replace_section(page: Path, section: str) -> None:
    """Put a section in place of the one with the same heading, and keep them in order."""
    old = page.read_text(encoding="utf-8") if page.exists() else ""
    sections = {
        each.partition("\n")[0]: each.strip()
        for each in re.split(r"^(?=## )", f"{old}\n{section}", flags=re.MULTILINE)[1:]
    }
    page.write_text(
        "\n".join([_OPENING, *(f"{sections[key]}\n" for key in sorted(sections))]), "utf-8"
    )


def _section(suite: str, name: str) -> Iterator[str]:
    module = importlib.import_module(f"benchmarks.{suite}.{name}")
    yield f"## {suite} {name}\n\n{(module.__doc__ or '').strip()}\n"
    yield (
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"numpy {np.__version__}\n"
    )
    yield "| Measurement | Value | Target | Note |\n|---|---|---|---|"
    yield from map(_row, module.run())
    yield ""


def _row(figure: Figure) -> str:
    limits = (("≥", figure.at_least), ("≤", figure.at_most))
    target = ", ".join(f"{sign} {limit:.3g}" for sign, limit in limits if limit is not None)
    target += "" if figure.met else _MISSED
    return f"| {figure.name} | {figure.value:.3g} | {target} | {figure.note} |"


if __name__ == "__main__":
    sys.exit(main())
