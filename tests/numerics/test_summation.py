import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

from exacttables.core.numerics.summation import partial_sums, reciprocal_sum


@pytest.mark.parametrize("first", [1, 5, 31, 32, 33, 10**6, 10**15])
@pytest.mark.parametrize("count", [0, 1, 30, 10**9])
def test_reciprocal_sum(first, count):
    with mpmath.workdps(50):
        expected = float(mpmath.digamma(first + count) - mpmath.digamma(first))
    found = reciprocal_sum(np.array([first], float), np.array([count], float))
    assert_allclose(found, expected, rtol=1e-14)


def test_partial_sums_with_a_kink_a_pole_and_alternating_signs():
    def term(k):
        return np.abs(k - 30_000) / (200_000 - k) + k % 2

    stops = np.array([3, 20_000, 99_999])
    expected = [math.fsum(term(np.arange(1, stop + 1))) for stop in stops]
    assert_allclose(partial_sums(term, stops, [30_000]), expected, rtol=1e-14)
