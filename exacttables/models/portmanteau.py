"""Portmanteau statistics of residuals. Equations are those of Kwan (1994)."""

from dataclasses import dataclass, replace

import numpy as np

from exacttables import _checks
from exacttables._types import Bools, Floats, Ints, Method, Noise
from exacttables.inputs.panel import Panel, read_panel
from exacttables.models import residuals
from exacttables.models.arma import Fitted, require_no_gap, require_stationary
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
# With fewer residuals than this for each lag, a 5% Ljung-Box test has a size of 7% to 8%.
_RESIDUALS_PER_LAG = 5
# A fit that leaves fewer degrees of freedom than this can give a 5% test a size of 20% and more.
_FEWEST_DEGREES = 0.75
# The weights keep a square matrix for each m, and this many entries of them take 400 MB.
_MOST_ENTRIES = 50_000_000
# What a fit leaves of a statistic as it is.
_KEPT = (
    *("name", "title", "finds", "spare", "most_lags", "period"),
    *("noise", "noises", "scores", "allows_clustering", "allows_gaps"),
)


def of_fit(
    fitted: Fitted, name: str, period: int, noise: Noise, method: Method
) -> tuple[PortmanteauStatistic, Panel]:
    """Return the named statistic for a fit, and the series that it is a statistic of."""
    is_limit = noise == "gaussian" and method != "simulation" and not fitted.is_regression
    is_limit = is_limit and fitted.panel.places is None
    if name in FIT_STATISTICS and (period > 1 or not is_limit):
        raise ValueError(
            f"statistic={name!r} has only its published law, for an ARMA model and Gaussian noise, "
            "so it takes no period, no kept gap and no simulation; use statistic='ljung-box'"
        )
    if name == "bera-newbold":
        # Closing a gap leaves residuals independent, but changes the correlations of the series.
        require_no_gap("series", fitted.observed)
        panel = replace(read_panel(fitted.series, inspect=False), cautions=fitted.cautions)
        return BeraNewbold(fitted), panel
    if name in FIT_STATISTICS or (is_limit and (name, method, period) == ("ljung-box", "auto", 1)):
        return Ljung(fitted, name), fitted.panel
    plain = registered(PortmanteauStatistic)[name].seasonal(period)
    is_simulated = method != "asymptotic" and (not is_limit or plain.needs_simulation)
    return OfFit(plain, fitted, is_simulated=is_simulated), fitted.panel


