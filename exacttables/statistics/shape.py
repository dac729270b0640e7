"""Shapes of data that call for another centre, or rule out a limit law."""

import numpy as np

from exacttables._types import Bools, Floats

# So many large products at a lag add up to something like a normal value.
_LEAST_MEETINGS = 10
# So many moves of one size all have the same sign by chance less than once in 10,000 times.
_LEAST_OF_EACH = 15
# The returns from prices that move by one step differ by less than this share of their range.
_SAME_VALUE = 1e-9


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
