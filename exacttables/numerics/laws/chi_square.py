"""Chi-square laws, with any positive degrees of freedom."""

import math

import numpy as np

from exacttables._types import Alternative, Bools, Floats, Ints
from exacttables.numerics.law import Law, Moments
from exacttables.numerics.tails import Lookup, Tails

# Below this a tail is about to underflow, and its log comes from an expansion instead.
_FAR = 1e-290
# That is at least 36 standard deviations out, where ten terms of the fraction reach rounding error.
_FRACTION_TERMS = 12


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
        if (far := (tail < _FAR) & (y > 0) & (y < np.inf)).any():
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
