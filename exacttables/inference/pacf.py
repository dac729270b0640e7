"""The test of each sample partial autocorrelation."""

from numpy.typing import ArrayLike

from exacttables._types import Alternative, Method, NanPolicy, Noise
from exacttables.inference.acf import run_by_lag
from exacttables.resampling.sampling import DEFAULT_REPLICATES, Rng
from exacttables.results.findings import Description
from exacttables.results.result import Result
from exacttables.statistics.partial_autocorrelation import PartialAutocorrelationStatistic

_DESCRIPTION = Description("Partial autocorrelation test", statistic="partial-autocorrelation")


def pacf_test(
    x: object,
    lags: ArrayLike | None = None,
    *,
    alternative: Alternative = "two-sided",
    noise: Noise = "gaussian",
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
    return run_by_lag(
        PartialAutocorrelationStatistic(),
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
