"""Reads fitted statsmodels models. Nothing here imports statsmodels: whoever has a fit has done so.

The coefficients are read from ``params``, by position. A result's ``polynomial_ar`` and the like
are arrays of its model, and the model overwrites them whenever it evaluates other parameters.
"""

import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from exacttables import _conversion
from exacttables._types import Floats, NanPolicy
from exacttables._warnings import warn
from exacttables.analysis.fits.arma import (
    Fitted,
    assemble,
    differenced,
    factor_at,
    require_no_gap,
    require_scatter,
    start_up,
)
from exacttables.analysis.fits.refit import places_in
from exacttables.analysis.fits.regression import regression
from exacttables.analysis.fits.smoothing import PARAMETERS, Smoothing, smoothing
from exacttables.analysis.fits.var import Var
from exacttables.core.numerics.lag_polynomials import Factor, filtered, lagged, roots_beyond
from exacttables.core.numerics.projection import orthonormal_basis, remainder, rescaled

# By how many standard deviations an approximate diffuse start can shift the first residuals. For
# ARIMA(1, 1, 0) at n = 150, shifts of 1, 3 and 10 moved a p-value by at most 0.09, 0.19 and 0.92,
# and the last made a 5% test reject half of the correct models.
_DOUBTFUL_SHIFT, _SPOILING_SHIFT = 3, 6
# What statsmodels calls each of the smoothing `PARAMETERS`.
_SMOOTHING_NAMES = "smoothing_level", "smoothing_trend", "smoothing_seasonal", "damping_trend"


def read_statsmodels(fit: Any, nan_policy: NanPolicy) -> Fitted | None:
    """Return a fitted ARIMA, SARIMAX, AutoReg, ARDL, OLS, WLS or smoothing model, or else None."""
    if is_least_squares(fit):
        return _read_regression(fit, nan_policy)
    # A subclass comes before its base. ARIMA is one of SARIMAX, and Holt of ExponentialSmoothing.
    readers: dict[tuple[str, str], Callable[[Any], Fitted] | None] = {
        ("tsa.statespace.sarimax", "SARIMAX"): partial(_read_sarimax, nan_policy=nan_policy),
        ("tsa.ardl.model", "UECM"): None,
        ("tsa.ardl.model", "ARDL"): _read_ardl,
        ("tsa.ar_model", "AutoReg"): _read_autoreg,
        ("tsa.exponential_smoothing.ets", "ETSModel"): _read_ets,
        ("tsa.holtwinters.model", "ExponentialSmoothing"): _read_holt_winters,
    }
    if not (read := next((own for kind, own in readers.items() if _is_fit_of(fit, *kind)), None)):
        return None
    cautions, fitted = _dropped(_model(fit), nan_policy), read(fit)
    return replace(fitted, cautions=fitted.cautions + cautions)


def is_least_squares(fit: object) -> bool:
    """Return whether this is an OLS or WLS model that was fitted with no penalty."""
    return _is_fit_of(fit, "regression.linear_model", "WLS") and hasattr(fit, "df_resid")


def is_statsmodels_var(fit: object) -> bool:
    """Return whether this is a fitted VAR, or a structural one, whose reduced form is that VAR."""
    return _is_fit_of(fit, "tsa.vector_ar.var_model", "VAR") or _is_fit_of(
        fit, "tsa.vector_ar.svar_model", "SVAR"
    )


def read_statsmodels_var(fit: Any, nan_policy: NanPolicy) -> tuple[Any, Var]:
    """Return the residuals of a fitted VAR with any labels, and the model."""
    if nan_policy != "omit" and _dropped(_model(fit), "keep"):
        raise ValueError(
            "the VAR closed up a gap in its series before it was fitted. Fill the gap and fit "
            "again, or accept that with nan_policy='omit'"
        )
    residuals, regressors = fit.resid, np.asarray(fit.endog_lagged, dtype=float)
    require_scatter(np.asarray(residuals), np.asarray(fit.endog))
    # The lags come after the deterministic terms and exog.
    first = regressors.shape[1] - fit.k_ar * fit.neqs
    parts = regressors[:, :first], regressors[:, first:], np.asarray(fit.params)[first:]
    return residuals, Var(np.asarray(residuals, dtype=float), *parts)


