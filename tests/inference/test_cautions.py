"""The cautions seldom fire on Gaussian noise, and do fire on what they are for."""

import re
from functools import partial

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import kurtosis
from statsmodels.tsa.api import VAR

import exacttables as et
from exacttables.analysis.sample.features import Features
from exacttables.analysis.sample.kinds import looks_like_levels
from exacttables.analysis.sample.sample import read_sample
from tests.reference import noises
from tests.reference.arma_fits import fit_ar, fit_ma


def noise(*shape):
    return np.random.default_rng(shape).normal(size=shape)


def garch(n, count, alpha=0.12, beta=0.86):
    x, variance = noise(n, count), np.ones(count)
    for row in x:
        row *= np.sqrt(variance)
        variance = 1 - alpha - beta + alpha * row**2 + beta * variance
    return x


def rate(sign, x):
    return getattr(Features(x.T), sign).mean()


def said(x, test=et.acf_test, **options):
    return test(x, 2, replicates=9, **options).cautions


@pytest.mark.parametrize("n", [4, 10, 20, 30, 60, 400])
def test_gaussian_noise_seldom_shows_any_sign(n):
    panel = read_sample(noise(n, 4000))
    signs = Features(panel.values)
    shown = signs.has_clustering | signs.has_heavy_tails | looks_like_levels(panel)
    assert shown.mean() < 0.005


@pytest.mark.parametrize(("alpha", "beta"), [(0.12, 0.86), (0.4, 0)])
def test_clustering_is_found(alpha, beta):
    assert rate("has_clustering", garch(1000, 200, alpha, beta)) > 0.95


def test_a_break_in_the_variance_is_clustering():
    assert rate("has_clustering", noise(200, 200) * np.repeat([1, 3], 100)[:, None]) > 0.95


def test_correlation_and_heavy_tails_do_not_pass_for_clustering():
    assert rate("has_clustering", lfilter([1], [1, -0.7], noise(500, 500), axis=0)) < 0.02
    assert rate("has_clustering", np.random.default_rng(0).standard_t(3, (500, 500))) < 0.02


def test_heavy_tails():
    rng = np.random.default_rng(0)
    x = rng.standard_t(3, (1000, 300))
    heavy = Features(x.T).has_heavy_tails
    assert heavy.mean() > 0.9
    assert heavy.tolist() == (kurtosis(x, fisher=False) > 7).tolist()
    assert rate("has_heavy_tails", rng.standard_t(10, (1000, 300))) < 0.02


@pytest.mark.parametrize("change", [lambda x: x * 1e-200, lambda x: x * 1e200, lambda x: x + 1e9])
def test_units_make_no_difference(change):
    x = garch(1000, 1)[:, 0]
    assert said(change(x)) == said(x) != ()


@pytest.mark.parametrize("x", [[1, -1] * 50, [1, 1, -1, -1] * 25, [0] * 99 + [1], range(100)])
def test_degenerate_series_raise_no_warning(x):
    assert len(said(list(x))) == 1


@pytest.mark.parametrize(
    ("data", "finding", "advice"),
    [
        ("S&P 500 magnitudes", "volatility clustering", ["heteroskedastic"] * 2 + [None]),
        ("t(3)", "very heavy", ["iid", None, None]),
        ("rare events", "sparse or discrete", ["iid", None, "iid"]),
        ("counts", "sparse or discrete", ["iid", None, "iid"]),
        ("exponential", "", ["iid", None, "iid"]),
        ("Gaussian", "", [None] * 3),
    ],
)
def test_each_caution_names_a_noise_that_was_not_used(data, finding, advice):
    x = noises.draw(data, np.random.default_rng(1), 1500, 15)
    for noise, remedy in zip(("gaussian", "iid", "heteroskedastic"), advice, strict=True):
        cautions = ["".join(said(series, noise=noise)) for series in x.T]
        named = [re.findall(r"noise='(\w+)'", each) for each in cautions]
        assert named.count([remedy] if remedy else []) >= 9
        assert not any(noise in each for each in named)
        assert noise != "gaussian" or sum(finding in each for each in cautions) >= 9


