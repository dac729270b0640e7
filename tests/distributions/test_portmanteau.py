import pickle

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import exacttables as et
from exacttables.core.distributions.verification import comparisons
from exacttables.core.tables.files import SHIPPED
from tests.reference import far_tails, imhof_sf, lag_eigenvalues, portmanteau_sizes

both = pytest.mark.parametrize("statistic", ["ljung-box", "box-pierce"])


@st.composite
def pairs(draw):
    n = draw(st.integers(5, 60) | st.integers(5, 10**4) | st.integers(5, 10**15))
    return n, draw(st.integers(2, n - 1) | st.integers(max(n - 5, 2), n - 1))


@pytest.mark.parametrize(
    ("n", "lags", "replicates"),
    [(8, (2, 7), 300_000), (41, (3, 20, 40), 200_000), (777, (2, 40, 776), 15_000)],
)
def test_true_size_in_a_fresh_simulation(n, lags, replicates):
    size, error, stated = portmanteau_sizes.measure(n, lags, replicates)
    assert (stated <= portmanteau_sizes.CONTRACT).all()
    assert (np.abs(size - portmanteau_sizes.LEVELS) <= stated + 3.5 * error).all()


def test_the_table_agrees_with_live_simulation():
    found = [each for each in comparisons("portmanteau", SHIPPED) if "simulation" in each.source]
    assert np.concatenate([each.agrees for each in found]).tolist() == [True] * 30


