"""The portmanteau statistics and laws that only an ARMA fit has. Equations are Kwan's (1994)."""

import numpy as np

from exacttables import _checks
from exacttables._types import Floats, Ints
from exacttables.analysis.fits.arma import Fitted, require_stationary
from exacttables.analysis.fits.residuals import RESIDUALS_PER_LAG
from exacttables.analysis.noise.independent import Gaussian
from exacttables.core.live.weighted_chi_square import WeightedChiSquares
from exacttables.core.numerics.lag_polynomials import residual_weights
from exacttables.core.statistics.portmanteau.base import DEFAULT_LAGS, PortmanteauStatistic, Terms
from exacttables.core.statistics.portmanteau.classical import LjungBox
from exacttables.core.statistics.rows import MOST_PARTIAL_LAGS, Rows, partial_autocorrelations

# The weights keep a square matrix for each m, and this many entries of them take 400 MB.
_MOST_ENTRIES = 50_000_000


class ModifiedLjungBox(LjungBox):
    """Ljung and Box's Q, for a scaled chi-square with the moments of `ljungs_law`: (2.2.17)."""

    name, needs = "modified-ljung-box", Gaussian.assumes


class BeraNewbold(PortmanteauStatistic):
    """The correlations of the series that a pure AR or MA model sets to 0: (2.2.18) and (2.2.20).

    The variance in (2.2.20) is Bartlett's, with the factor 1/n that the thesis leaves out.
    """

    name, title = "bera-newbold", "Bera-Newbold"
    methods, needs = ("asymptotic",), Gaussian.assumes

    def __init__(self, fitted: Fitted) -> None:
        p, self._q = fitted.orders
        if p and self._q:
            raise ValueError(
                "'bera-newbold' needs a pure autoregression or a pure moving average; got "
                f"ARMA({p}, {self._q}). Use the default statistic"
            )
        require_stationary(fitted.ar)
        self.used = p + self._q

    def degrees_of_freedom(self, n: Ints, m: Ints) -> Floats:
        return m - float(self.used)

    def terms(self, n: int, k: Ints) -> Terms:
        def terms(r: Floats, rows: Rows) -> Floats:
            if self._q:
                squares = r**2 / (1 + 2 * np.sum(r[: self._q] ** 2, axis=0))
            else:
                name = "the number of lags for 'bera-newbold'"
                _checks.one_whole(name, k.size, 1, MOST_PARTIAL_LAGS)
                squares = partial_autocorrelations(r) ** 2
            return np.where(k > self.used, n * squares, 0)

        return terms


FIT_STATISTICS = ModifiedLjungBox.name, BeraNewbold.name


def ljungs_law(model: Fitted, m: Ints) -> WeightedChiSquares:
    """Return the limit of Ljung and Box's Q for residuals, at each fixed m (Ljung 1986)."""
    require_stationary(model.ar)
    distinct, row = np.unique(m, return_inverse=True)
    if distinct.size * model.model_df**2 > _MOST_ENTRIES:
        raise ValueError(
            f"with {model.model_df} coefficients the test takes at most "
            f"{_MOST_ENTRIES // model.model_df**2:,} values of m; got {distinct.size:,}. "
            "List just those that you need"
        )
    weights, counts = residual_weights(model.ar + model.ma, distinct, model.signal)
    return WeightedChiSquares(weights[row], counts[row])


def two_seasons(fitted: Fitted, used: int, n: int, spare: int) -> Ints:
    """Return the lags above ``used``, to twice the model's longest, but seldom past n/5."""
    longest = max(factor.polynomial.size - 1 for factor in fitted.ar + fitted.ma)
    last = min(max(DEFAULT_LAGS, 2 * longest), n // RESIDUALS_PER_LAG)
    last = min(max(last, 2 * used), n - spare)
    return np.arange(min(used + 1, last), last + 1)
