"""A new noise needs its own class and an entry in the list, and no edit to any other file."""

import itertools
from functools import partial

import numpy as np
import pytest
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.stattools import acf

import exacttables as et
from exacttables.analysis.noise import NOISES
from exacttables.analysis.noise.base import Noise
from exacttables.core.simulation.experiment import Experiment

X = np.random.RandomState(0).normal(size=(61, 3))


class BlockPermutations(Experiment):
    def draw(self, generator, count):
        blocks = np.arange(self.n) // 3
        keys = generator.random((count, blocks[-1] + 1))[:, blocks]
        return self.values.take(keys.argsort(axis=1, kind="stable"), axis=-1)


class Blocks(Noise):
    name, hypothesis, drawn_by = "blocks", "independent in blocks of 3", "block permutations"
    assumes = frozenset({"steady variance"})
    experiment = BlockPermutations


@pytest.fixture(autouse=True)
def _listed(monkeypatch):
    monkeypatch.setitem(NOISES, Blocks.name, Blocks())


def test_its_pvalues_are_those_of_full_enumeration():
    x = X[:15, 0]
    every = [
        acf(np.concatenate(order), nlags=4)[1:] for order in itertools.permutations(x.reshape(5, 3))
    ]
    truth = np.mean(np.array(every) >= acf(x, nlags=4)[1:] - 1e-12, axis=0)
    result = et.acf_test(x, 4, noise="blocks", alternative="greater")
    assert (np.abs(result.pvalue - truth) < 1.5 * result.error).all()
    permuted = et.acf_test(x, 4, noise="iid", alternative="greater")
    assert (np.abs(permuted.pvalue - truth) > 3 * permuted.error).any()


@pytest.mark.parametrize(
    "test",
    [
        *(partial(test, X) for test in (et.acf_test, et.pacf_test, et.portmanteau_test)),
        *(partial(test, X) for test in (et.knoke_test, et.white_noise_test, et.durbin_watson_test)),
        partial(et.variance_ratio_test, X, kind="returns"),
        partial(et.long_horizon_test, X, kind="returns"),
        partial(et.portmanteau_test, X, statistic="dufour-roy-rank"),
        *(
            partial(test, AutoReg(X[:, 0], 1).fit())
            for test in (et.acf_test, et.portmanteau_test, et.lm_test)
        ),
        partial(et.durbin_watson_test, OLS(X[:, 0], X[:, 1:]).fit()),
    ],
)
def test_every_test_draws_it(test):
    result, permuted = (
        test(noise=noise, method="simulation", replicates=999) for noise in ("blocks", "iid")
    )
    assert result.noise == test(noise="blocks", replicates=9).noise == "blocks"
    assert np.array_equal(result.statistic, permuted.statistic)
    assert not np.array_equal(result.pvalue, permuted.pvalue)
    assert "independent in blocks of 3" in repr(result)


@pytest.mark.parametrize("x", [X[:, 0], AutoReg(X[:, 0], 1).fit()])
def test_a_report_names_it(x):
    report = et.check(x, noise="blocks")
    assert report.noise == "blocks"
    assert "Null: independent in blocks of 3, as you asked." in repr(report)
    assert "from 9,999 block permutations" in repr(report)


def test_the_commands_take_it(cli):
    for command in "check", "test":
        status, output, _ = cli(command, "--example", "bartels", "--noise", "blocks")
        assert (status, "independent in blocks of 3" in output) == (0, True)
