"""The report of the test command, once the file is read: time against the length of the series."""

import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.measuring import Figure
from exacttables.report import text as report
from exacttables.report.analysis import Options, analyse_column

_LENGTHS = (10**5, 10**6, 10**7)
# The cost of a row may grow by this factor in a series ten times as long, which outgrows the
# processor's cache and has more lags. Quadratic cost gives 10.
_LINEAR = 2.5


def run() -> Iterator[Figure]:
    """Report on Gaussian noise, with the default tests and with them all."""
    for name, options in {"default": Options(), "all": Options("returns", robust=True)}.items():
        most = None
        _seconds(1000, options)  # Loads the tables.
        for n in _LENGTHS:
            seconds = _seconds(n, options)
            label, cost = f"µs a row, {name} tests, {n:,} rows", 1e6 * seconds / n
            yield Figure(label, cost, at_most=most, note=f"{seconds:.3g} s")
            most = _LINEAR * cost


def _seconds(n: int, options: Options) -> float:
    column = pd.Series(np.random.default_rng(0).normal(size=n))
    start = time.process_time()
    list(report.text(analyse_column("x", column, options), 0.05))
    return time.process_time() - start
