import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima_process import arma_impulse_response

from exacttables.core.numerics.lag_polynomials import Factor, residual_weights, roots_beyond


def factor(**terms):
    """The factor 1 + sum of c B^k, from keywords such as b12=c."""
    lags = np.array([int(name[1:]) for name in terms])
    polynomial = np.eye(1, lags.max() + 1)[0]
    polynomial[lags] = list(terms.values())
    return Factor(polynomial, lags)


def eigenvalues(factors, m):
    weights, counts = residual_weights(factors, np.array(m))
    return [np.sort(np.repeat(*row)) for row in zip(weights, counts.astype(int), strict=True)]


@pytest.mark.parametrize("phi", [1e-6, -0.4, 0.9, 0.9999])
def test_one_coefficient_has_a_closed_form(phi):
    one, three = eigenvalues([factor(b1=-phi)], [1, 3])
    assert_allclose(one, [phi**2], rtol=1e-10)
    assert_allclose(three, [phi**6, 1, 1], rtol=1e-10)


@pytest.mark.parametrize(
    "factors",
    [
        [factor(b1=-1.3, b2=0.4), factor(b1=0.6)],
        [factor(b1=-0.5, b4=-0.3)],
        [factor(b1=-0.4), factor(b12=-0.6), factor(b12=0.3, b24=0.2)],
        [factor(b1=-0.5, b2=0.3)._replace(estimated=np.array([2]))],
    ],
    ids=["mixed", "gapped", "seasonal", "one fixed"],
)
def test_against_the_dense_covariance(factors):
    x = np.column_stack(
        [
            np.r_[np.zeros(lag - 1), arma_impulse_response(f.polynomial, [1], 2001 - lag)]
            for f in factors
            for lag in f.estimated
        ]
    )
    m = [1, 2, 5, 12, 30]
    covariance = np.eye(30) - x[:30] @ np.linalg.solve(x.T @ x, x[:30].T)
    for size, found in zip(m, eigenvalues(factors, m), strict=True):
        assert_allclose(found, np.linalg.eigvalsh(covariance[:size, :size]), atol=1e-12)


def test_factors_that_nearly_cancel_act_as_their_product():
    pair = [factor(b1=-0.5), factor(b1=-0.5 - 1e-8)]
    assert_allclose(eigenvalues(pair, [3]), eigenvalues([factor(b1=-1, b2=0.25)], [3]), atol=1e-6)


def test_factors_that_cancel_count_once():
    assert_allclose(eigenvalues([factor(b1=-0.5)] * 2, [2]), [[0.5**4, 1]])


def test_a_root_on_the_circle_constrains_nothing():
    assert_allclose(eigenvalues([factor(b1=-1)], [2]), 1, atol=1e-5)


def test_roots_beyond():
    for polynomial in np.c_[np.ones(50), np.random.default_rng(0).normal(0, 0.5, (50, 5))]:
        least = np.abs(np.roots(polynomial[::-1])).min()
        assert roots_beyond(polynomial, 0.999 * least)
        assert not roots_beyond(polynomial, 1.001 * least)
