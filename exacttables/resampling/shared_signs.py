"""The autocorrelations of many series under the same sign flips, without forming a replicate.

With y = s d for the signs s and the values d, and m the mean of y, the numerator at lag k is

    sum of (s_t s_(t+k)) (d_t d_(t+k))  +  m (the first k of y + the last k of y - (n + k) m).

Each sum is a product of two matrices: series by time, and time by replicates.
"""

from functools import cached_property

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.statistics.rows import Rows

# A replicate that keeps less than this share of its sum of squares after centering is constant.
LEAST_LEFT = 1e-12


class SharedSigns(Rows):
    """Every series in ``values`` under every row of ``signs``, series by series.

    It has autocorrelations alone, and no `deviations`.
    """

    def __init__(self, values: Floats, signs: Floats, *, centered: bool) -> None:
        self._values, self._signs = values, signs
        self._mean = centered * (values @ signs.T) / signs.shape[1]

    @cached_property
    def sum_of_squares(self) -> Floats:
        total = np.vecdot(self._values, self._values)[:, None]
        left = total - self._signs.shape[1] * self._mean**2
        return np.where(left > LEAST_LEFT * total, left, np.nan).ravel()

    def autocorrelations(self, lags: Ints) -> Floats:
        d, s, mean, n = self._values, self._signs, self._mean, self._signs.shape[1]
        numerators = np.empty((lags.size, *mean.shape))
        # The first k values and the last k, for any k, are the first 2k of these.
        ends = np.arange(lags.max()).repeat(2)
        ends[1::2] = n - 1 - ends[1::2]
        d_ends, s_ends = d[:, ends], s[:, ends]
        for numerator, k in zip(numerators, lags.tolist(), strict=True):
            np.matmul(d[:, k:] * d[:, :-k], (s[:, k:] * s[:, :-k]).T, out=numerator)
            correction = d_ends[:, : 2 * k] @ s_ends[:, : 2 * k].T
            correction -= (n + k) * mean
            correction *= mean
            numerator += correction
        return self.relative(numerators.reshape(lags.size, -1))
