"""Fits one smooth surface to the samples at many n.

A curve is that of the chi-square limit, plus a departure that vanishes both as m/n goes to 0 and
as m goes to infinity, where the limit is normal. The departure is a series in the functions of
`exacttables.tables.surface` and in z, fitted by generalised least squares under a Gaussian prior
in which later terms are smaller. So samples pool their noise, and the posterior variance says how
well the surface is known between and beyond them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy import linalg

from exacttables._types import Floats, Ints
from exacttables.numerics.laws.chi_square import ChiSquares
from exacttables.numerics.special import normal_sf
from exacttables.statistics.portmanteau.classical import WeightedSquares
from exacttables.tables.simulated import SCORES, Z_END
from exacttables.tables.surface import (
    SMOOTH_COUNT_TERMS,
    SMOOTH_SHARE_TERMS,
    basis,
    count_terms,
    share_terms,
)

from .cells import spread_lags
from .noise import FITTED_SCORES, STRIDE, controlled_curves
from .samples import Sample, exact_moments, rows_at

_Z_TERMS = 12
# The prior standard deviation of the first term, and the rates at which it falls with the degree
# in m/n, in m and in z. These are near those that make the release's samples likeliest.
_SIZE, _SHARE_POWER, _COUNT_DECAY, _Z_DECAY = 5.0, 1.7, 0.65, 0.66
# The size of the terms that are not smooth in m, as a share of that.
_ROUGH_SIZE = 0.15
# Damps combinations of terms that nearly vanish wherever the surface is used.
_RIDGE = 1e-5
_LIMIT_LAGS = np.unique(np.geomspace(2, 1e6, 200).round())


@dataclass(frozen=True)
class Surface:
    """Coefficients of `basis`, with a column for each of `MOMENTS` or of `SCORES`."""

    moments: Floats
    curve: Floats
    covariance: Floats
    """That of the curve's coefficients, at each of `FITTED_SCORES`."""

    def curves(self, n: int, m: Ints) -> tuple[Floats, Floats]:
        """Return the curves and their slopes, by m and `FITTED_SCORES`."""
        curves = rows_at(n, m) @ self.curve
        # A surface from too few replicates may fail to increase. Its error must then be huge.
        slopes = np.maximum(np.gradient(curves, SCORES, axis=1), _RIDGE)
        return curves[:, ::STRIDE], slopes[:, ::STRIDE]

    def standard_error(self, n: int, m: Ints) -> Floats:
        """Return that of the curves, by m and `FITTED_SCORES`."""
        rows = rows_at(n, m)
        variance: Floats = ((rows @ self.covariance) * rows).sum(axis=2).T
        error: Floats = np.sqrt(variance.clip(0))
        return error


def fit_surface(samples: Sequence[Sample]) -> Surface:
    """Return the surface for all n from the least of these samples up."""
    terms, prior = _prior()
    limit_shape, limit_curve = _chi_square_limit()
    z_terms = chebvander(FITTED_SCORES / Z_END, _Z_TERMS - 1)
    information, evidence = np.zeros((prior.size, prior.size)), np.zeros(prior.shape)
    for sample in samples:
        rows = rows_at(sample.n, sample.m)
        kept = np.tile(sample.resolves(FITTED_SCORES), sample.m.size)
        curves, covariance = controlled_curves(sample)
        departure = curves - (rows @ limit_curve[:, ::STRIDE]).ravel()
        design = np.column_stack([np.kron(np.eye(sample.m.size), z_terms), departure])[kept]
        factor = linalg.cholesky(covariance[np.ix_(kept, kept)], lower=True)
        white = linalg.solve_triangular(factor, design, lower=True)
        # The design is a Kronecker product, which is applied one factor at a time.
        products, spatial = white.T @ white, rows @ terms
        inner = products[:-1, :-1].reshape(sample.m.size, _Z_TERMS, sample.m.size, _Z_TERMS)
        half = np.einsum("akbl,bj->akjl", inner, spatial, optimize=True)
        information += (spatial.T @ half.reshape(sample.m.size, -1)).reshape(information.shape)
        evidence += spatial.T @ products[:-1, -1].reshape(-1, _Z_TERMS)

    scale = prior.ravel()
    information *= np.outer(scale, scale)
    information[np.diag_indices(scale.size)] += 1
    posterior = _inverse(information) * np.outer(scale, scale)
    fitted = (posterior @ evidence.ravel()).reshape(prior.shape)
    curve = limit_curve + terms @ fitted @ chebvander(SCORES / Z_END, _Z_TERMS - 1).T
    by_score = np.einsum(
        "ikjl,zk,zl->zij", posterior.reshape(2 * prior.shape), z_terms, z_terms, optimize=True
    )
    shape = limit_shape + terms @ _fit_shape(samples, terms, prior[:, 0], limit_shape)
    standardising = _fit_exact_moments(samples[0].statistic, min(sample.n for sample in samples))
    return Surface(np.hstack([standardising, shape]), curve, terms @ by_score @ terms.T)


