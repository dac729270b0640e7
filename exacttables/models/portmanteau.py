"""Portmanteau statistics of residuals. Equations are those of Kwan (1994)."""

from dataclasses import dataclass, replace

import numpy as np

from exacttables import _checks
from exacttables._types import Bools, Floats, Ints, Method, NanPolicy
from exacttables.inputs.panel import Panel, read_panel
from exacttables.models.arma import Fitted, require_stationary
from exacttables.models.reading import read_fit
from exacttables.numerics.lag_polynomials import residual_weights
from exacttables.numerics.laws.limit import LimitLaw
from exacttables.numerics.laws.weighted_chi_square import WeightedChiSquares
from exacttables.numerics.special import EPSILON
from exacttables.statistics.base import Evaluator
from exacttables.statistics.portmanteau.base import DEFAULT_LAGS, PortmanteauStatistic, Terms
from exacttables.statistics.portmanteau.classical import LjungBox
from exacttables.statistics.registry import registered
from exacttables.statistics.rows import MOST_PARTIAL_LAGS, Rows, partial_autocorrelations

FIT_STATISTICS = ("modified-ljung-box", "bera-newbold")
# Ljung's law leaves out terms of order 1/n, which count if the fit has forced all m residual
# autocorrelations nearly to 0. At m = 1 a 5% test has a size of 11% where n times the mean of the
# law is 8, and the right size where it is 50.
_SOUND_MEAN = 20
# The weights keep a square matrix for each m, and this many entries of them take 400 MB.
_MOST_ENTRIES = 50_000_000


def of_fit(
    fit: object, name: str, method: Method, nan_policy: NanPolicy, period: int
) -> tuple[PortmanteauStatistic, Panel]:
    """Return the named statistic for a user's fit, and the series that it is a statistic of."""
    _checks.choice("nan_policy", nan_policy, ("raise", "omit"))
    if period > 1:
        if name in FIT_STATISTICS:
            raise ValueError(f"statistic={name!r} takes no period")
        # Only the coefficients at seasonal lags constrain the seasonal autocorrelations.
        fitted = read_fit(fit, "x", nan_policy)
        count = sum(np.count_nonzero(f.estimated % period == 0) for f in fitted.ar + fitted.ma)
        return Reduced(
            registered(PortmanteauStatistic)[name].seasonal(period), int(count)
        ), fitted.panel
    if name == "bera-newbold":
        # Closing a gap leaves residuals independent, but changes the correlations of the series.
        fitted = read_fit(fit, "x")
        return BeraNewbold(fitted), replace(
            read_panel(fitted.series, inspect=False), cautions=fitted.cautions
        )
    fitted = read_fit(fit, "x", nan_policy)
    if name == "modified-ljung-box" or (name == "ljung-box" and method == "auto"):
        return Ljung(fitted, name), fitted.panel
    return Reduced(registered(PortmanteauStatistic)[name], fitted.model_df), fitted.panel


class _OfResiduals(PortmanteauStatistic):
    methods = ("asymptotic",)

    def lag_weights(self, n: int, k: int) -> Floats:
        raise ValueError(
            "residuals have no limit law under changing volatility or with gaps that needs only "
            "the number of coefficients"
        )

    def refusal(self, method: Method) -> str:
        return (
            f"method={method!r} cannot serve the residuals of a fitted model, whose distribution "
            "depends on its coefficients; use 'auto' or 'asymptotic'"
        )


