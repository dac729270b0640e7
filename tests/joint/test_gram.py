import numpy as np
import pytest
from numpy.testing import assert_allclose

from exacttables.analysis.joint.gram import hollow_product, hollow_sums, narrowed
from tests.reference.many_series import hollow

SHAPES = [(12, 1), (12, 5), (12, 30)]


def skewed(shape, centered, seed=0):
    x = np.random.default_rng(seed).exponential(size=shape)
    return x - x.mean(axis=0) if centered else x


@pytest.mark.parametrize("rank", [1, 4, 12])
def test_narrowing_keeps_the_products_of_rows(rank):
    x = skewed((12, rank), True) @ skewed((rank, 40), False)
    rows = narrowed(x)
    assert rows.shape[1] <= 12
    assert_allclose(rows @ rows.T, x @ x.T, atol=1e-10)


@pytest.mark.parametrize("centered", [True, False])
@pytest.mark.parametrize("shape", SHAPES)
def test_hollow_sums_and_products_match_dense_matrices(shape, centered):
    x, y = skewed(shape, centered), skewed(shape, centered, seed=1)
    a = hollow(x, centered)
    traces = [np.trace(np.linalg.matrix_power(a, power)) for power in (2, 3, 4)]
    expected = [*traces, np.sum(np.diag(a @ a) ** 2)]
    assert_allclose(hollow_sums(x, centered=centered), expected, rtol=1e-10)
    assert_allclose(hollow_product(x, y, centered=centered), np.sum(a * hollow(y, centered)))
