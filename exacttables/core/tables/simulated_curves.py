"""The quantile curves of a simulated table.

A curve holds a standardised value y at some normal scores z, and is linear between them.
docs/table-format.md describes both ways of standardising.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from exacttables._arrays import last_at_most
from exacttables._types import Floats, Ints
from exacttables.core.numerics.law import Reader
from exacttables.core.numerics.special import SQRT_HALF, normal_ppf

# What is stored with each curve. The first two turn a rough mean and spread into the true ones.
MOMENTS = ("shift", "log_stretch", "skewness", "kurtosis")
# Every curve reaches the first of these in both tails. An extension takes the upper to the second.
SMALLEST_TAIL, SMALLEST_FAR_TAIL = 1e-5, 1e-10
Z_END, Z_FAR = (-normal_ppf(np.array([SMALLEST_TAIL, SMALLEST_FAR_TAIL]))).tolist()
SCORES, FAR_SCORES = np.linspace(-Z_END, Z_END, 169), np.linspace(Z_END, Z_FAR, 17)[1:]

# The scores of an extension, from the end of the curve that it extends.
_EXTENDED_SCORES = np.r_[Z_END, FAR_SCORES]


Transform: TypeAlias = Literal["linear", "log", "relative-log"]


class SimulatedCurves:
    """A batch of curves. Methods take flat queries, and the curve for each.

    A row holds `MOMENTS`, and then y at each of `SCORES`. ``location`` and ``scale`` are the rough
    mean and standard deviation. Few queries need y at `FAR_SCORES`, so ``extension`` is not called
    for it until one does.

    The ``transform`` says what y is: x / scale if "linear", and its log if "log". If it is
    "relative-log", y is log(x / mean) mean / std, and the stored corrections are to log(mean) and
    log(std / mean).
    """

    def __init__(
        self,
        transform: Transform,
        rows: Floats,
        location: Floats,
        scale: Floats,
        extension: Callable[[], Floats] | None = None,
    ) -> None:
        self._rows, self._extension, self._is_log = rows, extension, transform != "linear"
        shift, stretch = rows[:, 0], np.exp(rows[:, 1])
        # A logarithmic y is log(x / unit) / spread.
        if transform == "relative-log":
            self._mean = self._unit = location * np.exp(scale / location * shift)
            self._spread: Floats = scale / location * stretch
            self._std: Floats = self._mean * self._spread
        else:
            self._mean, self._std = location + scale * shift, scale * stretch
            self._unit, self._spread = np.array(scale, ndmin=1), np.ones(len(rows))

    def score(self, x: Floats, members: Ints) -> tuple[Floats, Floats]:
        """Return the normal score z of each x, extended in a line beyond the curve, and dz/dx."""
        with np.errstate(all="ignore"):
            y, rate = self.standardised(x, members)
            z, slope = _invert(self._rows, members, SCORES, y)
            if self._extension and (far := (z > Z_END).nonzero()[0]).size:
                z[far], slope[far] = _invert(self._far, members[far], _EXTENDED_SCORES, y[far])
            return z, slope * rate

    def quantile(self, z: Floats, members: Ints) -> Floats:
        """Return the x with each normal score."""
        y = interpolate(self._rows[:, len(MOMENTS) :], members, SCORES, z)
        if self._extension and (far := z > Z_END).any():
            y[far] = interpolate(self._far, members[far], _EXTENDED_SCORES, z[far])
        return self.value(y, members)

    def moments(self, members: Ints) -> Floats:
        """Return the mean, the variance, the skewness and the excess kurtosis, as rows."""
        shape = self._rows[members, 2:4].T
        return np.array([self._mean[members], self._std[members] ** 2, *shape])

    def reader(self, member: int, errors: Floats, *, far: bool) -> Reader:
        """Return one curve in Python floats, with any extension if ``far``, given its errors."""
        # A view of the memory gives Python floats too, and costs less to make than a list.
        body = self._rows[member, len(MOMENTS) :].data, SCORES.data, errors.data
        unit, spread, is_log = self._unit.item(member), self._spread.item(member), self._is_log

        def read(x: float) -> tuple[bool, float, float]:
            values, scores, relative = body
            y = x / unit
            if is_log:
                y = math.log(y) / spread if y > 0.0 else math.nan
            if far and y >= values[-1]:
                values, scores = self._far[member].data, _EXTENDED_SCORES.data
                relative = relative[SCORES.size - 1 :]
            if not 0 < (after := bisect_right(values, y)) < len(values):
                return False, math.nan, math.nan
            before = after - 1
            share = (y - values[before]) / (values[after] - values[before])
            z = (1.0 - share) * scores[before] + share * scores[after]
            tail = 0.5 * math.erfc(abs(z) * SQRT_HALF)
            error = (1.0 - share) * relative[before] + share * relative[after]
            return z > 0.0, tail, tail * error

        return read

    def standardised(self, x: Floats, members: Ints) -> tuple[Floats, Floats]:
        """Return y and dy/dx."""
        if self._is_log:
            spread = self._spread[members]
            return np.log(np.maximum(x, 0) / self._unit[members]) / spread, 1 / (spread * x)
        rate = 1 / self._unit[members]
        return x * rate, rate

    def value(self, y: Floats, members: Ints) -> Floats:
        """Return the x that has each y."""
        return self._unit[members] * (np.exp(self._spread[members] * y) if self._is_log else y)

    @cached_property
    def _far(self) -> Floats:
        assert self._extension
        return np.concatenate([self._rows[:, -1:], self._extension()], axis=1)


def interpolate(values: Floats, rows: Ints, scores: Floats, z: Floats) -> Floats:
    """Return rows of values at ``scores``, each at its own z."""
    place = np.interp(z, scores, np.arange(scores.size, dtype=float))
    knot = np.minimum(place.astype(np.int64), scores.size - 2)
    start = values[rows, knot]
    interpolated: Floats = start + (place - knot) * (values[rows, knot + 1] - start)
    return interpolated


def _invert(values: Floats, rows: Ints, scores: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Return z and dz/dy, on rows that end with their values at ``scores``."""
    flat, first = values.ravel(), values.shape[1] * (rows + 1) - scores.size
    place = last_at_most(flat, y, first, first + (scores.size - 2))
    start, knot = flat[place], place - first
    slope = np.diff(scores)[knot] / (flat[place + 1] - start)
    return scores[knot] + (y - start) * slope, slope
