"""How often `check` rejects exponential smoothing with no season at the 5% level, in percent.

Each size is from 1,000 fits of `ETSModel` to 60 values, and has a standard error of 0.7. For each
power, from 100 fits, the errors have a cycle that the model lacks. The note has the rate of the
usual chi-square test on the same fits, and the share of them that got each null.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.api import ETSModel

import exacttables as et
from benchmarks.measuring import Figure
from benchmarks.sizes import rejections, verdicts
from exacttables._types import Floats
from tests.reference.arma_fits import simulate
from tests.reference.forecasting import smoothed

_FITS, _WRONG_FITS = 1000, 100
_CYCLE = 0.5, -0.8


def run() -> Iterator[Figure]:
    """Yield the size and the power for each model."""
    rng = np.random.default_rng(30)
    models: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
        "Simple": ({}, {}),
        "Holt's": ({"beta": 0.1}, {"trend": "add"}),
        "Damped": ({"beta": 0.1, "phi": 0.9}, {"trend": "add", "damped_trend": True}),
    }
    for name, (parameters, options) in models.items():
        for error, kind in ("add", "additive"), ("mul", "multiplicative"):
            fit = partial(ets, error=error, **options)
            yield from size_and_power(
                f"{name}, {kind}", fit, rng, 60, alpha=0.4, relative=error == "mul", **parameters
            )
    # Half of these fits stop at alpha = 1.
    yield from size_and_power("Simple, of a random walk", ets, rng, 60, alpha=1, relative=False)


def ets(series: Floats, **options: object) -> object:
    """Return a fit of statsmodels' ETSModel."""
    return ETSModel(series, **options).fit(disp=False)


def size_and_power(
    name: str, fit: Callable[[Floats], object], rng: np.random.Generator, n: int, **model: Any
) -> Iterator[Figure]:
    """Yield both for series of n values, from the ``model`` that `smoothed` takes."""
    sigma = 0.01 if model["relative"] else 1
    for title, errors, limits in (
        (name, simulate(rng, _FITS, n), (3, 7.5)),
        (f"Power: {name}", simulate(rng, _WRONG_FITS, n, _CYCLE), (90, None)),
    ):
        with warnings.catch_warnings(action="ignore"):
            reports = (et.check(fit(y), rng=rng) for y in smoothed(sigma * errors, **model))
            rows = pd.concat(map(verdicts, reports))
        yield rejections(title, rows, *limits)
