"""Percent of true nulls rejected at 5%, when the noise is not Gaussian.

Each value is the size of the default test, with that of the asymptotic one in the note. Every
series has 120 observations, and the standard error of a size near 5% is 0.11.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import exacttables as et
from benchmarks.measuring import Figure
from exacttables._types import Floats

_SHAPE = 120, 40_000
_WARM_UP = 200
_TESTS: dict[str, Callable[[Floats], et.Result]] = {
    "autocorrelation, lag 1": partial(et.acf_test, lags=[1]),
    "autocorrelation, lag 40": partial(et.acf_test, lags=[40]),
    "Ljung-Box, 30 lags": partial(et.portmanteau_test, lags=[30]),
    "variance ratio, horizon 2": partial(et.variance_ratio_test, horizons=2, kind="returns"),
    "variance ratio, horizon 2, robust": partial(
        et.variance_ratio_test, horizons=2, kind="returns", robust=True
    ),
    "variance ratio, horizon 30": partial(et.variance_ratio_test, horizons=30, kind="returns"),
    "long horizon 30": partial(et.long_horizon_test, horizons=30, kind="returns"),
    "Knoke": et.knoke_test,
}


def run() -> Iterator[Figure]:
    """Yield the size of each test under each kind of noise."""
    rng = np.random.default_rng(0)
    noises = {
        "Gaussian": rng.standard_normal(_SHAPE),
        "Student t(5)": rng.standard_t(5, _SHAPE),
        "Cauchy": rng.standard_cauchy(_SHAPE),
        "GARCH(0.1, 0.88)": _garch(rng, 0.1, 0.88),
    }
    for name, test in _TESTS.items():
        for noise, x in noises.items():
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*looks like price levels")
                result = test(x)
            note = f"asymptotic {100 * np.mean(result.asymptotic_pvalue < 0.05):.1f}"
            yield Figure(f"{name}: {noise}", 100 * float(np.mean(result.pvalue < 0.05)), note=note)


def _garch(rng: np.random.Generator, alpha: float, beta: float) -> Floats:
    returns = rng.standard_normal((_WARM_UP + _SHAPE[0], _SHAPE[1]))
    variance = np.ones(_SHAPE[1])
    for row in returns:
        row *= np.sqrt(variance)
        variance = 1 - alpha - beta + alpha * row**2 + beta * variance
    return returns[_WARM_UP:]
