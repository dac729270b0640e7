"""Sign flips on data that lie mostly on one side of their centre."""

import itertools
import math
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import exacttables as et
from tests.reference import noises

FLIPS = {"noise": "heteroskedastic"}


def drawn(name, n, count=1):
    return noises.draw(name, np.random.default_rng(0), n, count).squeeze()


def test_each_tail_is_the_larger_of_permutations_and_flips_about_the_mean():
    x = np.array([0, 0, 0, 5, 7, 0, 0, 0, 0, 4, 6, 0, 0, 0.0])
    signs = np.array([*itertools.product((1, -1), repeat=x.size)])
    orders = np.zeros((math.perm(x.size, 4), x.size))
    np.put_along_axis(orders, np.array([*itertools.permutations(range(x.size), 4)]), x[x > 0], 1)

    def r(rows, lag):
        d = rows - rows.mean(axis=-1, keepdims=True)
        return np.vecdot(d[..., lag:], d[..., :-lag]) / np.vecdot(d, d)

    larger = set()
    for lag, (alternative, sign) in itertools.product(
        (1, 2, 3), {"greater": 1, "less": -1}.items()
    ):
        tails = [
            np.mean(sign * (r(y, lag) - r(x, lag)) > -1e-12)
            for y in (signs * (x - x.mean()), orders)
        ]
        result = et.acf_test(x, [lag], alternative=alternative, **FLIPS)
        assert abs(result.pvalue - max(tails)) < 1.5 * result.error
        larger.add(np.argmax(tails))
    assert larger == {0, 1}


def test_the_critical_values_of_skewed_data_agree_with_the_pvalues():
    result = et.acf_test(drawn("lognormal", 60, 30), 5, replicates=199, **FLIPS)
    lower, upper = result.critical_values(0.3)
    assert_array_equal(
        (result.statistic < lower) | (result.statistic > upper), result.pvalue <= 0.3
    )
    assert 0 < np.mean(result.pvalue <= 0.3) < 0.3


@pytest.mark.parametrize("data", ["exponential", "lognormal", "events in noise", "thin gains"])
def test_the_imbalance_does_not_reject(data):
    test = partial(et.acf_test, lags=[1], alternative="less", replicates=39, **FLIPS)
    batches = enumerate(np.split(drawn(data, 250, 2000), 20, axis=1))
    assert np.mean([test(batch, rng=i).pvalue <= 0.05 for i, batch in batches]) < 0.075


def test_skewed_noise_keeps_its_power():
    e = drawn("exponential", 201, 100)
    result = et.acf_test(e[1:] + 0.4 * e[:-1], [1], replicates=999, **FLIPS)
    assert np.mean(result.pvalue <= 0.05) > 0.95


def test_pvalues_depend_on_neither_the_units_nor_the_other_series():
    x = drawn("lognormal", 120, 5)
    test = partial(et.portmanteau_test, lags=4, replicates=299, **FLIPS)
    assert_array_equal(test(x).pvalue.T, [test(3 - 7 * series).pvalue for series in x.T])


def test_rounding_gives_no_signs():
    events = np.random.default_rng(22).random(250) < 0.05
    x = np.diff(np.r_[0, (events + 0.1).cumsum()])
    assert np.unique(x).size > 2
    assert et.acf_test(x, [1], **FLIPS).pvalue > 0.5


@pytest.mark.parametrize("statistic", ["hosking", "frobenius"])
@pytest.mark.parametrize("p", [1, 2, 5])
def test_rare_events_are_no_joint_evidence(statistic, p):
    x = np.zeros((400, p))
    for column in range(p):
        x[np.arange(8) * 47 + 5 * column, column] = 1
    test = partial(et.white_noise_test, x, statistic=statistic, method="simulation", replicates=199)
    assert test(**FLIPS).pvalue >= test(noise="iid").pvalue > 0.05


@pytest.mark.parametrize("statistic", ["hosking", "frobenius"])
def test_up_and_down_moves_have_joint_signs(statistic):
    # Each move repeats the last with probability 0.75, so the autocorrelation is 0.5.
    panels = np.where(np.random.default_rng(0).random((10, 150, 2)) < 0.75, 1.0, -1).cumprod(axis=1)
    test = partial(et.white_noise_test, statistic=statistic, replicates=99, **FLIPS)
    assert max(test(x).pvalue for x in panels) <= 0.02


def test_many_skewed_series_keep_their_joint_power():
    e = drawn("exponential", 251, 20)
    assert et.white_noise_test(e[1:] + 0.3 * e[:-1], replicates=99, **FLIPS).pvalue <= 0.02


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_ranks_of_skewed_values_of_any_size(scale):
    x = drawn("lognormal", 200)
    test = partial(et.portmanteau_test, lags=2, statistic="dufour-roy-rank", replicates=99, **FLIPS)
    assert_array_equal(test(x * scale).pvalue, test(x).pvalue)


def test_skewed_gross_returns_have_their_signs_flipped():
    returns = (drawn("exponential", 500, 20) - 1.5) * np.repeat([1, 3, 1, 1, 1], 100)[:, None] / 100
    assert set(et.check(1 + returns).noise) == {"heteroskedastic"}


def test_a_heavy_tail_does_not_hide_the_skew():
    x = drawn("lognormal", 100) ** 2
    (caution,) = et.acf_test(x, 1, replicates=9, **FLIPS).cautions
    assert "skewed" in caution


def test_squared_returns_are_correlated():
    assert et.check(noises.sp500()[:1000] ** 2).pvalue <= 0.001


def test_the_command_doubts_a_robust_ratio_of_rare_events(cli, tmp_path):
    pd.DataFrame({"x": 1.0 * (np.arange(1000) % 25 == 5)}).to_csv(tmp_path / "x.csv", index=False)
    options = "--kind", "returns", "--robust", "--noise", "heteroskedastic", "--horizons", 16
    output = cli("test", tmp_path / "x.csv", *options)[1]
    assert "a p-value may be far too small" in " ".join(output.split())
