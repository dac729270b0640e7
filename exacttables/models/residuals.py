"""Statistics of the autocorrelations of residuals, with limit laws that allow for the fit.

To first order r_k is the sum of e_t u_t over that of e_t^2, where u is e at lag k, less its
projection on the directions in which the parameters move the residuals. So r_j and r_k are normal,
and their covariance is a sum over t of Var(e_t) u_t v_t. With a steady variance this estimates Box
and Pierce's covariance, and with e_t^2 for the variance it holds under changing volatility.
"""

from collections.abc import Iterator

import numpy as np

from exacttables._types import Floats, Ints, Method
from exacttables.models.arma import Fitted
from exacttables.models.refit import without
from exacttables.numerics.lag_polynomials import lagged
from exacttables.numerics.laws.limit import LimitLaw, normal
from exacttables.numerics.projection import orthonormal_basis
from exacttables.numerics.special import EPSILON
from exacttables.statistics.base import Evaluator, Statistic
from exacttables.statistics.rows import Rows, centered, in_time

SIMULATE = "Pass method='simulation'."
# A limit law leaves out terms of order 1/n, which count if the fit has forced the residual
# autocorrelations nearly to 0. At one lag a 5% test has a size of 11% where n^2 E r^2 is 8, and the
# right size where it is 50.
_SOUND_MEAN = 20
# With fewer residuals than this for each parameter, a 5% Ljung-Box test can have a size of 3% for
# an autoregression, and of 23% with seasonal dummies.
_RESIDUALS_PER_PARAMETER = 15
# The lags of the residuals then take 800 MB.
_MOST_ENTRIES = 10**8
# Lags that are held at once, where only their variances are needed.
_BLOCK = 16


class OfResiduals(Statistic):
    """A ``plain`` statistic that is in the limit one autocorrelation, of a fit's residuals."""

    is_universal, needs_simulation = False, True

    def __init__(self, plain: Statistic, fitted: Fitted) -> None:
        self._plain, self._fitted = plain, fitted
        for name in ("name", "symbol", "least_n", "k_limit", "centered", "allows_gaps"):
            setattr(self, name, getattr(plain, name))

    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        return self._plain.evaluator(n, lags)

    def greatest_k(self, n: Ints) -> Ints:
        return self._plain.greatest_k(n)

    def limit_law(self, n: Ints, k: Ints) -> LimitLaw:
        mean, variance = self._moments(n.item(0), k, robust=False)
        return normal(mean, np.where(n * variance > EPSILON, variance, np.nan))

    def robust_limit(self, n: int, lags: Ints, squares: Rows) -> Floats:
        return self._moments(n, lags, robust=True)[..., None]

    def cautions(self, n: Ints, lags: Ints) -> list[str]:
        means = n * self._moments(n.item(0), lags, robust=False)[1]
        return too_little_left(n, lags, means) + too_many_parameters(self._fitted)

    def refusal(self, method: Method) -> str:
        return refusal(method)

    def _moments(self, n: int, lags: Ints, *, robust: bool) -> Floats:
        usual = self._plain.limit_law(np.full(lags.size, n), lags)
        weights = [self._plain.lag_weights(n, k) for k in lags.tolist()]
        last, weight = np.array([(each.size, each[-1]) for each in weights]).T
        blocks = np.split(last.astype(int), range(_BLOCK, last.size, _BLOCK))
        residuals = self._fitted.panel.deviations()[0]
        terms = _terms(self._fitted, residuals, blocks, robust=robust)
        variances = np.concatenate([np.vecdot(rows, rows) for rows in terms])
        return np.array([usual.mean_and_variance(np.arange(lags.size))[0], weight**2 * variances])


def robust_sum_of_squares(plain: Statistic, fitted: Fitted, n: int, lags: Ints) -> Floats:
    """Return `Statistic.robust_limit` for a weighted sum of squared residual autocorrelations."""
    weights = [plain.lag_weights(n, m) for m in lags.tolist()]
    every = np.arange(1, max(map(len, weights)) + 1)
    if n * every.size > _MOST_ENTRIES:
        raise ValueError(
            f"under changing volatility, {n:,} residuals can be tested up to lag "
            f"{_MOST_ENTRIES // n:,}; got {every.size:,}"
        )
    residuals = fitted.panel.deviations()
    residuals = centered(plain.scores(residuals)) if plain.scores else residuals
    rows = next(_terms(fitted, residuals[0], [every], robust=True))
    covariance = rows @ rows.T
    variances, squares = covariance.diagonal(), covariance**2
    moments = [(w @ variances[: w.size], 2 * w @ squares[: w.size, : w.size] @ w) for w in weights]
    return np.array(moments).T[..., None]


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
    if n >= _RESIDUALS_PER_PARAMETER * count:
        return []
    return [
        f"a limit law can be far off with {count:,} estimated parameter{'s' * (count > 1)} for "
        f"{n:,} residuals. {SIMULATE}"
    ]


def refusal(method: Method) -> str:
    """Return why a table or an integral cannot serve residuals."""
    return (
        f"method={method!r} cannot serve the residuals of a fitted model, whose distribution "
        "depends on its coefficients; use 'auto', 'simulation' or 'asymptotic'"
    )


def _terms(
    fitted: Fitted, residuals: Floats, blocks: list[Ints], *, robust: bool
) -> Iterator[Floats]:
    """Yield a row for each lag of each block. Their inner products are the covariances of r."""
    refit, total = fitted.refit, residuals @ residuals
    own = [np.ones(residuals.size), refit.design, refit.slopes(residuals[None])[0].T]
    basis = orthonormal_basis(np.column_stack(own))
    spread = np.abs(residuals) if robust else np.sqrt(total / residuals.size)
    places = fitted.places
    timed = in_time(residuals[None], places)[0]
    for lags in blocks:
        columns = lagged(timed, lags)[slice(None) if places is None else places]
        yield without(columns.T, basis) * (spread / total)