@dataclass(unsafe_hash=True)
class Reduced(_OfResiduals):
    """A statistic whose chi-square law loses a degree of freedom for each fitted coefficient."""

    plain: PortmanteauStatistic
    model_df: int

    def __post_init__(self) -> None:
        for name in ("name", "title", "spare", "most_lags", "period", "noise", "noises", "scores"):
            setattr(self, name, getattr(self.plain, name))

    def terms(self, n: int, k: Ints) -> Terms:
        return self.plain.terms(n, k)

    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        return self.plain.evaluator(n, lags)

    def limit_law(self, n: Ints, k: Ints) -> LimitLaw:
        return self.plain.limit_after_fit(n, k, self.model_df)

    def default_lags(self, n: int) -> Ints:
        last = max(super().default_lags(n).size, 2 * self.model_df)
        return np.arange(1, min(last, (n - self.spare) // self.period) + 1)

    def is_testable(self, n: Ints, m: Ints) -> Bools:
        sizes, lags = (grid.ravel() for grid in np.meshgrid(np.unique(n), m))
        self.check(sizes, lags)
        means = self.limit_law(sizes, lags).mean_and_variance(np.arange(lags.size))[0]
        return np.asarray(~np.isnan(means).reshape(m.size, -1).any(axis=1))


class OfFit(_OfResiduals):
    """A statistic that uses a fit's coefficients, of which ``used`` cost a degree of freedom."""

    is_universal = False
    detail = ""
    """What follows its title."""

    def __init__(self, fitted: Fitted, used: int) -> None:
        require_stationary(fitted.ar)
        self._fitted, self._used = fitted, used

    def degrees_of_freedom(self, n: Ints, m: Ints) -> Floats:
        return m - float(self._used)

    def default_lags(self, n: int) -> Ints:
        """Run to twice the model's longest lag, so as to see two seasons, but seldom past n/5."""
        longest = max(factor.polynomial.size - 1 for factor in self._fitted.ar + self._fitted.ma)
        last = min(max(min(max(DEFAULT_LAGS, 2 * longest), n // 5), 2 * self._used), n - 1)
        return np.arange(min(self._used + 1, last), last + 1)


class Ljung(OfFit):
    """Ljung and Box's Q, referred to its limit for a fixed m (Ljung 1986).

    As "modified-ljung-box", it is referred to a scaled chi-square with the same mean and variance:
    (2.2.17).
    """

    title = "Ljung-Box"

    def __init__(self, fitted: Fitted, name: str) -> None:
        super().__init__(fitted, fitted.model_df)
        self.name, self._is_matched = name, name == "modified-ljung-box"
        self._law_name = "scaled chi-square" if self._is_matched else "weighted chi-square"
        self.detail = f" of a fitted model ({self._law_name} law)"
        self._found: dict[bytes, WeightedChiSquares] = {}

    def terms(self, n: int, k: Ints) -> Terms:
        return LjungBox().terms(n, k)

    def law(self, n: Ints, k: Ints) -> LimitLaw:
        law = self._weighted(k)
        return LimitLaw(self._law_name, law.matched() if self._is_matched else law)

    def is_testable(self, n: Ints, m: Ints) -> Bools:
        return self._weighted(m).location > EPSILON

    def cautions(self, n: Ints, lags: Ints) -> list[str]:
        doubtful = lags[n * self._weighted(lags).location < _SOUND_MEAN]
        return [
            f"up to lag {lag} the fit leaves too little to test, and the p-values may be too small."
            for lag in np.sort(doubtful)[-1:]
        ]

    def _weighted(self, m: Ints) -> WeightedChiSquares:
        if (key := m.tobytes()) not in self._found:
            fitted, (distinct, row) = self._fitted, np.unique(m, return_inverse=True)
            if distinct.size * self._used**2 > _MOST_ENTRIES:
                raise ValueError(
                    f"with {self._used} coefficients the test takes at most "
                    f"{_MOST_ENTRIES // self._used**2:,} values of m; got {distinct.size:,}. List "
                    "just those that you need"
                )
            weights, counts = residual_weights(fitted.ar + fitted.ma, distinct, fitted.signal)
            self._found[key] = WeightedChiSquares(weights[row], counts[row])
        return self._found[key]


class BeraNewbold(OfFit):
    """The correlations of the series that a pure AR or MA model sets to 0: (2.2.18) and (2.2.20).

    The variance in (2.2.20) is Bartlett's, with the factor 1/n that the thesis leaves out.
    """

    name, title = "bera-newbold", "Bera-Newbold"

    def __init__(self, fitted: Fitted) -> None:
        p, self._q = fitted.orders
        if p and self._q:
            raise ValueError(
                "'bera-newbold' needs a pure autoregression or a pure moving average; got "
                f"ARMA({p}, {self._q}). Use the default statistic"
            )
        super().__init__(fitted, p + self._q)

    def terms(self, n: int, k: Ints) -> Terms:
        def terms(r: Floats, rows: Rows) -> Floats:
            if self._q:
                squares = r**2 / (1 + 2 * np.sum(r[: self._q] ** 2, axis=0))
            else:
                name = "the number of lags for 'bera-newbold'"
                _checks.one_whole(name, k.size, 1, MOST_PARTIAL_LAGS)
                squares = partial_autocorrelations(r) ** 2
            return np.where(k > self._used, n * squares, 0)

        return terms

    def is_testable(self, n: Ints, m: Ints) -> Bools:
        return m > self._used
