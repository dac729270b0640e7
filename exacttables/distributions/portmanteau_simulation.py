"""Simulates portmanteau statistics under the null hypothesis."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from exacttables._arrays import group_by
from exacttables._types import Floats, Ints
from exacttables.distributions.portmanteau_statistics import PortmanteauStatistic
from exacttables.distributions.simulated import Simulated
from exacttables.numerics.simulation import Simulation, Simulations

# One replicate of this length takes a second, and 600 MB.
MAX_SIMULATED_N = 10_000_000

# Statistics are made when needed and then dropped, since one may hold a large matrix.
Maker: TypeAlias = Callable[[], PortmanteauStatistic]


class Sampling(NamedTuple):
    """How to simulate.

    Every n starts from the same seed, so a series' p-value does not depend on what else is tested.
    """

    replicates: int
    seed: int

    def at_pairs(
        self, kind: type[PortmanteauStatistic], n: Ints, m: Ints, shape: tuple[int, ...]
    ) -> Simulated:
        """Return the distribution at each pair from two flat arrays."""
        makers: list[Maker] = []
        part, row = np.empty((2, n.size), dtype=np.int64)
        for size, members in group_by(n):
            lags, row[members] = np.unique(m[members], return_inverse=True)
            part[members] = len(makers)
            makers.append(partial(kind, size, lags))
        return self.of(makers, part.reshape(shape), row.reshape(shape))

    def of(self, makers: Sequence[Maker], part: Ints, row: Ints) -> Simulated:
        """Return the distribution of each statistic ``makers[part]()`` at its ``m[row]``."""
        part, row = np.broadcast_arrays(part, row)
        make = partial(self._simulation, makers)
        return Simulated(Simulations(make, part.ravel(), row.ravel(), self.replicates), part.shape)

    def _simulation(self, makers: Sequence[Maker], part: int) -> Simulation:
        statistic = makers[part]()
        if statistic.n > MAX_SIMULATED_N:
            raise ValueError(
                f"simulation needs n to be at most {MAX_SIMULATED_N:,}; got {statistic.n:,}. Use "
                "the table, or method='asymptotic'"
            )
        return Simulation(
            partial(_draw, statistic),
            size=statistic.m.size,
            width=2 * statistic.n,
            replicates=self.replicates,
            seed=self.seed,
        )


def _draw(statistic: PortmanteauStatistic, generator: "np.random.Generator", count: int) -> Floats:
    return statistic(noise_autocorrelations(statistic.noise(generator, count), statistic.m[-1]))


def noise_autocorrelations(noise: Floats, lags: int) -> Floats:
    """Return r_1 to r_lags for each row, in the precision of ``noise``, at O(n log n) a row.

    On many rows at once, the transforms cost less than drawing the noise did, at any lag.
    """
    from scipy import fft

    half = fft.next_fast_len((noise.shape[1] + lags + 1) // 2, real=True)
    transform = fft.rfft(noise - noise.mean(axis=1, keepdims=True), 2 * half)
    products: Floats = fft.dct(transform.real**2 + transform.imag**2, type=1, overwrite_x=True)
    return products[:, 1 : lags + 1] / products[:, :1]
