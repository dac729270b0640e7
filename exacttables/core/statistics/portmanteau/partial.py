"""Portmanteau statistics of the partial autocorrelations pi_k.

Sources: Monti (1994), Biometrika 81; Mahdi and McLeod (2012), Journal of Time Series Analysis 33.
"""

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.statistics.portmanteau.base import PortmanteauStatistic, Terms
from exacttables.core.statistics.rows import MOST_PARTIAL_LAGS, Rows, partial_autocorrelations


class Monti(PortmanteauStatistic):
    """Ljung and Box's Q with pi_k for r_k: n (n + 2) times the sum of pi_k^2 / (n - k)."""

    name, title, most_lags = "monti", "Monti", MOST_PARTIAL_LAGS

    def terms(self, n: int, k: Ints) -> Terms:
        def terms(r: Floats, rows: Rows) -> Floats:
            every = r if self.period == 1 else rows.autocorrelations(np.arange(1, k.max() + 1))
            return n * (n + 2.0) / (n - k) * partial_autocorrelations(every)[k[:, 0] - 1] ** 2

        return terms


class MahdiMcLeod(PortmanteauStatistic):
    """The generalised variance: -3n / (2m + 1) times the log determinant of a matrix.

    That is the Toeplitz matrix of 1 and the m autocorrelations. Its log determinant is the sum of
    (m + 1 - k) log(1 - pi_k^2).
    """

    name, title, most_lags = "mahdi-mcleod", "Mahdi-McLeod", MOST_PARTIAL_LAGS
    allows_for_fit = False

    def terms(self, n: int, k: Ints) -> Terms:
        return lambda r, _: -n * np.log1p(-(partial_autocorrelations(r) ** 2))

    def total(self, terms: Floats, n: int) -> Floats:
        m = np.arange(1, len(terms) + 1)[:, None]
        total: Floats = 3 / (2 * m + 1) * terms.cumsum(axis=0).cumsum(axis=0)
        return total

    def degrees_of_freedom(self, n: Ints, m: Ints) -> Floats:
        return 1.5 * m * (m + 1) / (2 * m + 1)

    def _weights(self, n: int, lags: Ints) -> Floats:
        return 3 * n / (2 * lags.size + 1) * np.arange(lags.size, 0.0, -1)


STATISTICS = Monti(), MahdiMcLeod()