@dataclass(unsafe_hash=True)
class Reduced(PortmanteauStatistic):
    """A statistic whose chi-square law loses a degree of freedom for each fitted coefficient."""

    plain: PortmanteauStatistic
    model_df: int

    def __post_init__(self) -> None:
        self.methods = ("asymptotic",)
        for name in _KEPT:
            setattr(self, name, getattr(self.plain, name))

    def terms(self, n: int, k: Ints) -> Terms:
        return self.plain.terms(n, k)

    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        return self.plain.evaluator(n, lags)

    def limit_law(self, n: Ints, k: Ints) -> LimitLaw:
        return self.plain.limit_after_fit(n, k, self.model_df)

    def default_lags(self, n: int) -> Ints:
        last = max(
            super().default_lags(n).size, 2 * self.plain.lags_per_coefficient * self.model_df
        )
        return np.arange(1, min(last, (n - self.spare) // self.period) + 1)

    def is_testable(self, n: Ints, m: Ints) -> Bools:
        sizes, lags = (grid.ravel() for grid in np.meshgrid(np.unique(n), m))
        self.check(sizes, lags)
        means = self.limit_law(sizes, lags).mean_and_variance(np.arange(lags.size))[0]
        return np.asarray(~np.isnan(means).reshape(m.size, -1).any(axis=1))

    def cautions(self, n: Ints, lags: Ints) -> list[str]:
        if not self.model_df:
            return []
        law = self.limit_law(np.full(lags.size, n.min()), lags)
        short = lags[law.mean_and_variance(np.arange(lags.size))[0] < _FEWEST_DEGREES]
        faults = [
            f"has under one degree of freedom at lag {lag}, where it may reject far too often"
            for lag in np.sort(short)[-1:]
        ] + ["rejects too seldom"] * (short.size < lags.size and not self.plain.allows_for_fit)
        return [
            f"after a fit, the published law of this statistic {fault}. Test the fit with "
            "method='simulation'."
            for fault in faults
        ]

    def lag_weights(self, n: int, k: int) -> Floats:
        raise ValueError(
            "residuals have no limit law under changing volatility or with gaps that needs only "
            "the number of coefficients; pass the fit itself"
        )

    def refusal(self, method: Method) -> str:
        return (
            f"method={method!r} cannot serve the residuals of a fitted model, whose distribution "
            "depends on its coefficients; use 'auto' or 'asymptotic', or pass the fit itself"
        )


class OfFit(Reduced):
    """A statistic of residuals that came with their fit, and so can be simulated."""

    is_universal = False
    detail = " of a fitted model"
    """What follows its title."""

    def __init__(self, plain: PortmanteauStatistic, fitted: Fitted, *, is_simulated: bool) -> None:
        # Only the coefficients at seasonal lags constrain the seasonal autocorrelations.
        lags = np.concatenate([factor.estimated for factor in fitted.ar + fitted.ma])
        super().__init__(plain, int(np.count_nonzero(lags % plain.period == 0)))
        self.methods = "simulation", "asymptotic"
        self._fitted, self.needs_simulation = fitted, is_simulated

    def default_lags(self, n: int) -> Ints:
        if self.needs_simulation and self.period == 1:
            return _two_seasons(self._fitted, self.model_df, n, self.spare)
        return super().default_lags(n)

    def is_testable(self, n: Ints, m: Ints) -> Bools:
        return super().is_testable(n, m) | self.needs_simulation

    def robust_limit(self, n: int, lags: Ints, squares: Rows) -> Floats:
        if not self.plain.takes_autocorrelations:
            return self.plain.robust_limit(n, lags, squares)
        return residuals.robust_sum_of_squares(self.plain, self._fitted, n, lags)

    def cautions(self, n: Ints, lags: Ints) -> list[str]:
        sound = max(n.item(0) // _RESIDUALS_PER_LAG, 1)
        beyond = f"beyond lag {sound:,}, a limit law is off for so few residuals. "
        found = residuals.too_many_parameters(self._fitted) or super().cautions(n, lags)
        return found or [beyond + residuals.SIMULATE] * bool(lags.max() * self.period > sound)

    def refusal(self, method: Method) -> str:
        return residuals.refusal(method)


class Ljung(OfFit):
    """Ljung and Box's Q, referred to its limit for a fixed m (Ljung 1986).

    As "modified-ljung-box", it is referred to a scaled chi-square with the same mean and variance:
    (2.2.17).
    """

    def __init__(self, fitted: Fitted, name: str) -> None:
        require_stationary(fitted.ar)
        super().__init__(LjungBox(), fitted, is_simulated=False)
        self.name, self._is_matched = name, name == "modified-ljung-box"
        self.noises = ("gaussian",) if self._is_matched else self.noises
        self._law_name = "scaled chi-square" if self._is_matched else "weighted chi-square"
        self.detail += f" ({self._law_name} law)"
        self._found: dict[bytes, WeightedChiSquares] = {}

    def default_lags(self, n: int) -> Ints:
        return _two_seasons(self._fitted, self.model_df, n)

    def law(self, n: Ints, k: Ints) -> LimitLaw:
        law = self._weighted(k)
        return LimitLaw(self._law_name, law.matched() if self._is_matched else law)

    def is_testable(self, n: Ints, m: Ints) -> Bools:
        return self._weighted(m).location > EPSILON

    def cautions(self, n: Ints, lags: Ints) -> list[str]:
        means = self._weighted(lags).location
        return residuals.too_little_left(n, lags, means) + super().cautions(n, lags)

    def _weighted(self, m: Ints) -> WeightedChiSquares:
        if (key := m.tobytes()) not in self._found:
            fitted, (distinct, row) = self._fitted, np.unique(m, return_inverse=True)
            if distinct.size * self.model_df**2 > _MOST_ENTRIES:
                raise ValueError(
                    f"with {self.model_df} coefficients the test takes at most "
                    f"{_MOST_ENTRIES // self.model_df**2:,} values of m; got {distinct.size:,}. "
                    "List just those that you need"
                )
            weights, counts = residual_weights(fitted.ar + fitted.ma, distinct, fitted.signal)
            self._found[key] = WeightedChiSquares(weights[row], counts[row])
        return self._found[key]


class BeraNewbold(PortmanteauStatistic):
    """The correlations of the series that a pure AR or MA model sets to 0: (2.2.18) and (2.2.20).

    The variance in (2.2.20) is Bartlett's, with the factor 1/n that the thesis leaves out.
    """

    name, title, detail = "bera-newbold", "Bera-Newbold", ""
    methods, noises, is_universal = ("asymptotic",), ("gaussian",), False

    def __init__(self, fitted: Fitted) -> None:
        p, self._q = fitted.orders
        if p and self._q:
            raise ValueError(
                "'bera-newbold' needs a pure autoregression or a pure moving average; got "
                f"ARMA({p}, {self._q}). Use the default statistic"
            )
        require_stationary(fitted.ar)
        self._fitted, self._used = fitted, p + self._q

    def degrees_of_freedom(self, n: Ints, m: Ints) -> Floats:
        return m - float(self._used)

    def default_lags(self, n: int) -> Ints:
        return _two_seasons(self._fitted, self._used, n)

    def refusal(self, method: Method) -> str:
        return f"method={method!r} cannot serve 'bera-newbold'; use statistic='ljung-box'"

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


def _two_seasons(fitted: Fitted, used: int, n: int, spare: int = 1) -> Ints:
    """Return the lags above ``used``, to twice the model's longest, but seldom past n/5."""
    longest = max(factor.polynomial.size - 1 for factor in fitted.ar + fitted.ma)
    last = min(max(DEFAULT_LAGS, 2 * longest), n // _RESIDUALS_PER_LAG)
    last = min(max(last, 2 * used), n - spare)
    return np.arange(min(used + 1, last), last + 1)
