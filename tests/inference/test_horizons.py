import warnings

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500
from arch.unitroot import VarianceRatio
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.stattools import acf

import exacttables as et

PRICES = sp500.load()["Adj Close"]
RETURNS = np.log(PRICES).diff()
NOISE = np.random.default_rng(0).normal(0.001, 0.02, 200)


@pytest.mark.parametrize(
    ("x", "kind"),
    [
        (PRICES, "prices"),
        (np.log(PRICES), "log-prices"),
        (RETURNS, "returns"),
        (PRICES * 1e200, "prices"),
    ],
)
@pytest.mark.parametrize("robust", [False, True])
def test_equals_arch(x, kind, robust):
    horizons = [2, 12, 250]
    result = et.variance_ratio_test(x, horizons, kind=kind, robust=robust)
    peers = [VarianceRatio(np.log(PRICES), lags=k, robust=robust) for k in horizons]
    assert result.n == len(PRICES) - 1
    assert_allclose(result.statistic, [peer.vr for peer in peers], rtol=1e-11)
    assert_allclose(result.asymptotic_pvalue, [peer.pvalue for peer in peers], rtol=1e-8)
    assert_array_equal(result.method, "asymptotic" if robust else "table")
    assert (result.pvalue == result.asymptotic_pvalue).all() == robust


def test_the_other_statistics_are_sums_of_autocorrelations():
    r, j, k = acf(NOISE, nlags=199)[1:], np.arange(1, 200), 30
    found = (
        et.variance_ratio_test(NOISE, k, kind="returns", estimator="autocorrelation").statistic[0],
        et.long_horizon_test(NOISE, k, kind="returns").statistic[0],
        et.knoke_test(NOISE).statistic,
    )
    tent = np.maximum(np.minimum(j, 2 * k - j), 0) / k
    assert_allclose(
        found, [1 + 2 * np.maximum(1 - j / k, 0) @ r, tent @ r, r @ (1 / j)], rtol=1e-12
    )


TESTS = {
    "variance ratio": lambda x, **options: et.variance_ratio_test(
        x, [2, 7], kind="returns", **options
    ),
    "long horizon": lambda x, **options: et.long_horizon_test(x, [1, 7], kind="returns", **options),
    "Knoke": et.knoke_test,
}


@pytest.mark.filterwarnings("ignore:.*looks like")
@pytest.mark.parametrize("name", TESTS)
@pytest.mark.parametrize("alternative", ["less", "greater"])
def test_the_size_is_right_for_short_series(name, alternative):
    x = np.random.default_rng(1).normal(3, 2, size=(15, 30_000))
    rejected = TESTS[name](x, alternative=alternative).pvalue < 0.05
    assert_allclose(rejected.mean(axis=-1), 0.05, atol=3.5 * np.sqrt(0.05 * 0.95 / 30_000))


@pytest.mark.parametrize("name", TESTS)
def test_greater_means_positive_correlation(name):
    smooth = np.convolve(NOISE, np.ones(3), "valid")
    assert np.min(TESTS[name](smooth, alternative="greater").pvalue) < 1e-3


@pytest.mark.parametrize(
    "test",
    [
        lambda x: et.variance_ratio_test(x, [2, 40], kind="prices"),
        lambda x: et.variance_ratio_test(x, [2, 40], kind="prices", robust=True),
        lambda x: et.variance_ratio_test(
            x, [2, 40], kind="log-prices", estimator="autocorrelation"
        ),
        lambda x: et.long_horizon_test(x, [2, 40], kind="prices"),
        lambda x: et.knoke_test(x.diff()),
    ],
)
def test_many_series_of_different_lengths_equal_each_alone(test):
    frame = pd.DataFrame({"a": PRICES[:300], "b": PRICES[50:250] ** 2})
    together = test(frame)
    assert together.n.tolist() == [299, 199]
    assert_allclose(
        together.pvalue, np.transpose([test(frame[name]).pvalue for name in frame]), 1e-9
    )
    assert np.shape(together.critical_values()[0]) == together.pvalue.shape


def test_horizons():
    assert et.variance_ratio_test(NOISE, 12, kind="returns").lags.tolist() == [12]
    assert et.variance_ratio_test(NOISE, kind="returns").lags.tolist() == [2, 4, 8, 16, 32]
    assert et.long_horizon_test(NOISE[:4], kind="returns").lags.tolist() == [2]


def test_knoke_gives_scalars_for_one_series():
    result = et.knoke_test(NOISE)
    assert (type(result.pvalue), type(result.method), result.lags) == (float, str, None)
    assert result.critical_values(0.1) == pytest.approx(
        et.Knoke(200).ppf([0.05, 0.95]), rel=1e-6, abs=0
    )
    assert len(result.to_frame()) == 1
    assert "Knoke test, n = 200" in str(result)


def test_warns_of_the_wrong_kind():
    for levels in (PRICES[:500], PRICES[:60], np.log(PRICES[:250] / PRICES.iloc[0])):
        with pytest.warns(UserWarning, match="looks like price levels.*kind='prices'"):
            et.variance_ratio_test(levels, 2, kind="returns")
    for x, kind in ((NOISE, "log-prices"), (1 + NOISE, "prices")):
        with pytest.warns(UserWarning, match="looks like returns.*kind='returns'"):
            et.long_horizon_test(x, 2, kind=kind)


def test_does_not_warn_of_the_right_kind():
    x = np.random.default_rng(2).normal(size=(100, 300))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        et.variance_ratio_test(x, 2, kind="returns")
        et.variance_ratio_test(x.cumsum(axis=0), 2, kind="log-prices")
        et.variance_ratio_test(x.reshape(30, -1).cumsum(axis=0), 2, kind="log-prices")
    assert not caught


@pytest.mark.filterwarnings("ignore:.*looks like")
@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ([np.nan, 5, 4, 0, 3, 2], {"kind": "prices"}, "value 0 at position 3, but a price must be"),
        ([5, 4, -2, 3, 2], {"kind": "prices"}, "value -2 at position 2"),
        ([5, 4, 6, 3], {"kind": "prices"}, "at least 5 prices, and it has 4"),
        (100 * 1.0001 ** np.arange(50), {"kind": "prices"}, "return of the series is constant"),
        (np.arange(50) / 7, {"kind": "log-prices"}, "return of the series is constant"),
        ([1e308, -1e308, 1, 2, 3], {"kind": "log-prices"}, "too large"),
        (NOISE, {"kind": "levels"}, "kind must be one of"),
        (NOISE, {"kind": "returns", "horizons": 1}, "at least 2; got 1"),
        (NOISE, {"kind": "returns", "horizons": [2, 200]}, "199 for n = 200 returns; got 200"),
        (NOISE, {"kind": "returns", "horizons": 2.5}, "whole number"),
        (NOISE, {"kind": "returns", "robust": True, "method": "live"}, "cannot serve"),
        ([1, 0, -1, 0, 1, 0, -1, 0], {"kind": "returns", "robust": True}, "robust variance is 0"),
    ],
)
def test_bad_input(x, options, message):
    with pytest.raises(ValueError, match=message):
        et.variance_ratio_test(x, **options)


def test_kind_has_no_default():
    with pytest.raises(TypeError, match="kind"):
        et.variance_ratio_test(NOISE)
