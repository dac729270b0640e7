"""A statistic that the package lacks: the sum of the first k autocorrelations."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from exacttables.core.live.toeplitz.banded import Banded
from exacttables.core.live.toeplitz.eigenvalues import spectrum
from exacttables.core.numerics.limit import normal
from exacttables.core.statistics.toeplitz import ToeplitzStatistic


class Box(Banded):
    scale = Fraction(1, 2)

    @property
    def band(self):
        return self.k + 1

    def weights(self, lags):
        return 1.0 * ((lags > 0) & (lags <= self.k))

    def symbol(self, frequency):
        return 2 * np.cos(np.multiply.outer(frequency, np.arange(1, self.band))).sum(axis=-1)

    def outer_range(self):
        return -self.k, self.k


@dataclass(frozen=True)
class Toy(ToeplitzStatistic):
    name = table = group = "toy"
    definition = "sum of r_j, j = 1..k"
    matrix = Box

    def mean_and_variance(self, n, k):
        laws = [spectrum(Box(*map(int, pair))) for pair in np.broadcast(n, k)]
        return np.array([(law.location[0], law.scale[0] ** 2) for law in laws]).T

    def limit_law(self, n, k):
        return normal(0, k / n)


STATISTICS = (Toy(),)
