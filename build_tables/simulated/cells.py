"""The unit of simulation: some replicates at one n, summarised for both statistics and many m."""

import math
from dataclasses import dataclass

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.numerics.special import normal_sf
from exacttables.statistics.portmanteau.classical import TABLED
from exacttables.statistics.rows import autocorrelations_by_transform, centered

from ..recipe import Arrays

# Q / rough mean is counted in bins that are the leading bits of a single-precision float, so no
# logarithm is taken. Less than 1e-7 of any distribution lies outside this range.
_LEAST, _GREATEST = np.array([2.0**-27, 2.0**6], dtype=np.float32).view(np.int32).tolist()
_MANTISSA_BITS = 23
# Values of noise in a batch, which then stays in the processor's cache.
_BATCH = 1 << 16
# The transforms are vectorised across series, so a batch has at least this many.
_LEAST_ROWS = 16
# Order statistics are kept at these normal scores, which include each of the outermost few.
_SCORES = np.linspace(-6, 6, 601)
# Seconds for each value of a series, and for each statistic that is counted.
_VALUE_COST, _COUNT_COST = 2.8e-8, 1e-8


@dataclass(frozen=True)
class SimulatedCell:
    """One part of the replicates at one n."""

    role: str
    """The key of the profile that lists it: whole, fitted or checked."""
    n: int
    part: int
    replicates: int
    seed: int

    def __str__(self) -> str:
        return f"portmanteau n = {self.n}, part {self.part + 1}"

    @property
    def lags(self) -> Ints:
        """The values of m."""
        return np.arange(2, self.n) if self.role == "whole" else spread_lags(self.n)

    @property
    def cost(self) -> float:
        return self.replicates * (_VALUE_COST * self.n + _COUNT_COST * 2 * self.lags.size)

    def compute(self) -> Arrays:
        """Return ``order``, the values at `ranks`, and ``powers``, E (Q / rough mean - 1)^1..4.

        Both are indexed first by statistic and m.
        """
        m = self.lags
        means = np.array(
            [statistic.rough_mean(np.array(self.n * 1.0), m * 1.0) for statistic in TABLED.values()]
        )
        step = 1 << self._dropped_bits
        edges = np.arange(_LEAST, _GREATEST + 1, step, dtype=np.int32).view(np.float32)
        counts = self._histograms(means, edges.size - 1)
        wanted = ranks(self.replicates) - 0.5
        order, powers = np.empty((*means.shape, wanted.size)), np.empty((*means.shape, 4))
        for at, mean in np.ndenumerate(means):
            used = np.flatnonzero(counts[at])
            count, start = counts[at][used], edges[used].astype(float)
            width, ends = edges[used + 1] - start, count.cumsum()
            place = ends.searchsorted(wanted)
            inside = 1 - (ends[place] - wanted) / count[place]
            order[at] = mean * (start[place] + width[place] * inside)
            excess = start + width / 2 - 1
            powers[at] = count @ np.vander(excess, 5, increasing=True)[:, 1:] / self.replicates
        return {"order": order, "powers": powers}

    @property
    def _dropped_bits(self) -> int:
        """Bins are at most 1/40 of a standard deviation, and finer where the range ends near."""
        return _MANTISSA_BITS - (11 if self.n < 10 else 5 + math.ceil(math.log2(self.n) / 2))

    def _histograms(self, means: Floats, bins: int) -> Ints:
        bits, k = np.random.PCG64([self.seed, self.n, self.part]), np.arange(1.0, self.n)
        # One product of matrices gives both statistics at every m.
        weights = np.array(
            [statistic.weight(np.array(self.n, float), k) for statistic in TABLED.values()]
        )[:, None]
        weights = weights * (k <= self.lags[:, None]) / means[:, :, None]
        weights = weights.reshape(means.size, -1).astype(np.float32)
        offset = bins * np.arange(means.size)[:, None] - (_LEAST >> self._dropped_bits)
        counts = np.zeros(means.size * bins, dtype=np.int32)
        size = max(_BATCH // self.n, _LEAST_ROWS)
        for done in range(0, self.replicates, size):
            noise = _gaussian_noise(bits, min(size, self.replicates - done), self.n)
            ratios = (
                weights @ np.square(autocorrelations_by_transform(centered(noise), self.n - 1)).T
            )
            place = ratios.view(np.int32).clip(_LEAST, _GREATEST - 1) >> self._dropped_bits
            np.add.at(counts, (place + offset).ravel(), np.int32(1))
        return counts.reshape(*means.shape, bins)


def spread_lags(n: int) -> Ints:
    """Return values of m that are close together at both ends, and evenly spread between."""
    few = np.r_[2:10, 11, 12, 15, 16, np.round(1.5 ** np.arange(8, np.log(n / 40) / np.log(1.5)))]
    between = np.round(n * np.sin(np.linspace(0, np.pi / 2, 21)[1:-1]) ** 2)
    m = np.unique(np.r_[few, between, n - np.array([1, 2, 3, 5, 9])]).astype(np.int64)
    return m[(m >= 2) & (m < n)]


def ranks(replicates: int) -> Ints:
    """Return the ranks, from 1, of the order statistics that a cell keeps."""
    return np.unique(np.ceil(replicates * normal_sf(_SCORES)).astype(np.int64))


def _gaussian_noise(bits: np.random.BitGenerator, count: int, n: int) -> Floats:
    """Return rows of noise in single precision, by the Box-Muller transformation.

    That takes a third of the time of numpy's own method. It also depends only on the raw bits,
    which numpy promises never to change.
    """
    raw = bits.random_raw((count * n + 1) // 2).astype("<u8", copy=False).view("<u4")
    uniform = (raw.astype(np.float32) + 0.5) * 2.0**-32
    first, second = uniform.reshape(2, -1)
    radius, angle = np.sqrt(-2 * np.log(first)), 2 * np.pi * second
    noise: Floats = np.concatenate([radius * np.cos(angle), radius * np.sin(angle)])
    return noise[: count * n].reshape(count, n)
