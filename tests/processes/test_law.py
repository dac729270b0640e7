import pickle
from itertools import cycle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import exacttables as et
from tests.families import FAMILIES
from tests.reference import imhof_sf, published
from tests.reference.forms import (
    ar1_covariance,
    irregular_covariance,
    price_covariance,
    quadratic_forms,
    simulate,
)

POWERS = published("variance_ratio_power")


@pytest.mark.parametrize(("name", "rows"), list(POWERS.groupby("process")))
def test_reference_powers(name, rows):
    first = rows.iloc[0]
    process = (
        et.ARMA(ar=first.phi)
        if name == "ar1-returns"
        else et.MeanRevertingPrice(first.phi, first.kappa)
    )
    found = et.VarianceRatio(rows.n, rows.k).power(process, rows.level, first.alternative)
    assert_allclose(found, rows.power, rtol=0, atol=1e-9)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_power_under_white_noise_is_the_level(family, alternative):
    level = np.array([[1e-6], [0.05], [0.9]])
    found = FAMILIES[family]([8, 31], [2, 15]).power(et.ARMA(), level, alternative)
    assert_allclose(found, np.broadcast_to(level, (3, 2)), rtol=1e-9)


@pytest.mark.parametrize("family", FAMILIES)
def test_white_noise_gives_the_null_in_far_tails_and_moments(family):
    null = FAMILIES[family](61, 5, method="live")
    under = null.under(np.eye(61))
    x = np.r_[null.ppf([1e-40, 0.2]), null.isf(1e-40)]
    for call in ("cdf", "sf", "pdf"):
        assert_allclose(getattr(under, call)(x), getattr(null, call)(x), rtol=1e-9)
    for call in ("mean", "var", "skewness", "kurtosis", "support"):
        assert_allclose(getattr(under, call)(), getattr(null, call)(), rtol=1e-11, atol=1e-13)
    assert under.moment(8) == pytest.approx(null.moment(8), rel=1e-12, abs=0)


PROCESSES = [
    (et.ARMA(ar=0.8), ar1_covariance(9, 0.8)),
    (et.MeanRevertingPrice(0.6, 0.5), price_covariance(10, 0.6, 0.5)),
    (irregular_covariance(9), irregular_covariance(9)),
]


@pytest.mark.parametrize(
    ("family", "process", "covariance"),
    [(family, *case) for family, case in zip(FAMILIES, cycle(PROCESSES))],
    ids=FAMILIES,
)
def test_agrees_with_dense_matrices(family, process, covariance):
    n, root = len(covariance), np.linalg.cholesky(covariance)
    a, b = (root.T @ form @ root for form in quadratic_forms(family, n, 3))
    under = FAMILIES[family](n, 3).under(process)
    x = under.isf(0.03)
    assert imhof_sf(np.linalg.eigvalsh(a - x * b), digits=15) == pytest.approx(
        0.03, rel=1e-9, abs=0
    )
    slope = np.diff(under.cdf([x - 1e-6, x + 1e-6])).item() / 2e-6
    assert under.pdf(x) == pytest.approx(slope, rel=1e-6, abs=0)


@pytest.mark.parametrize("covariance", [ar1_covariance(16, 0.9), irregular_covariance(16)])
def test_moments_equal_integrals_of_the_tail(covariance):
    under = et.VarianceRatio(16, 2).under(covariance)
    lower, upper = under.support()
    points, weights = np.polynomial.legendre.leggauss(150)
    x = lower + (upper - lower) * (points + 1) / 2
    tail = under.sf(x) * weights * (upper - lower) / 2
    for order in (1, 2, 3, 6):
        expected = lower**order + order * x ** (order - 1) @ tail
        assert under.moment(order) == pytest.approx(expected, rel=1e-9, abs=0)
    assert under.var() == pytest.approx(under.moment(2) - under.mean() ** 2, rel=1e-12, abs=0)


@pytest.mark.parametrize("family", FAMILIES)
def test_agrees_with_simulation(family):
    covariance, null = irregular_covariance(20), FAMILIES[family](20, 3, method="live")
    (sample,) = simulate([quadratic_forms(family, 20, 3)], covariance, 100_000)
    rejected = (sample < null.ppf(0.05)) | (sample > null.isf(0.05))
    assert null.power(covariance, 0.1) == pytest.approx(
        rejected.mean(), abs=4 * stats.sem(rejected)
    )
    under = null.under(covariance)
    assert under.mean() == pytest.approx(sample.mean(), abs=4 * stats.sem(sample))
    assert under.std() == pytest.approx(sample.std(), rel=0.015, abs=0)
    assert under.skewness() == pytest.approx(stats.skew(sample), abs=0.06)
    assert under.kurtosis() == pytest.approx(stats.kurtosis(sample), rel=0.1, abs=0.1)


def test_broadcasts_as_the_null_does():
    process, n, k = et.ARMA(ar=0.3), np.array([[30], [12]]), np.array([4, 2, 4])
    under = et.LongHorizon(n, k).under(process)
    each = [[et.LongHorizon(size, lag).under(process) for lag in k] for size in n.ravel()]
    assert_allclose(under.cdf(0.1), [[one.cdf(0.1) for one in row] for row in each], rtol=1e-13)
    assert_allclose(under.var(), [[one.var() for one in row] for row in each], rtol=1e-13)
    assert_allclose(each[0][0].cdf([np.nan, -np.inf, 99]), [np.nan, 0, 1])
    assert type(et.Knoke(9).power(process)) is float
    assert et.VarianceRatio(9, []).power(process).shape == (0,)


def test_a_covariance_is_decomposed_once_for_all_horizons(monkeypatch):
    sizes, eigh = [], np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigh", lambda a: sizes.append(len(a)) or eigh(a))
    et.VarianceRatio(41, range(2, 12)).under(et.ARMA(ar=0.5)).mean()
    assert sizes == [21, 20]


def test_pickles_without_its_matrices():
    under = et.VarianceRatio(80, 4).under(et.MeanRevertingPrice(0.9))
    found, stored = under.lookup(0.7), pickle.dumps(under)
    assert len(stored) < 2000
    assert pickle.loads(stored).pvalue(0.7) == found.pvalue
    assert found.method == "live"
    assert 0 < found.error < 1e-9 * found.pvalue


def test_limits():
    with pytest.raises(ValueError, match="at most 5,000"):
        et.Knoke([10, 10**9]).power(et.ARMA())
    with pytest.raises(ValueError, match="at most 100"):
        et.Knoke(9).under(et.ARMA()).moment(101)
    with pytest.raises(ValueError, match="level"):
        et.Knoke(9).power(et.ARMA(), level=5)
    with pytest.raises(ValueError, match="alternative"):
        et.Knoke(9).power(et.ARMA(), alternative="up")
