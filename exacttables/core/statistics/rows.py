"""A batch of series as a statistic sees it, with its sample autocorrelations."""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from exacttables._types import Floats, Ints

# An FFT costs about as much as this many times log2(n) dot products.
_FFT_COST = 8
# Partial autocorrelations cost O(m^2), or a few seconds for one series at this m.
MOST_PARTIAL_LAGS = 50_000
_MOST_PARTIAL_WORK = 16 * MOST_PARTIAL_LAGS**2


class Rows:
    """Series of one length, with time along the last axis: data, or replicates of them.

    ``deviations`` are what is left after the mean or a model. Their units are arbitrary. If there
    are gaps, those hold 0, and ``places`` says where the values are.
    """

    def __init__(self, deviations: Floats, places: Ints | None = None) -> None:
        self.deviations, self.places = deviations, places

    @cached_property
    def sum_of_squares(self) -> Floats:
        """That of each series."""
        squares: Floats = np.vecdot(self.deviations, self.deviations)
        return squares

    def relative(self, sums: ArrayLike) -> Floats:
        """Return sums of products, by lag and series, over each series' sum of squares."""
        ratios: Floats = np.asarray(sums) / self.sum_of_squares
        return ratios

    def autocorrelations(self, lags: Ints) -> Floats:
        """Return r_k by lag and series, in O(n log n) or O(n lags), whichever is less."""
        x, longest = self.deviations, lags.item(lags.argmax())
        if lags.size > _FFT_COST * math.log2(x.shape[1]):
            return autocorrelations_by_transform(x, longest)[:, lags - 1].T
        return self.relative(_lagged_products(x, lags.tolist(), longest))


def _lagged_products(x: Floats, lags: list[int], longest: int) -> Floats:
    """Return the sums of x_t x_(t+k) by lag and series, with one call for consecutive lags."""
    padded = np.zeros((len(x), x.shape[1] + longest), x.dtype)
    padded[:, :-longest] = x
    # A view by lag, series and time. Both factors come from it, so that they share the cache.
    ahead: Floats = np.ndarray(
        (longest + 1, *x.shape), x.dtype, padded, 0, (x.itemsize, *padded.strides)
    )
    breaks = [i for i in range(1, len(lags)) if lags[i] != lags[i - 1] + 1]
    runs = pairwise([0, *breaks, len(lags)])
    return np.concatenate([np.vecdot(ahead[lags[i] : lags[j - 1] + 1], ahead[0]) for i, j in runs])


def autocorrelations_by_transform(deviations: Floats, longest: int) -> Floats:
    """Return r_1 to r_longest for each row, in the precision of the deviations."""
    from scipy import fft

    half = fft.next_fast_len((deviations.shape[1] + longest + 1) // 2, real=True)
    transform = fft.rfft(deviations, 2 * half)
    products: Floats = fft.dct(transform.real**2 + transform.imag**2, type=1, overwrite_x=True)
    return products[:, 1 : longest + 1] / products[:, :1]


def autocorrelation_variances(squares: Rows, lags: Ints) -> Floats:
    """Return Var r_k by lag and series, if the values have variances in proportion to ``squares``.

    For independent signs and a long series, it is sum(s_t s_(t+k)) / (sum s_t)^2.
    """
    spread = squares.sum_of_squares / squares.deviations.sum(axis=1) ** 2
    variances: Floats = np.maximum(squares.autocorrelations(lags), 0) * spread
    return variances


def partial_autocorrelations(r: Floats) -> Floats:
    """Return those that follow from r_1 to r_m, by lag and series: Durbin's recursion. O(m^2)."""
    if len(r) * r.size > _MOST_PARTIAL_WORK:
        raise ValueError(
            f"the partial autocorrelations of {r.shape[1]:,} series to lag {len(r):,} would take "
            f"minutes; test at most {_MOST_PARTIAL_WORK // len(r) ** 2:,} at once"
        )
    partial, coefficients = np.zeros((2, *r.shape))
    variance = np.ones(r.shape[1])
    for k in range(len(r)):
        explained = np.vecdot(coefficients[:k].T, r[:k][::-1].T)
        partial[k] = coefficients[k] = (r[k] - explained) / variance
        coefficients[:k] -= partial[k] * coefficients[:k][::-1]
        variance *= 1 - partial[k] ** 2
    return np.asarray(partial)


def in_time(values: Floats, places: Ints | None) -> Floats:
    """Return rows with each value at its place in time, and 0 in any gaps."""
    if places is None:
        return values
    spread = np.zeros((len(values), places[-1] + 1))
    spread[:, places] = values
    return spread


def centered(values: Floats) -> Floats:
    """Return each series less its mean."""
    deviations: Floats = values - values.mean(axis=-1, keepdims=True)
    return deviations
