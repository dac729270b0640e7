"""Reads statsforecast's fitted ARIMA and ETS models, with no import of it.

A fit is the dictionary ``model_``, laid out as R's is. The coefficients are read from ``coef`` and
``arma``, since the polynomials in its state-space form are multiplied out and padded with zeros.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from exacttables import _conversion
from exacttables._types import Floats, NanPolicy
from exacttables.analysis.fits.arma import Fitted, assemble, differenced, factor_at, start_up
from exacttables.analysis.fits.smoothing import Smoothing, smoothing


def read_statsforecast(fit: Any, nan_policy: NanPolicy) -> Fitted | None:
    """Return a fitted ARIMA or ETS model, automatic or not, or None for anything else."""
    model = getattr(fit, "model_", None)
    if not (isinstance(model, Mapping) and ("arma" in model or "components" in model)):
        return None
    if model.get("distribution", "normal") != "normal":
        raise ValueError(
            "the tests allow for a fit by least squares or Gaussian maximum likelihood; fit the "
            "model with distribution='normal'"
        )
    return _read_arima(model, nan_policy) if "arma" in model else _read_ets(model)


def _read_ets(model: Mapping[str, Any]) -> Fitted:
    """Read AutoETS, Holt or HoltWinters. ``components`` is such as "MAND": N is for none."""
    error, *parts = model["components"]
    alpha, *values = model["par"][:4].tolist()
    beta, gamma, phi = (None if part == "N" else v for part, v in zip(parts, values, strict=True))
    errors = _conversion.real("residuals", model["actual_residuals"])
    return smoothing(
        errors + model["fitted"],
        errors,
        Smoothing(alpha, beta, gamma, phi, int(model["m"])),
        is_relative=error == "M",
    )


def _read_arima(model: Mapping[str, Any], nan_policy: NanPolicy) -> Fitted:
    *orders, period, d, seasonal_d = model["arma"]
    values, free = np.array([*model["coef"].values()], dtype=float), np.asarray(model["mask"])
    factors, start = [], 0
    for order, step, sign in zip(orders, (1, 1, period, period), (-1, 1, -1, 1), strict=True):
        lags, own = step * np.arange(1, order + 1), slice(start, start + order)
        coefficients = sign * values[own]
        if sign > 0 and free[own].all() and not model["n_cond"]:  # By exact maximum likelihood
            coefficients = _invertible(coefficients)
        factors.append(factor_at(lags, coefficients, lags[free[own]]))
        start += order

    residuals, series = _conversion.real("residuals", model["residuals"]).copy(), model["x"]
    series = _conversion.real("y", series)
    # AutoARIMA leaves out missing values at the start, and with `truncate` all but the last values.
    skipped, series = np.full(series.size - residuals.size, np.nan), series[-residuals.size :]
    columns = [np.ones((series.size, int("intercept" in model["coef"])))]
    exog = np.hstack(columns + ([] if model.get("xreg") is None else [model["xreg"]]))
    if exog.shape != (residuals.size, values.size - start):
        raise ValueError(
            "the statsforecast fit has not kept the regressors that it used; describe it with "
            "ArmaFit"
        )
    steps = [1] * d + [period] * seasonal_d
    observed, exog = differenced(series, steps), differenced(exog, steps)
    residuals[: max(np.isnan(observed).argmin(), model["n_cond"])] = np.nan
    residuals[np.isnan(series) | start_up(~np.isnan(series), steps)] = np.nan
    fitted = assemble(
        observed,
        residuals,
        (factors[0], factors[2]),
        (factors[1], factors[3]),
        trends=np.nan_to_num(exog),
        design=exog[:, free[start:]],
        period=period,
        steps=steps,
        nan_policy=nan_policy,
    )
    return replace(fitted, unscaled=np.r_[skipped, residuals])


def _invertible(coefficients: Floats) -> Floats:
    """Return the moving average with each root that is inside the unit circle reflected in it.

    That has the same autocorrelations, and so the same likelihood and the same forecast errors.
    """
    if not (coefficients.size and np.isfinite(coefficients).all()):
        return coefficients
    inverses = np.roots(np.r_[1, coefficients])
    if not (inside := np.abs(inverses) > 1).any():
        return coefficients
    inverses[inside] = 1 / inverses[inside].conj()
    return np.asarray(np.poly(inverses).real[1:])
