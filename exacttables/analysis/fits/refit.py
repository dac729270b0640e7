"""What estimating a model takes out of its noise, found with no estimator.

A coefficient at lag k of a factor f moves the residuals along B^k e / f(B), where e is the noise,
and the coefficient of a regressor moves them along a fixed column. What is left of e after a
regression on all of those is the residuals after one Gauss-Newton step from the truth. For a
regression or an autoregression, that step is the whole least-squares fit.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from exacttables._types import Bools, Floats, Ints
from exacttables.analysis.sample.sample import places_of
from exacttables.core.numerics.lag_polynomials import Factor, filtered, roots_beyond
from exacttables.core.numerics.projection import orthonormal_basis

if TYPE_CHECKING:
    from scipy.sparse import csr_array

ON_CIRCLE = 1 - 1e-5
"""Maximum likelihood often puts a moving-average root on the unit circle, so a root beyond this is
taken to be on it. With less margin, rounding would put a double root inside."""
# Numbers in the slopes of the replicates that are held at once.
_BLOCK_VALUES = 1 << 20
# Slopes that agree to about the root of this, as where two factors cancel, count as one.
RIDGE = 1e-13
# Least squares often puts a root of a persistent series just inside the unit circle, and a shock
# then grows a few times over the sample. Beyond this growth, all the slopes are one exponential.
MOST_GROWTH = 1e3
# A residual feels a shock strongly at this share of the greatest response to it.
_STRONGLY = 0.25


class Slopes:
    """How residuals move with the estimated coefficients of some factors, given the noise.

    Parameters
    ----------
    factors
        Each gives a column for each of its estimated lags.
    observed
        The residuals, and in their units the columns that the data gave. Whatever part of a column
        the residuals do not explain is due to starting values or regressors, and every replicate
        keeps it. So does it keep any further columns.
    scale
        What each time was multiplied by, in a weighted fit.
    mixing
        If there are gaps, what `mixing_across` gives.
    """

    def __init__(
        self,
        factors: Sequence[Factor],
        observed: tuple[Floats, Floats] | None = None,
        scale: Floats | None = None,
        mixing: "csr_array | None" = None,
    ) -> None:
        self._mixing = mixing
        self.factors, self._scale = [f for f in factors if f.estimated.size], scale
        self.count = sum(factor.estimated.size for factor in factors)
        self._kept: Floats | None = None
        if observed is not None:
            residuals, columns = observed
            self.count = columns.shape[1]
            explained = self(residuals[None])[0]
            self._kept = np.subtract(columns.T, explained, out=explained)
            self._kept /= np.linalg.norm(residuals)

    def __call__(self, noise: Floats) -> Floats:
        """Return them by row of the noise, coefficient and time."""
        shocks = noise if self._scale is None else noise / self._scale
        if self._mixing is None:
            slopes = self._in_time(shocks)
        else:
            flat = self._in_time(shocks @ self._mixing).reshape(-1, self._mixing.shape[1])
            slopes = (flat @ self._mixing.T).reshape(len(noise), self.count, noise.shape[1])
        if self._scale is not None:
            slopes *= self._scale
        if self._kept is not None:
            slopes += np.sqrt(np.vecdot(noise, noise))[:, None, None] * self._kept
        return slopes

    @cached_property
    def bias(self) -> Floats:
        """The mean product of each slope with noise of variance 1, which only a gap makes nonzero.

        A longer forecast's variance depends on the coefficients, and the likelihood's determinant
        takes that part out of its score.
        """
        if self._mixing is None:
            return np.zeros(self.count)
        pairs = (self._mixing.T @ self._mixing).tocoo()
        responses = self._in_time(np.eye(1, pairs.shape[0]))[0]
        bias: Floats = responses[:, np.abs(pairs.row - pairs.col)] @ pairs.data / 2
        return bias

    def _in_time(self, shocks: Floats) -> Floats:
        n = shocks.shape[1]
        slopes, column = np.zeros((len(shocks), self.count, n)), 0
        for polynomial, lags in self.factors:
            response = filtered(shocks, np.ones(1), polynomial) if polynomial.size > 1 else shocks
            for lag in lags.tolist():
                slopes[:, column, lag:] = response[:, : max(n - lag, 0)]
                column += 1
        return slopes


@dataclass(frozen=True, eq=False)
class Refit:
    """Turns rows of noise into the residuals that the fit would leave of them.

    With c coefficients and p regressors, a row costs O(n c (c + p)).
    """

    design: Floats
    """How the residuals move with each regressor, with a row for each residual."""
    slopes: Slopes
    shortfall: Floats | float = 0.0
    """How far least squares would move each coefficient from its estimate, if another estimator
    gave it. Every replicate falls short by as much."""

    @cached_property
    def basis(self) -> Floats:
        """Orthonormal columns that span the design."""
        return orthonormal_basis(self.design)

    def __call__(self, noise: Floats) -> Floats:
        if not self.slopes.count:
            return without(noise, self.basis)
        if self._explodes:
            raise ValueError(
                "the fitted autoregression is explosive: its polynomial has a root well inside the "
                "unit circle, so it cannot be simulated. Model the logarithm or the differences"
            )
        return in_blocks(self._step, noise, self.slopes.count)

    def short_of(self, residuals: Floats) -> "Refit":
        """Return the refit with the `shortfall` of the estimate that left these residuals."""
        slopes = without(self.slopes(residuals[None])[0], self.basis)
        return replace(self, shortfall=np.linalg.lstsq(slopes.T, residuals)[0])

    @cached_property
    def _explodes(self) -> bool:
        radius = min(MOST_GROWTH ** (-1 / len(self.design)), ON_CIRCLE)
        return not all(roots_beyond(factor.polynomial, radius) for factor in self.slopes.factors)

    def _step(self, noise: Floats) -> Floats:
        slopes, left = without(self.slopes(noise), self.basis), without(noise, self.basis)
        score = slopes @ left[..., None]
        if self.slopes.bias.any():
            score -= np.outer(np.mean(left**2, axis=1), self.slopes.bias)[..., None]
        step = solve_normal(slopes, score) - np.reshape(self.shortfall, (-1, 1))
        residuals: Floats = left - (step.mT @ slopes)[:, 0]
        return residuals


def places_in(used: Bools) -> Ints | None:
    """Return the time of each row that was used, counted from the first, or None for no gap."""
    places = places_of(np.arange(used.size), used[None])
    return None if places is None else places[0]


def mixing_across(used: Bools, response: Floats | None = None) -> "csr_array | None":
    """Return the residuals as orthonormal rows of weights on the shocks, or None for no gap.

    After a gap, a residual is the error of a forecast several steps ahead. So each missing shock
    goes to the first residual that feels it strongly, by the ``response`` of the series to a shock
    at each lag from 1. With no response it is lost, as it is from a regression.
    """
    if (places := places_in(used)) is None:
        return None
    from scipy.sparse import csr_array

    rows, times, weights = list(range(places.size)), places.tolist(), [1.0] * places.size
    response = np.empty(0) if response is None else response
    for time in np.setdiff1d(np.arange(places[-1]), places).tolist():
        first, stop = places.searchsorted([time, time + response.size + 1])
        if (felt := response[places[first:stop] - time - 1]).size:
            chosen = int((np.abs(felt) >= _STRONGLY * np.abs(felt).max()).argmax())
            rows.append(first + chosen)
            times.append(time)
            weights.append(felt[chosen])
    norms = np.sqrt(np.bincount(rows, np.square(weights)))
    return csr_array((weights / norms[rows], (rows, times)))


def without(rows: Floats, basis: Floats) -> Floats:
    """Return series, with time last, less their projections on orthonormal columns."""
    if not basis.size:
        return rows
    flat = rows.reshape(-1, len(basis))
    left: Floats = flat @ basis @ -basis.T
    left += flat
    return left.reshape(rows.shape)


def solve_normal(columns: Floats, products: Floats) -> Floats:
    """Return least-squares coefficients, given a stack of regressors with time last, and X'y."""
    gram = columns @ columns.mT
    diagonal = np.einsum("rcc->rc", gram)
    diagonal += np.where(diagonal > 0, RIDGE * diagonal, 1)
    return np.linalg.solve(gram, products)


def in_blocks(function: Callable[[Floats], Floats], noise: Floats, columns: int) -> Floats:
    """Apply a function to a few rows at a time, if it needs so many columns for each."""
    step = max(_BLOCK_VALUES // (columns * noise[0].size), 1)
    if step >= len(noise):
        return function(noise)
    return np.concatenate([function(noise[i : i + step]) for i in range(0, len(noise), step)])
