"""Knoke's test, which weighs every autocorrelation by one over its lag."""

from numpy.typing import ArrayLike

from exacttables._types import Alternative, Method, NanPolicy
from exacttables.analysis.inference.run import run
from exacttables.analysis.plan import Description, Procedure, read_options
from exacttables.analysis.results.result import Result
from exacttables.analysis.sample.sample import read_sample
from exacttables.core.sampling import DEFAULT_REPLICATES, Rng
from exacttables.core.statistics.knoke import KnokeStatistic

_DESCRIPTION = Description("Knoke test", statistic="knoke")


def knoke_test(
    x: ArrayLike,
    *,
    alternative: Alternative = "two-sided",
    noise: str = "gaussian",
    method: Method = "auto",
    replicates: int = DEFAULT_REPLICATES,
    rng: Rng = None,
    nan_policy: NanPolicy = "raise",
    axis: int | str = 0,
) -> Result:
    """Test a series against white noise with one statistic for all lags, and an exact p-value.

    The statistic is that of `Knoke`, and costs O(n log n). The parameters are as for `acf_test`.
    The asymptotic p-value is Knoke's own: normal, with the exact mean and variance.

    Returns
    -------
    Result
        With scalars for one series, and otherwise arrays indexed by series.

    See Also
    --------
    Knoke : The null distribution.

    Notes
    -----
    The default p-value is exact for independent Gaussian data. Under volatility clustering, pass
    ``noise="heteroskedastic"``.

    Examples
    --------
    >>> import exacttables as et
    >>> result = et.knoke_test([3, 5, 4, 6, 8, 7, 9, 8, 6, 7, 4, 3], alternative="greater")
    >>> round(result.statistic, 3), round(result.pvalue, 3)
    (0.291, 0.02)
    """
    sample = read_sample(x, axis=axis, nan_policy=nan_policy)
    sample.require_length(KnokeStatistic.least_n)
    procedure = Procedure(KnokeStatistic(), _DESCRIPTION, alternative=alternative)
    return run(procedure, sample, read_options(noise, method, replicates, rng))
