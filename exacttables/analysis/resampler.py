"""The one resampler: any statistic of a sample, under any noise, after any fit."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from exacttables._arrays import distinct_rows
from exacttables._types import Floats, Ints
from exacttables.analysis.fit import Group
from exacttables.analysis.noise.base import Noise
from exacttables.core.sampling import Sampling
from exacttables.core.simulation.engine import KEPT_VALUES, Simulations
from exacttables.core.simulation.experiment import (
    Experiment,
)
from exacttables.core.statistics.base import Statistic
from exacttables.core.statistics.rows import centered

PValues: TypeAlias = Callable[[Floats, Ints], Floats]
"""Gives the p-values of replicates by lag, series and replicate, given which series they are of."""
_Batch: TypeAlias = tuple[list[Experiment], Ints]
"""The experiments on some distinct rows, and a series that each row stands for."""

# At most so many series are drawn together, with so many values in one replicate of them all.
_MOST_SERIES, _MOST_VALUES = 128, 1 << 20


class Resampler(NamedTuple):
    """A statistic at some lags, for each series of a sample and for replicates of it."""

    statistic: Statistic
    lags: Ints
    noise: Noise
    n: Ints
    values: Floats
    """A row for each series: its ``n`` values and then padding. Any mean has been subtracted,
    unless the statistic takes scores of them, or they are a fit's residuals. A model with no
    constant leaves a mean, which its slopes feel, so a permutation must keep it."""
    groups: Sequence[Group]

    def deviations(self, group: Group) -> Floats:
        """Return what the statistic takes of the series themselves, without their gaps."""
        values, statistic = self.values[group.members, ..., : group.n], self.statistic
        if statistic.scores:
            return centered(statistic.scores(values))
        return centered(values) if statistic.centered and group.treatment.absorb else values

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
        batches, part, place = self._batches(sampling)
        experiments = [own for own, _ in batches]
        sampling.afford(sum(each.cost for own in experiments for each in own))
        widths = np.array([series.size for _, series in batches])[part]
        places = place + widths * np.arange(self.lags.size)[:, None]
        return Simulations(experiments, np.tile(part, self.lags.size), places.ravel(), sampling)

    def law_of_smallest(self, pvalues: PValues, sampling: Sampling) -> Simulations:
        """Return the law of the smallest p-value over the lags, with a member for each series."""
        batches, part, place = self._batches(sampling)
        sources = [[_Smallest(each, series, pvalues) for each in own] for own, series in batches]
        return Simulations(sources, part, place, sampling)

    def _batches(self, sampling: Sampling) -> tuple[list[_Batch], Ints, Ints]:
        """Return the batches that are drawn together, each series' batch, and its place there."""
        batches: list[_Batch] = []
        part, place = np.empty((2, self.n.size), dtype=np.int64)
        room = min(KEPT_VALUES // (self.lags.size * sampling.replicates), _MOST_SERIES)
        for n, group, given in self.groups:
            series, rows = np.arange(self.n.size)[group], self.values[group, ..., :n]
            for kinds, chosen, values, treatment in self.noise.draws(self.statistic, rows, given):
                (first, which), members = distinct_rows(values), series[chosen]
                step = max(min(room, _MOST_VALUES // values[0].size), 1)
                part[members], place[members] = len(batches) + which // step, which % step
                for own in np.split(first, range(step, first.size, step)):
                    setting = self.statistic, self.lags, values[own], treatment
                    batches.append(([kind(*setting) for kind in kinds], members[own]))
        return batches, part, place


class _Smallest(NamedTuple):
    """The smallest p-value over the lags of each replicate of an experiment."""

    experiment: Experiment
    series: Ints
    pvalues: PValues

    @property
    def size(self) -> int:
        return self.series.size

    def pieces(self, sampling: Sampling) -> Iterator[Floats]:
        for piece in self.experiment.pieces(sampling):
            by_lag = piece.reshape(-1, self.size, piece.shape[1])
            yield self.pvalues(by_lag, self.series).min(axis=0)
