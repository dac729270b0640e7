from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import exacttables as et
from exacttables.analysis.inference import pooled


def autocorrelation(x, k):
    d = x - np.nanmean(x)
    return np.nansum(d[k:] * d[:-k]) / np.nansum(d * d)


def term(x, k):
    """Return r_k less its mean over every order of the values, with the gaps in place."""
    others, present = [], ~np.isnan(x)
    for order in permutations(x[present]):
        shuffled = x.copy()
        shuffled[present] = order
        others.append(autocorrelation(shuffled, k))
    return autocorrelation(x, k) - np.mean(others)


def ragged(count):
    rng = np.random.default_rng(count)
    x = rng.normal(size=(6, count)) + rng.normal(size=count)
    x[rng.integers(6, size=count), np.arange(count)] = np.nan
    x[:1, ::3] = np.nan
    return x


@pytest.mark.parametrize("k", [1, 2])
def test_many_series_get_the_normal_law(k):
    x = ragged(60)
    u = np.array([term(series, k) for series in x.T])
    z, result = u.sum() / np.sqrt(u @ u), et.pooled_test(x, [k], time_effects=False)
    assert (result.n, result.method[0]) == (60, "asymptotic")
    assert (result.statistic[0], result.pvalue[0]) == pytest.approx(
        (z, 2 * stats.norm.sf(abs(z))), rel=1e-6, abs=0
    )


def test_a_few_series_have_their_signs_flipped():
    x = ragged(9)
    u = np.array([term(series, 1) for series in x.T])
    exact = np.mean(np.array([*product([-1, 1], repeat=9)]) @ u >= u.sum() - 1e-12)
    result = et.pooled_test(x, alternative="greater", time_effects=False)
    assert result.pvalue[0] == pytest.approx(exact, abs=0.015)


def test_time_effects_leave_the_residuals_of_a_weighted_two_way_regression(monkeypatch):
    monkeypatch.setattr(pooled, "_SETTLED", 1e-9)
    monkeypatch.setattr(pooled, "_MOST_ROUNDS", 100)
    x = ragged(60)
    times, series = np.nonzero(~np.isnan(x))
    design, left, roots = np.c_[np.eye(6)[times], np.eye(60)[series]], x.copy(), np.ones(times.size)
    for _ in range(100):
        fitted = design @ np.linalg.lstsq(design * roots[:, None], x[times, series] * roots)[0]
        left[times, series] = x[times, series] - fitted
        scales = np.nanstd(left, axis=0)
        roots = (scales + np.median(scales) / 1000)[series] ** -0.75
    expected = et.pooled_test(left, time_effects=False).statistic * (59 / 60) ** 0.5
    assert et.pooled_test(x).statistic == pytest.approx(expected, abs=1e-5)


def test_no_time_effect_moves_the_statistic():
    x = ragged(60)
    moved = et.pooled_test(x + 100 * np.arange(6)[:, None] ** 2)
    assert moved.statistic == pytest.approx(et.pooled_test(x).statistic, abs=1e-6)


def test_one_large_series_does_not_speak_for_the_others():
    x = np.random.default_rng(0).normal(size=(8, 100))
    without = et.pooled_test(x[:, 1:]).statistic
    assert et.pooled_test(x * np.r_[1e6, np.ones(99)]).statistic == pytest.approx(without, abs=0.3)


def test_a_staggered_panel_keeps_its_time_means_and_says_so():
    rng, x = np.random.default_rng(0), np.full((305, 100), np.nan)
    x[rng.integers(300, size=100) + np.arange(5)[:, None], range(100)] = rng.normal(size=(5, 100))
    result = et.pooled_test(x)
    assert result.pvalue == et.pooled_test(x, time_effects=False).pvalue
    assert "too few series share each time" in result.cautions[0]
    assert "time means not removed: no evidence" in repr(et.check(x))


