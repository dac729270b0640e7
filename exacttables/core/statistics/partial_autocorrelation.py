"""The sample partial autocorrelation: the last coefficient of a Yule-Walker autoregression."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.numerics.law import Law
from exacttables.core.numerics.limit import LimitLaw, normal
from exacttables.core.statistics.base import Evaluator, LawAt, LimitAt
from exacttables.core.statistics.rows import MOST_PARTIAL_LAGS, partial_autocorrelations
from exacttables.core.statistics.tabled import TabledBySimulation
from exacttables.core.tables.lag_surface import basis
from exacttables.core.tables.simulated import Contract, Frame


@dataclass(frozen=True)
class PartialAutocorrelationStatistic(TabledBySimulation):
    """pi_k, from the autocorrelations r_1 to r_k by Durbin's recursion. pi_1 is r_1."""

    name = table = "partial-autocorrelation"
    definition = (
        "the last coefficient of the Yule-Walker autoregression of order k, after centering"
    )
    least_n = 5
    k_limit = "n/2"
    takes_autocorrelations = True

    def greatest_k(self, n: Ints) -> Ints:
        return n // 2

    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        if (longest := lags.item(lags.argmax())) > MOST_PARTIAL_LAGS:
            raise ValueError(f"the lag k must be at most {MOST_PARTIAL_LAGS:,}; got {longest:,}")
        every = np.arange(1, longest + 1)
        return lambda rows: partial_autocorrelations(rows.autocorrelations(every))[lags - 1]

    def limit_law(self, n: Ints, k: Ints) -> LimitLaw:
        """Return Quenouille's normal law with variance 1/n, behind the usual bands."""
        return normal(0, 1 / n)

    def rough_moments(self, n: Floats, k: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the standard deviation of the limit law."""
        return 0 * n, n**-0.5

    @property
    def frame(self) -> Frame:
        return Frame(
            "linear", basis, self.rough_moments, self.bounds, contract=Contract(both_tails=True)
        )

    def first_lag(self, r: Law, n: Ints) -> Law:
        return r

    def lag_weights(self, n: int, k: int) -> Floats:
        return np.eye(1, k, k - 1).ravel()

    def approximations(self, exact: LawAt) -> Mapping[str, LimitAt]:
        return {"normal": self.limit_law}

    def mean_and_variance(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        raise ValueError("the exact moments of a partial autocorrelation are not known")

    def bounds(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        return -np.ones(n.size), np.ones(n.size)


STATISTICS = (PartialAutocorrelationStatistic(),)
