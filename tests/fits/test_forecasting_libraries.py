"""Fits of statsforecast and sktime. `make test-forecasting` has an environment for them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa import api as tsa

import exacttables as et
from exacttables.analysis.fits.reading import is_var, read_fit
from tests.reference.forecasting import smoothed

models = pytest.importorskip("statsforecast.models")
pytest.importorskip("sktime")
pytestmark = pytest.mark.filterwarnings("ignore")

E, X = np.random.RandomState(0).normal(size=(2, 120))
W = signal.lfilter([1, 0, 0, 0, -0.5], [1, -0.6], E)
Y = W.cumsum() + X + 0.3 * np.arange(120)
SALES = smoothed(0.01 * E, 0.4, 0.1, 0.3, period=4, relative=True)
DATED = pd.Series(SALES, pd.period_range("1990", periods=120, freq="Q"))


def simulated(fit):
    return et.portmanteau_test(fit, [4, 12], method="simulation", replicates=999)


@pytest.mark.parametrize("method", ["CSS-ML", "CSS"])
def test_an_arima_agrees_with_statsmodels(method):
    options = {"season_length": 4, "seasonal_order": (0, 0, 1), "include_drift": True}
    fit = models.ARIMA((1, 1, 0), method=method, **options).fit(Y, X[:, None])
    fitted, coefficients = read_fit(fit), fit.model_["coef"]
    assert (fitted.model_df, fitted.period, fitted.sample.n) == (2, 4, 119 - (method == "CSS"))
    assert_allclose(fitted.ar[0].polynomial, [1, -coefficients["ar1"]])
    assert_allclose(fitted.ma[1].polynomial, [1, 0, 0, 0, coefficients["sma1"]])
    assert fitted.refit.basis.shape[1] == 2
    if method != "CSS":
        peer = tsa.ARIMA(Y, X, (1, 1, 0), (0, 0, 1, 4), trend="t").fit()
        assert_allclose(simulated(fit).pvalue, simulated(peer).pvalue, atol=0.02)
        assert et.lm_test(fit).pvalue == pytest.approx(et.lm_test(peer).pvalue, abs=0.05)


@pytest.mark.parametrize(("y", "exog"), [(Y, None), (Y, X[:, None]), (np.r_[np.nan, W + 9], None)])
def test_an_arima_that_was_chosen(y, exog):
    fit = models.AutoARIMA(season_length=4, max_p=1, max_q=1, max_P=0, max_Q=1).fit(y, exog)
    *orders, period, d, seasonal_d = fit.model_["arma"]
    assert read_fit(fit).model_df == sum(orders)
    expected = acorr_ljungbox(fit.model_["residuals"][d + period * seasonal_d :], [4, 12])
    assert_allclose(simulated(fit).statistic, expected.lb_stat)


def test_a_truncated_fit_is_of_the_last_values():
    fit = models.AutoARIMA(d=0, max_p=1, max_q=0, approximation=True, truncate=70).fit(W)
    assert_allclose(read_fit(fit).observed, W[-70:])
    assert read_fit(fit).residuals_in_time()[1].size == 120


def test_a_root_inside_the_circle_is_reflected():
    fits = (models.ARIMA((0, 1, 1)).fit(y) for y in np.random.RandomState(0).normal(size=(50, 60)))
    fit = next(fit for fit in fits if fit.model_["coef"]["ma1"] < -1.01)
    theta = 1 / fit.model_["coef"]["ma1"]
    assert_allclose(read_fit(fit).ma[0].polynomial, [1, theta])
    peer = tsa.ARIMA(fit.model_["x"], order=(0, 1, 1)).filter([theta, 1])
    assert_allclose(simulated(fit).statistic, simulated(peer).statistic, rtol=1e-3)
    assert_allclose(simulated(fit).pvalue, simulated(peer).pvalue, atol=0.003)


def test_a_season_that_is_missing_at_first_is_learned_later():
    y = np.where(np.arange(120) == 2, np.nan, SALES)
    fit = models.ARIMA((1, 0, 0), 4, (0, 1, 0), method="ML").fit(y)
    residuals = read_fit(fit, nan_policy="keep").residuals_in_time()[1]
    assert np.flatnonzero(np.isnan(residuals)).tolist() == [0, 1, 2, 3, 6]


def test_coefficients_that_are_held_and_other_models():
    fit = models.AutoRegressive([1, 4], include_mean=True).fit(W)
    assert read_fit(fit).ar[0].estimated.tolist() == [1, 4]
    with pytest.raises(TypeError, match=r"Call portmanteau_test\(y - fit.predict_in_sample"):
        et.check(models.Theta().fit(Y))
    with pytest.raises(TypeError, match=r"statsforecast's ARIMA, a model that has not been fitted"):
        et.lm_test(models.ARIMA())


@pytest.mark.parametrize(
    ("options", "differencing", "count"),
    [
        ({"model": "ANN"}, [1, -1], 1),
        ({"model": "ANA"}, [1, 0, 0, 0, -1], 2),
        ({"model": "AAN", "damped": True}, [1, -1], 3),
        ({"model": "AAA", "damped": False}, [1, -1, 0, 0, -1, 1], 3),
    ],
)
def test_additive_smoothing_is_its_arima_model(options, differencing, count):
    fit = models.AutoETS(4, **options).fit(SALES)
    fitted = read_fit(fit)
    if options.get("damped"):
        differencing = np.convolve(differencing, [1, -fit.model_["par"][3]])
    found = np.convolve(fit.model_["residuals"], fitted.ma[0].polynomial, "valid")
    assert_allclose(found, np.convolve(SALES, differencing, "valid"), atol=1e-8)
    assert fitted.model_df == count


def test_multiplicative_smoothing_has_its_relative_errors_tested():
    fit = models.AutoETS(4, "MAM").fit(SALES)
    expected = acorr_ljungbox(fit.model_["residuals"], [4, 12]).lb_stat
    assert_allclose(simulated(fit).statistic, expected)


def test_sktime_gives_the_answer_of_the_model_that_it_wraps():
    from sktime.forecasting.arima import StatsModelsARIMA
    from sktime.forecasting.ets import AutoETS
    from sktime.forecasting.exp_smoothing import ExponentialSmoothing
    from sktime.forecasting.statsforecast import StatsForecastAutoETS

    for wrapper, direct in (
        (StatsModelsARIMA((1, 1, 0)), tsa.ARIMA(SALES, order=(1, 1, 0)).fit()),
        (AutoETS(trend="add"), tsa.ETSModel(SALES, trend="add").fit(disp=False)),
        (ExponentialSmoothing(), tsa.ExponentialSmoothing(SALES).fit()),
        (StatsForecastAutoETS(4, "MAM"), models.AutoETS(4, "MAM").fit(SALES)),
    ):
        with pytest.raises(TypeError, match="has not been fitted"):
            et.check(wrapper)
        fit = wrapper.fit(DATED)
        assert_allclose(simulated(fit).statistic, simulated(direct).statistic, rtol=1e-4)
        assert_array_equal(read_fit(fit).timeline.labels, DATED.index)


def test_a_var_of_sktime():
    from sktime.forecasting.var import VAR

    frame = pd.DataFrame({"w": W, "x": X})
    fit, direct = VAR(maxlags=2).fit(frame), tsa.VAR(frame).fit(2)
    assert is_var(fit)
    assert et.white_noise_test(fit).pvalue == pytest.approx(
        direct.test_whiteness(adjusted=True).pvalue, rel=1e-6, abs=0
    )


def test_other_forecasters_of_sktime_are_not_called_unfitted():
    from sktime.forecasting.ets import AutoETS
    from sktime.forecasting.naive import NaiveForecaster
    from sktime.forecasting.theta import ThetaForecaster

    for fit in ThetaForecaster(sp=4).fit(DATED), NaiveForecaster().fit(DATED):
        with pytest.raises(TypeError, match=r"Call portmanteau_test\(fit.predict_residuals\(y\)"):
            et.check(fit)
    with pytest.raises(TypeError, match="each series"):
        et.check(AutoETS().fit(pd.DataFrame({"w": W, "x": X})))
