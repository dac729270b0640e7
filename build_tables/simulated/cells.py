"""The unit of simulation: some replicates at one n, summarised for each statistic and many lags."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.numerics.special import normal_sf

from ..recipe import Arrays
from .gaussian import gaussian_noise

# Values of noise in a batch, which then stays in the processor's cache.
_BATCH = 1 << 16
# Order statistics are kept at these normal scores, which include each of the outermost few.
_SCORES = np.linspace(-6, 6, 601)


class Bins(NamedTuple):
    """How the values of a cell's statistics are counted."""

    units: Floats
    """What a value is divided by, by statistic and lag."""
    edges: Floats
    """Those of the bins, in these units."""
    centre: float
    """Roughly the mean, in these units."""
    place: Callable[[Floats], Ints]
    """Gives the bins of rows of noise, with a row for each statistic and lag."""


@dataclass(frozen=True)
class SimulatedCell(ABC):
    """One part of the replicates at one n."""

    role: str
    """The key of the profile that lists it: whole, fitted or checked."""
    n: int
    part: int
    replicates: int
    seed: int

    table: ClassVar[str]
    statistics: ClassVar[tuple[str, ...]]
    """The names of those that it counts, in order."""
    least_rows: ClassVar[int]
    """The work is vectorised across series, so a batch has at least this many."""
    whole_sizes: ClassVar[tuple[int, int]] = 5, 200
    """The least and greatest whole n. Each has a histogram for every lag in memory at once."""
    surface_sizes: ClassVar[tuple[int, int]] = 20, 100_000
    """The same for any other n. Below 20 a law changes too fast for a smooth surface."""

    def __str__(self) -> str:
        return f"{self.table} n = {self.n}, part {self.part + 1}"

    @staticmethod
    @abstractmethod
    def most_replicates(n: int) -> int:
        """Return the size of a part, which takes some seconds."""

    @property
    @abstractmethod
    def lags(self) -> Ints:
        """The values of k or m."""

    @property
    @abstractmethod
    def cost(self) -> float:
        """Roughly the seconds that `compute` takes."""

    @property
    def draws(self) -> int:
        """How many values are counted for each statistic and lag."""
        return self.replicates

    @property
    def width(self) -> int:
        """How many normal values make one replicate."""
        return self.n

    @abstractmethod
    def bins(self) -> Bins:
        """Return how its values are counted."""

    def compute(self) -> Arrays:
        """Return ``order``, the values at `ranks`, and ``powers``, E (value / unit - centre)^1..4.

        Both are indexed first by statistic and lag.
        """
        units, edges, centre, _ = bins = self.bins()
        counts, wanted = self._histograms(bins), ranks(self.draws) - 0.5
        order, powers = np.empty((*units.shape, wanted.size)), np.empty((*units.shape, 4))
        for at, unit in np.ndenumerate(units):
            used = np.flatnonzero(counts[at])
            count, start = counts[at][used], edges[used].astype(float)
            width, ends = edges[used + 1] - start, count.cumsum()
            place = ends.searchsorted(wanted)
            inside = 1 - (ends[place] - wanted) / count[place]
            order[at] = unit * (start[place] + width[place] * inside)
            excess = start + width / 2 - centre
            powers[at] = count @ np.vander(excess, 5, increasing=True)[:, 1:] / self.draws
        return {"order": order, "powers": powers}

    def _histograms(self, bins: Bins) -> Ints:
        bits, width = np.random.PCG64([self.seed, self.n, self.part]), bins.edges.size - 1
        offset = width * np.arange(bins.units.size)[:, None]
        counts = np.zeros(bins.units.size * width, dtype=np.int32)
        size = max(_BATCH // self.width, self.least_rows)
        for done in range(0, self.replicates, size):
            noise = gaussian_noise(bits, min(size, self.replicates - done), self.width)
            np.add.at(counts, (bins.place(noise) + offset).ravel(), np.int32(1))
        return counts.reshape(*bins.units.shape, width)


def ranks(draws: int) -> Ints:
    """Return the ranks, from 1, of the order statistics that a cell keeps."""
    return np.unique(np.ceil(draws * normal_sf(_SCORES)).astype(np.int64))
