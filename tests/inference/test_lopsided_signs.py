"""Sign flips on data that lie mostly on one side of their centre."""

import itertools
import math
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from statsmodels.tsa.stattools import acf

import exacttables as et
from tests.reference import noises

FLIPS = {"noise": "heteroskedastic"}


def drawn(name, n, count=1):
    return noises.draw(name, np.random.default_rng(0), n, count).squeeze()


def test_shuffles_agree_with_full_enumeration():
    x = np.zeros(40)
    times = [3, 4, 5, 11, 12, 20, 21, 22, 30, 31, 33, 34]
    x[times] = [8, 7, -6.5, 4, 3.5, 9, 4.5, 3.8, -4.2, 1, 1.2, 7.5]
    octaves = {}
    for time in times:
        octaves.setdefault(round(math.log2(abs(x[time]) / 9)), []).append(time)
    every = []
    for signs in itertools.product(
        *({*itertools.permutations(np.sign(x[own]))} for own in octaves.values())
    ):
        y = np.abs(x)
        y[np.concatenate([*octaves.values()])] *= np.concatenate(signs)
        every.append(acf(y, nlags=2)[1:])
    truth = np.mean(np.array(every) >= acf(x, nlags=2)[1:] - 1e-12, axis=0)
    result = et.acf_test(x, 2, alternative="greater", **FLIPS)
    assert len(every) > 10
    assert (np.abs(result.pvalue - truth) < 1.5 * result.error).all()


@pytest.mark.parametrize("data", ["exponential", "lognormal", "events in noise", "thin gains"])
def test_the_imbalance_does_not_reject(data):
    test = partial(et.acf_test, lags=[1], alternative="less", replicates=39, **FLIPS)
    batches = enumerate(np.split(drawn(data, 250, 2000), 20, axis=1))
    assert np.mean([test(batch, rng=i).pvalue <= 0.05 for i, batch in batches]) < 0.075


def test_skewed_noise_keeps_its_power():
    e = drawn("exponential", 201, 100)
    result = et.acf_test(e[1:] + 0.4 * e[:-1], [1], replicates=999, **FLIPS)
    assert np.mean(result.pvalue <= 0.05) > 0.95


def test_shuffles_depend_on_neither_the_units_nor_the_other_series():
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
    assert et.white_noise_test(x, statistic=statistic, replicates=199, **FLIPS).pvalue > 0.5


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


def test_skewed_gross_returns_are_no_amounts():
    returns = (drawn("exponential", 500, 20) - 1.5) * np.repeat([1, 3, 1, 1, 1], 100)[:, None] / 100
    assert set(et.check(1 + returns).noise) == {"heteroskedastic"}


def test_a_heavy_tail_does_not_hide_the_skew():
    x = drawn("lognormal", 100) ** 2
    (caution,) = et.acf_test(x, 1, replicates=9, **FLIPS).cautions
    assert "skewed" in caution


def test_squared_returns_are_correlated_amounts():
    squares = noises.sp500()[:1000] ** 2
    report = et.check(squares)
    assert (report.noise, report.rejects) == ("iid", True)
    assert not any("heteroskedastic" in each for each in report.cautions)
    (caution,) = et.acf_test(squares, 1, replicates=9, **FLIPS).cautions
    assert "noise='iid'" in caution


def test_the_command_doubts_a_robust_ratio_of_rare_events(cli, tmp_path):
    pd.DataFrame({"x": 1.0 * (np.arange(1000) % 25 == 5)}).to_csv(tmp_path / "x.csv", index=False)
    options = "--kind", "returns", "--robust", "--noise", "heteroskedastic", "--horizons", 16
    output = cli("test", tmp_path / "x.csv", *options)[1]
    assert "a p-value may be far too small" in " ".join(output.split())
