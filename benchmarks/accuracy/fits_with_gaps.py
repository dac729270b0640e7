"""True size in percent of simulated 5% tests of correct ARIMA models, fitted across gaps.

Each row has 1,000 series of 150, so a size has a standard error of 0.69. The autocorrelation is
that at the lag of the model's coefficient, where the gaps matter most.
"""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import lfilter
from statsmodels.tsa.api import SARIMAX

import exacttables as et
from benchmarks.measuring import Figure
from benchmarks.sizes import percent, worst

_N, _FITS, _REPLICATES = 150, 1000, 119
# The first values are never missing, so that the differencing can start.
_START = 9


class _Model(NamedTuple):
    ma: list[float]
    ar: list[float]
    options: dict[str, Any]
    lag: int = 1


_MODELS = {
    "AR(1), 0.1": _Model([1], [1, -0.1], {"order": (1, 0, 0), "trend": "c"}),
    "AR(1), 0.7": _Model([1], [1, -0.7], {"order": (1, 0, 0), "trend": "c"}),
    "ARIMA(1, 1, 0), 0": _Model([1], [1, -1], {"order": (1, 1, 0)}),
    "ARIMA(0, 1, 1), -0.5": _Model([1, -0.5], [1, -1], {"order": (0, 1, 1)}),
    "Quarterly ARIMA(0, 1, 1), -0.5": _Model(
        [1, 0, 0, 0, -0.5],
        [1, 0, 0, 0, -1],
        {"order": (0, 0, 0), "seasonal_order": (0, 1, 1, 4)},
        4,
    ),
}


def run() -> Iterator[Figure]:
    """Yield the worst size for each model, with a tenth of the values missing."""
    rng = np.random.default_rng(0)
    for name, model in _MODELS.items():
        with warnings.catch_warnings(action="ignore"):
            found = [_pvalues(model, rng) for _ in range(_FITS)]
        sizes = {test: percent(each[test] for each in found).item() for test in found[0]}
        yield worst(name, sizes, None, None)


def _pvalues(model: _Model, rng: np.random.Generator) -> dict[str, Any]:
    y = lfilter(model.ma, model.ar, rng.standard_normal(_N))
    y[_START + rng.choice(_N - _START - 1, _N // 10, replace=False)] = np.nan
    fit = SARIMAX(y, **model.options).fit(disp=0)
    acf = partial(et.acf_test, fit, [model.lag], replicates=_REPLICATES, rng=rng)
    q = et.portmanteau_test(fit, [10], nan_policy="keep", replicates=_REPLICATES, rng=rng)
    return {
        "autocorrelation, kept": acf(nan_policy="keep").pvalue,
        "autocorrelation, closed up": acf(nan_policy="omit").pvalue,
        "Ljung-Box, kept": q.pvalue,
    }
