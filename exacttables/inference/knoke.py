"""Knoke's test, which weighs every autocorrelation by one over its lag."""

import numpy as np
from numpy.typing import ArrayLike

from exacttables._types import Alternative, Method, NanPolicy
from exacttables.distributions.knoke import Knoke, KnokeStatistic
from exacttables.inference.correlations import autocorrelations
from exacttables.inference.nulls import null_laws
from exacttables.inference.result import Description, Result, compare
from exacttables.inputs.panel import read_panel

_DESCRIPTION = Description("Knoke test", statistic="knoke")


def knoke_test(
    x: ArrayLike,
    *,
    alternative: Alternative = "two-sided",
    method: Method = "auto",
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

    Notes
    -----
    The p-value is exact for independent Gaussian data, and for spherical data in general. It does
    not hold for the residuals of a fitted ARMA model, or under volatility clustering, where
    ``variance_ratio_test(..., robust=True)`` suits.

    Examples
    --------
    >>> import exacttables as et
    >>> result = et.knoke_test([3, 5, 4, 6, 8, 7, 9, 8, 6, 7, 4, 3], alternative="greater")
    >>> round(result.statistic, 3), round(result.pvalue, 3)
    (0.291, 0.02)
    """
    panel = read_panel(x, axis=axis, nan_policy=nan_policy)
    panel.require_length(KnokeStatistic.least_n)
    lags = np.arange(1, panel.n.max())
    statistic = (1 / lags) @ autocorrelations(panel.deviations(), lags)

    laws = null_laws(Knoke, "normal", panel, None, method)
    return compare(_DESCRIPTION, panel, None, statistic, *laws, alternative)
