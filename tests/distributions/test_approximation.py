import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import exacttables as et
from exacttables.core.distributions.base import Distribution
from exacttables.core.numerics.pearson import PearsonCurves
from tests.reference import BARTELS, imhof_sf, lag_eigenvalues


def test_normal_laws_follow_ayadi_and_melard_23_to_25():
    n, k, x = 18, 3, np.array([-30, -0.4, 0.1, 0.5, 12])
    values = lag_eigenvalues(n, k)
    exact_std = np.sqrt(2 * values.var() / (n + 1))
    for name, law in {
        "box-pierce": stats.norm(0, n**-0.5),
        "ljung-box": stats.norm(0, np.sqrt((n - k) / (n * (n + 2)))),
        "dufour-roy": stats.norm(values.mean(), exact_std),
    }.items():
        found = et.Autocorrelation(n, k).approximation(name)
        for function in ("cdf", "sf", "logcdf", "logsf", "pdf"):
            assert_allclose(getattr(found, function)(x), getattr(law, function)(x), rtol=1e-11)
        assert_allclose(found.isf([0, 1e-20, 0.3]), law.isf([0, 1e-20, 0.3]))
        assert found.moment(4) == pytest.approx(law.moment(4), rel=1e-6, abs=0)
        assert found.lookup(0.1).method == "asymptotic"
        assert np.isnan(found.lookup(0.1).error)


@pytest.mark.parametrize(("n", "k"), [(4, 3), (18, 1), (19, 6), (20, 7), (25, 24), (30, 15)])
def test_the_shifted_spectrum_drops_the_largest_eigenvalue(n, k):
    values = lag_eigenvalues(n, k, centered=False)[:-1]
    shifted = et.Autocorrelation(n, k).approximation("ayadi-melard")
    assert_allclose(shifted.support(), values[[0, -1]], atol=1e-14)
    assert shifted.sf(-0.1) == pytest.approx(imhof_sf(values + 0.1), rel=1e-10, abs=0)
    dense = et.QuadraticFormRatio(values)
    for name in ("mean", "var", "skewness", "kurtosis"):
        assert getattr(shifted, name)() == pytest.approx(getattr(dense, name)(), rel=1e-10, abs=0)


def test_the_shifted_spectrum_on_bartels():
    r = et.acf_test(BARTELS, 1).statistic[0]
    assert round(et.Autocorrelation(18, 1).approximation("ayadi-melard").pvalue(r), 4) == 0.0283
    with pytest.raises(ValueError, match="centered autocorrelation only"):
        et.Autocorrelation(18, 1, centered=False).approximation("ayadi-melard")


@pytest.mark.parametrize(
    "law",
    [stats.beta(2, 7), stats.beta(9, 0.6), stats.betaprime(3, 12), stats.t(9), stats.beta(4, 4)],
    ids=["I", "I reversed", "VI", "VII", "II"],
)
def test_a_pearson_curve_recovers_the_members_of_its_system(law):
    curve = Distribution(PearsonCurves(np.array(law.stats("mvsk"))[:, None]), ())
    x = law.ppf([1e-4, 0.2, 0.7, 0.999])
    for function in ("cdf", "sf", "pdf"):
        assert_allclose(getattr(curve, function)(x), getattr(law, function)(x), rtol=1e-8)
    assert_allclose(curve.ppf([1e-4, 0.2, 0.7, 0.999]), x, rtol=1e-8)
    assert_allclose(curve.support(), law.support(), atol=1e-9)
    assert curve.moment(6) == pytest.approx(
        law.expect(lambda x: x**6, epsabs=0, epsrel=1e-9), rel=1e-7, abs=0
    )


@pytest.mark.parametrize(("n", "k"), [(10, 1), (30, 12), (40, 34)])
def test_ali_s_curve_has_the_exact_moments(n, k):
    exact = et.Autocorrelation(n, k)
    curve = exact.approximation("ali")
    lower, upper = curve.support()
    # Kan and Wang's footnote 4: beyond k = 3n/4 the curve is of type IV, with no bounds.
    assert np.isinf(upper) == (k > 0.75 * n)
    for order in range(5):
        area = integrate.tanhsinh(lambda x, j=order: x**j * curve.pdf(x), lower, upper, minlevel=5)
        assert area.integral == pytest.approx(exact.moment(order), rel=1e-7, abs=0)
    assert integrate.quad(curve.pdf, 0.1, upper)[0] == pytest.approx(curve.sf(0.1), rel=1e-7, abs=0)


@pytest.mark.parametrize("name", ["ali", "ayadi-melard", "dufour-roy"])
@pytest.mark.parametrize("share", [1e-9, 0.4, 0.9])
def test_approximations_are_right_for_long_series(name, share):
    law = et.Autocorrelation(10**9, round(share * 10**9))
    assert law.actual_size(name, 0.05) == pytest.approx(0.05, abs=2e-5)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_actual_size_equals_a_simulation(alternative):
    n, k, replicates = 20, 4, 200_000
    x = np.random.default_rng(3).normal(size=(replicates, n))
    x -= x.mean(axis=1, keepdims=True)
    z = np.sqrt(n) * (x[:, k:] * x[:, :-k]).sum(axis=1) / (x * x).sum(axis=1)
    rejected = {"two-sided": np.abs(z) > 1.644854, "less": z < -1.281552, "greater": z > 1.281552}
    size = et.Autocorrelation(n, k).actual_size("box-pierce", 0.1, alternative)
    assert rejected[alternative].mean() == pytest.approx(size, abs=3 * np.sqrt(size / replicates))
