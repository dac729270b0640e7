"""Reads the fits of the arch package, with no import of it.

Given its volatility, the mean is a regression in which each row is weighted by the inverse of that
volatility. Its weighted residuals are the standardised ones. Estimating the volatility does not
change the limit law of their autocorrelations, and is not simulated.

Maximum likelihood is not that regression, and does not pin the first autocorrelations as it does.
In the limit the two estimates differ by a term that is independent of the regression's residuals,
so each replicate keeps the difference that was observed.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from exacttables import _conversion
from exacttables.analysis.fits.advice import class_names
from exacttables.analysis.fits.arma import Fitted, require_scatter
from exacttables.analysis.fits.regression import regression


def read_arch(fit: Any) -> Fitted | None:
    """Return an estimated model whose mean is linear and free of the volatility, or else None."""
    names = class_names(fit)
    if not {"ARCHModelResult", "HARX"} <= names or "ARCHInMean" in names:
        return None
    model, volatility = fit.model, np.asarray(fit.conditional_volatility, dtype=float)
    errors, exog = np.asarray(fit.resid), model.regressors
    used = ~np.isnan(errors)
    if not (used.any() and (volatility[used] > 0).all() and np.isfinite(volatility[used]).all()):
        raise ValueError("the fit has failed: its volatility is not always positive and finite")
    endog = fit.scale * _conversion.real("y", model.y).ravel()
    require_scatter(errors[used], endog[used])
    params = np.asarray(fit.params)[: exog.shape[1]]
    fitted = regression(endog, exog, params, errors / volatility, scale=1 / volatility)
    refit = fitted.refit.short_of(fitted.residuals[used])
    return replace(fitted, refit=refit, models_volatility=True)
