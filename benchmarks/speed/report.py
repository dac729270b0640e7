"""The report of the test command, once the file is read: time against the length of the series."""

import argparse
import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.measuring import Figure
from exacttables.cli import report, test_command
from exacttables.cli.analysis import analyse_column

_LENGTHS = (10**5, 10**6, 10**7)
# The cost of a row may grow by this factor in a series ten times as long, which outgrows the
# processor's cache and has more lags. Quadratic cost gives 10.
_LINEAR = 2.5


def run() -> Iterator[Figure]:
    """Report on Gaussian noise, with the default tests and with them all."""
    parser = argparse.ArgumentParser()
    test_command.configure(parser)
    for name, flags in {"default": [], "all": ["--kind", "returns", "--robust"]}.items():
        options, most = parser.parse_args(["-", *flags]), None
        _seconds(1000, options)  # Loads the tables.
        for n in _LENGTHS:
            seconds = _seconds(n, options)
            label, cost = f"µs a row, {name} tests, {n:,} rows", 1e6 * seconds / n
            yield Figure(label, cost, at_most=most, note=f"{seconds:.3g} s")
            most = _LINEAR * cost


def _seconds(n: int, options: argparse.Namespace) -> float:
    column = pd.Series(np.random.default_rng(0).normal(size=n))
    start = time.process_time()
    list(report.text(analyse_column("x", column, options), options.level))
    return time.process_time() - start
