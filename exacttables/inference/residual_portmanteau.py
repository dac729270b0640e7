"""Portmanteau tests that use a fitted model's coefficients, and not only their number.

Equations are those of Kwan (1994).
"""

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Bools, Floats, Ints, Method, NanPolicy
from exacttables.distributions.approximation import Approximation
from exacttables.distributions.portmanteau import chi_square
from exacttables.distributions.portmanteau_statistics import LEAST_N, LjungBox
from exacttables.distributions.portmanteau_variants import STATISTICS
from exacttables.inference.added_terms import NULL
from exacttables.inference.correlations import autocorrelations, choose_lags
from exacttables.inference.fits import is_fit, read_fit
from exacttables.inference.fitted import Fitted, require_stationary
from exacttables.inference.result import Description, Result, compare
from exacttables.inputs.panel import Panel, read_panel
from exacttables.numerics.arma import residual_weights
from exacttables.numerics.special import EPSILON
from exacttables.numerics.weighted_chi_square import WeightedChiSquares

FIT_STATISTICS = ("modified-ljung-box", "bera-newbold")

_ALTERNATIVE = "serial correlation is left at some lag up to the one shown"
# Ljung's law leaves out terms of order 1/n, which count if the fit has forced all m residual
# autocorrelations nearly to 0. At m = 1 a 5% test has a size of 11% where n times the mean of the
# law is 8, and the right size where it is 50.
_SOUND_MEAN = 20
# Partial autocorrelations cost O(m^2), or a few seconds at this m.
_MOST_PARTIAL_LAGS = 50_000
# The weights keep a square matrix for each m, and this many entries of them take 400 MB.
_MOST_ENTRIES = 50_000_000


def checked_fit(
    x: object, statistic: str, model_df: int, method: Method, nan_policy: NanPolicy
) -> Fitted:
    """Return the fit given to `portmanteau_test`, if the other arguments suit one."""
    _checks.choice("statistic", statistic, (*STATISTICS, *FIT_STATISTICS))
    _checks.choice("nan_policy", nan_policy, ("raise", "omit"))
    if not is_fit(x):
        raise ValueError(
            f"statistic={statistic!r} needs a fitted model in place of the series: an ArmaFit, or "
            "a fitted statsmodels ARIMA, SARIMAX or AutoReg model"
        )
    if _checks.one_whole("model_df", model_df, 0):
        raise ValueError(f"a fit counts its own coefficients; leave out model_df={model_df}")
    if method not in ("auto", "asymptotic"):
        raise ValueError(
            f"method={method!r} cannot serve a fitted model, for whose residuals there are only "
            "limit laws; use 'auto' or 'asymptotic'"
        )
    # Closing a gap leaves residuals independent, but changes the correlations of the series.
    return read_fit(x, "x", "raise" if statistic == "bera-newbold" else nan_policy)


def uses_coefficients(statistic: str, method: Method) -> bool:
    """Return whether a test is one of this module's. The others reduce the degrees of freedom."""
    return statistic in FIT_STATISTICS or (statistic == "ljung-box" and method == "auto")


def residual_portmanteau(fitted: Fitted, lags: ArrayLike | None, statistic: str) -> Result:
    """Return one of the tests for which `uses_coefficients` holds."""
    if statistic == "bera-newbold":
        return _bera_newbold(fitted, lags)
    return _ljung(fitted, lags, statistic)


