"""True size of the Ljung-Box and Box-Pierce tests, in a fresh simulation.

It shares no code or seed with the table's builder. Every (n, m) with n up to 32 is stored in the
table; the other pairs are off its grid. A size is in percent, and its limits are the contract
widened by three standard errors of this simulation.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

import exacttables as et
from benchmarks.measuring import Figure
from exacttables._types import Floats

STATISTICS = ("ljung-box", "box-pierce")
LEVELS = np.array([0.05, 0.01, 1e-3, 1e-4])
CONTRACT = np.array([5e-4, 2.5e-4, 1.5e-4, 1.5e-5])
# n, the values of m, and the replicates.
_DESIGN = (
    (8, (2, 4, 7), 4_000_000),
    (19, (3, 10, 18), 4_000_000),
    (34, (2, 3, 10, 17, 33), 4_000_000),
    (41, (4, 13, 20, 37, 40), 4_000_000),
    (59, (2, 10, 30, 58), 4_000_000),
    (93, (5, 25, 47, 92), 3_000_000),
    (210, (3, 20, 105, 209), 3_000_000),
    (777, (10, 40, 300, 776), 1_500_000),
    (3001, (2, 100, 1500, 3000), 500_000),
    (20_000, (2, 30, 10_000, 19_999), 100_000),
)
_BATCH = 1 << 17


class Sizes(NamedTuple):
    """Arrays by statistic, m and level."""

    size: Floats
    standard_error: Floats
    stated_error: Floats


def measure(n: int, lags: Sequence[int], replicates: int) -> Sizes:
    """Return how often noise exceeds the table's critical values."""
    m, k = np.array(lags), np.arange(1, n)
    laws = [et.Portmanteau(n, m[:, None], statistic=name, method="table") for name in STATISTICS]
    limits = np.array([law.isf(LEVELS) for law in laws])
    weights = np.array([n * (n + 2) / (n - k), np.full(n - 1, n)])[:, None] * (k <= m[:, None])

    generator, length = np.random.default_rng([31415, n]), fft.next_fast_len(2 * n, real=True)
    hits, step = np.zeros(limits.shape), max(_BATCH // n, 8)
    for done in range(0, replicates, step):
        x = generator.standard_normal((min(step, replicates - done), n), dtype=np.float32)
        power = np.abs(fft.rfft(x - x.mean(axis=1, keepdims=True), length)) ** 2
        products = fft.irfft(power, length)
        q = weights @ np.square(products[:, 1:n] / products[:, :1], dtype=float).T
        hits += np.count_nonzero(q[:, :, None] > limits[..., None], axis=-1)

    stated = np.array([law.lookup(limit).error for law, limit in zip(laws, limits, strict=True)])
    error = np.broadcast_to(np.sqrt(LEVELS * (1 - LEVELS) / replicates), limits.shape)
    return Sizes(hits / replicates, error, stated)


def run() -> Iterator[Figure]:
    """Yield the size furthest from nominal at each n, over its m and both statistics."""
    measured = [measure(*row) for row in _DESIGN]
    for (n, lags, replicates), (size, error, _) in zip(_DESIGN, measured, strict=True):
        for index in (0, 1, 3):
            level, found = LEVELS[index], size[..., index].ravel()
            allowed = CONTRACT[index] + 3 * error[0, 0, index]
            if replicates * level >= 100:
                yield Figure(
                    f"n = {n:,}, worst size at {100 * level:g}%",
                    100 * found[np.abs(found - level).argmax()],
                    100 * (level - allowed),
                    100 * (level + allowed),
                    f"m in {lags}; standard error {100 * error[0, 0, index]:.2g}",
                )

    size, error, stated = (np.hstack(column) for column in zip(*measured, strict=True))
    miss, note = np.abs(size - LEVELS), f"{size.shape[1]} pairs, both statistics, four levels"
    yield Figure("Root mean square miss, in standard errors", np.mean((miss / error) ** 2) ** 0.5)
    uncovered = int(np.count_nonzero(miss > stated + 3 * error))
    yield Figure("Misses beyond the stated error and the noise", uncovered, at_most=0, note=note)
    for n, m, level in ((100, 25, 0.05), (100, 25, 0.01), (1000, 500, 0.05)):
        name = f"Size of the chi-square Ljung-Box test at {level:.0%}, n = {n:,}, m = {m}"
        yield Figure(name, 100 * et.Portmanteau(n, m).actual_size(level=level))
