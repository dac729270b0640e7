"""Quantile curves, each a run of adjoining panels, and the search for the panel of a query."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right

import numpy as np

from exacttables._arrays import last_at_most
from exacttables._types import Floats, Ints
from exacttables.tables.panels import (
    X_LOWER,
    X_UPPER,
    Z_LOWER,
    CurveValues,
    Scorer,
    quantiles,
    scorer,
    scores,
)


class Curves(ABC):
    """A batch of curves. The methods take flat queries, and the index of the curve for each."""

    def score(self, x: Floats, members: Ints) -> CurveValues:
        """Return the normal score of each standardised x."""
        return scores(self.locate(x, members, X_LOWER), x)

    def quantile(self, z: Floats, members: Ints, *, slope: bool = False) -> CurveValues:
        """Return the standardised x at each normal score or, with ``slope``, dx/dz."""
        return quantiles(self.locate(z, members, Z_LOWER), z, slope=slope)

    @abstractmethod
    def locate(self, values: Floats, members: Ints, column: int) -> Floats:
        """Return the packed panel that holds each value, or NaN where its curve does not reach.

        ``column`` is that of the panels' lower ends, in x or in z. Their upper ends are the next.
        """


class StoredCurves(Curves):
    """Curve i has ``count[i]`` packed panels, or none, from row ``first[i]``."""

    def __init__(self, rows: Floats, first: Ints, count: Ints) -> None:
        self._rows = rows
        self._first, self._last = first, first + count - 1

    def locate(self, values: Floats, members: Ints, column: int) -> Floats:
        if not len(self._rows):
            return np.full((values.size, self._rows.shape[1]), np.nan)
        lower, upper = self._rows[:, column], self._rows[:, column + 1]
        first, last = self._first[members], self._last[members]
        panel = last_at_most(lower, values, np.minimum(first, last), last)
        reached = (first <= last) & (lower[panel] <= values) & (values <= upper[last])
        rows = self._rows.take(panel, axis=0)
        rows[~reached] = np.nan
        return rows

    def nearest(self, x: Floats, members: Ints) -> Floats:
        """Return each standardised x, moved to the end of its curve if it lies beyond."""
        first, last = self._first[members], self._last[members]
        x, held = x.copy(), first <= last
        x[held] = x[held].clip(self._rows[first[held], X_LOWER], self._rows[last[held], X_UPPER])
        return x


class Curve:
    """One curve in Python floats, for one value at a time."""

    def __init__(self, rows: Floats) -> None:
        self._rows = rows
        self._starts = rows[:, X_LOWER].tolist()
        self._end = rows.item(-1, X_UPPER) if len(rows) else math.nan
        self._scorers: list[Scorer | None] = [None] * len(rows)

    def score(self, x: float) -> tuple[float, float]:
        """Return what `Curves.score` does, for one value."""
        panel = bisect_right(self._starts, x) - 1
        if not (panel >= 0 and x <= self._end):
            return math.nan, math.nan
        if not (score := self._scorers[panel]):
            score = self._scorers[panel] = scorer(self._rows[panel])
        return score(x)
