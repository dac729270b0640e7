"""Fits from other libraries, and the advice for those that cannot be read."""

import re

import numpy as np
import pandas as pd
import pmdarima
import pytest
import statsmodels.api as sm
from arch import arch_model
from numpy.testing import assert_allclose
from pmdarima.pipeline import Pipeline
from scipy import signal
from statsmodels.tsa import api as tsa
from statsmodels.tsa.ar_model import ar_select_order

import exacttables as et
from exacttables.analysis.fits.reading import is_fit, read_fit

pytestmark = pytest.mark.filterwarnings("ignore")

E, X = np.random.RandomState(0).normal(size=(2, 120))
W = signal.lfilter([1, 0, 0, 0, -0.5], [1, -0.6], E)
Y = W.cumsum() + X + 0.3 * np.arange(120)


def simulated(fit):
    return et.portmanteau_test(fit, [4, 12], method="simulation", replicates=999)


@pytest.mark.parametrize(
    "make",
    [
        lambda: pmdarima.ARIMA((1, 1, 0), (0, 0, 1, 4)).fit(Y, X[:, None]),
        lambda: pmdarima.AutoARIMA(start_p=1, start_q=0, max_p=1, max_q=0, d=1).fit(Y),
        lambda: Pipeline([("model", pmdarima.ARIMA((1, 1, 0)))]).fit(Y),
    ],
)
def test_pmdarima(make):
    fit = make()
    inner = getattr(fit, "model_", fit.named_steps["model"] if hasattr(fit, "steps") else fit)
    expected = inner.arima_res_.test_serial_correlation("ljungbox", lags=12)[0, 0, [3, 11]]
    assert_allclose(simulated(fit).statistic, expected)
    assert read_fit(fit).model_df == len(inner.arparams()) + inner.seasonal_order[2]


@pytest.fixture
def statsforecast():
    """It cannot be installed beside the newest pandas."""
    return pytest.importorskip("statsforecast.models")


@pytest.mark.parametrize("method", ["CSS-ML", "CSS"])
def test_statsforecast_agrees_with_statsmodels(statsforecast, method):
    options = {"season_length": 4, "seasonal_order": (0, 0, 1), "include_drift": True}
    fit = statsforecast.ARIMA((1, 1, 0), method=method, **options).fit(Y, X[:, None])
    fitted, coefficients = read_fit(fit), fit.model_["coef"]
    assert (fitted.model_df, fitted.period, fitted.panel.n) == (2, 4, 119 - (method == "CSS"))
    assert fitted.ar[0].polynomial.tolist() == [1, -coefficients["ar1"]]
    assert fitted.ma[1].polynomial.tolist() == [1, 0, 0, 0, coefficients["sma1"]]
    assert fitted.refit.basis.shape[1] == 2
    if method != "CSS":
        peer = tsa.ARIMA(Y, X, (1, 1, 0), (0, 0, 1, 4), trend="t").fit()
        assert_allclose(simulated(fit).pvalue, simulated(peer).pvalue, atol=0.02)
        assert et.lm_test(fit).pvalue == pytest.approx(et.lm_test(peer).pvalue, abs=0.05)


@pytest.mark.parametrize(("y", "exog"), [(Y, None), (Y, X[:, None]), (np.r_[np.nan, W + 9], None)])
def test_statsforecast_chooses_a_model(statsforecast, y, exog):
    fit = statsforecast.AutoARIMA(season_length=4, max_p=1, max_q=1, max_P=0, max_Q=1).fit(y, exog)
    *orders, period, d, seasonal_d = fit.model_["arma"]
    assert read_fit(fit).model_df == sum(orders)
    expected = sm.stats.acorr_ljungbox(fit.model_["residuals"][d + period * seasonal_d :], [4, 12])
    assert_allclose(simulated(fit).statistic, expected.lb_stat)


def test_statsforecast_holds_coefficients_fixed_and_has_other_models(statsforecast):
    fit = statsforecast.AutoRegressive([1, 4], include_mean=True).fit(W)
    assert read_fit(fit).ar[0].estimated.tolist() == [1, 4]
    follow_the_advice(statsforecast.AutoETS().fit(Y))
    with pytest.raises(TypeError, match=r"statsforecast's ARIMA, a model that has not been fitted"):
        et.lm_test(statsforecast.ARIMA())


def follow_the_advice(fit):
    assert is_fit(fit)
    with pytest.raises(TypeError) as refusal:
        et.acf_test(fit)
    call = re.search(r"Call (\w+\(.*?\))(, which|, where|$)", str(refusal.value))[1]
    result = eval(f"et.{call}", {"et": et, "fit": fit, "OLS": sm.OLS, "y": Y, "p": 1})
    assert np.all((result.pvalue >= 0) & (result.pvalue <= 1))


@pytest.mark.parametrize(
    "make",
    [
        lambda: tsa.ETSModel(Y).fit(disp=False),
        lambda: tsa.ExponentialSmoothing(Y).fit(),
        lambda: tsa.STLForecast(Y, tsa.ARIMA, model_kwargs={"order": (1, 1, 0)}, period=4).fit(),
        lambda: tsa.STL(pd.Series(Y), period=4).fit(),
        lambda: tsa.UnobservedComponents(Y, "llevel").filter([1, 1]),
        lambda: ar_select_order(W, 2),
        lambda: tsa.VAR(np.c_[W, X]).fit(2),
        lambda: tsa.VECM(np.c_[Y, Y + W]).fit(),
        lambda: tsa.VARMAX(np.c_[W, X]).fit(maxiter=1, disp=False),
        lambda: sm.GLM(1.0 * (W > 0), X, sm.families.Binomial()).fit(),
        lambda: sm.Logit(1.0 * (W > 0), X).fit(disp=False),
        lambda: sm.Poisson(1.0 * (W > 0), X).fit(disp=False),
        lambda: sm.GLS(W, X, 0.6 ** np.abs(np.subtract.outer(*[np.arange(120)] * 2))).fit(),
        lambda: arch_model(W, mean="AR", lags=1).fit(disp="off"),
    ],
)
def test_any_other_fit_is_told_a_call_that_works(make):
    follow_the_advice(make())


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (pmdarima.AutoARIMA, "pmdarima's AutoARIMA, a model that has not been fitted"),
        (lambda: tsa.STLForecast(Y, tsa.ARIMA, period=4), "not been fitted"),
        (lambda: tsa.UECM(Y, 1, X[:, None], 1).fit(), "same model in levels"),
        (lambda: sm.RLM(Y, X).fit(), r"model type RLM.*portmanteau_test\(residuals\)"),
    ],
)
def test_other_refusals(make, message):
    with pytest.raises(TypeError, match=message):
        et.portmanteau_test(make())
