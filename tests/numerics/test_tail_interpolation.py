import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import exacttables as et
from exacttables.core.live.inversion import ratio
from exacttables.core.live.inversion.tail_interpolation import WORTH_INTERPOLATING
from tests.families import FAMILIES
from tests.reference import paired_logsf
from tests.reference.spectra import dense_eigenvalues, smaller_tail


@pytest.fixture
def integrals(monkeypatch):
    """The number of integrals in each call of the engine."""
    counts, invert = [], ratio.invert

    def counted(form, **options):
        counts.append(form.mean.size)
        return invert(form, **options)

    monkeypatch.setattr(ratio, "invert", counted)
    return counts


def across_the_range(law, size):
    """Values that thin out geometrically toward each end, in a random order."""
    lower, upper = law.support()
    return lower + (upper - lower) * special.expit(np.random.default_rng(0).uniform(-6, 6, size))


@pytest.mark.parametrize(
    ("family", "n", "k"),
    [
        ("autocorrelation", 5, 1),
        ("autocorrelation", 100, 1),
        ("autocorrelation", 60, 45),
        ("variance-ratio", 40, 10),
        ("long-horizon", 50, 22),
        ("knoke", 70, 1),
    ],
)
def test_a_crowd_meets_the_live_contract(family, n, k):
    law = FAMILIES[family](n, k, method="live")
    x = across_the_range(law, 2000)
    found, values = law.lookup(x), dense_eigenvalues(family, n, k)
    truth, doubt = 2 * np.array([smaller_tail(values, np.ones(n - 1), c) for c in x[:20]]).T
    assert (np.abs(found.pvalue[:20] - truth) <= found.error[:20] + doubt + 1e-10 * truth).all()
    assert (found.error <= 1e-9 * found.pvalue).all()
    apart = np.concatenate([law.pvalue(part) for part in np.split(x[:400], 5)])
    assert WORTH_INTERPOLATING > 400 / 5
    assert (np.abs(found.pvalue[:400] - apart) <= found.error[:400] + 1e-11 * apart).all()


def test_kinks_are_not_smoothed_over():
    values = [0.0, 0.3, 0.35, 1.0]
    x = np.linspace(0.001, 0.999, 1500)
    found = et.QuadraticFormRatio(np.diag(np.repeat(values, 2))).logsf(x)
    assert_allclose(np.exp(found), np.exp([paired_logsf(values, c, 30) for c in x]), rtol=1e-9)


def test_random_walks_share_their_integrals(integrals):
    walks = np.random.default_rng(0).normal(size=(250, 4000)).cumsum(axis=0)
    result = et.portmanteau_test(walks, 1)
    assert (result.method == "live").all()
    assert 0 < sum(integrals) < 800  # of 8,000 tails
    alone = [et.portmanteau_test(walk, 1).pvalue[0] for walk in walks.T[:20]]
    assert_allclose(result.pvalue[0, :20], alone, rtol=1e-9)


def test_members_equal_values_and_values_outside_the_range_keep_their_places():
    law = et.Autocorrelation([[10**9], [300], [30]], 2, method="live")
    x = np.r_[np.full(200, 1e-5), np.linspace(-1e-3, -1e-6, 300), -2, 2, np.inf, np.nan]
    found = law.logcdf(x)
    assert_allclose(found[:, ::25], law.logcdf(x[::25]), rtol=1e-10)
    assert_allclose(found[:, -4:], [[-np.inf, 0, 0, np.nan]] * 3)


def test_many_live_quantiles_invert_their_probabilities():
    law, p = et.Autocorrelation(80, 3, method="live"), np.geomspace(1e-40, 0.5, 600)
    assert_allclose(law.cdf(law.ppf(p)[::10]), p[::10], rtol=1e-9)


def test_far_tails_of_many_lengths_take_few_integrals_and_state_their_error(integrals):
    rng = np.random.default_rng(0)
    n, x = rng.integers(150, 210, 6000), rng.uniform(0.7, 0.99, 6000)
    found = et.Autocorrelation(n, 1).lookup(x)
    assert sum(integrals) < n.size / 3
    exact = et.Autocorrelation(n[:80], 1, method="live").pvalue(x[:80])
    assert (np.abs(found.pvalue[:80] - exact) <= found.error[:80]).all()
    assert (found.error < 0.011 * found.pvalue).all()
