"""Simulated ARMA series and quick least-squares fits of them, for studies of size and power."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import lfilter

import exacttables as et
from exacttables._types import Floats
from exacttables.numerics.lag_polynomials import filtered, lagged, roots_beyond

# Gauss-Newton stops at a step this small, which is far below any standard error here.
_SMALL_STEP = 1e-4
_MOST_STEPS = 50


def simulate(
    rng: np.random.Generator,
    replicates: int,
    n: int,
    ar: Sequence[float] = (),
    ma: Sequence[float] = (),
    discarded: int = 50,
) -> Floats:
    """Return a Gaussian series in each row, started from 0 some steps before its first value."""
    noise = rng.normal(size=(replicates, discarded + n))
    return np.asarray(lfilter(np.r_[1.0, ma], np.r_[1.0, np.negative(ar)], noise))[:, discarded:]


def fit_ar(series: Floats, p: int, *, mean: bool = False, stationary: bool = False) -> et.ArmaFit:
    """Fit an autoregression, with zeros before the series begins, and a ``mean`` or none.

    With ``stationary``, any roots that are not outside the unit circle are moved just outside it.
    """
    lags = np.arange(1, p + 1)
    past = lagged(series, lags)
    if mean:
        series, past = series - series.mean(), past - past.mean(axis=0)
    ar = np.linalg.solve(past.T @ past, past.T @ series)
    while stationary and not roots_beyond(np.r_[1, -ar], 1):
        ar *= 0.999**lags
    return et.ArmaFit(series, series - past @ ar, ar=ar)


def fit_ma(series: Floats, q: int) -> et.ArmaFit:
    """Fit an invertible moving average with no mean, by Gauss-Newton steps that are halved."""
    one = np.ones(1)
    polynomial, residuals = np.eye(1, q + 1)[0], series
    for _ in range(_MOST_STEPS):
        slopes = lagged(filtered(residuals, one, polynomial), np.arange(1, q + 1))
        step = np.r_[0, np.linalg.solve(slopes.T @ slopes, slopes.T @ residuals)]
        while np.abs(step).max() > _SMALL_STEP:
            trial = filtered(series, one, polynomial + step)
            if roots_beyond(polynomial + step, 1) and trial @ trial < residuals @ residuals:
                polynomial, residuals = polynomial + step, trial
                break
            step /= 2
        else:
            break
    return et.ArmaFit(series, residuals, ma=polynomial[1:])
