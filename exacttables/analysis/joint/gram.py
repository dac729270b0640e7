"""Sums over the entries of K = XX', without forming it when X'X is smaller.

The hollow matrix A is K with its diagonal removed. For centered X it is

    A = K + a1' + 1a' - diag(e),    e_t = (n K_tt - tr K / (n - 1)) / (n - 2),

with a_t = (e_t - K_tt) / 2, which leaves every row with a sum of zero. That removes all trace of
the subtracted mean. Otherwise a = 0 and e is the diagonal of K.
"""

from typing import NamedTuple

import numpy as np

from exacttables._types import Floats, Ints

# The sums of A are differences of sums of K. At this ratio of tr A^2 to tr K^2, tr A^4 keeps about
# two digits, which is all that a correction term needs.
_LEAST_HOLLOW_SHARE = 1e-7
# Pairs of rows that are worth a second or so, and that are formed at once.
_MOST_PAIRS, _BLOCK = 1 << 25, 1 << 20


def narrowed(x: Floats) -> Floats:
    """Return a matrix with the same K as ``x`` and min(n, p) columns at most, in O(n^2 p)."""
    if x.shape[1] <= x.shape[0]:
        return np.ascontiguousarray(x)
    from scipy.linalg.lapack import dpstrf

    # Cholesky's method with pivoting, since centering makes K singular.
    factor, pivots, rank, _ = dpstrf(x @ x.T, lower=1)
    rows: Floats = np.tril(factor[:, :rank])[np.argsort(pivots)]
    return rows


def inner(a: Floats, b: Floats) -> Floats:
    """Return the sum of a_ij b_ij, for matrices in the last two axes."""
    sums: Floats = np.einsum("...ij,...ij->...", a, b)
    return sums


def product(x: Floats, y: Floats) -> Floats:
    """Return the inner product of XX' and YY', which is |X'Y|^2, in O(n p min(n, p))."""
    if x.shape[-2] < x.shape[-1]:
        return inner(x @ x.mT, y @ y.mT)
    cross = x.mT @ y
    return inner(cross, cross)


def hollow_product(x: Floats, y: Floats, *, centered: bool) -> Floats:
    """Return the inner product of the hollow matrices of X and Y.

    Its mean is zero if the rows of Y are independent of those of X and exchangeable.
    """
    diagonal: Floats = np.vecdot(_removed(np.vecdot(x, x), centered=centered), np.vecdot(y, y))
    return product(x, y) - diagonal


class HollowSums(NamedTuple):
    """Sums over A that no reordering of the rows changes."""

    square: float
    """tr A^2."""
    cube: float
    """tr A^3."""
    fourth: float
    """tr A^4."""
    paths: float
    """The sum of the squared diagonal of A^2."""


def hollow_sums(x: Floats, *, centered: bool) -> HollowSums:
    """Return the sums in O(n p^2), by expanding the powers of A = LR' - diag(e).

    Here L = [X a 1] and R = [X 1 a], and the diagonal of LR' is e.

    Raises
    ------
    ValueError
        If A is zero but for rounding.
    """
    lengths = np.vecdot(x, x)
    e = _removed(lengths, centered=centered)
    left = np.column_stack([x, (e - lengths) / 2, np.ones(len(x))])
    swap = np.r_[: x.shape[1], -1, -2]
    weighted = e[:, None] * left
    # R'L, R' diag(e) L and R' diag(e)^2 L.
    m0, m1, m2 = (left.T @ left)[swap], (left.T @ weighted)[swap], (weighted.T @ weighted)[swap]
    m00 = m0 @ m0
    row_squares = np.vecdot(left @ m0[:, swap], left) - e**2
    if row_squares.sum() <= _LEAST_HOLLOW_SHARE * np.trace(m00):
        raise ValueError(
            "the products of different rows of x are zero but for rounding, so there is no serial "
            "correlation to test. An outlier can do this: check the largest row, which is at "
            f"position {lengths.argmax()} of those tested"
        )
    cube = inner(m00 - 3 * m1, m0.T) + 2 * np.sum(e**3)
    fourth = inner(m00 - 4 * m1, m00.T) + 4 * inner(m2, m0.T) + 2 * inner(m1, m1.T)
    return HollowSums(
        square=float(row_squares.sum()),
        cube=float(cube),
        fourth=float(fourth - 3 * np.sum(e**4)),
        paths=float(row_squares @ row_squares),
    )


def _removed(lengths: Floats, *, centered: bool) -> Floats:
    """Return e from the diagonal of K."""
    if not centered:
        return lengths
    n = lengths.shape[-1]
    removed: Floats = (n * lengths - lengths.sum(axis=-1, keepdims=True) / (n - 1)) / (n - 2)
    return removed


def sign_flip_inflation(x: Floats, lags: list[int]) -> float:
    """Return the variance of the sum of K_st K_(s-k,t-k) over sign flips, over that for iid rows.

    Each is a sum over s != t of the squared terms. Beyond `_MOST_PAIRS` of them, an even sample of
    the s stands for all.
    """
    n = len(x)
    chosen, totals = np.arange(0, n, max(n * n // _MOST_PAIRS, 1)), np.zeros(2)

    def squares(rows: Ints) -> Floats:
        products = np.square(x[rows] @ x.T)
        products[np.arange(rows.size), rows] = 0
        return products

    for rows in np.array_split(chosen, max(chosen.size * n // _BLOCK, 1)):
        own = squares(rows)
        shifted = (np.roll(squares((rows - lag) % n), lag, axis=1) for lag in lags)
        totals += own.sum(), sum(np.vdot(own, each) for each in shifted) / len(lags)
    return float(totals[1] * chosen.size * (n - 1) / totals[0] ** 2)
