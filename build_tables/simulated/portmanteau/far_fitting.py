"""Extends a statistic's curves and its surface to the far upper tail, and measures their error.

Errors are worked out in the log of the tail. Each is four standard errors, plus the error of
interpolation, plus any miss at held-out points beyond their noise.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, logsumexp

from exacttables._types import Floats, Ints
from exacttables.core.tables.simulated import SimulatedTable
from exacttables.core.tables.simulated_curves import FAR_SCORES, SCORES, Z_END
from exacttables.core.tables.surface import FAR_PLACE_TERMS, FAR_SIZE_TERMS, far_basis

from ...recipe import Arrays
from ..errors import STANDARD_ERRORS, probes
from ..fitting import LEAST_SLOPE, posterior_covariance, posterior_error
from .far_cells import LOG_TAILS, FarCell
from .model import PortmanteauModel, limit_log_rise

# A population is scaled to agree with the body at this normal score, where the tail is 1e-4.
_ANCHOR = 3.719
# The log of the tail at the end of the body, and at each of `FAR_SCORES`.
_KNOTS = log_ndtr(-np.r_[Z_END, FAR_SCORES])
# The prior standard deviation of a term of `far_basis` is that of its function of n times that of
# its function of m. These are near those that make the release's runs likeliest.
_BY_SIZE = np.r_[0.15, 2.1, 2.8 * 0.72 ** np.arange(FAR_SIZE_TERMS - 2)]
_BY_PLACE = np.r_[0.5 ** np.arange(FAR_PLACE_TERMS), 0.3, 0.07, 0.6, 0.02]
# Runs scatter about the surface this much more than their populations do about each other.
_EXCESS_SCATTER = 1.2
_GAUSS_NEWTON_STEPS = 3
# An error in the log of the tail that is far outside the contract.
_USELESS = 10.0


class Runs(NamedTuple):
    """The populations at one n. Arrays are by m and `FAR_SCORES`."""

    n: int
    m: Ints
    ends: Floats
    """Where the body's curves end, as a column."""
    curves: Floats
    slopes: Floats
    """How much a curve rises as the log of the tail falls by 1."""
    standard_error: Floats
    """That of the log of the tail, by score, from the scatter of the populations at every m."""


def pool(model: PortmanteauModel, body: SimulatedTable, parts: Mapping[FarCell, Arrays]) -> Runs:
    """Return one statistic's runs from the cells of one n."""
    first = next(iter(parts))
    m, which = np.unique([cell.m for cell in parts]), first.statistics.index(model.statistic.name)
    n, members = np.full(m.size, first.n), np.arange(m.size)
    read = body.curves(model.statistic.frame, n, m, body.zones(n))
    anchors, ends = (
        read.standardised(read.quantile(np.full(m.size, z), members), members)[0]
        for z in (_ANCHOR, Z_END)
    )

    curves, slopes, variances = [], [], []
    for lags, anchor in zip(m, anchors, strict=True):
        each = [arrays["curve"][which] for cell, arrays in parts.items() if cell.m == lags]
        y = np.mean(each, axis=0)
        logs = np.array([np.interp(np.r_[anchor, y], own, LOG_TAILS) for own in each])
        logs = logs[:, 1:] - logs[:, :1] + log_ndtr(-_ANCHOR)
        # A population estimates the tail without bias, and not its log.
        depth = np.log(len(each)) - logsumexp(logs, axis=0)
        curves.append(np.interp(-_KNOTS[1:], depth, y))
        slopes.append(np.diff(np.interp(np.array([-1, 1]) - _KNOTS[1:, None], depth, y))[:, 0] / 2)
        variances.append(np.interp(-_KNOTS[1:], depth, logs.var(axis=0, ddof=1)) / len(each))
    return Runs(
        first.n,
        m,
        ends[:, None],
        np.array(curves),
        np.array(slopes),
        np.mean(variances, axis=0) ** 0.5,
    )


def stored_error(runs: Runs, body_error: Floats) -> Floats:
    """Return the relative error of curves stored at every m."""
    if not (np.diff(runs.curves, prepend=runs.ends) > 0).all():
        return np.full(FAR_SCORES.size, np.expm1(_USELESS))
    noise = np.hypot(STANDARD_ERRORS * runs.standard_error, _at_anchor(body_error))
    error: Floats = np.expm1(noise + _bend(runs.curves, runs.slopes).max(axis=0))
    return error


