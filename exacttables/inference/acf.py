"""The test of each sample autocorrelation against its exact distribution."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Alternative, Ints, Method, NanPolicy, Noise
from exacttables.inference.lags import by_default, choose_lags
from exacttables.inference.run import adequate, run
from exacttables.inputs.panel import read_panel
from exacttables.models.reading import is_fit, read_fit
from exacttables.models.residuals import OfResiduals
from exacttables.resampling.sampling import DEFAULT_REPLICATES, Rng
from exacttables.results.findings import Description
from exacttables.results.result import Result
from exacttables.statistics.autocorrelation import CENTERED, UNCENTERED
from exacttables.statistics.base import Statistic

_DESCRIPTION = Description("Autocorrelation test", statistic="autocorrelation")


def acf_test(
    x: object,
    lags: ArrayLike | None = None,
    *,
    alternative: Alternative = "two-sided",
    centered: bool = True,
    noise: Noise = "gaussian",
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
    return run_by_lag(
        CENTERED if _checks.flag("centered", centered) else UNCENTERED,
        _DESCRIPTION,
        x,
        lags,
        nan_policy,
        axis,
        alternative=alternative,
        noise=noise,
        method=method,
        replicates=replicates,
        rng=rng,
    )


def run_by_lag(
    statistic: Statistic,
    description: Description,
    x: object,
    lags: ArrayLike | None,
    nan_policy: NanPolicy,
    axis: int | str,
    **options: Any,
) -> Result:
    """Test a correlogram of some series, or of a fit's residuals. The options are `run`'s."""
    if is_fit(x):
        fitted = read_fit(x, "x", nan_policy)
        statistic, panel = OfResiduals(statistic, fitted), fitted.panel
        panel.require_length(statistic.least_n, "residuals")
        title = f"{description.title} of a fitted model"
        description = description._replace(title=title, null=adequate(options["noise"]))
        options |= {"subject": "residuals", "groups": fitted.groups}
    else:
        panel = read_panel(x, axis=axis, nan_policy=nan_policy)
        panel.require_length(statistic.least_n)
    panel, k = (
        by_default(panel, default_lags) if lags is None else (panel, choose_lags(lags, panel))
    )
    return run(statistic, description, panel, k, **options)


def default_lags(n: int) -> Ints:
    """Return the lags up to 10 log10(n), but at most n/3."""
    return np.arange(1, min(int(10 * math.log10(n)), n // 3) + 1)
