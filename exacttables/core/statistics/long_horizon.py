"""The slope of a long-horizon autoregression of white noise.

Source: Kan and Wang (2010), section 4.1.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.live.toeplitz.banded import Banded
from exacttables.core.numerics.limit import FixedShareLimit, LimitLaw, normal
from exacttables.core.statistics.base import Evaluator, LawAt, LimitAt
from exacttables.core.statistics.rows import Rows
from exacttables.core.statistics.toeplitz import ToeplitzStatistic, fejer, rising, window_sums

# Each pass of the search for the symbol's least value narrows it by half this many points, so
# three leave an error in the value below rounding.
_SEARCH_POINTS, _SEARCH_PASSES = 1001, 3


class _Tent(Banded):
    """The weights min(j, 2k - j): a triangle that peaks at lag k."""

    @property
    def band(self) -> int:
        return 2 * self.k

    @property
    def scale(self) -> Fraction:
        return Fraction(1, 2 * self.k)

    def weights(self, lags: Floats) -> Floats:
        weights: Floats = np.maximum(self.k - np.abs(lags - self.k), 0)
        return weights

    def symbol(self, frequency: Floats) -> Floats:
        symbol: Floats = 2 * np.cos(self.k * frequency) * fejer(self.k, frequency)
        return symbol

    def outer_range(self) -> tuple[float, float]:
        least = float(self.scale) * self.symbol(np.array(self._trough())).item()
        # At k = n/2 the statistic is minus a sum of squares.
        return least, float(self.k) if self.n > 2 * self.k else 0.0

    def large_range(self) -> tuple[float, float]:
        from exacttables.core.live.toeplitz.waves import extreme_eigenvalue

        greatest = min(super().large_range()[1], self.outer_range()[1])
        return extreme_eigenvalue(self, self._trough(), greatest=False), greatest

    def _trough(self) -> float:
        """Return the frequency at which the symbol is least."""
        low, high = np.pi / (2 * self.k), np.pi / self.k
        for _ in range(_SEARCH_PASSES):
            grid, step = np.linspace(low, high, _SEARCH_POINTS, retstep=True)
            best = float(grid[self.symbol(grid).argmin()])
            low, high = best - step, best + step
        return best


@dataclass(frozen=True)
class LongHorizonStatistic(ToeplitzStatistic):
    """The slope of each k-period return on the one before it: Kan and Wang's (54)."""

    name = table = "long-horizon"
    group = "slope"
    definition = "sum of min(j, 2k - j) r_j / k, j = 1..2k-1"
    k_name = "horizon"
    k_limit = "n/2"
    matrix = _Tent

    def greatest_k(self, n: Ints) -> Ints:
        return n // 2

    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        def slopes(rows: Rows) -> Floats:
            windows = window_sums(rows, lags)
            return rows.relative([np.vecdot(sums[:, k:], sums[:, :-k]) / k for k, sums in windows])

        return slopes

    def limit_law(self, n: Ints, k: Ints) -> LimitLaw:
        """Richardson and Smith's normal law for a fixed horizon."""
        return normal(0, (2.0 * k * k + 1) / (3.0 * k * n))

    def approximations(self, exact: LawAt) -> Mapping[str, LimitAt]:
        return {
            "fixed-k": self.limit_law,
            "fixed-delta": partial(FixedShareLimit, exact, ends=(-np.inf, np.inf)),
            "zero-delta": lambda n, k: normal(0, 2 / 3 * k / n),
        }

    def mean_and_variance(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        """Kan and Wang's (56) and (57)."""
        t, m = n.astype(float), k.astype(float)
        first = (2 * m**2 + 1) / (3 * m) - 2 * m**2 * (t + (t - 2) * m) / ((t - 1) * t**2)
        second = ((m**2 - 1) * (7 * m**2 + 2) - 30 * m**3 * (t - 2 * m)) / (15 * m)
        third = (4 * rising(3 * m - t - 2, 5) - rising(4 * m - t - 2, 5)) / (60 * m**2)
        return -m * (t - m) / (t * (t - 1)), ((t - m) * first + (second + third) / t) / (t**2 - 1)


STATISTICS = (LongHorizonStatistic(),)
