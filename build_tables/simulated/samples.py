"""Pools the cells of one n into one sample for each statistic."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from exacttables._types import Bools, Floats, Ints
from exacttables.core.numerics.special import normal_log_density, normal_sf
from exacttables.core.statistics.tabled import TabledBySimulation
from exacttables.core.tables.simulated_curves import SCORES, SimulatedCurves

from ..recipe import Arrays
from .cells import SimulatedCell, ranks

# Samples are fitted at every sixth of the table's scores. Closer ones would add no information.
STRIDE = 6
FITTED_SCORES = SCORES[::STRIDE]
# The error of a quantile with fewer draws beyond it than this is far from normal.
_LEAST_HITS = 10
# A pilot polynomial of this degree gives the slope of a curve to a few percent.
_PILOT_DEGREE = 5


@dataclass(frozen=True)
class Sample:
    """All the draws of one statistic at one n. Arrays have a row for each lag."""

    statistic: TabledBySimulation
    n: int
    lags: Ints
    draws: int
    values: Floats
    """Increasing values of the statistic."""
    below: Floats
    """The share of draws below each."""
    moments: Floats
    """The columns of `MOMENTS`. The first two are exact if they can be."""
    mean: Floats
    """The sample's own."""
    std: Floats

    def quantiles(self, z: Floats) -> Floats:
        """Return the statistic at each normal score."""
        p = normal_sf(-z)
        return np.array([np.interp(p, *row) for row in zip(self.below, self.values, strict=True)])

    def shares_below(self, x: Floats) -> Floats:
        """Return the share of draws below each value, given a row for each lag."""
        return np.array([np.interp(*row) for row in zip(x, self.values, self.below, strict=True)])

    def curves(self, z: Floats) -> Floats:
        """Return the standardised statistic at each normal score."""
        return self._standard.standardised(self.quantiles(z), self._members)[0]

    def values_of(self, curves: Floats) -> Floats:
        """Return the statistic at points on such curves."""
        return self._standard.value(curves, self._members)

    def slopes(self) -> Floats:
        """Return those of the curves, at `FITTED_SCORES`."""
        z, series = FITTED_SCORES, np.polynomial.polynomial
        pilot = series.polyfit(z, self.curves(z).T, _PILOT_DEGREE, w=self.standard_error(z) ** -0.5)
        slopes: Floats = series.polyval(z, series.polyder(pilot))
        return slopes.clip(slopes.mean(axis=1, keepdims=True) / 10)

    def resolves(self, z: Floats) -> Bools:
        """Return where the sample has enough draws in the tail to estimate a quantile."""
        return self.draws * normal_sf(np.abs(z)) >= _LEAST_HITS

    def standard_error(self, z: Floats) -> Floats:
        """Return that of the normal score of a sample quantile."""
        variance = normal_sf(z) * normal_sf(-z) / self.draws
        return np.sqrt(variance) / np.exp(normal_log_density(z))

    @cached_property
    def _standard(self) -> SimulatedCurves:
        frame = self.statistic.frame
        rough = frame.rough_moments(np.full(self.lags.size, float(self.n)), self.lags * 1.0)
        return SimulatedCurves(frame.transform, self.moments, *rough)

    @property
    def _members(self) -> Ints:
        return np.arange(self.lags.size)[:, None]


def pool(
    statistic: TabledBySimulation,
    parts: Mapping[SimulatedCell, Arrays],
    corrections: Callable[[int, Ints, Floats, Floats], Floats],
) -> Sample:
    """Return one statistic's sample from the cells of one n, given its `Model.corrections`."""
    cells = sorted(parts, key=lambda cell: cell.part)
    n, lags, which = cells[0].n, cells[0].lags, cells[0].statistics.index(statistic.name)
    draws = sum(cell.draws for cell in cells)
    values = np.sort(np.hstack([parts[cell]["order"][which] for cell in cells]))
    below, powers = np.zeros(values.shape), np.zeros((lags.size, 4))
    for cell in cells:
        counts = ranks(cell.draws) - 0.5
        for row, order in enumerate(parts[cell]["order"][which]):
            below[row] += np.interp(values[row], order, counts, 0, cell.draws) / draws
        powers += parts[cell]["powers"][which] * cell.draws / draws

    first, second, third, fourth = powers.T
    variance = second - first**2
    skewness = (third - 3 * first * variance - first**3) / variance**1.5
    kurtosis = (fourth - 4 * first * third + 6 * first**2 * second - 3 * first**4) / variance**2 - 3
    units, _, centre, _ = cells[0].bins()
    mean, std = units[which] * (centre + first), units[which] * np.sqrt(variance)
    moments = np.column_stack([corrections(n, lags, mean, std), skewness, kurtosis])
    return Sample(statistic, n, lags, draws, values, below, moments, mean, std)


def fingerprint(cell: SimulatedCell, name: str, arrays: Arrays) -> Floats:
    """Return three central order statistics of a cell at its first, middle and last lag."""
    order = arrays["order"][cell.statistics.index(name)]
    rows, columns = order.shape
    chosen: Floats = order[[0, rows // 2, -1]][:, np.array([2, 3, 4]) * columns // 6]
    return chosen.ravel()
