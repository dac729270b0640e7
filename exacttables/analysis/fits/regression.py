"""A least-squares regression as a fitted model, in which lags of the response may be regressors."""

from collections.abc import Mapping

import numpy as np

from exacttables._types import Bools, Floats, NanPolicy
from exacttables.analysis.fits.arma import Fitted, factor_at, require_no_gap
from exacttables.analysis.fits.refit import Refit, Slopes, mixing_across
from exacttables.core.numerics.projection import COLLINEAR

# So many of the last values of a regressor pick out the lags at which it could be the response.
_GLANCE = 8


def regression(
    endog: Floats,
    exog: Floats,
    params: Floats,
    scale: Floats | None = None,
    nan_policy: NanPolicy = "raise",
) -> Fitted:
    """Return the fit with these coefficients. ``exog`` is NaN in the rows that were not used.

    A weighted fit multiplied each row by its ``scale``.
    """
    weighting = np.ones(endog.size) if scale is None else scale
    residuals = (endog - exog @ params) * weighting
    if nan_policy == "raise":
        require_no_gap("residuals", residuals)
    used = ~np.isnan(residuals)
    lags = {j: lag for j, column in enumerate(exog.T) if (lag := _lag_of(column, endog, used))}
    refit = least_squares(
        residuals[used],
        (exog * weighting[:, None])[used],
        params,
        lags,
        None if scale is None else scale[used],
        used,
    )
    ar = (factor_at(np.array([*lags.values()], dtype=int), -params[[*lags]]),)
    regressors = np.column_stack([np.ones(endog.size), exog])
    return Fitted(endog, endog, residuals, regressors, ar, (), refit, is_regression=True)


def least_squares(
    residuals: Floats,
    exog: Floats,
    params: Floats,
    lags: Mapping[int, int],
    scale: Floats | None = None,
    used: Bools | None = None,
) -> Refit:
    """Return the refit of a regression. ``lags`` has the lag of the response in some columns.

    ``used`` says which times have a row, if some may not.
    """
    columns = sorted(lags, key=lags.__getitem__)
    factor = factor_at(np.array([lags[j] for j in columns], dtype=int), -params[columns])
    distinct = list({lags[j]: j for j in columns}.values())
    unit = np.abs(residuals).max()
    mixing = None if used is None else mixing_across(used)
    slopes = Slopes([factor], (residuals / unit, exog[:, distinct] / unit), scale, mixing)
    return Refit(np.delete(exog, columns, axis=1), slopes)


def _lag_of(column: Floats, endog: Floats, used: Bools) -> int:
    """Return the lag, up to half the sample, at which a regressor is the response, or else 0."""
    times = np.flatnonzero(used)
    if np.ptp(column[times]) == 0:
        return 0
    tolerance = COLLINEAR * np.abs(endog[times]).max()
    lags = np.arange(1, times.size // 2 + 1)
    for time in times[-min(_GLANCE, times.size // 2) :]:
        lags = lags[~(np.abs(column[time] - endog[time - lags]) > tolerance)]
    for lag in lags.tolist():
        gaps = np.abs(column[lag:] - endog[:-lag])
        if np.count_nonzero(gaps <= tolerance) > times.size // 4 and not (gaps > tolerance).any():
            return int(lag)
    return 0
