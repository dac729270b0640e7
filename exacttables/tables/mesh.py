"""One curve's normal score as a cubic on each cell of an even mesh in x.

A value then needs no search and no iteration, which pays for the mesh within some 20,000 values.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import polynomial

from exacttables._types import Floats

_CELLS = 2048
# The cubic passes through these points of a cell, and is checked between them.
_NODES, _CHECKED = np.array([0, 0.25, 0.75, 1]), np.array([0.1, 0.5, 0.9])
# A cell that misses the curve by more than this in z is left out. That happens only next to a
# kink or an end of the range. The least error that a table states is a hundred times larger.
_TOLERANCE = 1e-11


class Mesh:
    """Stands in for ``score`` from ``start`` to ``end``, and gives NaN wherever it cannot."""

    def __init__(self, score: Callable[[Floats], Floats], start: float, end: float) -> None:
        self._start, self._width = start, (end - start) / _CELLS
        offsets = np.r_[_NODES, _CHECKED][:, None]
        x = start + self._width * (np.arange(_CELLS) + offsets)
        at_nodes, at_checked = np.split(score(x.ravel()).reshape(x.shape), [_NODES.size])
        cubics = np.linalg.inv(polynomial.polyvander(_NODES, 3)) @ at_nodes
        miss = np.abs(polynomial.polyvander(_CHECKED, 3) @ cubics - at_checked)
        cubics[:, ~(miss <= _TOLERANCE).all(axis=0)] = np.nan
        # A cell of NaN at each end takes the values beyond it.
        self._cubics = np.pad(cubics, ((0, 0), (1, 1)), constant_values=np.nan)

    def __call__(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            place = ((x - self._start) / self._width + 1).clip(0, _CELLS + 1)
            cell = place.astype(np.intp)
            t = place - cell
        constant, linear, square, cube = (row.take(cell, mode="clip") for row in self._cubics)
        z: Floats = ((cube * t + square) * t + linear) * t + constant
        return z
