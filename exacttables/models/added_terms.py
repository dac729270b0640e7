"""The regression behind the tests that ask whether further terms would improve a fitted model."""

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.models.arma import Fitted
from exacttables.numerics.lag_polynomials import filtered, lagged, product
from exacttables.numerics.laws.limit import LimitLaw, chi_square
from exacttables.numerics.projection import COLLINEAR, orthonormal_basis, remainder
from exacttables.statistics.base import Evaluator, Statistic
from exacttables.statistics.rows import Rows

# At either limit the regression takes up to a minute, and at the second a few gigabytes.
MOST_TERMS = 1_000
_MOST_ENTRIES = 10**8


def autoregressive_terms(fitted: Fitted, lags: Ints, factor: int = 0) -> Floats:
    """Return how the residuals move with the coefficients at some lags of an autoregressive factor.

    Without a seasonal factor, these are lags of Kwan's (3.2.1).
    """
    others = product(fitted.ar[:factor] + fitted.ar[factor + 1 :])
    return terms(filtered(fitted.series, others, product(fitted.ma)), lags)


def terms(values: Floats, lags: Ints) -> Floats:
    """Return lags of the values as regressors, with 0 for a value that is missing."""
    most = min(MOST_TERMS, _MOST_ENTRIES // values.size)
    if lags.size > most:
        raise ValueError(
            f"with {values.size:,} observations the test takes at most {most:,} lags; got "
            f"{lags.size:,}. For more, use portmanteau_test"
        )
    return lagged(np.nan_to_num(values), lags)


class AddedTerms(Statistic):
    """n R^2 for the residuals regressed on the ``added`` columns, given the model's own.

    Least-squares residuals are orthogonal to the model's own columns, and this is then the n R^2
    of the whole regression. Other residuals are not quite, and that says nothing against the
    model, so what those columns explain is taken out first. The degrees of freedom are the gain in
    rank. The cost is O(n columns^2).
    """

    symbol, is_signed, is_universal = "", False, False
    methods = ("asymptotic",)

    def __init__(self, name: str, fitted: Fitted, added: Floats) -> None:
        tested, own = ~np.isnan(fitted.residuals), _own_terms(fitted)
        self.name, self._restricted = name, orthonormal_basis(own[tested])
        self._full = orthonormal_basis(np.column_stack([own, added])[tested])
        n, rank = self._full.shape
        self.df = rank - self._restricted.shape[1]
        if rank >= n:
            raise ValueError(
                f"the test has no residual degrees of freedom: it would regress {n} residuals on "
                f"{own.shape[1]} terms of the model and {added.shape[1]} more. Add fewer terms"
            )
        if self.df < 1:
            raise ValueError(
                "the terms to be added are collinear with those of the model, so there is nothing "
                "to test; add other terms"
            )
        if np.abs(remainder(fitted.residuals[tested], self._restricted)).max() <= COLLINEAR:
            raise ValueError(
                "the model's own terms are a perfect fit to its residuals, so these cannot be the "
                "residuals of the fitted model"
            )

    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        def explained(rows: Rows) -> Floats:
            left = Rows(remainder(rows.deviations.T, self._restricted).T)
            return n * left.relative([Rows(left.deviations @ self._full).sum_of_squares])

        return explained

    def limit_law(self, n: Ints, k: Ints) -> LimitLaw:
        return chi_square(np.full(n.size, self.df))


def _own_terms(fitted: Fitted) -> Floats:
    """Return how the residuals move with each parameter that was estimated."""
    noise = np.nan_to_num(fitted.residuals)
    ar = [autoregressive_terms(fitted, f.estimated, index) for index, f in enumerate(fitted.ar)]
    ma = [terms(filtered(noise, np.ones(1), f.polynomial), f.estimated) for f in fitted.ma]
    return np.column_stack([fitted.regressors, *ar, *ma])
