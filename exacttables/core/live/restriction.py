"""Ratios z'Lz / z'z for a diagonal L, with z restricted to be orthogonal to a few vectors.

Let the p columns of U be those vectors, orthonormal, and let B be L restricted to what they leave.
For any diagonal D, Jacobi's identity for complementary minors gives

    det(D restricted) = det(D) det(U' D^-1 U),

so the determinant that the engine asks for costs O(n p^2), and B is never formed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exacttables._types import Complexes, Floats, Ints
from exacttables.core.live.inversion.determinant import DeterminantRatio
from exacttables.core.live.inversion.ratio import Ratio
from exacttables.core.live.inversion.spectrum import Spectrum
from exacttables.core.numerics.special import EPSILON, log1p

# Numbers formed at once. This bounds the working memory, whatever n is.
_TERMS = 1 << 15
# Fewer rows of U than this at a time would leave the matrix products too thin to be fast.
_LEAST_ROWS = 16
# The error of a computed singular value, as a share of the largest.
_SINGULAR_ERROR = 8 * EPSILON
# A tail whose log is below this is 0 in floating point, even when doubled.
_UNDERFLOW = -750.0


class Restriction(NamedTuple):
    """The diagonal of L, which is not negative, and the columns of U."""

    values: Floats
    basis: Floats

    def gram(self, weights: Floats) -> Floats:
        """Return U' diag(weights) U."""
        return (self.basis.T * weights) @ self.basis

    def eigenvalue(self, index: int) -> tuple[float, float]:
        """Bracket one eigenvalue of B to rounding error, numbered from 0 for the least.

        It lies between the values numbered ``index`` and ``index + p``. By Sylvester's law of
        inertia, B has as many eigenvalues below z as L has, less the number of negative
        eigenvalues of U'(L - z)^-1 U. Each of at most 50 bisections costs O(n p^2).
        """
        ends = [index, index + self.basis.shape[1]]
        low, high = np.partition(self.values, ends)[ends].tolist()
        resolution = 2 * EPSILON * self.values.max()
        while high - low > resolution:
            z = (low + high) / 2
            while (self.values == z).any():
                z = np.nextafter(z, np.inf)
            if z >= high:
                break
            lost = np.count_nonzero(np.linalg.eigvalsh(self.gram(1 / (self.values - z))) < 0)
            low, high = (low, z) if np.count_nonzero(self.values < z) - lost > index else (z, high)
        return low, high

    def spectrum(self) -> Spectrum:
        """Return the ratio by all its eigenvalues, in O(n^3).

        They are the squared singular values of sqrt(L)(I - UU'), without p zeros. Taken so, the
        small ones keep more digits than a symmetric eigenproblem would leave them.
        """
        n, p = self.basis.shape
        root = np.sqrt(self.values)[:, None] * (np.eye(n) - self.basis @ self.basis.T)
        singular = np.linalg.svd(root, compute_uv=False)[: n - p]
        error = _SINGULAR_ERROR * np.sqrt(self.values.max())
        return Spectrum(singular**2, uncertainty=error * (2 * singular + error))


class RestrictedRatio(DeterminantRatio):
    """One restricted ratio. A probability costs about 100 n p^2 operations, in O(n p) memory.

    A tail that is sure to underflow is not integrated, and its log is given as minus infinity.
    Next to an end of the range, where the determinant loses its digits, that is the usual case.
    """

    def __init__(self, restriction: Restriction) -> None:
        self._restriction = restriction
        # B has the traces of (I - UU') L (I - UU') and its square.
        (values, basis), inner = restriction, restriction.gram(restriction.values)
        size, first = float(len(basis) - basis.shape[1]), values.sum() - inner.trace()
        second = values @ values - 2 * restriction.gram(values**2).trace() + np.vdot(inner, inner)
        self.dimension = np.array([size])
        self.lower = np.array([restriction.eigenvalue(0)[0]])
        self.upper = np.array([restriction.eigenvalue(int(size) - 1)[1]])
        self.location = np.array([first / size])
        self.scale = np.sqrt([2 * max(second - first**2 / size, 0) / (size * (size + 2))])

    def route(self, x: Floats, members: Ints) -> Iterator[tuple[Ints, Ratio, Ints]]:
        rows = np.flatnonzero([self._log_bound(c) > _UNDERFLOW for c in x.tolist()])
        yield rows, self, members[rows]

    def log_determinant(self, s: Complexes, c: Floats, members: Ints) -> Complexes:
        return np.array([self._log_determinant(*row) for row in zip(s, c[:, 0], strict=True)])

    def _log_bound(self, c: float) -> float:
        """Return Chernoff's bound on the log of the smaller tail, in O(n log n).

        The eigenvalues of B interlace those of L, which bounds each weight of the form.
        """
        if not self.lower[0] < c < self.upper[0]:
            return -np.inf
        values, size = np.sort(self._restriction.values), int(self.dimension[0])
        if c < self.location[0]:
            weights = (c - values[:size]) / (c - self.lower[0])
        else:
            weights = (values[-size:] - c) / (self.upper[0] - c)
        return float(-0.5 * np.log1p(-0.5 * np.minimum(weights, 1)).sum())

    def _log_determinant(self, s: Complexes, c: float) -> Complexes:
        values, basis = self._restriction
        p = basis.shape[1]
        i, j = np.triu_indices(p)
        total = np.zeros_like(s)
        # The upper triangle of U' D^-1 U, with real and imaginary parts in alternate columns.
        triangle = np.zeros((i.size, 2 * s.size))
        count = max(_LEAST_ROWS, _TERMS // max(s.size, i.size))
        for start in range(0, values.size, count):
            rows = basis[start : start + count]
            excess = 2 * s * (c - values[start : start + count, None])
            total += log1p(excess).sum(axis=0)
            triangle += (rows[:, i] * rows[:, j]).T @ (1 / (1 + excess)).view(float)
        return total + _log_pivots(triangle.view(complex), p)


def _log_pivots(triangle: Complexes, p: int) -> Complexes:
    """Return log det U' D^-1 U from the rows of its upper triangle, joined end to end.

    The entries of D lie on a line through 1, so those of D^-1 lie in a half plane that leaves out
    the negative axis. So does each pivot. Their principal logarithms therefore sum to the branch
    that is continuous in s, which the logarithm of the determinant itself would lose.
    """
    rows = np.split(triangle, np.cumsum(np.arange(p, 0, -1)))[:p]
    total = np.zeros(triangle.shape[1], dtype=complex)
    for done, row in enumerate(rows):
        total += np.log(row[0])
        ratios = row / row[0]
        for offset, later in enumerate(rows[done + 1 :], start=1):
            later -= ratios[offset] * row[offset:]
    return total
