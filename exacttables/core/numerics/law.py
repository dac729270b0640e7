"""The interface of a batch of distributions, wherever their values come from."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from exacttables._types import Alternative, Bools, Floats, Ints
from exacttables.core.numerics.quantiles import Searchable, find_quantiles
from exacttables.core.numerics.special import log_complement
from exacttables.core.numerics.tails import Lookup


class Moments(NamedTuple):
    """The first four moments, with the kurtosis as an excess over 3."""

    mean: float
    variance: float
    skewness: float
    kurtosis: float


Reader: TypeAlias = Callable[[float], tuple[bool, float, float]]
"""Gives one tail from a table in Python floats: whether it is the upper, the smaller tail, and its
absolute error. The tail is NaN if it is not served."""


class Law(Searchable):
    """A flat batch of distributions, which are its members.

    The arrays have one entry for each member. The methods take a flat array of queries, free of
    NaN, and the index of the member that each is put to. A density or a quantile beyond the law's
    `limits` is NaN.
    """

    method = "live"
    """What a `Lookup` calls this source."""
    limits = "it is beyond the precision of floating point"
    reach = 0.0
    """The smallest tail that has a quantile."""

    def lookup(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        """Return flat p-values. Any other column may be one value that stands for all."""
        return self.tails(x, members).lookup(alternative, self.method)

    def reader(self, member: int) -> Reader | None:
        """Return the short cut to `lookup` for one member, if it has one."""
        return None

    def log_tail(self, x: Floats, members: Ints, *, upper: bool) -> tuple[Floats, Bools]:
        """Return the log of one tail, and where that is a small tail's upper bound."""
        side, log_p, error = self.tails(x, members)
        is_own, is_bound = side == upper, np.isinf(error)
        log_tail = np.where(is_own, log_p, log_complement(log_p))
        if (rows := is_bound & ~is_own).any():
            found = self.lookup(x[rows], members[rows], "greater" if upper else "less")
            log_tail[rows] = np.log(found.pvalue)
        return log_tail, is_bound & is_own

    def log_density(self, x: Floats, members: Ints) -> Floats:
        """Return the log of the density at each x."""
        raise self._lacks("density")

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        """Return the x whose lower tail, or upper tail where ``upper``, is p, for 0 < p <= 1/2."""
        return find_quantiles(self, p, upper, members)

    def support(self, members: Ints) -> tuple[Floats, Floats]:
        """Return the exact range, for a law whose `lower` and `upper` may only enclose it."""
        return self.lower[members], self.upper[members]

    def mean_and_variance(self, members: Ints) -> tuple[Floats, Floats]:
        """Return the first two moments, which may cost far less than the next two."""
        moments = np.array([self.moments(member) for member in members.tolist()]).reshape(-1, 4)
        return moments[:, 0], moments[:, 1]

    def moments(self, member: int) -> Moments:
        """Return the first four moments of one member."""
        raise self._lacks("moments")

    def raw_moment(self, member: int, order: int) -> float:
        """Return E X^order for one member."""
        raise self._lacks("moments")

    def _lacks(self, what: str) -> ValueError:
        return ValueError(
            f"a distribution by {self.method} gives only probabilities and quantiles, and no {what}"
        )
