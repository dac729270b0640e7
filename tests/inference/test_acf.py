from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.stattools import acf

import exacttables as et
from tests.reference import BARTELS


def test_ayadi_and_melard_table_7():
    result = et.acf_test(BARTELS, 6)
    assert_allclose(result.statistic, [0.409, -0.306, -0.386, -0.072, -0.052, -0.158], atol=5e-4)
    assert_allclose(result.pvalue, [0.030, 0.233, 0.095, 0.903, 0.969, 0.531], atol=5e-4)
    assert_allclose(result.asymptotic_pvalue, [0.083, 0.194, 0.101, 0.76, 0.826, 0.502], atol=5e-4)
    # Their other exact column puts the centered statistic into the uncentered law.
    uncentered = et.Autocorrelation(18, result.lags, centered=False).pvalue(result.statistic)
    assert_allclose(uncentered, [0.058, 0.151, 0.056, 0.724, 0.792, 0.398], atol=5e-4)
    assert_array_equal(result.method, "table")


@pytest.mark.parametrize("lags", [5, 399], ids=["direct", "FFT"])
def test_statistics_equal_statsmodels(lags):
    x = np.random.default_rng(0).normal(size=400)
    assert_allclose(et.acf_test(x, lags).statistic, acf(x, nlags=lags)[1:], atol=1e-15)


def test_uncentered():
    x = BARTELS + 40
    result = et.acf_test(x, [2], centered=False)
    assert result.statistic[0] == pytest.approx(x[2:] @ x[:-2] / (x @ x), rel=1e-6, abs=0)
    assert_allclose(
        result.pvalue, et.Autocorrelation(18, 2, centered=False).pvalue(result.statistic)
    )


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_the_size_is_right_for_short_series(alternative):
    x = np.random.default_rng(1).normal(3, 2, size=(9, 40_000))
    rejected = et.acf_test(x, [1, 4, 8], alternative=alternative).pvalue < 0.05
    assert_allclose(rejected.mean(axis=1), 0.05, atol=3.5 * np.sqrt(0.05 * 0.95 / 40_000))


def test_greater_means_positive_correlation():
    walk = np.random.default_rng(2).normal(size=300).cumsum()
    assert 0 < et.acf_test(walk, 1, alternative="greater").pvalue[0] < 1e-100
    assert et.acf_test(walk, 1, alternative="less").pvalue[0] == 1


def test_lags():
    assert et.acf_test(BARTELS, [5, 2]).lags.tolist() == [5, 2]
    assert et.acf_test(BARTELS, 3.0).lags.tolist() == [1, 2, 3]
    assert et.acf_test(BARTELS, range(2, 4)).lags.tolist() == [2, 3]
    x = np.random.default_rng(3).normal(size=1000)
    assert [et.acf_test(x[:n]).lags.size for n in (4, 18, 100, 1000)] == [1, 6, 20, 30]


def test_methods():
    asymptotic = et.acf_test(BARTELS, 2, method="asymptotic")
    assert_array_equal(asymptotic.pvalue, asymptotic.asymptotic_pvalue)
    assert_array_equal(asymptotic.method, "asymptotic")
    assert np.isnan(asymptotic.error).all()
    assert_array_equal(et.acf_test(BARTELS, 2, method="live").method, "live")
    simulated, exact = et.acf_test(BARTELS, method="simulation"), et.acf_test(BARTELS)
    assert_array_equal(simulated.method, "simulation")
    assert (np.abs(simulated.pvalue - exact.pvalue) < 1.5 * simulated.error).all()


@pytest.mark.parametrize(
    ("lags", "message"),
    [
        (0, "at least 1; got 0"),
        ([1, -2], "at least 1; got -2"),
        (18, "n = 18; got lag 18"),
        (10**15, "less than n"),
        (2.5, "whole number; got 2.5"),
        ([], "flat list"),
        ([[1, 2]], "flat list"),
    ],
)
def test_bad_lags(lags, message):
    with pytest.raises(ValueError, match=message):
        et.acf_test(BARTELS, lags)


@pytest.mark.parametrize(
    "test", [et.acf_test, et.portmanteau_test, partial(et.variance_ratio_test, kind="returns")]
)
def test_a_short_series_that_cuts_the_default_lags_is_named(test):
    x = np.random.RandomState(0).normal(size=(200, 3))
    assert not test(x).cautions
    x[12:, 1] = np.nan
    assert "series 1 has only n = 12" in test(x).cautions[0]
    assert not test(x, 2).cautions
