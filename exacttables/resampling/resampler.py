"""The one resampler: any statistic of a sample, under any noise, after any fit."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from exacttables._arrays import group_by
from exacttables._types import Floats, Ints, Noise
from exacttables.resampling.engine import KEPT_VALUES, Simulations
from exacttables.resampling.experiment import MAX_SIMULATED_N, Experiment, Treatment, scores_first
from exacttables.resampling.sampling import Sampling
from exacttables.resampling.schemes import Gaussian, Permutations, Scheme, schemes_for
from exacttables.statistics.base import Statistic
from exacttables.statistics.rows import centered

PValues: TypeAlias = Callable[[Floats, Ints], Floats]
"""Gives the p-values of replicates by lag, series and replicate, given which series they are of."""

# At most so many series are drawn together, with so many values in one replicate of them all.
_MOST_SERIES, _MOST_VALUES = 128, 1 << 20


class Group(NamedTuple):
    """Series that have the same length and the same treatment."""

    n: int
    members: Ints | slice
    treatment: Treatment = Treatment()


class Resampler(NamedTuple):
    """A statistic at some lags, for each series of a sample and for replicates of it."""

    statistic: Statistic
    lags: Ints
    noise: Noise
    n: Ints
    values: Floats
    """A row for each series: its ``n`` values and then padding. Any mean has been subtracted,
    unless the statistic takes scores of them."""
    groups: Sequence[Group]

    def deviations(self, group: Group) -> Floats:
        """Return what the statistic takes of the series themselves, without their gaps."""
        values, scores = self.values[group.members, ..., : group.n], self.statistic.scores
        return centered(scores(values)) if scores else values

    @np.errstate(invalid="ignore")  # Scores may be constant.
    def observed(self) -> Floats:
        """Return the statistic of the series themselves, by lag and series."""
        observed = np.empty((self.lags.size, self.n.size))
        for group in self.groups:
            rows = group.treatment.rows(self.deviations(group))
            observed[:, group.members] = self.statistic.evaluator(group.n, self.lags)(rows)
        return observed

    def law(self, sampling: Sampling) -> Simulations:
        """Return the law of the statistic, with members by lag and then by series."""
        experiments, part, place = self._experiments(sampling)
        sampling.afford(sum(each.cost for own in experiments for each in own))
        widths = np.array([own[0].series.size for own in experiments])[part]
        places = place + widths * np.arange(self.lags.size)[:, None]
        return Simulations(experiments, np.tile(part, self.lags.size), places.ravel(), sampling)

    def law_of_smallest(self, pvalues: PValues, sampling: Sampling) -> Simulations:
        """Return the law of the smallest p-value over the lags, with a member for each series."""
        experiments, part, place = self._experiments(sampling)
        return Simulations(
            [[_Smallest(each, pvalues) for each in own] for own in experiments],
            part,
            place,
            sampling,
        )

    def _experiments(self, sampling: Sampling) -> tuple[list[list[Experiment]], Ints, Ints]:
        """Return the experiments, the one that each series is in, and its place there."""
        experiments: list[list[Experiment]] = []
        part, place = np.empty((2, self.n.size), dtype=np.int64)
        room = min(KEPT_VALUES // (self.lags.size * sampling.replicates), _MOST_SERIES)
        for schemes, members, values, treatment in self._schemes():
            first, which = _distinct_rows(values)
            step = max(min(room, _MOST_VALUES // values[0].size), 1)
            part[members], place[members] = len(experiments) + which // step, which % step
            experiments += [
                [
                    Experiment(
                        self.statistic, self.lags, scheme(values[own]), members[own], treatment
                    )
                    for scheme in schemes
                ]
                for own in np.split(first, range(step, first.size, step))
            ]
        return experiments, part, place

    def _schemes(self) -> Iterator[tuple[tuple[type[Scheme], ...], Ints, Floats, Treatment]]:
        statistic = self.statistic
        for n, members, treatment in self.groups:
            series, values = np.arange(self.n.size)[members], self.values[members, ..., :n]
            if statistic.scores and self.noise == "iid" and scores_first(Permutations, treatment):
                values = np.sort(statistic.scores(values))  # Ranks then share one law.
            lacks_mean = statistic.centered and not statistic.scores
            if treatment.mean and lacks_mean and self.noise == "iid":
                values = values + treatment.mean * values.std()
            for schemes, own, kept in schemes_for(self.noise, values, statistic):
                yield schemes, series[own], kept, treatment


class _Smallest(NamedTuple):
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


def simulated_law(
    statistic: Statistic,
    n: Ints,
    k: Ints,
    sampling: Sampling,
    scheme_at: Callable[[int], Scheme] | None = None,
) -> Simulations:
    """Return the law at flat arrays of n and k, with no data: by default, under the null."""
    experiments: list[Experiment] = []
    part, place = np.empty((2, n.size), dtype=np.int64)
    for size, members in group_by(n):
        lags, place[members] = np.unique(k[members], return_inverse=True)
        part[members] = len(experiments)
        scheme = scheme_at(size) if scheme_at else _null_scheme(statistic, size)
        experiments.append(Experiment(statistic, lags, scheme, members[:1]))
    sampling.afford(sum(each.cost for each in experiments))
    return Simulations([[each] for each in experiments], part, place, sampling)


def _null_scheme(statistic: Statistic, n: int) -> Scheme:
    """Return Gaussian noise or, for a statistic of ranks, the orders of ranks with no ties."""
    if statistic.noise == "iid" and n <= MAX_SIMULATED_N:
        return Permutations(np.arange(1.0, n + 1)[None])
    return Gaussian(np.broadcast_to(0.0, (1, n)))


def _distinct_rows(rows: Floats) -> tuple[Ints, Ints]:
    """Return the first of each distinct row, and the place of every row among those."""
    if len(rows) == 1 or not rows.strides[0]:
        return np.zeros(1, dtype=np.int64), np.zeros(len(rows), dtype=np.int64)
    seen: dict[bytes, int] = {}
    which = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in rows])
    return np.unique(which, return_index=True)[1], which
