from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import exacttables as et
from tests.reference import imhof_sf, lag_eigenvalues, paired_logsf, published, sphere_moments

METHODS = ["auto", "live"]


@pytest.mark.parametrize("method", METHODS)
def test_published_quantiles(method):
    table = published("ayadi_melard_quantiles")
    assert len(table) == 1624
    table = table[:: 1 if method == "auto" else 7]
    found = et.Autocorrelation(table.n, table.k, method=method).ppf(table.p)
    assert_allclose(found, table["quantile"], atol=6e-4, rtol=0)


def test_the_row_that_ayadi_and_melard_misprint():
    found = et.Autocorrelation(4, 1).ppf([0.025, 0.05, 0.95, 0.975])
    assert_allclose(found, [-0.770, -0.732, 0.232, 0.270], atol=5e-4)


@pytest.mark.parametrize("method", METHODS)
def test_ayadi_and_melard_table_9(method):
    printed = [0.0831, 0.1623, 0.2684, 0.3986, 0.5374, 0.6715, 0.7845, 0.8708, 0.9303, 0.9657]
    found = et.Autocorrelation(7, 2, method=method).cdf(np.arange(-5, 5) / 10)
    assert_allclose(found, printed, atol=5e-5, rtol=0)


@pytest.mark.parametrize(("n", "k"), [(4, 1), (5, 3), (17, 16), (19, 2)])
@pytest.mark.parametrize("centered", [True, False])
def test_live_equals_imhof(n, k, centered):
    expected = imhof_sf(lag_eigenvalues(n, k, centered) - 0.11)
    found = et.Autocorrelation(n, k, centered=centered, method="live").sf(0.11)
    assert found == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("x", [0.1, 0.5, 0.9, 0.97, 0.999])
def test_log_tails_go_past_underflow(x):
    # At lag 2 with an even n, every uncentered eigenvalue occurs twice.
    expected = paired_logsf(np.cos(np.pi * np.arange(1, 201) / 201), x)
    law = et.Autocorrelation(400, 2, centered=False)
    assert_allclose([law.logsf(x), law.logcdf(-x)], expected, rtol=1e-7 if x < 0.5 else 1e-12)


