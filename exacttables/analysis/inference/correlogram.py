"""The tests of each autocorrelation, and of each partial autocorrelation."""

import math

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Alternative, Ints, Method, NanPolicy
from exacttables.analysis.inference.lags import lags_or_default
from exacttables.analysis.inference.run import adequate, read_series_or_fit, run
from exacttables.analysis.plan import Description, Options, Procedure, read_options
from exacttables.analysis.results.result import Result
from exacttables.analysis.sample.sample import Sample
from exacttables.core.sampling import DEFAULT_REPLICATES, Rng
from exacttables.core.statistics.autocorrelation import CENTERED, UNCENTERED
from exacttables.core.statistics.partial_autocorrelation import PartialAutocorrelationStatistic

_DESCRIPTION = Description("Autocorrelation test", statistic="autocorrelation")
_PARTIAL = Description("Partial autocorrelation test", statistic="partial-autocorrelation")


def acf_test(
    x: object,
    lags: ArrayLike | None = None,
    *,
    alternative: Alternative = "two-sided",
    centered: bool = True,
    noise: str = "gaussian",
    method: Method = "auto",
    replicates: int = DEFAULT_REPLICATES,
    rng: Rng = None,
    nan_policy: NanPolicy = "raise",
    axis: int | str = 0,
) -> Result:
    """Test each sample autocorrelation of a series against white noise, with exact p-values.

    Parameters
    ----------
    x : array_like or a fitted model
        A list, an array, or a series or table of pandas, polars, pyarrow or xarray, with at least 4
        observations. Two dimensions mean many series. A fit, of any kind that `lm_test` takes, has
        its residuals tested against a simulation of what the same fit leaves of noise.
    lags : int or sequence of int, optional
        A number means the lags from 1 to that number, and a sequence means those lags. The default
        is 10 log10(n), but at most n/3.
    alternative : {"two-sided", "less", "greater"}
        ``"greater"`` means positive serial correlation.
    centered : bool
        Whether to subtract the sample mean. Pass False only if the mean is known to be 0.
    noise : {"gaussian", "iid", "heteroskedastic"}
        The null hypothesis. ``"iid"`` is independent noise with any one distribution, such as heavy
        tails or counts, and permutes the values. ``"heteroskedastic"`` allows any pattern of
        volatility, as market returns need, and flips the signs about the median.
    method : {"auto", "table", "live", "simulation", "asymptotic"}
        For Gaussian noise, ``"auto"`` is as for `Autocorrelation`, and ``"asymptotic"`` is the
        normal law behind the usual bands of a correlogram. For another noise, ``"auto"``
        simulates, unless the series is so long that the limit law under that noise is as good.
    replicates : int
        The size of a simulation, at most 50,000,000.
    rng : int or numpy.random.Generator, optional
        The source of a simulation's seed. The default is a fixed seed, so results repeat.
    nan_policy : {"raise", "omit", "keep"}
        Missing values at either end of a series are dropped. A gap inside it raises ValueError,
        unless ``"omit"`` closes it up, or ``"keep"`` leaves each value at its own time and
        simulates with the same gaps.
    axis : int or str
        The time axis. A DataArray's may be given by name.

    Returns
    -------
    Result
        With arrays indexed by lag, and then by series if there are many.

    See Also
    --------
    check : Chooses the test and the noise.
    portmanteau_test : All the lags together.
    Autocorrelation : The null distribution.

    Notes
    -----
    The default p-values are exact for independent Gaussian data. They do not hold under volatility
    clustering or for sparse data, and the result's ``cautions`` then name the ``noise`` to pass.

    A fit pulls the autocorrelations of its residuals towards 0, so their band is narrower at the
    first lags. Their ``asymptotic_pvalue`` is from a normal law that allows for it.

    Each p-value is for its own lag. Among 20 lags of white noise, about one falls below 0.05.

    Examples
    --------
    >>> import exacttables as et
    >>> income = [-82.29, -31.14, 136.58, 85.42, 42.96, -122.72, 0.59, 55.77, 117.62,
    ...           18.88, -48.21, -63.70, -10.95, -211.38, -304.02, 30.72, 238.19, 140.98]
    >>> result = et.acf_test(income, lags=3)
    >>> result.pvalue.round(4)
    array([0.0297, 0.2327, 0.0945])
    >>> result.asymptotic_pvalue.round(4)
    array([0.0831, 0.1943, 0.1013])
    """
    statistic = CENTERED if _checks.flag("centered", centered) else UNCENTERED
    procedure = Procedure(statistic, _DESCRIPTION, alternative=alternative)
    options = read_options(noise, method, replicates, rng)
    return _run_by_lag(procedure, read_series_or_fit(x, axis, nan_policy), lags, options)


def _run_by_lag(
    procedure: Procedure, sample: Sample, lags: ArrayLike | None, options: Options
) -> Result:
    """Test a correlogram of some series, or of a fit's residuals."""
    statistic, description, _, alternative, *_ = procedure
    if is_model := not sample.fit.is_mean_only:
        title = f"{description.title} of a fitted model"
        description = description._replace(title=title, null=adequate(options.noise))
    sample, k = lags_or_default(statistic, sample, lags, default_lags)
    procedure = Procedure(statistic, description, k, alternative, simulates=is_model)
    return run(procedure, sample, options)


def default_lags(n: int) -> Ints:
    """Return the lags up to 10 log10(n), but at most n/3."""
    return np.arange(1, min(int(10 * math.log10(n)), n // 3) + 1)


def pacf_test(
    x: object,
    lags: ArrayLike | None = None,
    *,
    alternative: Alternative = "two-sided",
    noise: str = "gaussian",
    method: Method = "auto",
    replicates: int = DEFAULT_REPLICATES,
    rng: Rng = None,
    nan_policy: NanPolicy = "raise",
    axis: int | str = 0,
) -> Result:
    """Test each sample partial autocorrelation of a series against white noise.

    They are Yule-Walker estimates, as in R's ``pacf`` and statsmodels' ``plot_pacf``. The
    parameters and the result are as for `acf_test`, with at least 5 observations and lags up to
    n/2. For Gaussian noise, ``method`` is as for `PartialAutocorrelation`.

    See Also
    --------
    acf_test : The same for the autocorrelations.

    Notes
    -----
    The null is white noise at every lag. So a p-value does not test an autoregression of order
    k - 1 against one of order k: for that, fit the first and use `lm_test`.

    Examples
    --------
    >>> import exacttables as et
    >>> income = [-82.29, -31.14, 136.58, 85.42, 42.96, -122.72, 0.59, 55.77, 117.62,
    ...           18.88, -48.21, -63.70, -10.95, -211.38, -304.02, 30.72, 238.19, 140.98]
    >>> result = et.pacf_test(income, lags=2)
    >>> result.statistic.round(3), (result.pvalue < 0.05).tolist()
    (array([ 0.409, -0.568]), [True, True])
    """
    procedure = Procedure(PartialAutocorrelationStatistic(), _PARTIAL, alternative=alternative)
    options = read_options(noise, method, replicates, rng)
    return _run_by_lag(procedure, read_series_or_fit(x, axis, nan_policy), lags, options)
