"""Monte Carlo p-values: repeatable, in bounded memory, with a progress bar when they take long."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import repeat
from typing import Protocol, TypeAlias

import numpy as np

from exacttables._arrays import group_by
from exacttables._caching import PicklesLightly
from exacttables._progress import stage, step
from exacttables._types import Alternative, Bools, Floats, Ints
from exacttables.core.numerics.combined import Joined
from exacttables.core.numerics.law import Law
from exacttables.core.numerics.tails import Lookup, Tails
from exacttables.core.sampling import Sampling

Draw: TypeAlias = Callable[["np.random.Generator", int], Floats]
"""Gives a number of replicates, with a row for each statistic. NaN means an undefined one."""

# Numbers in a batch. So few stay in the processor's cache.
_BATCH_VALUES = 1 << 17
# Numbers in a sample that is kept in memory. A larger one is drawn again when it is needed.
KEPT_VALUES = 1 << 23
# A replicate this close to the observed value, relative to its size, is a tie lost to rounding.
# A value near 0 has the rounding of the terms that cancelled in it.
_TIE, _TIE_NEAR_ZERO = 1e-11, 1e-13
# Lets a level such as 0.29 times 100 count as the whole number that it stands for.
_ROUNDING = 1 + 1e-12


class Source(Protocol):
    """Replicates of a flat batch of statistics, the same every time that they are asked for."""

    @property
    def size(self) -> int:
        """The number of statistics."""

    def pieces(self, sampling: Sampling) -> Iterator[Floats]:
        """Yield all the replicates in pieces of bounded size, with a row for each statistic."""


def draw_pieces(draw: Draw, size: int, width: int, sampling: Sampling) -> Iterator[Floats]:
    """Yield a `Source`'s pieces. One replicate needs about ``width`` numbers in memory."""
    generator = np.random.default_rng(sampling.seed)
    batch, longest = max(_BATCH_VALUES // width, 1), max(KEPT_VALUES // size, 1)
    for start in range(0, sampling.replicates, longest):
        piece = np.empty((size, min(longest, sampling.replicates - start)))
        for done in range(0, piece.shape[1], batch):
            step(start + done, sampling.replicates)
            count = min(batch, piece.shape[1] - done)
            piece[:, done : done + count] = draw(generator, count)
        yield piece


def tie_width(x: Floats) -> Floats:
    """Return how far from each x a replicate still counts as equal to it."""
    return np.where(np.isinf(x), 0, _TIE * np.abs(x) + _TIE_NEAR_ZERO)


class Simulation(PicklesLightly, Law):
    """The law of a source's replicates, which are drawn for each query unless ``is_kept``.

    Each tail is (hits + 1) / (replicates + 1), with three standard errors as its error. A tie is a
    hit in both tails, and so is an undefined replicate. So a test never exceeds its level, even if
    the statistic is discrete. With several sources, each tail is the largest of theirs.
    """

    method = "simulation"

    def __init__(self, sources: Sequence[Source], sampling: Sampling, *, is_kept: bool) -> None:
        self._sources, self._sampling, self._is_kept = sources, sampling, is_kept
        self.reach = 1 / (sampling.replicates + 1)

    @stage()
    def lookup(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        below, above = np.max([self._hits(x, members, each) for each in self._draws()], axis=0)
        hits = {"less": below, "greater": above, "two-sided": np.minimum(below, above)}[alternative]
        sides, replicates = 2 if alternative == "two-sided" else 1, self._sampling.replicates
        tail = (hits + 1) / (replicates + 1)
        error = 3 * np.sqrt(tail * np.maximum(1 - tail, 1 / (replicates + 1)) / replicates)
        return Lookup(np.minimum(sides * tail, 1), self.method, sides * error, False)

    def tails(self, x: Floats, members: Ints) -> Tails:
        raise self._lacks("tail from which the other follows")

    def log_tail(self, x: Floats, members: Ints, *, upper: bool) -> tuple[Floats, Bools]:
        found = self.lookup(x, members, "greater" if upper else "less")
        return np.log(found.pvalue), np.zeros(x.size, dtype=bool)

    @stage()
    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        """Return the value beyond which the p-value is at most p: infinite if it never is."""
        rank = (p * (self._sampling.replicates + 1) * _ROUNDING).astype(np.int64)
        outward = np.where(upper, 1, -1)
        quantiles = np.tile(outward * np.inf, (len(self._sources), 1))
        for rows, which, sample in self._samples(members):
            defined = sample.searchsorted(np.nan)
            left = rank[rows] - (sample.size - defined)
            rows, left = rows[left > 0], left[left > 0]
            quantiles[which, rows] = sample[np.where(upper[rows], defined - left, left - 1)]
        outermost: Floats = outward * (outward * quantiles).max(axis=0)
        return outermost

    def support(self, members: Ints) -> tuple[Floats, Floats]:
        return np.full(members.size, -np.inf), np.full(members.size, np.inf)

    def _hits(self, x: Floats, members: Ints, pieces: Iterable[Floats]) -> Ints:
        """Return how many replicates count as at most each x, and how many as at least."""
        width = tie_width(x)
        high, low = x + width, x - width
        hits = np.full((2, x.size), self._sampling.replicates)
        for piece in pieces:
            if np.array_equal(members, np.arange(len(piece))):  # One query each needs no sorting.
                hits[0] -= (piece > high[:, None]).sum(axis=1, dtype=np.int32)
                hits[1] -= (piece < low[:, None]).sum(axis=1, dtype=np.int32)
                continue
            for member, rows in group_by(members):
                sample = np.sort(piece[member])
                defined = sample.searchsorted(np.nan)
                hits[0, rows] -= defined - sample.searchsorted(high[rows], "right")
                hits[1, rows] -= sample.searchsorted(low[rows])
        return hits

    def _samples(self, members: Ints) -> Iterator[tuple[Ints, int, Floats]]:
        """Yield the positions of each distinct member, a source, and the sorted sample from it."""
        groups = list(group_by(members))
        most = max(KEPT_VALUES // self._sampling.replicates, 1)
        for start in range(0, len(groups), most):
            chosen, positions = zip(*groups[start : start + most], strict=True)
            for which, pieces in enumerate(self._draws()):
                samples = np.hstack([piece[list(chosen)] for piece in pieces])
                samples.sort()
                yield from zip(positions, repeat(which), samples)

    def _draws(self) -> Sequence[Iterable[Floats]]:
        """Return the pieces of each source."""
        return self._kept if self._is_kept else [s.pieces(self._sampling) for s in self._sources]

    @cached_property
    def _kept(self) -> list[list[Floats]]:
        return [list(source.pieces(self._sampling)) for source in self._sources]


class Simulations(Joined):
    """Several sources as one law. Unless all are small enough to keep, one is held at a time."""

    method = Simulation.method

    def __init__(
        self, sources: Sequence[Sequence[Source]], part: Ints, place: Ints, sampling: Sampling
    ) -> None:
        size = sum(source.size for own in sources for source in own)
        is_kept = size * sampling.replicates <= KEPT_VALUES
        laws = [Simulation(own, sampling, is_kept=is_kept) for own in sources]
        super().__init__(laws, part, place)

    @stage()
    def lookup(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        return super().lookup(x, members, alternative)

    @stage()
    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        return super().quantile(p, upper, members)

    def _route(self, members: Ints) -> Iterator[tuple[Law, Ints, Ints]]:
        routes = list(super()._route(members))
        for done, route in enumerate(routes):
            step(done, len(routes))
            yield route