class FarSurface(NamedTuple):
    """Coefficients of `far_basis` for the log of the rise to each of `FAR_SCORES`."""

    model: PortmanteauModel
    log_rise: Floats
    covariance: Floats
    """That of the coefficients, at each of `FAR_SCORES`."""

    def at(self, n: int, m: Ints) -> tuple[Floats, Floats, Floats]:
        """Return the rises, their slopes, and the standard errors of the log of the tail."""
        rows = far_basis(np.full(m.size, float(n)), m * 1.0)
        rises = np.exp(rows @ self.log_rise)
        slopes = np.maximum(np.diff(rises, prepend=0) / -np.diff(_KNOTS), LEAST_SLOPE)
        return rises, slopes, posterior_error(rows, self.covariance) * rises / slopes

    def misses(self, runs: Runs) -> tuple[Floats, Floats]:
        """Return its misses in the log of the tail at some runs, and their standard errors."""
        rises, slopes, error = self.at(runs.n, runs.m)
        return (runs.ends + rises - runs.curves) / slopes, np.hypot(error, runs.standard_error)

    def errors(self, bands: Ints, checked: Sequence[Runs], body_errors: Floats) -> Floats:
        """Return the relative error in each band of n, which is the worst over its n and m."""
        errors = np.zeros((bands.size, FAR_SCORES.size))
        for band, n in probes(bands):
            rises, slopes, error = self.at(n, self.model.probe_lags(n))
            noise = np.hypot(STANDARD_ERRORS * error, _at_anchor(body_errors[band]))
            errors[band] = np.maximum(errors[band], (noise + _bend(rises, slopes)).max(axis=0))
        misses, error = np.hstack([self.misses(runs) for runs in checked])
        excess = (np.abs(misses) - STANDARD_ERRORS * error).max(axis=0).clip(0)
        relative: Floats = np.expm1((errors + excess).clip(max=_USELESS))
        return relative


def fit_far_surface(model: PortmanteauModel, fitted: Sequence[Runs]) -> FarSurface:
    """Return the surface: the chi-square limit, and a departure fitted at each score."""
    rows = np.vstack(
        [far_basis(np.full(runs.m.size, runs.n * 1.0), runs.m * 1.0) for runs in fitted]
    )
    limit, log_rise = (
        limit_log_rise(np.r_[Z_END, FAR_SCORES]),
        np.zeros((rows.shape[1], FAR_SCORES.size)),
    )
    log_rise[: len(limit)] = limit
    sizes = np.r_[np.zeros(len(limit)), np.kron(_BY_SIZE, _BY_PLACE)]

    observed = np.vstack([runs.curves - runs.ends for runs in fitted])
    errors = np.vstack([runs.slopes * runs.standard_error for runs in fitted]).clip(LEAST_SLOPE)
    # The first scores are so near the body's end that noise can make a rise 0 or less. So the fit
    # is to the rises themselves, by the Gauss-Newton method.
    departure, guess = np.zeros(log_rise.shape), np.log(np.maximum(observed, errors))
    for _ in range(_GAUSS_NEWTON_STEPS):
        weights = np.exp(guess) / (_EXCESS_SCATTER * errors)
        targets = weights * (guess - rows @ log_rise + observed / np.exp(guess) - 1)
        covariances = []
        for knot in range(FAR_SCORES.size):
            design = rows * weights[:, [knot]]
            covariances.append(posterior_covariance(design.T @ design, sizes))
            departure[:, knot] = covariances[-1] @ design.T @ targets[:, knot]
        guess = rows @ (log_rise + departure)
    return FarSurface(model, log_rise + departure, np.array(covariances))


def _at_anchor(body_error: Floats) -> float:
    return float(np.log1p(np.interp(_ANCHOR, SCORES, body_error)))


def _bend(curves: Floats, slopes: Floats) -> Floats:
    """Return the error of a chord, which is an eighth of the second difference."""
    bend: Floats = np.pad(
        np.abs(np.diff(curves, 2)) / 8 / slopes[:, 1:-1], ((0, 0), (1, 1)), "edge"
    )
    return bend
