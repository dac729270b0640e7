"""The fitted models that users pass to tests."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks, _conversion
from exacttables._types import Floats, NanPolicy
from exacttables._warnings import warn
from exacttables.analysis.fits.advice import model_library, unreadable
from exacttables.analysis.fits.arma import Fitted, assemble, factor_at
from exacttables.analysis.fits.refit import places_in
from exacttables.analysis.fits.statsforecast import read_statsforecast
from exacttables.analysis.fits.statsmodels import read_statsmodels
from exacttables.analysis.sample.timeline import Timeline
from exacttables.core.numerics.lag_polynomials import Factor


@dataclass(frozen=True, eq=False, init=False, repr=False)
class ArmaFit:
    """An ARMA model that was fitted elsewhere, for the tests that check a fit.

    With ``w`` the series less its mean and ``a`` the noise, the model is::

        w[t] = ar[0] w[t-1] + ar[1] w[t-2] + ... + a[t] + ma[0] a[t-1] + ma[1] a[t-2] + ...

    These are the signs of statsmodels and R. Box and Jenkins give ``ma`` the opposite sign.

    Parameters
    ----------
    series : array_like
        The series to which the model was fitted, after any differencing. It need not be centered.
    residuals : array_like
        One for each value of ``series``. Put NaN for any that the start of the fit used up.
    ar, ma : array_like
        The coefficients, estimated from this series by least squares or maximum likelihood. A
        zero marks a lag that was left out, and is not counted as estimated.
    seasonal_ar, seasonal_ma : array_like
        Those of factors in the lags ``period``, 2 ``period`` and so on, which multiply the others.
    period : int, optional
        The length of the season, which a seasonal factor needs.
    exog : array_like, optional
        Regressors whose errors follow the model, with a row for each value of ``series`` and the
        same differencing. Their coefficients are not needed.
    mean : bool
        Whether a mean was estimated. Only a simulation depends on it.

    See Also
    --------
    check, portmanteau_test, acf_test, lm_test : The tests that take it.

    Notes
    -----
    The tests take fits of statsmodels, pmdarima and statsforecast as they are.

    Examples
    --------
    >>> import numpy as np
    >>> import exacttables as et
    >>> y = np.random.RandomState(0).normal(size=100)
    >>> slope, intercept = np.polyfit(y[:-1], y[1:], 1)
    >>> residuals = np.r_[np.nan, y[1:] - intercept - slope * y[:-1]]
    >>> et.ArmaFit(y, residuals, ar=[slope])
    <ArmaFit: ARMA(1, 0) with 99 residuals>
    """

    series: Floats
    residuals: Floats
    ar: Floats
    ma: Floats
    seasonal_ar: Floats
    seasonal_ma: Floats
    period: int | None
    _fitted: Fitted

    def __init__(
        self,
        series: ArrayLike,
        residuals: ArrayLike,
        ar: ArrayLike = (),
        ma: ArrayLike = (),
        *,
        seasonal_ar: ArrayLike = (),
        seasonal_ma: ArrayLike = (),
        period: int | None = None,
        exog: ArrayLike | None = None,
        mean: bool = True,
    ) -> None:
        data = {"series": series, "residuals": residuals}
        terms = {"ar": ar, "ma": ma, "seasonal_ar": seasonal_ar, "seasonal_ma": seasonal_ma}
        for name, values in (data | terms).items():
            object.__setattr__(self, name, _vector(name, values, missing=name in data))
        if period is not None:
            period = _checks.one_whole("period", period, 2, max(self.series.size - 1, 2))
        elif self.seasonal_ar.size or self.seasonal_ma.size:
            raise ValueError("a seasonal factor needs its period, such as period=12")
        object.__setattr__(self, "period", period)
        if self.series.size != self.residuals.size:
            raise ValueError(
                f"the lengths differ: series has {self.series.size:,} values, and residuals has "
                f"{self.residuals.size:,}. Put NaN for any residuals that the start of the fit "
                "used up"
            )
        if (orphans := np.isnan(self.series) & ~np.isnan(self.residuals)).any():
            raise ValueError(
                f"series has a missing value at position {orphans.argmax()}, yet there is a "
                "residual for it; pass the series to which the model was fitted"
            )
        trends = _regressors(exog, self.series)
        constant = np.ones((self.series.size, int(_checks.flag("mean", mean))))
        fitted = assemble(
            self.series,
            self.residuals,
            (_factor(-self.ar), _factor(-self.seasonal_ar, period or 1)),
            (_factor(self.ma), _factor(self.seasonal_ma, period or 1)),
            trends=trends,
            design=np.hstack([constant, trends]),
            period=period,
        )
        object.__setattr__(self, "_fitted", fitted)

    def __repr__(self) -> str:
        model = f"ARMA({self.ar.size}, {self.ma.size})"
        if self.period:
            model += f"({self.seasonal_ar.size}, {self.seasonal_ma.size})[{self.period}]"
        count = np.count_nonzero(~np.isnan(self.residuals))
        return f"<ArmaFit: {model} with {count:,} residuals>"


def is_fit(value: object) -> bool:
    """Return whether this is meant as a fitted model, of a known type or not, and not as data."""
    kind: type = type(value)
    return _is_model_type(kind)


def read_fit(fit: Any, name: str = "fit", nan_policy: NanPolicy = "raise") -> Fitted:
    """Return what the tests need of a fit of one series. ``name`` is the argument that held it."""
    keeps_gaps = _checks.choice("nan_policy", nan_policy, get_args(NanPolicy)) == "keep"
    if isinstance(fit, ArmaFit):
        return fit._fitted  # noqa: SLF001
    source = model_library(type(fit))
    if source == "statsforecast":
        fitted = read_statsforecast(fit, nan_policy)
    else:
        fitted = read_statsmodels(
            _within_pmdarima(fit) if source == "pmdarima" else fit, nan_policy
        )
    if fitted is None:
        raise unreadable(fit, name)
    labels = getattr(getattr(getattr(fit, "model", None), "data", None), "row_labels", None)
    times = Timeline(labels, getattr(labels, "name", None))
    places = places_in(~np.isnan(fitted.residuals)) if keeps_gaps else None
    # Dates that were absent before the model dropped any rows stay closed up.
    dated = None if places is None else times.positions
    is_whole = places is not None and (dated is None or np.ptp(dated) <= places[-1])
    doubt = times.doubt("keep" if is_whole else "omit")
    if doubt and doubt.sure:
        warn(doubt.sentence)
    cautions = (*fitted.cautions, doubt.sentence) if doubt else fitted.cautions
    return replace(fitted, keeps_gaps=places is not None, cautions=cautions, timeline=times)


@lru_cache(maxsize=64)
def _is_model_type(kind: type) -> bool:
    return issubclass(kind, ArmaFit) or model_library(kind) is not None


def _within_pmdarima(fit: Any) -> object:
    """Return the statsmodels fit in an ARIMA, an AutoARIMA, or the last step of a Pipeline."""
    fit = fit.steps_[-1][1] if hasattr(fit, "steps_") else fit
    return getattr(getattr(fit, "model_", fit), "arima_res_", None)


def _regressors(exog: ArrayLike | None, series: Floats) -> Floats:
    """Return a matrix of regressors that is finite wherever the series is."""
    matrix = np.empty((series.size, 0)) if exog is None else _conversion.real("exog", exog)
    if matrix.ndim not in (1, 2) or len(matrix) != series.size:
        raise ValueError(
            f"exog must have a row for each of the {series.size:,} values of series; got shape "
            f"{matrix.shape}"
        )
    matrix = np.where(np.isnan(series)[:, None], 0, np.column_stack([matrix]))
    if (faults := ~np.isfinite(matrix).all(axis=1)).any():
        raise ValueError(f"exog must be finite wherever series is; row {faults.argmax()} is not")
    return matrix


def _vector(name: str, values: ArrayLike, *, missing: bool) -> Floats:
    """Return a read-only copy of a flat array that is finite, or NaN if values may be missing."""
    array = _conversion.real(name, values)
    if array.shape[1:] not in ((), (1,)):
        raise ValueError(f"{name} must have one dimension; got shape {array.shape}")
    vector = array.flatten()
    if (faults := np.isinf(vector) if missing else ~np.isfinite(vector)).any():
        raise ValueError(
            f"{name} must be finite; it holds {vector[faults][0]} at position {faults.argmax()}"
        )
    vector.flags.writeable = False
    return vector


def _factor(coefficients: Floats, step: int = 1) -> Factor:
    places = np.flatnonzero(coefficients)
    return factor_at(step * (places + 1), coefficients[places])
