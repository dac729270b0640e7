"""Joins the replicates and the populations at each n into curves, and fits a surface to those.

A curve is log T at each normal score. Its errors are worked out in the score, and each is four
standard errors, plus any miss of the surface beyond the noise of the samples.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import savgol_filter
from scipy.special import log_ndtr, logsumexp

from exacttables._types import Floats, Ints
from exacttables.core.numerics.special import normal_log_density, normal_ppf, normal_sf
from exacttables.core.tables.adaptive_surface import COUNT_TERMS, SIZE_TERMS, basis
from exacttables.core.tables.simulated_curves import FAR_SCORES, SCORES

from ...recipe import Arrays
from ..errors import STANDARD_ERRORS, probes
from ..fitting import LEAST_SLOPE, posterior_covariance, posterior_error, ridge
from ..samples import Sample
from .cells import LOG_TAILS, PopulationCell

ALL_SCORES = np.r_[SCORES, FAR_SCORES]
# The populations take over from this tail, at which they are scaled to agree with the replicates.
_ANCHOR = 1e-3
# For m = 1, T is 0.4 t^2, whose lower tail is soon lost in single precision. Below this score, the
# tail is in proportion to the root of T.
_NEAR_ZERO = -2.0
# Below a lower tail of 1e-3, few replicates make a curve so rough that it may fall. There it is
# smoothed by a parabola through so many scores.
_ROUGH, _SMOOTHED = int(ALL_SCORES.searchsorted(-3.09)), 15
# A slope is taken across so many scores on each side, which averages out their noise.
_WINDOW = 6
# The errors at two m of one n come from the same series, and have about this correlation.
_CORRELATION = 0.7
# The prior standard deviation of each coefficient. The limit law is all but free. A departure from
# it is the smaller, the higher its degree in n and in m.
_PRIOR = np.outer(
    np.r_[10, 3 * 0.7 ** np.arange(SIZE_TERMS - 3), 1, 1],
    np.r_[1, 0.8 ** np.arange(COUNT_TERMS - 1)],
).ravel()


class JoinedCurves(NamedTuple):
    """The curves at one n. Arrays are by m and `ALL_SCORES`."""

    sample: Sample
    curves: Floats
    standard_error: Floats
    """That of the normal score, by score."""

    @property
    def slopes(self) -> Floats:
        """Those of the curves."""
        return _slopes(self.curves)

    @property
    def rows(self) -> Floats:
        """The basis at each m."""
        return _rows(self.sample.n, self.sample.lags)


def scatter(parts: Mapping[PopulationCell, Arrays]) -> Floats:
    """Return the variance of a population's log tail at `LOG_TAILS`, times its size."""
    curves = np.array([arrays["curve"] for arrays in parts.values()]).transpose(1, 0, 2)
    variances = []
    for own in curves:
        anchor = np.interp(-np.log(_ANCHOR), -LOG_TAILS, own.mean(axis=0))
        variances.append(_log_tails(own, anchor).var(axis=0, ddof=1))
    return np.asarray(np.mean(variances, axis=0) * next(iter(parts)).series)


def join(sample: Sample, parts: Mapping[PopulationCell, Arrays], usual: Floats) -> JoinedCurves:
    """Return the curves at one n.

    A few populations may agree by chance, so their `scatter` counts as at least the ``usual`` one.
    """
    start = -normal_ppf(np.array([_ANCHOR]))
    far = start < ALL_SCORES
    depths, curves = -log_ndtr(-ALL_SCORES[far]), np.empty((sample.lags.size, ALL_SCORES.size))
    curves[:, ~far] = sample.curves(ALL_SCORES[~far])
    small = ALL_SCORES[: ALL_SCORES.searchsorted(_NEAR_ZERO) + 1]
    logs = 2 * log_ndtr(small)
    curves[0, : small.size] = curves[0, small.size - 1] + logs - logs[-1]
    populations = np.array([arrays["curve"] for arrays in parts.values()]).transpose(1, 0, 2)
    for curve, own, anchor in zip(curves, populations, sample.curves(start)[:, 0], strict=True):
        # A population estimates the tail without bias, and not its log.
        pooled = logsumexp(_log_tails(own, anchor), axis=0) - np.log(len(own))
        curve[far] = np.interp(depths, -pooled, own.mean(axis=0))

    error = sample.standard_error(ALL_SCORES)
    variance = np.interp(depths, -LOG_TAILS, np.maximum(scatter(parts), usual))
    variance = variance / sum(cell.series for cell in parts) + 1 / (_ANCHOR * sample.draws)
    error[far] = variance**0.5 / np.exp(normal_log_density(ALL_SCORES[far]) + depths)
    return JoinedCurves(sample, curves, error)


