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
from exacttables.core.live.toeplitz.matrix import Toeplitz
from exacttables.core.numerics.limit import LimitLaw, normal
from exacttables.core.numerics.special import harmonic_numbers
from exacttables.core.statistics.base import LawAt, LimitAt
from exacttables.core.statistics.toeplitz import ToeplitzStatistic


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
        from exacttables.core.live.toeplitz.harmonic import extrapolated_range

        return extrapolated_range(self)

    def traces(self) -> list[Decimal]:
        from exacttables.core.live.toeplitz.harmonic import harmonic_spectrum

        moments = KnokeStatistic().mean_and_variance(*np.array([[self.n], [1]]))
        return harmonic_spectrum(self, *np.ravel(moments)).traces(0, 4)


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
