"""How often `check` rejects seasonal exponential smoothing at the 5% level, in percent.

The design is that of `check_smoothing`, with alpha = 0.3, beta = 0.05 and gamma = 0.2. Monthly
series have 96 values, and quarterly ones 60. Most fits have a parameter at an end of its range.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from statsmodels.tsa.api import ExponentialSmoothing

from benchmarks.accuracy.check_smoothing import ets, size_and_power
from benchmarks.measuring import Figure
from exacttables._types import Floats


def run() -> Iterator[Figure]:
    """Yield the size and the power for each model."""
    rng, model = np.random.default_rng(31), {"alpha": 0.3, "beta": 0.05, "gamma": 0.2}
    for name, fit, kind, period, n in (
        ("ETSModel, additive, monthly", partial(ets, error="add"), "add", 12, 96),
        ("ETSModel, multiplicative, quarterly", partial(ets, error="mul"), "mul", 4, 60),
        ("Holt-Winters, additive, quarterly", _holt_winters, "add", 4, 60),
        ("Holt-Winters, multiplicative, monthly", _holt_winters, "mul", 12, 96),
    ):
        own = partial(fit, trend="add", seasonal=kind, seasonal_periods=period)
        yield from size_and_power(name, own, rng, n, period=period, relative=kind == "mul", **model)


def _holt_winters(series: Floats, **options: object) -> object:
    return ExponentialSmoothing(series, **options).fit()
