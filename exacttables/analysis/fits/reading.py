"""The fitted models that users pass to tests."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks, _conversion
from exacttables._types import Floats, NanPolicy
from exacttables._warnings import warn
from exacttables.analysis.fits.advice import model_library, unreadable, unreadable_jointly
from exacttables.analysis.fits.arch import read_arch
from exacttables.analysis.fits.arma import Fitted, assemble, factor_at
from exacttables.analysis.fits.design import read_regressors
from exacttables.analysis.fits.refit import places_in
from exacttables.analysis.fits.statsforecast import read_statsforecast
from exacttables.analysis.fits.statsmodels import (
    is_statsmodels_var,
    read_statsmodels,
    read_statsmodels_var,
)
from exacttables.analysis.fits.var import Var
from exacttables.analysis.sample.timeline import Timeline
from exacttables.core.numerics.lag_polynomials import Factor

# The forecasters of sktime that pass their series to one model as it is. Others hold such a model
# too, but only as a part: ThetaForecaster smooths a series that it has seasonally adjusted.
_SKTIME_WRAPPERS = (
    *("ARCH", "ARDL", "ARIMA", "AutoARIMA", "AutoETS", "AutoREG", "ExponentialSmoothing"),
    *("SARIMAX", "StatsForecastAutoARIMA", "StatsForecastAutoETS", "StatsModelsARIMA", "VAR"),
)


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
    The tests take fits of statsmodels, pmdarima, statsforecast, arch and sktime as they are.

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
        trends: Floats = np.empty((self.series.size, 0))
        if exog is not None:
            trends = read_regressors(exog, ~np.isnan(self.series), "series")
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


def is_var(fit: object) -> bool:
    """Return whether this is a fitted VAR, which only the joint test of many series takes."""
    return is_fit(fit) and is_statsmodels_var(_unwrapped(fit))


def read_var(fit: object, nan_policy: NanPolicy) -> tuple[Any, Var]:
    """Return the residuals of a fitted VAR with any labels, and the model."""
    if not is_var(fit):
        raise unreadable_jointly(fit)
    return read_statsmodels_var(_unwrapped(fit), nan_policy)


def read_fit(fit: Any, name: str = "fit", nan_policy: NanPolicy = "raise") -> Fitted:
    """Return what the tests need of a fit of one series. ``name`` is the argument that held it."""
    keeps_gaps = _checks.choice("nan_policy", nan_policy, get_args(NanPolicy)) == "keep"
    if isinstance(fit, ArmaFit):
        return fit._fitted  # noqa: SLF001
    source = model_library(type(inner := _unwrapped(fit)))
    if source == "statsforecast":
        fitted = read_statsforecast(inner, nan_policy)
    else:
        fitted = read_arch(inner) if source == "arch" else read_statsmodels(inner, nan_policy)
    if fitted is None:
        raise unreadable(fit, name)
    labels = _row_labels(fit, inner)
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


def _unwrapped(fit: Any) -> Any:
    """Return the fit within a forecaster of sktime or of pmdarima, or else the fit itself."""
    inner = fit
    if model_library(type(fit)) == "sktime" and type(fit).__name__ in _SKTIME_WRAPPERS:
        inner = getattr(fit, "_fitted_forecaster", getattr(fit, "_forecaster", None))
    if model_library(type(inner)) == "pmdarima":  # An ARIMA, an AutoARIMA or a Pipeline
        inner = inner.steps_[-1][1] if hasattr(inner, "steps_") else inner
        inner = getattr(getattr(inner, "model_", inner), "arima_res_", None)
    return inner


def _row_labels(fit: Any, inner: Any) -> Any:
    """Return the index of the series that the model was given, if it was kept."""
    source = model_library(type(inner))
    if source == "statsmodels":
        return getattr(inner.model.data, "row_labels", None)
    # statsforecast takes arrays alone, but sktime keeps the series that it passed on.
    series = inner.resid if source == "arch" else getattr(fit, "_cur_y", getattr(fit, "_y", None))
    return getattr(series, "index", None)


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
