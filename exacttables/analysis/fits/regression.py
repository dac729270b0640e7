"""A least-squares regression as a fitted model, in which lags of the response may be regressors."""

from collections.abc import Mapping

import numpy as np

from exacttables._types import Bools, Floats
from exacttables.analysis.fits.arma import Fitted, factor_at
from exacttables.analysis.fits.refit import Refit, Slopes, mixing_across
from exacttables.core.numerics.projection import COLLINEAR

# So many of the last values of a regressor pick out the lags at which it could be the response.
_GLANCE = 8


def regression(
    endog: Floats,
    exog: Floats,
    params: Floats,
    residuals: Floats,
    *,
    scale: Floats | None = None,
    lags: Mapping[int, int] | None = None,
) -> Fitted:
    """Return the fit with these coefficients. ``residuals`` are NaN in the rows that were not used.

    A weighted fit multiplied each row, and so its residual, by its ``scale``. ``lags`` has the lag
    of the response in some columns of ``exog``. By default they are found from the values.
    """
    used = ~np.isnan(residuals)
    if lags is None:
        lags = {j: lag for j, column in enumerate(exog.T) if (lag := _lag_of(column, endog, used))}
    ar = factor_at(np.array([*lags.values()], dtype=int), -params[[*lags]])
    scale = None if scale is None else scale[used]
    weights, unit = 1 if scale is None else scale[:, None], np.abs(residuals[used]).max()
    column_of = {lag: j for j, lag in lags.items()}
    own = exog[used][:, [column_of[lag] for lag in ar.estimated.tolist()]]
    own *= weights / unit
    slopes = Slopes([ar], (residuals[used] / unit, own), scale, mixing_across(used))
    refit = Refit(np.delete(exog, [*lags], axis=1)[used] * weights, slopes)
    constant = np.ones((endog.size, 1))
    return Fitted(endog, endog, residuals, constant, (ar,), (), refit, is_regression=True)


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
        gaps = np.abs(column[lag:] - endog[:-lag])[used[lag:]]
        if np.count_nonzero(gaps <= tolerance) > times.size // 4 and not (gaps > tolerance).any():
            return int(lag)
    return 0
