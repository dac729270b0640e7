import numpy as np
import pytest
from scipy import signal, stats
from statsmodels.tsa.api import ARIMA, AutoReg

import exacttables as et
from tests.reference.arma_fits import fit_ar, fit_ma, simulate
from tests.reference.regression import delayed, n_r_squared

Y = simulate(np.random.RandomState(0), 1, 200, ma=[0.8])[0]
W = Y - Y.mean()
AR, MA = fit_ar(W, 3), fit_ma(W, 2)


@pytest.mark.parametrize("prediction", [False, True])
def test_an_autoregression_against_a_moving_average(prediction):
    added = W - MA.residuals if prediction else delayed(MA.residuals, [1, 2])
    expected = n_r_squared(AR.residuals, added, given=delayed(W, [1, 2, 3]))
    result = et.separate_model_test(AR, MA, prediction=prediction)
    assert result.statistic == pytest.approx(expected, rel=1e-6, abs=0)
    assert result.pvalue == pytest.approx(
        stats.chi2.sf(expected, 1 if prediction else 2), rel=1e-6, abs=0
    )


@pytest.mark.parametrize("prediction", [False, True])
def test_a_moving_average_against_an_autoregression(prediction):
    added = W - AR.residuals if prediction else delayed(W, [1, 2, 3])
    own = delayed(signal.lfilter([1], np.r_[1, MA.ma], MA.residuals), [1, 2])
    expected = n_r_squared(MA.residuals, added, given=own)
    result = et.separate_model_test(MA, AR, prediction=prediction)
    assert result.statistic == pytest.approx(expected, rel=1e-6, abs=0)
    assert result.pvalue == pytest.approx(
        stats.chi2.sf(expected, 1 if prediction else 3), rel=1e-6, abs=0
    )


@pytest.mark.parametrize("true", ["ar", "ma"])
def test_size_and_power(true):
    pvalues = []
    for y in simulate(np.random.RandomState(1), 80, 200, **{true: [0.8]}):
        fits = [fit_ar(y, 1), fit_ma(y, 1)][:: 1 if true == "ar" else -1]
        pvalues.append([et.separate_model_test(*pair).pvalue for pair in (fits, fits[::-1])])
    right, wrong = np.transpose(pvalues)
    assert stats.kstest(right, "uniform").pvalue > 0.01
    assert np.mean(wrong < 0.05) > 0.95


def test_fits_of_different_kinds_line_up():
    ar = AutoReg(Y, 1).fit()
    ma = ARIMA(np.r_[0, Y.cumsum()], order=(0, 1, 1), trend="t").fit()
    ours = fit_ar(W, 1), fit_ma(W, 1)
    for step in (1, -1):
        result = et.separate_model_test(*(ar, ma)[::step])
        expected = et.separate_model_test(*ours[::step])
        assert np.sqrt(result.statistic) == pytest.approx(np.sqrt(expected.statistic), abs=0.3)
        predicted = et.separate_model_test(*(ar, ma)[::step], prediction=True)
        assert predicted.statistic == pytest.approx(result.statistic, rel=1e-6, abs=0)


def test_a_seasonal_rival_adds_each_term_of_its_product():
    rival = ARIMA(W, order=(1, 0, 0), seasonal_order=(1, 0, 0, 4)).filter([0, 0.5, 0.2, 1])
    assert "df = 3" in repr(et.separate_model_test(MA, rival))


@pytest.mark.parametrize(
    ("rival", "error", "message"),
    [
        (fit_ar(W, 1), ValueError, r"ARMA\(3, 0\) and the rival ARMA\(1, 0\)"),
        (et.ArmaFit(W, W, [0.1], [0.2]), ValueError, "pure moving average"),
        (et.ArmaFit(W, W), ValueError, "pure moving average"),
        (fit_ma(W[1:], 1), ValueError, "lengths differ"),
        (fit_ma(W[::-1], 1), ValueError, "different series"),
        (1, TypeError, "rival must be a fitted"),
    ],
)
def test_bad_rivals(rival, error, message):
    with pytest.raises(error, match=message):
        et.separate_model_test(AR, rival)
