"""Simulated ARMA series and quick fits of them, for studies of size and power."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize
from scipy.signal import lfilter

import exacttables as et
from exacttables._types import Floats
from exacttables.core.numerics.lag_polynomials import filtered, lagged, roots_beyond

# Gauss-Newton stops at a step this small, which is far below any standard error here.
_SMALL_STEP = 1e-4
_MOST_STEPS = 50
# The likelihood is searched for coefficients up to this size.
_EDGE = 0.9999


def simulate(
    rng: np.random.Generator | np.random.RandomState,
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


def fit_exactly(series: Floats, p: int = 0, period: int | None = None) -> et.ArmaFit:
    """Fit MA(1), or ARMA(1, 1) if p is 1, or with a ``period`` the differenced airline model.

    The Gaussian likelihood is exact, and there is no mean. Filtering by the autoregression leaves
    a banded covariance (Ansley 1979), whose Cholesky factor gives the standardised innovations.
    """
    n = series.size

    def innovations(values: Floats) -> tuple[Floats, float]:
        theta, phi, ma = values[0], values[1] if p else 0.0, np.array([1, values[0]])
        if period:
            ma = np.concatenate([ma, np.zeros(period - 2), values[1] * ma])
        bands = np.correlate(ma, ma, "full")[ma.size - 1 :, None].repeat(n, axis=1)
        bands[0, 0] += (phi + theta) ** 2 / (1 - phi**2) - theta**2
        factor = lapack.dpbtrf(bands, lower=1)[0]
        shocks = np.concatenate([series[:1], series[1:] - phi * series[:-1]])
        return lapack.dtbtrs(factor, shocks, uplo="L")[0], np.log(factor[0]).mean()

    def deviance(values: Floats) -> float:
        residuals, log_scale = innovations(values)
        return float(np.log(residuals @ residuals) + 2 * log_scale)

    count = 1 + bool(p or period)
    bounds = [(-_EDGE, _EDGE)] * count
    best = minimize(deviance, np.zeros(count), method="SLSQP", bounds=bounds, tol=1e-8).x
    ar, seasonal = (best[1:], ()) if p else ((), best[1:])
    residuals = innovations(best)[0]
    return et.ArmaFit(
        series, residuals, ar, best[:1], seasonal_ma=seasonal, period=period, mean=False
    )
