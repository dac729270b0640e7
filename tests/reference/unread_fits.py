"""Fits that the tests cannot read, and the call that their refusal advises.

Each is made from two rows of errors, and is a correct model if those are standard normal noise.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import statsmodels.api as sm
from arch import arch_model
from arch.univariate import GARCH, ARCHInMean
from scipy import stats
from scipy.signal import lfilter
from statsmodels.tsa import api as tsa
from statsmodels.tsa.ar_model import ar_select_order

import exacttables as et
from exacttables._types import Floats
from tests.reference.forecasting import garch

_PERIOD = 4
_NAMES = {"OLS": sm.OLS, "ARIMA": tsa.ARIMA, "ETSModel": tsa.ETSModel, "VAR": tsa.VAR}


def advised_pvalue(fit: object) -> float:
    """Return that of the advised call, at its last lag."""
    try:
        et.acf_test(fit)
    except TypeError as refusal:
        call = re.findall(r"Call (\w+\(.*?\))(?:, which|, where|$)", str(refusal))[0]
    call = call.replace("method='simulation'", "method='simulation', replicates=199")
    result = eval(f"et.{call}", _NAMES | {"et": et, "fit": fit, "p": 0, "period": _PERIOD})
    return float(np.ravel(result.pvalue)[-1])


def _ar(errors: Floats) -> Floats:
    return np.asarray(lfilter([1], [1, -0.6], errors))


def _design(errors: Floats) -> Floats:
    return np.vander(np.linspace(-1, 1, errors.shape[1]), 2)


def _seasonal(errors: Floats) -> Floats:
    return errors + 3.0 * (np.arange(errors.size) % _PERIOD)


def _binary(errors: Floats) -> tuple[Floats, Floats]:
    design = _design(errors)
    return 1.0 * (stats.logistic.ppf(stats.norm.cdf(errors[0])) < design[:, 0]), design


def _counts(errors: Floats) -> tuple[Floats, Floats]:
    design = _design(errors)
    return stats.poisson.ppf(stats.norm.cdf(errors[0]), np.exp(design @ [0.5, 1.5])), design


def _gls(errors: Floats) -> Any:
    times = np.arange(errors.shape[1])
    return sm.GLS(_ar(errors[0]), _design(errors), 0.6 ** abs(times - times[:, None])).fit()


UNREAD: dict[str, Callable[[Floats], Any]] = {
    "VECM": lambda e: tsa.VECM((e[0].cumsum() + e[1] * [[0], [1]]).T).fit(),
    "VARMAX": lambda e: tsa.VARMAX(_ar(e).T, trend="n").fit(disp=False, cov_type="none"),
    "STLForecast": lambda e: tsa.STLForecast(
        _seasonal(_ar(e[0])), tsa.AutoReg, model_kwargs={"lags": 1}, period=_PERIOD
    ).fit(),
    "STL": lambda e: tsa.STL(_seasonal(e[0]), period=_PERIOD).fit(),
    "UnobservedComponents": lambda e: tsa.UnobservedComponents(
        0.5 * e[1].cumsum() + e[0], "llevel"
    ).fit(disp=False),
    "ar_select_order": lambda e: ar_select_order(_ar(e[0]), 3),
    "GLSAR": lambda e: sm.GLSAR(_ar(e[0]), _design(e), 1).iterative_fit(),
    "GLS, with sigma known": _gls,
    "fit_regularized": lambda e: sm.OLS(e[0], _design(e)).fit_regularized(alpha=0.1, L1_wt=0),
    "GLM": lambda e: sm.GLM(*_counts(e), sm.families.Poisson()).fit(),
    "Logit": lambda e: sm.Logit(*_binary(e)).fit(disp=False),
    "Poisson": lambda e: sm.Poisson(*_counts(e)).fit(disp=False),
    "ARCHInMean": lambda e: ARCHInMean(garch(e[0]), volatility=GARCH()).fit(disp="off"),
    "arch, with fixed parameters": lambda e: arch_model(garch(e[0])).fix([0.05, 0.05, 0.1, 0.85]),
}
