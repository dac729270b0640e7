import numpy as np
import pytest
from numpy.testing import assert_allclose

import exacttables as et
from exacttables.core.live.toeplitz import harmonic
from exacttables.core.live.toeplitz.eigenvalues import spectrum
from exacttables.core.live.toeplitz.szego import SzegoRatio
from exacttables.core.statistics import knoke
from exacttables.core.statistics.base import ExactStatistic
from exacttables.core.statistics.registry import registered
from tests.families import FAMILIES
from tests.reference import sphere_moments
from tests.reference.spectra import dense_eigenvalues

BANDED = ["variance-ratio", "variance-ratio-acf", "long-horizon"]


def matrix_of(family, n, k):
    return registered(ExactStatistic)[family].matrix(n, 1 if family == "knoke" else k)


@pytest.mark.parametrize("family", [*BANDED, "knoke"])
def test_spectrum_range_and_closed_form_moments_equal_dense_algebra(family):
    for n in (4, 5, 6, 9, 16, 23, 45):
        first, last = {"long-horizon": (1, n // 2), "knoke": (1, 1)}.get(family, (2, n - 1))
        for k in range(first, last + 1 + (family == "variance-ratio-acf")):
            dense, law = dense_eigenvalues(family, n, k), FAMILIES[family](n, k)
            found = spectrum(matrix_of(family, n, k))
            listed = np.sort(found.values.repeat(found.multiplicities.astype(int)))
            assert_allclose(listed, dense, atol=1e-13, rtol=0)
            assert_allclose(law.support(), dense[[0, -1]], atol=1e-13, rtol=0)
            moments = law.mean(), law.var(), law.skewness(), law.kurtosis()
            assert_allclose(moments, sphere_moments(dense), rtol=1e-11, atol=1e-13)


@pytest.mark.parametrize("family", BANDED)
@pytest.mark.parametrize("k", [2, 10**4, 10**8, 4 * 10**8 + 1, 5 * 10**8])
def test_closed_form_variances_do_not_cancel_at_a_billion(family, k):
    law = FAMILIES[family](10**9, k)
    assert_allclose([law.mean(), law.var()], law._law.moments(0)[:2], rtol=1e-13)


@pytest.mark.parametrize(("family", "k"), [(family, k) for family in BANDED for k in (2, 16)])
def test_szego_s_theorem_is_right_or_says_that_it_is_not(family, k):
    law = FAMILIES[family](600, k, method="live")
    dense = et.QuadraticFormRatio(dense_eigenvalues(family, 600, k))
    x = np.r_[dense.ppf([1e-100, 1e-12, 1e-3]), dense.isf([0.3, 1e-12, 1e-100])]
    szego, members = SzegoRatio(matrix_of(family, 600, k), law.mean(), law.var()), np.zeros(6, int)
    found = szego.tails(x, members)
    reached = np.isfinite(found.error)
    assert reached.all() == (k == 2)
    expected = np.where(found.upper, dense.logsf(x), dense.logcdf(x))
    assert_allclose(found.log_probability[reached], expected[reached], atol=1e-10, rtol=0)
    # What the theorem leaves, the spectrum takes.
    assert_allclose(law.pvalue(x), dense.pvalue(x), rtol=1e-9)
    assert_allclose(law.pdf(x), dense.pdf(x), rtol=1e-9)
    assert_allclose(law.ppf([1e-100, 1e-3]), x[[0, 2]], rtol=1e-9)


@pytest.mark.parametrize("family", ["variance-ratio", "long-horizon"])
@pytest.mark.parametrize("k", [2, 40, 310])
def test_the_range_without_the_spectrum(family, k):
    expected = dense_eigenvalues(family, 702, k)[[0, -1]]
    assert_allclose(matrix_of(family, 702, k).large_range(), expected, atol=1e-7 * k)


@pytest.mark.parametrize("family", ["variance-ratio", "long-horizon"])
def test_the_range_of_a_huge_matrix_is_the_limit_of_small_ones(family):
    small, larger = (dense_eigenvalues(family, 10 * k, 3 * k)[-1] / k for k in (40, 80))
    huge = FAMILIES[family](10**9, 3 * 10**8).support()[1] / 1e8
    assert huge == pytest.approx(2 * larger - small, rel=2e-4, abs=0)


def test_knoke_s_spectrum_extrapolates(monkeypatch):
    monkeypatch.setattr(harmonic, "ANCHOR", 300)
    values = dense_eigenvalues("knoke", 700, 1)
    dense, matrix = et.QuadraticFormRatio(values), knoke.HarmonicWeights(700, 1)
    x = dense.isf([0.3, 1e-3])
    assert_allclose(
        harmonic.harmonic_spectrum(matrix, dense.mean(), dense.var()).tails(x, np.zeros(2, int))[1],
        dense.logsf(x),
        atol=2e-5,
    )
    assert_allclose(matrix.large_range(), values[[0, -1]], atol=1e-4)
    assert et.Knoke(700).skewness() == pytest.approx(dense.skewness(), rel=1e-4, abs=0)


@pytest.mark.parametrize("family", [*BANDED, "knoke"])
def test_the_bound_of_last_resort_is_one(family):
    law = FAMILIES[family](300, 20, method="live")
    x = np.r_[law.ppf([1e-50, 1e-5, 0.2]), law.isf([0.2, 1e-5, 1e-50])]
    bound = law._law.law._bound(x, np.zeros(6, int))
    assert (bound.log_probability >= np.minimum(law.logcdf(x), law.logsf(x))).all()
    assert bound.log_probability[-1] < np.log(1e-10)
