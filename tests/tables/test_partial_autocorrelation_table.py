import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import exacttables as et
from tests.reference.partial_autocorrelation_sizes import measure
from tests.reference.portmanteau_sizes import CONTRACT, LEVELS


@pytest.mark.parametrize(
    ("n", "lags", "replicates"),
    [(7, (2, 3), 300_000), (41, (2, 3, 20), 200_000), (333, (2, 45, 166), 15_000)],
)
def test_true_size_in_a_fresh_simulation(n, lags, replicates):
    size, error, stated = measure(n, lags, replicates)
    assert (stated <= CONTRACT).all()
    assert (np.abs(size - LEVELS) <= stated + 4 * error + 2 / replicates).all()


def test_every_n_is_served_by_a_rising_curve_with_its_moments():
    n = np.r_[5:200, np.geomspace(200, 2**53, 200).astype(np.int64)]
    z = np.linspace(-4.26, 4.26, 200)
    weights = stats.norm.pdf(z) / stats.norm.pdf(z).sum()
    for k in (2, np.maximum(n // 5, 2), n // 2):
        law = et.PartialAutocorrelation(n, k, method="table")
        x = law.ppf(stats.norm.cdf(z)[:, None])
        assert (np.diff(x, axis=0) > 0).all()
        assert np.abs(x).max() < 1
        x = (x - law.mean()) / law.std()
        assert_allclose(weights @ x, 0, atol=0.003)
        assert_allclose(weights @ x**2, 1, atol=0.005)
        assert_allclose(weights @ x**3, law.skewness(), atol=0.01)
        assert_allclose(weights @ x**4 - 3, law.kurtosis(), atol=0.03)


def test_the_limit_at_a_fixed_lag_is_normal():
    p = np.array([[2e-5], [0.05], [0.7]])
    found = et.PartialAutocorrelation(10**12, [2, 3, 50]).cdf(stats.norm.ppf(p) / 1e6)
    assert_allclose(found / p, 1, rtol=1e-3)


def test_the_first_lag_is_exact_and_far_values_are_bounded():
    law, r = et.PartialAutocorrelation(30, [1, 2]), et.Autocorrelation(30, 1)
    assert (law.mean()[0], law.var()[0]) == pytest.approx((r.mean(), r.var()), rel=1e-6, abs=0)
    found = law.lookup(-0.9, "less")
    assert_allclose(found.pvalue, [r.cdf(-0.9), 1e-5])
    assert found.is_bound.tolist() == [False, True]
    with pytest.raises(ValueError, match="k = 1 only"):
        et.PartialAutocorrelation(30, 2, method="live")


def test_the_moments_are_those_of_a_finite_sample_by_any_method():
    x = np.random.default_rng(0).standard_normal((12, 200_000))
    sample = et.pacf_test(x, [2], method="asymptotic").statistic[0]
    law = et.PartialAutocorrelation(12, 2)
    for order in range(5):
        margin = 4 * (sample**order).std() / sample.size**0.5
        assert law.moment(order) == pytest.approx((sample**order).mean(), abs=margin + 1e-12)
    assert et.PartialAutocorrelation(12, 2, method="asymptotic").stats("mvsk") == law.stats("mvsk")
    with pytest.raises(ValueError, match="up to order 4"):
        law.moment(5)
