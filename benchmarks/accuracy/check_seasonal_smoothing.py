"""How often `check` rejects smoothing with an additive season at the 5% level, in percent.

The design is that of `check_smoothing`, with alpha = 0.3, beta = 0.05 and gamma = 0.2. Monthly
series have 96 values, and quarterly ones 60. Most fits have a parameter at an end of its range.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from statsmodels.tsa.api import ExponentialSmoothing

from benchmarks.accuracy.check_smoothing import ets, size_and_power
from benchmarks.measuring import Figure
from exacttables._types import Floats

_SEASONS = {"monthly": (12, 96), "quarterly": (4, 60)}


def run() -> Iterator[Figure]:
    """Yield the size and the power for each model."""
    return both_models("add", "monthly", "quarterly")


def both_models(kind: str, *frequencies: str) -> Iterator[Figure]:
    """Yield them for `ETSModel` at one frequency, and for Holt-Winters at another."""
    rng, model = np.random.default_rng(31), {"alpha": 0.3, "beta": 0.05, "gamma": 0.2}
    fits: dict[str, Callable[..., object]] = {
        "ETSModel": partial(ets, error=kind),
        "Holt-Winters": _holt_winters,
    }
    for (name, fit), frequency in zip(fits.items(), frequencies, strict=True):
        period, n = _SEASONS[frequency]
        own = partial(fit, trend="add", seasonal=kind, seasonal_periods=period)
        yield from size_and_power(
            f"{name}, {frequency}", own, rng, n, period=period, relative=kind == "mul", **model
        )


def _holt_winters(series: Floats, **options: object) -> object:
    return ExponentialSmoothing(series, **options).fit()
