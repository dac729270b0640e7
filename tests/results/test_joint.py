import pickle
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import exacttables as et
from exacttables.analysis.results import all_lags as joint
from exacttables.analysis.results.result import findings_of
from tests.reference.arma_fits import fit_ma

RATIO_TEST = partial(et.variance_ratio_test, kind="returns")
TESTS = {
    "lags": partial(et.acf_test, lags=8),
    "uncentered": partial(et.acf_test, lags=[1, 2, 5], centered=False, alternative="greater"),
    "horizons": partial(RATIO_TEST, horizons=[2, 6], alternative="less", method="live"),
    "in autocorrelations": partial(RATIO_TEST, horizons=[2, 10], estimator="autocorrelation"),
}


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


@pytest.mark.parametrize("test", TESTS.values(), ids=TESTS)
def test_the_size_is_right_and_the_critical_values_agree(test):
    result = test(noise(30, 500))
    pvalues = result.joint_pvalue().pvalue
    for level in (0.05, 0.5):
        margin = 3.5 * np.sqrt(level * (1 - level) / 475)
        assert np.mean(pvalues <= level) == pytest.approx(level, abs=margin)
    lower, upper = result.joint_critical_values(0.05)
    crossed = ((result.statistic < lower) | (result.statistic > upper)).any(axis=0)
    assert_array_equal(crossed, pvalues <= 0.05)


def test_the_limits_hold_many_more_series_at_their_level():
    lower, upper = et.acf_test(noise(30), 8).joint_critical_values(0.05, replicates=99_999)
    x = np.random.default_rng(1).standard_normal((100_000, 30))
    x -= x.mean(axis=1, keepdims=True)
    r = np.array([np.vecdot(x[:, k:], x[:, :-k]) for k in range(1, 9)]).T / np.vecdot(x, x)[:, None]
    assert ((r < lower) | (r > upper)).any(axis=1).mean() == pytest.approx(0.05, abs=0.003)
    null = et.Autocorrelation(30, range(1, 9))
    assert_allclose([null.cdf(lower), null.sf(upper)], null.cdf(lower)[0], rtol=1e-3)


@pytest.mark.parametrize(("n", "tolerance"), [(4, 1e-2), (30, 1e-4)])
def test_the_pvalues_of_replicates_are_close_to_exact(n, tolerance):
    result = et.acf_test(noise(300, n), 2, axis=1)
    found = joint._exact_pvalues(findings_of(result), result.statistic[:, None], [0])
    assert_allclose(found[:, 0].min(axis=0), result.pvalue.min(axis=0), rtol=tolerance)


def test_one_lag_needs_no_correction():
    result = et.acf_test(noise(40, 5), lags=[3, 3])
    found = result.joint_pvalue()
    assert (np.abs(found.pvalue - result.pvalue[0]) < found.error).all()


def test_series_of_unequal_length_get_what_they_would_alone():
    x = noise(40, 3)
    x[:15, 1] = np.nan
    result = pickle.loads(pickle.dumps(et.acf_test(x, 4)))
    alone = [et.acf_test(series, 4) for series in x.T]
    assert result.joint_pvalue().pvalue.tolist() == [one.joint_pvalue().pvalue for one in alone]
    expected = np.stack([one.joint_critical_values() for one in alone], axis=2)
    assert_allclose(result.joint_critical_values(), expected, rtol=1e-13)


def test_is_repeatable_and_says_how_it_was_obtained():
    result = et.acf_test(noise(50), 5)
    found = result.joint_pvalue()
    assert (type(found.pvalue), found.method, found.is_bound) == (float, "simulation", False)
    assert result.joint_pvalue().pvalue == found.pvalue
    assert result.joint_pvalue(rng=1).pvalue == result.joint_pvalue(rng=1).pvalue != found.pvalue
    assert et.acf_test(np.arange(5000), 5).joint_pvalue(replicates=99).pvalue == 0.01


@pytest.mark.parametrize(
    ("test", "cause"),
    [
        (et.knoke_test, "needs no joint test"),
        (partial(et.portmanteau_test, model_df=1), "cannot serve"),
    ],
)
def test_other_results_refuse(test, cause):
    result = test(noise(30))
    for call in (result.joint_pvalue, result.joint_critical_values):
        with pytest.raises(ValueError, match=cause):
            call()


def test_bad_arguments():
    result = et.acf_test(noise(1000), 2)
    with pytest.raises(ValueError, match="at least 999 replicates"):
        result.joint_critical_values(0.001, replicates=99)
    with pytest.raises(TypeError, match="single"):
        result.joint_critical_values([0.1, 0.05])
    with pytest.raises(ValueError, match="replicates"):
        result.joint_pvalue(replicates=0)
    with pytest.raises(ValueError, match="fewer replicates"):
        result.joint_pvalue(replicates=40_000_000)


def test_quantiles_that_no_method_reaches_are_not_needed():
    result = RATIO_TEST(noise(20_000), [20, 5000])
    found, smallest = result.joint_pvalue(replicates=999), result.pvalue.min()
    assert smallest - found.error < found.pvalue < 2 * smallest + found.error


@pytest.mark.parametrize("null", ["iid", "heteroskedastic"])
@pytest.mark.parametrize("test", [et.acf_test, et.portmanteau_test])
def test_the_floor_of_simulated_pvalues_does_not_hide_a_strong_correlation(test, null):
    x = noise(201, 400)
    x[1:, 0] += x[:-1, 0]
    result = test(x, 12, noise=null, replicates=39)
    pvalues = result.joint_pvalue(replicates=199).pvalue
    assert pvalues[0] == pytest.approx(1 / 200, rel=1e-12, abs=0)
    assert np.mean(pvalues <= 0.1) == pytest.approx(0.1, abs=0.05)
    for level in (0.02, 0.1, 0.7):
        lower, upper = result.joint_critical_values(level, replicates=199)
        crossed = ((result.statistic < lower) | (result.statistic > upper)).any(axis=0)
        assert_array_equal(crossed, pvalues <= level)


@pytest.mark.parametrize("test", [et.acf_test, et.portmanteau_test])
@pytest.mark.parametrize("level", [0.05, 0.6])
def test_critical_values_agree_with_pvalues_when_there_are_ties(test, level):
    x = noise(60, 60) > 1.8
    result = test(x[:, x.any(axis=0)], 3, noise="iid", replicates=399)

    def crosses(limits):
        return (result.statistic < limits[0]) | (result.statistic > limits[1])

    assert_array_equal(crosses(result.critical_values(level)), result.pvalue <= level)
    jointly = crosses(result.joint_critical_values(level, replicates=399)).any(axis=0)
    assert_array_equal(jointly, result.joint_pvalue(replicates=399).pvalue <= level)


def test_no_limit_is_crossed_below_the_floor_where_the_limit_law_is_undefined():
    fit = fit_ma(noise(300).cumsum() % 7, 1)
    result = et.portmanteau_test(fit, [1], method="simulation", replicates=19)
    assert result.joint_pvalue(replicates=999).pvalue > 0.002
    assert result.joint_critical_values(0.002, replicates=999)[1] == np.inf
