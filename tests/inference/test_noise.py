"""The tests under each noise, against enumeration, scipy and their true sizes."""

import itertools
import pickle
from functools import partial

import numpy as np
import pytest
from arch.unitroot import VarianceRatio
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats

import exacttables as et
from exacttables.analysis import plan
from tests.families import PORTMANTEAUS
from tests.reference import noises

RETURNS = {"kind": "returns"}
TESTS = {
    "acf": partial(et.acf_test, lags=3),
    "pacf": partial(et.pacf_test, lags=3),
    "ratio": partial(et.variance_ratio_test, horizons=[2, 3], **RETURNS),
    "long horizon": partial(et.long_horizon_test, horizons=[1, 3], **RETURNS),
    "knoke": et.knoke_test,
    **{name: partial(et.portmanteau_test, lags=3, statistic=name) for name in PORTMANTEAUS},
}
NOISES = ["iid", "heteroskedastic"]
SHORT = np.array([0.3, 1.9, 2.6, -0.4, -3.2, 0.8, 0.1, -0.9, 5.0, 1.1])


def every_replicate(x, noise):
    if noise == "iid":
        return np.array(list(itertools.permutations(x))).T
    return (np.array(list(itertools.product([-1, 1], repeat=x.size))) * (x - np.median(x))).T


def drawn(name, n, count=1, seed=0):
    return noises.draw(name, np.random.default_rng(seed), n, count).squeeze()


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("name", TESTS)
def test_pvalues_agree_with_full_enumeration(name, noise):
    test, x = TESTS[name], SHORT[:7] if noise == "iid" else SHORT
    if (name, noise) == ("mcleod-li", "heteroskedastic"):
        pytest.skip("sign flips leave the squares as they are")
    if (name, noise) == ("adaptive", "iid"):
        pytest.skip("it needs 10 values, which have too many orders")
    result = test(x, noise=noise, method="simulation" if name == "adaptive" else "auto")
    assert_allclose(result.statistic, test(x).statistic)
    every = test(every_replicate(x, noise), method="asymptotic").statistic
    observed = np.asarray(result.statistic)[..., None]
    above, below = (
        (every >= observed - 1e-9).mean(axis=-1),
        (every <= observed + 1e-9).mean(axis=-1),
    )
    truth = above if name in PORTMANTEAUS else np.minimum(2 * np.minimum(above, below), 1)
    assert np.all(np.abs(result.pvalue - truth) < 1.5 * result.error + 2e-4)
    assert (result.noise, set(np.ravel(result.method))) == (noise, {"simulation"})


def test_pvalues_agree_with_scipy():
    def lag_two(x, axis):
        e = x - x.mean(axis, keepdims=True)
        return np.vecdot(e[..., 2:], e[..., :-2]) / np.vecdot(e, e)

    x = drawn("t(3)", 80)
    for noise, data, kind in (("iid", x, "pairings"), (NOISES[1], x - np.median(x), "samples")):
        theirs = stats.permutation_test(
            [data], lag_two, permutation_type=kind, alternative="less", rng=0
        )
        ours = et.acf_test(x, [2], alternative="less", noise=noise)
        assert abs(ours.pvalue - theirs.pvalue) < 2 * ours.error


@pytest.mark.parametrize(
    ("noise", "data"),
    [(NOISES[1], "S&P 500 magnitudes"), (NOISES[1], "variance break"), ("iid", "Cauchy")],
)
def test_the_size_is_right_where_the_gaussian_test_is_wrong(noise, data):
    x = drawn(data, 400, 3000)
    for test in (partial(et.portmanteau_test, lags=[10]), partial(et.acf_test, lags=[1])):
        batches = enumerate(np.split(x, 10, axis=1))
        pvalues = [test(batch, noise=noise, replicates=39, rng=i).pvalue for i, batch in batches]
        assert np.mean(np.array(pvalues) <= 0.05) == pytest.approx(0.05, abs=0.016)
    assert abs(np.mean(et.acf_test(x, [1]).pvalue <= 0.05) - 0.05) > 0.016


def test_three_events_of_which_two_are_adjacent():
    x = np.isin(np.arange(250), [40, 41, 170])
    assert et.acf_test(x, 1).pvalue < 1e-6
    result = et.acf_test(x, 1, alternative="greater", noise="iid", replicates=99_999)
    # No two of three events are adjacent in C(248, 3) of the C(250, 3) arrangements.
    assert abs(result.pvalue - (1 - 247 * 246 / (250 * 249))) < 1.5 * result.error


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("events", [1, 3, 6, 12, 40])
def test_events_that_keep_apart_are_no_evidence(noise, events):
    x = np.zeros(2000)
    x[np.arange(events) * 47 + 20] = 1
    assert et.acf_test(x, 5, noise=noise, replicates=499).pvalue.min() > 0.05
    assert et.portmanteau_test(x, 5, noise=noise, replicates=499).pvalue.min() > 0.05


