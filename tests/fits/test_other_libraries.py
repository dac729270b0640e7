"""Fits from other libraries, and the advice for those that cannot be read."""

import numpy as np
import pandas as pd
import pmdarima
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from pmdarima.pipeline import Pipeline
from scipy import signal
from statsmodels.tsa import api as tsa

import exacttables as et
from exacttables.analysis.fits.reading import read_fit
from tests.reference.unread_fits import UNREAD, advised_pvalue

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


def test_pmdarima_keeps_its_dates():
    noise = np.random.RandomState(0).normal(size=132)
    months = pd.date_range("2000", periods=120, freq="MS")
    y = pd.Series(noise[12:] + 0.9 * noise[:-12], months)
    report = et.check(pmdarima.ARIMA((1, 0, 0)).fit(y))
    assert report.to_frame().lags.item() == 24
    assert report.pvalue < 0.01


@pytest.mark.parametrize("trend", ["n", "c"])
def test_a_moving_average_from_moments_draws_a_caution(trend):
    def is_doubted(order, method):
        fit = tsa.ARIMA(E[1:] + 0.5 * E[:-1], order=order, trend=trend).fit(method=method)
        return "by moments" in "".join(et.portmanteau_test(fit).cautions)

    methods = "innovations", "hannan_rissanen", "innovations_mle", "statespace"
    assert [is_doubted((0, 0, 1), method) for method in methods] == [True, False, False, False]
    assert not is_doubted((1, 0, 0), "burg")


@pytest.mark.parametrize("model", [tsa.AutoReg, tsa.ARDL])
def test_an_autoregression_of_differences_with_an_index_from_1(model):
    y = pd.Series(Y).diff().dropna()
    assert et.check(model(y, 1).fit()).pvalue == pytest.approx(
        et.check(model(y.to_numpy(), 1).fit()).pvalue, rel=1e-6, abs=0
    )


def test_residuals_are_given_in_their_units_at_their_dates():
    y = pd.Series(1000 * W, pd.date_range("2000", periods=120, freq="MS"))
    gappy = y.where(np.arange(120) != 9)
    for fit in (
        tsa.AutoReg(y, 2).fit(),
        tsa.SARIMAX(y / 1000, order=(0, 1, 0)).fit(disp=0),
        tsa.SARIMAX(y, order=(0, 1, 0), simple_differencing=True).fit(disp=0),
        sm.OLS(gappy, X, missing="drop").fit(),
    ):
        dates, values = read_fit(fit, nan_policy="keep").residuals_in_time()
        found = pd.Series(values, dates).dropna()
        assert len(found) >= 118
        assert_allclose(found, fit.resid[found.index])


@pytest.mark.parametrize("name", UNREAD)
def test_any_other_fit_is_told_a_call_that_tells_a_right_model_from_a_wrong_one(name):
    errors = np.random.default_rng(0).normal(size=(2, 120))
    right, wrong = (
        advised_pvalue(UNREAD[name](each))
        for each in (errors, signal.lfilter([0.5], [1, 0, 0, 0, 0, 0.85], errors))
    )
    assert wrong < min(right, 0.02)
    assert right > 0.02 or name == "STLForecast"  # Its advice says that it rejects too often.


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (pmdarima.AutoARIMA, "pmdarima's AutoARIMA, a model that has not been fitted"),
        (lambda: tsa.STLForecast(Y, tsa.ARIMA, period=4), "not been fitted"),
        (lambda: tsa.UECM(Y, 1, X[:, None], 1).fit(), "same model in levels"),
        (lambda: tsa.VAR(np.c_[W, X]).fit(2), r"Call white_noise_test\(fit\)"),
        (lambda: sm.RLM(Y, X).fit(), r"model type RLM.*portmanteau_test\(residuals\)"),
    ],
)
def test_other_refusals(make, message):
    with pytest.raises(TypeError, match=message):
        et.portmanteau_test(make())
