"""Moments of z'Bz / z'z from the traces of the powers of B, in extended precision.

Central moments of a narrow distribution cancel badly: the excess kurtosis of an autocorrelation
at n = 1e9 is 1e-9 of the terms that make it. Decimal arithmetic makes that harmless, and also
keeps high orders from overflowing.
"""

import decimal
from abc import abstractmethod
from collections.abc import Sequence
from decimal import Decimal

from exacttables.core.numerics.law import Law, Moments

# The worst cancellation, in the kurtosis of a ratio near 1 at n = 2^53, takes 48 digits.
EXTENDED = decimal.Context(prec=100)


class SphericalRatio(Law):
    """A batch of ratios z'Bz / z'z, whose moments follow from traces."""

    @abstractmethod
    def traces(self, member: int, order: int) -> Sequence[Decimal]:
        """Return tr B^j for j = 0 to ``order``, using the current decimal context."""

    def moments(self, member: int) -> Moments:
        with decimal.localcontext(EXTENDED):
            return standardize(*raw_moments(self.traces(member, 4))[1:])

    def raw_moment(self, member: int, order: int) -> float:
        with decimal.localcontext(EXTENDED):
            return float(raw_moments(self.traces(member, order))[order])


def standardize(mean: Decimal, second: Decimal, third: Decimal, fourth: Decimal) -> Moments:
    """Turn the first four raw moments into the mean, variance, skewness and excess kurtosis."""
    variance = second - mean**2
    third_central = third - 3 * mean * second + 2 * mean**3
    fourth_central = fourth - 4 * mean * third + 6 * mean**2 * second - 3 * mean**4
    skewness = third_central / (variance * variance.sqrt())
    kurtosis = fourth_central / variance**2 - 3
    return Moments(float(mean), float(variance), float(skewness), float(kurtosis))


def raw_moments(traces: Sequence[Decimal]) -> list[Decimal]:
    """Return E R^s for each s up to the last trace: Kan and Wang's (35) and (36). O(order^2).

    With d_0 = 1 and d_s = sum over j of tr(B^j) d_(s-j) / (2s), E R^s = d_s s! / (N/2)_s.
    """
    half_dimension = traces[0] / 2
    series, moments, factor = [Decimal(1)], [Decimal(1)], Decimal(1)
    for order in range(1, len(traces)):
        series.append(_convolve_at(traces, series, order) / (2 * order))
        factor *= order / (half_dimension + order - 1)
        moments.append(series[order] * factor)
    return moments


def centered_traces(traces: Sequence[Decimal], sums: Sequence[Decimal]) -> list[Decimal]:
    """Return the traces of A restricted to the vectors that sum to zero.

    ``traces`` holds tr A^j and ``sums`` holds 1'A^j 1, for j = 0, 1, .... The restriction
    multiplies det(I - vA) by 1'(I - vA)^-1 1 / n.
    """
    return [traces[0] - 1, *updated_traces(traces, [total / sums[0] for total in sums])[1:]]


def updated_traces(traces: Sequence[Decimal], g: Sequence[Decimal]) -> list[Decimal]:
    """Return the traces after det(I - vA) is multiplied by the series g(v) = 1 + g_1 v + ....

    They fall short of the old ones by the coefficients of v g'(v) / g(v).
    """
    shortfall = [Decimal(0)]
    for order in range(1, len(g)):
        shortfall.append(order * g[order] - _convolve_at(g, shortfall, order))
    return [trace - lost for trace, lost in zip(traces, shortfall, strict=True)]


def _convolve_at(a: Sequence[Decimal], b: Sequence[Decimal], order: int) -> Decimal:
    """Return the sum of a_j b_(order - j) for j = 1 to ``order``."""
    return sum((a[j] * b[order - j] for j in range(1, order + 1)), Decimal(0))
