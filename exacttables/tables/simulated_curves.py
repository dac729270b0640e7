"""The quantile curves of a simulated table.

A curve holds a standardised value y at some normal scores z, and is linear between them.
docs/table-format.md describes both ways of standardising.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from exacttables._arrays import last_at_most
from exacttables._types import Floats, Ints
from exacttables.numerics.special import one_normal_sf

# What is stored with each curve. The first two turn a rough mean and spread into the true ones.
MOMENTS = ("shift", "log_stretch", "skewness", "kurtosis")


class SimulatedCurve(NamedTuple):
    """One curve in Python floats, which are much quicker than numpy on a single value."""

    standardise: Callable[[float], float]
    values: Sequence[float]
    scores: Sequence[float]
    errors: Sequence[float]

    def read(self, x: float) -> tuple[float, float, float]:
        """Return the normal score, the smaller tail and its error, or NaN beyond the curve."""
        standardise, values, scores, errors = self
        y = standardise(x)
        knot = bisect_right(values, y) - 1
        if not 0 <= knot < len(values) - 1:
            return math.nan, math.nan, math.nan
        share = (y - values[knot]) / (values[knot + 1] - values[knot])
        z = (1 - share) * scores[knot] + share * scores[knot + 1]
        tail = one_normal_sf(abs(z))
        return z, tail, tail * ((1 - share) * errors[knot] + share * errors[knot + 1])


class SimulatedCurves:
    """A batch of curves of y = x / scale. Methods take flat queries, and the curve for each.

    A row holds `MOMENTS`, and then y at each of ``scores``. ``location`` and ``scale`` are the
    rough mean and standard deviation.
    """

    def __init__(self, rows: Floats, scores: Floats, location: Floats, scale: Floats) -> None:
        self._rows, self._scores = rows, scores
        self._mean, self._std, self._spread = self._corrected(
            location, scale, rows[:, 0], rows[:, 1]
        )

    def score(self, x: Floats, members: Ints) -> tuple[Floats, Floats]:
        """Return the normal score z of each x, extended in a line beyond the curve, and dz/dx."""
        flat, first = self._rows.ravel(), self._rows.shape[1] * members + len(MOMENTS)
        with np.errstate(all="ignore"):
            y, rate = self.standardised(x, members)
            place = last_at_most(flat, y, first, first + (self._scores.size - 2))
            start, knot = flat[place], place - first
            slope = np.diff(self._scores)[knot] / (flat[place + 1] - start)
            return self._scores[knot] + (y - start) * slope, slope * rate

    def quantile(self, z: Floats, members: Ints) -> Floats:
        """Return the x with each normal score."""
        y = interpolate(self._rows[:, len(MOMENTS) :], members, self._scores, z)
        return self.value(y, members)

    def moments(self, members: Ints) -> Floats:
        """Return the mean, the variance, the skewness and the excess kurtosis, as rows."""
        shape = self._rows[members, 2:4].T
        return np.array([self._mean[members], self._std[members] ** 2, *shape])

    def single(self, member: int, errors: Floats) -> SimulatedCurve:
        """Return one curve, in a form that is quick for one value."""
        # A view of the memory gives Python floats too, and costs less to make than a list.
        values, scores = self._rows[member, len(MOMENTS) :].data, self._scores.data
        return SimulatedCurve(self._for_one(member), values, scores, errors.data)

    def standardised(self, x: Floats, members: Ints) -> tuple[Floats, Floats]:
        """Return y and dy/dx."""
        rate = 1 / self._spread[members]
        return x * rate, rate

    def value(self, y: Floats, members: Ints) -> Floats:
        """Return the x that has each y."""
        return y * self._spread[members]

    @staticmethod
    def _corrected(
        location: Floats, scale: Floats, shift: Floats, log_stretch: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Return the mean, the standard deviation, and the divisor in y."""
        return location + scale * shift, scale * np.exp(log_stretch), scale

    def _for_one(self, member: int) -> Callable[[float], float]:
        spread = self._spread.item(member)
        return lambda x: x / spread


class LogarithmicCurves(SimulatedCurves):
    """Curves of y = log(x / mean) mean / std, for a statistic that is positive and skewed."""

    def standardised(self, x: Floats, members: Ints) -> tuple[Floats, Floats]:
        spread = self._spread[members]
        return np.log(np.maximum(x, 0) / self._mean[members]) / spread, 1 / (spread * x)

    def value(self, y: Floats, members: Ints) -> Floats:
        value: Floats = self._mean[members] * np.exp(self._spread[members] * y)
        return value

    @staticmethod
    def _corrected(
        location: Floats, scale: Floats, shift: Floats, log_stretch: Floats
    ) -> tuple[Floats, Floats, Floats]:
        rough = scale / location
        mean, spread = location * np.exp(rough * shift), rough * np.exp(log_stretch)
        return mean, mean * spread, spread

    def _for_one(self, member: int) -> Callable[[float], float]:
        mean, spread = self._mean.item(member), self._spread.item(member)
        return lambda x: math.log(x / mean) / spread if x / mean > 0 else math.nan


def interpolate(values: Floats, rows: Ints, scores: Floats, z: Floats) -> Floats:
    """Return rows of values at ``scores``, each at its own z."""
    place = np.interp(z, scores, np.arange(scores.size, dtype=float))
    knot = np.minimum(place.astype(np.int64), scores.size - 2)
    start = values[rows, knot]
    interpolated: Floats = start + (place - knot) * (values[rows, knot + 1] - start)
    return interpolated
