"""Simulated p-values for a fitted model."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

import exacttables as et
from benchmarks.measuring import Figure, megabytes, seconds, time_ratio
from tests.reference.arma_fits import simulate

_AIRLINE = [-0.4, *[0.0] * 10, -0.6, 0.24]
# Linear growth, with room for the processor's caches.
_LINEAR = 15


def run() -> Iterator[Figure]:
    """Yield the cost for the airline model beside that of fitting it, and its growth with n."""
    rng = np.random.default_rng(0)
    changes = simulate(rng, 1, 144, ma=_AIRLINE)[0]
    y = lfilter([1], np.polymul([1, -1], [1, *[0] * 11, -1]), changes)
    model = ARIMA(y, order=(0, 1, 1), seasonal_order=(0, 1, 1, 12))
    test = partial(et.portmanteau_test, lags=24, method="simulation")
    name = "9,999 replicates at 24 lags for the airline model on 144 months, over one ARIMA fit"
    yield time_ratio(name, partial(test, model.fit()), model.fit, at_most=1)

    costs = []
    for n in (10_000, 100_000):
        w = simulate(rng, 1, n, ma=_AIRLINE)[0]
        residuals = lfilter([1], [1, *_AIRLINE], w)
        fit = et.ArmaFit(w, residuals, ma=-0.4, seasonal_ma=-0.6, period=12)
        call = partial(test, fit, replicates=199)
        costs.append((seconds(call), megabytes(call)))
    for (small, large), what, unit in zip(
        zip(*costs, strict=True), ("Time", "Peak memory"), ("s", "MB"), strict=True
    ):
        name = f"{what} of 199 replicates at n = 100,000, over that at n = 10,000"
        note = f"{large:.3g} {unit} / {small:.3g} {unit}"
        yield Figure(name, large / small, at_most=_LINEAR, note=note)
