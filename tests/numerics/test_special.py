import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

from exacttables.core.numerics import special


@pytest.mark.parametrize(
    "z", [1e-17 + 1e-20j, -3e-9 + 2e-9j, -1 + 1e-12j, 0.3 - 2j, -1e200 + 1e190j]
)
def test_complex_log1p_keeps_both_parts(z):
    with mpmath.workdps(60):
        expected = complex(mpmath.log(1 + mpmath.mpc(z)))
    found = special.log1p(np.array([z]))[0]
    assert_allclose([found.real, found.imag], [expected.real, expected.imag], rtol=1e-14)


@pytest.mark.parametrize("copies", [1, 5000], ids=["loop", "scipy"])
def test_normal_functions(copies):
    z = np.array([0.3, 2.0, 7.0, 30.0])
    tail = np.array([float(mpmath.ncdf(-value)) for value in z])
    assert_allclose(special.normal_sf(np.tile(z, copies))[:4], tail, rtol=1e-12)
    assert_allclose(special.normal_ppf(np.tile(tail, copies))[:4], -z, rtol=1e-13)
