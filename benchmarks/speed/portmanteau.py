"""The portmanteau test on a very long series."""

from collections.abc import Iterator

import numpy as np

import exacttables as et
from benchmarks.measuring import Figure, megabytes, seconds


def run() -> Iterator[Figure]:
    """Yield its time and memory."""
    generator = np.random.default_rng(0)
    x = generator.standard_normal(10_000_000)
    name = "portmanteau_test, n = 1e7 with 100 lags"
    yield Figure(f"{name}: seconds", seconds(lambda: et.portmanteau_test(x, 100)), at_most=3)
    yield Figure(f"{name}: MB", megabytes(lambda: et.portmanteau_test(x, 100)), at_most=1000)
    variance = et.Portmanteau(10_000_000, 5_000_000).var
    yield Figure("Exact Ljung-Box variance, n = 1e7, m = 5e6: seconds", seconds(variance))
