"""Fits quantile curves to live values, and measures their error against other live values."""

from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import ndtr, ndtri_exp

from exacttables._types import Floats, Ints
from exacttables.distributions.tabled import Statistic
from exacttables.numerics.special import normal_log_density
from exacttables.tables.curves import Panels

TERMS = 13
# The curves end at a tail of 6e-13, just past the 1e-12 of the contract.
Z_END = 7.1

# A panel is halved until its error is within these: a hundredth of the contract, in one tail.
_ABSOLUTE_TARGET = 5e-9
_RELATIVE_TARGET = 1e-5
# Halving stops here. Only a panel that holds a kink of the density gets so narrow.
_NARROWEST = 0.01
# It also stops where the live values are this uncertain in z, which is outside the contract.
_HOPELESS = 1e-3
# Coefficients are rounded to about this error in z. The zeros that it leaves halve the file.
_ROUNDING = 2.0**-35
# The stored error is the worst one seen times this, for the points between those measured, plus
# the error of the live values themselves.
_SAFETY = 4.0
_LIVE_ERROR = 1e-9

_NODES = -np.cos(np.pi * np.arange(TERMS) / (TERMS - 1))
_BETWEEN = -np.cos(np.pi * (np.arange(TERMS - 1) + 0.5) / (TERMS - 1))
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, TERMS - 1)).T
_AT_BETWEEN = chebyshev.chebvander(_BETWEEN, TERMS - 1).T


class LiveCurves:
    """The exact quantile curves at some (n, k). Arrays have one leading entry for each."""

    def __init__(self, statistic: Statistic, points: Ints) -> None:
        self.law = statistic.law(*points)
        self._mean, variance = statistic.mean_and_variance(*points)
        self._std = np.sqrt(variance)

    def quantiles(self, z: Floats) -> Floats:
        """Return the quantiles, not standardised, at the same normal scores for every point."""
        distinct, places = np.unique(z, return_inverse=True)
        members = np.arange(self._mean.size).repeat(distinct.size)
        scores = np.tile(distinct, self._mean.size)
        x = self.law.quantile(ndtr(-np.abs(scores)), scores > 0, members)
        return x.reshape(self._mean.size, -1)[:, places.reshape(z.shape)]

    def standardized(self, z: Floats) -> Floats:
        """Return the standardised quantiles at normal scores indexed by panel and node."""
        return (self.quantiles(z) - self._mean[:, None, None]) / self._std[:, None, None]

    def z_errors(self, z: Floats, x: Floats) -> tuple[Floats, Floats]:
        """Return how far from z the scores of standardised x are, and the live error in that."""
        members = np.arange(self._mean.size).repeat(z.size)
        tails = self.law.tails(self._mean[members] + self._std[members] * x.ravel(), members)
        scores = np.where(tails.upper, -1, 1) * ndtri_exp(tails.log_probability)
        noise = np.where(np.isfinite(scores), tails.error, np.inf).reshape(x.shape) / _hazard(z)
        return np.abs(scores.reshape(x.shape) - z), noise


def fit_panels(live: LiveCurves, breaks: Floats) -> Panels:
    """Return panels that follow every curve, halved from ``breaks`` where they need it.

    The coefficients are indexed by point, panel and term.
    """
    pending, done = np.array(list(pairwise(breaks))), []
    while len(pending):
        z_lower, z_upper = pending.T
        nodes, between = (_scores(z_lower, z_upper, t) for t in (_NODES, _BETWEEN))
        x = live.standardized(nodes)
        coefficients = _round(x @ _TO_COEFFICIENTS, _least_slope(x, nodes))
        error, noise = live.z_errors(between, coefficients @ _AT_BETWEEN)

        density = np.exp(normal_log_density(between))
        target = np.minimum(_ABSOLUTE_TARGET / density, _RELATIVE_TARGET / _hazard(between))
        # Next to an end of the range, the rounding of x can leave no accuracy to gain.
        halve = ((error > target + noise) & (noise < _HOPELESS)).any(axis=(0, 2))
        halve &= z_upper - z_lower > 2 * _NARROWEST
        stated = _stated_error(error, noise)
        done += [
            (z_lower[i], z_upper[i], stated[i], coefficients[:, i]) for i in np.flatnonzero(~halve)
        ]
        middle = pending[halve].mean(axis=1)
        pending = np.concatenate([np.c_[z_lower[halve], middle], np.c_[middle, z_upper[halve]]])

    done.sort(key=lambda panel: panel[0])
    z_lower, z_upper, z_error, coefficients = map(np.array, zip(*done, strict=True))
    return Panels(z_lower, z_upper, z_error, coefficients.swapaxes(0, 1))


def fit_across(panels: Panels, basis: Floats) -> Panels:
    """Return panels with coefficients for each basis function, fitted to those at each point."""
    points, count, terms = panels.coefficients.shape
    fitted = np.linalg.lstsq(basis, panels.coefficients.reshape(points, -1), rcond=1e-9)[0]
    nodes = _scores(panels.z_lower, panels.z_upper, _NODES)
    slope = _least_slope(panels.coefficients @ np.linalg.inv(_TO_COEFFICIENTS), nodes)
    return panels._replace(coefficients=_round(fitted.reshape(-1, count, terms), slope))


def measure(live: LiveCurves, panels: Panels, basis: Floats) -> Floats:
    """Return the error to state for each panel of a region, from the points of ``live``."""
    between = _scores(panels.z_lower, panels.z_upper, _BETWEEN)
    x = np.tensordot(basis, panels.coefficients, 1) @ _AT_BETWEEN
    return _stated_error(*live.z_errors(between, x))


def _round(coefficients: Floats, slope: Floats) -> Floats:
    """Round each panel's coefficients to a power of 2 that is negligible beside its dx/dz."""
    unit = _ROUNDING * 2.0 ** np.floor(np.log2(slope))[:, None]
    return np.round(coefficients / unit) * unit + 0.0  # adding 0.0 turns -0.0 into 0.0


def _least_slope(x: Floats, z: Floats) -> Floats:
    slope: Floats = (np.diff(x) / np.diff(z)).min(axis=(0, 2)).clip(1e-30)
    return slope


def _scores(z_lower: Floats, z_upper: Floats, t: Floats) -> Floats:
    return (z_lower[:, None] * (1 - t) + z_upper[:, None] * (1 + t)) / 2


def _hazard(z: Floats) -> Floats:
    """Return the relative change in the smaller tail for a unit change in z."""
    hazard: Floats = np.exp(normal_log_density(z)) / ndtr(-np.abs(z))
    return hazard


def _stated_error(error: Floats, noise: Floats) -> Floats:
    stated: Floats = (_SAFETY * error + noise).max(axis=(0, 2)) + _LIVE_ERROR
    # Two digits, rounded up, are all that an error has.
    finite = np.where(np.isfinite(stated), stated, 1)
    unit = 2.0 ** (np.floor(np.log2(finite)) - 6)
    rounded: Floats = np.ceil(finite / unit) * unit
    return rounded
