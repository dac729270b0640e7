"""`check`, with its report printed."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

import exacttables as et
from benchmarks.measuring import Figure, megabytes, seconds
from exacttables._types import Floats
from tests.reference import noises


def run() -> Iterator[Figure]:
    """Time one long series and a large panel, of data that call for each noise."""
    rng = np.random.default_rng(0)
    for data in ("Gaussian", "GARCH", "exponential"):
        one = partial(_report, noises.draw(data, rng, 5000, 1)[:, 0])
        yield Figure(f"5,000 returns, {data}: seconds", seconds(one), at_most=0.5)
        many = partial(_report, noises.draw(data, rng, 250, 10_000))
        label, start = f"10,000 series of 250, {data}", time.perf_counter()
        memory = megabytes(many)  # One run gives both, since tracing hardly slows it.
        yield Figure(f"{label}: seconds", time.perf_counter() - start, at_most=30)
        yield Figure(f"{label}: MB", memory, at_most=1000)


def _report(x: Floats) -> str:
    return repr(et.check(x, kind="returns"))
