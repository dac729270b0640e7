"""The units of work: plain replicates for the body of the law, and populations for its far tail."""

from dataclasses import dataclass

import numpy as np

from exacttables import _checks
from exacttables._types import Floats, Ints
from exacttables.core.statistics.portmanteau.adaptive import TABLE_NAME, Adaptive
from exacttables.core.tables.adaptive_surface import LEAST_N

from ...recipe import Arrays
from ..cells import Bins, SimulatedCell
from ..gaussian import gaussian_noise
from .sources import dimension, lags_at, statistic

LOG_TAILS = np.log(np.geomspace(1e-2, 1e-11, 73))
"""A population's curve is kept at these logs of the tail."""
# T is counted in bins that are the leading bits of a single-precision float, 2^10 to each doubling.
_LEAST, _GREATEST = np.array([2.0**-40, 2.0**6], dtype=np.float32).view(np.int32).tolist()
_DROPPED_BITS = 13
# Seconds for each value of a replicate, which costs as much as this many more values.
_VALUE_COST, _OVERHEAD = 1e-7, 16
# A cell takes some five seconds.
_CELL_VALUES = 50_000_000
# Each level keeps this share of the population, and then moves each series so many times.
_KEPT, _MOVES = 0.3, 8
# The share of moves to accept, and the length of the first move.
_ACCEPTANCE, _FIRST_STEP = 0.35, 0.7
_MOST_LEVELS = 60


class AdaptiveCell(SimulatedCell):
    """Every m at a whole n, and a spread of them at any other."""

    table, statistics, least_rows = TABLE_NAME, (TABLE_NAME,), 32
    whole_sizes, surface_sizes = (Adaptive.least_n, 200), (LEAST_N, _checks.LARGEST_WHOLE)

    @staticmethod
    def most_replicates(n: int) -> int:
        return _CELL_VALUES // (dimension(n) + _OVERHEAD)

    @property
    def lags(self) -> Ints:
        return lags_at(self.n, every=self.role == "whole")

    @property
    def width(self) -> int:
        return dimension(self.n)

    @property
    def cost(self) -> float:
        return self.replicates * _VALUE_COST * (self.width + _OVERHEAD)

    def bins(self) -> Bins:
        edges = np.arange(_LEAST, _GREATEST + 1, 1 << _DROPPED_BITS, dtype=np.int32).view(
            np.float32
        )
        m = self.lags

        def place(noise: Floats) -> Ints:
            bits = statistic(self.n, m, noise).astype(np.float32).view(np.int32)
            bins: Ints = (bits.clip(_LEAST, _GREATEST - 1) - _LEAST) >> _DROPPED_BITS
            return bins

        return Bins(np.ones((1, m.size)), edges, 1, place)


@dataclass(frozen=True)
class PopulationCell:
    """One run of subset simulation (Au and Beck 2001), which serves all the m at one n.

    Each level sets a threshold for each m, which equally many series exceed. The series that exceed
    any of them are kept, copied, and moved by steps that leave Gaussian noise as it is. A step is
    accepted if the series still exceeds a threshold. The shares that are kept multiply up to the
    probability of a level.
    """

    role: str
    n: int
    part: int
    series: int
    seed: int

    def __str__(self) -> str:
        return f"{TABLE_NAME} far tail n = {self.n}, population {self.part + 1}"

    @property
    def cost(self) -> float:
        moves = _MOVES * LOG_TAILS[-1] / np.log(_KEPT)
        return float(moves * self.series * _VALUE_COST * (dimension(self.n) + _OVERHEAD))

    def compute(self) -> Arrays:
        """Return ``curve``, log T by m and `LOG_TAILS`."""
        m, size = lags_at(self.n, every=self.role == "whole"), self.series
        bits = np.random.PCG64([self.seed, self.n, self.part, size])

        def noise() -> Floats:
            # In a short series, the far tail is so near the end of the range that it needs doubles.
            values = gaussian_noise(bits, size, dimension(self.n))
            return values.astype(float) if self.role == "whole" else values

        x, step, log_level = noise(), _FIRST_STEP, 0.0
        values = statistic(self.n, m, x)
        thresholds, log_tails = [np.zeros(m.size)], [np.zeros(m.size)]
        while log_tails[-1].max() > LOG_TAILS[-1]:
            if len(thresholds) > _MOST_LEVELS:
                raise ArithmeticError(f"{self} did not reach the far tail")
            order = (-values).argsort(axis=1)
            rank = int(np.quantile(order.argsort(axis=1).min(axis=0), _KEPT))
            level = np.maximum(values[np.arange(m.size), order[:, rank]], thresholds[-1])[:, None]
            exceeds = values > level
            thresholds.append(level[:, 0])
            log_tails.append(log_level + np.log(exceeds.mean(axis=1).clip(0.5 / size)))
            kept = np.flatnonzero(exceeds.any(axis=0))
            log_level += np.log(kept.size / size)
            x, values = x[np.resize(kept, size)], values[:, np.resize(kept, size)]
            for _ in range(_MOVES):
                moved = (1 - step**2) ** 0.5 * x + step * noise()
                found = statistic(self.n, m, moved)
                accepted = (found > level).any(axis=0)
                x[accepted], values[:, accepted] = moved[accepted], found[:, accepted]
                step = min(step * float(np.exp(accepted.mean() - _ACCEPTANCE)), 1)
        by_lag = zip(np.transpose(log_tails), np.transpose(thresholds), strict=True)
        curves = [np.interp(-LOG_TAILS, np.maximum.accumulate(-own), at) for own, at in by_lag]
        return {"curve": np.log(curves)}
