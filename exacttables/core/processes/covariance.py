"""A covariance matrix, decomposed once for all the statistics of a series.

Every statistic here is unchanged when time runs backward. If the covariance is too, as it is for
a stationary process, the even and odd parts of the series are independent. Each matrix then falls
into two blocks of half the size, and a decomposition takes a quarter of the time (Cantoni and
Butler 1976; Kan 2011, Appendix B).
"""

from functools import cached_property

import numpy as np

from exacttables._types import Floats
from exacttables.core.live.toeplitz.eigenvalues import half, without_mean
from exacttables.core.numerics.special import EPSILON

# Rounding alone can leave a singular matrix with about this reciprocal condition number, or make
# a correlation differ by this much from its mirror image.
_ROUNDING = 4 * EPSILON
# Smaller correlations change no digit. Their products are subnormal, and many times slower.
_NEGLIGIBLE = EPSILON**2


class DecomposedCovariance:
    """The covariance S of a series x, for ratios e'Ae / e'e of its deviations e = Mx.

    Parameters
    ----------
    matrix
        S, symmetric, with a positive diagonal. Its scale does not matter.
    centered
        Whether M subtracts the mean. Otherwise it is the identity.

    Raises
    ------
    ValueError
        If S is not positive definite.
    """

    def __init__(self, matrix: Floats, *, centered: bool) -> None:
        self.centered, self._n = centered, len(matrix)
        matrix = np.ldexp(matrix, -np.frexp(matrix.diagonal().max())[1])
        spread = np.sqrt(matrix.diagonal())
        unit = spread * spread[:, None]
        matrix[np.abs(matrix) < _NEGLIGIBLE * unit] = 0
        self._is_split = bool((np.abs(matrix - matrix[::-1, ::-1]) <= _ROUNDING * unit).all())
        self.blocks = self._split(matrix)
        self.roots = [_root(block, len(matrix)) for block in self.blocks]
        """The lower triangular L with LL' = S, in blocks."""
        self.norm = float(np.abs(matrix).sum(axis=1).max())
        """A bound on the eigenvalues of S."""

    def reduce(self, form: Floats) -> list[Floats]:
        """Return the blocks of MAM, for an A that is unchanged when time runs backward."""
        first, *others = self._split(form)
        return [self._center(first), *others]

    @cached_property
    def denominator(self) -> list[Floats]:
        """The blocks of M."""
        first, *others = (np.eye(len(block)) for block in self.blocks)
        return [self._center(first), *others]

    @property
    def variances(self) -> list[Floats]:
        """The variances of the principal components of e, in blocks."""
        return [variances for variances, _ in self._components]

    def rotate(self, blocks: list[Floats]) -> list[Floats]:
        """Return a reduced form in the standardised principal components: Kan's A, after (16)."""
        pairs = zip(blocks, self._components, strict=True)
        return [loadings.T @ block @ loadings for block, (_, loadings) in pairs]

    @cached_property
    def _components(self) -> list[tuple[Floats, Floats]]:
        components = []
        for index, block in enumerate(self.blocks):
            has_constant = self.centered and index == 0
            variances, vectors = np.linalg.eigh(self._center(block) if has_constant else block)
            variances = np.maximum(variances[has_constant:], 0)
            components.append((variances, vectors[:, has_constant:] * np.sqrt(variances)))
        return components

    def _split(self, matrix: Floats) -> list[Floats]:
        """Return the even block and then the odd one, or the whole matrix."""
        return [half(matrix, 1), half(matrix, -1)] if self._is_split else [matrix]

    def _center(self, block: Floats) -> Floats:
        """Return MAM for the first block, in which the constant vector lies."""
        return without_mean(block, self._n) if self.centered else block


def _root(block: Floats, n: int) -> Floats:
    """Return the Cholesky factor, if the matrix is positive definite beyond doubt."""
    from scipy.linalg import lapack

    fault = f"the covariance matrix of {n:,} values is not positive definite"
    root, failed = lapack.dpotrf(block, lower=True)
    if failed:
        raise ValueError(f"{fault}: some weighted sum of them would have a variance of 0 or less")
    # The condition of the correlations is what counts, however unequal the variances are.
    spread = np.sqrt(block.diagonal())
    norm = (np.abs(block) @ (1 / spread) / spread).max()
    if lapack.dpocon(root / spread[:, None], norm, uplo="L")[0] < _ROUNDING:
        raise ValueError(f"{fault}: it is singular but for rounding")
    return np.asarray(root)
