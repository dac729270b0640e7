"""Which series are too asymmetric for sign flips about their median."""

import numpy as np
import pytest
from scipy import stats

from exacttables.analysis.noise import NOISES
from exacttables.core.simulation.experiment import Treatment
from exacttables.core.statistics.portmanteau.classical import LjungBox


def is_also_permuted(x):
    (draws,) = NOISES["heteroskedastic"].draws(LjungBox(), x[None], Treatment(None, None))
    return len(draws.experiments) == 2


@pytest.mark.parametrize("up", range(104, 122, 2))
def test_unequal_counts_of_moves_are_judged_by_the_sign_test(up):
    x = np.r_[np.ones(up), -np.ones(200 - up), np.zeros(100)]
    assert is_also_permuted(x) == (stats.binomtest(up, 200).pvalue < 0.1)


@pytest.mark.parametrize(("up", "down"), [(4, 0), (0, 4), (5, 3), (2, 2), (1, 0)])
def test_a_few_spikes_are_judged_by_their_sum(up, down):
    x = np.r_[np.linspace(-1, 1, 300), np.full(up, 30), np.full(down, -30)]
    about = x - np.median(x)
    assert is_also_permuted(x) == (stats.chi2.sf(about.sum() ** 2 / (about @ about), 1) < 0.1)
