"""Ratios e'Ae / e'e for the deviations e = Mx of a correlated Gaussian series x = Lz.

The ratio exceeds c when z'L'M(A - cI)MLz > 0, so each probability solves an eigenproblem of its
own (Kan 2011, section 3.2). Moments are integrals over the principal components of e.
"""

import copy
import decimal
import math
from decimal import Decimal
from functools import cached_property

import numpy as np

from exacttables._types import Bools, Floats, Ints
from exacttables.core.live import ratio_moments
from exacttables.core.live.general_ratio import DENSE_ERROR, signed_squares
from exacttables.core.live.inversion.moments import EXTENDED, standardize
from exacttables.core.live.inversion.ratio import Ratio
from exacttables.core.live.inversion.spectrum import ChiSquareSums
from exacttables.core.numerics.law import Moments
from exacttables.core.processes.covariance import DecomposedCovariance

# The nodes grow as the root of the order, and the work at each as its square.
MAX_ORDER = 100

# scipy's triangular product takes a quarter of the work. But its threads compete with numpy's, and
# for blocks up to this size that costs more than it saves.
_SMALL_BLOCK = 600


class CorrelatedRatio(Ratio):
    """One ratio. A probability costs O(n^3): a quarter as much if the covariance splits.

    Parameters
    ----------
    form
        The matrix A.
    covariance
    ends
        The range, which is the same for every positive definite covariance.
    """

    def __init__(
        self, form: Floats, covariance: DecomposedCovariance, ends: tuple[Floats, Floats]
    ) -> None:
        self._a, self._covariance = covariance.reduce(form), covariance
        self.lower, self.upper = ends
        self.total = self._expectation(covariance.denominator)
        self.location = np.array([self._expectation(self._a) / self.total])
        self._for_density = False

    def form_at(self, c: Floats, members: Ints) -> ChiSquareSums:
        weights, sensitivity = np.stack([self._spectrum(value) for value in c.tolist()], axis=1)
        norm = np.maximum(self.upper - c, c - self.lower) * self._covariance.norm
        return signed_squares(weights, DENSE_ERROR * norm[:, None], sensitivity)

    def eigenvalues(self, c: float) -> Floats:
        """Return the weights of the form that compares the ratio with c."""
        weights: Floats = self._spectrum(c)[0]
        return weights

    def log_density(self, x: Floats, members: Ints) -> Floats:
        with_vectors = copy.copy(self)
        with_vectors._for_density = True  # noqa: SLF001
        return Ratio.log_density(with_vectors, x, members)

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        # Only this search needs the scale, which costs as much as a probability.
        weights = self.eigenvalues(self.location[0])
        self.scale = np.array([math.sqrt(2 * weights @ weights) / self.total])
        return super().quantile(p, upper, members)

    def mean_and_variance(self, members: Ints) -> tuple[Floats, Floats]:
        variances = self._covariance.variances
        mean, variance = ratio_moments.mean_and_covariance([self._rotated], variances)
        return mean[members], variance[0, members]

    def moments(self, member: int) -> Moments:
        mean = self.mean_and_variance(np.zeros(1, int))[0].item()
        with decimal.localcontext(EXTENDED):
            return standardize(*self._moments_about(mean, 4))._replace(mean=mean)

    def raw_moment(self, member: int, order: int) -> float:
        if order > MAX_ORDER:
            raise ValueError(f"under a process, order must be at most {MAX_ORDER}; got {order}")
        if order > 4:  # Each node then solves an eigenproblem, which costs two products.
            n = sum(map(len, self._a))
            ratio_moments.require_affordable(2 * ratio_moments.node_count(n, order), n)
        return float(self._moments_about(0.0, order)[-1]) if order else 1.0

    @cached_property
    def _rotated(self) -> list[Floats]:
        return self._covariance.rotate(self._a)

    def _moments_about(self, origin: float, order: int) -> list[Decimal]:
        variances = self._covariance.variances
        pairs = zip(self._rotated, variances, strict=True)
        shifted = [a - np.diag(origin * b) for a, b in pairs]
        return ratio_moments.integrate_moments(shifted, variances, order)

    def _expectation(self, form: list[Floats]) -> float:
        pairs = zip(form, self._covariance.blocks, strict=True)
        return float(sum(np.vdot(block, covariance) for block, covariance in pairs))

    def _spectrum(self, c: float) -> Floats:
        """Return the eigenvalues for c and, for a density, the rate at which each falls with c."""
        covariance = self._covariance
        parts: list[Floats] = []
        for a, m, root in zip(self._a, covariance.denominator, covariance.roots, strict=True):
            if self._for_density:
                found, vectors = np.linalg.eigh(root.T @ (a - c * m) @ root)
                parts.append(np.array([found, ((m @ (root @ vectors)) ** 2).sum(axis=0)]))
            else:
                parts.append(np.array([_eigenvalues(a - c * m, root), np.ones(len(root))]))
        if covariance.centered:
            # The mean leaves a 0. As rounding error it would be the only weight of its sign next
            # to an end of the range.
            parts[0] = np.delete(parts[0], np.abs(parts[0][0]).argmin(), axis=1)
        return np.hstack(parts)


def _eigenvalues(matrix: Floats, root: Floats) -> Floats:
    """Return the eigenvalues of root' matrix root, for a lower triangular root."""
    if np.count_nonzero(root) == len(root):  # Only the variances change.
        return np.linalg.eigvalsh(root.diagonal()[:, None] * matrix * root.diagonal())
    if len(root) <= _SMALL_BLOCK:
        return np.linalg.eigvalsh(root.T @ matrix @ root)
    from scipy import linalg

    # The transpose is the same matrix, in the order that LAPACK needs.
    lower, _ = linalg.lapack.dsygst(matrix.T, root, itype=2, lower=1, overwrite_a=1)
    values: Floats = linalg.eigvalsh(lower, overwrite_a=True, check_finite=False, driver="evd")
    return values
