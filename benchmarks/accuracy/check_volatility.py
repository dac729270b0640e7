"""How often the tests reject a fit of the arch package at the 5% level, in percent.

Each size is from 1,000 fits to 300 returns, and has a standard error of 0.7. "Clustering" is McLeod
and Li's test to lag 10, by permutations, which do not allow for the fitted volatility. Each power
is from 100 fits to 500 returns, or for clustering to 2,000.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from arch import arch_model

import exacttables as et
from benchmarks.measuring import Figure
from benchmarks.sizes import rejections, verdicts
from exacttables._types import Floats
from tests.reference.forecasting import garch

_FITS, _WRONG_FITS, _DISCARDED = 1000, 100, 100


def run() -> Iterator[Figure]:
    """Yield the sizes and the power for each model."""
    rng = np.random.default_rng(32)
    for name, leverage, dist, lags in (
        ("GARCH, normal, constant mean", 0.0, "normal", 0),
        ("GARCH, t(6), AR(1) mean", 0.0, "t", 1),
        ("GJR, normal, AR(1) mean", 0.12, "normal", 1),
        ("GJR, t(6), constant mean", 0.12, "t", 0),
    ):
        model = {"o": int(leverage > 0), "dist": dist}
        series = garch(_shocks(rng, dist, _FITS, 300), leverage, 0.3 * lags)
        fits = _fits(series, mean="AR" if lags else "Constant", lags=lags, **model)
        yield rejections(name, _checked(fits, rng), 3, 7.5)
        if lags:
            yield Figure(f"Lag 1 alone: {name}", _size(et.acf_test, fits, [1], rng), 3, 7.5)
        yield Figure(f"Clustering: {name}", _clustering(fits, rng), 1, 7.5)
        fits = _fits(garch(_shocks(rng, dist, _WRONG_FITS, 500), leverage, 0.3), **model)
        title = f"Power: {name.rpartition(',')[0]}, with an AR(1) of 0.3 left out"
        yield rejections(title, _checked(fits, rng), 90, None)
    fits = _fits(garch(_shocks(rng, "normal", _WRONG_FITS, 2000)), vol="ARCH")
    yield Figure("Power for clustering: ARCH(1) fitted to GARCH", _clustering(fits, rng), 90)


def _shocks(rng: np.random.Generator, dist: str, count: int, n: int) -> Floats:
    shape = count, _DISCARDED + n
    return rng.normal(size=shape) if dist == "normal" else rng.standard_t(6, shape) / np.sqrt(1.5)


def _fits(series: Floats, **model: Any) -> list[object]:
    with warnings.catch_warnings(action="ignore"):
        models = (arch_model(y[_DISCARDED:], **model) for y in series)
        return [each.fit(disp="off", show_warning=False) for each in models]


def _checked(fits: list[object], rng: np.random.Generator) -> pd.DataFrame:
    return pd.concat([verdicts(et.check(fit, rng=rng)) for fit in fits])


def _clustering(fits: list[object], rng: np.random.Generator) -> float:
    return _size(partial(et.portmanteau_test, statistic="mcleod-li"), fits, [10], rng)


def _size(
    test: Callable[..., et.Result], fits: list[object], lags: list[int], rng: np.random.Generator
) -> float:
    results = (test(fit, lags, noise="iid", replicates=199, rng=rng) for fit in fits)
    return float(100 * np.mean([result.pvalue <= 0.05 for result in results]))
