"""A vector autoregression as a fit: each replicate is simulated from it, and fitted again.

The series is the response of the model to its residuals, plus a path that is due to its starting
values and fixed regressors. A replicate keeps that path, and has the response to other noise.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from exacttables._types import Floats, Ints, Method
from exacttables.analysis.fit import Fit
from exacttables.analysis.fits.refit import MOST_GROWTH, RIDGE, in_blocks, solve_normal, without
from exacttables.analysis.fits.residuals import RESIDUALS_PER_PARAMETER, SIMULATE
from exacttables.core.numerics.projection import orthonormal_basis
from exacttables.core.statistics.base import Statistic
from exacttables.core.statistics.rows import Rows, centered

# The chi-square law takes a shock to have died away by the last lag. It is off if the slowest root
# keeps more than this share of a shock's variance.
_MOST_LEFT = 0.1


class Var(NamedTuple):
    """A VAR of p series that was fitted by least squares. Each array of data has n rows."""

    residuals: Floats
    fixed: Floats
    """The deterministic and exogenous regressors."""
    lagged: Floats
    """The p series at lag 1, then at lag 2, and so on."""
    coefficients: Floats
    """A row for each column of `lagged`, and a column for each equation."""

    @property
    def order(self) -> int:
        """The longest lag."""
        return int(self.lagged.shape[1] // self.residuals.shape[1])


class VarFit(Fit):
    """A VAR, for a joint statistic of its whitened residuals.

    With k regressors in each equation, a replicate costs O(n k^2).

    Parameters
    ----------
    model
        Of order 1 or more.
    whitened
        Orthonormal columns with the span of the residuals, from which the noise is drawn.
    last_lag
        The longest that is tested.
    is_centered
        Whether the residuals have their means subtracted before they are whitened.
    """

    methods: tuple[Method, ...] = "simulation", "asymptotic"

    def __init__(self, model: Var, whitened: Floats, last_lag: int, *, is_centered: bool) -> None:
        self.model_df, self._last_lag, self._is_centered = model.order, last_lag, is_centered
        (self._n, p), order = whitened.shape, model.order
        self._parameters = model.fixed.shape[1] + model.lagged.shape[1]
        # The statistic is the same for any linear transformation of the series, so all that
        # follows is in the one that whitens the residuals.
        colouring = whitened.T @ model.residuals
        whitening = np.kron(np.eye(order), np.linalg.inv(colouring))
        self._residuals = (model.residuals @ whitening[:p, :p]).T
        self._lagged, self._basis = (model.lagged @ whitening).T, orthonormal_basis(model.fixed)
        self._companion = np.eye(p * order, k=-p)
        self._companion[:p] = (
            np.kron(np.eye(order), colouring) @ model.coefficients @ whitening[:p, :p]
        ).T

    def robust_limit(self, statistic: Statistic, n: int, lags: Ints, variances: Rows) -> Floats:
        """Return the moments of the usual law, which is only shown beside a simulation."""
        usual = statistic.limit_law(np.array([n]), lags).mean_and_variance(np.arange(1))
        return np.reshape(usual, (2, 1, 1))

    def cautions(self, statistic: Statistic, n: Ints, lags: Ints) -> list[str]:
        if self._n < RESIDUALS_PER_PARAMETER * self._parameters:
            why = f"{self._parameters:,} parameters in each equation for {self._n:,} rows"
        elif min(self._slowest, 1) ** (2 * self._last_lag) > _MOST_LEFT:
            why = f"a root of {self._slowest:.2f}, which has not died away by lag {self._last_lag}"
        else:
            return []
        return [f"the chi-square law can reject far too often with {why}. {SIMULATE}"]

    def absorb(self, noise: Floats) -> Floats:
        """Return the whitened residuals that the fit leaves, by replicate, series and time."""
        return in_blocks(self._refit, noise, 2 * self.model_df)

    def _refit(self, noise: Floats) -> Floats:
        # Residuals are smaller than the errors that they estimate.
        noise = noise * np.sqrt(self._n / (self._n - self._parameters))
        columns = self._lagged_response(noise)
        columns += self._path
        columns, left = without(columns, self._basis), without(noise, self._basis)
        left = left - solve_normal(columns, columns @ left.mT).mT @ columns
        left = centered(left) if self._is_centered else left
        variances, axes = np.linalg.eigh(left @ left.mT)
        whitened: Floats = (axes / np.sqrt(np.maximum(variances, RIDGE))[:, None]).mT @ left
        return whitened

    def _lagged_response(self, noise: Floats) -> Floats:
        """Return the lags of the series that the noise alone would give, from a start at 0."""
        count, p, n = noise.shape
        size = 2 * (len(self._transfer) - 1)
        spectrum = self._transfer @ np.fft.rfft(noise, size).T
        series = np.fft.irfft(np.ascontiguousarray(spectrum.T), size)
        lags = np.zeros((count, self.model_df, p, n))
        for lag in range(1, self.model_df + 1):
            lags[:, lag - 1, :, lag:] = series[..., : n - lag]
        return lags.reshape(count, -1, n)

    @cached_property
    def _transfer(self) -> Floats:
        """The Fourier transform of the first n impulse responses, by frequency."""
        from scipy.fft import next_fast_len

        if self._slowest > MOST_GROWTH ** (1 / self._n):
            raise ValueError(
                f"the fitted VAR is explosive: it has a root of {self._slowest:.3g}, so it cannot "
                "be simulated. Model the logarithms or the differences"
            )
        p = len(self._residuals)
        state, responses = np.eye(len(self._companion), p), np.empty((self._n, p, p))
        for response in responses:
            response[:], state = state[:p], self._companion @ state
        return np.asarray(np.fft.rfft(responses, 2 * next_fast_len(self._n, real=True), axis=0))

    @cached_property
    def _path(self) -> Floats:
        return without(self._lagged - self._lagged_response(self._residuals[None])[0], self._basis)

    @cached_property
    def _slowest(self) -> float:
        """The greatest modulus of an eigenvalue of the companion matrix."""
        return float(np.abs(np.linalg.eigvals(self._companion)).max())
