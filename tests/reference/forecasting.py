"""Series from the models of forecasters and quants, by their plain recursions."""

import numpy as np

from exacttables._types import Floats


def smoothed(
    errors: Floats,
    alpha: float,
    beta: float | None = None,
    gamma: float | None = None,
    phi: float = 1.0,
    *,
    period: int = 12,
    relative: bool = False,
) -> Floats:
    """Return the ETS series with these one-step errors, with time last.

    If they are ``relative``, the errors and the season multiply, and the trend still adds.
    """
    level, trend = 100.0, 0.0 if beta is None else 1.0
    wave = (gamma is not None) * 0.1 * np.sin(2 * np.pi * np.arange(period) / period)
    seasons, series = list(1 + wave if relative else 100 * wave), np.empty(errors.shape)
    for t, error in enumerate(errors.T):
        base, season = level + phi * trend, seasons.pop(0)
        series[..., t] = base * season * (1 + error) if relative else base + season + error
        shock = base * error if relative else error
        level, trend = base + alpha * shock, phi * trend + (beta or 0) * shock
        seasons.append(season + (gamma or 0) * (season * error if relative else error))
    return series


def garch(shocks: Floats, leverage: float = 0.0, ar: float = 0.0) -> Floats:
    """Return AR(1) returns with GJR-GARCH(1, 1) errors of persistence 0.95, with time last."""
    variance, last, series = 1.0, 0.0, np.empty(shocks.shape)
    for t, shock in enumerate(shocks.T):
        error = np.sqrt(variance) * shock
        series[..., t] = last = 0.05 + ar * last + error
        variance = 0.05 + (0.1 + leverage * ((error < 0) - 0.5)) * error**2 + 0.85 * variance
    return series
