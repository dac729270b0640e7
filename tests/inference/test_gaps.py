"""nan_policy="keep" leaves each value at its own time."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.stattools import acf

import exacttables as et

KEEP = {"nan_policy": "keep", "replicates": 99}


def with_gaps(n, count, share=0.3):
    rng = np.random.default_rng(0)
    missing = rng.random((n, 1)) < share
    return np.where(missing, np.nan, 5 + rng.standard_normal((n, count)))


def test_autocorrelations_are_statsmodels_conservative_ones():
    x = with_gaps(120, 3)
    x[:9, 1], x[50:70, 2] = np.nan, np.nan
    result = et.acf_test(x, 12, **KEEP)
    assert_allclose(result.statistic.T, [acf(y, nlags=12, missing="conservative")[1:] for y in x.T])
    assert_array_equal(result.n, (~np.isnan(x)).sum(axis=0))
    assert_array_equal(result.pvalue.T, [et.acf_test(y, 12, **KEEP).pvalue for y in x.T])


@pytest.mark.parametrize("test", [et.acf_test, et.portmanteau_test])
def test_the_size_is_right(test):
    result = test(with_gaps(80, 8000), [7], nan_policy="keep")
    assert set(result.method.ravel()) == {"simulation"}
    assert np.mean(result.pvalue <= 0.05) == pytest.approx(0.05, abs=0.012)
    assert np.mean(result.asymptotic_pvalue <= 0.05) == pytest.approx(0.05, abs=0.02)


def test_with_no_gap_the_table_serves():
    x = np.r_[np.nan, with_gaps(50, 1, 0)[:, 0]]
    assert_array_equal(et.acf_test(x, **KEEP).pvalue, et.acf_test(x).pvalue)


@pytest.mark.parametrize("step", [1, -1])
def test_absent_dates_are_gaps_and_weekends_are_not(step):
    x = pd.Series(with_gaps(200, 1, 0.15)[:, 0], pd.date_range("2020-01-01", periods=200))
    result = et.acf_test(x.dropna()[::step], 7, **KEEP)
    assert_allclose(result.statistic, acf(x, nlags=7, missing="conservative")[1:])
    assert not result.cautions
    trading = pd.Series(with_gaps(200, 1, 0)[:, 0], pd.bdate_range("2020-01-01", periods=200))
    assert set(et.acf_test(trading.drop(trading.index[50]), **KEEP).method) == {"table"}


def test_a_return_across_a_gap_is_missing():
    prices = (with_gaps(200, 1, 0)[:, 0] - 5).cumsum()
    prices[[30, 31, 90]] = np.nan
    of_prices = et.long_horizon_test(prices, 4, kind="log-prices", **KEEP)
    of_returns = et.long_horizon_test(np.diff(prices), 4, kind="returns", **KEEP)
    assert of_prices.n == of_returns.n == 194
    assert_allclose(of_prices.statistic, of_returns.statistic)


def test_the_other_tests_refuse():
    x = with_gaps(60, 2)
    with pytest.raises(ValueError, match="estimator='autocorrelation'"):
        et.variance_ratio_test(x, kind="returns", nan_policy="keep")
    for test in (et.white_noise_test, et.durbin_watson_test):
        with pytest.raises(ValueError, match="cannot keep a gap in place"):
            test(x, nan_policy="keep")
