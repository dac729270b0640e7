"""Pearson curves: the density with four given moments in Pearson's (1895) system.

For a standardised variable y with skewness g and excess kurtosis e, the density solves

    f'(y) / f(y) = -(d y + c1) / (c0 + c1 y + c2 y^2),

with c0 = 4e + 12 - 3g^2, c1 = g (e + 6), c2 = 2e - 3g^2 and d = 10e + 12 - 12g^2. The roots of
the quadratic decide the type. Real roots give a beta law of the first or second kind, and complex
roots give type IV, which has no closed-form distribution function.
"""

import math

import numpy as np
from scipy import integrate, special

from exacttables._arrays import group_by
from exacttables._types import Floats, Ints
from exacttables.core.numerics.law import Law, Moments
from exacttables.core.numerics.tails import Tails

# The normal and gamma laws, with c2 = 0, are limits of their neighbours. A c2 this small stands in.
_LEAST_CURVATURE = 1e-13
# The relative accuracy of a tail. For a nearly normal curve the beta function's argument holds no
# more digits than this.
_ACCURACY = 1e-10


class PearsonCurves(Law):
    """A batch of Pearson curves, from rows of means, variances, skewnesses and kurtoses."""

    def __init__(self, moments: Floats) -> None:
        self._moments = moments
        self.location, self.scale = moments[0], np.sqrt(moments[1])
        self._curves = [_curve(skewness, kurtosis) for skewness, kurtosis in moments[2:].T.tolist()]
        ends = np.array([curve.range for curve in self._curves]).reshape(-1, 2).T
        self.lower, self.upper = self.location + self.scale * ends

    def tails(self, x: Floats, members: Ints) -> Tails:
        tails = Tails(x > self.location[members], np.full(x.size, -np.inf), np.zeros(x.size))
        for curve, rows, y in self._inside(x, members):
            for upper in (False, True):
                side = tails.upper[rows] == upper
                tails.log_probability[rows[side]] = curve.log_tail(y[side], upper=upper)
            tails.error[rows] = _ACCURACY
        return tails

    def log_density(self, x: Floats, members: Ints) -> Floats:
        log_density = np.full(x.size, -np.inf)
        for curve, rows, y in self._inside(x, members):
            log_density[rows] = curve.log_density(y)
        unstandardized: Floats = log_density - np.log(self.scale[members])
        return unstandardized

    def moments(self, member: int) -> Moments:
        return Moments(*self._moments[:, member])

    def raw_moment(self, member: int, order: int) -> float:
        """Use the recurrence that follows from the differential equation, written for x."""
        c0, c1, c2, d = self._curves[member].equation
        mean, std = float(self.location[member]), float(self.scale[member])
        if c2 > 0 and d <= (order + 1) * c2:
            return (
                math.inf
                if order % 2 == 0
                else float(self.lower[member]) + float(self.upper[member])
            )
        constant = c0 * std**2 - c1 * std * mean + c2 * mean**2
        linear = c1 * std - 2 * c2 * mean
        previous, moment = 0.0, 1.0
        for power in range(order):
            weight = (power + 1) * linear + d * mean - c1 * std
            following = (weight * moment + power * constant * previous) / (d - (power + 2) * c2)
            previous, moment = moment, following
        return moment

    def _inside(self, x: Floats, members: Ints) -> list[tuple["_Beta | _TypeFour", Ints, Floats]]:
        """Return each curve with the queries inside its range, and their standardised values."""
        inside = np.flatnonzero((self.lower[members] < x) & (x < self.upper[members]))
        y = (x[inside] - self.location[members[inside]]) / self.scale[members[inside]]
        groups = group_by(members[inside])
        return [(self._curves[member], inside[rows], y[rows]) for member, rows in groups]


def _curve(skewness: float, kurtosis: float) -> "_Beta | _TypeFour":
    """Return one standardised curve."""
    c0, c1 = 4 * kurtosis + 12 - 3 * skewness**2, skewness * (kurtosis + 6)
    c2 = 2 * kurtosis - 3 * skewness**2 or -_LEAST_CURVATURE
    kind = _Beta if c1**2 > 4 * c0 * c2 else _TypeFour
    return kind(c0, c1, c2, c0 + 3 * c2)


class _Beta:
    """Types I, II and VI: a density of |y - near|^(a - 1) |y - far|^(b - 1)."""

    def __init__(self, c0: float, c1: float, c2: float, d: float) -> None:
        self.equation = c0, c1, c2, d
        q = -(c1 + math.copysign(math.sqrt(c1**2 - 4 * c0 * c2), c1)) / 2
        self._near, self._far = near, far = c0 / q, q / c2
        self._bounded = c2 < 0
        self._a = 1 - (d * near + c1) / (c2 * (near - far))
        self._b = 1 - (d * far + c1) / (c2 * (far - near)) if self._bounded else d / c2 - 1
        end = far if self._bounded else math.copysign(math.inf, -near)
        self.range = min(near, end), max(near, end)

    def _share(self, y: Floats) -> tuple[Floats, Floats]:
        """Return the Beta(a, b) variable, which is 0 at the near root, and 1 less it."""
        near, far = self._near, self._far
        if self._bounded:
            return (y - near) / (far - near), (far - y) / (far - near)
        return (y - near) / (y - far), (near - far) / (y - far)

    def log_tail(self, y: Floats, *, upper: bool) -> Floats:
        share, rest = self._share(y)
        a, b = self._a, self._b
        if upper == (self._near < 0):
            tail = np.where(share < 0.5, special.betaincc(a, b, share), special.betainc(b, a, rest))
        else:
            tail = special.betainc(a, b, share)
        with np.errstate(divide="ignore"):
            return np.log(tail)

    def log_density(self, y: Floats) -> Floats:
        from scipy.stats import beta

        share, rest = self._share(y)
        stretch = (1 if self._bounded else rest**2) / abs(self._far - self._near)
        with np.errstate(divide="ignore"):
            log_density: Floats = np.log(beta.pdf(share, self._a, self._b) * stretch)
        return log_density


class _TypeFour:
    """Types IV and VII, integrated numerically."""

    range = -math.inf, math.inf

    def __init__(self, c0: float, c1: float, c2: float, d: float) -> None:
        self.equation = c0, c1, c2, d
        self._log_total = 0.0
        halves = [self.log_tail(np.zeros(1), upper=upper)[0] for upper in (False, True)]
        self._log_total = float(np.logaddexp(*halves))

    def log_density(self, y: Floats) -> Floats:
        c0, c1, c2, d = self.equation
        root = math.sqrt(4 * c0 * c2 - c1**2)
        # Both terms are measured from y = 0, so neither is large for a nearly normal curve.
        with np.errstate(over="ignore"):
            power = -d / (2 * c2) * np.log1p(y * (c1 + c2 * y) / c0)
        turn = np.arctan2(root * y, 2 * c0 + c1 * y)
        log_density: Floats = power + c1 * (d / c2 - 2) / root * turn - self._log_total
        return log_density

    def log_tail(self, y: Floats, *, upper: bool) -> Floats:
        c0, c1, c2, d = self.equation
        # The distance over which the density falls by about a factor of e.
        reach = (c0 + y * (c1 + c2 * y)) / (d * (1 + np.abs(y)))

        def fall(u: Floats, start: Floats, step: Floats) -> Floats:
            return np.exp(self.log_density(start + step * u) - self.log_density(start))

        step = reach if upper else -reach
        area = integrate.tanhsinh(fall, 0, np.inf, args=(y, step), minlevel=4, rtol=1e-12).integral
        log_tail: Floats = self.log_density(y) + np.log(area * reach)
        return log_tail