def test_the_robust_ratio_and_the_rank_test_are_not_told_what_they_do():
    ratio = partial(et.variance_ratio_test, kind="returns")
    assert said(noises.sp500(), ratio)
    assert not said(noises.sp500(), ratio, robust=True)
    assert not said(np.r_[noise(200), 12], et.portmanteau_test, statistic="dufour-roy-rank")


def test_levels_are_the_only_caution_and_are_printed():
    prices = noises.sp500().cumsum()
    (levels,) = said(prices)
    assert "look like levels" in levels
    assert f"Caution: {levels}" in repr(et.acf_test(prices, 2))
    (clustering,) = said(prices, et.variance_ratio_test, kind="log-prices")
    assert "volatility clustering" in clustering


def test_many_series_allow_for_chance():
    x = noise(60, 5000)
    assert Features(x.T).has_heavy_tails.any()
    assert said(x) == ()
    few = noise(200, 3)
    few[:, 1] = few[:, 1].cumsum()
    (levels,) = said(few)
    assert levels.startswith("in '1', the values look like levels")


def events(*times):
    return np.isin(np.arange(250), times) * 1.0


def test_a_limit_law_on_rare_events_is_told_to_simulate():
    e, both = events(5, 6, 40), np.c_[events(5, 6, 40), events(100, 150, 200)]
    rank = partial(et.portmanteau_test, e, [1], statistic="dufour-roy-rank")
    for test in rank, partial(et.white_noise_test, both):
        (caution,) = test().cautions
        assert caution.endswith("Pass method='simulation'.")
        assert test().pvalue < 1e-4 < 0.01 < test(method="simulation").pvalue
        assert not test(method="simulation").cautions
    (caution,) = et.portmanteau_test(e, [3], model_df=1, noise="iid").cautions
    assert "Test the fit itself" in caution
    assert not et.white_noise_test(noise(250, 2) > 0).cautions


def test_thinly_traded_returns_are_told_of_their_clustering():
    x = garch(2000, 10) * (noise(2000, 10, 1)[..., 0] > 0.1)
    for null in "gaussian", "iid":
        named = ["noise='heteroskedastic'" in "".join(said(each, noise=null)) for each in x.T]
        assert sum(named) >= 8


def test_a_test_that_has_no_remedy_still_says_what_is_wrong():
    x = garch(1500, 2)
    var = et.white_noise_test(VAR(x).fit(1))
    y = lfilter([1], [1, -0.3], x[:, 0])
    rivals = et.separate_model_test(fit_ar(y, 1), fit_ma(y, 1))
    for (caution,), advice in (var.cautions, "Pass noise="), (rivals.cautions, "cannot allow"):
        assert "volatility clustering" in caution
        assert advice in caution


@pytest.mark.parametrize("statistic", ["automatic", "mcleod-li"])
def test_a_statistic_that_allows_clustering_is_not_told_of_it(statistic):
    x = noise(600) * np.repeat([1, 2, 1, 2, 1, 2], 100)
    assert said(x, et.portmanteau_test)
    assert not said(x, et.portmanteau_test, statistic=statistic)


def test_sign_flips_say_when_they_have_no_signs_to_flip():
    (caution,) = said(events(5, 6, 40), noise="heteroskedastic")
    assert "little or no power" in caution


def test_advice_that_would_raise_by_itself_says_what_to_leave_out():
    x = events(5, 6, 40) - events(7, 90)
    (caution,) = said(x, et.variance_ratio_test, kind="returns", robust=True)
    assert "in place of any robust option" in caution
    fit = fit_ar(lfilter([1], [1, -0.3], garch(1500, 2)[:, 0]), 1)
    for statistic in "bera-newbold", "modified-ljung-box":
        (caution,) = et.portmanteau_test(fit, statistic=statistic).cautions
        assert "This test cannot allow for that" in caution
