"""All the eigenvalues of a Toeplitz matrix, by its split into odd and even halves."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from exacttables._types import Floats
from exacttables.core.live.general_ratio import dense_spectrum
from exacttables.core.live.inversion.spectrum import Spectrum
from exacttables.core.live.toeplitz.matrix import Toeplitz

# The two halves of a matrix of this size take about 20 seconds and 500 MB.
LARGEST_SPECTRUM = 10_000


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

    odd = np.linalg.eigvalsh(half(toeplitz_view(row), -1))
    block = half(toeplitz_view(row), 1)
    if mean_weight is None:
        block = without_mean(block, size)
    even = np.linalg.eigvalsh(block)
    if mean_weight is None:  # The constant vector leaves a 0.
        even = np.delete(even, np.abs(even).argmin())
    values = np.sort(np.append(odd, even)) * float(matrix.scale)
    if matrix.singular:
        values[0] = 0
    return dense_spectrum(values, zeros=matrix.n - 1 - values.size)


def half(matrix: Floats, parity: int) -> Floats:
    """Return a matrix on the even (1) or odd (-1) vectors, if reversing time does not change it."""
    count = (len(matrix) + (parity > 0)) // 2
    block: Floats = parity * matrix[:count, ::-1][:, :count]
    block += matrix[:count, :count]
    if 2 * count > len(matrix):  # The middle element is its own mirror image.
        block[-1] /= np.sqrt(2)
        block[:, -1] /= np.sqrt(2)
    return block


def toeplitz_view(row: Floats) -> Floats:
    """Return the symmetric Toeplitz matrix with this first row, as a read-only view of it."""
    return sliding_window_view(np.r_[row[:0:-1], row], row.size)[::-1]


def without_mean(matrix: Floats, n: int) -> Floats:
    """Return MAM, where M subtracts the mean of n values. A is whole, or its even `half`."""
    # Each coordinate of a half stands for two values, but for a middle one.
    constant = np.sqrt(np.where(np.arange(len(matrix)) < n - len(matrix), 2, 1) / n)
    image = matrix @ constant
    image -= (image @ constant / 2) * constant
    centered: Floats = np.column_stack([constant, image]) @ np.array([-image, -constant])
    centered += matrix
    return centered
