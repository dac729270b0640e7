"""The exact law of a portmanteau statistic of one lag: Q = w r_1^2."""

import math
from decimal import Decimal
from functools import cached_property

import numpy as np

from exacttables._caching import PicklesLightly
from exacttables._types import Alternative, Floats, Ints
from exacttables.core.numerics.law import Law, Moments, Reader
from exacttables.core.numerics.special import EPSILON, log_complement
from exacttables.core.numerics.tails import Lookup, Tails, meets_contract

# A lower tail below this would lose too many digits as 1 less the two tails of r_1, so it is
# found by integrating the density instead.
_NARROW = 2e-3
# Nodes on each side of 0. The interval is then a few thousandths of a standard deviation.
_NODES = 6
# The relative error of a live density.
_DENSITY_ERROR = 1e-9


class FirstLag(PicklesLightly, Law):
    """Q for the law of r_1 and a flat array of the weight w."""

    def __init__(self, r: Law, weight: Floats) -> None:
        self._r, self._weight = r, weight

    @cached_property
    def lower(self) -> Floats:  # type: ignore[override]
        return np.zeros(self._weight.size)

    @cached_property
    def upper(self) -> Floats:  # type: ignore[override]
        ends = self._r.support(np.arange(self._weight.size))
        upper: Floats = self._weight * np.square(ends).max(axis=0)
        return upper

    @cached_property
    def location(self) -> Floats:  # type: ignore[override]
        mean, variance = self._r.mean_and_variance(np.arange(self._weight.size))
        return self._weight * (variance + mean**2)

    @cached_property
    def scale(self) -> Floats:  # type: ignore[override]
        return math.sqrt(2) * self.location

    def lookup(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        c = np.sqrt(np.maximum(x, 0) / self._weight[members])
        above, below = self._r.lookup(c, members, "greater"), self._r.lookup(-c, members, "less")
        # The larger tail of r_1 names the method.
        method = np.where(above.pvalue > below.pvalue, above.method, below.method)
        found = Lookup(above.pvalue + below.pvalue, method, above.error + below.error, False)
        keeps_digits = (found.method == "table") & meets_contract(1 - found.pvalue, found.error)
        is_narrow = (found.pvalue > 1 - _NARROW) & ~keeps_digits
        if (redo := is_narrow | (alternative != "greater")).any():
            exact = self.tails(x[redo], members[redo]).lookup(alternative, method)
            found.pvalue[redo], found.error[redo] = exact.pvalue, exact.error
        return found

    def reader(self, member: int) -> Reader | None:
        if not (r := self._r.reader(member)):
            return None
        weight = self._weight.item(member)

        def read(x: float) -> tuple[bool, float, float]:
            c = math.sqrt(max(x, 0) / weight)
            (is_upper, above, one), (is_also_upper, below, other) = r(c), r(-c)
            tail = (above if is_upper else 1 - above) + (1 - below if is_also_upper else below)
            if tail < 0.5:
                return True, tail, one + other
            return False, 1 - tail if tail < 1 - _NARROW else math.nan, one + other + EPSILON

        return read

    def tails(self, x: Floats, members: Ints) -> Tails:
        c = np.sqrt(np.maximum(x, 0) / self._weight[members])
        side, log_p, error = self._r.tails(np.r_[c, -c], np.r_[members, members])
        outward = side == (np.arange(2 * x.size) < x.size)
        log_tails = np.where(outward, log_p, log_complement(log_p)).reshape(2, -1)
        log_upper = np.minimum(np.logaddexp(*log_tails), 0)
        upper = log_upper < -math.log(2)
        log_tail = np.where(upper, log_upper, log_complement(log_upper))
        with np.errstate(invalid="ignore", over="ignore"):
            error = (error + EPSILON).reshape(2, -1) * np.exp(log_p.reshape(2, -1) - log_tail)
        tails = Tails(upper, log_tail, np.where(log_tail > -np.inf, error.sum(axis=0), 0))
        tails.put(x <= 0, (False, -np.inf, 0))
        if (narrow := (x > 0) & ~upper & (log_tail < math.log(_NARROW))).any():
            fine, coarse = (
                self._integrate(c[narrow], members[narrow], nodes) for nodes in (2 * _NODES, _NODES)
            )
            tails.put(narrow, (False, np.log(fine), np.abs(coarse / fine - 1) + _DENSITY_ERROR))
        return tails

    def log_density(self, x: Floats, members: Ints) -> Floats:
        c = np.sqrt(np.maximum(x, 0) / self._weight[members])
        both = np.logaddexp(self._r.log_density(c, members), self._r.log_density(-c, members))
        with np.errstate(divide="ignore"):
            return np.where(x < 0, -np.inf, both - np.log(2 * self._weight[members] * c))

    def moments(self, member: int) -> Moments:
        from exacttables.core.live.inversion.moments import standardize

        return standardize(*(Decimal(self.raw_moment(member, order)) for order in range(1, 5)))

    def raw_moment(self, member: int, order: int) -> float:
        return float(self._weight[member] ** order * self._r.raw_moment(member, 2 * order))

    def _integrate(self, c: Floats, members: Ints, nodes: int) -> Floats:
        """Return P(|r_1| < c) by Gauss-Legendre quadrature.

        The nodes are squared, since at small n the density can have a square root at 0.
        """
        t, weights = np.polynomial.legendre.leggauss(nodes)
        t = (t + 1) / 2
        points = np.outer(c, np.r_[t * t, -t * t])
        log_density = self._r.log_density(points.ravel(), members.repeat(2 * nodes))
        integral: Floats = c * (np.exp(log_density).reshape(points.shape) @ np.tile(weights * t, 2))
        return integral
