"""Least squares without coefficients: the space that regressors span, and what it leaves."""

import numpy as np

from exacttables._types import Floats

# A column within this share of its size of the span of the others is taken to lie in it. That is
# thousands of roundings, yet a column that varies by 1 about a mean of 1e9 is well clear of it.
COLLINEAR = 2.0**-40


def rescaled(columns: Floats, out: Floats | None = None) -> Floats:
    """Return each column times the power of 2 that brings its largest entry near 1."""
    sizes = np.maximum(columns.max(axis=0), -columns.min(axis=0))
    scaled: Floats = np.ldexp(columns, -np.frexp(sizes)[1], out=out)
    return scaled


def orthonormal_basis(columns: Floats) -> Floats:
    """Return orthonormal columns with the same span, as many as the rank. O(n p^2).

    The rank does not depend on the units of the columns.
    """
    if not columns.size:
        return columns
    basis, triangle = np.linalg.qr(_standardised(columns))
    spanning: Floats = basis @ _span(triangle)
    return spanning


def rank(*blocks: Floats) -> int:
    """Return how many columns `orthonormal_basis` would give for some matrices side by side."""
    return int(_span(np.asarray(np.linalg.qr(_standardised(*blocks), mode="r"))).shape[1])


def remainder(values: Floats, basis: Floats) -> Floats:
    """Return a vector, or each column, less its projection on orthonormal columns."""
    return values - basis @ (basis.T @ values)


def _standardised(*blocks: Floats) -> Floats:
    """Return columns of length 1 or 0 with the same span."""
    # All that follows works down the columns.
    scaled = np.empty((len(blocks[0]), sum(block.shape[1] for block in blocks)), order="F")
    rescaled(np.concatenate(blocks, axis=1, out=scaled), out=scaled)
    sizes = np.sqrt(np.vecdot(scaled.T, scaled.T))
    constant = (scaled == scaled[0]).all(axis=0)
    if (constant & (sizes > 0)).any():
        # This keeps the span, and the digits that a large mean would take from a column.
        scaled -= np.where(constant, 0, scaled.mean(axis=0))
    scaled /= np.where(sizes > 0, sizes, 1)
    return scaled


def _span(triangle: Floats) -> Floats:
    """Return orthonormal columns that span a triangular factor, found by pivoting.

    Only scipy pivots. Its threads compete with numpy's, so it is given no more than this.
    """
    from scipy.linalg import qr

    basis, pivoted, _ = qr(triangle, pivoting=True)
    return basis[:, : np.count_nonzero(np.abs(pivoted.diagonal()) > COLLINEAR)]
