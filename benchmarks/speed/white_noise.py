"""Joint white-noise tests on very wide and very long matrices."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import exacttables as et
from benchmarks.measuring import Figure, megabytes, seconds

_CALLS: dict[str, dict[str, Any]] = {
    "default": {},
    "default, 10 lags": {"lags": 10},
    "frobenius": {"statistic": "frobenius"},
    "phi": {"statistic": "phi", "covariance": "diagonal"},
    "john, 3 lags": {"statistic": "john", "lags": 3},
}


def run() -> Iterator[Figure]:
    """Yield the time and the peak memory of each statistic."""
    for n, p in ((500, 10_000), (100_000, 50)):
        x = np.random.default_rng(0).standard_normal((n, p))
        for name, options in _CALLS.items():
            call = partial(et.white_noise_test, x, **options)
            label, note = f"n = {n:,}, p = {p:,}, {name}", call().name
            yield Figure(f"{label}: seconds", seconds(call), at_most=2, note=note)
            yield Figure(f"{label}: MB", megabytes(call), at_most=1000, note=note)
