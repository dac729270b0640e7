from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import exacttables as et
from tests.reference import center, lag_matrix


def dense_moments(n, weights):
    """The mean and variance at every m, from the traces in Kan and Wang's Lemma 4."""
    t = np.trace

    def fourth(a, b):
        return (
            (t(a) ** 2 + 2 * t(a @ a)) * (t(b) ** 2 + 2 * t(b @ b))
            + 16 * (t(a) * t(a @ b @ b) + t(b) * t(b @ a @ a))
            + 8 * t(a @ b) * (t(a @ b) + t(a) * t(b))
            + 16 * t(a @ b @ a @ b)
            + 32 * t(a @ a @ b @ b)
        )

    forms = [center(lag_matrix(n, k)) for k in range(1, n)]
    mean = np.cumsum(weights * [t(a) ** 2 + 2 * t(a @ a) for a in forms]) / (n * n - 1)
    products = np.outer(weights, weights) * [[fourth(a, b) for a in forms] for b in forms]
    second = products.cumsum(axis=0).cumsum(axis=1).diagonal() / ((n * n - 1) * (n + 3) * (n + 5))
    return mean, second - mean**2


@pytest.mark.parametrize("n", [5, 6, 7, 12, 13, 22])
@pytest.mark.parametrize("statistic", ["ljung-box", "box-pierce"])
def test_against_dense_traces(n, statistic):
    m = np.arange(1, n)
    weights = n * (n + 2) / (n - m) if statistic == "ljung-box" else np.full(n - 1, n)
    q = et.Portmanteau(n, m, statistic=statistic)
    mean, variance = dense_moments(n, weights)
    assert_allclose([q.mean(), q.var(), q.moment(2)], [mean, variance, variance + mean**2], 1e-12)


def box_pierce_fractions(n, m):
    """Kan and Wang's (60) and (62), which the package does not use, in exact arithmetic."""
    h = max(m - n // 2, 0)
    mean = Fraction(
        m * (2 * n**3 - (m + 3) * n**2 + (m + 1) * (2 * m + 1)) - 4 * n * h * (2 * m - n + 1 - h),
        2 * n * (n * n - 1),
    )
    q2, q3, q4 = (max(top, 0) // 2 for top in (2 * m - n + 1, 3 * m - n + 1, 4 * m - n + 2))
    total = Fraction(m, 12 * n * n) * (
        24 * n * (-2 - 2 * n - n**2 + 3 * n**3 - 2 * n**4 + n**5)
        + (35 + 114 * n**2 + 60 * n**3 - 261 * n**4 + 84 * n**5 + 12 * n**6) * m
        - 6 * (-35 - 80 * n - 70 * n**2 - 14 * n**3 + 17 * n**4 + 2 * n**5) * m**2
        + (455 + 720 * n + 282 * n**2 + 24 * n**3 + 3 * n**4) * m**3
        - 12 * (-35 - 24 * n + n**2) * m**4
        + 140 * m**5
    )
    total += (4 * n * (n - m) * (n - m - 1) + 6 * m - 2 * n + 3) * (m % 2)
    total += 4 * n * q4 * (q4 + 1) * (4 * q4 - 12 * m + 3 * n - 4)
    total += 4 * q3 * (q3 + 1) * (2 * q3 * (q3 + 1) - (3 * m - n + 1) * (3 * m - n + 2) - 1)
    even = (
        (24 - 84 * n - 150 * n**2 + 59 * n**3 + 16 * n**4)
        - 2 * m * (-63 - 54 * n + 63 * n**2 + 10 * n**3)
        - 6 * m**2 * (-39 - 18 * n + n**2)
        + 156 * m**3
    )
    odd = (
        (48 - 27 * n - 111 * n**2 + 43 * n**3 + 16 * n**4)
        - 2 * m * (-87 - 111 * n + 63 * n**2 + 10 * n**3)
        - 6 * m**2 * (-47 - 18 * n + n**2)
        + 156 * m**3
    )
    total += Fraction(q2, 6 * n) * (n % 2 * odd - (2 * m - n + 2) * even)
    return float(mean), float(total / ((n * n - 1) * (n + 3) * (n + 5)) - mean**2)


@pytest.mark.parametrize("n", [5001, 10**9, 10**15 + 1])
def test_nothing_cancels_at_large_n(n):
    m = [1, 7, 2000, n // 4 + 1, n // 3 + 5, n // 2, n - n // 7, n - 1]
    q = et.Portmanteau(n, m, statistic="box-pierce")
    expected = np.transpose([box_pierce_fractions(n, lags) for lags in m])
    assert_allclose([q.mean(), q.var()], expected, rtol=1e-12)


def test_long_sums_agree_with_adding_every_lag():
    n = 30_001
    every = et.Portmanteau(n, np.arange(1, n)).var()
    for m in (1100, 9000, 15_001, 29_000, n - 1):
        assert et.Portmanteau(n, m).var() == pytest.approx(every[m - 1], rel=1e-12, abs=0)


def test_ljung_box_tends_to_chi_square():
    q = et.Portmanteau(10**15, [1, 10, 5000])
    assert_allclose([q.mean(), q.var()], [q.m, 2 * q.m], rtol=1e-10)
