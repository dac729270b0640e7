"""Which series, at which lags, lie behind a joint test."""

import numpy as np

from exacttables._types import Floats, Ints


def excess_correlation(x: Floats, lags: Ints) -> Floats:
    """Return a score by series and lag, which is about standard normal for noise.

    It sums a series' squared correlations with the past of every series, and those of its own past
    with every series. From each sum go the products of a time with itself, as in `Frobenius`, and
    what is left is divided by its standard deviation under sign flips. ``x`` is n by p, in standard
    units. Each lag costs O(n p min(n, p)).
    """
    scores = np.empty((x.shape[1], lags.size))
    for column, lag in zip(scores.T, lags.tolist(), strict=True):
        early, late = x[:-lag], x[lag:]
        (leading, first), (following, second) = _excess(early, late), _excess(late, early)
        # A series' correlation with its own past is in both sums.
        own = 2 * np.vecdot(early.T**2, late.T**2) ** 2
        spread = np.sqrt(first + second + 2 * own)
        column[:] = np.divide(leading + following, spread, out=0 * spread, where=spread > 0)
    return scores


def _excess(each: Floats, every: Floats) -> tuple[Floats, Floats]:
    """Return the sum over s != t of e_s e_t K_st for each series e, and about its variance."""
    n, p = every.shape
    diagonal, squares = np.vecdot(every, every), each.T**2
    if p <= n:
        cross, gram = each.T @ every, every.T @ every
        total = np.vecdot(cross, cross)
    else:
        gram = every @ every.T
        total = np.vecdot(each.T @ gram, each.T)
    share = max(1 - diagonal @ diagonal / np.sum(gram**2), 0)
    relative = share * np.sum(gram**2) / diagonal.sum() ** 2
    return total - squares @ diagonal, 2 * relative * (squares @ diagonal) ** 2
