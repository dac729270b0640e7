"""Exact traces of the first four powers of a banded Toeplitz matrix of any size.

Write n = mk + l. The traces and sums of the powers count lattice points, and for a given m they
are polynomials in l and k - l, provided that the weights are whole numbers and linear between
multiples of k. So a triangle of small cases gives every case, by Lagrange's interpolation.
"""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import comb, factorial, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacttables.core.live.inversion.moments import centered_traces, updated_traces
from exacttables.core.live.toeplitz.matrix import Toeplitz

_ORDER = 4
# 1'T^4 1 sums a product of four weights over five indices.
_DEGREE = 2 * _ORDER + 1
# From this m up, no product of four entries spans the matrix, and all is linear in n.
_LINEAR_FROM = 10


def banded_traces(matrix: Toeplitz) -> list[Decimal]:
    """Return tr B^j for j = 0 to 4, to the precision of the current decimal context. O(1)."""
    m, longer = divmod(matrix.n, matrix.k)
    if m < _LINEAR_FROM:
        counts = _counts(matrix, m, longer)
    else:
        start, following = (_counts(matrix, _LINEAR_FROM + i, 0) for i in range(2))
        counts = start + (following - start) * (matrix.n - _LINEAR_FROM * matrix.k) // matrix.k
    traces, sums = ([Decimal(count) for count in row] for row in counts)

    if matrix.mean_weight is None:
        traces = centered_traces(traces, sums)
    else:
        weight = _decimal(matrix.mean_weight)
        traces = updated_traces(traces, [Decimal(1), *(weight * total for total in sums[:-1])])
        traces[0] = Decimal(matrix.n - 1)
    return [trace * _decimal(matrix.scale) ** j for j, trace in enumerate(traces)]


def _counts(matrix: Toeplitz, m: int, longer: int) -> NDArray[Any]:
    """Return the rows tr T^j and 1'T^j 1 at n = mk + ``longer``, as Python integers.

    A polynomial of degree d is the sum of its values at the whole (i, j) with i + j <= d, each
    times C(x, i) C(y, j) C(d - x - y, d - i - j). Here y = l and x = k - l - 1.
    """
    shorter = matrix.k - longer - 1
    of_rest = [_binomial(_DEGREE + 1 - matrix.k, _DEGREE - used) for used in range(_DEGREE + 1)]
    terms = [
        comb(shorter, i) * comb(longer, j) * of_rest[i + j] * counts
        for (i, j), counts in _small_cases(replace(matrix, n=m, k=1)).items()
    ]
    total: NDArray[Any] = np.sum(terms, axis=0)
    return total


def _binomial(top: int, count: int) -> int:
    """Return C(top, count), also for a negative top."""
    return prod(range(top, top - count, -1)) // factorial(count)


@lru_cache(maxsize=64)
def _small_cases(origin: Toeplitz) -> dict[tuple[int, int], NDArray[Any]]:
    """Return the counts at i steps of (m, 1) and j of (m + 1, 1) from (n, k) = (m, 1)."""
    return {
        (i, j): _direct(replace(origin, n=origin.n * (1 + i + j) + j, k=1 + i + j))
        for i in range(_DEGREE + 1)
        for j in range(_DEGREE + 1 - i)
    }


def _direct(matrix: Toeplitz) -> NDArray[Any]:
    """Multiply out a small case. Its entries stay below 2^53, so floats are exact."""
    index = np.arange(matrix.size, dtype=float)
    dense = matrix.weights(np.abs(index[:, None] - index))
    powers = [np.linalg.matrix_power(dense, j) for j in range(_ORDER + 1)]
    rows = [power.trace() for power in powers], [power.sum() for power in powers]
    return np.array([[int(value) for value in row] for row in rows], dtype=object)


def _decimal(value: Fraction) -> Decimal:
    return Decimal(value.numerator) / value.denominator
