"""A portmanteau statistic of the squares, which tests for volatility clustering.

Source: McLeod and Li (1983), Journal of Time Series Analysis 4.
"""

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.numerics.limit import LimitLaw
from exacttables.core.statistics.portmanteau.base import PortmanteauStatistic, Terms
from exacttables.core.statistics.portmanteau.classical import LjungBox
from exacttables.core.statistics.rows import centered

# Squares that differ by less than this share of the largest are equal but for rounding.
_EQUAL = 1e-12


def _squared_deviations(values: Floats) -> Floats:
    squares = centered(values / np.abs(values).max(axis=-1, keepdims=True)) ** 2
    largest = squares.max(axis=-1, keepdims=True)
    return np.where(np.ptp(squares, axis=-1, keepdims=True) > _EQUAL * largest, squares, 0)


class McLeodLi(PortmanteauStatistic):
    """Ljung and Box's Q of the squared deviations. Sign flips would leave those as they are."""

    name, title = "mcleod-li", "McLeod-Li"
    needs = frozenset({"steady variance"})
    allows_clustering, finds = True, "serial correlation of the squares"
    scores = staticmethod(_squared_deviations)

    def terms(self, n: int, k: Ints) -> Terms:
        return LjungBox().terms(n, k)

    def limit_after_fit(self, n: Ints, m: Ints, model_df: int) -> LimitLaw:
        """Return chi-square with m degrees of freedom, which fitting an ARMA model leaves."""
        return super().limit_after_fit(n, m, 0)


STATISTICS = (McLeodLi(),)
