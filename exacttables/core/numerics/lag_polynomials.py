"""The lag polynomials of a fitted ARMA model, and the covariance of its residual autocorrelations.

The model is a product of autoregressive factors applied to the series, equal to a product of
moving-average factors applied to the noise a. A coefficient at lag k of a factor f moves the
residuals along B^k a / f(B). Let X have the weights of that filter as a column, for each estimated
coefficient and with a row for each lag from 1 to infinity. Then X'X is the information in one
observation, and n times the covariance of the first m residual autocorrelations tends to the
leading m by m block of I - X (X'X)^-1 X' (Box and Pierce 1970; McLeod 1978).
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.numerics.projection import COLLINEAR
from exacttables.core.numerics.special import EPSILON

# X is followed until it has died away, but for no more rows than this. Only a root within 1e-5 of
# the unit circle gets so far, and stopping then moves a weight by about m / 1e6 at most.
_MOST_ROWS = 1 << 20
# Rows of X formed at once.
_BLOCK = 1 << 12


class Factor(NamedTuple):
    """One factor of a model: its coefficients from lag 0 up, and the lags that were estimated."""

    polynomial: Floats
    estimated: Ints


def product(factors: Iterable[Factor]) -> Floats:
    """Return the coefficients of the product of some factors."""
    return reduce(np.convolve, (factor.polynomial for factor in factors), np.ones(1))


def filtered(values: Floats, numerator: Floats, denominator: Floats) -> Floats:
    """Return numerator(B) / denominator(B) applied to values that are 0 before they begin."""
    from scipy.signal import lfilter

    return np.asarray(lfilter(numerator, denominator, values))


def lagged(values: Floats, lags: Ints) -> Floats:
    """Return a column of the values for each lag, with zeros before they begin."""
    columns = np.zeros((values.size, lags.size), order="F")
    for column, lag in zip(columns.T, lags.tolist(), strict=True):
        column[lag:] = values[: max(values.size - lag, 0)]
    return columns


def roots_beyond(polynomial: Floats, radius: float) -> bool:
    """Return whether every root is larger than ``radius``: Schur and Cohn's test. O(degree^2)."""
    rest = polynomial * radius ** np.arange(polynomial.size)
    while rest.size > 1:
        reflection = rest[-1] / rest[0]
        if not abs(reflection) < 1:
            return False
        rest = (rest - reflection * rest[::-1])[:-1] / rest[0]
    return True


def residual_weights(
    factors: Sequence[Factor], m: Ints, signal: Floats | None = None
) -> tuple[Floats, Floats]:
    """Return the eigenvalues of the covariance and their multiplicities, with a row for each m.

    With r estimated coefficients, all but r of the eigenvalues are 1. The others are those of the
    information in the rows of X beyond m, relative to all of it. They are found so, and not as 1
    less a share, which would lose the small ones. The cost is O(r^2) for each row of X, and O(r^3)
    for each m.

    Parameters
    ----------
    factors
        With no root inside the unit circle.
    m
        Increasing numbers of lags.
    signal
        Further rows of X, for information that does not come from the noise.
    """
    lags = [(index, lag) for index, factor in enumerate(factors) for lag in factor.estimated]
    if not lags:
        return np.ones((m.size, 1)), m[:, None].astype(float)
    responses = _responses(factors, int(m[-1]))

    def rows(start: int, stop: int) -> Floats:
        times = np.arange(start, stop) + 1
        return np.column_stack(
            [np.where(times >= lag, responses[index][times - lag], 0) for index, lag in lags]
        )

    # Triangular factors of the rows beyond each m, and last of all the rows.
    triangle = np.empty((0, len(lags))) if signal is None else signal
    triangles, stop = [], responses[0].size
    for start in [*m[::-1].tolist(), 0]:
        for first in range(start, stop, _BLOCK):
            block = rows(first, min(first + _BLOCK, stop))
            triangle = np.asarray(np.linalg.qr(np.vstack([triangle, block]), mode="r"))
        triangles.append(triangle)
        stop = start

    # Factors with a common root leave X short of full rank.
    _, sizes, directions = np.linalg.svd(triangles.pop())
    rank = np.count_nonzero(sizes > COLLINEAR * sizes[0])
    whitened = np.array(triangles[::-1]) @ (directions[:rank].T / sizes[:rank])
    shares = np.linalg.svd(whitened, compute_uv=False)[:, ::-1] ** 2
    # If m is less than the rank, the largest shares are 1 and belong to no autocorrelation.
    return (
        np.column_stack([shares, np.ones(m.size)]),
        np.column_stack([np.arange(rank) < m[:, None], np.maximum(m - rank, 0)]).astype(float),
    )


def _responses(factors: Sequence[Factor], m: int) -> list[Floats]:
    """Return the weights of 1 / f(B) for each factor, to well beyond m and until they die away."""
    memory = max(factor.polynomial.size for factor in factors)
    size = m + 4 * memory + 256
    while True:
        impulse = np.eye(1, size)[0]
        responses = [filtered(impulse, np.ones(1), factor.polynomial) for factor in factors]
        if size >= _MOST_ROWS or np.abs([r[-2 * memory :] for r in responses]).max() < EPSILON:
            return responses
        size = min(4 * size, _MOST_ROWS)
