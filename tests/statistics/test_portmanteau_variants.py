import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import exacttables as et
from tests.families import PORTMANTEAUS
from tests.reference import BARTELS, center, lag_matrix, published

N, LAGS = len(BARTELS), np.arange(1, 15)


def correlations(x):
    e = x - np.mean(x)
    return np.correlate(e, e, "full")[len(x) :] / (e @ e)


def observed(statistic, x=BARTELS, lags=LAGS):
    return et.portmanteau_test(x, lags, statistic=statistic, method="asymptotic")


@pytest.mark.parametrize("statistic", published("kwan_sizes").columns[3:])
def test_reproduces_kwans_sizes(statistic):
    table = published("kwan_sizes")
    q = et.Portmanteau(
        table.n, table.m, statistic=statistic, method="simulation", replicates=40_000
    )
    assert_allclose(100 * q.actual_size(level=table.level), table[statistic], atol=1)


def test_dufour_roy_against_dense_covariances():
    forms = [center(lag_matrix(N, k)) for k in LAGS]
    traces = np.array([np.trace(a) for a in forms])
    products = np.array([[np.trace(a @ b) for a in forms] for b in forms])
    mean = traces / (N - 1)
    covariance = (np.outer(traces, traces) + 2 * products) / (N * N - 1) - np.outer(mean, mean)
    e = correlations(BARTELS)[: LAGS.size] - mean
    assert_allclose(observed("dufour-roy").statistic, np.cumsum(e**2 / covariance.diagonal()))
    full = [e[:m] @ np.linalg.solve(covariance[:m, :m], e[:m]) for m in LAGS]
    assert_allclose(observed("dufour-roy-full").statistic, full)


def test_transformed_statistics():
    r, pairs = correlations(BARTELS)[: LAGS.size], N - LAGS
    z = np.log((1 + r) / (1 - r)) / 2
    first = z - (3 * z + r) / (4 * pairs)
    second = first - (23 * z + 33 * r - 5 * r**3) / (96 * pairs**2)
    assert_allclose(observed("kwan-sim").statistic, np.cumsum((pairs - 3) * z**2))
    assert_allclose(observed("hotelling-1").statistic, np.cumsum((pairs - 1) * first**2))
    assert_allclose(observed("hotelling-2").statistic, np.cumsum((pairs - 1) * second**2))


def test_fractional_degrees_of_freedom():
    r = et.Autocorrelation(N, LAGS, centered=False)
    expected = {
        "kwan-sim": np.cumsum((N - LAGS - 3) * (r.moment(2) + 2 / 3 * r.moment(4))),
        "modified-box-pierce": np.cumsum(N * r.moment(2)),
    }
    for statistic, df in expected.items():
        result = observed(statistic)
        assert_allclose(result.pvalue, stats.chi2.sf(result.statistic, df))


@pytest.mark.parametrize("plain", ["ljung-box", "box-pierce"])
def test_adjusted_statistics(plain):
    q = et.Portmanteau(N, LAGS, statistic=plain)
    expected = LAGS + np.sqrt(2 * LAGS) * (observed(plain).statistic - q.mean()) / q.std()
    assert_allclose(observed(f"adjusted-{plain}").statistic, expected)


@pytest.mark.parametrize("x", [[3, 1, 4, 2, 9, 7, 5], [3, 1, 3, 2, 1, 3, 5], [0, 0, 1, 0, 0, 0]])
def test_rank_statistic_against_every_ordering(x):
    ranks = stats.rankdata(x)
    r = np.array([correlations(np.array(order)) for order in itertools.permutations(ranks)])
    varies = r.var(axis=0) > 1e-20
    q = np.cumsum(varies * (r - r.mean(axis=0)) ** 2 / np.where(varies, r.var(axis=0), 1), axis=1)
    result = et.portmanteau_test(x, len(x) - 1, statistic="dufour-roy-rank", method="simulation")
    assert_allclose(result.statistic, q[0])
    assert (np.abs(result.pvalue - np.mean(q >= q[0] - 1e-9, axis=0)) <= result.error).all()


@pytest.mark.parametrize("statistic", PORTMANTEAUS)
def test_simulated_pvalues_of_noise_have_the_right_size(statistic):
    noise = np.random.default_rng(5).standard_normal((12, 20_000))
    if statistic == "dufour-roy-rank":
        noise = np.exp(5 * noise[:, :5000])
    result = et.portmanteau_test(noise, [6], statistic=statistic, method="simulation")
    assert np.mean(result.pvalue <= 0.1) == pytest.approx(0.1, abs=0.015)
