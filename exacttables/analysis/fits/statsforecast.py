"""Reads statsforecast's fitted ARIMA models, with no import of it.

A fit is the dictionary ``model_``, laid out as R's is. The coefficients are read from ``coef`` and
``arma``, since the polynomials in its state-space form are multiplied out and padded with zeros.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from exacttables import _conversion
from exacttables._types import NanPolicy
from exacttables.analysis.fits.arma import Fitted, assemble, differenced, factor_at


def read_statsforecast(fit: Any, nan_policy: NanPolicy) -> Fitted | None:
    """Return a fitted ARIMA, AutoARIMA or AutoRegressive model, or None for anything else."""
    model = getattr(fit, "model_", None)
    if not (isinstance(model, Mapping) and "arma" in model):
        return None
    if model.get("distribution", "normal") != "normal":
        raise ValueError(
            "the tests allow for a fit by least squares or Gaussian maximum likelihood; fit the "
            "model with distribution='normal'"
        )
    *orders, period, d, seasonal_d = model["arma"]
    values, free = np.array([*model["coef"].values()], dtype=float), np.asarray(model["mask"])
    factors, start = [], 0
    for order, step, sign in zip(orders, (1, 1, period, period), (-1, 1, -1, 1), strict=True):
        lags, own = step * np.arange(1, order + 1), slice(start, start + order)
        factors.append(factor_at(lags, sign * values[own], lags[free[own]]))
        start += order

    residuals, series = _conversion.real("residuals", model["residuals"]).copy(), model["x"]
    series = _conversion.real("y", series)
    if series.size > residuals.size:  # AutoARIMA leaves out missing values at the start.
        series = series[np.isnan(series).argmin() :][: residuals.size]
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
    residuals[np.isnan(series)] = np.nan
    return assemble(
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
