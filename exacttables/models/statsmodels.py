"""Reads fitted statsmodels models. Nothing here imports statsmodels: whoever has a fit has done so.

The coefficients are read from ``params``, by name. A result's ``polynomial_ar`` and the like are
arrays of its model, and the model overwrites them whenever it evaluates other parameters.
"""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from exacttables import _checks
from exacttables._types import Floats, Ints, NanPolicy
from exacttables.models.arma import Fitted, assemble, require_stationary
from exacttables.numerics.lag_polynomials import Factor, filtered, lagged
from exacttables.numerics.projection import COLLINEAR, orthonormal_basis, remainder, rescaled


def is_statsmodels(value: object) -> bool:
    """Return whether this is one of statsmodels' objects, such as a model or a fit."""
    return any(kind.__module__.startswith("statsmodels.") for kind in type(value).__mro__)


def read_arma(fit: Any, name: str, nan_policy: NanPolicy) -> Fitted:
    """Return a fitted ARIMA, SARIMAX or AutoReg model. ``name`` is the argument that held it."""
    if _is_fit_of(fit, "tsa.statespace.sarimax", "SARIMAX"):  # ARIMA is a subclass
        return _read_sarimax(fit, nan_policy)
    if _is_fit_of(fit, "tsa.ar_model", "AutoReg") and not _is_fit_of(fit, "tsa.ardl.model", "ARDL"):
        return _read_autoreg(fit)
    raise TypeError(
        f"{name} must be a fitted statsmodels ARIMA, SARIMAX or AutoReg model, or an ArmaFit, "
        f"which can describe an ARMA model from anywhere; got {_describe(fit)}"
    )


def read_ols(fit: Any) -> tuple[Floats, Floats]:
    """Return the residuals and regressors of an OLS fit, with NaN in the rows that it dropped."""
    if not (_is_fit_of(fit, "regression.linear_model", "OLS") and hasattr(fit, "df_resid")):
        raise TypeError(
            "residuals must be numbers, or a statsmodels OLS model fitted by least squares; got "
            f"{_describe(fit)}. For an ARMA model, use lm_test or portmanteau_test"
        )
    model, residuals = _model(fit), np.asarray(fit.resid)
    if fit.df_resid < 1:
        raise ValueError(
            f"the model has no residual degrees of freedom: its regressors have rank {model.rank}, "
            f"for {len(residuals)} observations"
        )
    if (np.abs(residuals).max(axis=0) <= COLLINEAR * np.abs(model.endog).max(axis=0)).any():
        raise ValueError(
            "the model is a perfect fit: its residuals are only rounding error, so there is "
            "nothing to test"
        )
    dropped = np.sort(np.array(getattr(model.data, "missing_row_idx", []), dtype=int))
    places = dropped - np.arange(dropped.size)
    return (
        np.insert(residuals, places, np.nan, axis=0),
        np.insert(_checks.real("exog", model.exog), places, np.nan, axis=0),
    )


def _read_sarimax(fit: Any, nan_policy: NanPolicy) -> Fitted:
    """Take the residuals that statsmodels' own diagnostics take.

    Those are the forecast errors over their standard deviations, which are larger at first,
    without the start-up period in which the differencing and any other diffuse state is learned.
    """
    model = _model(fit)
    if model.measurement_error or model.state_regression:
        raise ValueError(
            "a SARIMAX model with measurement error, or with regression coefficients in its state, "
            "is not an ARMA model; fit it with measurement_error=False and mle_regression=True"
        )
    if fit.standardized_forecasts_error is None or fit.forecasts_error_cov is None:
        raise ValueError("the fit has not kept its residuals; fit it with low_memory=False")
    endog = _checks.real("endog", model.endog)[:, 0]
    start = max(np.isnan(endog).argmin() + fit.loglikelihood_burn, fit.nobs_diffuse)
    residuals = fit.standardized_forecasts_error[0] * np.sqrt(fit.forecasts_error_cov[0, 0, -1])
    residuals[np.isnan(endog) | (np.arange(endog.size) < start)] = np.nan

    both = np.array([endog, endog - fit.filter_results.obs_intercept[0]])
    if not model.simple_differencing:  # which has differenced endog already
        for lag in [1] * model.k_diff + [model.seasonal_periods] * model.k_seasonal_diff:
            both[:, lag:], both[:, :lag] = both[:, lag:] - both[:, :-lag], np.nan
    residuals[: np.isnan(both[0]).argmin()] = np.nan

    def factor(prefix: str, sign: int) -> Factor:
        terms = [
            (int(name.removeprefix(prefix)), value, name not in fit.fixed_params)
            for name, value in zip(model.param_names, np.asarray(fit.params), strict=True)
            if name.startswith(prefix) and name.removeprefix(prefix).isdecimal()
        ]
        lags, values, estimated = np.array(terms).reshape(-1, 3).T
        return _factor(lags.astype(int), sign * values, lags[estimated > 0].astype(int))

    ar, ma = (factor("ar.L", -1), factor("ar.S.L", -1)), (factor("ma.L", 1), factor("ma.S.L", 1))
    trends = _powers(endog.size, len(model.polynomial_trend) - 1)
    return assemble(
        both[0], residuals, ar, ma, series=both[1], trends=trends, nan_policy=nan_policy
    )


