"""Knoke's statistic of white noise: the sum of r_j / j over every lag.

Source: Kan and Wang (2010), section 4.1.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.numerics.laws.limit import LimitLaw, normal
from exacttables.numerics.matrices.short_spectrum import ShortSpectrum, chebyshev_sums
from exacttables.numerics.matrices.toeplitz.matrix import Toeplitz, spectrum
from exacttables.numerics.special import harmonic_numbers
from exacttables.statistics.base import LawAt, LimitAt
from exacttables.statistics.toeplitz import ToeplitzStatistic

# The size from which the spectrum of a longer series is extrapolated. It takes a few seconds.
_ANCHOR = 4000
# Gauss-Legendre nodes for the integrals over frequency and over log n, which are smooth.
_NODES = 100


class HarmonicWeights(Toeplitz):
    """The weights 1/j. They have no band, so neither Szegő's theorem nor polynomials apply."""

    @property
    def band(self) -> int:
        return self.n

    @property
    def scale(self) -> Fraction:
        return Fraction(1, 2)

    def weights(self, lags: Floats) -> Floats:
        return np.divide(1, lags, out=np.zeros_like(lags), where=lags > 0)

    def diagonal_of_blocks(self, block: float) -> float:
        return 2 * math.log(block)

    def symbol(self, frequency: Floats) -> Floats:
        symbol: Floats = -2 * np.log(2 * np.sin(frequency / 2))
        return symbol

    def outer_range(self) -> tuple[float, float]:
        return -math.log(2), math.log(self.n) + np.euler_gamma

    def large_range(self) -> tuple[float, float]:
        # The greatest eigenvalue is log n plus a constant, and a term in 1/n.
        sizes = np.array([_ANCHOR // 2, _ANCHOR])
        excess = [
            spectrum(HarmonicWeights(size, 1)).upper[0] - math.log(size) for size in sizes.tolist()
        ]
        upper = math.log(self.n) + np.polyval(np.polyfit(1 / sizes, excess, 1), 1 / self.n)
        return -math.log(2 * math.cos(np.pi / (2 * self.n + 2))), float(upper)

    @property
    def is_extrapolated(self) -> bool:
        """Whether the moments, and the nodes of the table, come from `short_spectrum`."""
        return self.n > _ANCHOR

    def traces(self) -> list[Decimal]:
        return (self.short_spectrum() if self.is_extrapolated else spectrum(self)).traces(0, 4)

    def short_spectrum(self) -> ShortSpectrum:
        """Extrapolate the spectrum from the anchor size, to about seven digits in a probability.

        As n grows, most eigenvalues fill in the distribution of the symbol. What they leave over
        changes only near the top, and there the spectrum for n is that for a smaller size shifted
        by the log of their ratio, because the kernel 1/|x - y| looks the same at every scale. So
        the rate of change of the remainder in log n is measured once, and then shifted.
        """
        ends, growth = self.outer_range(), math.log(self.n / _ANCHOR)
        points, weights = np.polynomial.legendre.leggauss(_NODES)
        points, weights = (points + 1) / 2, weights / 2
        below, above = (spectrum(HarmonicWeights(_ANCHOR + step, 1)).values for step in (-2, 2))

        def of_spectra(shift: float, *shares: float) -> Floats:
            counts = np.repeat(shares, [below.size, above.size])
            return chebyshev_sums(np.r_[below, above] + shift, counts, ends)

        def of_symbol(shift: float) -> Floats:
            # Above the end of the range, the symbol's parts cancel one another.
            span = math.log(np.pi / (2 * math.asin(math.exp(shift - ends[1]) / 2)))
            share = np.exp(-span * points)
            values = self.symbol(np.pi * share) / 2 + shift
            return chebyshev_sums(values, span * weights * share, ends)

        sums = of_spectra(0, 1 / 2, 1 / 2) + (self.n - _ANCHOR) * of_symbol(0)
        for shift, weight in zip(growth * points, growth * weights, strict=True):
            sums += weight * _ANCHOR * (of_spectra(shift, -1 / 4, 1 / 4) - of_symbol(shift))
        # The first three sums are known exactly: any values with the right spread give them.
        (mean,), (variance,) = KnokeStatistic().mean_and_variance(*np.array([[self.n], [1]]))
        pair = mean + np.array([-1, 1]) * math.sqrt(variance * (self.n + 1) / 2)
        sums[:3] = chebyshev_sums(pair, np.full(2, (self.n - 1) / 2), ends)[:3]
        return ShortSpectrum(sums, ends)


@dataclass(frozen=True)
class KnokeStatistic(ToeplitzStatistic):
    """The sum of r_j / j over every lag: Kan and Wang's (46)."""

    name = table = group = "knoke"
    definition = "sum of r_j / j, j = 1..n-1; k is always 1"
    symbol = ""
    matrix = HarmonicWeights

    def limit_law(self, n: Ints, k: Ints) -> LimitLaw:
        """Knoke's own test: normal, with the exact mean and variance."""
        return normal(*self.mean_and_variance(n, k))

    def approximations(self, exact: LawAt) -> Mapping[str, LimitAt]:
        return {"normal": self.limit_law}

    def mean_and_variance(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        """Kan and Wang's (47) and (48)."""
        t, (h, h2) = n.astype(float), harmonic_numbers(n)
        spread = (t + 2) * t * (t - 1) * h2 - 2 * (t * h) ** 2 + (3 * t * (t + 1) - 2) * h
        return (1 - h) / (t - 1), (spread - 2 * t * (3 * t - 2)) / ((t + 1) * t * (t - 1) ** 2)


STATISTICS = (KnokeStatistic(),)
