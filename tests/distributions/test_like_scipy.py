"""The distributions behave as frozen scipy.stats ones do, at their edges too."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import exacttables as et
from tests.families import FAMILIES, PORTMANTEAUS
from tests.reference import dense_eigenvalues

# The share of two squares in a sum of six.
SHARE, BETA = et.QuadraticFormRatio([1, 1, 0, 0, 0, 0]), stats.beta(1, 2)


def test_summaries_equal_those_of_the_beta_law():
    assert_allclose(SHARE.median(), BETA.median())
    assert_allclose(SHARE.interval([0.5, 0.99, 1]), BETA.interval([0.5, 0.99, 1]))
    assert_allclose(SHARE.logpdf([0.2, 0.9, 2]), BETA.logpdf([0.2, 0.9, 2]))
    for letters in ("m", "mv", "km", "mvsk"):
        assert np.shape(SHARE.stats(letters)) == np.shape(BETA.stats(letters))
        assert_allclose(SHARE.stats(moments=letters), BETA.stats(letters))
    with pytest.raises(ValueError, match="letters of 'mvsk'"):
        SHARE.stats("mean")


def test_random_values_follow_the_law():
    assert stats.kstest(SHARE.rvs(2000, random_state=0), BETA.cdf).pvalue > 1e-4
    q = et.Portmanteau(30, 10)
    assert abs(q.rvs(500_000, np.random.RandomState(0)).mean() - q.mean()) < 5 * q.std() / 700


def test_the_shape_and_seed_of_random_values():
    law = et.Autocorrelation([20, 30], 1)
    assert (type(SHARE.rvs()), law.rvs().shape, law.rvs((3, 2)).shape) == (float, (2,), (3, 2))
    assert_array_equal(law.rvs(random_state=1), law.rvs(random_state=np.random.default_rng(1)))
    with pytest.raises(ValueError, match="too small"):
        law.rvs(1)


@pytest.mark.parametrize(
    ("law", "x", "side"),
    [
        (et.VarianceRatio(20_000, 5000), 1e-7, "cdf"),
        (et.VarianceRatio(240, 60).approximation("fixed-delta"), 1e-18, "cdf"),
        (et.Portmanteau(100, 10), 200.0, "sf"),
        (et.Portmanteau(100, 10), 1e-3, "cdf"),
    ],
)
def test_a_bound_warns_at_the_callers_line(law, x, side):
    for name in (side, f"log{side}"):
        with pytest.warns(UserWarning, match="only an upper bound") as caught:
            getattr(law, name)(x)
        assert caught[0].filename == __file__
    other = "sf" if side == "cdf" else "cdf"  # It is 1 to within the error, and needs no warning.
    assert (getattr(law, other)(x), getattr(law, f"log{other}")(x)) == (1, 0)


def test_a_density_on_a_grid_that_reaches_far_tails():
    law, x = et.VarianceRatio(240, 60).approximation("fixed-delta"), np.linspace(0, 4, 801)
    assert_allclose(np.trapezoid(law.pdf(x), x), law.cdf(4), rtol=1e-5)


@pytest.mark.parametrize("method", ["auto", "simulation", "asymptotic"])
@pytest.mark.parametrize("statistic", PORTMANTEAUS)
def test_quantiles_keep_within_the_range(statistic, method):
    law = et.Portmanteau(12, 5, statistic=statistic, method=method, replicates=99)
    assert_array_equal(law.ppf([0, 1]), law.support())
    x = law.ppf([0, 1e-4, 0.5, 1 - 1e-4, 1])
    assert_array_equal(x, np.sort(x))


def test_a_simulated_law_has_no_probability_outside_its_range():
    law = et.Portmanteau(20, 5, method="simulation", replicates=99)
    assert (law.cdf(-1), law.sf(-1), law.sf(1e6), law.cdf(1e6)) == (0, 1, 0, 1)
    assert (law.logcdf(-1), law.logsf(1e6)) == (-np.inf, -np.inf)


@pytest.mark.parametrize("name", FAMILIES)
def test_eigenvalues_are_those_of_the_dense_matrix(name):
    for n, k in ((12, 3), (31, 7)):
        assert_allclose(
            FAMILIES[name](n, k).eigenvalues(), dense_eigenvalues(name, n, k), atol=1e-13
        )
    for n, cause in (([20, 30], "a single n"), (10**8, "at most 10,000,000")):
        with pytest.raises(ValueError, match=cause):
            FAMILIES[name](n, 2).eigenvalues()


def test_random_values_follow_the_global_seed():
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(3)  # noqa: NPY002
    values = SHARE.rvs(4)
    np.random.set_state(state)  # noqa: NPY002
    assert_allclose(values, BETA.ppf(np.random.RandomState(3).random(4)))
