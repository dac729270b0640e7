"""The one resampler: any statistic, under any way of drawing noise."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from exacttables._arrays import group_by
from exacttables._types import Floats, Ints, Noise
from exacttables.resampling.engine import KEPT_VALUES, Simulations, draw_pieces
from exacttables.resampling.sampling import Sampling
from exacttables.resampling.schemes import SCHEMES, Scheme
from exacttables.statistics.base import Statistic
from exacttables.statistics.rows import Rows, centered

PValues: TypeAlias = Callable[[Floats, Ints], Floats]
"""Gives the p-values of replicates by lag, series and replicate, given which series they are of."""

# One replicate of this length takes a second, and 600 MB.
MAX_SIMULATED_N = 10_000_000
# The values in one replicate of all the series that are drawn together.
_MOST_VALUES = 1 << 18


@dataclass(frozen=True, eq=False)
class Experiment:
    """Replicates of a statistic for a few series of one length, by lag and then by series."""

    statistic: Statistic
    lags: Ints
    scheme: Scheme
    series: Ints
    """A series that each of the scheme's stands for."""

    @property
    def size(self) -> int:
        return self.lags.size * self.series.size

    def pieces(self, sampling: Sampling) -> Iterator[Floats]:
        values = self.scheme.values
        if (n := values.shape[-1]) > MAX_SIMULATED_N:
            raise ValueError(
                f"simulation needs n to be at most {MAX_SIMULATED_N:,}; got {n:,}. Use the table, "
                "or method='asymptotic'"
            )
        evaluate = self.statistic.evaluator(n, self.lags)

        def draw(generator: np.random.Generator, count: int) -> Floats:
            noise = np.moveaxis(self.scheme.draw(generator, count), -2, 1)
            noise = noise.reshape(-1, *values.shape[1:])
            rows = Rows(centered(noise) if self.statistic.centered else noise)
            return evaluate(rows).reshape(-1, count)

        return draw_pieces(draw, self.size, max(values.size, self.size), sampling)


@dataclass(frozen=True, eq=False)
class _Smallest:
    """The smallest p-value over the lags of each replicate of an experiment."""

    experiment: Experiment
    pvalues: PValues

    @property
    def size(self) -> int:
        return self.experiment.series.size

    def pieces(self, sampling: Sampling) -> Iterator[Floats]:
        for piece in self.experiment.pieces(sampling):
            by_lag = piece.reshape(-1, self.size, piece.shape[1])
            yield self.pvalues(by_lag, self.experiment.series).min(axis=0)


@dataclass(frozen=True, eq=False)
class Resampler:
    """The simulated null of a statistic at some lags, for each series of a sample."""

    statistic: Statistic
    lags: Ints
    noise: Noise
    n: Ints
    values: Floats
    """A row for each series: its ``n`` values in any units, and then padding."""

    def law(self, sampling: Sampling) -> Simulations:
        """Return the law of the statistic, with members by lag and then by series."""
        experiments, part, place = self._experiments(sampling)
        widths = np.array([each.series.size for each in experiments])[part]
        places = place + widths * np.arange(self.lags.size)[:, None]
        return Simulations(experiments, np.tile(part, self.lags.size), places.ravel(), sampling)

    def law_of_smallest(self, pvalues: PValues, sampling: Sampling) -> Simulations:
        """Return the law of the smallest p-value over the lags, with a member for each series."""
        experiments, part, place = self._experiments(sampling)
        return Simulations(
            [_Smallest(each, pvalues) for each in experiments], part, place, sampling
        )

    def _experiments(self, sampling: Sampling) -> tuple[list[Experiment], Ints, Ints]:
        """Return the experiments, the one that each series is in, and its place there."""
        experiments: list[Experiment] = []
        part, place = np.empty((2, self.n.size), dtype=np.int64)
        scheme = SCHEMES[self.noise]
        for n, members in group_by(self.n):
            essence = scheme.essence(self.values[members, ..., :n])
            first, which = _distinct_rows(essence)
            room = KEPT_VALUES // (self.lags.size * sampling.replicates)
            step = max(min(room, _MOST_VALUES // essence[0].size), 1)
            part[members], place[members] = len(experiments) + which // step, which % step
            experiments += [
                Experiment(self.statistic, self.lags, scheme(essence[chosen]), members[chosen])
                for chosen in np.split(first, range(step, first.size, step))
            ]
        return experiments, part, place


def simulated_law(statistic: Statistic, n: Ints, k: Ints, sampling: Sampling) -> Simulations:
    """Return the law at flat arrays of n and k, for the statistic's own noise with no ties."""
    experiments: list[Experiment] = []
    part, place = np.empty((2, n.size), dtype=np.int64)
    for size, members in group_by(n):
        lags, place[members] = np.unique(k[members], return_inverse=True)
        part[members] = len(experiments)
        values = np.broadcast_to(0.0, (1, size))
        if statistic.noise != "gaussian" and size <= MAX_SIMULATED_N:
            values = np.arange(1.0, size + 1)[None]
        experiments.append(
            Experiment(statistic, lags, SCHEMES[statistic.noise](values), members[:1])
        )
    return Simulations(experiments, part, place, sampling)


def _distinct_rows(rows: Floats) -> tuple[Ints, Ints]:
    """Return the first of each distinct row, and the place of every row among those."""
    if len(rows) == 1 or not rows.strides[0]:
        return np.zeros(1, dtype=np.int64), np.zeros(len(rows), dtype=np.int64)
    seen: dict[bytes, int] = {}
    which = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in rows])
    return np.unique(which, return_index=True)[1], which
