"""Tests on returns over several periods: the variance ratio and the long-horizon regression."""

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Alternative, Ints, Method, NanPolicy
from exacttables.analysis.inference.lags import by_default
from exacttables.analysis.inference.run import run
from exacttables.analysis.plan import Description, Procedure, read_options
from exacttables.analysis.results.result import Result
from exacttables.analysis.sample.kinds import Kind, read_returns
from exacttables.analysis.sample.sample import Sample
from exacttables.core.sampling import DEFAULT_REPLICATES, Rng
from exacttables.core.statistics.base import Statistic
from exacttables.core.statistics.long_horizon import LongHorizonStatistic
from exacttables.core.statistics.variance_ratio import ESTIMATORS, Estimator

_DEFAULT_HORIZONS = 2 ** np.arange(1, 9)
_NULL = "the returns are {}"
_VARIANCE_RATIO = Description("Variance-ratio test", "variance-ratio", "horizon", _NULL)
_ROBUST = _VARIANCE_RATIO._replace(
    title="Robust variance-ratio test",
    null="the returns are uncorrelated; their variance may change",
)
_LONG_HORIZON = Description("Long-horizon regression test", "long-horizon", "horizon", _NULL)


class _Default(str):
    """A string that can be told from an equal one that the user typed."""


_GAUSSIAN = _Default("gaussian")


def variance_ratio_test(
    x: ArrayLike,
    horizons: ArrayLike | None = None,
    *,
    kind: Kind,
    alternative: Alternative = "two-sided",
    estimator: Estimator = "lo-mackinlay",
    robust: bool = False,
    noise: str = _GAUSSIAN,
    method: Method = "auto",
    replicates: int = DEFAULT_REPLICATES,
    rng: Rng = None,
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
        Whether to use Lo and MacKinlay's heteroskedasticity-consistent normal law, which is
        ``noise="heteroskedastic"`` with ``method="asymptotic"``. It suits short horizons only.
    noise, method, replicates, rng, nan_policy, axis
        As for `acf_test`. ``"asymptotic"`` is the normal law for a fixed horizon. Keeping a gap
        needs ``estimator="autocorrelation"``.

    Returns
    -------
    Result
        Its ``statistic`` is the ratio itself, ``lags`` holds the horizons, and ``n`` counts
        returns. Each horizon costs O(n).

    See Also
    --------
    optimal_horizon : The horizon with the most power.
    VarianceRatio : The null distribution.

    Notes
    -----
    The default p-values are exact for independent Gaussian returns. On market returns they reject
    far too often, at long horizons too, so pass ``noise="heteroskedastic"``.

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
    if _checks.flag("robust", robust):
        if method not in ("auto", "asymptotic"):
            raise ValueError(f"the robust test is asymptotic, so method={method!r} cannot serve it")
        if noise is not _GAUSSIAN and noise != "heteroskedastic":
            raise ValueError(
                f"robust=True allows for changing volatility, which contradicts noise={noise!r}; "
                "leave out one of them"
            )
        noise, method = "heteroskedastic", "asymptotic"
    sample, k = _horizons(horizons, read_returns(x, kind, axis, nan_policy), statistic)
    if sample.places is not None and not statistic.allows_gaps:
        raise ValueError("nan_policy='keep' needs estimator='autocorrelation', which allows gaps")
    procedure = Procedure(statistic, _ROBUST if robust else _VARIANCE_RATIO, k, alternative)
    return run(procedure, sample, read_options(noise, method, replicates, rng))


def long_horizon_test(
    x: ArrayLike,
    horizons: ArrayLike | None = None,
    *,
    kind: Kind,
    alternative: Alternative = "two-sided",
    noise: str = "gaussian",
    method: Method = "auto",
    replicates: int = DEFAULT_REPLICATES,
    rng: Rng = None,
    nan_policy: NanPolicy = "raise",
    axis: int | str = 0,
) -> Result:
    """Test whether each k-period return predicts the next, with exact p-values.

    The statistic is that of `LongHorizon`, and each horizon is from 1 to n/2. The other
    parameters and the result are as for `variance_ratio_test`.

    See Also
    --------
    variance_ratio_test : The usual test for mean reversion.
    LongHorizon : The null distribution.

    Notes
    -----
    The default p-values are exact for independent Gaussian returns. For market returns, pass
    ``noise="heteroskedastic"``.

    Examples
    --------
    >>> import numpy as np
    >>> import exacttables as et
    >>> result = et.long_horizon_test(np.sin(np.arange(120) ** 2), 30, kind="returns")
    >>> result.statistic.round(3), result.pvalue.round(3), result.asymptotic_pvalue.round(3)
    (array([-0.086]), array([0.58]), array([0.833]))
    """
    statistic = LongHorizonStatistic()
    sample, k = _horizons(horizons, read_returns(x, kind, axis, nan_policy), statistic)
    procedure = Procedure(statistic, _LONG_HORIZON, k, alternative)
    return run(procedure, sample, read_options(noise, method, replicates, rng))


def _horizons(
    horizons: ArrayLike | None, sample: Sample, statistic: Statistic
) -> tuple[Sample, Ints]:
    """Return the one horizon, those listed, or the default ones."""
    if horizons is None:
        return by_default(sample, _default_horizons)
    n = np.array(sample.shortest)
    chosen = np.array(_checks.whole("a horizon", horizons, statistic.least_k), ndmin=1)
    if chosen.ndim > 1 or not chosen.size:
        raise ValueError(f"horizons must be a number or a flat list; got shape {chosen.shape}")
    if chosen[chosen.argmax()] > statistic.greatest_k(n):
        raise ValueError(
            f"a horizon must be at most {statistic.k_limit}, which is {statistic.greatest_k(n)} "
            f"for n = {n} returns; got {chosen.max()}"
        )
    return sample, chosen


def _default_horizons(n: int) -> Ints:
    """Return 2, 4, 8 and so on, up to n/4 and at most 256."""
    return _DEFAULT_HORIZONS[: max(1, np.count_nonzero(n >= 4 * _DEFAULT_HORIZONS))]
