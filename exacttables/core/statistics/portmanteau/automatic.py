"""A portmanteau statistic that chooses its own number of lags.

Source: Escanciano and Lobato (2009), Journal of Econometrics 151, as R's vrtest computes it.
"""

import math

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.numerics.limit import LimitLaw, chi_square
from exacttables.core.statistics.portmanteau.base import PortmanteauStatistic, Terms
from exacttables.core.statistics.rows import Rows, autocorrelation_variances

# A lag costs Akaike's 2 once some term exceeds this times log n, and until then Schwarz's log n.
_SWITCH = 2.4
# The variance of r_k is 0 but for rounding below this, and r_k is then 0 as well.
_NO_VARIANCE = 1e-15


class Automatic(PortmanteauStatistic):
    """Box and Pierce's Q, at the number of lags up to m that does best after a penalty for each.

    Each r_k^2 is divided by its own estimated variance, so the limit holds under changing
    volatility. Under the null it chooses one lag, and the limit is chi-square(1).
    """

    name, title = "automatic", "Automatic portmanteau"
    takes_autocorrelations, allows_clustering, allows_for_fit = False, True, False

    def terms(self, n: int, k: Ints) -> Terms:
        def terms(r: Floats, rows: Rows) -> Floats:
            variance = autocorrelation_variances(Rows(rows.deviations**2), k[:, 0]) * n / (n - k)
            return r**2 / np.maximum(variance, _NO_VARIANCE)

        return terms

    def total(self, terms: Floats, n: int) -> Floats:
        q, m = terms.cumsum(axis=0), np.arange(len(terms))[:, None]

        def at_best(penalty: float) -> Floats:
            gain = q - penalty * m
            is_record = np.diff(np.maximum.accumulate(gain), axis=0, prepend=-np.inf) > 0
            return np.take_along_axis(q, np.maximum.accumulate(m * is_record), axis=0)

        is_clear = np.maximum.accumulate(terms) > _SWITCH * math.log(n)
        return np.where(is_clear, at_best(2), at_best(math.log(n)))

    def limit_after_fit(self, n: Ints, m: Ints, model_df: int) -> LimitLaw:
        """Return chi-square(1). A fit shrinks r_1, and that law then rejects too seldom."""
        return chi_square(np.ones(m.size))

    def robust_limit(self, n: int, lags: Ints, squares: Rows) -> Floats:
        return np.array([1.0, 2.0])[:, None, None]


STATISTICS = (Automatic(),)
