"""The form of a portmanteau statistic. Each was published with a chi-square reference law."""

import copy
from collections.abc import Callable, Mapping
from typing import Self, TypeAlias

import numpy as np

from exacttables import _checks
from exacttables._arrays import group_by
from exacttables._types import Floats, Ints
from exacttables.core.numerics.limit import LimitLaw, chi_square
from exacttables.core.statistics.base import DistributedStatistic, Evaluator, LawAt, LimitAt
from exacttables.core.statistics.rows import Rows

DEFAULT_LAGS, _DEFAULT_SEASONS = 10, 2

Terms: TypeAlias = Callable[[Floats, Rows], Floats]
"""Gives what each lag adds, from the autocorrelations by lag and series, and those series."""


class PortmanteauStatistic(DistributedStatistic):
    """A statistic of the first m autocorrelations."""

    title = ""
    symbol, k_name = "m", "number of lags"
    least_n = 5
    is_signed, takes_autocorrelations = False, True
    spare = 1
    """The least n - m at which the statistic is defined."""
    most_lags = _checks.LARGEST_WHOLE
    period = 1
    """It takes the lags ``period``, 2 ``period`` and so on, and m counts them."""
    instead_of_period = ""
    """If it takes no period, why not and what to do instead."""
    allows_for_fit = True
    """Whether `limit_after_fit` holds its size. If not, it rejects too seldom."""
    lags_per_coefficient = 1
    """About how many lags that law needs for each coefficient that was fitted."""

    def terms(self, n: int, k: Ints) -> Terms:
        """Return the terms of the sum, for a column of its lags k, if the statistic is a sum."""
        raise NotImplementedError

    def total(self, terms: Floats, n: int) -> Floats:
        """Return the statistic at each m from 1 up, from the terms by lag."""
        return terms.cumsum(axis=0)

    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        every = self._lags(lags.item(lags.argmax()))
        terms, last = self.terms(n, every[:, None]), lags - 1
        return lambda rows: self.total(terms(rows.autocorrelations(every), rows), n)[last]

    def seasonal(self, period: int) -> Self:
        """Return the statistic of the multiples of ``period`` alone. No table holds that."""
        if period == 1:
            return self
        if self.instead_of_period:
            raise ValueError(f"{self} takes no period. {self.instead_of_period}")
        other = copy.copy(self)
        other.period, other.table, other.methods = period, None, PortmanteauStatistic.methods
        return other

    def default_lags(self, n: int, model_df: int = 0) -> Ints:
        """Return the values of m to test by default: 10 lags or 2 seasons, and more after a fit."""
        most = min(DEFAULT_LAGS, n // 5) if self.period == 1 else _DEFAULT_SEASONS
        most = max(most, 2 * self.lags_per_coefficient * model_df)
        return np.arange(1, max(min(most, self.greatest_k(np.array(n)).item()), 1) + 1)

    def degrees_of_freedom(self, n: Ints, m: Ints) -> Floats:
        """Return those of the published reference law."""
        return m.astype(float)

    def limit_law(self, n: Ints, k: Ints) -> LimitLaw:
        return self.limit_after_fit(n, k, 0)

    def limit_after_fit(self, n: Ints, m: Ints, model_df: int) -> LimitLaw:
        """Return the published law for residuals. Its mean is NaN where nothing is left to test."""
        return chi_square(np.where(m > model_df, self.degrees_of_freedom(n, m) - model_df, 0))

    def lag_weights(self, n: int, k: int) -> Floats:
        weights = np.zeros(k * self.period)
        weights[self.period - 1 :: self.period] = self._weights(n, self._lags(k))
        return weights

    def _weights(self, n: int, lags: Ints) -> Floats:
        """Return what each lag adds to the degrees of freedom, over its Gaussian E r_k^2."""
        df = self.degrees_of_freedom(np.full(lags.size, n), lags // self.period)
        return np.diff(df, prepend=0) * (n * (n + 2.0) / (n - lags))

    def _lags(self, m: int) -> Ints:
        return np.arange(self.period, m * self.period + 1, self.period)

    def approximations(self, exact: LawAt) -> Mapping[str, LimitAt]:
        return {"chi-square": self.limit_law}

    def mean(self, n: Ints, m: Ints) -> Floats:
        """Return the exact mean, which may be known where the variance is not."""
        raise self._unknown("mean")

    def mean_and_variance(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        self.mean(n, k)
        raise self._unknown("variance")

    def bounds(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        return np.zeros(n.size), np.full(n.size, np.inf)

    def greatest_k(self, n: Ints) -> Ints:
        return (n - self.spare) // self.period

    @property
    def k_limit(self) -> str:  # type: ignore[override]
        limit = f"n - {self.spare}" if self.period == 1 else f"(n - {self.spare}) / {self.period}"
        return f"{limit} for {self.name!r}"

    def check(self, n: Ints, k: Ints) -> None:
        super().check(n, k)
        if np.count_nonzero(k > self.most_lags):
            raise ValueError(
                f"the number of lags m must be at most {self.most_lags:,} for {self.name!r}; got "
                f"{k.max():,}. Use fewer lags or another statistic"
            )

    def __str__(self) -> str:
        return repr(self.name) + " with a period" * (self.period > 1)

    def _unknown(self, moment: str) -> ValueError:
        return ValueError(
            f"the exact {moment} of {self.name!r} is not known; approximation('chi-square') has "
            "that of its reference law"
        )


def at_each(measure: Callable[[int, Ints], Floats], n: Ints, m: Ints) -> Floats:
    """Return a measure at flat n and m. It is called once for each n, with increasing m."""
    values = np.empty(n.size)
    for size, rows in group_by(n):
        lags, place = np.unique(m[rows], return_inverse=True)
        values[rows] = measure(size, lags)[place]
    return values
