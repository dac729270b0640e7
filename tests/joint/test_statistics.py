import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter

import exacttables as et
from exacttables.analysis.inference.white_noise import prepare
from exacttables.analysis.joint.gram import hollow_product
from exacttables.analysis.joint.sample import JointSample
from exacttables.analysis.sample.sample import read_sample
from exacttables.core.distributions.base import Distribution
from tests.reference import many_series, published


def noise(n, p, seed=0):
    return np.random.default_rng(seed).standard_normal((n, p))


def prepared(x, name, lags, covariance="general", centered=True):
    sample = JointSample(read_sample(x), covariance, centered=centered)
    return prepare(name, sample, np.array(lags), model_df=0)


def assert_rate(rejections, replicates, expected, expected_replicates=math.inf):
    variance = expected * (1 - expected) * (1 / replicates + 1 / expected_replicates)
    assert abs(rejections / replicates - expected) <= 3 * math.sqrt(variance)


@pytest.mark.parametrize("p", [1, 7, 60])
@pytest.mark.parametrize("covariance", ["identity", "spherical", "diagonal"])
def test_phi_follows_its_definition(covariance, p):
    x = 1.1 * noise(30, p)
    result = et.white_noise_test(x, [3], statistic="phi", covariance=covariance, demean=False)
    scale = {
        "identity": 1,
        "spherical": np.sqrt(np.mean(x**2)),
        "diagonal": np.sqrt(np.mean(x**2, axis=0)),
    }[covariance]
    expected = many_series.phi(x / scale, 3)
    slope = np.mean(x**4) / np.mean(x**2) ** 2 if covariance == "identity" else 1
    assert_allclose(result.statistic, expected)
    assert_allclose(result.pvalue, stats.norm.sf(expected, 0.5, math.sqrt(1 + slope * p / 30)))


def test_phi_combines_several_lags_by_simes():
    def pvalue(lags):
        return et.white_noise_test(
            noise(40, 30), lags, statistic="phi", covariance="diagonal"
        ).pvalue

    assert_allclose(pvalue(4), many_series.simes([pvalue([lag]) for lag in range(1, 5)]))


@pytest.mark.parametrize(("covariance", "variance"), [("identity", 8.2), ("spherical", 5)])
def test_phi_of_uniform_noise_with_a_mean_has_the_corrected_moments(covariance, variance):
    """The paper's formulas give a mean of -3.5 and a variance of 5.8 for both."""
    rng = np.random.default_rng(0)
    values = []
    for _ in range(600):
        test = prepared(rng.uniform(0, math.sqrt(12), (64, 256)), "phi", [1], covariance)
        values.append(test(test.rows[None])[0])
    assert abs(np.mean(values) - 0.5) < 3 * math.sqrt(variance / 600)
    assert_allclose(
        np.var(values), [variance, Distribution(test.limit, ()).var()], rtol=3 * math.sqrt(2 / 600)
    )


@pytest.mark.parametrize(("p", "q"), [(2, 1), (5, 3), (60, 2)])
def test_spherical_john_follows_its_definition(p, q):
    x = 3 * noise(41, p)
    result = et.white_noise_test(x, q, statistic="john", covariance="spherical", demean=False)
    assert_allclose(result.pvalue, many_series.john_pvalue(x, q))


@pytest.mark.parametrize("covariance", ["spherical", "general"])
def test_john_is_finite_when_some_blocks_are_all_zero(covariance):
    x = np.zeros((40, 3))
    x[::2] = noise(20, 3)
    x[-1] = 1
    for demean in (True, False):
        result = et.white_noise_test(x, statistic="john", covariance=covariance, demean=demean)
        assert math.isfinite(result.statistic)


@pytest.mark.parametrize("p", [3, 50])
@pytest.mark.parametrize("demean", [True, False])
def test_frobenius_is_g_without_its_diagonal(p, demean):
    x = noise(20, p) + 0.3
    a = many_series.hollow(x, demean)
    orders = [np.random.default_rng(seed).permutation(20) for seed in range(4)]
    dense = np.array([
        sum(np.sum(b * np.roll(b, (lag, lag), (0, 1))) for lag in (1, 4))
        for b in (a[np.ix_(order, order)] for order in orders)
    ])  # fmt: skip
    options = {"statistic": "frobenius", "covariance": "spherical", "demean": demean}
    ours = np.array([et.white_noise_test(x[i], [1, 4], **options).statistic for i in orders])
    assert_allclose(ours / np.abs(ours[0]), dense / np.abs(dense[0]))


@pytest.mark.parametrize("lag", [1, 2, 3])
def test_frobenius_has_mean_zero_over_all_orderings(lag):
    x = np.exp(noise(7, 3))
    rows = (x - x.mean(axis=0))[list(itertools.permutations(range(7)))]
    values = hollow_product(rows, np.roll(rows, lag, axis=1), centered=True)
    assert abs(values.mean()) < 1e-12 * values.std()


