import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import signal, stats
from statsmodels.tsa.ar_model import AutoReg

import exacttables as et
from exacttables.core.statistics.volatility import _recursion
from tests.reference import adaptive, noises, patterns

RETURNS = noises.draw("GARCH", np.random.default_rng(0), 300, 3)


def adaptive_test(x, lags=(10,), **options):
    return et.portmanteau_test(x, lags, statistic="adaptive", **options)


@pytest.mark.parametrize("n", [10, 32, 33, 51, 300, 1025])
@pytest.mark.parametrize("data", ["Gaussian", "skewed GARCH", "counts", "thin returns", "Cauchy"])
def test_the_statistic_is_as_defined(data, n):
    x, lags = noises.draw(data, np.random.default_rng(n), n, 3), [1, 2, 5, n // 2]
    expected = [[adaptive.statistic(series, m) for series in x.T] for m in lags]
    assert adaptive_test(x, lags).statistic == pytest.approx(np.array(expected), rel=1e-9, abs=0)


def test_the_sp500_is_found_to_be_correlated():
    result = adaptive_test(noises.sp500())
    assert result.statistic[0] == pytest.approx(
        adaptive.statistic(noises.sp500(), 10), rel=1e-9, abs=0
    )
    assert (round(result.statistic[0], 3), result.method[0]) == (4.724, "table")
    assert 1e-4 < result.pvalue[0] < 1e-3


@pytest.mark.parametrize(("n", "m"), [(10, 5), (23, 1), (60, 12), (137, 68), (400, 3)])
def test_the_table_has_its_size_on_gaussian_noise(n, m):
    pvalues = adaptive_test(np.random.default_rng(n).normal(size=(n, 30_000)), [m]).pvalue
    for level in 0.5, 0.05, 0.01, 0.001:
        assert stats.binomtest(np.count_nonzero(pvalues <= level), 30_000, level).pvalue > 1e-3


def test_the_stated_errors_are_within_the_contract_at_every_length():
    n = np.unique(np.geomspace(10, 1e15, 400).astype(np.int64))
    law = et.Portmanteau(n, np.minimum(n // 2, 10), statistic="adaptive")
    for tail, most in (0.05, 0.001), (0.01, 0.0004), (2e-10, 2e-10):
        assert law.lookup(law.isf(tail)).error.max() <= most


def test_the_far_tail_of_one_lag_is_that_of_a_normal_score_in_the_limit():
    # With m = 1 every term is t_1, so T is 0.4 t_1^2.
    z = np.array([1, 2, 3, 4.5, 5.5, 6.3])
    found = et.Portmanteau(10**12, 1, statistic="adaptive").lookup(0.4 * z**2, "greater")
    assert (np.abs(found.pvalue - 2 * stats.norm.sf(z)) <= found.error).all()
    assert (found.error <= found.pvalue).all()


def test_the_limit_law_of_one_lag_has_the_moments_of_a_scaled_chi_square():
    limit = et.Portmanteau(10**12, 1, statistic="adaptive")
    assert (limit.mean(), limit.var()) == pytest.approx((0.4, 0.32), abs=0.003)


@pytest.mark.parametrize(("n", "m"), [(10, 1), (30, 15), (250, 10), (10**4, 5000), (10**12, 10**9)])
def test_the_pvalue_falls_from_1_as_the_statistic_grows(n, m):
    law, x = et.Portmanteau(n, m, statistic="adaptive"), np.geomspace(1e-14, 40, 4000)
    pvalues = law.lookup(x).pvalue
    assert pvalues[0] == pytest.approx(1, abs=1e-5)
    assert (np.diff(pvalues) <= 0).all()
    assert pvalues[-1] <= 1e-10


@pytest.mark.parametrize("data", ["skewed GARCH", "S&P 500 magnitudes", "flash crash", "counts"])
def test_size_on_other_noise(data):
    noise = noises.draw(data, np.random.default_rng(1), 250, 4000)
    assert 0.033 < np.mean(adaptive_test(noise).pvalue <= 0.05) < 0.063


@pytest.mark.parametrize(
    ("data", "power"), [("Gaussian", 0.66), ("skewed GARCH", 0.53), ("S&P 500 magnitudes", 0.62)]
)
def test_power_is_that_of_the_trial_which_chose_the_constants(data, power):
    noise = noises.draw(data, np.random.default_rng(1), 250, 4000)
    x = signal.lfilter([1], [1, -0.17], noise - noise.mean(), axis=0)
    assert np.mean(adaptive_test(x).pvalue <= 0.05) > power - 0.04


@pytest.mark.parametrize("name", patterns.NAMES)
def test_a_plain_pattern_is_found(name):
    x = patterns.draw(name, np.random.default_rng(2), 240, 200)
    assert np.mean(adaptive_test(x, [12]).pvalue <= 0.05) >= 0.95


def test_the_table_serves_both_noises_and_says_how_well():
    gaussian, changing = (
        adaptive_test(RETURNS, noise=noise) for noise in ("gaussian", "heteroskedastic")
    )
    assert (changing.method == "table").all()
    assert changing.pvalue.tolist() == gaussian.pvalue.tolist()
    assert "exact for Gaussian noise" in " ".join(repr(changing).split())


@pytest.mark.parametrize("noise", ["gaussian", "iid", "heteroskedastic"])
def test_a_simulation_agrees_with_the_table(noise):
    x = np.random.default_rng(3).normal(size=200)
    simulated = adaptive_test(x, method="simulation", noise=noise)
    assert simulated.method[0] == "simulation"
    assert simulated.pvalue == pytest.approx(adaptive_test(x).pvalue, abs=0.05)


def test_gaps_and_fits_are_simulated():
    rng = np.random.default_rng(4)
    x = signal.lfilter([1], [1, 0, 0, -0.5], rng.normal(size=300))
    gapped = adaptive_test(np.where(rng.random(300) < 0.2, np.nan, x), nan_policy="keep")
    short, right = (adaptive_test(AutoReg(x, p).fit(), method="simulation") for p in (1, 3))
    assert [each.method[0] for each in (gapped, short, right)] == ["simulation"] * 3
    assert max(gapped.pvalue[0], short.pvalue[0]) < 0.002 < 0.05 < right.pvalue[0]


def test_a_fit_known_only_by_its_count_is_told_that_the_limit_law_is_conservative():
    residuals = AutoReg(np.random.default_rng(0).normal(size=300), 2).fit().resid
    result = adaptive_test(residuals, model_df=2)
    limit = et.Portmanteau(10**15, 10, statistic="adaptive").sf(result.statistic)
    assert result.pvalue == pytest.approx(limit, abs=1e-4)
    assert "rejects too seldom" in " ".join(result.cautions)


@pytest.mark.parametrize("scale", [1e-300, 1e300, -3])
def test_units_do_not_matter(scale):
    assert adaptive_test(scale * RETURNS).statistic == pytest.approx(
        adaptive_test(RETURNS).statistic, rel=1e-9, abs=0
    )


def test_a_long_run_of_equal_values_gives_a_number():
    x = np.r_[RETURNS[:, 0], np.zeros(60_000), RETURNS[:, 1]]
    assert 0 <= adaptive_test(x).pvalue[0] <= 1
    assert np.isfinite(et.standardize(x)).all()


@pytest.mark.parametrize(
    ("x", "lags", "message"),
    [(np.ones(50), 5, "constant"), (RETURNS[:9], 2, "at least 10"), (RETURNS[:40], [21], "n/2")],
)
def test_bad_input_names_its_cause(x, lags, message):
    with pytest.raises(ValueError, match=message):
        adaptive_test(x, lags)


@pytest.mark.parametrize(
    ("data", "words"), [("events in noise", "spikes"), ("gamma, variance break", "strongly skewed")]
)
def test_the_known_weaknesses_are_cautioned(data, words):
    x = noises.draw(data, np.random.default_rng(5), 1000, 20)
    assert np.mean([words in " ".join(adaptive_test(each).cautions) for each in x.T]) >= 0.7


def test_returns_get_no_caution():
    assert adaptive_test(noises.sp500()).cautions == ()


class TestStandardize:
    def test_it_is_as_defined(self):
        expected = np.transpose([adaptive.standardized(list(series)) for series in RETURNS.T])
        assert et.standardize(RETURNS) == pytest.approx(expected, abs=1e-10)
        assert et.standardize(RETURNS.T, axis=1) == pytest.approx(expected.T, abs=1e-10)

    def test_labels_and_gaps_are_kept(self):
        frame = pd.DataFrame(RETURNS.copy(), pd.date_range("2020", periods=300), [*"abc"])
        frame.iloc[:20, 0] = frame.iloc[50, 1] = np.nan
        found = et.standardize(frame)
        assert found.isna().equals(frame.isna())
        for name, series in frame.items():
            expected = adaptive.standardized(list(series.dropna()))
            assert found[name].dropna().to_numpy() == pytest.approx(expected, abs=1e-10)
        array = xr.DataArray(frame, dims=("time", "asset")).T
        assert et.standardize(array, axis="time").T.to_pandas().to_numpy() == pytest.approx(
            found.to_numpy(), nan_ok=True, rel=1e-6, abs=0
        )

    def test_prices_give_their_returns(self):
        prices = pd.Series(np.exp(np.r_[0, RETURNS[:, 0]].cumsum() / 100), name="close")
        found = et.standardize(prices, kind="prices")
        assert (found.name, found.index.tolist()) == ("close", [*range(1, 301)])
        assert 100 * found.to_numpy() == pytest.approx(et.standardize(RETURNS[:, 0]), abs=1e-9)

    def test_volatility_follows_the_dates_if_the_newest_is_first(self):
        series = pd.Series(RETURNS[:, 0], pd.date_range("2020", periods=300))
        pd.testing.assert_series_equal(et.standardize(series[::-1]), et.standardize(series)[::-1])
        assert adaptive_test(series[::-1]).statistic == pytest.approx(
            adaptive_test(series).statistic, rel=1e-6, abs=0
        )

    def test_its_variance_ratio_holds_its_size_under_leverage(self):
        z = et.standardize(noises.draw("skewed GARCH", np.random.default_rng(6), 400, 5000))
        lower = et.variance_ratio_test(z, [25, 100], kind="returns", alternative="less").pvalue
        sizes = np.mean([lower <= 0.05, lower >= 0.95], axis=-1)
        assert sizes == pytest.approx(0.05, abs=0.015)

    def test_the_caution_on_leverage_names_it(self):
        result = et.variance_ratio_test(
            noises.sp500(), [250], kind="returns", noise="heteroskedastic", replicates=99
        )
        assert "exacttables.standardize(x)" in " ".join(result.cautions)

    @pytest.mark.parametrize(("x", "message"), [(np.ones(20), "constant"), (range(9), "least 10")])
    def test_bad_input_names_its_cause(self, x, message):
        with pytest.raises(ValueError, match=message):
            et.standardize(list(x))


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-12), (np.float32, 1e-5)])
@pytest.mark.parametrize("memory", [0.6, 0.98])
def test_the_smoothing_of_a_long_series_is_scipys(memory, dtype, tolerance):
    x = np.random.default_rng(0).exponential(size=(2, 40_000)).astype(dtype)
    expected = signal.lfilter([0, 0.3], [1, -memory], x, zi=np.full((2, 1), 5.0))[0]
    found = _recursion(x, memory, 0.3, 5.0)
    assert found.dtype == dtype
    np.testing.assert_allclose(found, expected, rtol=tolerance)


def test_the_limit_has_the_mean_and_variance_of_independent_normal_scores():
    # With one lag every term is 0.4 t^2, and their weights add up to 1.
    limit = et.Portmanteau(100, 1, statistic="adaptive").approximation("limit")
    assert limit.stats("mv") == pytest.approx((0.4, 2 * 0.4**2), rel=0.005, abs=0)
    assert limit.rvs(10**6, random_state=0).mean() == pytest.approx(0.4, rel=0.01, abs=0)
    named = et.Portmanteau(100, 1, statistic="adaptive", method="asymptotic")
    assert named.rvs(10**6, random_state=0).mean() == pytest.approx(0.4, rel=0.01, abs=0)
