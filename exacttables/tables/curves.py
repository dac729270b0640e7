"""Quantile curves: a standardised statistic x as a function of its normal score z.

x(z) is the standardised quantile at the probability Phi(z). It is close to a straight line, and
stays smooth where the range ends, so a few polynomial panels hold it to nine digits. A probability
comes from solving x(z) = x on the same polynomial, so `score` and `quantile` are exact inverses.
"""

import math
from bisect import bisect_right
from functools import cache
from typing import NamedTuple

import numpy as np

from exacttables._types import Floats, Ints

# Newton's method doubles the digits, so after a step this small the error is at rounding level.
_LAST_STEP = 1e-7
# Three or four steps are usual. A point that needs more than this is left to live computation.
_MAX_STEPS = 40
# An imaginary part this small carries the slope through Horner's rule, and changes nothing else.
_TINY = 1e-100


class Panels(NamedTuple):
    """Stretches of z, each with a Chebyshev series for x and a bound on the error in z."""

    z_lower: Floats
    z_upper: Floats
    z_error: Floats
    coefficients: Floats


class Reading(NamedTuple):
    """Values read from curves, and the error in z. Both are NaN where a curve does not reach."""

    value: Floats
    z_error: Floats


class Curves:
    """A batch of curves. Curve i has ``count[i]`` adjoining panels, or none, from ``first[i]``."""

    def __init__(self, panels: Panels, first: Ints, count: Ints) -> None:
        self._first, self._count = first, count
        self._z_lower, self._z_upper, self._z_error = panels[:3]
        self._middle = (panels.z_upper + panels.z_lower) / 2
        self._half = (panels.z_upper - panels.z_lower) / 2
        converted = _conversion(panels.coefficients.shape[1]) @ panels.coefficients.T
        self._x_lower, self._x_upper, self._powers = converted[0], converted[1], converted[2:]

    def score(self, x: Floats, members: Ints) -> Reading:
        """Return the normal score of each standardised x."""
        rows, panel = self._locate(x, members, self._x_lower, self._x_upper)
        x, lower, powers = x[rows], self._x_lower[panel], self._powers.take(panel, axis=1)
        t = here = 2 * (x - lower) / (self._x_upper[panel] - lower) - 1
        pending = np.arange(t.size)
        for _ in range(_MAX_STEPS):
            value, slope = _horner(powers, here)
            moved = (here - (value - x) / slope).clip(-1, 1)
            going = (np.abs(moved - here) > _LAST_STEP) | (slope <= 0)
            t[pending] = here = moved
            # Dropping the finished points costs a step, so it waits until they are the most.
            if 2 * np.count_nonzero(going) <= going.size:
                pending, here, x, powers = pending[going], here[going], x[going], powers[:, going]
            if not pending.size:
                break
        t[pending] = np.nan
        return self._reading(members.size, rows, panel, self._middle[panel] + self._half[panel] * t)

    def quantile(self, z: Floats, members: Ints, *, slope: bool = False) -> Reading:
        """Return the standardised x at each normal score or, with ``slope``, dx/dz."""
        rows, panel = self._locate(z, members, self._z_lower, self._z_upper)
        half = self._half[panel]
        t = (z[rows] - self._middle[panel]) / half
        value, derivative = _horner(self._powers.take(panel, axis=1), t)
        return self._reading(members.size, rows, panel, derivative / half if slope else value)

    def nearest(self, x: Floats, members: Ints) -> Floats:
        """Return each standardised x, moved to the end of its curve if it lies beyond."""
        x, rows = x.copy(), np.flatnonzero(self._count[members])
        first, count = self._first[members[rows]], self._count[members[rows]]
        x[rows] = x[rows].clip(self._x_lower[first], self._x_upper[first + count - 1])
        return x

    def single(self, member: int) -> "Curve":
        """Return one curve, in a form that is quick for one value at a time."""
        own = slice(self._first[member], self._first[member] + self._count[member])
        columns = self._x_lower, self._x_upper, self._middle, self._half, self._z_error
        return Curve(*(column[own].tolist() for column in (*columns, self._powers.T)))

    def _locate(
        self, values: Floats, members: Ints, lower: Floats, upper: Floats
    ) -> tuple[Ints, Ints]:
        """Return the queries that their curve reaches, and the panel of each, by bisection."""
        rows = np.flatnonzero(self._count[members])
        panel = self._first[members[rows]]
        last = panel + self._count[members[rows]] - 1
        values = values[rows]
        reached = (lower[panel] <= values) & (values <= upper[last])
        rows, panel, last, values = rows[reached], panel[reached], last[reached], values[reached]
        for bit in reversed(range(int((last - panel).max(initial=0)).bit_length())):
            further = np.minimum(panel + (1 << bit), last)
            panel = np.where(lower[further] <= values, further, panel)
        return rows, panel

    def _reading(self, size: int, rows: Ints, panel: Ints, values: Floats) -> Reading:
        if rows.size == size:
            return Reading(values, self._z_error[panel])
        reading = Reading(*np.full((2, size), np.nan))
        reading.value[rows], reading.z_error[rows] = values, self._z_error[panel]
        return reading


class Curve(NamedTuple):
    """One curve in Python floats, which are some 30 times quicker than numpy on a single value."""

    x_lower: list[float]
    x_upper: list[float]
    middle: list[float]
    half: list[float]
    z_error: list[float]
    powers: list[list[float]]

    def score(self, x: float) -> tuple[float, float]:
        """Return what `Curves.score` does, for one value."""
        panel = bisect_right(self.x_lower, x) - 1
        if panel >= 0 and x <= self.x_upper[-1]:
            lower, powers = self.x_lower[panel], self.powers[panel]
            scale = 2 / (self.x_upper[panel] - lower)
            # Start on the parabola through the panel's ends and middle.
            t = (x - lower) * scale - 1
            t -= ((powers[-1] - lower) * scale - 1) * (1 - t * t)
            for _ in range(_MAX_STEPS):
                value, point = 0j, complex(t, _TINY)
                for coefficient in powers:
                    value = value * point + coefficient
                if value.imag <= 0:
                    break
                here, t = t, t - (value.real - x) * _TINY / value.imag
                t = -1.0 if t < -1 else 1.0 if t > 1 else t
                if abs(t - here) <= _LAST_STEP:
                    return self.middle[panel] + self.half[panel] * t, self.z_error[panel]
        return math.nan, math.nan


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
def _conversion(terms: int) -> Floats:
    """Return the matrix that takes a Chebyshev series to its values at -1 and 1 and its powers."""
    powers = np.eye(terms)
    for j in range(2, terms):
        powers[:, j] = 2 * np.roll(powers[:, j - 1], 1) - powers[:, j - 2]
    return np.vstack([(-1.0) ** np.arange(terms), np.ones(terms), powers[::-1]])