def _ljung(fitted: Fitted, lags: ArrayLike | None, statistic: str) -> Result:
    """Refer the Ljung-Box statistic to its limit for a fixed m (Ljung 1986), or to (2.2.17)."""
    require_stationary(fitted.ar)
    panel = fitted.panel
    chosen = _choose_lags(lags, panel, fitted, used=fitted.model_df)
    distinct, row = np.unique(chosen, return_inverse=True)
    if distinct.size * fitted.model_df**2 > _MOST_ENTRIES:
        raise ValueError(
            f"with {fitted.model_df} coefficients the test takes at most "
            f"{_MOST_ENTRIES // fitted.model_df**2:,} values of m; got {distinct.size:,}. List "
            "just those that you need"
        )
    r = autocorrelations(panel.deviations(), np.arange(1, distinct[-1] + 1)).T
    values = LjungBox(int(panel.n[0]), distinct)(r)[row]

    weights, counts = residual_weights(fitted.ar + fitted.ma, distinct, fitted.signal)
    usable = _usable(lags, chosen, np.vecdot(weights, counts)[row] > EPSILON)
    law = WeightedChiSquares(weights[row[usable]], counts[row[usable]])
    two_moments = statistic == "modified-ljung-box"
    name = "scaled chi-square" if two_moments else "weighted chi-square"
    null = Approximation(name, law.matched() if two_moments else law, (int(usable.sum()), 1))
    alternative = _ALTERNATIVE
    if (doubtful := chosen[usable][panel.n * law.location < _SOUND_MEAN]).size:
        alternative += (
            f"\nCaution: up to lag {doubtful.max()} the fit leaves too little to test, and the "
            "p-values may be too small"
        )
    description = Description(
        f"Ljung-Box test of a fitted model ({name} law)",
        statistic,
        null=NULL,
        alternative=alternative,
    )
    usual = _chi_square(chosen[usable] - fitted.model_df)
    return compare(description, panel, chosen[usable], values[usable], null, usual, "greater")


def _bera_newbold(fitted: Fitted, lags: ArrayLike | None) -> Result:
    """Test the correlations of the series that the model sets to 0: (2.2.18) and (2.2.20).

    The variance in (2.2.20) is Bartlett's, with the factor 1/n that the thesis leaves out.
    """
    p, q = fitted.orders
    if p and q:
        raise ValueError(
            f"'bera-newbold' needs a pure autoregression or a pure moving average; got ARMA({p}, "
            f"{q}). Use the default statistic"
        )
    require_stationary(fitted.ar)
    panel, order = read_panel(fitted.series), p + q
    chosen = _choose_lags(lags, panel, fitted, used=order)
    chosen = chosen[_usable(lags, chosen, chosen > order)]
    r = autocorrelations(panel.deviations(), np.arange(1, chosen.max() + 1))[:, 0]
    squares = r**2 / (1 + 2 * r[:q] @ r[:q]) if q else _partial_autocorrelations(r) ** 2
    values = panel.n * squares[order:].cumsum()[chosen - order - 1, None]

    law = _chi_square(chosen - order)
    description = Description(
        "Bera-Newbold test", "bera-newbold", null=NULL, alternative=_ALTERNATIVE
    )
    return compare(description, panel, chosen, values, law, law, "greater")


def _partial_autocorrelations(r: Floats) -> Floats:
    """Return those that follow from autocorrelations at lags 1 to m, by Durbin's recursion."""
    _checks.one_whole("the number of lags for 'bera-newbold'", r.size, 1, _MOST_PARTIAL_LAGS)
    partial, coefficients = np.zeros((2, r.size))
    variance = 1.0
    for k in range(r.size):
        partial[k] = coefficients[k] = (r[k] - coefficients[:k] @ r[:k][::-1]) / variance
        coefficients[:k] -= partial[k] * coefficients[:k][::-1]
        variance *= 1 - partial[k] ** 2
    return partial


def _choose_lags(lags: ArrayLike | None, panel: Panel, fitted: Fitted, used: int) -> Ints:
    """Return the values of m.

    By default they begin after the ``used`` degrees of freedom, and run to 10 or to twice the
    longest lag in the model, so as to see two seasons, but not past n/5 without need.
    """
    panel.require_length(LEAST_N, "residuals")
    n = int(panel.n[0])
    longest = max(factor.polynomial.size - 1 for factor in fitted.ar + fitted.ma)
    last = min(max(min(max(10, 2 * longest), n // 5), 2 * used), n - 1)
    chosen = choose_lags(lags, panel, default=last)
    return chosen[min(used, last - 1) :] if lags is None else chosen


def _usable(lags: ArrayLike | None, chosen: Ints, free: Bools) -> Bools:
    """Return which lags leave anything to test. Only a range may lose some."""
    if not free.any() or (not free.all() and _checks.as_array("lags", lags).ndim):
        raise ValueError(
            f"lag {chosen[~free].max()} leaves no degrees of freedom after the fit; ask for longer "
            "lags"
        )
    return free


def _chi_square(df: Ints) -> Approximation:
    """Return a column of chi-square laws, which give NaN where no degree of freedom is left."""
    return chi_square(np.where(df > 0, df, np.nan), (df.size, 1))