def _prior() -> tuple[Floats, Floats]:
    """Return the departure's terms as combinations of `basis`, and their sizes by degree in z.

    By the Cornish-Fisher expansion, the part of order 1/sqrt(m) is even and quadratic in z. So
    the smooth terms are that part, and others of order 1/m. It lets the centre of the samples,
    which is known best, settle the tails at large n.
    """
    counts = count_terms(_LIMIT_LAGS)
    w = counts[:, 1:2]
    second_order = np.linalg.lstsq(counts, np.hstack([w, w * counts[:, 1:-1]]))[0]
    first_order = np.eye(SMOOTH_COUNT_TERMS + 1)[:, 1:]
    shares = np.eye(share_terms(np.array([3.0]), np.array([2.0])).size)
    smooth, rough = np.split(shares[:, 1:], [SMOOTH_SHARE_TERMS], axis=1)
    terms = np.hstack([np.kron(smooth, second_order), np.kron(rough, first_order)])

    degree = np.arange(SMOOTH_COUNT_TERMS)[:, None]
    z_sizes = _Z_DECAY ** np.arange(_Z_TERMS)
    first = _COUNT_DECAY**degree * z_sizes
    second = np.vstack([np.isin(np.arange(_Z_TERMS), (0, 2)), first[:-1]])
    by_share = np.arange(1.0, SMOOTH_SHARE_TERMS + 1) ** -_SHARE_POWER
    sizes = [np.kron(by_share[:, None], second), _ROUGH_SIZE * np.tile(first, (rough.shape[1], 1))]
    return terms, _SIZE * np.vstack(sizes)


def _chi_square_limit() -> list[Floats]:
    """Return coefficients for its skewness and kurtosis, and for its curve."""
    z, m = SCORES, _LIMIT_LAGS[:, None]
    members = np.arange(m.size).repeat(z.size)
    tails, upper = np.tile(normal_sf(np.abs(z)), m.size), np.tile(z > 0, m.size)
    quantiles = ChiSquares(_LIMIT_LAGS).quantile(tails, upper, members).reshape(m.size, -1)
    values = np.hstack([np.sqrt(8 / m), 12 / m, np.log(quantiles / m) * np.sqrt(m / 2)])
    # At m = infinity the law is normal.
    normal = np.r_[0, 0, z]
    coefficients = np.zeros((basis(m[0] + 1, m[0]).size, normal.size))
    coefficients[0] = normal
    departure = np.linalg.lstsq(count_terms(_LIMIT_LAGS)[:, 1:], values - normal)[0]
    coefficients[1 : SMOOTH_COUNT_TERMS + 1] = departure
    return np.split(coefficients, [2], axis=1)


def _fit_shape(samples: Sequence[Sample], terms: Floats, sizes: Floats, limit: Floats) -> Floats:
    """Return the departures of the skewness and kurtosis, by weighted ridge regression."""
    rows = np.vstack([rows_at(sample.n, sample.m) for sample in samples])
    observed = np.vstack([sample.moments[:, 2:] for sample in samples])
    replicates = np.concatenate([np.full(s.m.size, s.replicates) for s in samples])
    # The standard error of a sample skewness grows with the kurtosis, about like this.
    weight = (np.sqrt(replicates / 6) / (1 + np.abs(observed[:, 1])) / 10)[:, None]
    departure = weight * (observed - rows @ limit)
    return sizes[:, None] * _ridge(weight * (rows @ terms) * sizes, departure, 1)


def _fit_exact_moments(statistic: WeightedSquares, least_n: int) -> Floats:
    """Return coefficients that interpolate the exact mean and variance."""
    rows, values = [], []
    for n in probe_sizes(least_n, 30):
        m = spread_lags(n)
        m = np.unique(np.r_[m, (m[1:] + m[:-1]) // 2])
        rows.append(rows_at(n, m))
        values.append(exact_moments(statistic, n, m)[2])
    return _ridge(np.vstack(rows), np.vstack(values), _RIDGE)


def probe_sizes(least_n: int, count: int) -> list[int]:
    """Return values of n that thin out from the least to where the limit laws hold."""
    sizes = least_n * np.exp(np.linspace(0, 1, count) ** 2.5 * np.log(1e11 / least_n))
    return sorted({round(size) for size in sizes.tolist()})


def _inverse(matrix: Floats) -> Floats:
    """Return the inverse of a positive definite matrix, from its Cholesky factor."""
    lower = np.tril(linalg.lapack.dpotri(linalg.cholesky(matrix, lower=True), lower=True)[0])
    inverse: Floats = lower + np.tril(lower, -1).T
    return inverse


def _ridge(design: Floats, values: Floats, damping: float) -> Floats:
    left, singular, right = np.linalg.svd(design, full_matrices=False)
    solution: Floats = right.T * (singular / (singular**2 + damping**2)) @ (left.T @ values)
    return solution
