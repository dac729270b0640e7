"""The spectrum of a banded Toeplitz matrix whose horizon k is a large share of its size.

The weights of such a matrix T are linear between multiples of k. So their second difference is 0
but at the lags 0, k and 2k, and the symbol of T is g(k w) / (4 sin(w/2)^2), where g is the symbol
of that second difference. The matrix of g links only every k-th index, and so falls into k short
chains, each with about size / k eigenvalues.

Szegő's theorem would spread the eigenvalues of T over all the values of g. With short chains they
take only the eigenvalues of a chain, and a tail towards 0 depends on that. The denominator varies
slowly with the frequency w, so each eigenvalue of T is close to an eigenvalue of a chain times
1 / (4 sin(w/2)^2), for k frequencies spread evenly over (0, pi). The mean of that factor between
two frequencies is a difference of cot(w/2), which lets a few dozen values stand for all k. The
longest waves do not separate in this way, and come from `waves.ritz_values`.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from exacttables._types import Floats
from exacttables.core.live.inversion.spectrum import Spectrum
from exacttables.core.live.toeplitz.banded import Banded
from exacttables.core.live.toeplitz.waves import ritz_values

# The symbol's denominator is averaged over so many stretches of frequency, the first the shortest.
# None is wider than this in its log, which keeps the log of a tail to 1%.
_STRETCHES, _WIDEST_STRETCH = 40, 0.3


@lru_cache(maxsize=64)
def chained_spectrum(matrix: Banded, mean: float, waves: int) -> Spectrum:
    """Return a spectrum with nearly the same far tails, from so many long waves and the chains.

    One factor on the short waves, which keeps each value's sign, makes the mean exact. The variance
    is only close, so this serves no tail near the centre.
    """
    dimension, long = matrix.n - 1, ritz_values(matrix, 0, waves)
    zeros = 0 if matrix.mean_weight is None else dimension - matrix.size
    short, counts = np.hstack([_short_waves(matrix, waves, *each) for each in _chains(matrix)])
    short *= (dimension * mean - long.sum()) / (short @ counts)
    return Spectrum(np.r_[long, short, 0], np.r_[np.ones(long.size), counts, zeros])


def _chains(matrix: Banded) -> Iterator[tuple[Floats, int]]:
    """Yield the eigenvalues of T's second difference for each length of chain, with their number.

    That has lags 0, k and 2k alone, so every k-th index makes a chain, of one of two lengths.
    """
    short, longer = divmod(matrix.size, matrix.k)
    for length, count in (short, matrix.k - longer), (short + 1, longer):
        if length and count:
            places, weights = np.arange(length, dtype=float), matrix.weights
            lags = matrix.k * np.abs(places[:, None] - places)
            bends = 2 * weights(lags) - weights(np.abs(lags - 1)) - weights(lags + 1)
            yield np.linalg.eigvalsh(bends), count


def _short_waves(matrix: Banded, waves: int, values: Floats, chains: int) -> Floats:
    """Return the eigenvalues that some chains have beyond so many waves, and the count of each.

    The counts are about whole, and a few chains hold no long wave. A small fraction of a large
    eigenvalue would make a tail that the matrix does not have.
    """
    first = max(taken := chains * waves / matrix.size, 0.5)
    span = math.log(chains / first)
    steps = np.linspace(0, 1, max(_STRETCHES, math.ceil(2 * span / _WIDEST_STRETCH)) + 1)
    edges = np.unique(np.round(first * np.exp(span * steps**2)))
    edges = np.r_[first, edges[(first + 0.5 <= edges) & (edges < chains)], chains]
    counts = np.diff(edges)
    means = -np.diff(1 / np.tan(np.pi / 2 * edges / chains)) * chains / counts
    counts[-1] += first - taken
    return np.array([np.outer(values, means).ravel(), np.tile(counts, values.size)])
