"""The description of a statistic's matrix, and its eigenvalues by the odd and even split."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from exacttables._types import Floats
from exacttables.numerics.inversion.spectrum import Spectrum
from exacttables.numerics.matrices.general_ratio import dense_spectrum

# The two halves of a matrix of this size take about 20 seconds and 500 MB.
LARGEST_SPECTRUM = 10_000


@dataclass(frozen=True)
class Toeplitz(ABC):
    """The matrix B of a statistic z'Bz / z'z of n observations, in n - 1 dimensions.

    B is `scale` times a symmetric Toeplitz matrix T with the given `weights`, corrected for the
    sample mean in one of two ways. Either T has size n and is restricted to the vectors that sum
    to zero, or `mean_weight` is subtracted from its entries and zero eigenvalues fill up the rest.
    """

    n: int
    k: int

    @property
    def size(self) -> int:
        """The size of T."""
        return self.n

    @property
    def mean_weight(self) -> Fraction | None:
        """What is subtracted from each entry of T, or None if T is restricted instead."""
        return None

    @property
    @abstractmethod
    def band(self) -> int:
        """The first lag from which every weight is 0."""

    @property
    @abstractmethod
    def scale(self) -> Fraction: ...

    @abstractmethod
    def weights(self, lags: Floats) -> Floats:
        """Return T's entries at these distances from the diagonal, which need not be whole."""

    def diagonal_of_blocks(self, block: float) -> float:
        """Return the diagonal of a coarser T, whose other entries are ``block`` times a weight."""
        return block * float(self.weights(np.zeros(1))[0])

    @abstractmethod
    def symbol(self, frequency: Floats) -> Floats:
        """Return the sum over all lags j, of both signs, of weight_j cos(j frequency)."""

    @abstractmethod
    def outer_range(self) -> tuple[float, float]:
        """Return the least and greatest values of the scaled symbol, which enclose the spectrum."""

    @abstractmethod
    def large_range(self) -> tuple[float, float]:
        """Return the range of a matrix too large for `spectrum`; the lower end may be outer."""

    @abstractmethod
    def traces(self) -> list[Decimal]:
        """Return tr B^j for j = 0 to 4, at any size."""

    @property
    def singular(self) -> bool:
        """Whether the corrected T has an eigenvalue of exactly 0 as its least."""
        return False


@lru_cache(maxsize=128)
def spectrum(matrix: Toeplitz) -> Spectrum:
    """Return the eigenvalues of B, in a quarter of the time of one dense eigenproblem.

    Each eigenvector of a symmetric Toeplitz matrix is odd or even about its middle, which gives
    two problems of half the size (Cantoni and Butler 1976; Kan 2011, Appendix B).
    """
    size, mean_weight = matrix.size, matrix.mean_weight
    row = matrix.weights(np.arange(size, dtype=float))
    if mean_weight is not None:
        # The weights are whole numbers, so only the last step rounds.
        row = (row - row[0]) + float(int(row[0]) - mean_weight)

    odd = np.linalg.eigvalsh(_half(row, -1))
    even = _half(row, 1)
    if mean_weight is None:
        even = _without_constant(even, size)
    values = np.sort(np.append(odd, np.linalg.eigvalsh(even))) * float(matrix.scale)
    if matrix.singular:
        values[0] = 0
    return dense_spectrum(values, zeros=matrix.n - 1 - values.size)


def _half(row: Floats, parity: int) -> Floats:
    """Return the Toeplitz matrix in the basis of its even (1) or odd (-1) vectors."""
    count = (row.size + (parity > 0)) // 2
    near = sliding_window_view(np.r_[row[count - 1 : 0 : -1], row[:count]], count)[::-1]
    far = sliding_window_view(parity * row[::-1], count)[:count]
    half: Floats = near + far
    if 2 * count > row.size:  # The middle element is its own mirror image.
        half[-1] /= np.sqrt(2)
        half[:, -1] /= np.sqrt(2)
    return half


def _without_constant(even: Floats, size: int) -> Floats:
    """Reflect the constant vector onto the first axis, and drop that axis."""
    normal = np.full(len(even), np.sqrt(2 / size))
    normal[-1] /= np.sqrt(1 + size % 2)
    normal[0] += 1
    normal /= np.linalg.norm(normal)
    image = even @ normal
    image = 2 * (image - (normal @ image) * normal)
    even -= np.outer(normal, image)
    even -= np.outer(image, normal)
    return even[1:, 1:]