@pytest.mark.parametrize("copies", [1, 8])
def test_few_sign_patterns_give_no_tiny_pvalue(copies):
    # Of the 16 patterns, two alternate and two are constant, which counts against rejection.
    x = np.array([1.0, -1, 1, -1])[:, None] * (1 + np.arange(copies)) / 7
    result = et.acf_test(x, 1, alternative="less", noise="heteroskedastic")
    assert (np.abs(result.pvalue - 4 / 16) < 1.5 * result.error).all()


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("name", ["acf", "ratio", "ljung-box", "dufour-roy-rank"])
def test_a_series_gets_in_a_panel_what_it_would_alone(name, noise):
    x = np.round(drawn("GARCH", 60, 9), 1)
    x[:20, 1], x[:, 2] = np.nan, x[:, 2] > 1
    test = partial(TESTS[name], noise=noise, replicates=199)
    together, alone = pickle.loads(pickle.dumps(test(x))), [test(series) for series in x.T]
    assert_array_equal(together.pvalue.T, [each.pvalue for each in alone])
    assert_allclose(together.asymptotic_pvalue.T, [each.asymptotic_pvalue for each in alone])
    limits = np.stack([each.critical_values() for each in alone], axis=-1)
    assert_allclose(together.critical_values(), limits, atol=1e-12)


@pytest.mark.parametrize("noise", ["gaussian", *NOISES])
@pytest.mark.parametrize("name", ["acf", "long horizon", "ljung-box", "kwan-sim"])
def test_limits_and_joint_tests_have_their_size(name, noise):
    x = drawn({"gaussian": "Gaussian", "iid": "exponential"}.get(noise, "variance break"), 40, 400)
    result = TESTS[name](x, noise=noise, replicates=399)
    lower, upper = result.critical_values(0.2)
    assert_array_equal(
        (result.statistic < lower) | (result.statistic > upper), result.pvalue <= 0.2
    )

    joint = result.joint_pvalue(replicates=399).pvalue
    assert np.mean(joint <= 0.2) == pytest.approx(0.2, abs=0.09)
    lower, upper = result.joint_critical_values(0.2, replicates=399)
    crossed = ((result.statistic < lower) | (result.statistic > upper)).any(axis=0)
    assert_array_equal(crossed, joint <= 0.2)


def test_the_limit_laws_under_changing_volatility():
    x = noises.sp500()[:1000]
    d = (x - x.mean()) ** 2
    tau = np.array([1000 * d[k:] @ d[:-k] for k in (1, 2, 3)]) / d.sum() ** 2
    options = {"noise": "heteroskedastic", "replicates": 9}
    r = et.acf_test(x, 3, **options)
    assert_allclose(r.asymptotic_pvalue, 2 * stats.norm.sf(abs(r.statistic) * (1000 / tau) ** 0.5))
    q, scale = et.portmanteau_test(x, [3], statistic="box-pierce", **options), tau @ tau / tau.sum()
    assert_allclose(q.asymptotic_pvalue, stats.chi2.sf(q.statistic / scale, tau.sum() / scale))
    ratio = et.variance_ratio_test(x, 8, **RETURNS, **options)
    assert_allclose(ratio.asymptotic_pvalue, VarianceRatio(np.r_[0, x.cumsum()], 8).pvalue)


def test_a_long_series_takes_the_limit_law_only_where_that_is_as_good(monkeypatch):
    monkeypatch.setattr(plan, "_SLOW", 20_000 * 19)
    x, options = drawn("Gaussian", 20_000), {"noise": "heteroskedastic", "replicates": 19}

    def method(test, *arguments, **more):
        return set(test(*arguments, **options | more).method)

    assert method(et.portmanteau_test, x) == method(et.acf_test, x, noise="iid") == {"asymptotic"}
    assert method(et.acf_test, x[1:]) == {"simulation"}
    assert method(et.variance_ratio_test, x, 2000, **RETURNS) == {"simulation"}
    assert method(et.acf_test, x, [5000], noise="iid") == {"simulation"}
    assert method(et.pacf_test, x, [500]) == {"simulation"}
    every_other = np.column_stack([x, np.nan * x]).ravel()
    assert method(et.acf_test, every_other, 2, nan_policy="keep") == {"simulation"}
    assert method(et.acf_test, x > 3.5) == method(et.acf_test, x**-1) == {"simulation"}


