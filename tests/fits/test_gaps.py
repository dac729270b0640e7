"""Fits with gaps, with dates that do not run in step, or with no constant."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.api import OLS
from statsmodels.tsa.api import SARIMAX, AutoReg

import exacttables as et
from exacttables.analysis.fits.reading import read_fit
from exacttables.analysis.fits.refit import mixing_across

MONTHS = pd.date_range("2000", periods=144, freq="MS")


def with_gaps(rng, y):
    y = y.copy()
    y[rng.choice(y.size - 2, y.size // 10, replace=False) + 1] = np.nan
    return y


def seasonal():
    rng = np.random.default_rng(0)
    y = lfilter([1], np.r_[1, np.zeros(11), -0.5], rng.normal(size=288))[144:]
    return pd.Series(with_gaps(rng, y), MONTHS)


def mean_of(y):
    return OLS(y, np.ones(len(y)), missing="drop").fit()


@pytest.mark.parametrize("noise", ["gaussian", "iid", "heteroskedastic"])
def test_a_mean_with_gaps_kept_is_the_series_with_gaps_kept(noise):
    y, options = seasonal(), {"nan_policy": "keep", "noise": noise, "replicates": 999}
    for test in et.acf_test, et.pacf_test, et.portmanteau_test:
        of_fit, of_series = test(mean_of(y), 13, **options), test(y, 13, **options)
        assert_allclose(of_fit.statistic, of_series.statistic)
        assert (np.abs(of_fit.pvalue - of_series.pvalue) <= of_fit.error + of_series.error).all()


def test_check_finds_the_season_of_a_fit_with_gaps():
    report = et.check(mean_of(seasonal()))
    assert report.rejects
    assert report.to_frame().strongest_lag.item() == 12
    assert "with gaps left in place" in str(report)
    assert not report.cautions


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
@pytest.mark.parametrize("d", [0, 1])
def test_the_lag_that_was_fitted_keeps_its_size_across_gaps(d):
    rng, pvalues = np.random.default_rng(0), []
    for _ in range(60):
        y = with_gaps(rng, lfilter([1], [1, -1 if d else -0.1], rng.normal(size=200)))
        fit = SARIMAX(y, order=(1, d, 0), trend="c").fit(disp=0)
        tests = (et.acf_test(fit, 1, nan_policy=each, replicates=39) for each in ("omit", "keep"))
        pvalues.append([each.pvalue.item() for each in tests])
    assert (np.mean(np.array(pvalues) <= 0.05, axis=0) < 0.15).all()


@pytest.mark.parametrize("missing", [[3], [0, 5, 17], [1, 12, 13, 14], list(range(7, 144, 12))])
@pytest.mark.parametrize(("d", "seasonal_d"), [(0, 1), (1, 1), (2, 0)])
def test_no_residual_of_the_start_up_gets_in_after_a_gap(missing, d, seasonal_d):
    y = 100 + np.random.default_rng(0).normal(size=144).cumsum()
    y[missing] = np.nan
    fit = SARIMAX(y, order=(0, d, 0), seasonal_order=(0, seasonal_d, 0, 12)).filter([1.0])
    tested = ~np.isnan(read_fit(fit, nan_policy="keep").residuals_in_time()[1])
    # The prior has a variance of a million, and a forecast that it still affects shows as much.
    is_forecast = ~np.isnan(y) & (fit.forecasts_error_cov[0, 0] < 1e4)
    assert not (tested & ~is_forecast).any()
    assert (tested == is_forecast)[tested.argmax() :].all()


def test_a_diffuse_autoregression_takes_as_many_values_as_it_has_states():
    y = np.r_[50, np.nan, 50 + np.random.default_rng(0).normal(size=60)]
    fit = SARIMAX(y, order=(2, 0, 0), enforce_stationarity=False).filter([0.5, 0.3, 1])
    tested = ~np.isnan(read_fit(fit, nan_policy="keep").residuals_in_time()[1])
    assert (tested == ~np.isnan(y) & (fit.forecasts_error_cov[0, 0] < 1e4)).all()


@pytest.mark.parametrize(("lag", "coefficient"), [(1, 0.8), (3, -0.6)])
def test_a_missing_shock_reaches_the_forecast_error_that_feels_it(lag, coefficient):
    y = np.random.default_rng(0).normal(size=30)
    y[10] = np.nan
    fit = SARIMAX(y, order=([lag], 0, 0)).filter([coefficient, 1.0])
    mixing = read_fit(fit, nan_policy="keep").refit.slopes._mixing.toarray()
    expected = np.eye(30)
    expected[10 + lag, [10, 10 + lag]] = np.array([coefficient, 1]) / np.hypot(coefficient, 1)
    assert_allclose(mixing, np.delete(expected, 10, axis=0))
    assert fit.forecasts_error_cov[0, 0, 10 + lag] == pytest.approx(
        1 + coefficient**2, rel=1e-6, abs=0
    )


def test_statistics_that_cannot_keep_a_gap_say_so():
    rng = np.random.default_rng(0)
    fit = SARIMAX(with_gaps(rng, rng.normal(size=100)), order=(1, 0, 0)).fit(disp=0)
    with pytest.raises(ValueError, match="no kept gap"):
        et.portmanteau_test(fit, statistic="modified-ljung-box", nan_policy="keep")
    with pytest.raises(ValueError, match="cannot keep a gap"):
        et.durbin_watson_test(fit, nan_policy="keep")


@pytest.mark.parametrize("test", [et.check, et.portmanteau_test, et.durbin_watson_test])
def test_the_dates_of_a_fit_are_checked(test):
    y = seasonal().dropna()
    assert "14 of 144 are absent" in test(mean_of(y)).cautions[0]
    with pytest.warns(UserWarning, match="out of order"):
        shuffled = test(mean_of(y.sample(frac=1, random_state=0)))
    assert "out of order" in shuffled.cautions[0]


def test_gaps_that_were_closed_before_the_fit_draw_a_caution():
    y = seasonal().dropna()
    y.iloc[3] = np.nan
    assert "The gaps were closed" in et.check(mean_of(y)).cautions[0]
    fit = AutoReg(seasonal().to_numpy(), 1, missing="drop").fit()
    assert "closed up its gaps" in et.check(fit).cautions[0]


def test_permutations_keep_the_mean_that_a_model_with_no_constant_leaves():
    fits = (
        AutoReg(y, 1, trend="n").fit() for y in np.random.default_rng(0).normal(size=(200, 100))
    )
    pvalues = [et.acf_test(fit, 1, noise="iid", replicates=39).pvalue for fit in fits]
    assert np.mean(np.array(pvalues) <= 0.05) < 0.07


def test_an_autoregression_with_regressors_may_have_a_unit_root():
    rng = np.random.default_rng(0)
    y, x = lfilter([1], [1, -1.003], 1 + rng.normal(size=200)), rng.normal(size=200)
    fit, lagged = AutoReg(y, 1, exog=x).fit(), np.column_stack([np.ones(199), y[:-1], x[1:]])
    assert fit.params[1] > 1
    same = OLS(y[1:], lagged).fit()
    for test in et.portmanteau_test, et.lm_test:
        assert_allclose(test(fit, [5]).pvalue, test(same, [5]).pvalue, atol=2e-4)


def test_a_regression_loses_the_shocks_in_its_gaps():
    used = np.array([True, False, True, False, False, True, True])
    assert mixing_across(used).toarray().tolist() == np.eye(7)[used].tolist()