def stored_error(joined: JoinedCurves) -> Floats:
    """Return the relative error of curves that are stored at every m."""
    bend = _bend(joined.curves, joined.slopes).max(axis=0)
    return _relative(STANDARD_ERRORS * joined.standard_error + bend)


class AdaptiveSurface(NamedTuple):
    """Coefficients of the basis, with a column for each of `MOMENTS` or of `ALL_SCORES`."""

    moments: Floats
    curve: Floats
    covariance: Floats
    """That of the curve's coefficients, at each score."""

    def misses(self, joined: JoinedCurves) -> tuple[Floats, Floats]:
        """Return its misses in the normal score at some curves, and their standard errors."""
        curves = joined.rows @ self.curve
        own = posterior_error(joined.rows, self.covariance) / _slopes(curves)
        is_resolved = joined.sample.resolves(ALL_SCORES.clip(max=0))
        misses = is_resolved * (curves - joined.curves) / _slopes(curves)
        return misses, np.hypot(own, joined.standard_error)

    def errors(self, bands: Ints, samples: Sequence[JoinedCurves]) -> Floats:
        """Return the relative error in each band of n, which is the worst over its n and m."""
        errors = np.zeros((bands.size, ALL_SCORES.size))
        for band, n in probes(bands):
            rows = _rows(n, np.unique(np.geomspace(1, n // 2, 60).astype(np.int64)))
            curves = rows @ self.curve
            noise = STANDARD_ERRORS * posterior_error(rows, self.covariance) / _slopes(curves)
            errors[band] = np.maximum(errors[band], (noise + _bend(curves, _slopes(curves))).max(0))
        misses, error = np.hstack([self.misses(each) for each in samples])
        return _relative(errors + (np.abs(misses) - STANDARD_ERRORS * error).max(axis=0).clip(0))


def fit_surface(fitted: Sequence[JoinedCurves]) -> AdaptiveSurface:
    """Return the surface, by generalised least squares at each score under `_PRIOR`."""
    information = np.zeros((ALL_SCORES.size, _PRIOR.size, _PRIOR.size))
    evidence = np.zeros((ALL_SCORES.size, _PRIOR.size))
    for each in fitted:
        count, weights = len(each.curves), 1 / (each.slopes * each.standard_error).T
        correlation = _CORRELATION + (1 - _CORRELATION) * np.eye(count)
        design = weights[:, :, None] * each.rows
        weighted = design.mT @ np.linalg.inv(correlation)
        information += weighted @ design
        evidence += np.vecdot(weighted, (weights * each.curves.T)[:, None])
    covariance = np.array([posterior_covariance(each, _PRIOR) for each in information])

    rows = np.vstack([each.rows * each.sample.draws**0.5 for each in fitted])
    moments = np.vstack([each.sample.moments * each.sample.draws**0.5 for each in fitted])
    curve = np.vecdot(covariance, evidence[:, None]).T
    curve[:, :_ROUGH] = savgol_filter(curve, _SMOOTHED, 2)[:, :_ROUGH]
    return AdaptiveSurface(_PRIOR[:, None] * ridge(rows * _PRIOR, moments, 10), curve, covariance)


def _rows(n: int, m: Ints) -> Floats:
    return basis(np.full(m.size, float(n)), m * 1.0)


def _log_tails(curves: Floats, anchor: float) -> Floats:
    """Return each population's log tail along their mean curve, with `_ANCHOR` at ``anchor``."""
    points = np.r_[anchor, curves.mean(axis=0)]
    logs = np.array([np.interp(points, own, LOG_TAILS) for own in curves])
    return np.asarray(logs[:, 1:] - logs[:, :1] + np.log(_ANCHOR))


def _slopes(curves: Floats) -> Floats:
    places = np.arange(ALL_SCORES.size)
    before, after = (places - _WINDOW).clip(0), (places + _WINDOW).clip(max=places[-1])
    slopes = (curves[:, after] - curves[:, before]) / (ALL_SCORES[after] - ALL_SCORES[before])
    return np.asarray(slopes.clip(LEAST_SLOPE))


def _bend(curves: Floats, slopes: Floats) -> Floats:
    """Return the error of a chord in the score: an eighth of the step squared times the bend."""
    steps = np.gradient(ALL_SCORES)
    return np.asarray(np.abs(np.gradient(slopes, ALL_SCORES, axis=1)) * steps**2 / (8 * slopes))


def _relative(z_error: Floats) -> Floats:
    """Return the change in the smaller tail at each score that an error in z can make."""
    size = np.abs(ALL_SCORES)
    return normal_sf((size - z_error).ravel()).reshape(z_error.shape) / normal_sf(size) - 1
