import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import null_space

from exacttables.core.live.restriction import RestrictedRatio, Restriction
from exacttables.core.numerics.combined import Joined
from tests.reference import sphere_moments


@pytest.fixture(params=[0, 1, 12], ids="rank {}".format)
def case(request):
    rng = np.random.default_rng(0)
    values = rng.permutation(np.r_[0, 0, 3, 3, 3, rng.uniform(0, 3, 35)])
    basis = np.linalg.qr(rng.normal(size=(40, request.param)))[0]
    free = null_space(basis.T) if basis.size else np.eye(40)
    return Restriction(values, basis), np.linalg.eigvalsh(free.T * values @ free)


def test_eigenvalues_by_bisection_and_all_at_once(case):
    restriction, dense = case
    brackets = np.array([restriction.eigenvalue(index) for index in range(dense.size)])
    assert_allclose(brackets.T, [dense, dense], atol=1e-13)
    assert_allclose(np.sort(restriction.spectrum().values), dense, atol=1e-13)


def test_the_determinant_stays_on_its_branch(case):
    restriction, dense = case
    s = np.outer([1, -1, 30, -30], [0.3 + 1e-3j, 0.2 + 1j, -4 + 9j])
    expected = np.log(1 - 2 * s[..., None] * (dense - 0.4)).sum(axis=-1)
    found = RestrictedRatio(restriction).log_determinant(s, np.full((4, 1), 0.4), None)
    assert_allclose(found, expected, rtol=1e-11)


def test_both_forms_give_one_law(case):
    restriction, dense = case
    both = Joined(
        [RestrictedRatio(restriction), restriction.spectrum()], np.array([1, 0]), np.zeros(2, int)
    )
    x, members = np.repeat([0.6, 1.4, 2.7], 2), np.tile([0, 1], 3)
    for found in (both.tails(x, members).log_probability, both.log_density(x, members)):
        assert_allclose(found[::2], found[1::2], atol=1e-9)
    ratio = RestrictedRatio(restriction)
    assert_allclose([*ratio.location, *ratio.scale**2], sphere_moments(dense)[:2], rtol=1e-8)
