import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import exacttables as et
from tests.families import FAMILIES
from tests.reference.forms import (
    ar1_covariance,
    irregular_covariance,
    normal_product,
    null_product,
    quadratic_forms,
    simulate,
)

MIXED = [
    ("variance-ratio", 4),
    ("autocorrelation", 1),
    ("long-horizon", 2),
    ("knoke", 1),
    ("variance-ratio-acf", 3),
]


def both(n, terms):
    """The distributions, and their dense matrices."""
    return [FAMILIES[f](n, k) for f, k in terms], [quadratic_forms(f, n, k) for f, k in terms]


def repeated(forms, powers):
    return [form for form, power in zip(forms, powers, strict=True) for _ in range(power)]


def dense_covariance(forms):
    means = np.array([null_product([form]) for form in forms])
    return np.array([[null_product([a, b]) for a in forms] for b in forms]) - np.outer(means, means)


@pytest.mark.parametrize("n", [12, 13])
@pytest.mark.parametrize(
    "families",
    [
        ["autocorrelation"],
        ["autocorrelation-uncentered"],
        ["variance-ratio"],
        [family for family in FAMILIES if family != "autocorrelation-uncentered"],
    ],
)
def test_null_covariances_equal_dense_traces_at_every_k(n, families):
    last = {"long-horizon": n // 2, "variance-ratio-acf": n, "knoke": 2}
    terms = [(f, k) for f in families for k in range(2, last.get(f, n - 1) + 1)]
    distributions, forms = both(n, terms)
    expected = dense_covariance(forms)
    assert_allclose(et.covariance(distributions), expected, rtol=1e-11, atol=1e-14)
    assert_allclose(et.covariance(distributions, under=[1]), expected, rtol=1e-11, atol=1e-14)


def test_narrow_statistics_of_a_longer_series_and_repeats():
    distributions, forms = both(41, [*MIXED[:3], MIXED[4], MIXED[1]])
    assert_allclose(et.covariance(distributions), dense_covariance(forms), rtol=1e-11)


@pytest.mark.parametrize("n", [7, 12])
def test_closed_forms_for_two_lags_equal_dense_traces(n):
    for lags in itertools.permutations(range(1, n), 2):
        distributions, forms = both(n, [("autocorrelation", k) for k in lags])
        for powers in ([1, 1], [2, 1], [2, 2]):
            expected = null_product(repeated(forms, powers))
            assert et.joint_moment(distributions, powers) == pytest.approx(
                expected, rel=1e-11, abs=1e-16
            )


@pytest.mark.parametrize(
    ("terms", "powers"),
    [
        (MIXED, [1, 1, 1, 1, 1]),
        (MIXED, [3, 0, 2, 1, 0]),
        (MIXED, [1, 0, 0, 1, 0]),
        (MIXED, [0, 0, 5, 0, 0]),
        ([("autocorrelation", 2), ("autocorrelation", 1), ("autocorrelation", 2)], [2, 2, 1]),
        ([("autocorrelation-uncentered", 1), ("autocorrelation-uncentered", 2)], [2, 3]),
    ],
)
def test_null_moments_equal_dense_traces(terms, powers):
    distributions, forms = both(11, terms)
    expected = pytest.approx(null_product(repeated(forms, powers)), rel=1e-11, abs=0)
    assert et.joint_moment(distributions, powers) == expected
    assert et.joint_moment(distributions, powers, under=et.ARMA()) == expected


def test_high_orders_do_not_cancel():
    # At horizon 2 the ratio in autocorrelations is 1 + r_1.
    r, ratio = et.Autocorrelation(20, 1), et.VarianceRatio(20, 2, estimator="autocorrelation")
    expected = sum(stats.binom.pmf(j, 30, 0.5) * 2**30 * r.moment(40 + j) for j in range(31))
    assert et.joint_moment([r, ratio], [40, 30]) == pytest.approx(expected, rel=1e-12, abs=0)
    assert et.joint_moment([r, ratio], [0, 0]) == 1


@pytest.mark.parametrize("covariance", [ar1_covariance(9, 0.7), irregular_covariance(9)])
def test_moments_under_a_process_equal_an_integral_of_dense_traces(covariance):
    distributions, forms = both(9, MIXED[:3])
    chosen, inverse = repeated(forms, [1, 2, 1]), np.linalg.inv(covariance)

    def integrand(t):
        tilted = np.linalg.inv(inverse + 2 * t * forms[0][1])
        weight = np.sqrt(np.linalg.det(tilted @ inverse))
        return t**3 / 6 * weight * normal_product([a @ tilted for a, _ in chosen])

    expected = integrate.quad(integrand, 0, np.inf, epsabs=0, epsrel=1e-11)[0]
    assert et.joint_moment(distributions, [1, 2, 1], covariance) == pytest.approx(
        expected, rel=1e-10, abs=0
    )


@pytest.mark.parametrize("under", [None, ar1_covariance(14, 0.5), irregular_covariance(14)])
def test_agrees_with_simulation(under):
    distributions, forms = both(14, MIXED)
    sample = simulate(forms, np.eye(14) if under is None else under, 100_000)
    found = et.covariance(distributions, under=under)
    spread = np.sqrt(found.diagonal())
    assert_allclose((found - np.cov(sample)) / np.outer(spread, spread), 0, atol=0.025)
    product = sample[0] ** 2 * sample[1] * sample[3]
    moment = et.joint_moment(distributions, [2, 1, 0, 1, 0], under)
    assert moment == pytest.approx(product.mean(), abs=4 * stats.sem(product))


@pytest.mark.parametrize(
    ("name", "horizons"),
    [
        ("fixed-k", [2, 5, 60]),
        ("zero-delta", [10**7, 3 * 10**7, 10**8]),
        ("fixed-delta", np.array([1, 3, 5, 8, 9]) * 10**14),
    ],
)
def test_limits_are_those_of_the_exact_covariance(name, horizons):
    ratios = et.VarianceRatio(10**15, horizons)
    assert_allclose(et.covariance(ratios, asymptotics=name), et.covariance(ratios), rtol=1e-6)
    assert_allclose(et.covariance(ratios, asymptotics=name).diagonal(), ratios.var(), rtol=1e-6)


def test_closed_forms_reach_any_length():
    n = 10**12
    lags = et.Autocorrelation(n, [1, 2])
    assert et.joint_moment(lags, [2, 2]) * n**2 == pytest.approx(1, rel=1e-9, abs=0)
    assert et.covariance(lags)[0, 1] * n**2 == pytest.approx(-2, rel=1e-9, abs=0)
    # In the limit the ratio is 1 + 2 sum((1 - j/k) r_j), with independent r_j of variance 1/n.
    assert_allclose(n * et.covariance([lags, et.VarianceRatio(n, 4)])[2], [1.5, 1, 3.25 + 0.25])
    assert et.covariance(et.Knoke(n)).item() == et.Knoke(n).var()


LAGS = et.Autocorrelation(20, [1, 2])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: et.covariance([]), "empty"),
        (lambda: et.covariance([LAGS, et.Knoke(21)]), "same n"),
        (lambda: et.covariance([LAGS, et.Autocorrelation(20, 1, centered=False)]), "centered"),
        (lambda: et.covariance(LAGS, asymptotics="fixed-k"), "variance ratios only"),
        (lambda: et.covariance(LAGS, asymptotics="large"), "one of"),
        (lambda: et.covariance(LAGS, under=[1], asymptotics="fixed-k"), "white noise"),
        (lambda: et.covariance(et.Autocorrelation(10**4, range(1, 3000))), "2,000"),
        (lambda: et.covariance([et.Knoke(10**9), et.LongHorizon(10**9, 2)]), "span"),
        (lambda: et.covariance(et.Autocorrelation(5000, range(1, 9)), under=[1]), "allows 6"),
        (lambda: et.joint_moment(LAGS, [1]), "each of the 2"),
        (lambda: et.joint_moment(LAGS, [1, -1]), "at least 0"),
        (lambda: et.joint_moment(LAGS, [1, 0.5]), "whole"),
        (lambda: et.joint_moment(LAGS, [100, 1]), "at most 100"),
        (lambda: et.joint_moment(LAGS, [0, 0], under=[1, 0.9]), "positive definite"),
        (lambda: et.joint_moment(et.Autocorrelation(20, range(1, 14)), [1] * 13), "4,096"),
        (lambda: et.joint_moment(et.Autocorrelation(10**6, [1, 2]), [3, 1]), "5,000"),
        (lambda: et.joint_moment(et.Autocorrelation(5000, [1, 2]), [40, 40]), "multiplications"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("other", [3, LAGS.under([1]), LAGS.approximation("box-pierce")])
def test_only_exact_statistics_are_related(other):
    with pytest.raises(TypeError, match="must be Autocorrelation"):
        et.covariance([LAGS, other])
