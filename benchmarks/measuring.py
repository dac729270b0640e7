"""Clocks, a memory gauge, and the form in which a measurement is reported."""

import statistics
import subprocess
import sys
import timeit
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

# Each timing is the best of this many runs, since noise only ever adds time.
_REPEATS = 3
# A call slower than this many seconds is timed twice, and no more.
_SLOW = 1.0
# A ratio is that of the medians of this many rounds, after one that warms up.
_ROUNDS = 5


class Figure(NamedTuple):
    """A measured value, with the limits that it should lie within, if any."""

    name: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    note: str = ""

    @property
    def met(self) -> bool:
        """Whether the value is within its limits."""
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )


def seconds(call: Callable[[], object]) -> float:
    """Return the time of one call."""
    timer = timeit.Timer(call)
    number, first = timer.autorange()
    return min(first, *timer.repeat(1 if first > _SLOW else _REPEATS - 1, number)) / number


def time_ratio(
    name: str,
    ours: Callable[[], object],
    peer: Callable[[], object],
    *,
    at_most: float | None = None,
) -> Figure:
    """Return our time divided by a peer's. They take turns, so both meet the same machine."""
    timers = [timeit.Timer(call) for call in (ours, peer)]
    numbers = [timer.autorange()[0] for timer in timers]
    rounds = [
        [timer.timeit(number) / number for timer, number in zip(timers, numbers, strict=True)]
        for _ in range(_ROUNDS)
    ]
    mine, theirs = map(statistics.median, zip(*rounds, strict=True))
    return Figure(name, mine / theirs, at_most=at_most, note=f"{_brief(mine)} / {_brief(theirs)}")


def megabytes(call: Callable[[], object]) -> float:
    """Return the peak memory that Python and numpy allocate during one call."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def run_python(*arguments: str | Path) -> None:
    """Run a new Python process, and drop its output."""
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def _brief(duration: float) -> str:
    if duration < 1e-3:
        return f"{duration * 1e6:.3g} µs"
    return f"{duration * 1e3:.3g} ms" if duration < 1 else f"{duration:.3g} s"