@pytest.mark.parametrize("factor", [0, 2])
@pytest.mark.parametrize("lags", [[1], [2, 5, 7], range(1, 9)])
def test_the_law_of_frobenius_matches_its_permutations(lags, factor):
    x = noise(40, 12) + factor * noise(40, 1, seed=1)
    test = prepared(x, "frobenius", lags)
    values = test(test.rows[np.random.default_rng(0).random((6000, len(test.rows))).argsort()])
    assert_allclose(values.std(), 1, rtol=0.08)
    assert_allclose(stats.skew(values), Distribution(test.limit, ()).skewness(), rtol=0.2, atol=0.1)
    assert 0.04 < np.mean(values > Distribution(test.limit, ()).isf(0.05)) < 0.06


@pytest.mark.parametrize(("p", "factor"), [(2000, 0), (10, 0), (10, 5)])
def test_the_law_of_frobenius_is_a_shifted_chi_square(p, factor):
    law = Distribution(
        prepared(noise(60, p) + factor * noise(60, 1, seed=1), "frobenius", [1]).limit, ()
    )
    z = np.array([-3, -0.5, 0, 2, 8])
    assert_allclose(law.sf(z), stats.pearson3.sf(z, law.skewness()), rtol=1e-6)


@pytest.mark.parametrize(("order", "lags"), [(1, 2), (2, 10)])
def test_hosking_equals_the_adjusted_whiteness_test_of_statsmodels(order, lags):
    from statsmodels.tsa.vector_ar.var_model import VAR

    fit = VAR(lfilter([1], [1, -0.5], noise(150, 4) @ noise(4, 4, 1) + 3, axis=0)).fit(order)
    peer = fit.test_whiteness(lags, adjusted=True)
    result = et.white_noise_test(fit.resid, lags, model_df=order)
    assert result.name == "hosking"
    assert_allclose(result.statistic, peer.test_statistic, rtol=1e-10)
    assert_allclose(result.pvalue, peer.pvalue, rtol=1e-9)
    assert_allclose(result.critical_values(0.05), (-np.inf, peer.crit_value))


def test_li_mcleod_follows_its_definition():
    x = noise(80, 3) @ noise(3, 3, 1) + 5
    expected = 80 * many_series.portmanteau_traces(x, range(1, 5)).sum() + 9 * 4 * 5 / (2 * 80)
    result = et.white_noise_test(x, 4, statistic="li-mcleod", model_df=1)
    assert_allclose([result.statistic, result.pvalue], [expected, stats.chi2.sf(expected, 27)])


def test_hosking_takes_a_list_of_lags():
    x, lags = noise(80, 3), np.array([2, 12])
    expected = np.sum(80**2 / (80 - lags) * many_series.portmanteau_traces(x, lags))
    result = et.white_noise_test(x, [12, 2, 12], statistic="hosking")
    assert_allclose([result.statistic, result.pvalue], [expected, stats.chi2.sf(expected, 18)])


@pytest.mark.parametrize(
    ("table", "p", "ar", "statistic", "lags"),
    [
        (1, 10, 0, "phi", 1),
        (1, 10, 0, "john", 3),
        (1, 50, 0, "hosking", 1),
        (2, 10, 0.1, "li-mcleod", 3),
        (2, 50, 0.1, "phi", 1),
        (4, 150, 0.1, "phi", 1),
    ],
)
@pytest.mark.filterwarnings("ignore:.*rejects far too rarely")
def test_rejection_rates_match_the_paper(table, p, ar, statistic, lags):
    """A quick version of ``python -m benchmarks accuracy white_noise_tables``."""
    rates = published("li_rejection_rates").set_index(
        ["table", "p", "n", "ar", "statistic", "lags"]
    )
    options = {"statistic": statistic, "covariance": "identity", "demean": False}
    rejections = 0
    for seed in range(300):
        x = noise(100, p, seed)
        x[1:] *= math.sqrt(1 - ar**2)
        result = et.white_noise_test(lfilter([1], [1, -ar], x, axis=0), lags, **options)
        rejections += result.pvalue < 0.05
    assert_rate(rejections, 300, rates.rate[table, p, 100, ar, statistic, lags], 5000)


@pytest.mark.parametrize(
    ("statistic", "covariance", "p", "factor"),
    [("auto", "general", 150, 0), ("auto", "general", 30, 2), ("john", "general", 30, 2),
     ("john", "spherical", 80, 0)],
)  # fmt: skip
def test_the_size_holds_for_uniform_noise_with_means(statistic, covariance, p, factor):
    rng, rejections = np.random.default_rng(0), 0
    scales = np.geomspace(1e-3, 1e3, p) if covariance == "general" else 7
    for _ in range(400):
        x = (rng.random((40, p)) + factor * rng.random((40, 1))) * scales
        result = et.white_noise_test(x, 2, statistic=statistic, covariance=covariance)
        rejections += result.pvalue < 0.05
    assert_rate(rejections, 400, 0.05)
