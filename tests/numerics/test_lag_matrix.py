import numpy as np
import pytest
from numpy.testing import assert_allclose

from exacttables.core.live import lag_matrix as chains
from tests.reference import lag_eigenvalues, lag_matrix

PAIRS = [(n, k) for n in (*range(4, 26), 61, 120) for k in range(1, n)]

# Kan and Wang (2010), Table 1: the coefficients of polynomials whose roots centering introduces.
DIVISIBLE = {
    3: [3, 2],
    4: [4, 1],
    5: [20, 16, -1],
    6: [6, 2, -1],
    7: [14, 12, -3, -2],
    8: [16, 6, -6, -1],
    9: [144, 128, -60, -48, 1],
    10: [80, 32, -48, -12, 3],
    11: [176, 160, -112, -96, 9, 6],
    12: [192, 80, -160, -48, 24, 3],
    13: [832, 768, -720, -640, 120, 96, -1],
    14: [112, 48, -120, -40, 30, 6, -1],
}
# Otherwise each coefficient, after the leading 1, is a + b k/n. The row m = 10 is garbled.
INDIVISIBLE = {
    1: [(1 / 2, -1)],
    2: [(1 / 2, -1), (0, -1)],
    3: [(1 / 2, -1), (-1 / 4, -1), (0, -1 / 2)],
    4: [(1 / 2, -1), (-1 / 2, -1), (-1 / 8, -1 / 4), (1 / 16, -1 / 4)],
    5: [(1 / 2, -1), (-3 / 4, -1), (-1 / 4, 0), (1 / 8, 0), (1 / 32, -3 / 16)],
    6: [(1 / 2, -1), (-1, -1), (-3 / 8, 1 / 4), (1 / 4, 1 / 4), (1 / 16, -1 / 8), (0, -1 / 8)],
    7: [(1 / 2, -1), (-5 / 4, -1), (-1 / 2, 1 / 2), (7 / 16, 1 / 2), (1 / 8, -1 / 8),
        (-1 / 32, -1 / 8), (0, -1 / 16)],
    8: [(1 / 2, -1), (-3 / 2, -1), (-5 / 8, 3 / 4), (11 / 16, 3 / 4), (7 / 32, -3 / 16),
        (-3 / 32, -3 / 16), (-1 / 64, -1 / 32), (1 / 256, -1 / 32)],
    9: [(1 / 2, -1), (-7 / 4, -1), (-3 / 4, 1), (1, 1), (11 / 32, -5 / 16), (-13 / 64, -5 / 16),
        (-3 / 64, 0), (3 / 256, 0), (1 / 512, -5 / 256)],
}  # fmt: skip


def roots(index, n, k):
    return chains.secular_roots(index, np.full_like(index, n), np.full_like(index, k))[::-1]


@pytest.mark.parametrize("m", DIVISIBLE)
def test_published_roots_when_k_divides_n(m):
    assert_allclose(
        roots(np.arange(2, m, 2), 5 * m, 5), np.sort(np.roots(DIVISIBLE[m])), atol=1e-13
    )


@pytest.mark.parametrize("m", INDIVISIBLE)
@pytest.mark.parametrize(("k", "rest"), [(7, 1), (7, 4), (10**8, 1), (10**8, 10**8 - 1)])
def test_published_roots_otherwise(m, k, rest):
    n = m * k + rest
    expected = np.sort(np.roots([1, *(a + b * k / n for a, b in INDIVISIBLE[m])]))
    assert_allclose(roots(np.arange(1, m + 1), n, k), expected, atol=1e-12)


@pytest.mark.parametrize("centered", [True, False])
def test_spectrum_bounds_determinant_and_traces_equal_dense_algebra(centered):
    s = np.array([0.3 + 0.01j, -0.4 + 2j, 5 + 1j, 0.2 - 0.7j, 1e-4j])
    for n, k in PAIRS:
        dense = lag_eigenvalues(n, k, centered)
        found = chains.spectrum(n, k, centered=centered)
        listed = np.sort(found.values.repeat(found.multiplicities.astype(int)))
        assert_allclose(listed, dense, atol=1e-14, rtol=0)

        pair = np.array([n]), np.array([k])
        ends = chains.extreme_eigenvalues(*pair, centered=centered)
        assert_allclose(np.ravel(ends), dense[[0, -1]], atol=1e-14, rtol=0)

        expected = np.log(1 - 2 * s[:, None] * (dense - 0.15)).sum(axis=1)
        found = chains.log_determinant(s, np.array(0.15), *pair, centered=centered)
        assert_allclose(found, expected, atol=1e-11, rtol=0)

        traces = np.array(chains.traces(n, k, 9, centered=centered), dtype=float)
        assert_allclose(traces, (dense[:, None] ** np.arange(10)).sum(axis=0), atol=1e-12)


def test_second_eigenvalue():
    expected = [np.linalg.eigvalsh(lag_matrix(n, k))[-2] for n, k in PAIRS]
    assert_allclose(chains.second_eigenvalue(*np.array(PAIRS).T), expected, atol=1e-14)
