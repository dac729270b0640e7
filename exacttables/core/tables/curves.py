"""Panels: stretches of a quantile curve, each held by one polynomial.

A curve gives the standardised quantile x at the probability Phi(z). It is close to a straight line,
and stays smooth where the range ends, so a few panels hold it to nine digits. A probability comes
from solving x(z) = x on the same polynomial, so `scores` and `quantiles` are exact inverses.

A file holds `Panels`. For use, `pack` makes each a row of numbers: the two ends in z, the error in
z, the two ends in x, and the polynomial, highest power first, in a t that runs from -1 to 1.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from exacttables._arrays import last_at_most
from exacttables._types import Floats, Ints

Z_LOWER, Z_UPPER, Z_ERROR, X_LOWER, X_UPPER, _POWERS = range(6)

# Newton's method doubles the digits, so after a step this small the error is at rounding level.
_LAST_STEP = 1e-7
# `scorer` can afford to bound the error that a step leaves, and stops once that is below this.
_LEFT = 1e-14
# Two or three steps are usual. A point that needs more than this is left to live computation.
_STEPS = range(40)

Scorer: TypeAlias = Callable[[float], tuple[float, float]]
Located: TypeAlias = tuple[Ints, Floats]
"""The queries that a curve reaches, in any order, and the packed panel that holds each."""


class Panels(NamedTuple):
    """Stretches of z, each with a Chebyshev series for x and a bound on the error in z."""

    z_lower: Floats
    z_upper: Floats
    z_error: Floats
    coefficients: Floats


class CurveValues(NamedTuple):
    """Values read from curves, and the error in z. Both are NaN where a curve does not reach."""

    value: Floats
    z_error: Floats


def pack(panels: Panels) -> Floats:
    """Return a row for each panel, under any leading axes that the coefficients have."""
    rows: Floats = panels.coefficients @ _packing(panels.coefficients.shape[-1])
    rows[..., :X_LOWER] = np.transpose(panels[:3])
    return rows


def scores(rows: Floats, x: Floats) -> CurveValues:
    """Return the normal score of each standardised x, on the panel in the same row."""
    columns = np.ascontiguousarray(rows.T)
    z_lower, z_upper, z_error, x_lower, x_upper = columns[:_POWERS]
    powers, pending = columns[_POWERS:], np.arange(x.size)
    t, here = np.empty(x.size), 2 * (x - x_lower) / (x_upper - x_lower) - 1
    # Start on the parabola through the panel's ends and middle.
    here -= (2 * (powers[-1] - x_lower) / (x_upper - x_lower) - 1) * (1 - here * here)
    for _ in _STEPS:
        value, slope = _horner(powers, here)
        moved = (here - (value - x) / slope).clip(-1, 1)
        going = (np.abs(moved - here) > _LAST_STEP) | (slope <= 0)
        t[pending], here = moved, moved
        # Dropping the finished points costs a step, so it waits until they are the most.
        if 2 * np.count_nonzero(going) <= going.size:
            pending, here, x, powers = pending[going], here[going], x[going], powers[:, going]
        if not pending.size:
            break
    t[pending] = np.nan
    return CurveValues((z_upper + z_lower) / 2 + (z_upper - z_lower) / 2 * t, z_error)


def scorer(row: Floats) -> Scorer:
    """Return `scores` on one panel in Python floats, which are 30 times quicker on one value."""
    z_lower, z_upper, z_error, x_lower, x_upper, *powers = row.tolist()
    middle, half, scale = (z_upper + z_lower) / 2, (z_upper - z_lower) / 2, 2 / (x_upper - x_lower)
    # A nearly straight panel has had its highest terms rounded to 0.
    while len(powers) > 4 and not powers[0]:
        del powers[0]
    first, second, *rest = powers
    bulge, twist = (powers[-1] - x_lower) * scale - 1, powers[-4] * scale if rest[1:] else 0.0
    # Half the second derivative is at most this.
    bend = sum([j * (j - 1) * abs(c) for j, c in enumerate(reversed(powers))]) / 2

    def score(x: float) -> tuple[float, float]:
        # Start on a cubic through the panel's ends and middle, from which one step usually does.
        line = (x - x_lower) * scale - 1.0
        t = line - (bulge - twist * line) * (1.0 - line * line)
        t = line - (bulge - twist * t) * (1.0 - t * t)
        for _ in _STEPS:
            value, slope = first * t + second, first
            for coefficient in rest:
                slope = slope * t + value
                value = value * t + coefficient
            if slope <= 0.0:
                break
            here, t = t, t - (value - x) / slope
            t = -1.0 if t < -1.0 else 1.0 if t > 1.0 else t
            if bend * (t - here) * (t - here) <= _LEFT * slope:
                return middle + half * t, z_error
        return math.nan, math.nan

    return score


def quantiles(rows: Floats, z: Floats, *, slope: bool = False) -> CurveValues:
    """Return the standardised x at each normal score or, with ``slope``, dx/dz."""
    columns = np.ascontiguousarray(rows.T)
    z_lower, z_upper, z_error = columns[:X_LOWER]
    half = (z_upper - z_lower) / 2
    value, derivative = _horner(columns[_POWERS:], (z - (z_upper + z_lower) / 2) / half)
    return CurveValues(derivative / half if slope else value, z_error)


def _horner(powers: Floats, t: Floats) -> tuple[Floats, Floats]:
    """Return polynomials and their slopes at t, from rows of coefficients, highest first."""
    value, slope = powers[0] * t + powers[1], powers[0].copy()
    for coefficient in powers[2:]:
        slope *= t
        slope += value
        value *= t
        value += coefficient
    return value, slope


@cache
def _packing(terms: int) -> Floats:
    """Return the matrix that takes a Chebyshev series to a row, with zeros in the columns for z."""
    powers = np.eye(terms)
    for j in range(2, terms):
        powers[j] = 2 * np.roll(powers[j - 1], 1) - powers[j - 2]
    ends = (-1.0) ** np.arange(terms), np.ones(terms)
    return np.column_stack([np.zeros((terms, X_LOWER)), *ends, powers[:, ::-1]])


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


def _spread(found: CurveValues, reached: Ints, size: int) -> CurveValues:
    value, z_error = np.full((2, size), np.nan)
    value[reached], z_error[reached] = found
    return CurveValues(value, z_error)
