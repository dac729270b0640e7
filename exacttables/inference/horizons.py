"""Tests on returns over several periods: the variance ratio and the long-horizon regression."""

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Alternative, Ints, Method, NanPolicy
from exacttables.inference.lags import by_default, choose_horizons, default_horizons
from exacttables.inference.run import run
from exacttables.inputs.panel import Panel
from exacttables.inputs.returns import Kind, read_returns
from exacttables.numerics.laws.limit import LimitLaw, normal
from exacttables.results.findings import Description
from exacttables.results.result import Result
from exacttables.statistics.base import Evaluator, Statistic
from exacttables.statistics.long_horizon import LongHorizonStatistic
from exacttables.statistics.rows import Rows
from exacttables.statistics.variance_ratio import ESTIMATORS, Estimator

_NULL = "the returns are independent Gaussian noise"
_VARIANCE_RATIO = Description("Variance-ratio test", "variance-ratio", "horizon", _NULL)
_ROBUST = _VARIANCE_RATIO._replace(
    title="Robust variance-ratio test",
    null="the returns are uncorrelated; their variance may change",
)
_LONG_HORIZON = Description("Long-horizon regression test", "long-horizon", "horizon", _NULL)


def variance_ratio_test(
    x: ArrayLike,
    horizons: ArrayLike | None = None,
    *,
    kind: Kind,
    alternative: Alternative = "two-sided",
    estimator: Estimator = "lo-mackinlay",
    robust: bool = False,
    method: Method = "auto",
    nan_policy: NanPolicy = "raise",
    axis: int | str = 0,
) -> Result:
    """Test whether prices follow a random walk, by the variance ratio of their returns.

    Parameters
    ----------
    x : array_like
        One series or many, as for `acf_test`, with at least 4 returns.
    horizons : int or sequence of int, optional
        A number means that one horizon. Each is from 2 to n - 1, for n returns. The default is
        2, 4, 8 and so on, up to n/4 and at most 256.
    kind : {"returns", "prices", "log-prices"}
        What ``x`` holds. Prices are turned into log returns. Data that look like another kind
        give a warning.
    alternative : {"two-sided", "less", "greater"}
        ``"greater"`` means positive serial correlation, and ``"less"`` mean reversion.
    estimator : {"lo-mackinlay", "autocorrelation"}
        As for `VarianceRatio`.
    robust : bool
        Whether to use Lo and MacKinlay's heteroskedasticity-consistent normal law in place of the
        exact one. Both p-values of the result are then that asymptotic one.
    method : {"auto", "table", "live", "asymptotic"}
        As for `VarianceRatio`. ``"asymptotic"`` is the normal law for a fixed horizon.
    nan_policy, axis
        As for `acf_test`.

    Returns
    -------
    Result
        Its ``statistic`` is the ratio itself, ``lags`` holds the horizons, and ``n`` counts
        returns. Each horizon costs O(n).

    Notes
    -----
    The p-values are exact for independent Gaussian returns, and for spherical ones in general.
    They do not hold for the residuals of a fitted ARMA model. Under changing volatility, Kan
    (2011) advises the robust test for very short horizons, and the exact one for longer horizons,
    where the normal law's own error is the greater.

    Examples
    --------
    >>> import numpy as np
    >>> import exacttables as et
    >>> prices = 100 * np.exp(np.sin(np.arange(121) ** 2).cumsum() / 50)
    >>> result = et.variance_ratio_test(prices, 30, kind="prices", alternative="less")
    >>> result.statistic.round(3), result.pvalue.round(3), result.asymptotic_pvalue.round(3)
    (array([1.153]), array([0.691]), array([0.607]))
    """
    statistic = ESTIMATORS[_checks.choice("estimator", estimator, ESTIMATORS)]
    if _checks.flag("robust", robust) and method not in ("auto", "asymptotic"):
        raise ValueError(f"the robust test is asymptotic, so method={method!r} cannot serve it")
    panel = read_returns(x, kind, axis, nan_policy)
    panel, k = _horizons(horizons, panel, statistic)
    if robust:
        return run(_Robust(statistic, panel), _ROBUST, panel, k, alternative=alternative)
    return run(statistic, _VARIANCE_RATIO, panel, k, alternative=alternative, method=method)


def long_horizon_test(
    x: ArrayLike,
    horizons: ArrayLike | None = None,
    *,
    kind: Kind,
    alternative: Alternative = "two-sided",
    method: Method = "auto",
    nan_policy: NanPolicy = "raise",
    axis: int | str = 0,
) -> Result:
    """Test whether each k-period return predicts the next, with exact p-values.

    The statistic is that of `LongHorizon`, and each horizon is from 1 to n/2. The other
    parameters and the result are as for `variance_ratio_test`.

    Notes
    -----
    The p-values are exact for independent Gaussian returns, and for spherical ones in general.
    They do not hold for the residuals of a fitted ARMA model, or at short horizons under
    volatility clustering, where ``variance_ratio_test(..., robust=True)`` suits.

    Examples
    --------
    >>> import numpy as np
    >>> import exacttables as et
    >>> result = et.long_horizon_test(np.sin(np.arange(120) ** 2), 30, kind="returns")
    >>> result.statistic.round(3), result.pvalue.round(3), result.asymptotic_pvalue.round(3)
    (array([-0.086]), array([0.58]), array([0.833]))
    """
    statistic = LongHorizonStatistic()
    panel, k = _horizons(horizons, read_returns(x, kind, axis, nan_policy), statistic)
    return run(statistic, _LONG_HORIZON, panel, k, alternative=alternative, method=method)


def _horizons(horizons: ArrayLike | None, panel: Panel, statistic: Statistic) -> tuple[Panel, Ints]:
    if horizons is None:
        return by_default(panel, default_horizons)
    return panel, choose_horizons(horizons, panel, statistic)


class _Robust(Statistic):
    """The variance ratio with the normal law of Kan's (8), and the sample values of his (9)."""

    name, is_universal = "robust-variance-ratio", False

    def __init__(self, ratio: Statistic, panel: Panel) -> None:
        self._ratio, self._panel = ratio, panel

    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        return self._ratio.evaluator(n, lags)

    def greatest_k(self, n: Ints) -> Ints:
        return self._ratio.greatest_k(n)

    def limit_law(self, n: Ints, k: Ints) -> LimitLaw:
        panel, horizons, lags = self._panel, k[:: self._panel.n.size], np.arange(1, k.max())
        squares = Rows(panel.deviations() ** 2)
        peakedness = squares.sum_of_squares / squares.deviations.sum(axis=1) ** 2
        taus = squares.autocorrelations(lags) * peakedness  # over n
        variance = np.array([(2 - 2 * lags[: k - 1] / k) ** 2 @ taus[: k - 1] for k in horizons])
        if (degenerate := (variance * panel.n < 1e-9).any(axis=0)).any():
            raise ValueError(
                f"{panel.name(int(degenerate.argmax()))} never moves twice within a horizon, so "
                "the robust variance is 0; use a longer horizon"
            )
        return normal(1, variance.ravel())
