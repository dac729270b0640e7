"""Many series that share a design, and signs of a seasonal adjustment."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS
from statsmodels.tsa.api import STL, seasonal_decompose

import exacttables as et
from exacttables.analysis.fits.design import doubt_about_adjustment, regressed, shared_design
from exacttables.analysis.sample.sample import read_sample

MONTHS = np.eye(12)[np.arange(60) % 12]
NOISE = np.random.RandomState(0).normal(size=(60, 3))
X = NOISE + 50 * MONTHS[:, :3] + 1000
ANOMALIES = X - np.tile(X.reshape(5, 12, 3).mean(axis=0), (5, 1))


def residuals(x, exog=MONTHS):
    sample = read_sample(x, nan_policy="keep")
    return regressed(sample, shared_design(sample, exog))


def doubt(x, period=12):
    return doubt_about_adjustment(read_sample(x, nan_policy="keep"), period)


@pytest.mark.parametrize("missing", [[], [0, 17, 18]])
@pytest.mark.parametrize("test", [et.portmanteau_test, et.acf_test])
def test_each_series_is_tested_as_its_own_regression(test, missing):
    x, options = X.copy(), {"method": "simulation", "replicates": 499, "nan_policy": "keep"}
    x[missing] = np.nan
    sample = residuals(x, MONTHS[:, 1:])
    result = test(sample, [1, 12], **options)
    for series, y in enumerate(x.T):
        alone = test(OLS(y, MONTHS, missing="drop").fit(), [1, 12], **options)
        assert_allclose(result.statistic[:, series], alone.statistic)
        assert_allclose(result.pvalue[:, series], alone.pvalue)
    last = test(sample.take(np.array([2]), labelled=False), [1, 12], **options)
    assert_allclose(last.pvalue, result.pvalue[:, 2])


def test_residuals_of_the_design_stay_as_they_are():
    assert_allclose(residuals(X).values, ANOMALIES.T, atol=1e-10)
    assert_allclose(residuals(ANOMALIES).values, ANOMALIES.T, atol=1e-10)
    assert [residuals(X, exog).fit.basis.shape[1] for exog in (MONTHS, np.arange(60))] == [12, 2]


@pytest.mark.parametrize(
    ("x", "exog", "message"),
    [
        (X, MONTHS[1:], "a row for each of the 60"),
        (X, np.r_[np.ones(59), np.nan], "nan in row 59"),
        (X, np.eye(60)[:, :58], "rank 59 for 60 rows"),
        (X, X[:, 1], "perfect fit to series 1"),
        (np.arange(60) % 12, MONTHS, "perfect fit to the series"),
        (np.ones(60), MONTHS, "constant"),
        (np.vstack([[1, 1, np.nan], X[1:]]), MONTHS, "series 2 has a value at position 0"),
    ],
)
def test_refusals(x, exog, message):
    with pytest.raises(ValueError, match=message):
        residuals(x, exog)


@pytest.mark.parametrize(
    "x",
    [
        ANOMALIES,
        ANOMALIES[:, 0].round(1) + 20,
        seasonal_decompose(X[:, 0], period=12).resid,
        seasonal_decompose(X[:, 0], "multiplicative", period=12).resid,
        STL(X[:, 0], 12).fit().resid,
    ],
)
def test_an_adjusted_series_draws_a_caution(x):
    assert "12 seasonal means" in doubt(x)
    assert "seasonal means" in doubt(x, period=1)


def test_the_seasons_follow_the_dates_across_a_gap():
    y = pd.Series(X[:, 0], pd.date_range("2000", periods=60, freq="MS")).drop("2002-03-01")
    anomalies = y - y.groupby(y.index.month).transform("mean")
    assert "in 'b', the 12" in doubt(pd.DataFrame({"a": y, "b": anomalies}))


def test_other_series_draw_none():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(60, 500))
    for x in X, noise, noise + np.arange(60)[:, None], rng.integers(2, size=(60, 500)), X[:5]:
        assert [doubt(x, period) for period in (1, 2, 12)] == [None] * 3
    assert doubt_about_adjustment(residuals(X), 12) is None


def test_a_series_that_the_design_explains_does_not_stop_the_rest():
    report = et.check(np.c_[X, MONTHS @ np.arange(12.0)], exog=MONTHS, noise="gaussian")
    assert np.isnan(report.pvalue).tolist() == [False, False, False, True]
    assert any("perfect fit" in each for each in report.cautions)