def read_least_squares(fit: Any) -> tuple[Floats, Floats]:
    """Return the weighted residuals and regressors, with NaN in the rows that were not used."""
    model, residuals = _model(fit), np.array(fit.wresid, dtype=float)
    require_scatter(residuals, model.wendog, len(residuals) - int(fit.df_resid))
    residuals[np.broadcast_to(model.weights, len(residuals)) == 0] = np.nan
    return _with_dropped(model, residuals), _with_dropped(model, model.wexog)


def _read_regression(fit: Any, nan_policy: NanPolicy) -> Fitted:
    residuals, model = read_least_squares(fit)[0], fit.model
    if residuals.ndim > 1:
        raise ValueError(f"the regression has {residuals.shape[1]} responses; fit each by itself")
    if nan_policy == "raise":
        require_no_gap("residuals", residuals)
    endog, exog = _with_dropped(model, model.endog), _with_dropped(model, model.exog)
    scale = _with_dropped(model, np.sqrt(np.broadcast_to(model.weights, len(model.endog))))
    return regression(endog, exog, np.asarray(fit.params), residuals, scale=scale)


def _read_ardl(fit: Any, lags: Mapping[int, int] | None = None) -> Fitted:
    """Read an ARDL model, or an AutoReg as the regression that it is.

    The public ``resid`` and ``predict`` extend the index, and fail on some that pandas gives.
    """
    model, params = _model(fit), np.asarray(fit.params)
    if not np.isfinite(params).all():
        raise ValueError("the fit has failed: its coefficients are not finite. Fill any gaps")
    endog = _conversion.real("endog", model.data.endog).ravel()
    exog = np.pad(np.asarray(model._x, dtype=float), ((model.hold_back, 0), (0, 0)))  # noqa: SLF001
    residuals = endog - exog @ params
    residuals[: model.hold_back] = np.nan
    estimates = params.size if lags is None else 0  # `assemble` counts those of an AutoReg.
    require_scatter(residuals[model.hold_back :], endog, estimates)
    fitted = regression(endog, exog, params, residuals, lags=lags)
    return replace(fitted, period=model.period if model.seasonal else None)


def _read_ets(fit: Any) -> Fitted:
    model, names = _model(fit), dict(zip(PARAMETERS, _SMOOTHING_NAMES, strict=True))
    values = dict(zip(model.param_names, np.asarray(fit.params).tolist(), strict=True))
    series = _conversion.real("endog", model.endog).ravel()
    parameters = {ours: values[name] for ours, name in names.items() if name in values}
    # Equal bounds hold a parameter too.
    pinned = [name for name, (low, high) in model.bounds.items() if low == high]
    return smoothing(
        series,
        series - np.asarray(fit.fittedvalues),
        Smoothing(**parameters, period=model.seasonal_periods),
        held=[ours for ours, name in names.items() if name in (*fit.fixed_params, *pinned)],
        is_relative=model.error == "mul",
        start=model.initialization_method,
    )


