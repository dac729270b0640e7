"""How often `check` raises a false alarm at the 5% level, in percent, and its power.

The series of a row are checked in one call. The note has the size of the usual chi-square test on
the same series, and the share of them that got each null.
"""

import warnings
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA

import exacttables as et
from benchmarks.measuring import Figure
from exacttables._types import Floats
from tests.reference import noises
from tests.reference.arma_fits import fit_exactly, simulate

# The standard errors of a size are 0.22, 0.22, 0.34 and 0.49, and 0.56 for a model.
_SERIES = {50: 10_000, 250: 10_000, 1000: 4000, 5000: 2000}
_FITS = 1500
_CONTINUOUS = "Gaussian", "t(3)", "exponential", "GARCH", "variance break", "S&P 500 magnitudes"
_DISCRETE = "counts", "rare events", "thin returns"
_AIRLINE = [-0.4, *[0.0] * 10, -0.6, 0.24]


def run() -> Iterator[Figure]:
    """Yield sizes for series and for correct models, and the power lost to the choices."""
    rng = np.random.default_rng(20)
    for data in (*_CONTINUOUS, *_DISCRETE):
        for n, count in _SERIES.items():
            rows = _checked(noises.draw(data, rng, n, count))
            yield _size(f"{data}, n = {n:,}", rows, None if data in _DISCRETE else 3.5)
    for n in (50, 250, 1000):
        for strength in (-3, 2, 3, 4):
            phi = strength / n**0.5
            x = lfilter([1], [1, -phi], rng.standard_normal((n + 50, 3000)), axis=0)[50:]
            ours = _checked(x).rejects.mean()
            exact = np.mean(et.portmanteau_test(x, [10]).pvalue <= 0.05)
            name = f"Power lost to the exact Ljung-Box test: AR(1), {phi:.2f}, n = {n:,}"
            yield Figure(name, 100 * (exact - ours), at_most=3, note=f"from {100 * exact:.1f}")
    yield from _of_models(np.random.default_rng(17))


def _of_models(rng: np.random.Generator) -> Iterator[Figure]:
    for name, (series, fit) in _models(rng).items():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frames = [et.check(fit(y), rng=rng).to_frame() for y in series]
        yield _size(name, pd.concat(frames), 3.5)


def _checked(x: Floats) -> pd.DataFrame:
    with warnings.catch_warnings():  # Noise that looks like something else is no fault.
        warnings.simplefilter("ignore")
        return et.check(x).to_frame()


def _size(name: str, rows: pd.DataFrame, least: float | None) -> Figure:
    shares = ", ".join(f"{k} {v:.0%}" for k, v in rows.noise.value_counts(normalize=True).items())
    note = f"usual {100 * np.mean(rows.usual_pvalue <= 0.05):.1f}; {shares}"
    return Figure(name, 100 * rows.rejects.mean(), least, 6.5, note)


def _models(rng: np.random.Generator) -> dict[str, tuple[Floats, Callable[[Floats], object]]]:
    shocks = noises.draw("GARCH", rng, 350, _FITS).T
    return {
        "Airline model, n = 131": (
            simulate(rng, _FITS, 131, ma=_AIRLINE),
            lambda y: fit_exactly(y, period=12),
        ),
        "AR(1) with monthly dummies, n = 72": (
            simulate(rng, _FITS, 73, [0.5]),
            lambda y: AutoReg(y, 1, seasonal=True, period=12).fit(),
        ),
        "AR(1) with GARCH errors, n = 250": (
            np.asarray(lfilter([1], [1, -0.5], shocks))[:, 100:],
            lambda y: AutoReg(y, 1).fit(),
        ),
        "ARIMA(1, 1, 0) of levels near 1,000, n = 100": (
            1000 + simulate(rng, _FITS, 100, [0.5]).cumsum(axis=1),
            lambda y: ARIMA(y, order=(1, 1, 0)).fit(),
        ),
    }
