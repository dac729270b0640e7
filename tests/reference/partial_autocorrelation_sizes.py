"""The true size of the tabled partial autocorrelation test, by a simulation of its own."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

import exacttables as et
from tests.reference.portmanteau_sizes import LEVELS, Sizes

_BATCH = 1 << 17


def measure(n: int, lags: Sequence[int], replicates: int) -> Sizes:
    """Return how often noise passes the table's critical values, by side, lag and level."""
    k = np.array(lags)
    law = et.PartialAutocorrelation(n, k[:, None], method="table")
    limits = np.array([law.ppf(LEVELS), law.isf(LEVELS)])
    generator, length = np.random.default_rng([27182, n]), fft.next_fast_len(n + k.max(), real=True)
    hits, step = np.zeros(limits.shape), max(_BATCH // n, 64)
    for done in range(0, replicates, step):
        x = generator.standard_normal((min(step, replicates - done), n), dtype=np.float32)
        power = np.abs(fft.rfft(x - x.mean(axis=1, keepdims=True), length)) ** 2
        c = np.ascontiguousarray(fft.irfft(power, length)[:, : k.max() + 1].T, dtype=float)
        # The Levinson-Durbin recursion, on the polynomial of the prediction error.
        a, variance, partial = np.zeros(c.shape), c[0].copy(), np.zeros(c.shape)
        a[0] = 1
        for j in range(1, len(c)):
            partial[j] = np.einsum("ij,ij->j", a[:j], c[j:0:-1]) / variance
            a[: j + 1] -= partial[j] * a[j::-1]
            variance *= 1 - partial[j] ** 2
        hits[0] += np.count_nonzero(partial[k, None] < limits[0, ..., None], axis=-1)
        hits[1] += np.count_nonzero(partial[k, None] > limits[1, ..., None], axis=-1)

    stated = np.array([law.lookup(limits[0], "less").error, law.lookup(limits[1], "greater").error])
    error = np.broadcast_to(np.sqrt(LEVELS * (1 - LEVELS) / replicates), limits.shape)
    return Sizes(hits / replicates, error, stated)
