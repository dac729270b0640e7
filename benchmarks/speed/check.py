"""`check`, with its report printed."""

import time
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from arch import arch_model
from statsmodels.tsa.api import ARIMA, VAR, ETSModel

import exacttables as et
from benchmarks.measuring import Figure, megabytes, seconds
from exacttables._types import Floats
from tests.reference import noises


def run() -> Iterator[Figure]:
    """Time a long series and a large panel, of data that call for each noise, and some fits."""
    rng = np.random.default_rng(0)
    for data in ("Gaussian", "GARCH", "exponential"):
        one = partial(_report, noises.draw(data, rng, 5000, 1)[:, 0])
        yield Figure(f"5,000 returns, {data}: seconds", seconds(one), at_most=0.5)
        many = partial(_report, noises.draw(data, rng, 250, 10_000))
        label, start = f"10,000 series of 250, {data}", time.perf_counter()
        memory = megabytes(many)  # One run gives both, since tracing hardly slows it.
        yield Figure(f"{label}: seconds", time.perf_counter() - start, at_most=30)
        yield Figure(f"{label}: MB", memory, at_most=1000)
    for name, fit in _fits(noises.draw("GARCH", rng, 500, 3)).items():
        taken = seconds(partial(lambda fit: repr(et.check(fit)), fit))
        yield Figure(f"A fit of {name} to 500 values: seconds", taken, at_most=1)


def _fits(noise: Floats) -> dict[str, object]:
    levels = 100 + noise[:, 0] + 0.3 * noise[:, 0].cumsum()
    with warnings.catch_warnings(action="ignore"):
        return {
            "the airline model": ARIMA(levels, None, (0, 1, 1), (0, 1, 1, 12)).fit(),
            "Holt-Winters": ETSModel(levels, "add", "add", seasonal="add", seasonal_periods=12).fit(
                disp=False
            ),
            "AR(1)-GARCH": arch_model(noise[:, 0], mean="ar", lags=1).fit(disp="off"),
            "a VAR(2) of three series": VAR(noise).fit(2),
        }


def _report(x: Floats) -> str:
    return repr(et.check(x, kind="returns"))
