"""Pools the cells of one n into one sample for each statistic."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from exacttables._types import Bools, Floats, Ints
from exacttables.numerics.special import normal_log_density, normal_sf
from exacttables.statistics.portmanteau.classical import TABLED, WeightedSquares
from exacttables.tables.surface import basis

from ..recipe import Arrays
from .cells import SimulatedCell, ranks

# The error of a quantile with fewer replicates beyond it than this is far from normal.
_LEAST_HITS = 10


@dataclass(frozen=True)
class Sample:
    """All the replicates of one statistic at one n. Arrays have a row for each m."""

    statistic: WeightedSquares
    n: int
    m: Ints
    replicates: int
    values: Floats
    """Increasing values of Q."""
    below: Floats
    """The share of replicates below each."""
    moments: Floats
    """The columns of `exacttables.tables.simulated.MOMENTS`. The first two are exact."""
    mean: Floats
    std: Floats
    moment_errors: Floats
    """The sample's mean of (Q - mean) / std, and that of its square less 1, in two columns."""

    def quantiles(self, z: Floats) -> Floats:
        """Return Q at each normal score."""
        p = normal_sf(-z)
        return np.array([np.interp(p, *row) for row in zip(self.below, self.values, strict=True)])

    def shares_below(self, q: Floats) -> Floats:
        """Return the share of replicates below each Q, given a row for each m."""
        return np.array([np.interp(*row) for row in zip(q, self.values, self.below, strict=True)])

    def curves(self, z: Floats) -> Floats:
        """Return log(Q / mean) mean / std at each normal score."""
        curves: Floats = np.log(self.quantiles(z).T / self.mean) * self.mean / self.std
        return curves.T

    def values_of(self, curves: Floats) -> Floats:
        """Return Q at points on such curves."""
        return self.mean[:, None] * np.exp(curves * (self.std / self.mean)[:, None])

    def resolves(self, z: Floats) -> Bools:
        """Return where the sample has enough replicates in the tail to estimate a quantile."""
        return self.replicates * normal_sf(np.abs(z)) >= _LEAST_HITS

    def standard_error(self, z: Floats) -> Floats:
        """Return that of the normal score of a sample quantile."""
        variance = normal_sf(z) * normal_sf(-z) / self.replicates
        return np.sqrt(variance) / np.exp(normal_log_density(z))


def pool(statistic: WeightedSquares, parts: Mapping[SimulatedCell, Arrays]) -> Sample:
    """Return one statistic's sample from the cells of one n."""
    cells = sorted(parts, key=lambda cell: cell.part)
    n, m, which = cells[0].n, cells[0].lags, _position(statistic)
    replicates = sum(cell.replicates for cell in cells)
    values = np.sort(np.hstack([parts[cell]["order"][which] for cell in cells]))
    below, powers = np.zeros(values.shape), np.zeros((m.size, 4))
    for cell in cells:
        counts = ranks(cell.replicates) - 0.5
        for row, order in enumerate(parts[cell]["order"][which]):
            below[row] += np.interp(values[row], order, counts, 0, cell.replicates) / replicates
        powers += parts[cell]["powers"][which] * cell.replicates / replicates

    first, second, third, fourth = powers.T
    variance = second - first**2
    skewness = (third - 3 * first * variance - first**3) / variance**1.5
    kurtosis = (fourth - 4 * first * third + 6 * first**2 * second - 3 * first**4) / variance**2 - 3
    mean, std, standardising = exact_moments(statistic, n, m)
    moments = np.column_stack([standardising, skewness, kurtosis])
    rough_mean = statistic.rough_mean(np.array(n, float), m * 1.0)
    offset, unit = mean / rough_mean - 1, std / rough_mean
    errors = (first - offset) / unit, (variance + (first - offset) ** 2) / unit**2 - 1
    return Sample(
        statistic, n, m, replicates, values, below, moments, mean, std, np.column_stack(errors)
    )


def exact_moments(statistic: WeightedSquares, n: int, m: Ints) -> tuple[Floats, Floats, Floats]:
    """Return the mean, the standard deviation, and the two columns that a table holds for them."""
    mean, variance = statistic.mean_and_variance(np.full(m.size, n), m)
    std, rough_mean = np.sqrt(variance), statistic.rough_mean(np.array(n, float), m * 1.0)
    rough_spread = (2 / rough_mean) ** 0.5
    columns = np.log(mean / rough_mean) / rough_spread, np.log(std / mean / rough_spread)
    return mean, std, np.column_stack(columns)


def rows_at(n: int, m: Ints) -> Floats:
    """Return the surface's basis at one n."""
    return basis(np.full(m.size, float(n)), m * 1.0)


def fingerprint(statistic: WeightedSquares, arrays: Arrays) -> Floats:
    """Return three central order statistics of a cell at its first, middle and last m."""
    order = arrays["order"][_position(statistic)]
    rows, columns = order.shape
    chosen: Floats = order[[0, rows // 2, -1]][:, np.array([2, 3, 4]) * columns // 6]
    return chosen.ravel()


def _position(statistic: WeightedSquares) -> int:
    return list(TABLED).index(statistic.name)
