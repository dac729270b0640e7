"""Replicates of one statistic: draw the noise, remove what a fit would absorb, and evaluate."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from exacttables._arrays import group_by
from exacttables._types import Floats, Ints
from exacttables.core.sampling import Sampling
from exacttables.core.simulation.engine import Simulations, draw_pieces
from exacttables.core.statistics.base import Statistic
from exacttables.core.statistics.rows import Rows, centered, in_time

Absorb: TypeAlias = Callable[[Floats], Floats]
"""Turns rows of noise into the residuals that a fit would leave of them. It must pickle."""

# One replicate of this length takes a second, and 600 MB.
MAX_SIMULATED_N = 10_000_000
# A replicate that keeps less than this share of its sum of squares after centering is constant.
LEAST_LEFT = 1e-12


class Treatment(NamedTuple):
    """What lies between the noise and the statistic, besides the mean."""

    absorb: Absorb | None = None
    """What a fitted model does to the noise."""
    places: Ints | None = None
    """The time of each value, if there are gaps."""
    is_scored: bool = False
    """Whether the values are the statistic's scores already, such as ranks."""

    def rows(self, deviations: Floats) -> Rows:
        """Return the series with each value at its time, and 0 in the gaps."""
        return Rows(in_time(deviations, self.places), self.places)


class Experiment(ABC):
    """Replicates of a statistic for a few series of one length. A subclass draws the noise.

    ``values`` has a series on its first axis and time on its last. Any axis between them holds the
    parts of one joint series. The series share the random numbers. A replicate does not depend on
    how many are drawn at once, or on the other series.
    """

    def __init__(
        self, statistic: Statistic, lags: Ints, values: Floats, treatment: Treatment
    ) -> None:
        self.statistic, self.lags, self.values, self.treatment = statistic, lags, values, treatment
        self.n = values.shape[-1]
        self.size = lags.size * len(values)
        """The number of statistics in one replicate, by lag and then by series."""
        self.cost: float = values.size
        """The work of one replicate, in values drawn."""
        self.width = max(values.size, self.size)
        """About how many numbers one replicate holds in memory."""

    @abstractmethod
    def draw(self, generator: "np.random.Generator", count: int) -> Floats:
        """Return ``count`` replicates of each series, along a new second-to-last axis."""

    def rows(self, generator: "np.random.Generator", count: int) -> Rows:
        """Return ``count`` replicates of each series in turn, as the statistic takes them."""
        statistic, treatment = self.statistic, self.treatment
        values = np.moveaxis(self.draw(generator, count), -2, 1).reshape(-1, *self.values.shape[1:])
        if treatment.absorb:
            values = treatment.absorb(values)
        if statistic.scores and not treatment.is_scored:
            values = statistic.scores(values)
        if statistic.centered:
            first, values = values[..., :1], centered(values)
            # What rounding leaves of a constant replicate has no statistic.
            values[np.vecdot(values, values) <= LEAST_LEFT * first[..., 0] ** 2] = 0
        return treatment.rows(values)

    def pieces(self, sampling: Sampling) -> Iterator[Floats]:
        """Yield the replicates, as a `Source` does."""
        if self.n > MAX_SIMULATED_N:
            raise ValueError(
                f"simulation needs n to be at most {MAX_SIMULATED_N:,}; got {self.n:,}. Use the "
                "table, or method='asymptotic'"
            )
        evaluate = self.statistic.evaluator(self.n, self.lags)

        def draw(generator: np.random.Generator, count: int) -> Floats:
            rows = self.rows(generator, count)
            with np.errstate(all="ignore"):  # A replicate may be constant.
                return evaluate(rows).reshape(-1, count)

        return draw_pieces(draw, self.size, self.width, sampling)


class GaussianDraws(Experiment):
    """Independent standard normal values, for one series."""

    def draw(self, generator: "np.random.Generator", count: int) -> Floats:
        return generator.standard_normal((1, count, self.n))


class Permutations(Experiment):
    """The same values in a random order: exact for independent, identically distributed noise."""

    def draw(self, generator: "np.random.Generator", count: int) -> Floats:
        orders = np.tile(np.arange(self.n), (count, 1))
        return self.values.take(generator.permuted(orders, axis=1, out=orders), axis=-1)


def simulated_law(
    statistic: Statistic, n: Ints, k: Ints, sampling: Sampling, root: Floats | None = None
) -> Simulations:
    """Return the law at flat arrays of n and k, with no data.

    The series are Gaussian: independent, or with the lower triangular ``root`` of their covariance.
    """
    experiments: list[Experiment] = []
    part, place = np.empty((2, n.size), dtype=np.int64)
    for size, members in group_by(n):
        lags, place[members] = np.unique(k[members], return_inverse=True)
        part[members] = len(experiments)
        treatment = Treatment(None if root is None else partial(_correlated, root[:size, :size]))
        experiments.append(
            GaussianDraws(statistic, lags, np.broadcast_to(0.0, (1, size)), treatment)
        )
    sampling.afford(sum(each.cost for each in experiments))
    return Simulations([[each] for each in experiments], part, place, sampling)


def _correlated(root: Floats, noise: Floats) -> Floats:
    return noise @ root.T
