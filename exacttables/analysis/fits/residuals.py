"""The kinds of `Fit`, and the limit laws of the autocorrelations of residuals.

To first order r_k is the sum of e_t u_t over that of e_t^2, where u is e at lag k, less its
projection on the directions in which the parameters move the residuals. So r_j and r_k are normal,
and their covariance is a sum over t of Var(e_t) u_t v_t. With a steady variance this estimates Box
and Pierce's covariance, and with e_t^2 for the variance it holds under changing volatility.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from exacttables._types import Floats, Ints, Method
from exacttables.analysis.fit import Fit, Group
from exacttables.analysis.fits.arma import Fitted
from exacttables.analysis.fits.refit import without
from exacttables.analysis.sample.sample import Sample
from exacttables.core.numerics.lag_polynomials import lagged
from exacttables.core.numerics.limit import LimitLaw, normal
from exacttables.core.numerics.projection import orthonormal_basis
from exacttables.core.numerics.special import EPSILON
from exacttables.core.statistics.base import Statistic
from exacttables.core.statistics.portmanteau.base import PortmanteauStatistic
from exacttables.core.statistics.rows import Rows, centered, in_time

SIMULATE = "Pass method='simulation'."
# A limit law leaves out terms of order 1/n, which count if the fit has forced the residual
# autocorrelations nearly to 0. At one lag a 5% test has a size of 11% where n^2 E r^2 is 8, and the
# right size where it is 50.
_SOUND_MEAN = 20
# With fewer residuals than this for each parameter, a 5% Ljung-Box test can have a size of 3% for
# an autoregression, and of 23% with seasonal dummies.
RESIDUALS_PER_PARAMETER = 15
# With fewer residuals than this for each lag, a 5% Ljung-Box test has a size of 7% to 8%.
RESIDUALS_PER_LAG = 5
# A fit that leaves fewer degrees of freedom than this can give a 5% test a size of 20% and more.
_FEWEST_DEGREES = 0.75
# The lags of the residuals then take 800 MB.
_MOST_ENTRIES = 10**8
# Lags that are held at once, where only their variances are needed.
_BLOCK = 16


class FixedDesign(Fit):
    """Regressions on fixed regressors, for a statistic whose own laws allow for them."""

    def __init__(self, groups: list[Group]) -> None:
        self._groups = groups

    def groups(self, sizes: Ints, places: Ints | None) -> list[Group]:
        return self._groups


class CountedFit(Fit):
    """An ARMA model of which only the number of coefficients is known.

    A portmanteau statistic's limit law then loses that many degrees of freedom.
    """

    methods: tuple[Method, ...] = ("asymptotic",)

    def __init__(self, model_df: int) -> None:
        self.model_df = model_df

    def coefficients(self, period: int) -> int:
        """Return how many constrain the autocorrelations at the multiples of a period."""
        return self.model_df

    def limit_law(self, statistic: Statistic, n: Ints, k: Ints) -> LimitLaw:
        assert isinstance(statistic, PortmanteauStatistic)
        return statistic.limit_after_fit(n, k, self.coefficients(statistic.period))

    def robust_limit(self, statistic: Statistic, n: int, lags: Ints, variances: Rows) -> Floats:
        raise ValueError(
            "residuals have no limit law under changing volatility or with gaps that needs only "
            "the number of coefficients; pass the fit itself"
        )

    def cautions(self, statistic: Statistic, n: Ints, lags: Ints) -> list[str]:
        if not (
            isinstance(statistic, PortmanteauStatistic) and self.coefficients(statistic.period)
        ):
            return []
        law = self.limit_law(statistic, np.full(lags.size, n.min()), lags)
        degrees = law.mean_and_variance(np.arange(lags.size))[0]
        short = lags[(degrees < _FEWEST_DEGREES) & (not statistic.is_pivotal)]
        faults = [
            f"has under one degree of freedom at lag {lag}, where it may reject far too often"
            for lag in np.sort(short)[-1:]
        ] + ["rejects too seldom"] * (short.size < lags.size and not statistic.allows_for_fit)
        return [
            f"after a fit, the published law of this statistic {fault}. Test the fit with "
            "method='simulation'."
            for fault in faults
        ]


class ModelFit(CountedFit):
    """A model that came with its coefficients, so that its fit can be simulated."""

    methods = "simulation", "asymptotic"

    def __init__(self, model: Fitted) -> None:
        super().__init__(model.model_df)
        self.model, self.absorb = model, model.refit

    def coefficients(self, period: int) -> int:
        lags = np.concatenate([factor.estimated for factor in self.model.ar + self.model.ma])
        return int(np.count_nonzero(lags % period == 0))

    def limit_law(self, statistic: Statistic, n: Ints, k: Ints) -> LimitLaw:
        if not statistic.is_signed:
            return super().limit_law(statistic, n, k)
        mean, variance = self._of_one_lag(statistic, n.item(0), k, robust=False)
        return normal(mean, np.where(n * variance > EPSILON, variance, np.nan))

    def robust_limit(self, statistic: Statistic, n: int, lags: Ints, variances: Rows) -> Floats:
        if statistic.is_signed:
            return self._of_one_lag(statistic, n, lags, robust=True)[..., None]
        if statistic.takes_autocorrelations:
            return self._of_sum_of_squares(statistic, n, lags)
        return statistic.robust_limit(n, lags, variances)

    def cautions(self, statistic: Statistic, n: Ints, lags: Ints) -> list[str]:
        if self.model.models_volatility and lags.min() <= self.model.orders[0]:
            return [f"up to the order of the autoregression, a limit law is far off. {SIMULATE}"]
        if not isinstance(statistic, PortmanteauStatistic):
            means = n * self._of_one_lag(statistic, n.item(0), lags, robust=False)[1]
            return too_little_left(n, lags, means) + too_many_parameters(self.model)
        sound = max(n.item(0) // RESIDUALS_PER_LAG, 1)
        beyond = f"beyond lag {sound:,}, a limit law is off for so few residuals. {SIMULATE}"
        found = too_many_parameters(self.model) or super().cautions(statistic, n, lags)
        return found or [beyond] * bool(lags.max() * statistic.period > sound)

    def _of_one_lag(self, statistic: Statistic, n: int, lags: Ints, *, robust: bool) -> Floats:
        """Return the mean and variance of a statistic that is in the limit one autocorrelation."""
        usual = statistic.limit_law(np.full(lags.size, n), lags)
        weights = [statistic.lag_weights(n, k) for k in lags.tolist()]
        last, weight = np.array([(each.size, each[-1]) for each in weights]).T
        blocks = np.split(last.astype(int), range(_BLOCK, last.size, _BLOCK))
        terms = self._terms(statistic, blocks, robust=robust)
        variances = np.concatenate([np.vecdot(rows, rows) for rows in terms])
        return np.array([usual.mean_and_variance(np.arange(lags.size))[0], weight**2 * variances])

    def _of_sum_of_squares(self, statistic: Statistic, n: int, lags: Ints) -> Floats:
        """Return the robust mean and variance of a weighted sum of squared autocorrelations."""
        weights = [statistic.lag_weights(n, m) for m in lags.tolist()]
        every = np.arange(1, max(map(len, weights)) + 1)
        if n * every.size > _MOST_ENTRIES:
            raise ValueError(
                f"under changing volatility, {n:,} residuals can be tested up to lag "
                f"{_MOST_ENTRIES // n:,}; got {every.size:,}"
            )
        rows = next(self._terms(statistic, [every], robust=True))
        covariance = rows @ rows.T
        variances, squares = covariance.diagonal(), covariance**2
        moments = [
            (w @ variances[: w.size], 2 * w @ squares[: w.size, : w.size] @ w) for w in weights
        ]
        return np.array(moments).T[..., None]

    def _terms(self, statistic: Statistic, blocks: list[Ints], *, robust: bool) -> Iterator[Floats]:
        """Yield a row for each lag of each block. Their inner products are the covariances of r."""
        refit, sample = self.model.refit, self.model.sample
        rows = sample.deviations()
        residuals = (centered(statistic.scores(rows)) if statistic.scores else rows)[0]
        own = [np.ones(residuals.size), refit.design, refit.slopes(residuals[None])[0].T]
        basis, total = orthonormal_basis(np.column_stack(own)), residuals @ residuals
        spread = np.abs(residuals) if robust else np.sqrt(total / residuals.size)
        places = None if sample.places is None else sample.places[0]
        timed = in_time(residuals[None], places)[0]
        for lags in blocks:
            columns = lagged(timed, lags)[slice(None) if places is None else places]
            yield without(columns.T, basis) * (spread / total)


def residuals_of(model: Fitted) -> Sample:
    """Return a model's residuals, as a sample that knows its fit."""
    return replace(model.sample, fit=ModelFit(model))


def too_little_left(n: Ints, lags: Ints, means: Floats) -> list[str]:
    """Return a caution if n times the squared autocorrelations has too small a mean at any lag."""
    return [
        f"up to lag {lag} the fit leaves too little to test, and the p-values may be too small. "
        + SIMULATE
        for lag in np.sort(lags[n * means < _SOUND_MEAN])[-1:]
    ]


def too_many_parameters(fitted: Fitted) -> list[str]:
    """Return a caution if the model is too large for a limit law."""
    refit = fitted.refit
    n, count = len(refit.design), refit.design.shape[1] + refit.slopes.count
    if n >= RESIDUALS_PER_PARAMETER * count:
        return []
    return [
        f"a limit law can be far off with {count:,} estimated parameter{'s' * (count > 1)} for "
        f"{n:,} residuals. {SIMULATE}"
    ]
