"""Fits one smooth surface to the samples at many n.

A curve is that of the limit law, plus a departure. The departure is a series in the functions of
the table's basis and in z, fitted by generalised least squares under a Gaussian prior in which
later terms are smaller. So samples pool their noise, and the posterior variance says how well the
surface is known between and beyond them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg

from exacttables._types import Floats, Ints
from exacttables.core.tables.simulated_curves import SCORES

from .model import Model
from .samples import FITTED_SCORES, STRIDE, Sample

# A surface from too few replicates may fail to increase. With this slope its error is then huge.
LEAST_SLOPE = 1e-5


@dataclass(frozen=True)
class Surface:
    """Coefficients of the basis, with a column for each of `MOMENTS` or of `SCORES`."""

    model: Model[Any]
    moments: Floats
    curve: Floats
    covariance: Floats
    """That of the curve's coefficients, at each of `FITTED_SCORES`."""

    def curves(self, n: int, lags: Ints) -> tuple[Floats, Floats]:
        """Return the curves and their slopes, by lag and `FITTED_SCORES`."""
        curves = self.model.rows(n, lags) @ self.curve
        slopes = np.maximum(np.gradient(curves, SCORES, axis=1), LEAST_SLOPE)
        return curves[:, ::STRIDE], slopes[:, ::STRIDE]

    def standard_error(self, n: int, lags: Ints) -> Floats:
        """Return that of the curves, by lag and `FITTED_SCORES`."""
        return posterior_error(self.model.rows(n, lags), self.covariance)


def fit_surface(model: Model[Any], samples: Sequence[Sample]) -> Surface:
    """Return the surface for all n from the least of these samples up."""
    (limit, terms, prior), z_terms = model.prior(), model.z_terms(FITTED_SCORES)
    information, evidence = np.zeros((prior.size, prior.size)), np.zeros(prior.shape)
    for sample in samples:
        rows, count = model.rows(sample.n, sample.lags), sample.lags.size
        kept = np.tile(sample.resolves(FITTED_SCORES), count)
        curves, covariance = model.observed(sample)
        departure = curves - (rows @ limit[:, ::STRIDE]).ravel()
        design = np.column_stack([np.kron(np.eye(count), z_terms), departure])[kept]
        factor = linalg.cholesky(covariance[np.ix_(kept, kept)], lower=True)
        white = linalg.solve_triangular(factor, design, lower=True)
        # The design is a Kronecker product, which is applied one factor at a time.
        products, spatial = white.T @ white, rows @ terms
        inner = products[:-1, :-1].reshape(2 * (count, z_terms.shape[1]))
        half = np.einsum("akbl,bj->akjl", inner, spatial, optimize=True)
        information += (spatial.T @ half.reshape(count, -1)).reshape(information.shape)
        evidence += spatial.T @ products[:-1, -1].reshape(count, -1)

    posterior = posterior_covariance(information, prior.ravel())
    fitted = (posterior @ evidence.ravel()).reshape(prior.shape)
    curve = limit + terms @ fitted @ model.z_terms(SCORES).T
    by_score = np.einsum(
        "ikjl,zk,zl->zij", posterior.reshape(2 * prior.shape), z_terms, z_terms, optimize=True
    )
    return Surface(model, model.fit_moments(samples), curve, terms @ by_score @ terms.T)


def posterior_covariance(information: Floats, sizes: Floats) -> Floats:
    """Return that of coefficients with these prior standard deviations, some of which may be 0."""
    scaled = information * np.outer(sizes, sizes)
    scaled[np.diag_indices(sizes.size)] += 1
    lower = np.tril(linalg.lapack.dpotri(linalg.cholesky(scaled, lower=True), lower=True)[0])
    covariance: Floats = (lower + np.tril(lower, -1).T) * np.outer(sizes, sizes)
    return covariance


def posterior_error(rows: Floats, covariance: Floats) -> Floats:
    """Return the standard error by row of the basis and score, given a covariance at each score."""
    error: Floats = np.sqrt(((rows @ covariance) * rows).sum(axis=2).T.clip(0))
    return error


def probe_sizes(least_n: int, count: int) -> list[int]:
    """Return values of n that thin out from the least to where the limit laws hold."""
    sizes = least_n * np.exp(np.linspace(0, 1, count) ** 2.5 * np.log(1e11 / least_n))
    return sorted({round(size) for size in sizes.tolist()})


def ridge(design: Floats, values: Floats, damping: float) -> Floats:
    """Return the damped least-squares solution for each column of values."""
    left, singular, right = np.linalg.svd(design, full_matrices=False)
    solution: Floats = right.T * (singular / (singular**2 + damping**2)) @ (left.T @ values)
    return solution
