"""A portmanteau statistic that counts the short lags for more.

Source: Fisher and Gallagher (2012), Journal of the American Statistical Association 107.
"""

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.numerics.limit import LimitLaw, scaled_chi_square
from exacttables.core.statistics.portmanteau.base import PortmanteauStatistic, Terms
from exacttables.core.statistics.portmanteau.classical import LjungBox


class WeightedLjungBox(PortmanteauStatistic):
    """Ljung and Box's Q, with the term for the j-th of m lags weighted by (m + 1 - j) / m."""

    name, title = "weighted-ljung-box", "Weighted Ljung-Box"
    allows_for_fit, lags_per_coefficient = False, 3

    def terms(self, n: int, k: Ints) -> Terms:
        return LjungBox().terms(n, k)

    def total(self, terms: Floats, n: int) -> Floats:
        sums: Floats = terms.cumsum(axis=0).cumsum(axis=0)
        return sums / np.arange(1.0, len(terms) + 1)[:, None]

    def limit_after_fit(self, n: Ints, m: Ints, model_df: int) -> LimitLaw:
        """Return their gamma law. A fit lowers its variance, and leaves its mean."""
        variance = (m + 1.0) * (2 * m + 1) / (3 * m) - 2 * model_df
        return scaled_chi_square((m + 1) / 2, np.where(variance > 0, variance, np.nan))

    def _weights(self, n: int, lags: Ints) -> Floats:
        return LjungBox().weight(float(n), lags) * np.arange(lags.size, 0, -1) / lags.size


STATISTICS = (WeightedLjungBox(),)
