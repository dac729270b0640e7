"""A series over its recent volatility, which is close to noise with a steady variance.

With a_t the distance of x_t from the median, scaled to a mean of 1, the volatility is

    s_t = (1 - f) e_t + f,   where   e_t = lambda e_(t-1) + (1 - lambda) a_(t-1).

e_1 is the mean of a with weights lambda^(t-1). Of five pairs (lambda, f), the one with the least
sum of log s_t + a_t / s_t is kept. That is minus the log likelihood of Laplace noise, and is n for
s = 1. So s = 1 is kept unless a pair gets below n - 2. Apart from its start and its scale, s_t
depends on past values alone, so a series whose past does not predict its mean stays such a series.

The cost is O(n), and the results have the precision of the input.
"""

from functools import lru_cache

import numpy as np

from exacttables._types import Floats
from exacttables.core.numerics.special import EPSILON

# Each is lambda, the memory, and f, the floor: from slow regimes down to the last value alone.
_FILTERS = (0.98, 0.05), (0.94, 0.05), (0.85, 0.15), (0.6, 0.3), (0.0, 0.6)
# What a filter must gain in log likelihood over a steady volatility.
_LEAST_GAIN = 2
# Beyond this many values, the weights of the start are below 1e-17.
_LONGEST_START = 2000
# One logarithm serves the product of so many values of s, each from 0.05 to n. That is 3 times
# quicker.
_FACTORS = 8
# The values that one matrix product smooths.
_RUN = 32
# Smaller weights are dropped, since they would only make subnormal numbers, which are slow.
_NEGLIGIBLE = EPSILON / 1000


def medians(rows: Floats) -> Floats:
    """Return the median of each row, as a column, in a third of the time of numpy's."""
    half = rows.shape[1] // 2
    parted = np.partition(rows, half)
    upper = parted[:, half : half + 1]
    middle: Floats = (
        upper if rows.shape[1] % 2 else (parted[:, :half].max(1, keepdims=True) + upper) / 2
    )
    return middle


def volatility(distances: Floats) -> Floats:
    """Return s for each row of distances from the median."""
    n, a = distances.shape[1], distances / distances.mean(axis=1, keepdims=True)
    best, least = np.ones_like(a), np.full(len(a), n - _LEAST_GAIN, a.dtype)
    groups = np.arange(0, n, _FACTORS)
    for memory, floor in _FILTERS:
        # The floor goes through the filter too, so a long run of zeros never decays to subnormals.
        news = a + floor / (1 - floor)
        s = _smoothed(news, memory, 1 - floor)
        loss = np.log(np.multiply.reduceat(s, groups, axis=1)).sum(axis=1)
        loss += np.divide(a, s, out=news).sum(axis=1)
        if (better := loss < least).any():
            best[better], least[better] = s[better], loss[better]
    return np.asarray(best)


def standardized(rows: Floats, distances: Floats | None = None) -> Floats:
    """Return (x - mu) / s for each row, where mu is the mean with weights 1 / s^2."""
    inverse = 1 / volatility(np.abs(rows - medians(rows)) if distances is None else distances)
    z = rows * inverse
    z -= (np.vecdot(z, inverse) / np.vecdot(inverse, inverse))[:, None] * inverse
    return z


def _smoothed(rows: Floats, memory: float, factor: float) -> Floats:
    """Return ``factor`` times the exponentially weighted mean of the values before each."""
    if not memory:
        return factor * np.concatenate([rows[:, :1], rows[:, :-1]], axis=1)
    weights = _start_weights(memory, min(rows.shape[1], _LONGEST_START)).astype(rows.dtype)
    return _recursion(
        rows, memory, factor * (1 - memory), factor * (rows[:, : weights.size] @ weights)
    )


def _recursion(x: Floats, memory: float, gain: float, start: Floats | float) -> Floats:
    """Return y_t = memory y_(t-1) + gain x_(t-1) for each row, from y_1 = start.

    Within a run of values, y is one product with a triangular matrix of powers of ``memory``. What
    each run carries into the next obeys the same recursion, on a shorter series. This is up to
    twice as quick as scipy's lfilter, whose import takes longer than most tests do.
    """
    (count, n), powers = x.shape, _powers(memory).astype(x.dtype)
    news = np.zeros((count, -(-n // _RUN) * _RUN), x.dtype)
    news[:, 0] = start
    np.multiply(x[:, :-1], gain, out=news[:, 1:n])
    runs = news.reshape(-1, _RUN)
    if n > _RUN:
        ends = (runs @ powers[:, -1]).reshape(count, -1)
        news[:, ::_RUN] += _recursion(ends, memory**_RUN, memory, 0)
    return np.asarray(runs @ powers).reshape(count, -1)[:, :n]


@lru_cache(maxsize=32)
def _powers(memory: float) -> Floats:
    """Return memory^(j - i) in row i and column j, or 0 if j < i or that is negligible."""
    steps = np.arange(_RUN)
    with np.errstate(under="ignore"):
        powers = np.triu(memory ** np.abs(steps - steps[:, None]))
    return np.where(powers > _NEGLIGIBLE, powers, 0)


@lru_cache(maxsize=32)
def _start_weights(memory: float, n: int) -> Floats:
    weights = memory ** np.arange(n)
    weights = weights[weights > _NEGLIGIBLE]
    return np.asarray(weights / weights.sum())