def _read_autoreg(fit: Any) -> Fitted:
    model = _model(fit)
    endog, lags = _checks.real("endog", model.endog).ravel(), np.array(model.ar_lags or [], int)
    exog = np.empty((endog.size, 0)) if model.exog is None else _checks.real("exog", model.exog)
    # The parameters are those of the deterministic terms, the lags and exog, in that order.
    end = len(fit.params) - exog.shape[1]
    ar = (_factor(lags, -np.asarray(fit.params)[end - lags.size : end], lags),)
    residuals = np.r_[np.full(model.hold_back, np.nan), np.asarray(fit.resid)]

    if model.deterministic is not None:
        trends = model.deterministic.in_sample().to_numpy(dtype=float)
    else:
        trends = _powers(endog.size, model.trend.count("t"))
        if model.seasonal:
            seasons = np.arange(endog.size)[:, None] % model.period == np.arange(1, model.period)
            trends = np.column_stack([trends, seasons])
    fitted = assemble(endog, residuals, ar, (), trends=trends)
    return _driven(fitted, residuals, exog) if exog.size else fitted


def _driven(fitted: Fitted, residuals: Floats, exog: Floats) -> Fitted:
    """Split an autoregression with regressors into the responses to its noise and to them.

    Only the first follows the ARMA model. The second adds to what is known of the coefficients,
    so that estimating them constrains the residual autocorrelations less.
    """
    require_stationary(fitted.ar)
    tested, (polynomial, lags) = ~np.isnan(residuals), fitted.ar[0]
    observed, noise = rescaled(np.r_[fitted.observed, np.nan_to_num(residuals)]).reshape(2, -1)
    series = filtered(noise, np.ones(1), polynomial)
    response, others = lagged(observed - series, lags), np.column_stack([fitted.regressors, exog])
    signal = remainder(response[tested], orthonormal_basis(others[tested])) / np.linalg.norm(noise)
    return replace(
        fitted, series=series, regressors=np.column_stack([others, response]), signal=signal
    )


def _factor(lags: Ints, coefficients: Floats, estimated: Ints) -> Factor:
    if not np.isfinite(coefficients).all():
        raise ValueError(f"the fit has failed: its coefficients include {coefficients.tolist()}")
    polynomial = np.eye(1, lags.max(initial=0) + 1)[0]
    polynomial[lags] = coefficients
    return Factor(polynomial, estimated)


def _powers(n: int, degree: int) -> Floats:
    """Return the columns of a polynomial trend, without the constant."""
    return np.linspace(-1, 1, n)[:, None] ** np.arange(1, degree + 1)


def _is_fit_of(fit: object, module: str, kind: str) -> bool:
    loaded = sys.modules.get(f"statsmodels.{module}")
    return loaded is not None and isinstance(getattr(fit, "model", None), getattr(loaded, kind))


def _model(fit: Any) -> Any:
    if fit.model.endog is None:
        raise ValueError("the fit's data were taken out by remove_data(); fit the model again")
    return fit.model


def _describe(value: Any) -> str:
    if is_statsmodels(value) and hasattr(value, "model"):
        return f"a {type(value).__name__} of the model type {type(value.model).__name__}"
    unfitted = is_statsmodels(value) and hasattr(value, "fit")
    return type(value).__name__ + (", a model that has not been fitted" if unfitted else "")
