"""The covariance of the errors in a sample's curves.

One series gives the statistic at every m, and one sample gives every quantile, so these errors are
far from independent. A fit that took them to be would overrate its own accuracy. They are
modelled by a Gaussian copula across m.
"""

from functools import cache

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.numerics.special import normal_log_density
from exacttables.core.statistics.portmanteau.classical import WeightedSquares
from exacttables.core.tables.simulated_curves import SCORES

from ..samples import FITTED_SCORES, Sample

_ANGLES = np.linspace(0, np.pi / 2, 401)
# The copula is an approximation, so this share of the variance is added as independent noise.
_INDEPENDENT_SHARE = 0.05
# Hermite polynomials of higher degree hold next to none of the variance of Q or of its square.
_DEGREES = np.arange(1, 7)


def controlled_curves(statistic: WeightedSquares, sample: Sample) -> tuple[Floats, Floats]:
    """Return the curves at `FITTED_SCORES`, flattened, and the covariance of their errors.

    The errors of the sample's mean and variance are known, since the exact ones are. The part of
    each curve's error that they predict is removed, which halves its variance at the 5% level.
    """
    mean, variance = statistic.mean_and_variance(np.full(sample.lags.size, sample.n), sample.lags)
    std, slope = np.sqrt(variance), sample.slopes()
    correlation = _correlation(statistic, sample.n, sample.lags, std)
    blocks = _score_covariances()[np.rint(np.arcsin(correlation) / _ANGLES[1]).astype(int)]
    own = np.einsum("abyz,ay,bz->aybz", blocks, slope, slope).reshape(slope.size, -1)

    # Under the copula, the parts of Hermite degree j have the correlation to the power j.
    powers = correlation[:, :, None] ** _DEGREES
    moments = _moment_expansions((sample.quantiles(SCORES) - mean[:, None]) / std[:, None])
    scores = _hermite(FITTED_SCORES)[:, :-1] / np.sqrt(_DEGREES)
    cross = np.einsum("abj,ay,yj,bij->aybi", powers, slope, scores, moments, optimize=True)
    cross = cross.reshape(slope.size, -1)
    controls = np.einsum("abj,ahj,bij->ahbi", powers, moments, moments).reshape(cross.shape[1], -1)
    for matrix in (own, controls):
        matrix[np.diag_indices_from(matrix)] *= 1 + _INDEPENDENT_SHARE

    regression = np.linalg.solve(controls, cross.T).T
    shift = (sample.mean - mean) / std
    errors = np.column_stack([shift, (sample.std / std) ** 2 + shift**2 - 1])
    curves = sample.curves(FITTED_SCORES).ravel() - regression @ errors.ravel()
    return curves, (own - regression @ cross.T) / sample.draws


def _correlation(statistic: WeightedSquares, n: int, m: Ints, std: Floats) -> Floats:
    """Return that between values of m. The variance that a lag adds by itself lowers it."""
    k = np.arange(1.0, n)
    own = np.cumsum((statistic.weight(float(n), k) * (n - k)) ** 2)
    steps = np.diff(own[m - 1]) / (n**4.0 * std[1:] * std[:-1])
    distance = np.r_[0, steps.cumsum()]
    correlation: Floats = np.exp(-np.abs(distance[:, None] - distance))
    return correlation


def _moment_expansions(x: Floats) -> Floats:
    """Return the Hermite series in z of x at `SCORES` and of its square, by m, power and degree."""
    weights = np.exp(normal_log_density(SCORES)) * (SCORES[1] - SCORES[0])
    series: Floats = np.stack([x, x * x - 1], axis=1) * weights @ _hermite(SCORES)[:, 1:]
    return series


def _hermite(z: Floats) -> Floats:
    """Return the orthonormal Hermite polynomials from degree 0 to the last of `_DEGREES`."""
    values = np.polynomial.hermite_e.hermevander(z, _DEGREES.size)
    scaled: Floats = values / np.sqrt(np.r_[1, _DEGREES.cumprod()])
    return scaled


@cache
def _score_covariances() -> Floats:
    """Return Cov(X < a, Y < b) / (phi(a) phi(b)) by asin(correlation), a and b.

    It is the integral over the angle in Sheppard's formula for the bivariate normal law.
    """
    middle = (_ANGLES[1:] + _ANGLES[:-1])[:, None, None] / 2
    a, b = FITTED_SCORES[:, None], FITTED_SCORES
    exponent = -(a * a + b * b - 2 * a * b * np.sin(middle)) / (2 * np.cos(middle) ** 2)
    terms = np.exp(exponent - normal_log_density(a) - normal_log_density(b)) / (2 * np.pi)
    return np.concatenate([np.zeros((1, b.size, b.size)), terms.cumsum(axis=0) * _ANGLES[1]])
