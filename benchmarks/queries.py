"""The tabled distributions, and random queries to put to them."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import exacttables as et
from exacttables._types import Floats, Ints
from exacttables.distributions.base import Distribution


class Family(NamedTuple):
    """A distribution as a function of n and k, with the valid k."""

    make: Callable[..., Distribution]
    least_k: int
    greatest_k: Callable[[Ints], Ints]

    def draw(
        self, rng: np.random.Generator, size: int, least_n: float = 5, greatest_n: float = 1e7
    ) -> tuple[Ints, Ints]:
        """Return a log-uniform n, and a k that is uniform for half and log-uniform for the rest."""
        n = np.exp(rng.uniform(np.log(least_n), np.log(greatest_n), size)).astype(np.int64)
        end, share = self.greatest_k(n) + 1, rng.random(size)
        uniform = self.least_k + share * (end - self.least_k)
        logarithmic = self.least_k * (end / self.least_k) ** share
        return n, np.where(rng.random(size) < 0.5, uniform, logarithmic).astype(np.int64)


def draw_probabilities(rng: np.random.Generator, size: int, smallest_tail: float) -> Floats:
    """Return lower tails. The smaller tail is uniform for half, and log-uniform for the rest."""
    share = rng.random(size)
    tail = np.where(rng.random(size) < 0.5, share, (2 * smallest_tail) ** share) / 2
    return np.where(rng.random(size) < 0.5, tail, 1 - tail)


def _knoke(n: Ints, k: Ints, **options: Any) -> Distribution:
    return et.Knoke(n, **options)


EXACT = {
    "autocorrelation": Family(et.Autocorrelation, 1, lambda n: n - 1),
    "autocorrelation-uncentered": Family(
        partial(et.Autocorrelation, centered=False), 1, lambda n: n - 1
    ),
    "variance-ratio": Family(et.VarianceRatio, 2, lambda n: n - 1),
    "long-horizon": Family(et.LongHorizon, 1, lambda n: n // 2),
    "knoke": Family(_knoke, 1, np.ones_like),
}
FAMILIES = EXACT | {"ljung-box": Family(et.Portmanteau, 1, lambda n: n - 1)}
