"""Exponential smoothing as a fitted model.

With e the one-step errors, m the period and phi the damping, the additive model is y = psi(B) e
plus the path of its initial states, where

    psi(B) = 1 + alpha B / (1 - B) + beta phi B / ((1 - B) (1 - phi B)) + gamma B^m / (1 - B^m).

A parameter moves the residuals along psi'(B) e / psi(B), with psi' the derivative in it. Over a
common denominator psi is theta(B) / delta(B), which is an ARIMA model, and the initial states act
as fixed regressors: the first impulses, filtered by 1 / theta(B). To first order, the relative
errors of a multiplicative model are the errors of the additive one for the logarithm of the series.

An alpha that stopped at 1 has not pulled the first autocorrelation to 0, so the replicates hold it
fixed. A parameter that stopped at 0 puts a root of theta on the unit circle, where estimates pile
up even with no bound, and is estimated again like any other.
"""

from collections.abc import Collection
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from exacttables._types import Floats
from exacttables.analysis.fits.arma import Fitted, require_scatter
from exacttables.analysis.fits.refit import MOST_GROWTH, Refit, Slopes
from exacttables.core.numerics.lag_polynomials import Factor, filtered, lagged

PARAMETERS = "alpha", "beta", "gamma", "phi"
Start: TypeAlias = Literal["estimated", "known", "heuristic"]
# The libraries stop alpha at 0.9999 or at 1.
_FULL_ALPHA = 0.999
# With monthly data, statsmodels' two heuristics gave a 5% test sizes of 0.5% and of 100%.
_HEURISTIC_SEASONS = (
    "the initial seasons were set by a heuristic, which the tests cannot allow for, so the p-value "
    "may be far too large or too small. Fit them too, with initialization_method='estimated'."
)


class Smoothing(NamedTuple):
    """The parameters, in the error-correction form. A part that the model lacks has None."""

    alpha: float
    beta: float | None = None
    gamma: float | None = None
    phi: float | None = None
    period: int = 1

    def filters(self) -> dict[str, tuple[Floats, Floats]]:
        """Return the derivative of psi in each parameter, up to a factor, as a ratio."""
        step, level = np.array([0.0, 1.0]), np.array([1.0, -1.0])
        ratios = {"alpha": (step, level)}
        if self.beta is not None:
            phi = 1.0 if self.phi is None else self.phi
            ratios["beta"] = phi * step, np.convolve(level, [1, -phi])
            if self.phi is not None:
                ratios["phi"] = step, np.convolve(ratios["beta"][1], [1, -phi])
        if self.gamma is not None:
            unit = np.eye(1, self.period + 1)[0]
            ratios["gamma"] = unit[::-1], unit - unit[::-1]
        return ratios

    def polynomials(self) -> tuple[Floats, Floats]:
        """Return theta and delta, whose ratio is psi."""
        ratios = self.filters()
        delta = ratios["alpha" if self.gamma is None else "gamma"][1]
        if self.beta is not None:
            delta = np.convolve(delta, [1, -1.0 if self.phi is None else -self.phi])
        linear = ratios.keys() - {"phi"}
        terms = (getattr(self, name) * filtered(delta, *ratios[name]) for name in sorted(linear))
        return sum(terms, delta), delta


class SmoothingSlopes(Slopes):
    """How the residuals move with some of the parameters, given the noise."""

    def __init__(self, model: Smoothing, names: Collection[str]) -> None:
        super().__init__(())
        self._theta, self._delta = model.polynomials()
        self._ratios = [ratio for name, ratio in model.filters().items() if name in names]
        self.count = len(self._ratios)

    def _in_time(self, shocks: Floats) -> Floats:
        slopes = np.empty((len(shocks), self.count, shocks.shape[1]))
        inverted = filtered(shocks, self._delta, self._theta)
        for column, ratio in enumerate(self._ratios):
            slopes[:, column] = filtered(inverted, *ratio)
        return slopes


def smoothing(
    series: Floats,
    errors: Floats,
    model: Smoothing,
    *,
    held: Collection[str] = (),
    is_relative: bool = False,
    start: Start = "estimated",
) -> Fitted:
    """Return the fit that left these one-step ``errors``, which are in the units of the series.

    ``held`` names the parameters that were not estimated. If the model ``is_relative``, each error
    is tested as a share of its forecast. ``start`` says where the initial states came from.
    """
    with np.errstate(all="ignore"):
        residuals = errors / (series - errors) if is_relative else errors
    if not (np.isfinite(residuals).all() and np.isfinite([each or 0 for each in model]).all()):
        raise ValueError(
            "the smoothing has failed: its forecasts or parameters are not all finite. It cannot "
            "take a missing value, so fill any gaps and fit again"
        )
    (theta, delta), n = model.polynomials(), series.size
    estimated = [name for name in model.filters() if name not in held]
    states = 0 if start == "known" else delta.size - 1
    require_scatter(errors, series, states + len(estimated) + 1)  # The test estimates a mean.
    impulse = np.eye(1, n)[0]
    if not np.abs(filtered(impulse, delta, theta)).max() < MOST_GROWTH:
        raise ValueError(
            "the smoothing is unstable: with these parameters the weight of a value in the "
            "forecasts grows with its age, so the residuals do not estimate the noise. Fit smaller "
            "ones"
        )
    design = lagged(filtered(impulse, np.ones(1), theta), np.arange(states))
    stopped = {"alpha"} if _FULL_ALPHA < model.alpha <= 1 else set()
    refit = Refit(design, SmoothingSlopes(model, {*estimated} - stopped))
    # Each parameter counts as a coefficient of the moving average, and gamma as a seasonal one.
    lags = np.array([model.period if name == "gamma" else 1 for name in estimated], dtype=int)
    ar, ma = Factor(np.ones(1), lags[:0]), Factor(theta, lags)
    period = None if model.gamma is None else model.period
    arrays = series, series, residuals, np.ones((n, 1))
    cautions = (_HEURISTIC_SEASONS,) if period and start == "heuristic" else ()
    return Fitted(
        *arrays, (ar,), (ma,), refit, cautions=cautions, period=period, is_regression=True
    )
