"""Quantile curves, each a run of adjoining panels, and the search for the panel of a query."""

from abc import ABC, abstractmethod
from typing import TypeAlias

import numpy as np

from exacttables._arrays import last_at_most
from exacttables._types import Floats, Ints
from exacttables.tables.panels import (
    X_LOWER,
    X_UPPER,
    Z_LOWER,
    CurveValues,
    quantiles,
    scores,
)

Located: TypeAlias = tuple[Ints, Floats]
"""The queries that a curve reaches, in any order, and the packed panel that holds each."""


class Curves(ABC):
    """A batch of curves. The methods take flat queries, and the index of the curve for each."""

    def score(self, x: Floats, members: Ints) -> CurveValues:
        """Return the normal score of each standardised x."""
        reached, rows = self.locate(x, members, X_LOWER)
        return _spread(scores(rows, x[reached]), reached, x.size)

    def quantile(self, z: Floats, members: Ints, *, slope: bool = False) -> CurveValues:
        """Return the standardised x at each normal score or, with ``slope``, dx/dz."""
        reached, rows = self.locate(z, members, Z_LOWER)
        return _spread(quantiles(rows, z[reached], slope=slope), reached, z.size)

    @abstractmethod
    def locate(self, values: Floats, members: Ints, column: int) -> Located:
        """Find the panel that holds each value.

        ``column`` is that of the panels' lower ends, in x or in z. Their upper ends are the next.
        """


class StoredCurves(Curves):
    """Curve i has ``count[i]`` packed panels, or none, from row ``first[i]``."""

    def __init__(self, rows: Floats, first: Ints, count: Ints) -> None:
        self._rows = rows
        self._first, self._last = first, first + count - 1

    def locate(self, values: Floats, members: Ints, column: int) -> Located:
        held = np.flatnonzero(self._first[members] <= self._last[members])
        lower, upper = self._rows[:, column], self._rows[:, column + 1]
        values, first, last = values[held], self._first[members[held]], self._last[members[held]]
        panel = last_at_most(lower, values, first, last)
        reached = (lower[panel] <= values) & (values <= upper[last])
        return held[reached], self._rows.take(panel[reached], axis=0)

    def nearest(self, x: Floats, members: Ints) -> Floats:
        """Return each standardised x, moved to the end of its curve if it lies beyond."""
        first, last = self._first[members], self._last[members]
        x, held = x.copy(), first <= last
        x[held] = x[held].clip(self._rows[first[held], X_LOWER], self._rows[last[held], X_UPPER])
        return x


def _spread(found: CurveValues, reached: Ints, size: int) -> CurveValues:
    value, z_error = np.full((2, size), np.nan)
    value[reached], z_error[reached] = found
    return CurveValues(value, z_error)
