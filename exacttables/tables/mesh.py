"""One curve's normal score as a cubic on each cell of an even mesh in x.

A value then needs no search and no iteration, which pays for the mesh within some 20,000 values.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import polynomial

from exacttables._types import Floats

_CELLS = 2048
# Values that fit the processor's cache.
_BLOCK = 16_384
# The cubic passes through these points of a cell, and is checked between them.
_NODES, _CHECKED = np.array([0, 0.25, 0.75, 1]), np.array([0.1, 0.5, 0.9])
# A cell that misses the curve by more than this in z is left out. That happens only next to a
# kink or an end of the range. The least error that a table states is a hundred times larger.
_TOLERANCE = 1e-11


class Mesh:
    """Stands in for ``read`` from ``start`` to ``end``, and gives NaN wherever it cannot.

    ``read`` returns normal scores and their errors. A cell states the greatest error seen in it.
    """

    def __init__(
        self, read: Callable[[Floats], tuple[Floats, Floats]], start: float, end: float
    ) -> None:
        self._start, self._width = start, (end - start) / _CELLS
        offsets = np.r_[_NODES, _CHECKED][:, None]
        x = start + self._width * (np.arange(_CELLS) + offsets)
        z, error = (column.reshape(x.shape) for column in read(x.ravel()))
        at_nodes, at_checked = np.split(z, [_NODES.size])
        cubics = np.linalg.inv(polynomial.polyvander(_NODES, 3)) @ at_nodes
        miss = np.abs(polynomial.polyvander(_CHECKED, 3) @ cubics - at_checked)
        cubics[:, ~(miss <= _TOLERANCE).all(axis=0)] = np.nan
        # A cell of NaN at each end takes the values beyond it.
        cells = np.vstack([cubics, error.max(axis=0)])
        self._cells = np.pad(cells, ((0, 0), (1, 1)), constant_values=np.nan)

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        z, error = np.empty((2, x.size))
        for start in range(0, x.size, _BLOCK):
            rows = slice(start, start + _BLOCK)
            with np.errstate(over="ignore"):
                place = ((x[rows] - self._start) / self._width + 1).clip(0, _CELLS + 1)
            cell = place.astype(np.intp)
            t = place - cell
            constant, linear, square, cube, error[rows] = self._cells.take(cell, 1, mode="clip")
            z[rows] = ((cube * t + square) * t + linear) * t + constant
        return z, error
