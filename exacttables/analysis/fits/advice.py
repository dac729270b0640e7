"""What to do with a fit that cannot be read: the call to make instead."""

from collections.abc import Mapping
from typing import Any

LIBRARIES = (
    *("arch", "linearmodels", "pmdarima", "prophet"),
    *("sklearn", "sktime", "statsforecast", "statsmodels"),
)
"""Packages whose objects are models or fits, and never data."""

_SELDOM = "which does not allow for the fit, and may reject too seldom"
_FOR_FORECASTS = (
    "which does not allow for the fit: it rejects too seldom after fitted lags, and too often "
    "after fitted seasons"
)
_PEARSON = "portmanteau_test(fit.resid_pearson, noise='iid'), which does not allow for the fit"
# By the name of a class of the fit or of its model. The first that matches counts. What each says
# of its size is measured by benchmarks/accuracy/advice.py.
_JOINT_CALLS = {
    "VARResults": "white_noise_test(fit)",
    "VECMResults": (
        "white_noise_test(VAR(fit.model.endog).fit(fit.k_ar), method='simulation'), which tests "
        "the same lags at full rank. Give that VAR the same trend and exog"
    ),
    "PanelEffectsResults": (
        "pooled_test(fit.resids.unstack(0)), which allows for the fixed effects of a linearmodels "
        "panel"
    ),
    "VARMAX": "white_noise_test(fit.resid, model_df=fit.model.k_ar + fit.model.k_ma)",
}
_CALLS = _JOINT_CALLS | {
    "STLForecastResults": (
        "portmanteau_test(fit.model_result), which tests the model of the seasonally adjusted "
        "series. The adjustment makes it reject far too often from the seasonal lag on"
    ),
    "MLEModel": (
        "portmanteau_test(fit.standardized_forecasts_error[0, max(fit.loglikelihood_burn, "
        f"fit.nobs_diffuse):]), {_SELDOM}"
    ),
    "UECM": "lm_test(ARDL(endog, lags, exog, order).fit()) on the same model in levels",
    "AROrderSelectionResults": (
        "portmanteau_test(fit.model.fit()), which does not allow for the choice of the order, and "
        "may reject too seldom"
    ),
    "GLSAR": (
        "portmanteau_test(ARIMA(fit.model.endog, fit.model.exog, (fit.model.order, 0, 0), "
        "trend='n').fit()), which is the same model by maximum likelihood"
    ),
    "GLS": (
        "portmanteau_test(OLS(fit.model.wendog, fit.model.wexog).fit()), which rejects too seldom "
        "if sigma was estimated from the same data"
    ),
    "GLM": _PEARSON,
    "BinaryModel": _PEARSON,
    "Poisson": _PEARSON,
    "DecomposeResult": (
        "check(ETSModel(fit.observed, seasonal='add', seasonal_periods=period).fit()), which tests "
        "a seasonal model of the series. The decomposition itself correlates fit.resid, so a test "
        "of that rejects far too often"
    ),
    "ARCHModelFixedResult": (  # The base of arch's results
        "portmanteau_test(fit.std_resid, model_df=p, noise='iid'), where p counts the "
        "autoregressive lags of the mean that were estimated"
    ),
    "RegularizedResults": "portmanteau_test(fit.model.fit()), which is fitted by least squares",
    # The base of statsforecast's models
    "_TS": f"portmanteau_test(y - fit.predict_in_sample()['fitted']), {_FOR_FORECASTS}",
    "StatsForecast": "portmanteau_test(fit.fitted_[i, j]), for series i and ARIMA or ETS model j",
    "BaseForecaster": (
        f"portmanteau_test(fit.predict_residuals(y)), {_FOR_FORECASTS}. If it holds a forecaster "
        "for each series, or as a step, pass that"
    ),
}
_OTHERWISE = (
    "Describe an ARMA model with ArmaFit(series, residuals, ar, ma). For any other, call "
    f"portmanteau_test(residuals), {_FOR_FORECASTS}"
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
        f"{name} must be a fitted ARIMA, SARIMAX, AutoReg, ARDL, OLS, WLS, ETSModel or "
        "Holt-Winters model of statsmodels, an ARIMA of pmdarima, an ARIMA or ETS of "
        "statsforecast, a model of arch, an sktime forecaster that wraps one of those, or an "
        f"ArmaFit; got {found}"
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
    # sktime says so itself.
    has_learned = any(key.endswith("_") for key in getattr(value, "__dict__", ()))
    if hasattr(value, "fit") and not getattr(value, "is_fitted", has_learned):
        return f"{what}, a model that has not been fitted. Pass what its fit() returns"
    call = next((call for key, call in calls.items() if key in class_names(value)), None)
    return f"{what}. " + (f"Call {call}" if call else otherwise)
