"""Counts both portmanteau statistics at many m, from one transform of each series."""

import math

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.statistics.portmanteau.classical import TABLE_NAME, TABLED
from exacttables.core.statistics.rows import autocorrelations_by_transform, centered

from ..cells import Bins, SimulatedCell

# Q / rough mean is counted in bins that are the leading bits of a single-precision float, so no
# logarithm is taken. Less than 1e-7 of any distribution lies outside this range.
_LEAST, _GREATEST = np.array([2.0**-27, 2.0**6], dtype=np.float32).view(np.int32).tolist()
_MANTISSA_BITS = 23
# Seconds for each value of a series, and for each statistic that is counted.
_VALUE_COST, _COUNT_COST = 2.8e-8, 1e-8
# A cell draws about this many values, which takes some ten seconds. Counting a replicate costs
# as much as drawing `_OVERHEAD` values.
_CELL_VALUES, _OVERHEAD = 400_000_000, 24


class PortmanteauCell(SimulatedCell):
    """Every m at a whole n, and `spread_lags` at any other."""

    table, statistics, least_rows = TABLE_NAME, tuple(TABLED), 16

    @staticmethod
    def most_replicates(n: int) -> int:
        return _CELL_VALUES // (n + _OVERHEAD)

    @property
    def lags(self) -> Ints:
        return np.arange(2, self.n) if self.role == "whole" else spread_lags(self.n)

    @property
    def cost(self) -> float:
        return self.replicates * (_VALUE_COST * self.n + _COUNT_COST * 2 * self.lags.size)

    def bins(self) -> Bins:
        """Bins are at most 1/40 of a standard deviation, and finer where the range ends near."""
        dropped = _MANTISSA_BITS - (11 if self.n < 10 else 5 + math.ceil(math.log2(self.n) / 2))
        edges = np.arange(_LEAST, _GREATEST + 1, 1 << dropped, dtype=np.int32).view(np.float32)
        n, m, k = np.array(self.n * 1.0), self.lags, np.arange(1.0, self.n)
        means = np.array([statistic.rough_mean(n, m * 1.0) for statistic in TABLED.values()])
        # One product of matrices gives both statistics at every m.
        weights = np.array([statistic.weight(n, k) for statistic in TABLED.values()])[:, None]
        weights = weights * (k <= m[:, None]) / means[:, :, None]
        weights = weights.reshape(means.size, -1).astype(np.float32)

        def place(noise: Floats) -> Ints:
            deviations = centered(noise)
            ratios = weights @ np.square(autocorrelations_by_transform(deviations, self.n - 1)).T
            bins: Ints = (ratios.view(np.int32).clip(_LEAST, _GREATEST - 1) - _LEAST) >> dropped
            return bins

        return Bins(means, edges, 1, place)


def spread_lags(n: int) -> Ints:
    """Return values of m that are close together at both ends, and evenly spread between."""
    few = np.r_[2:10, 11, 12, 15, 16, np.round(1.5 ** np.arange(8, np.log(n / 40) / np.log(1.5)))]
    between = np.round(n * np.sin(np.linspace(0, np.pi / 2, 21)[1:-1]) ** 2)
    m = np.unique(np.r_[few, between, n - np.array([1, 2, 3, 5, 9])]).astype(np.int64)
    return m[(m >= 2) & (m < n)]
