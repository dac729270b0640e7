"""Series with no serial correlation that are not Gaussian noise. Time runs down the rows."""

from functools import cache

import numpy as np
from scipy.signal import lfilter

from exacttables._types import Floats

# The GARCH(1, 1) model of Kan's (2011) Figure 19.
_ALPHA, _BETA = 0.1171, 0.8575
_BURN_IN = 200

RETURNS_AND_OTHERS = (
    *("Gaussian", "t(3)", "exponential", "counts", "GARCH", "skewed GARCH"),
    *("stochastic volatility", "variance break", "flash crash"),
    *("S&P 500 magnitudes", "oil magnitudes"),
)
"""Those on which the adaptive test and the standardised series are to hold their size."""


def garch(
    shocks: Floats, alpha: float = _ALPHA, beta: float = _BETA, leverage: float = 0
) -> Floats:
    """Return GARCH returns from shocks of variance 1. A fall adds ``leverage`` to alpha."""
    returns, variance = shocks.copy(), np.ones(shocks.shape[1:])
    for row in returns:
        row *= np.sqrt(variance)
        news = (alpha + leverage * (row < 0)) * row**2
        variance = 1 - alpha - beta - leverage / 2 + news + beta * variance
    return returns


@cache
def sp500() -> Floats:
    """Return the daily log returns of the S&P 500 from 1999 to 2018, from the arch package."""
    from arch.data import sp500

    return np.diff(np.log(sp500.load()["Adj Close"].to_numpy()))


@cache
def oil() -> Floats:
    """Return the daily log returns of WTI crude from 1986 to 2019, from the arch package."""
    from arch.data import wti

    return np.diff(np.log(wti.load()["DCOILWTICO"].dropna().to_numpy()))


def draw(name: str, rng: np.random.Generator, n: int, count: int) -> Floats:
    """Return ``count`` series of n values, each with a mean of half its usual size or more."""
    shape, longer = (n, count), (n + _BURN_IN, count)
    variance = np.where(np.arange(n) < n // 2, 1, 9)[:, None]
    match name:
        case "Gaussian":
            x = rng.standard_normal(shape)
        case "t(3)":
            x = rng.standard_t(3, shape)
        case "Cauchy":
            x = rng.standard_cauchy(shape)
        case "exponential":
            x = rng.standard_exponential(shape)
        case "counts":
            return rng.poisson(0.5, shape).astype(float)
        case "rare events":  # There is at least one, or the series would be constant.
            events = rng.random(shape) < 2 / n + 0.004
            events[rng.integers(n, size=count), np.arange(count)] = True
            return events.astype(float)
        case "lognormal":
            x = rng.lognormal(size=shape)
        case "events in noise":
            x = draw("rare events", rng, n, count) + 1e-3 * rng.standard_normal(shape)
        case "thin gains":  # One day in twenty has a trade, and five trades in six gain.
            x = (draw("rare events", rng, n, count) + (rng.random(shape) < 0.04)).clip(max=1)
            x *= rng.normal(1, 1, shape)
        case "GARCH":
            x = garch(rng.standard_normal(longer))[_BURN_IN:]
        case "skewed GARCH":  # The shocks have a skewness of -1.
            x = garch(2 - rng.standard_gamma(4, longer) / 2, 0.02, 0.88, 0.14)[_BURN_IN:]
        case "variance break":
            x = rng.standard_normal(shape) * np.sqrt(variance)
        case "S&P 500 magnitudes" | "oil magnitudes":
            real = oil() if name == "oil magnitudes" else sp500()
            starts = rng.integers(real.size - n, size=count)
            x = 100 * real[starts + np.arange(n)[:, None]] * rng.choice([-1, 1], shape)
        case "stochastic volatility":  # Its log is an AR(1) with a standard deviation of 0.64.
            logs = lfilter([0.2], [1, -0.95], rng.standard_normal(longer), axis=0)[_BURN_IN:]
            x = rng.standard_normal(shape) * np.exp(logs)
        case "thin returns":  # Four days in five have no trade.
            x = (draw("S&P 500 magnitudes", rng, n, count) - 0.5) * (rng.random(shape) < 0.2)
            x[rng.integers(n, size=count), np.arange(count)] = rng.choice([-1, 1], count)
        case "flash crash":  # Four neighbouring values have 8 times the standard deviation.
            since = np.arange(n)[:, None] - rng.integers(n - 4, size=count)
            x = rng.standard_normal(shape) * np.where((since >= 0) & (since < 4), 8, 1)
        case "seasonal variance":  # Three months in twelve have 3 times the standard deviation.
            x = rng.standard_normal(shape) * np.where(np.arange(n) % 12 < 3, 3, 1)[:, None]
        case "gamma, variance break":  # This and the next two keep their mean.
            return rng.gamma(4 / variance, variance / 4, shape)
        case "lognormal, variance break":
            spread = np.sqrt(np.log1p(variance / 4))
            return rng.lognormal(-(spread**2) / 2, spread, shape)
        case "negative binomial, variance break":  # The mean is 3, and the variance 4 and then 36.
            return rng.negative_binomial(9 / (4 * variance - 3), 3 / (4 * variance), shape) * 1.0
        case _:
            raise ValueError(name)
    return x + 0.5
