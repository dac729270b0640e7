"""The statistics of Box and Pierce and of Ljung and Box, which have a simulated table."""

from typing import TYPE_CHECKING

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.numerics.law import Law
from exacttables.core.statistics.portmanteau.base import PortmanteauStatistic, Terms, at_each
from exacttables.core.statistics.tabled import TabledBySimulation
from exacttables.core.tables.simulated import Frame
from exacttables.core.tables.surface import basis

if TYPE_CHECKING:
    from exacttables.core.statistics.portmanteau.moments import SumOfSquares

TABLE_NAME = "portmanteau"
_OF_R = "for the autocorrelations r_k of the centered series"


class WeightedSquares(PortmanteauStatistic, TabledBySimulation):
    """A statistic that is a multiple of `SumOfSquares`, and so has exact moments."""

    table: str | None = TABLE_NAME
    reciprocal: bool

    def weight(self, n: Floats | float, k: Floats | Ints) -> Floats:
        """Return the weight of r_k^2."""
        return n * (n + 2) / (n - k) if self.reciprocal else n * np.ones(k.shape)

    def terms(self, n: int, k: Ints) -> Terms:
        weights = self.weight(float(n), k)
        return lambda r, _: weights * (r * r)

    def _weights(self, n: int, lags: Ints) -> Floats:
        return self.weight(float(n), lags)

    def rough_mean(self, n: Floats, m: Floats) -> Floats:
        """Return the mean if the series' own mean were known, which is within 1 of `mean`."""
        return m if self.reciprocal else m - m * (m + 5) / (2 * (n + 2))

    def rough_moments(self, n: Floats, m: Floats) -> tuple[Floats, Floats]:
        """Return `rough_mean`, and the standard deviation of a chi-square law with that mean."""
        mean = self.rough_mean(n, m)
        return mean, np.sqrt(2 * mean)

    @property
    def frame(self) -> Frame:
        return Frame("relative-log", basis, self.rough_moments, self.bounds)

    def first_lag(self, r: Law, n: Ints) -> Law:
        from exacttables.core.statistics.portmanteau.first_lag import FirstLag

        return FirstLag(r, self.weight(n * 1.0, np.ones(n.size)))

    def mean(self, n: Ints, m: Ints) -> Floats:
        return self._factor(n) * at_each(lambda n, m: self._sum(n).mean(m), n, m)

    def mean_and_variance(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        variance = at_each(lambda n, m: self._sum(n).variance(m), n, k)
        return self.mean(n, k), self._factor(n) ** 2 * variance

    def bounds(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        """Return 0, and the statistic if each |r_j| were 1 for j < n/2, and 1/2 from there on."""
        from exacttables.core.numerics.summation import reciprocal_sum

        early = np.minimum(k, (n - 1) // 2) * 1.0
        total = early + (k - early) / 4
        if self.reciprocal:
            total = reciprocal_sum(n - early, early) + reciprocal_sum(n - k * 1.0, k - early) / 4
        return np.zeros(n.size), self._factor(n) * total

    def _sum(self, n: int) -> "SumOfSquares":
        from exacttables.core.statistics.portmanteau.moments import SumOfSquares

        return SumOfSquares(n, self.reciprocal)

    def _factor(self, n: Ints) -> Floats:
        return n * (n + 2.0) if self.reciprocal else n * 1.0


class BoxPierce(WeightedSquares):
    """Box and Pierce's Q, n times the sum of r_k^2: Kan and Wang's (58)."""

    name, title, reciprocal = "box-pierce", "Box-Pierce", False
    definition = f"Q = n times the sum of r_k^2, k = 1..m, {_OF_R}"


class LjungBox(WeightedSquares):
    """Ljung and Box's Q, n (n + 2) times the sum of r_k^2 / (n - k): Kan and Wang's (59)."""

    name, title, reciprocal = "ljung-box", "Ljung-Box", True
    definition = f"Q = n (n + 2) times the sum of r_k^2 / (n - k), k = 1..m, {_OF_R}"


STATISTICS = LjungBox(), BoxPierce()
TABLED = {each.name: each for each in STATISTICS}
