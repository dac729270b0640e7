import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import exacttables as et
from tests.reference import published
from tests.reference.spectra import dense_eigenvalues


@pytest.mark.parametrize("theory", ["fixed-k", "fixed-delta", "zero-delta"])
def test_kan_table_1(theory):
    rows = published("kan_standard_errors").query("asymptotics == @theory")
    law = et.VarianceRatio(rows.n, rows.k)
    error = 100 * (law.approximation(theory).std() / law.std() - 1)
    assert_allclose(error, rows.percent_error, atol=0.006, rtol=0)


@pytest.mark.parametrize("family", [et.VarianceRatio, et.LongHorizon])
def test_the_fixed_delta_law_is_the_limit_of_exact_ones(family):
    limit = family(12, 3).approximation("fixed-delta")
    x = limit.ppf([0.01, 0.5, 0.99])
    a, b, c = (family(4 * k, k, method="live").cdf(x) for k in (60, 120, 240))
    assert_allclose((8 * c - 6 * b + a) / 3, [0.01, 0.5, 0.99], atol=2e-6)
    assert limit.lookup(x[0]).method == "asymptotic"
    assert limit.support()[1] == np.inf


def test_the_fixed_delta_law_has_kan_s_limiting_shape():
    limit = et.VarianceRatio(10**6, 10**6 - 1).approximation("fixed-delta")
    assert limit.skewness() == pytest.approx(38 / 15, rel=1e-5, abs=0)  # His footnote 9


def test_the_usual_test_for_mean_reversion_almost_never_rejects():
    dense = et.QuadraticFormRatio(dense_eigenvalues("variance-ratio", 240, 60))
    expected = dense.cdf(1 + stats.norm.ppf(0.05) * np.sqrt(2 * 119 * 59 / (3 * 60 * 240)))
    assert et.VarianceRatio(240, 60).actual_size("fixed-k", 0.05, "less") == pytest.approx(
        expected, rel=1e-3, abs=0
    )
    assert 3e-8 < expected < 3e-7


@pytest.mark.parametrize("name", ["fixed-k", "zero-delta"])
def test_the_normal_laws_are_right_for_long_series(name):
    for family in (et.VarianceRatio, et.LongHorizon):
        assert family(10**11, 10**4).actual_size(name) == pytest.approx(0.05, abs=1e-4)
    assert et.Knoke(10**9).actual_size("normal") == pytest.approx(0.05, abs=1e-6)


def test_tick_data_get_a_real_number_far_beyond_the_table():
    n = 10**6
    # At horizon 1 the long-horizon statistic is r_1, which has its own closed form.
    found = et.LongHorizon(n, 1).lookup([-0.03, 0.012])
    assert_allclose(found.pvalue, et.Autocorrelation(n, 1).pvalue([-0.03, 0.012]), rtol=1e-9)
    found = et.VarianceRatio(n, [2, 30, 390]).lookup([0.99, 0.9, 1.5])
    assert (found.method == "live").all()
    assert not found.is_bound.any()
    assert ((found.pvalue > 0) & (found.pvalue < 1e-12) & (found.error < 1e-9 * found.pvalue)).all()


def test_where_nothing_reaches_the_answer_is_a_flagged_bound():
    law, x = et.VarianceRatio(10**6, 10**5), 1e-7
    found = law.lookup(x)
    assert found.is_bound
    assert 0 < found.pvalue < 1e-280
    assert law.pvalue(x, "greater") == 1
    assert law.lookup(law.mean()).method == "table"
    assert law.pdf(law.mean()) > 0
    assert law.pdf(x) == 0
    assert np.isnan(law.logpdf(x))
    with pytest.raises(ValueError, match="10,000"):
        law.moment(5)


def test_far_quantiles_where_the_range_is_lopsided():
    law, p = et.LongHorizon(1209, 600, method="live"), stats.norm.sf([5.8, 6, 6.5, 7])
    assert_allclose(law.sf(law.isf(p)), p, rtol=1e-9)


def test_the_slope_at_half_the_series_is_never_positive():
    assert dense_eigenvalues("long-horizon", 40, 20)[-1] == pytest.approx(0, abs=1e-14)
    assert et.LongHorizon(10**12, 5 * 10**11).support()[1] <= 0
    assert et.LongHorizon(20_000, 10_000).sf(0.1) == 0


def test_a_huge_eigenproblem_is_refused():
    for law in (
        et.VarianceRatio(10**6, 10**5, method="live"),
        et.VarianceRatio(10**6, 10**5, estimator="autocorrelation", method="live"),
        et.Knoke(10**6, method="live"),
    ):
        with pytest.raises(ValueError, match="matrix of size up to 10,000"):
            law.cdf(law.mean())


def test_the_longest_horizons_of_a_long_series_are_small_problems():
    # With k = n - 1 the two sums are minus the first and minus the last deviation.
    n = 10**8
    law = et.VarianceRatio(n, n - 1, method="live")
    assert law.sf(40.0) == pytest.approx(np.exp(-40), rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: et.VarianceRatio(20, 1), "horizon k must be at least 2; got 1"),
        (lambda: et.VarianceRatio(20, 20), "at most n - 1, which is 19 for n = 20; got 20"),
        (lambda: et.LongHorizon(21, 11), "at most n/2, which is 10 for n = 21; got 11"),
        (lambda: et.Knoke(3), "n must be at least 4"),
        (lambda: et.VarianceRatio(20, 2, estimator="acf"), "estimator must be one of"),
        (lambda: et.VarianceRatio(20, 2, estimator="autocorrelation", method="table"), "no table"),
    ],
)
def test_bad_parameters(call, message):
    with pytest.raises(ValueError, match=message):
        call()