def test_a_billion_observations():
    n = 10**9
    # With n = 2k, (2 r + 1)/2 has the law Beta(n/4, n/4), which is Student's t in disguise.
    x = np.array([0.5, 3, 12, 36]) / np.sqrt(2 * n)
    expected = stats.t.sf(np.sqrt(n / 2) * 2 * x / np.sqrt(1 - 4 * x**2), n / 2)
    found = et.Autocorrelation(n, n // 2, centered=False, method="live").sf(x)
    assert_allclose(found, expected, rtol=1e-9)

    # At the last lag, n r is the product of two normals, up to O(1/n).
    last = et.Autocorrelation(n, n - 1, centered=False, method="live")
    tail = integrate.quad(special.k0, 5, np.inf, epsabs=0)[0] / np.pi
    assert last.sf(5 / n) == pytest.approx(tail, rel=1e-7, abs=0)
    assert last.pdf(5 / n) == pytest.approx(n * special.k0(5) / np.pi, rel=1e-7, abs=0)
    assert last.pdf(0) == np.inf


def kan_wang_moments(n, k):
    """Their (38) to (41), in exact fractions."""
    n, k = Fraction(n), Fraction(k)
    two, three, four = (max(n - j * k, 0) for j in (2, 3, 4))
    d2, d3, d4 = n**2 - 1, (n**2 - 1) * (n + 3), (n**2 - 1) * (n + 3) * (n + 5)
    quartic = n**3 * (n + 1) * (n + 3) - n**2 * (n**2 + 8 * n + 21) * k
    quartic += 3 * n * (2 * n + 15) * k**2 - 35 * k**3
    return (
        -(n - k) / (n * (n - 1)),
        (n - k) * (n**2 + n - 3 * k) / (n**2 * d2) - 2 * two / (n * d2),
        -3 * (n - k) * (n**2 * (n + 1) - n * (n + 4) * k + 5 * k**2) / (n**3 * d3)
        + 6 * (n - 3 * k) * two / (n**2 * d3)
        - 6 * three / (n * d3),
        3 * (n - k) * quartic / (n**4 * d4)
        - 12 * (2 * n**2 - n * (n + 6) * k + 15 * k**2) * two / (n**3 * d4)
        + 24 * (three**2 - n * four) / (n**2 * d4),
    )


@pytest.mark.parametrize("n", [13, 10**9, 2**53])
@pytest.mark.parametrize("share", [0, 0.22, 0.3, 0.45, 0.7, 1])
def test_moments_equal_exact_fractions(n, share):
    k = min(max(int(share * n), 1), n - 1)
    m1, m2, m3, m4 = raw = kan_wang_moments(n, k)
    variance = m2 - m1**2
    skewness = float(m3 - 3 * m1 * m2 + 2 * m1**3) / float(variance) ** 1.5
    kurtosis = (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / variance**2 - 3
    law = et.Autocorrelation(n, k)
    assert_allclose([law.moment(order) for order in (1, 2, 3, 4)], np.array(raw, float), 1e-14)
    found = law.mean(), law.var(), law.skewness(), law.kurtosis()
    assert_allclose(found, np.array([m1, variance, skewness, kurtosis], float), rtol=1e-14)


@pytest.mark.parametrize(("n", "k"), [(9, 2), (30, 1), (30, 22)])
@pytest.mark.parametrize("centered", [True, False])
def test_moments_of_any_order_and_the_density_agree_with_dense_algebra(n, k, centered):
    law, values = et.Autocorrelation(n, k, centered=centered), lag_eigenvalues(n, k, centered)
    found = law.mean(), law.var(), law.skewness(), law.kurtosis()
    assert_allclose(found, sphere_moments(values), atol=1e-13)
    dense = et.QuadraticFormRatio(values)
    assert law.moment(0) == 1
    assert law.moment(40) == pytest.approx(dense.moment(40), rel=1e-11, abs=0)
    assert_allclose(law.pdf([-0.3, 0.01, 0.4]), dense.pdf([-0.3, 0.01, 0.4]), rtol=1e-10)


@pytest.mark.parametrize(("n", "k"), [(4, 2), (6, 1), (25, 24), (33, 1), (90, 7), (10**9, 10**6)])
def test_next_to_an_end_the_tail_stays_finite_and_monotone(n, k):
    law = et.Autocorrelation(n, k)
    lower, upper = law.support()
    gaps = np.array([2e-16, 1e-14, 1e-10, 1e-6, 1e-3])
    for log_tail in (law.logcdf(lower + gaps), law.logsf(upper - gaps)):
        assert np.isfinite(log_tail).all()
        assert (np.diff(log_tail) > 0).all()


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((3, 1), ValueError, "n must be at least 4; got 3"),
        ((10, 0), ValueError, "lag k must be at least 1; got 0"),
        ((10, 10), ValueError, "at most n - 1, which is 9 for n = 10; got 10"),
        (([20, 5], 7), ValueError, "which is 4 for n = 5; got 7"),
        ((10, 1.5), ValueError, "whole number; got 1.5"),
        ((np.nan, 1), ValueError, "whole number; got nan"),
        ((np.inf, 1), ValueError, "whole number; got inf"),
        ((10**30, 1), ValueError, "n must be at most"),
        (([10, 11], [1, 2, 3]), ValueError, "do not broadcast"),
        (("10", 1), TypeError, "real numbers"),
        ((10, True), TypeError, "not True or False"),
    ],
)
def test_bad_parameters(arguments, error, message):
    with pytest.raises(error, match=message):
        et.Autocorrelation(*arguments)


def test_bad_options():
    with pytest.raises(TypeError, match="centered must be True or False"):
        et.Autocorrelation(10, 1, centered="False")
    with pytest.raises(ValueError, match="method must be one of"):
        et.Autocorrelation(10, 1, method="exact")
    with pytest.raises(ValueError, match="'simulation' cannot serve"):
        et.Autocorrelation(10, 1, method="simulation")
