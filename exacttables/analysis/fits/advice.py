"""What to do with a fit that cannot be read: the call to make instead."""

from collections.abc import Mapping
from typing import Any

LIBRARIES = ("arch", "pmdarima", "prophet", "sklearn", "sktime", "statsforecast", "statsmodels")
"""Packages whose objects are models or fits, and never data."""

_SMOOTHING = "portmanteau_test(fit.resid), which does not allow for the smoothing parameters"
_STATE_SPACE = (
    "portmanteau_test(fit.standardized_forecasts_error[0, max(fit.loglikelihood_burn, "
    "fit.nobs_diffuse):]), which does not allow for the estimated parameters"
)
_PEARSON = "portmanteau_test(fit.resid_pearson, noise='iid'), which does not allow for the fit"
# By the name of a class of the fit or of its model. The first that matches counts.
_JOINT_CALLS = {
    "VARResults": "white_noise_test(fit)",
    "VECMResults": "white_noise_test(fit.resid, lags=2 * fit.k_ar + 8, model_df=fit.k_ar - 1)",
    "VARMAX": "white_noise_test(fit.resid, model_df=fit.model.k_ar + fit.model.k_ma)",
}
_CALLS = _JOINT_CALLS | {
    "STLForecastResults": (
        "portmanteau_test(fit.model_result), which tests the model of the seasonally adjusted "
        "series, and does not allow for the adjustment"
    ),
    "ETSModel": _SMOOTHING,
    "HoltWintersResults": _SMOOTHING,
    "MLEModel": _STATE_SPACE,
    "UECM": "lm_test(ARDL(endog, lags, exog, order).fit()) on the same model in levels",
    "AROrderSelectionResults": "portmanteau_test(fit.model.fit())",
    "GLS": "portmanteau_test(OLS(fit.model.wendog, fit.model.wexog).fit())",
    "GLM": _PEARSON,
    "BinaryModel": _PEARSON,
    "Poisson": _PEARSON,
    "DecomposeResult": "portmanteau_test(fit.resid), which does not allow for the decomposition",
    "ARCHModelResult": (
        "portmanteau_test(fit.std_resid, model_df=p, noise='iid'), where p counts the "
        "autoregressive lags of the mean, and with statistic='mcleod-li' for the volatility"
    ),
    "RegularizedResults": "portmanteau_test(fit.model.fit()), which is fitted by least squares",
    "_TS": (  # The base of statsforecast's models
        "portmanteau_test(y - fit.predict_in_sample()['fitted']), which does not allow for the fit"
    ),
    "StatsForecast": "portmanteau_test(fit.fitted_[i, j]), for series i and ARIMA model j",
}
_OTHERWISE = (
    "Describe an ARMA model with ArmaFit(series, residuals, ar, ma). For any other, call "
    "portmanteau_test(residuals), which does not allow for the fit"
)


def model_library(kind: type) -> str | None:
    """Return which of `LIBRARIES` a class or its nearest base is from."""
    packages = (base.__module__.partition(".")[0] for base in kind.__mro__)
    return next((package for package in packages if package in LIBRARIES), None)


def class_names(fit: object) -> set[str]:
    """Return the names of the classes of a fit and of its model, with their bases."""
    kinds = *type(fit).__mro__, *type(getattr(fit, "model", None)).__mro__
    # A wrapper of statsmodels has the name of the results that it wraps, with a suffix.
    return {each.__name__.removesuffix("Wrapper") for each in kinds}


def unreadable(value: Any, name: str) -> TypeError:
    """Return the error for what is not a fit that can be read. ``name`` is the argument."""
    found = _describe(value, _CALLS, _OTHERWISE)
    return TypeError(
        f"{name} must be a fitted ARIMA, SARIMAX, AutoReg, ARDL, OLS or WLS model of statsmodels, "
        f"an ARIMA of pmdarima or statsforecast, or an ArmaFit; got {found}"
    )


def unreadable_jointly(value: Any) -> TypeError:
    """Return the error for a fit that the joint test of many series cannot read."""
    found = _describe(value, _JOINT_CALLS, "Call portmanteau_test(fit) for a model of one series")
    return TypeError(f"x must be numbers or a fitted statsmodels VAR; got {found}")


def _describe(value: Any, calls: Mapping[str, str], otherwise: str) -> str:
    kind, model = type(value), type(getattr(value, "model", None))
    what = f"{source}'s {kind.__name__}" if (source := model_library(kind)) else kind.__name__
    if model_library(model):
        what += f", of the model type {model.__name__}"
    # As in scikit-learn, a model that fits itself keeps what it learns under names that end in _.
    if hasattr(value, "fit") and not any(k.endswith("_") for k in getattr(value, "__dict__", ())):
        return f"{what}, a model that has not been fitted. Pass what its fit() returns"
    call = next((call for key, call in calls.items() if key in class_names(value)), None)
    return f"{what}. " + (f"Call {call}" if call else otherwise)
