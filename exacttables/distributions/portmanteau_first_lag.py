"""The exact law of a portmanteau statistic of one lag: Q = w r_1^2."""

import math
from functools import cached_property

import numpy as np

from exacttables._types import Floats, Ints, Method
from exacttables.distributions.answers import Answers
from exacttables.distributions.autocorrelation import Autocorrelation
from exacttables.numerics.law import Law, Moments, OneTail, Tails
from exacttables.numerics.special import EPSILON, log_complement

# A lower tail below this would lose too many digits as 1 less the two tails of r_1, so it is
# found by integrating the density instead.
_NARROW = 2e-3
# Nodes on each side of 0. The interval is then a few thousandths of a standard deviation.
_NODES = 6
# The relative error of a live density.
_DENSITY_ERROR = 1e-9


class FirstLag(Law):
    """Q for flat arrays of n and of the weight w."""

    def __init__(self, n: Ints, weight: Floats, method: Method) -> None:
        self._weight = weight
        self._r = Autocorrelation(n, 1, method=method)

    @cached_property
    def lower(self) -> Floats:  # type: ignore[override]
        return np.zeros(self._weight.size)

    @cached_property
    def upper(self) -> Floats:  # type: ignore[override]
        upper: Floats = self._weight * np.square(self._r.support()).max(axis=0)
        return upper

    @cached_property
    def location(self) -> Floats:  # type: ignore[override]
        location: Floats = self._weight * (self._r.var() + self._r.mean() ** 2)
        return location

    @cached_property
    def scale(self) -> Floats:  # type: ignore[override]
        return math.sqrt(2) * self.location

    def one_tail(self, x: float, member: int) -> OneTail | None:
        """Return the upper tail at one value, if the table of r_1 gives it."""
        c = math.sqrt(max(x, 0) / self._weight.item(member))
        above, below = self._r._answer_one(c, member), self._r._answer_one(-c, member)
        if not (above and below):
            return None
        tail = (above[1] if above[0] else 1 - above[1]) + (1 - below[1] if below[0] else below[1])
        return (True, tail, above[2] + below[2]) if tail < 1 - _NARROW else None

    def answers(self, x: Floats, members: Ints) -> Answers:
        """Return the smaller tail at each x, with its source."""
        c = np.sqrt(np.maximum(x, 0) / self._weight[members])
        sides = self._r._answer(np.concatenate([c, -c]), np.concatenate([members, members]))
        outward = sides.upper == (np.arange(2 * x.size) < x.size)
        log_p = sides.log_probability
        log_tails = np.where(outward, log_p, log_complement(log_p)).reshape(2, -1)
        log_upper = np.minimum(np.logaddexp(*log_tails), 0)
        upper = log_upper < -math.log(2)
        log_tail = np.where(upper, log_upper, log_complement(log_upper))
        with np.errstate(invalid="ignore", over="ignore"):
            error = (sides.error + EPSILON).reshape(2, -1) * np.exp(log_p.reshape(2, -1) - log_tail)
        # The larger tail of r_1 names the method.
        method = np.where(
            log_tails[0] > log_tails[1], sides.method[: x.size], sides.method[x.size :]
        )
        error = np.where(log_tail > -np.inf, error.sum(axis=0), 0)
        answers = Answers(upper, log_tail, error, method, np.zeros(x.size, dtype=bool))

        answers.put(x <= 0, (False, -np.inf, 0))
        if (narrow := (x > 0) & ~upper & (log_tail < math.log(_NARROW))).any():
            fine, coarse = (
                self._integrate(c[narrow], members[narrow], nodes) for nodes in (2 * _NODES, _NODES)
            )
            error = np.abs(coarse / fine - 1) + _DENSITY_ERROR
            answers.put(narrow, (False, np.log(fine), error))
        return answers

    def tails(self, x: Floats, members: Ints) -> Tails:
        return Tails(*self.answers(x, members)[:3])

    def log_density(self, x: Floats, members: Ints) -> Floats:
        c = np.sqrt(np.maximum(x, 0) / self._weight[members])
        both = np.logaddexp(self._r._log_density(c, members), self._r._log_density(-c, members))
        with np.errstate(divide="ignore"):
            return np.where(x < 0, -np.inf, both - np.log(2 * self._weight[members] * c))

    def moments(self, member: int) -> Moments:
        mean, second, third, fourth = (self.raw_moment(member, order) for order in (1, 2, 3, 4))
        variance = second - mean**2
        third, fourth = (
            third - 3 * mean * variance - mean**3,
            fourth - 4 * mean * third + 6 * mean**2 * second - 3 * mean**4,
        )
        return Moments(mean, variance, third / variance**1.5, fourth / variance**2 - 3)

    def raw_moment(self, member: int, order: int) -> float:
        return float(self._weight[member] ** order * self._r._law.raw_moment(member, 2 * order))

    def _integrate(self, c: Floats, members: Ints, nodes: int) -> Floats:
        """Return P(|r_1| < c) by Gauss-Legendre quadrature.

        The nodes are squared, since at small n the density can have a square root at 0.
        """
        t, weights = np.polynomial.legendre.leggauss(nodes)
        t = (t + 1) / 2
        points = np.outer(c, np.r_[t * t, -t * t])
        log_density = self._r._log_density(points.ravel(), members.repeat(2 * nodes))
        integral: Floats = c * (np.exp(log_density).reshape(points.shape) @ np.tile(weights * t, 2))
        return integral
