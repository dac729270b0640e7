"""The regression behind the tests that ask whether further terms would improve a fitted model."""

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.analysis.fits.arma import Fitted
from exacttables.analysis.fits.refit import Slopes, in_blocks, without
from exacttables.analysis.fits.residuals import SIMULATE, too_many_parameters
from exacttables.analysis.noise.independent import Gaussian
from exacttables.core.numerics.lag_polynomials import Factor, filtered, lagged, product
from exacttables.core.numerics.limit import LimitLaw, chi_square
from exacttables.core.numerics.projection import (
    COLLINEAR,
    orthonormal_basis,
    rank,
    remainder,
    rescaled,
)
from exacttables.core.statistics.base import Evaluator, Statistic
from exacttables.core.statistics.rows import Rows, centered

OBSERVATIONS_PER_LAG = 20
"""Kwan (1994) found the size to be right up to about one lag for this many observations."""
# At either limit the regression takes up to a minute, and at the second a few gigabytes.
_MOST_TERMS = 1_000
_MOST_ENTRIES = 10**8


def terms(values: Floats, lags: Ints) -> Floats:
    """Return lags of the values as regressors, with 0 for a value that is missing."""
    most = min(_MOST_TERMS, _MOST_ENTRIES // values.size)
    if lags.size > most:
        raise ValueError(
            f"with {values.size:,} observations the test takes at most {most:,} lags; got "
            f"{lags.size:,}. For more, use portmanteau_test"
        )
    return lagged(np.nan_to_num(values), lags)


class AddedTerms(Statistic):
    """n R^2 for the residuals regressed on ``added`` columns, given ``fixed`` and ``own`` ones.

    Least-squares residuals are orthogonal to the model's own columns, and this is then the n R^2
    of the whole regression. Other residuals are not quite, and that says nothing against the
    model, so what those columns explain is taken out first. The degrees of freedom are the gain in
    rank. The cost is O(n columns^2).

    The statistic is a function of the noise, from which the own and the added columns follow by
    the filters in ``factors``. So its regression does to a replicate what the fit would.
    """

    symbol, is_signed = "", False

    def __init__(
        self,
        name: str,
        fitted: Fitted,
        columns: tuple[Floats, Floats, Floats],
        factors: tuple[Factor, ...],
    ) -> None:
        fixed, own, added = columns
        self.name, self._fitted, self._fixed = name, fitted, orthonormal_basis(fixed)
        restricted = orthonormal_basis(np.column_stack([fixed, own]))
        n, whole = len(fixed), rank(*columns)
        self.df = whole - restricted.shape[1]
        if whole >= n:
            raise ValueError(
                f"the test has no residual degrees of freedom: it would regress {n} residuals on "
                f"{fixed.shape[1] + own.shape[1]} terms of the model and {added.shape[1]} more. "
                "Add fewer terms"
            )
        if self.df < 1:
            raise ValueError(
                "the terms to be added are collinear with those of the model, so there is nothing "
                "to test; add other terms"
            )
        self._residuals = fitted.sample.deviations(centered=self.centered)[0]
        self._left = remainder(self._residuals, restricted)
        if np.abs(self._left).max() <= COLLINEAR:
            raise ValueError(
                "the model's own terms are a perfect fit to its residuals, so these cannot be the "
                "residuals of the fitted model"
            )
        first = _independent(own, self._fixed, restricted.shape[1] - self._fixed.shape[1])
        second = _independent(added, restricted, self.df)
        self._chosen = np.r_[first, own.shape[1] + second]
        self._restricted = restricted
        self._slopes = Slopes(factors, (self._residuals, np.column_stack([own, added])))

    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        count = self._slopes.count + 1
        return lambda rows: n * in_blocks(self._share, rows.deviations, count)[None]

    def limit_law(self, n: Ints, k: Ints) -> LimitLaw:
        return chi_square(np.full(n.size, self.df))

    def robust_limit(self, n: int, lags: Ints, squares: Rows) -> Floats:
        """Return the moments of a sum of squared scores, whose covariance is White's."""
        columns = self._slopes(self._residuals[None])[0]
        added = remainder(columns[self._chosen[-self.df :]].T, self._restricted)
        scores = orthonormal_basis(added) * self._left[:, None]
        covariance = scores.T @ scores / np.mean(self._left**2)
        return np.array([covariance.trace(), 2 * np.sum(covariance**2)]).reshape(2, 1, 1)

    def doubts(self) -> list[str]:
        """Return a sentence on why the chi-square law is off, if it is."""
        n = self._left.size
        if self.df <= max(n // OBSERVATIONS_PER_LAG, 1):
            return too_many_parameters(self._fitted)
        return too_many_parameters(self._fitted) or [
            f"the chi-square law rejects too seldom with {self.df:,} lags for {n:,} residuals. "
            + SIMULATE
        ]

    def _share(self, noise: Floats) -> Floats:
        """Return R^2 for each row."""
        parts = self._parts(noise, self._slopes(noise))
        added = parts[:, -1 - self.df : -1].sum(axis=1)
        share: Floats = added / (added + parts[:, -1])
        return share

    def _parts(self, residuals: Floats, columns: Floats) -> Floats:
        """Return the sum of squares that each column explains in turn, and last what is left."""
        rows = np.concatenate([columns[:, self._chosen], residuals[:, None]], axis=1)
        rows = without(rows, self._fixed)
        triangles = np.asarray(np.linalg.qr(rows.mT, mode="r"))
        parts: Floats = triangles[..., -1] ** 2
        return parts


class Godfrey(AddedTerms):
    """The statistic for further autoregressive terms in an ARMA model, at some lags."""

    def __init__(self, fitted: Fitted, lags: Ints) -> None:
        added = _autoregressive_terms(fitted, lags)
        factors = *fitted.ar, *fitted.ma, Factor(fitted.ar[0].polynomial, lags)
        super().__init__("lm", fitted, _columns(fitted, added), factors)


class RivalTerms(AddedTerms):
    """The statistic for the terms of another model, which a replicate would have to refit."""

    methods, needs = ("asymptotic",), Gaussian.assumes

    def __init__(self, name: str, fitted: Fitted, added: Floats) -> None:
        super().__init__(name, fitted, _columns(fitted, added), ())


class BreuschGodfrey(AddedTerms):
    """The statistic for lags of the residuals of a regression, which are 0 before they begin.

    As in statsmodels, R^2 is about the mean, and a regression with no intercept is given one.
    """

    centered = False

    def __init__(self, fitted: Fitted, lags: Ints) -> None:
        refit, residuals = fitted.refit, fitted.sample.deviations(centered=False)[0]
        fixed = np.column_stack([np.ones(residuals.size), refit.design])
        columns = fixed, refit.slopes(residuals[None])[0].T, terms(residuals, lags)
        super().__init__("breusch-godfrey", fitted, columns, ())
        self._lags = Slopes([Factor(np.ones(1), lags)])

    def doubts(self) -> list[str]:
        if self._fixed.shape[1] == self._fitted.refit.basis.shape[1]:
            return super().doubts()
        return [
            f"the chi-square law can reject too often for a model with no intercept. {SIMULATE}"
        ]

    def _share(self, noise: Floats) -> Floats:
        refit = self._fitted.refit
        residuals = refit(noise)
        columns = np.concatenate([refit.slopes(noise), self._lags(residuals)], axis=1)
        return 1 - self._parts(residuals, columns)[:, -1] / Rows(centered(residuals)).sum_of_squares


def _columns(fitted: Fitted, added: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the regressors, how the residuals move with each coefficient, and the added terms."""
    noise, tested = np.nan_to_num(fitted.residuals), ~np.isnan(fitted.residuals)
    ar = [_autoregressive_terms(fitted, f.estimated, index) for index, f in enumerate(fitted.ar)]
    ma = [terms(filtered(noise, np.ones(1), f.polynomial), f.estimated) for f in fitted.ma]
    return fitted.regressors[tested], np.column_stack([*ar, *ma])[tested], added[tested]


def _autoregressive_terms(fitted: Fitted, lags: Ints, factor: int = 0) -> Floats:
    """Return how the residuals move with the coefficients at some lags of an autoregressive factor.

    They are in the units of the residuals. Without a seasonal factor, they are lags of Kwan's
    (3.2.1).
    """
    others = product(fitted.ar[:factor] + fitted.ar[factor + 1 :])
    values = filtered(fitted.series, others, product(fitted.ma))
    implied = filtered(np.nan_to_num(values), fitted.ar[factor].polynomial, np.ones(1))
    residuals = np.nan_to_num(fitted.residuals)
    return terms(values / (implied @ residuals / (residuals @ residuals) or 1), lags)


def _independent(columns: Floats, basis: Floats, count: int) -> Ints:
    """Return the places of the ``count`` columns that add most to the span of a basis."""
    from scipy.linalg import qr

    if count >= columns.shape[1]:
        return np.arange(columns.shape[1])
    order = qr(remainder(rescaled(columns), basis), mode="r", pivoting=True)[1]
    return np.sort(order[:count]).astype(np.int64)