@pytest.mark.parametrize("horizon", [2, 4, 16])
def test_the_skewness_that_sign_flips_give_a_variance_ratio(horizon):
    rng, weights = np.random.default_rng(0), 2 - 2 * np.arange(1, horizon) / horizon
    x = rng.standard_normal(1500) * np.repeat([1, 4, 1], [700, 300, 500])
    form = np.outer(x, x) * linalg.toeplitz(np.r_[0, weights, np.zeros(x.size - horizon)])
    exact = 8 * np.vdot(form @ form, form) / (2 * np.vdot(form, form)) ** 1.5
    found = plan.flipped_skewness(weights, 1e-20 * x[None] ** 2)
    assert found == pytest.approx([exact], rel=0.3, abs=1e-12)


def test_a_skewed_limit_law_is_simulated_or_else_draws_a_caution(monkeypatch):
    monkeypatch.setattr(plan, "_SLOW", 20_000 * 19)
    steady = drawn("Gaussian", 20_000)
    burst = (steady - 0.5) * np.where(np.arange(20_000) < 300, 3.5, 1)
    test = partial(et.variance_ratio_test, noise="heteroskedastic", replicates=19, **RETURNS)
    assert test(steady, 16).method == test(burst, 2).method == ["asymptotic"]
    assert test(burst, 16).method == ["simulation"]
    monkeypatch.setattr(plan, "_MOST_FOR_SKEWNESS", 1000)
    assert test(burst, 16).method == ["asymptotic"]
    assert "method='simulation'" in test(burst, 16).cautions[0]
    assert test(steady, 16).cautions == test(burst, 2).cautions == ()


@pytest.mark.parametrize("p", [3, 80])
def test_many_series_whose_volatility_changes_together(p):
    rng, scale = np.random.default_rng(0), np.where(np.arange(60) < 12, 4, 1)[:, None]
    panels = 1 + scale * rng.standard_normal((200, 60, p))
    test = partial(et.white_noise_test, noise="heteroskedastic", replicates=19)
    results = [test(x, rng=i) for i, x in enumerate(panels)]
    assert np.mean([each.pvalue <= 0.2 for each in results]) == pytest.approx(0.2, abs=0.1)
    assert np.mean([each.asymptotic_pvalue <= 0.2 for each in results]) == pytest.approx(
        0.2, abs=0.1
    )
    usual = [et.white_noise_test(x) for x in panels]
    assert np.mean([each.pvalue <= 0.2 for each in usual]) > 0.3
    assert_allclose(results[0].statistic, usual[0].statistic)
    assert (results[0].noise, usual[0].noise) == ("heteroskedastic", "iid")


def test_options_that_contradict_one_another():
    ratio = partial(et.variance_ratio_test, SHORT, **RETURNS, robust=True)
    assert ratio(noise="heteroskedastic").pvalue == ratio().pvalue
    assert ratio().noise == "heteroskedastic"
    for noise in ("iid", "gaussian"):
        with pytest.raises(ValueError, match="contradicts"):
            ratio(noise=noise)
    with pytest.raises(ValueError, match="needs Gaussian noise"):
        et.acf_test(SHORT, noise="iid", method="table")
    with pytest.raises(ValueError, match="noise must be one of"):
        et.acf_test(SHORT, noise="garch")


def test_a_result_does_not_follow_later_changes_to_the_data():
    x = noises.sp500()[:1000].copy()
    result, expected = (et.acf_test(x, 2, noise="iid", replicates=99) for _ in range(2))
    joint, cautions = expected.joint_pvalue(replicates=99).pvalue, expected.cautions
    x[:] = np.arange(1000)
    assert (result.joint_pvalue(replicates=99).pvalue, result.cautions) == (joint, cautions)


@pytest.mark.parametrize("share", [0.5, 0.3])
def test_up_and_down_moves_keep_their_size_and_their_power_under_sign_flips(share):
    draws = np.random.default_rng(0).random((121, 2000))
    test = partial(et.acf_test, lags=[1], noise="heteroskedastic", replicates=99)
    size = np.mean(test(draws < share, alternative="greater").pvalue <= 0.1)
    assert 0.05 < size < 0.12
    moves = np.where(draws[:, :20] < share, 1.01, 0.99).repeat(3, axis=0)
    for x in moves, np.diff(np.log(moves.cumprod(axis=0)), axis=0):
        assert (test(x).pvalue == 0.02).all()
        assert not test(x).cautions
