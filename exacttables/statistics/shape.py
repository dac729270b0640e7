"""Shapes of data that call for another centre, or rule out a limit law."""

import numpy as np

from exacttables._types import Bools, Floats, Ints

# So many large products at a lag add up to something like a normal value.
_LEAST_MEETINGS = 10
# So many moves of one size all have the same sign by chance less than once in 10,000 times.
_LEAST_OF_EACH = 15
# The returns from prices that move by one step differ by less than this share of their range.
_SAME_VALUE = 1e-9
# A sixth of Gaussian values are within this share of their root mean square, and a quarter of t(3).
_SMALL = 0.2
# The mean less the median, over the mean distance from the median, is 0.44 for exponential noise.
_SKEWED = 0.3
# Fair coins give a sum with a higher normal score once in 1,000 times, and put so many of the
# largest values on one side once in 250.
_CLEAR_SCORE, _CLEAR_RUN = 3.3, 9


def few_dominate(squares: Floats) -> Bools:
    """Return whether each row's largest squares, which make half of its sum, seldom meet at a lag.

    An autocorrelation then rests on a few products, and is far from normal.
    """
    totals = np.sort(squares).cumsum(axis=1)
    largest = np.count_nonzero(totals > totals[:, -1:] / 2, axis=1)
    return np.asarray(largest**2 < _LEAST_MEETINGS * squares.shape[1])


def has_two_values(values: Floats) -> Bools:
    """Return whether each row takes two values but for rounding, and each of them often."""
    lowest, highest = values.min(axis=1, keepdims=True), values.max(axis=1, keepdims=True)
    near = _SAME_VALUE * (highest - lowest)
    low, high = (values <= lowest + near).sum(axis=1), (values >= highest - near).sum(axis=1)
    return np.asarray((low + high == values.shape[1]) & (np.minimum(low, high) >= _LEAST_OF_EACH))


def centres(values: Floats) -> Floats:
    """Return the value about which each row has its signs, as a column.

    That is the median. With heavy tails the mean is far from it, and would add to every magnitude.
    A row of two values, such as up and down moves, would have but one sign about either of them, so
    its centre is half way.
    """
    half_way = (values.min(axis=1) + values.max(axis=1)) / 2
    return np.where(has_two_values(values), half_way, np.median(values, axis=1))[:, None]


def moves(about: Floats) -> Ints:
    """Return how many values of each row are above 0 by more than rounding, and how many below."""
    near = _SAME_VALUE * np.ptp(about, axis=1, keepdims=True)
    return np.asarray(np.count_nonzero([about > near, about < -near], axis=2))


def is_mostly_small(about: Floats) -> Bools:
    """Return whether most of each row's values are next to 0, beside the rest."""
    squares = about**2
    large = np.count_nonzero(squares > _SMALL**2 * squares.mean(axis=1, keepdims=True), axis=1)
    return np.asarray(2 * large < about.shape[1])


def is_skewed(about: Floats) -> Bools:
    """Return whether each row is clearly lopsided about 0, which no outlier can fake."""
    total = about.sum(axis=1)
    skewed = np.abs(total) > _SKEWED * np.abs(about).sum(axis=1)
    rows = about[skewed] * np.sign(total[skewed, None])
    # A heavy tail hides its own skew from a sum, but not from a count.
    run = np.count_nonzero(rows > np.abs(rows.min(axis=1, keepdims=True)), axis=1)
    is_clear = rows.sum(axis=1) > _CLEAR_SCORE * np.sqrt(np.vecdot(rows, rows))
    skewed[skewed] = is_clear | (run >= _CLEAR_RUN)
    return np.asarray(skewed)
