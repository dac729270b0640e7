"""Joint white-noise tests: percent of true nulls rejected at 5%, on data with means.

This takes a few minutes.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.signal import lfilter

import exacttables as et
from benchmarks.measuring import Figure
from exacttables._types import Floats

# Short series are quick to test, and their sizes are the furthest from nominal.
_REPLICATES, _SHORT, _REPLICATES_IF_SHORT = 2000, 20, 10_000
_LEVEL = 0.05
_TARGET = 3.5, 7.0

_BANDED, _FACTOR = "correlated", "one factor"
# Each entry is n, p, lags, the noise and the covariance.
_DEFAULT_CALLS = [
    *(
        (100, p, 1, noise, covariance)
        for p in (2, 10, 50, 100, 200, 500)
        for noise, covariance in (("Gaussian", _FACTOR), ("uniform", _BANDED))
    ),
    *((100, p, 5, "uniform", _FACTOR) for p in (2, 10, 50, 500)),
    *((100, p, 5, "Gaussian", _BANDED) for p in (3, 200)),
    (500, 10, 1, "uniform", _FACTOR),
    (50, 1, 1, "uniform", _BANDED),
    (50, 3, 10, "Gaussian", _BANDED),
    (50, 250, 10, "Gaussian", _FACTOR),
    (20, 100, 1, "uniform", _FACTOR),
    (20, 2, 3, "Gaussian", _BANDED),
    (20, 40, 9, "uniform", _BANDED),
    (10, 50, 1, "Gaussian", _FACTOR),
    (10, 5, 4, "uniform", _BANDED),
    (100, 50, 1, "Student t(3)", _FACTOR),
    (50, 100, 3, "exponential", _BANDED),
]
_OTHER_CALLS = [
    ("auto", "diagonal", (50, 25, 1, "Gaussian", "diagonal")),
    ("auto", "spherical", (50, 250, 1, "exponential", "spherical")),
    ("phi", "identity", (50, 100, 1, "uniform", "spherical")),
    ("john", "spherical", (100, 50, 1, "uniform", "spherical")),
    ("john", "general", (100, 50, 3, "Gaussian", _BANDED)),
    ("john", "general", (100, 50, 1, "uniform", _FACTOR)),
]


def run() -> Iterator[Figure]:
    """Yield the size of the default call, and then of calls with options."""
    for case in _DEFAULT_CALLS:
        yield _size("default", case)
    for statistic, covariance, case in _OTHER_CALLS:
        yield _size(f"{statistic}, {covariance}", case, statistic=statistic, covariance=covariance)


def _size(call: str, case: tuple[int, int, int, str, str], **options: Any) -> Figure:
    n, p, lags, noise, covariance = case
    rng = np.random.default_rng([n, p, lags, len(noise), len(covariance)])
    scales = 1 if covariance == "spherical" else 10 ** rng.uniform(-2, 2, p)
    means = rng.normal(10, 10, p)
    rejections, replicates = 0, _REPLICATES_IF_SHORT if n <= _SHORT else _REPLICATES
    for _ in range(replicates):
        x = _correlate(_noise(rng, noise, (n, p + 1)), covariance) * scales + means
        result = et.white_noise_test(x, lags, **options)
        rejections += result.pvalue < _LEVEL
    error = math.sqrt(_LEVEL * (1 - _LEVEL) / replicates)
    return Figure(
        f"{call}: n = {n}, p = {p}, lags = {lags}, {noise}, {covariance}",
        100 * rejections / replicates,
        *_TARGET,
        note=f"{result.name}; {replicates:,} replicates; standard error {100 * error:.2f}",
    )


def _noise(rng: np.random.Generator, kind: str, shape: tuple[int, int]) -> Floats:
    """Return independent values of variance 1."""
    if kind == "uniform":
        return rng.uniform(-math.sqrt(3), math.sqrt(3), shape)
    if kind == "Student t(3)":
        return rng.standard_t(3, shape) / math.sqrt(3)
    return rng.exponential(size=shape) if kind == "exponential" else rng.standard_normal(shape)


def _correlate(noise: Floats, covariance: str) -> Floats:
    """Return one column fewer, with correlations near 0.6^|i - j|, of 0.5 throughout, or none."""
    if covariance == _BANDED:
        noise = np.asarray(lfilter([1], [1, -0.6], noise))
    return noise[:, 1:] + noise[:, :1] if covariance == _FACTOR else noise[:, 1:]
