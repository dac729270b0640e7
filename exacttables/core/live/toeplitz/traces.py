"""Exact traces of the first four powers of a banded Toeplitz matrix of any size.

Write n = mk + l. The traces and sums of the powers count lattice points, and for a given m they
are polynomials in l and k - l, provided that the weights are whole numbers and linear between
multiples of k. So a triangle of small cases gives every case, by Newton's forward differences.
"""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import comb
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
    """Return the rows tr T^j and 1'T^j 1 at n = mk + ``longer``, as Python integers."""
    differences = _differences(replace(matrix, n=m, k=1))
    steps = matrix.k - longer - 1, longer
    total: NDArray[Any] = np.sum(
        [comb(steps[0], i) * comb(steps[1], j) * term for (i, j), term in differences.items()], 0
    )
    return total


@lru_cache(maxsize=64)
def _differences(origin: Toeplitz) -> dict[tuple[int, int], NDArray[Any]]:
    """Return the forward differences from (n, k) = (m, 1), in steps of (m, 1) and (m + 1, 1)."""
    m = origin.n
    triangle = [(i, j) for i in range(_DEGREE + 1) for j in range(_DEGREE + 1 - i)]
    small = {
        (i, j): _direct(replace(origin, n=m * (1 + i) + (m + 1) * j, k=1 + i + j))
        for i, j in triangle
    }
    return {
        (i, j): np.sum(
            [
                (-1) ** (i - a + j - b) * comb(i, a) * comb(j, b) * small[a, b]
                for a, b in np.ndindex(i + 1, j + 1)
            ],
            axis=0,
        )
        for i, j in triangle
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
