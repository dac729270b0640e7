"""The adaptive statistic at many m, as a function of independent normal values.

Up to n = 10,000 these are the series itself. A longer series would be too slow to draw millions of
times, and its law is still far from the limit in the upper tail: the slow sums are skewed, in
proportion to 1/sqrt(n). So there the t_k come from a coarse periodogram, which has that skewness
and leaves out only terms of order 1/n.
"""

import numpy as np
from scipy.fft import dct
from scipy.special import erf, log_ndtr, ndtri

from exacttables._types import Floats, Ints
from exacttables.core.statistics.portmanteau.adaptive import (
    DECAY_WEIGHT,
    DECAYS,
    EVIDENCE,
    LAGS_WEIGHT,
    LAST_LAG,
    average_evidence,
    scores,
)
from exacttables.core.statistics.rows import Rows

_LONGEST_DRAWN = 10_000
# The periodogram is summed over so many bands, which are narrow beside the slowest sum's peak.
_BANDS = 288
# It gives the lags up to 256. Later ones come in groups that each end at 1.5 times the lag at which
# they begin, and the last ends beyond 2^52.
_SINGLE = 256
_EDGES = np.round(_SINGLE * 1.5 ** np.arange(77))


def dimension(n: int) -> int:
    """Return how many normal values make one replicate."""
    return _BANDS + _EDGES.size - 1 if n > _LONGEST_DRAWN else n


def lags_at(n: int, *, every: bool) -> Ints:
    """Return every m up to n/2, or values that are evenly spread in log m and in m/n."""
    if every:
        return np.arange(1, n // 2 + 1)
    few = np.r_[1:9, np.round(10 * 1.35 ** np.arange(11))]
    many = np.r_[_EDGES[:8:2], _EDGES[8:24:4], _EDGES[24::12]]
    shares = [] if n > _LONGEST_DRAWN else n // 2 * np.array([0.5, 0.75, 1])
    m = np.unique(np.r_[few, many, shares].astype(np.int64))
    return m[m <= n // 2]


def statistic(n: int, m: Ints, noise: Floats) -> Floats:
    """Return T by m and replicate, from a row of `dimension` normal values for each."""
    if n > _LONGEST_DRAWN:
        return _of_long_series(n, m, noise.astype(float))
    return average_evidence(scores(Rows(noise), int(m[-1])), m)


def _of_long_series(n: int, m: Ints, noise: Floats) -> Floats:
    """Return T from a value for each band and each group. Each large m must be one of `_EDGES`.

    The power in a band is a gamma variable, here by Wilson and Hilferty's cube. The evidence of a
    group of lags has a heavy tail, which comes from its largest |t|. So that one is drawn, and the
    others count at their mean, given that they are smaller.
    """
    spread = (2 * _BANDS / (9 * n)) ** 0.5
    root = spread * (noise[:, :_BANDS] - spread)
    excess = root * (3 + root * (3 + root))
    sums = dct(excess)[:, 1 : _SINGLE + 1].T / (2 * _BANDS)
    t, few = n**0.5 * sums / (1 + excess.mean(axis=1)), m[m < _SINGLE]

    k, sizes = np.arange(1, _SINGLE)[:, None], np.diff(_EDGES)[:, None]
    beyond = -np.expm1(log_ndtr(noise[:, _BANDS:].T) / sizes)
    largest, stretch = -ndtri(beyond / 2), (1 - 2 * EVIDENCE) ** -0.5
    others = stretch * erf(largest / stretch / 2**0.5) / (1 - beyond)
    means = (np.exp(EVIDENCE * largest**2) + (sizes - 1) * others) / sizes
    weights = np.diff(np.log(_EDGES - 0.5))[:, None]

    evidence, decays = np.exp(EVIDENCE * t**2), DECAYS[:, None] ** k.T
    # The last of the single values serves as the last lag of every large m.
    total = np.vstack([(evidence[:-1] / k).sum(axis=0) + LAST_LAG * evidence[-1], weights * means])
    harmonic = np.vstack([(1 / k).sum() + LAST_LAG, weights]).cumsum(axis=0)
    sums = decays @ t[:-1] / np.linalg.norm(decays, axis=1, keepdims=True)
    slow = DECAY_WEIGHT * np.exp(EVIDENCE * sums**2).sum(axis=0)
    many = (LAGS_WEIGHT * total.cumsum(axis=0) / harmonic)[_EDGES.searchsorted(m[few.size :])]
    return np.vstack([average_evidence(t[: few[-1]], few), np.log(many + slow)])
