"""Monte Carlo p-values: repeatable, in bounded memory, with a progress bar when they take long."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from exacttables import _checks
from exacttables._arrays import group_by
from exacttables._types import Floats, Ints

Rng: TypeAlias = (
    "int | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator | None"
)
Draw: TypeAlias = Callable[["np.random.Generator", int], Floats]

# With one less than a round number, a test at any usual level has exactly that size.
DEFAULT_REPLICATES = 9_999
# One statistic's sample then takes 400 MB, which a quantile needs to hold at once.
MAX_REPLICATES = 50_000_000
# Not a seed that people pick, or the first replicate could be their own data.
DEFAULT_SEED = 738_204_915_663_017

# Numbers in a batch. So few stay in the processor's cache.
_BATCH_VALUES = 1 << 17
# Numbers in a sample that is kept in memory. A larger one is drawn again when it is needed.
_KEPT_VALUES = 1 << 23
# Seconds before a progress bar appears.
_PATIENCE = 2.0
# A replicate this close to the observed value, relative to its size, is a tie lost to rounding.
_TIE = 1e-11


def seed_from(rng: Rng) -> int:
    """Return a seed: a fixed one for None, and otherwise one drawn from ``rng``, as in SPEC 7."""
    if rng is None:
        return DEFAULT_SEED
    fault = f"rng must be None, a whole number from 0 up or a numpy Generator; got {rng!r:.40}"
    if isinstance(rng, bool):
        raise TypeError(fault)
    try:
        return int.from_bytes(np.random.default_rng(rng).bytes(16), "little")
    except TypeError:
        raise TypeError(fault) from None
    except ValueError:
        raise ValueError(fault) from None


def check_replicates(replicates: object) -> int:
    """Return a number of replicates from 1 to `MAX_REPLICATES`."""
    return _checks.one_whole("replicates", replicates, 1, MAX_REPLICATES)


def batch_sizes(replicates: int, width: int, *, progress: bool = True) -> Iterator[int]:
    """Yield counts that add up to ``replicates``, for replicates of ``width`` numbers each.

    If standard error is a terminal, a progress bar appears there once the loop has run a while.
    """
    size = max(_BATCH_VALUES // width, 1)
    counts = (min(size, replicates - done) for done in range(0, replicates, size))
    if not (progress and replicates > size and _on_terminal()):
        yield from counts
        return

    with _progress_bar(total=replicates) as bar:
        for count in counts:
            yield count
            bar.update(count)


def monte_carlo_pvalue(hits: Ints, replicates: int) -> tuple[Floats, Floats]:
    """Return (hits + 1) / (replicates + 1) and three standard errors, which are never 0."""
    pvalue = (hits + 1) / (replicates + 1)
    complement = np.maximum(1 - pvalue, 1 / (replicates + 1))
    return pvalue, 3 * np.sqrt(pvalue * complement / replicates)


class Simulation:
    """The null sample of a flat batch of statistics, drawn on first use and the same every time.

    Parameters
    ----------
    draw : callable
        ``draw(generator, count)`` returns ``count`` replicates, with a row for each of the
        ``size`` statistics. It must pickle, as a `functools.partial` of a module's function does.
    size : int
    width : int
        About how many numbers one replicate needs in memory, such as the length of a series.
    replicates, seed : int
        From `check_replicates` and `seed_from`.
    """

    def __init__(self, draw: Draw, *, size: int, width: int, replicates: int, seed: int) -> None:
        self._draw, self._width, self._seed = draw, max(width, size), seed
        self.size, self.replicates = size, replicates
        self._is_kept = size * replicates <= _KEPT_VALUES

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_kept"}

    def hits(self, x: Floats, members: Ints) -> Ints:
        """Return how many replicates are at most each x, and how many at least: two rows."""
        hits = np.zeros((2, x.size), dtype=np.int64)
        above, below = x * (1 + np.copysign(_TIE, x)), x * (1 - np.copysign(_TIE, x))
        groups = list(group_by(members))
        for piece in [self._kept] if self._is_kept else self._pieces():
            for member, rows in groups:
                hits[0, rows] += piece[member].searchsorted(above[rows], "right")
                hits[1, rows] += piece.shape[1] - piece[member].searchsorted(below[rows], "left")
        return hits

    def samples(self, members: Ints) -> Iterator[tuple[Ints, Floats]]:
        """Yield the positions of each distinct member, with its sorted sample."""
        groups = list(group_by(members))
        step = max(_KEPT_VALUES // self.replicates, 1)
        for start in range(0, len(groups), step):
            chosen, positions = zip(*groups[start : start + step], strict=True)
            if self._is_kept:
                yield from zip(positions, (self._kept[member] for member in chosen), strict=True)
            else:
                yield from zip(positions, self._sorted(np.array(chosen)), strict=True)

    @cached_property
    def _kept(self) -> Floats:
        return self._sorted(np.arange(self.size))

    def _sorted(self, chosen: Ints) -> Floats:
        generator = np.random.default_rng(self._seed)
        sample, done = np.empty((chosen.size, self.replicates)), 0
        for count in batch_sizes(self.replicates, self._width):
            sample[:, done : done + count] = self._draw(generator, count)[chosen]
            done += count
        sample.sort()
        return sample

    def _pieces(self) -> Iterator[Floats]:
        """Yield the whole sample in sorted pieces of bounded size."""
        generator, batches, held = np.random.default_rng(self._seed), [], 0
        for count in batch_sizes(self.replicates, self._width):
            batches.append(self._draw(generator, count))
            held += count * self.size
            if held >= _KEPT_VALUES:
                yield np.sort(np.hstack(batches))
                batches, held = [], 0
        if batches:
            yield np.sort(np.hstack(batches))


class Simulations:
    """Several simulations as one batch: member i is row ``row[i]`` of simulation ``part[i]``.

    ``make(part)`` returns a `Simulation`, and must pickle. Unless all the samples are small enough
    to keep, only one exists at a time.
    """

    def __init__(
        self, make: Callable[[int], Simulation], part: Ints, row: Ints, replicates: int
    ) -> None:
        self._make, self._part, self._row, self.replicates = make, part, row, replicates
        self._made: dict[int, Simulation] = {}

    def hits(self, x: Floats, members: Ints) -> Ints:
        """Return what `Simulation.hits` does."""
        hits = np.empty((2, x.size), dtype=np.int64)
        for simulation, rows in self._route(members):
            hits[:, rows] = simulation.hits(x[rows], self._row[members[rows]])
        return hits

    def samples(self, members: Ints) -> Iterator[tuple[Ints, Floats]]:
        """Yield what `Simulation.samples` does."""
        for simulation, rows in self._route(members):
            for positions, sample in simulation.samples(self._row[members[rows]]):
                yield rows[positions], sample

    def _route(self, members: Ints) -> Iterator[tuple[Simulation, Ints]]:
        parts = list(group_by(self._part[members]))
        if len(parts) > 1 and _on_terminal():
            parts = _progress_bar(iterable=parts, unit="sample")
        for part, rows in parts:
            simulation = self._made.get(part) or self._make(part)
            if self._part.size * self.replicates <= _KEPT_VALUES:
                self._made[part] = simulation
            yield simulation, rows


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _progress_bar(**options: Any) -> Any:
    from tqdm import tqdm

    return tqdm(desc="Simulating", delay=_PATIENCE, leave=False, **options)
