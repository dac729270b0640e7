"""`check` finds what anyone can see, and does not reject noise of an awkward shape."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import acorr_ljungbox

import exacttables as et
from tests.reference import noises, patterns

# A shift looks like the start-up of a model, which is no fault here.
pytestmark = pytest.mark.filterwarnings("ignore:.*dwarf:UserWarning")
DAY, MINUTE = 390, np.arange(3900) % 390


def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("size", [6, -6, 30])
@pytest.mark.parametrize("name", patterns.NAMES)
def test_a_plain_pattern_is_found(name, size):
    x, period = patterns.draw(name, rng(), 120, 20, size), patterns.PERIODS.get(name, 1)
    assert et.check(x, period=period).rejects.all()
    flipped = et.portmanteau_test(x, [12], noise="heteroskedastic", replicates=999)
    assert (flipped.pvalue <= 0.05).all()


@pytest.mark.parametrize("name", ["weekly dip", "level shift"])
def test_a_straight_line_is_no_adequate_model_of_a_pattern(name):
    y = patterns.draw(name, rng(), 120, 1, 30)[:, 0]
    assert et.check(OLS(y, np.vander(np.arange(120), 2)).fit()).pvalue <= 0.001


def test_the_band_around_a_pattern_is_no_thread():
    x = patterns.draw("weekly dip", rng(), 120, 1, 30)[:, 0]
    lower, upper = et.check(x).results["autocorrelation"].critical_values()
    assert (lower < -0.1).all()
    assert (upper > 0.1).all()


@pytest.mark.parametrize(
    "data",
    [
        "exponential",
        "flash crash",
        "seasonal variance",
        "gamma, variance break",
        "lognormal, variance break",
        "negative binomial, variance break",
    ],
)
def test_skew_and_a_changing_variance_are_no_correlation(data):
    # The bound is 3.5 standard errors above 5%.
    assert et.check(noises.draw(data, rng(), 120, 600)).rejects.mean() < 0.081


def test_the_joint_test_flips_signs_if_any_series_does():
    x = noises.draw("seasonal variance", rng(), 120, 20)
    assert et.check(x, lags=1).results["joint"].noise == "heteroskedastic"
    counts = noises.draw("rare events", rng(), 120, 3)
    assert et.check(counts, lags=1).results["joint"].noise == "iid"


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    data=st.sampled_from(["Gaussian", "t(3)", "lognormal", "counts", "rare events", "GARCH"]),
    seed=st.integers(0, 1000),
    phi=st.sampled_from([0, 0.2]),
    shift=st.sampled_from([0, -1e-9, 0.1, 100, -1e4]),
    scale=st.sampled_from([1, -1, 1e-6, -37.3, 1e8]),
)
def test_the_units_change_neither_the_noise_nor_the_pvalue(data, seed, phi, shift, scale):
    x = lfilter([1, phi], [1], noises.draw(data, np.random.default_rng(seed), 81, 1)[:, 0])[1:]
    before, after = (et.check(each).to_frame().iloc[0] for each in (x, scale * (x + shift)))
    assert before.noise == after.noise
    assert abs(before.pvalue - after.pvalue) <= before.error


def minute_bars(values):
    days = pd.bdate_range("2024-03-04", periods=10).repeat(DAY)
    return pd.Series(values, days + pd.to_timedelta(570 + MINUTE, "min"))


def test_a_long_season_does_not_drown_the_first_lags():
    e = rng().standard_normal(3901)
    x = e[1:] - 0.08 * e[:-1]
    report, alone = et.check(minute_bars(x)), et.check(x)
    assert report.pvalue == pytest.approx(2 * alone.pvalue, rel=1e-9, abs=0)
    assert report.pvalue < 0.005
    usual = acorr_ljungbox(x, [DAY]).lb_pvalue.item()
    assert report.to_frame().usual_pvalue.item() == pytest.approx(usual, rel=1e-6, abs=0)
    assert usual > 0.05
    assert "allows for the three tests" in " ".join(repr(report).split())
    assert not report.cautions


@pytest.mark.parametrize(
    "pattern",
    [6 * (MINUTE == 0), 0.3 * np.sin(2 * np.pi * MINUTE / DAY)],
)
def test_a_daily_pattern_is_found(pattern):
    assert et.check(minute_bars(rng().standard_normal(3900) + pattern)).pvalue < 0.005


def test_an_outlier_that_hides_a_correlation_is_named():
    x = lfilter([1], [1, -0.6], rng().standard_normal(200))
    assert et.check(x).cautions == ()
    x[77] += 60
    (caution,) = et.check(x).cautions
    assert "a few values carry most of the variance" in caution
    assert "statistic='dufour-roy-rank'" in caution
    assert et.portmanteau_test(x, [10], statistic="dufour-roy-rank").pvalue < 1e-6


def test_the_pooled_line_has_the_series_that_are_too_short_to_test_alone():
    x = lfilter([1], [1, -0.5], rng().normal(size=(12, 200)), axis=0)
    x[6:, 5:] = np.nan
    pooled = et.check(x, test="adaptive").results["pooled"]
    assert pooled.statistic == pytest.approx(et.pooled_test(x).statistic, abs=1e-9)
    with pytest.raises(ValueError, match="pooled_test"):
        et.check(x[:6], test="adaptive")


def test_a_spike_in_each_of_five_years_is_found_or_draws_a_caution():
    x = rng().normal(size=60) + 12 * (np.arange(60) % 12 == 11)
    for test in "ljung-box", "adaptive":
        report = et.check(x, period=12, test=test)
        assert report.rejects or "If they recur" in " ".join(report.cautions)
    assert et.acf_test(x, [12], noise="iid").pvalue <= 0.001
