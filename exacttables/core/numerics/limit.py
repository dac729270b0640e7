"""Large-sample laws, normal and chi-square, whose error at a given n is unknown."""

import math
from collections.abc import Callable

import numpy as np

from exacttables._types import Alternative, Bools, Floats, Ints
from exacttables.core.numerics.combined import Affine, Wrapper
from exacttables.core.numerics.law import Law, Moments
from exacttables.core.numerics.special import (
    normal_log_density,
    normal_ppf,
    normal_pvalue,
)
from exacttables.core.numerics.tails import Lookup, Tails

# Below this a tail is about to underflow, and its log comes from an expansion instead.
_FAR_TAIL = 1e-290
# That is at least 36 standard deviations out, where ten terms of the fraction reach rounding error.
_FRACTION_TERMS = 12


class LimitLaw(Wrapper):
    """A stand-in for the true law. Its p-values are "asymptotic", with an error of NaN."""

    method = "asymptotic"

    def __init__(self, name: str, law: Law) -> None:
        self.name, self.law = name, law

    def lookup(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        found = self.law.lookup(x, members, alternative)
        return Lookup(found.pvalue, self.method, math.nan, found.is_bound)

    def mean_and_variance(self, members: Ints) -> tuple[Floats, Floats]:
        return self.law.location[members], self.law.scale[members] ** 2


class TabledLimit(LimitLaw):
    """A table's law at a huge n, with its true moments in place of `location` and `scale`."""

    def __init__(self, name: str, law: Law) -> None:
        super().__init__(name, law)
        self.reach = law.reach

    def mean_and_variance(self, members: Ints) -> tuple[Floats, Floats]:
        return self.law.mean_and_variance(members)


class FixedShareLimit(TabledLimit):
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


class Normals(Law):
    """A batch of normal laws."""

    def __init__(self, mean: Floats, std: Floats) -> None:
        self.location, self.scale = mean, std
        self.lower, self.upper = np.full(mean.size, -np.inf), np.full(mean.size, np.inf)

    def tails(self, x: Floats, members: Ints) -> Tails:
        from scipy.special import log_ndtr

        z = self._score(x, members)
        return Tails(z > 0, log_ndtr(-np.abs(z)), np.zeros(x.size))

    def lookup(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        return Lookup(normal_pvalue(self._score(x, members), alternative), self.method, 0.0, False)

    @np.errstate(over="ignore")
    def log_density(self, x: Floats, members: Ints) -> Floats:
        return normal_log_density(self._score(x, members)) - np.log(self.scale[members])

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        z = np.where(upper, -1, 1) * normal_ppf(p)
        return self.location[members] + self.scale[members] * z

    def moments(self, member: int) -> Moments:
        return Moments(self.location[member], self.scale[member] ** 2, 0.0, 0.0)

    def raw_moment(self, member: int, order: int) -> float:
        mean, variance = float(self.location[member]), float(self.scale[member]) ** 2
        previous, moment = 0.0, 1.0
        for power in range(order):
            previous, moment = moment, mean * moment + power * variance * previous
        return moment

    @np.errstate(over="ignore")
    def _score(self, x: Floats, members: Ints) -> Floats:
        return (x - self.location[members]) / self.scale[members]


class ChiSquares(Law):
    """A batch of chi-square laws. With a = df/2, each is twice a gamma variable of shape a."""

    def __init__(self, df: Floats) -> None:
        self.location, self.scale = df.astype(float), np.sqrt(2.0 * df)
        self.lower, self.upper = np.zeros(df.size), np.full(df.size, np.inf)

    def tails(self, x: Floats, members: Ints) -> Tails:
        from scipy.special import gammainc, gammaincc

        a, y = self.location[members] / 2, np.maximum(x, 0) / 2
        # The median is within 0.02 of a - 1/3 from a = 1 up, and below that it is near 2^(-1/a).
        upper = y > np.maximum(a - 1 / 3, 0.6 * np.exp2(-1 / a))
        tail = np.empty(x.size)
        tail[upper], tail[~upper] = gammaincc(a[upper], y[upper]), gammainc(a[~upper], y[~upper])
        with np.errstate(divide="ignore"):
            log_tail = np.log(tail)
        if (far := (tail < _FAR_TAIL) & (y > 0) & (y < np.inf)).any():
            for rows, ratio in ((far & upper, _upper_ratio), (far & ~upper, _lower_ratio)):
                log_density = _gamma_log_density(a[rows], y[rows])
                log_tail[rows] = log_density + np.log(y[rows]) + np.log(ratio(a[rows], y[rows]))
        return Tails(upper, log_tail, np.zeros(x.size))

    def lookup(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        import scipy.special

        if alternative != "greater":
            return super().lookup(x, members, alternative)
        tail = scipy.special.chdtrc(self.location[members], np.maximum(x, 0))
        return Lookup(tail, self.method, 0.0, False)

    def log_density(self, x: Floats, members: Ints) -> Floats:
        inside = (x >= 0) & (x < np.inf)
        log_density = _gamma_log_density(self.location[members] / 2, np.where(inside, x, 1) / 2)
        return np.where(inside, log_density - math.log(2), -np.inf)

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        from scipy.special import gammainccinv, gammaincinv

        a = self.location[members] / 2
        return 2 * np.where(upper, gammainccinv(a, p), gammaincinv(a, p))

    def moments(self, member: int) -> Moments:
        df = float(self.location[member])
        return Moments(df, 2 * df, math.sqrt(8 / df), 12 / df)

    def raw_moment(self, member: int, order: int) -> float:
        df = float(self.location[member])
        return math.prod((df + 2 * power for power in range(order)), start=1.0)


def _gamma_log_density(a: Floats, y: Floats) -> Floats:
    from scipy.special import gammaln, xlogy

    log_density: Floats = xlogy(a - 1, y) - y - gammaln(a)
    return log_density


def _upper_ratio(a: Floats, y: Floats) -> Floats:
    """Return the upper tail over y times the density, by Legendre's continued fraction."""
    rest: Floats = np.zeros(a.size)
    for term in range(_FRACTION_TERMS, 0, -1):
        rest = term * (a - term) / (y - a + 2 * term + 1 + rest)
    return 1 / (y - a + 1 + rest)


def _lower_ratio(a: Floats, y: Floats) -> Floats:
    """Return the lower tail over y times the density, by Kummer's function."""
    from scipy.special import hyp1f1

    ratio: Floats = hyp1f1(1, a + 1, y) / a
    return ratio
