"""Tests on returns over several periods: the variance ratio and the long-horizon regression."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Alternative, Floats, Ints, Method, NanPolicy
from exacttables.distributions.approximation import Approximation, normal
from exacttables.distributions.long_horizon import LongHorizon, LongHorizonStatistic
from exacttables.distributions.statistic import Statistic
from exacttables.distributions.variance_ratio import ESTIMATORS, Estimator, VarianceRatio
from exacttables.inference.correlations import autocorrelations
from exacttables.inference.nulls import null_laws
from exacttables.inference.result import Description, Result, compare
from exacttables.inference.returns import Kind, read_returns
from exacttables.inputs.panel import Panel

_NULL = "the returns are independent Gaussian noise"
_VARIANCE_RATIO = Description("Variance-ratio test", "variance-ratio", "horizon", _NULL)
_ROBUST = _VARIANCE_RATIO._replace(
    title="Robust variance-ratio test",
    null="the returns are uncorrelated; their variance may change",
)
_LONG_HORIZON = Description("Long-horizon regression test", "long-horizon", "horizon", _NULL)
_DEFAULT_HORIZONS = 2 ** np.arange(1, 9)
# The robust variance is 0 but for rounding, or for the error of an FFT, below this share of its
# value for a constant volatility.
_NO_VARIANCE = 1e-9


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
    chosen = _choose_horizons(horizons, panel, statistic)
    deviations = panel.deviations()
    ratios = variance_ratios(deviations, panel.n, chosen, estimator)

    if robust:
        law = _robust_law(panel, deviations, chosen)
        return compare(_ROBUST, panel, chosen, ratios, law, law, alternative)
    laws = null_laws(VarianceRatio, "fixed-k", panel, chosen, method, estimator=estimator)
    return compare(_VARIANCE_RATIO, panel, chosen, ratios, *laws, alternative)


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
    panel = read_returns(x, kind, axis, nan_policy)
    chosen = _choose_horizons(horizons, panel, LongHorizonStatistic())
    deviations = panel.deviations()
    products = [
        np.vecdot(sums[:, k:], sums[:, :-k]) / k for k, sums in _window_sums(deviations, chosen)
    ]
    slopes = np.array(products) / np.vecdot(deviations, deviations)

    laws = null_laws(LongHorizon, "fixed-k", panel, chosen, method)
    return compare(_LONG_HORIZON, panel, chosen, slopes, *laws, alternative)


def variance_ratios(deviations: Floats, n: Ints, horizons: Ints, estimator: Estimator) -> Floats:
    """Return the ratio for each horizon and row of `Panel.deviations`, in O(n) for each."""
    ratios, ragged = [], n.size > 1 and n.min() < n.max()
    size = n.astype(float) if ragged else float(n[0])
    for k, sums in _window_sums(deviations, horizons):
        if estimator == "autocorrelation":
            ratios.append(np.vecdot(sums, sums) / k)
            continue
        whole = sums[:, k - 1 : 1 - k]
        if ragged:
            whole = np.where(np.arange(whole.shape[1]) <= n[:, None] - k, whole, 0)
        unbiasing = size * (size - 1) / (k * (size - k + 1) * (size - k))
        ratios.append(unbiasing * np.vecdot(whole, whole))
    result: Floats = np.array(ratios) / np.vecdot(deviations, deviations)
    return result


def _window_sums(deviations: Floats, horizons: Ints) -> Iterator[tuple[int, Floats]]:
    """Yield each k, with the sum in each of the n + k - 1 windows of k places that meet a row."""
    totals, n = deviations.cumsum(axis=1), deviations.shape[1]
    for k in horizons.tolist():
        sums = np.empty((len(totals), n + k - 1))
        sums[:, :n], sums[:, n:] = totals, totals[:, -1:]
        sums[:, k:] -= totals[:, :-1]
        yield k, sums


def _choose_horizons(horizons: ArrayLike | None, panel: Panel, statistic: Statistic) -> Ints:
    n = np.array(panel.shortest)
    if horizons is None:
        return _DEFAULT_HORIZONS[: max(1, np.count_nonzero(n >= 4 * _DEFAULT_HORIZONS))]
    chosen = np.array(_checks.whole("a horizon", horizons, statistic.least_k), ndmin=1)
    if chosen.ndim > 1 or not chosen.size:
        raise ValueError(f"horizons must be a number or a flat list; got shape {chosen.shape}")
    if chosen[chosen.argmax()] > statistic.greatest_k(n):
        raise ValueError(
            f"a horizon must be at most {statistic.k_limit}, which is {statistic.greatest_k(n)} "
            f"for n = {n} returns; got {chosen.max()}"
        )
    return chosen


def _robust_law(panel: Panel, deviations: Floats, horizons: Ints) -> Approximation:
    """Return the normal law of Kan's (8), with the sample values of his (9)."""
    squares, lags = deviations**2, np.arange(1, horizons.max())
    peakedness = np.vecdot(squares, squares) / squares.sum(axis=1) ** 2
    taus = autocorrelations(squares, lags) * peakedness  # over n
    variance = np.array([(2 - 2 * lags[: k - 1] / k) ** 2 @ taus[: k - 1] for k in horizons])
    if (degenerate := (variance * panel.n < _NO_VARIANCE).any(axis=0)).any():
        raise ValueError(
            f"{panel.name(int(degenerate.argmax()))} never moves twice within a horizon, so the "
            "robust variance is 0; use a longer horizon"
        )
    return normal(np.ones(variance.size), variance.ravel(), variance.shape)
