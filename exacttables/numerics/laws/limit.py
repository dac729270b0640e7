"""Large-sample laws, whose error at a given n is unknown."""

import math
from collections.abc import Callable

import numpy as np

from exacttables._types import Alternative, Bools, Floats, Ints
from exacttables.numerics.law import Law, Moments
from exacttables.numerics.laws.affine import Affine
from exacttables.numerics.laws.chi_square import ChiSquares
from exacttables.numerics.laws.normal import Normals
from exacttables.numerics.tails import Lookup, Tails


class LimitLaw(Law):
    """A stand-in for the true law. Its p-values are "asymptotic", with an error of NaN."""

    method = "asymptotic"

    def __init__(self, name: str, law: Law) -> None:
        self.name, self.law = name, law

    def lookup(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        found = self.law.lookup(x, members, alternative)
        return Lookup(found.pvalue, self.method, math.nan, found.is_bound)

    def tails(self, x: Floats, members: Ints) -> Tails:
        return self.law.tails(x, members)

    def log_density(self, x: Floats, members: Ints) -> Floats:
        return self.law.log_density(x, members)

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        return self.law.quantile(p, upper, members)

    def support(self, members: Ints) -> tuple[Floats, Floats]:
        return self.law.support(members)

    def mean_and_variance(self, members: Ints) -> tuple[Floats, Floats]:
        return self.law.location[members], self.law.scale[members] ** 2

    def moments(self, member: int) -> Moments:
        return self.law.moments(member)

    def raw_moment(self, member: int, order: int) -> float:
        return self.law.raw_moment(member, order)


class FixedShareLimit(LimitLaw):
    """The limit, with the range ``ends``, of an ``exact`` law as n and k grow in proportion.

    It is that law at a multiple of n and k so large that the difference is rounding.
    """

    limits = "the limit for fixed k/n is not tabled this far into its tail"

    def __init__(
        self, exact: Callable[[Ints, Ints], Law], n: Ints, k: Ints, ends: tuple[float, float]
    ) -> None:
        multiple = 2**53 // n
        super().__init__("fixed k/n", exact(multiple * n, multiple * k))
        self._ends = ends

    def support(self, members: Ints) -> tuple[Floats, Floats]:
        return np.full(members.size, self._ends[0]), np.full(members.size, self._ends[1])

    def mean_and_variance(self, members: Ints) -> tuple[Floats, Floats]:
        return self.law.mean_and_variance(members)

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        try:
            return super().quantile(p, upper, members)
        except ValueError:  # Its message would cite the huge n that stands for infinity.
            raise ValueError(self.limits) from None


def normal(mean: Floats | float, variance: Floats) -> LimitLaw:
    """Return the normal limit with the given flat means and variances."""
    return LimitLaw("normal", Normals(mean + np.zeros(variance.size), np.sqrt(variance)))


def chi_square(df: Floats | Ints) -> LimitLaw:
    """Return the chi-square limit, which gives NaN where no degree of freedom is left."""
    return LimitLaw("chi-square", ChiSquares(np.where(df > 0, df, np.nan)))


def scaled_chi_square(mean: Floats, variance: Floats) -> LimitLaw:
    """Return the multiple of a chi-square law that has the given flat means and variances."""
    stretch = variance / (2 * mean)
    return LimitLaw("scaled chi-square", Affine(ChiSquares(mean / stretch), 0 * mean, stretch))