def test_too_few_series_to_reject_are_not_called_no_evidence():
    x = np.random.default_rng(0).normal(size=(8, 4)).cumsum(axis=0)
    assert "at least 0.125" in et.pooled_test(x).cautions[0]
    assert "no pooled test: the series are too few" in repr(et.check(x))


def test_a_long_frame_is_not_taken_for_three_series_in_silence():
    frame = pd.DataFrame(product(range(20), range(2000, 2005)), columns=["firm", "year"])
    frame["y"] = np.random.default_rng(0).normal(size=100)
    assert "'year' of x seems to hold times" in et.pooled_test(frame).cautions[0]


def test_check_sends_three_periods_to_it():
    x = np.random.default_rng(0).normal(size=(3, 50))
    with pytest.raises(ValueError, match="pooled_test"):
        et.check(x)
    assert et.pooled_test(x).n == 50


@pytest.mark.parametrize(("n", "count"), [(8, 30), (5, 200)])
def test_size_with_a_common_factor_and_power(n, count):
    rng, rates = np.random.default_rng(n), []
    for phi, panels in (0, 400), (0.3, 100):
        x = signal.lfilter([1], [1, -phi], rng.exponential(size=(panels, count, n + 20)))[..., 20:]
        x = x * rng.lognormal(0, 1.5, (panels, count, 1)) + rng.normal(size=(panels, 1, n))
        rates.append(np.mean([et.pooled_test(each, axis=1).pvalue <= 0.05 for each in x]))
    assert 0.025 < rates[0] < 0.08
    assert rates[1] > 0.7


def test_series_with_nothing_to_test_are_left_out_by_name():
    frame = pd.DataFrame(ragged(60)).assign(flat=1.0, short=[1, 2, *[np.nan] * 4])
    result = et.pooled_test(frame)
    assert result.statistic == pytest.approx(et.pooled_test(ragged(60)).statistic, rel=1e-6, abs=0)
    assert "left out 'flat', 'short'" in result.cautions[0]


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (np.arange(9.0), {}, "at least 2 series"),
        (ragged(9), {"lags": 7}, "lag"),
        (np.arange(6.0)[:, None] ** 2 + np.arange(4), {}, "the same but for their means"),
        (ragged(9), {"alternative": "up"}, "alternative"),
    ],
)
def test_bad_input_names_its_cause(x, options, message):
    with pytest.raises(ValueError, match=message):
        et.pooled_test(x, **options)


@pytest.mark.parametrize("phi", [0, 0.5])
def test_a_fixed_effects_fit_is_sent_to_it(phi):
    panel = pytest.importorskip("linearmodels.panel")
    rng, index = np.random.default_rng(0), pd.MultiIndex.from_product([range(100), range(6)])
    x = pd.Series(rng.normal(size=600), index, name="x")
    errors = signal.lfilter([1], [1, -phi], rng.normal(size=(100, 26)))[:, 20:]
    y = x + np.ravel(errors + rng.normal(size=(100, 1)))
    fit = panel.PanelOLS(y, x, entity_effects=True).fit()
    with pytest.raises(TypeError, match=r"Call pooled_test\(fit.resids.unstack\(0\)\)"):
        et.check(fit)
    with pytest.raises(TypeError, match=r"pass fit.resids.unstack\(0\)"):
        et.pooled_test(fit)
    assert (et.pooled_test(fit.resids.unstack(0)).pvalue[0] < 0.05) == bool(phi)


def test_a_long_frame_is_refused_with_a_call_that_works():
    wide = pd.DataFrame(np.random.RandomState(0).randn(6, 60)).add_prefix("firm ")
    long = wide.melt(var_name="id", ignore_index=False).reset_index(names="time")
    with pytest.raises(TypeError, match=r"x.pivot\(index=time, columns=id, values=value\)"):
        et.pooled_test(long)
    found = et.pooled_test(long.pivot(index="time", columns="id", values="value"))
    assert found.statistic == pytest.approx(et.pooled_test(wide).statistic, rel=1e-6, abs=0)