@both
def test_the_table_serves_every_n(statistic):
    n = np.r_[5:200, np.geomspace(200, 2**53, 200).astype(np.int64)]
    for m in (2, n // 2, n - 1):
        q = et.Portmanteau(n, m, statistic=statistic, method="table")
        found = q.lookup(q.isf(0.05))
        assert_allclose(found.pvalue, 0.05, rtol=1e-6)
        assert ((found.error > 0) & (found.error <= 5e-4)).all()


@both
@given(pairs())
def test_curves_increase_and_hold_the_exact_moments(statistic, pair):
    q, z = et.Portmanteau(*pair, statistic=statistic), np.linspace(-4.26, 4.26, 500)
    x, weights = q.ppf(stats.norm.cdf(z)), stats.norm.pdf(z) / stats.norm.pdf(z).sum()
    assert (np.diff(x) > 0).all()
    assert q.support()[0] < x[0] < x[-1] < q.support()[1]
    x = (x - q.mean()) / q.std()
    assert weights @ x == pytest.approx(0, abs=0.002)
    assert weights @ x**2 == pytest.approx(1, abs=0.01)
    assert weights @ x**3 == pytest.approx(q.skewness(), rel=0.05, abs=0.01)


@both
@pytest.mark.parametrize("m", [2, 3, 10, 1000])
def test_the_limit_is_chi_square(statistic, m):
    q, p = et.Portmanteau(10**12, m, statistic=statistic), np.array([0.999, 0.5, 0.05, 2e-5])
    found = q.lookup(stats.chi2.isf(p, m))
    assert (np.abs(found.pvalue - p) <= found.error).all()
    assert_allclose(found.pvalue, p, rtol=0.002)
    assert q.kurtosis() == pytest.approx(12 / m, abs=1e-3)


def test_published_sizes_of_the_chi_square_test():
    q = et.Portmanteau([100, 100, 1000], [25, 25, 500])
    assert_allclose(q.actual_size(level=[0.05, 0.01, 0.05]), [0.080, 0.029, 0.116], atol=0.0012)


@pytest.mark.parametrize("method", ["auto", "live"])
@pytest.mark.parametrize("c", [0.05, 0.3, 0.7])
def test_one_lag_is_exact(method, c):
    eigenvalues = lag_eigenvalues(11, 1)
    expected = imhof_sf(eigenvalues - c, digits=15) + imhof_sf(-eigenvalues - c, digits=15)
    for statistic, weight in (("ljung-box", 11 * 13 / 10), ("box-pierce", 11)):
        q = et.Portmanteau(11, 1, statistic=statistic, method=method)
        found = q.lookup(weight * c * c)
        assert abs(found.pvalue - expected) <= found.error + 1e-14 <= 1e-6
        assert q.sf(weight * c * c) == pytest.approx(found.pvalue, rel=1e-12, abs=0)
        assert q.isf(expected) == pytest.approx(weight * c * c, rel=1e-4, abs=0)


@pytest.mark.parametrize("n", [5, 40, 3000])
def test_one_lag_next_to_zero_meets_the_contract_in_the_smaller_tail(n):
    live, lower = et.Portmanteau(n, 1, method="live"), np.geomspace(1e-11, 1e-2, 50)
    found = et.Portmanteau(n, 1).lookup(live.ppf(lower))
    assert_allclose(1 - found.pvalue, lower, rtol=1e-3)
    assert (np.abs(1 - found.pvalue - lower) <= found.error + 1e-9 * lower).all()


def test_one_lag_keeps_its_digits_in_both_tails():
    q, r = et.Portmanteau(500, 1, statistic="box-pierce"), et.Autocorrelation(500, 1)
    assert q.cdf(500e-40) == pytest.approx(2e-20 * r.pdf(0), rel=1e-9, abs=0)
    assert q.logsf(500 * 0.81) == pytest.approx(
        np.logaddexp(r.logsf(0.9), r.logcdf(-0.9)), rel=1e-6, abs=0
    )
    assert q.support()[1] == pytest.approx(500 * lag_eigenvalues(500, 1)[0] ** 2, rel=1e-6, abs=0)
    assert q.moment(3) == pytest.approx(500**3 * r.moment(6), rel=1e-6, abs=0)
    assert not q.lookup(400).is_bound


@pytest.mark.parametrize("m", [1, 6])
def test_the_density_integrates_to_the_probability(m):
    q, x = et.Portmanteau(40, m), np.linspace(1, 8, 301)
    assert integrate.trapezoid(q.pdf(x), x) == pytest.approx(q.cdf(8) - q.cdf(1), rel=1e-3, abs=0)


def test_beyond_the_table():
    q = et.Portmanteau(100, 10)
    found = q.lookup([-1, 0, 1e-6, 400, np.inf, np.nan])
    assert_allclose(found.pvalue, [1, 1, 1, 1e-10, 0, np.nan])
    assert_array_equal(found.is_bound, [False, False, False, True, False, False])
    assert_allclose(found.error, [0, 0, 1e-5, 1e-10, 0, np.nan])
    with pytest.warns(UserWarning, match="only an upper bound"):
        assert q.sf(400.0) == q.sf([400])[0] == found.pvalue[3] == 1e-10
    assert q.pvalue(q.isf(1e-10)) == pytest.approx(1e-10, abs=0, rel=1e-6)
    with pytest.raises(ValueError, match="reaches tails of 1e-10"):
        q.isf(1e-11)
    with pytest.raises(ValueError, match="reaches tails of 1e-05"):
        q.ppf(1e-6)


@both
@given(pairs())
def test_far_tails_go_on_falling(statistic, pair):
    q, p = et.Portmanteau(*pair, statistic=statistic), np.geomspace(1e-4, 1.01e-10, 100)
    x = q.isf(p)
    assert (np.diff(x) > 0).all()
    assert x[-1] < q.support()[1]
    found = q.lookup(x)
    assert_allclose(found.pvalue, p, rtol=1e-5)
    assert ((found.error > 0) & (found.error <= p)).all()
    one = q.lookup(x[-9].item())
    assert_allclose([one.pvalue, one.error], [found.pvalue[-9], found.error[-9]], rtol=1e-6)


@both
@pytest.mark.parametrize(("n", "m"), [(222, 200), (333, 250)])
def test_far_tails_agree_with_importance_sampling(statistic, n, m):
    q = et.Portmanteau(n, m, statistic=statistic)
    x = q.isf(1e-8)
    p, error = far_tails.by_sinusoids(n, far_tails.weights(statistic, n, m), x, 25_000, seed=1)
    assert error < 0.3
    assert abs(np.log(p / 1e-8)) <= np.log1p(q.lookup(x).error / 1e-8) + 3 * error


@pytest.mark.parametrize("plain", ["ljung-box", "box-pierce"])
def test_the_table_serves_the_adjusted_statistics(plain):
    n, m, name = 60, np.array([1, 4, 30]), f"adjusted-{plain}"
    q = et.Portmanteau(n, m, statistic=name, method="table")
    x = q.isf(0.05)
    fresh = et.Portmanteau(n, m, statistic=name, method="simulation", replicates=50_000).lookup(x)
    assert (np.abs(fresh.pvalue - 0.05) <= 1.5 * fresh.error).all()
    assert set(q.lookup(x).method) == {"table"}
    assert et.Portmanteau(n, 4, statistic=name).lookup(9.0).method == "asymptotic"

    series = np.sin(np.arange(n) ** 2.0)
    adjusted = et.portmanteau_test(series, m, statistic=name, method="table")
    assert_allclose(adjusted.pvalue, et.portmanteau_test(series, m, statistic=plain).pvalue)


def test_scalars_arrays_and_long_arrays_agree():
    n, m = np.array([[9], [33], [5000]]), np.array([1, 2, 8])
    table = et.Portmanteau(n, m).sf(3.0)
    assert_allclose(table, [[et.Portmanteau(a, b).sf(3.0) for b in m] for a in n[:, 0]], 1e-11)
    assert_allclose(et.Portmanteau(np.tile(n, (1000, 1)), m).sf(3.0)[-3:], table, 1e-11)
    assert et.Portmanteau([], []).sf(1.0).shape == (0,)


@pytest.mark.parametrize("method", ["auto", "simulation", "asymptotic"])
def test_pickles(method):
    q = et.Portmanteau(20, [1, 5], method=method, rng=3)
    assert_array_equal(q.sf(4.0), pickle.loads(pickle.dumps(q)).sf(4.0))


def test_other_statistics_default_to_their_published_law():
    q = et.Portmanteau(30, 5, statistic="dufour-roy")
    found = q.lookup(9.0)
    assert (found.method, found.pvalue) == (
        "asymptotic",
        pytest.approx(stats.chi2.sf(9, 5), rel=1e-6, abs=0),
    )
    assert np.isnan(found.error)
    assert q.mean() == 5
    with pytest.raises(ValueError, match="exact variance"):
        q.var()


@both
def test_levels_can_be_selected_by_label(statistic):
    path = SHIPPED / "portmanteau.h5"
    with xr.open_dataset(path, group=f"{statistic}/whole", engine="h5netcdf") as whole:
        listed = whole["quantile"].sel(n=[20, 100], m=[1, 10], p=0.95)
        q = et.Portmanteau([[20], [100]], [1, 10], statistic=statistic)
        assert_allclose(listed, q.isf(0.05), rtol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": 4, "m": 1}, "n must be at least 5"),
        ({"m": 0}, "at least 1"),
        ({"m": 20}, "at most n - 1"),
        ({"m": 2.5}, "whole number"),
        ({"m": 17, "statistic": "kwan-sim"}, "at most n - 4"),
        ({"m": 19, "statistic": "dufour-roy-full"}, "at most n - 2"),
        ({"n": 10**5, "m": 6000, "statistic": "dufour-roy-full"}, "at most 5,000"),
        ({"n": 10**9, "method": "simulation"}, "at most 10,000,000"),
        ({"statistic": "ljung"}, "statistic must be one of"),
        ({"method": "live"}, "m = 1 only"),
        ({"statistic": "kwan-sim", "method": "table"}, "cannot serve"),
        ({"replicates": 0}, "replicates"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        et.Portmanteau(**{"n": 20, "m": 5} | arguments).sf(1.0)


def test_only_the_upper_tail_rejects():
    with pytest.raises(ValueError, match="upper tail alone"):
        et.Portmanteau(20, 5).pvalue(3.0, alternative="two-sided")


def test_under_white_noise_it_is_the_null_distribution_again():
    q = et.Portmanteau(40, 5)
    under, x = q.under(et.ARMA()), q.isf([0.99, 0.5, 0.05])
    found = under.lookup(x)
    assert (np.abs(found.pvalue - [0.99, 0.5, 0.05]) <= found.error).all()
    assert_array_equal(under.pvalue(x), found.pvalue)
    assert under.support() == q.support()
    assert under.cdf(-1.0) == under.ppf(0) == 0
    assert pickle.loads(pickle.dumps(under)).support() == q.support()


def test_the_table_of_an_adjusted_statistic_serves_far_tails_of_one_lag():
    x = np.random.default_rng(0).standard_normal(501)
    x = x[1:] + x[:-1]
    adjusted = et.portmanteau_test(x, statistic="adjusted-ljung-box", method="table")
    assert_allclose(adjusted.pvalue, et.portmanteau_test(x).pvalue, rtol=1e-6)
    assert adjusted.pvalue[0] < 1e-20


@pytest.mark.parametrize("statistic", ["ljung-box", "box-pierce"])
def test_the_last_quantiles_lie_within_the_table(statistic):
    n = np.r_[5:40, 100, 500, 5000][:, None]
    law = et.Portmanteau(n, np.hstack([n * 0 + 3, n // 2, n - 1]), statistic=statistic)
    found = law.lookup(law.isf(1e-10))
    assert not found.is_bound.any()
    assert_allclose(found.pvalue, 1e-10, rtol=1e-6)
    assert_allclose(law.cdf(law.ppf(1e-5)), 1e-5, rtol=1e-6)


def test_power_is_the_share_of_replicates_that_reject():
    law = et.Portmanteau(100, 6, replicates=999)
    assert law.power(et.ARMA(), 1e-9) == 0
    assert law.power(et.ARMA(ar=0.99), [0.05, 0.5]).tolist() == [1, 1]
    simulated = et.Portmanteau(100, 6, method="simulation", replicates=999)
    assert simulated.power(et.ARMA(ar=0.99), 0.001) == 1
    with pytest.raises(ValueError, match=r"999 replicates never rejects at level 0\.0005"):
        simulated.power(et.ARMA(ar=0.99), [0.05, 0.0005])
