"""The true size of the tabled portmanteau tests, by a simulation of its own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

import exacttables as et
from exacttables._types import Floats

STATISTICS = ("ljung-box", "box-pierce")
LEVELS = np.array([0.05, 0.01, 1e-3, 1e-4])
CONTRACT = np.array([5e-4, 2.5e-4, 1.5e-4, 1.5e-5])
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
