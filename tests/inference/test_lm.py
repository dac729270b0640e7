import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats
from statsmodels.tsa.api import SARIMAX, AutoReg

import exacttables as et
from tests.reference import published
from tests.reference.arma_fits import fit_ar, fit_ma, simulate
from tests.reference.regression import delayed, n_r_squared

Y = simulate(np.random.RandomState(0), 1, 120, ar=[0.5], ma=[0.3])[0]
W = Y - Y.mean()


@pytest.mark.parametrize(
    ("p", "lags", "added", "words"),
    [
        (1, 3, [2, 3, 4], "lags 2 to 4"),
        (1, [1, 2, 3], [2, 3, 4], "lags 2 to 4"),
        (1, None, [2, 3, 4, 5, 6], "lags 2 to 6"),
        (1, {2, 12}, [2, 12], "lags 2, 12"),
        (1, [12, 2, 12], [2, 12], "lags 2, 12"),
        (2, {2, 12}, [3, 12], "lags 3, 12"),
        (2, (3, 11, 12, 13), [3, 11, 12, 13], "lags 3, 11, 12, 13"),
    ],
)
def test_an_autoregression_against_the_plain_regression(p, lags, added, words):
    fit = AutoReg(Y, p).fit()
    result = et.lm_test(fit, lags)
    expected = n_r_squared(fit.resid, delayed(W, [*range(1, p + 1), *added])[p:])
    assert result.statistic == pytest.approx(expected, rel=1e-6, abs=0)
    assert result.pvalue == pytest.approx(stats.chi2.sf(expected, len(added)), rel=1e-6, abs=0)
    assert result.critical_values() == (
        -np.inf,
        pytest.approx(stats.chi2.isf(0.05, len(added)), rel=1e-6, abs=0),
    )
    assert (result.method, result.n) == ("asymptotic", 120 - p)
    assert words in repr(result)


def test_further_moving_average_terms_give_the_same_test():
    """Kwan's (3.2.5), where the package uses (3.2.3)."""
    theta, phi = [1, 0.3], [1, -0.5]
    residuals = signal.lfilter(phi, theta, W)
    series, noise = signal.lfilter([1], theta, [W, residuals])
    own = np.column_stack([delayed(series, [1]), delayed(noise, [1])])
    expected = n_r_squared(residuals, delayed(noise, [2, 3]), given=own)
    result = et.lm_test(et.ArmaFit(Y, residuals, [0.5], [0.3]), 2)
    assert result.statistic == pytest.approx(expected, rel=1e-6, abs=0)


def test_a_seasonal_model_against_numerical_derivatives():
    def errors(phi1, seasonal_phi, theta, seasonal_theta, phi2):
        ar = np.polymul([1, -phi1, -phi2], [1, 0, 0, 0, -seasonal_phi])
        return signal.lfilter(ar, np.polymul([1, theta], [1, 0, 0, 0, seasonal_theta]), w)

    w = simulate(np.random.RandomState(1), 1, 3000, [0.5, 0, 0, 0.4, -0.2], [0.3, 0, 0, 0.3, 0.09])
    w = w[0] - w.mean()
    at = np.array([0.5, 0.4, 0.3, 0.3, 0])
    slopes = np.column_stack([errors(*at + h) - errors(*at - h) for h in 1e-6 * np.eye(5)]) * 1e6
    expected = n_r_squared(errors(*at), slopes[:, 4:], given=slopes[:, :4])
    fit = SARIMAX(w, order=(1, 0, 1), seasonal_order=(1, 0, 1, 4)).filter(
        [0.5, 0.3, 0.4, 0.3, 1], cov_type="none"
    )
    # The Kalman filter starts otherwise, which moves the score a little.
    assert np.sqrt(et.lm_test(fit, 1).statistic) == pytest.approx(np.sqrt(expected), abs=0.05)


def test_trends_and_seasonal_dummies_make_no_difference():
    t = np.arange(120)
    plain, dressed = (
        et.lm_test(AutoReg(y, 1, "ct", seasonal=True, period=4).fit(), {2, 12}).statistic
        for y in (Y, Y + 3 * t + 20 * (t % 4 == 1))
    )
    assert dressed == pytest.approx(plain, rel=1e-6, abs=0)


def test_kwans_sizes():
    cells = published("kwan_lm_sizes").query("n == 50 and root1 == 0.8 and root2 == 0.5 and r < 3")
    fits = [fit_ar(y, 2) for y in simulate(np.random.RandomState(2), 300, 50, ar=[1.3, -0.4])]
    sizes = [np.mean([et.lm_test(fit, r).pvalue < 0.1 for fit in fits]) for r in cells.r]
    assert_allclose(sizes, cells.percent_10 / 100, atol=3 * np.sqrt(0.09 * (1 / 300 + 1 / 1000)))


def test_the_right_lag_has_more_power_than_all_up_to_it():
    series = simulate(np.random.RandomState(3), 200, 50, ma=[0] * 11 + [-0.7])
    pvalues = [[et.lm_test(fit_ar(y, 1), lags).pvalue for lags in ([12], 12)] for y in series]
    chosen, every = np.mean(np.array(pvalues) < 0.05, axis=0)
    assert chosen > 0.8 > 0.5 > every


@pytest.mark.parametrize(
    ("fit", "lags", "error", "message"),
    [
        (Y, 1, TypeError, "fit must be a fitted .* got ndarray"),
        (fit_ma(W, 1), 0, ValueError, "at least 1"),
        (fit_ma(W, 1), set(), ValueError, "flat list"),
        (fit_ma(W, 1), [120], ValueError, "less than n"),
        (fit_ma(W, 1), 119, ValueError, "no residual degrees of freedom"),
        (et.ArmaFit(W, W, ma=[1e-20]), 1, ValueError, "collinear"),
        (et.ArmaFit(W, delayed(W, [1]), ar=[0.5]), 1, ValueError, "perfect fit"),
        (fit_ar(np.tile(W, 10), 1), 1001, ValueError, "at most 1,000 lags"),
    ],
)
def test_bad_input(fit, lags, error, message):
    with pytest.raises(error, match=message):
        et.lm_test(fit, lags)