def _read_holt_winters(fit: Any) -> Fitted:
    """Read the component form, in which the trend's parameter is a share of the level's."""
    model, params, optimized = _model(fit), fit.params, fit.params_formatted["optimized"]
    series = _conversion.real("endog", model.endog).ravel()
    errors = np.asarray(fit.resid, dtype=float)  # `fittedvalues` may have had a bias removed.
    if params["lamda"] is not None:
        from scipy.special import boxcox

        series, forecasts = boxcox([series, series - errors], params["lamda"])
        errors = series - forecasts
    alpha, share, gamma, phi = (params[name] for name in _SMOOTHING_NAMES)
    parameters = Smoothing(
        alpha,
        alpha * share if model.has_trend else None,
        gamma if model.has_seasonal else None,
        phi if model.damped_trend else None,
        model.seasonal_periods or 1,
    )
    names = zip(PARAMETERS, _SMOOTHING_NAMES, strict=True)
    is_known = getattr(model, "_initialization_method", None) == "known"
    is_estimated = optimized.filter(like="initial").any()
    return smoothing(
        series,
        errors,
        parameters,
        held=[ours for ours, name in names if not optimized.get(name)],
        is_relative="mul" in (model.trend, model.seasonal),
        start="estimated" if is_estimated else "known" if is_known else "heuristic",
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
    endog = _conversion.real("endog", model.endog)[:, 0]
    # Simple differencing has been applied to endog and exog already.
    steps = [1] * model.k_diff + [model.seasonal_periods] * model.k_seasonal_diff
    steps = [] if model.simple_differencing else steps
    level = endog - fit.filter_results.obs_intercept[0]
    observed = differenced(endog, steps)

    present, burn = ~np.isnan(endog), fit.loglikelihood_burn
    residuals = fit.standardized_forecasts_error[0] * np.sqrt(fit.forecasts_error_cov[0, 0, -1])
    residuals[~present | start_up(present, steps)] = np.nan
    first_tested = max(present.argmax() + burn, fit.nobs_diffuse, np.isnan(observed).argmin())
    residuals[:first_tested] = np.nan
    if burn > sum(steps):  # The ARMA states are diffuse too, and each takes a value to learn.
        residuals[present.cumsum() <= burn] = np.nan

    # The parameters are those of the trend, exog, the ARMA factors and the variance, in that order.
    names, values = list(model.param_names), np.asarray(fit.params)
    free = np.array([name not in fit.fixed_params for name in names], dtype=bool)
    counts = [model.k_ar_params, model.k_ma_params]
    counts += [model.k_seasonal_ar_params, model.k_seasonal_ma_params]
    start = len(names) - (names[-1:] == ["sigma2"]) - sum(counts)
    design = np.linspace(0, 1, endog.size)[:, None] ** np.flatnonzero(model.polynomial_trend)
    if model.exog is not None:
        design = np.column_stack([design, differenced(model.exog, steps)])
    design = design[:, free[start - design.shape[1] : start]]
    factors: list[Factor] = []
    for count, sign in zip(counts, (-1, 1, -1, 1), strict=True):
        own, start = slice(start, start + count), start + count
        lags = np.array([int(name.rpartition("L")[2]) for name in names[own]], dtype=int)
        factors.append(factor_at(lags, sign * values[own], lags[free[own]]))

    fitted = assemble(
        observed,
        residuals,
        (factors[0], factors[2]),
        (factors[1], factors[3]),
        series=differenced(level, steps),
        trends=np.linspace(-1, 1, endog.size)[:, None] ** np.arange(1, len(model.polynomial_trend)),
        design=design,
        period=model.seasonal_periods,
        steps=steps,
        nan_policy=nan_policy,
    )
    if steps and any(counts) and model.enforce_stationarity and not fit.nobs_diffuse:
        first = level[~np.isnan(level)][: sum(steps)]
        fitted = replace(fitted, cautions=_doubt_about_start(fit, np.abs(first).max()))
    return replace(fitted, cautions=fitted.cautions + _doubt_about_estimator(fit))


def _doubt_about_estimator(fit: Any) -> tuple[str, ...]:
    """Return a caution if a moving average was estimated by the innovations algorithm.

    ARIMA keeps what its estimator returned. Every other estimator of a moving average returns more
    than the specification, and is as efficient as maximum likelihood.
    """
    details = getattr(fit, "fit_details", None)
    if isinstance(details, Mapping) and "arma_results" in details:  # There was a mean or exog.
        details = details["arma_results"][-1]
    if not (fit.model.k_ma and isinstance(details, Mapping) and {*details} == {"spec"}):
        return ()
    return (
        "method='innovations' estimates by moments, and the tests allow only for maximum "
        "likelihood or least squares, so they reject far too often. Fit it with "
        "method='innovations_mle'.",
    )


def _doubt_about_start(fit: Any, level: float) -> tuple[str, ...]:
    """Return a caution if the prior on the level of a differenced series is not vague enough.

    That prior has the mean 0 and by default the variance 1e6, whatever the units of the series.
    The filter puts down to the ARMA part a share of the first values, and the estimates follow.
    """
    variance = fit.forecasts_error_cov[0, 0, -1]
    prior = fit.filter_results.initial_state_cov[0, 0]
    if (shift := level * np.sqrt(variance) / (prior + variance)) < _DOUBTFUL_SHIFT:
        return ()
    sentence = (
        "statsmodels' approximate diffuse start takes the series to begin within about "
        f"{np.sqrt(prior):,.0f} of 0, but it begins near {level:.3g}, and sigma2 is "
        f"{variance:.3g}. That distorts the estimates and the first residuals, and so the "
        "p-values. Fit it with SARIMAX(..., use_exact_diffuse=True) or SARIMAX(..., "
        "simple_differencing=True), or divide the series by a large constant."
    )
    if shift >= _SPOILING_SHIFT:
        warn(sentence)
    return (sentence,)


def _read_autoreg(fit: Any) -> Fitted:
    model = _model(fit)
    # The parameters are those of the deterministic terms, the lags and exog, in that order.
    trends = model._deterministics.in_sample().to_numpy(dtype=float)  # noqa: SLF001
    plain = _read_ardl(fit, dict(enumerate(model.ar_lags or [], start=trends.shape[1])))
    fitted = assemble(plain.observed, plain.residuals, plain.ar, (), trends=trends)
    fitted = replace(fitted, refit=plain.refit, period=plain.period)
    exog = _conversion.real("exog", [] if model.exog is None else model.exog)
    return _driven(fitted, plain.residuals, exog) if exog.size else fitted


def _driven(fitted: Fitted, residuals: Floats, exog: Floats) -> Fitted:
    """Split an autoregression with regressors into the responses to its noise and to them.

    Only the first follows the ARMA model. The second adds to what is known of the coefficients,
    so that estimating them constrains the residual autocorrelations less.
    """
    if not all(roots_beyond(factor.polynomial, 1) for factor in fitted.ar):
        # There is no such split and no limit law, so it is simulated as the regression that it is.
        return replace(fitted, is_regression=True)
    tested, (polynomial, lags) = ~np.isnan(residuals), fitted.ar[0]
    observed, noise = rescaled(np.r_[fitted.observed, np.nan_to_num(residuals)]).reshape(2, -1)
    series = filtered(noise, np.ones(1), polynomial)
    response, others = lagged(observed - series, lags), np.column_stack([fitted.regressors, exog])
    signal = remainder(response[tested], orthonormal_basis(others[tested])) / np.linalg.norm(noise)
    return replace(
        fitted, series=series, regressors=np.column_stack([others, response]), signal=signal
    )


def _dropped(model: Any, nan_policy: NanPolicy) -> tuple[str, ...]:
    """Raise or caution if ``missing="drop"`` closed up a gap before the model saw the series."""
    if nan_policy == "omit":
        return ()
    rows = _with_dropped(model, np.zeros(len(model.data.endog)))
    if nan_policy == "raise":
        require_no_gap("series", rows)
    closed = "the model closed up its gaps before it was fitted, so a lag counts rows and not time."
    return () if places_in(~np.isnan(rows)) is None else (closed,)


def _with_dropped(model: Any, rows: Floats) -> Floats:
    """Return a copy of some rows, with NaN in place of those that the model dropped."""
    dropped = np.sort(np.array(getattr(model.data, "missing_row_idx", []), dtype=int))
    return np.insert(
        _conversion.real("the fit", rows), dropped - np.arange(dropped.size), np.nan, 0
    )


def _is_fit_of(fit: object, module: str, kind: str) -> bool:
    loaded = sys.modules.get(f"statsmodels.{module}")
    if loaded is None or not hasattr(fit, "params"):  # STLForecast's results have a model too.
        return False
    return isinstance(getattr(fit, "model", None), getattr(loaded, kind))


def _model(fit: Any) -> Any:
    if fit.model.endog is None:
        raise ValueError("the fit's data were taken out by remove_data(); fit the model again")
    return fit.model
