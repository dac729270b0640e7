import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.linalg
from numpy.testing import assert_allclose
from statsmodels.tsa.arima_process import arma_acf

import exacttables as et
from tests.reference.forms import irregular_covariance, price_covariance


def window_ratio(covariance, k):
    n = len(covariance)
    sums = [covariance[t : t + k, t : t + k].sum() for t in range(n - k + 1)]
    return np.mean(sums) / (k * covariance.diagonal().mean())


@pytest.mark.parametrize(
    ("ar", "ma"),
    [
        ([], []),
        ([-0.7], []),
        ([], [0.4, -2.0, 0.3]),
        ([1.2, -0.5], [0.4]),
        ([0.3], [0.2, 0, 0, -0.6]),
        ([0.2, 0, 0, 0.7, -0.14], [-0.5]),
    ],
)
def test_arma_agrees_with_statsmodels(ar, ma):
    expected = arma_acf(np.r_[1, -np.array(ar)], np.r_[1, ma], 30)
    process = pickle.loads(pickle.dumps(et.ARMA(ar, ma)))
    assert_allclose(process.autocorrelation(range(30)), expected, atol=1e-13)
    ratios = [window_ratio(scipy.linalg.toeplitz(expected), k) for k in (1, 2, 30)]
    assert_allclose(process.variance_ratio([1, 2, 30]), ratios, rtol=1e-12)


def test_roots_that_nearly_cancel_keep_their_digits():
    phi = 1 - 1e-10
    arma, price = et.ARMA(ar=phi, ma=-1), et.MeanRevertingPrice(phi)
    assert_allclose(arma.autocorrelation([1, 50]), price.autocorrelation([1, 50]), rtol=1e-13)


@pytest.mark.parametrize(("phi", "kappa"), [(0.975, 0), (0.975, 0.5), (0.0, 1), (-0.5, 2)])
def test_a_mean_reverting_price_agrees_with_its_definition(phi, kappa):
    covariance, process = price_covariance(40, phi, kappa), et.MeanRevertingPrice(phi, kappa)
    assert_allclose(
        process.autocorrelation(range(40)), covariance[0] / covariance[0, 0], atol=1e-13
    )
    ratios = [window_ratio(covariance, k) for k in (1, 7, 40)]
    assert_allclose(process.variance_ratio([1, 7, 40]), ratios, rtol=1e-12)
    share = 2 / (2 + (1 + phi) * kappa)
    expected = 1 - share + share / (10**15 * (1 - phi))
    assert process.variance_ratio(10**15) == pytest.approx(expected, rel=1e-6, abs=0)


def test_arrays_have_population_values_too():
    null, matrix = et.Knoke(12), irregular_covariance(12)
    vector = null.under([5, 2]).process
    assert_allclose(vector.autocorrelation([0, 1, 2, 500]), [1, 0.4, 0, 0])
    assert vector.variance_ratio(4) == pytest.approx(1.6)
    general = null.under(matrix).process
    assert_allclose(general.variance_ratio([3, 12]), [window_ratio(matrix, k) for k in (3, 12)])
    assert general.autocorrelation(2) == pytest.approx(
        matrix.diagonal(2).mean() / matrix.diagonal().mean(), rel=1e-6, abs=0
    )


@pytest.mark.parametrize(
    "process",
    [
        [1.25, 0.5],
        np.array([5, 2] + [0] * 30),
        np.array([5, 2], dtype=np.float32),
        pd.Series([5, 2], dtype="Int64"),
        [5e-200, 2e-200],
        scipy.linalg.toeplitz([5e200, 2e200] + [0] * 13),
        pd.DataFrame(scipy.linalg.toeplitz([5, 2] + [0] * 13)),
        et.ARMA(ma=2),
    ],
)
def test_every_way_to_give_a_process_agrees(process):
    null = et.Autocorrelation(15, 1)
    assert null.power(process) == pytest.approx(null.power(et.ARMA(ma=0.5)), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: et.ARMA(ar=1), "not stationary"),
        (lambda: et.ARMA(ar=[0.7, 0.3]), "not stationary"),
        (lambda: et.ARMA(ar=[0.8, 0.5]), "not stationary"),
        (lambda: et.ARMA(ar=[1, -1]), "not stationary"),
        (lambda: et.ARMA(ma=[np.nan]), "finite"),
        (lambda: et.ARMA(ma=[[0.5]]), "flat list"),
        (lambda: et.ARMA(ar=np.zeros(1001)), "at most 1,000"),
        (lambda: et.ARMA().autocorrelation(-1), "at least 0"),
        (lambda: et.ARMA().variance_ratio(10**9), "at most"),
        (lambda: et.MeanRevertingPrice(1), "not stationary"),
        (lambda: et.MeanRevertingPrice(0.5, -1), "at least 0"),
        (lambda: et.MeanRevertingPrice(np.nan), "finite"),
    ],
)
def test_bad_parameters(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def singular(seed):
    root = np.random.default_rng(seed).normal(size=(8, 7))
    return root @ root.T


@pytest.mark.parametrize(
    ("process", "message"),
    [
        ([], "empty"),
        ([0, 0], "not positive definite"),
        (np.arange(1, 9), "np.diag"),
        ([1, 0.6], "not positive definite"),
        ([1, np.inf], "finite"),
        (np.eye(7), "size n = 8"),
        (np.ones((8, 1)), "square"),
        (np.eye(8) + np.eye(8, k=1) / 9, "not symmetric"),
        (np.ones((8, 8)), "not positive definite"),
        (np.eye(8) - 1 / 8, "not positive definite"),
        (-np.eye(8), "not positive definite"),
        (np.ma.masked_equal(np.eye(8), 0), "finite"),
        *[(singular(seed), "not positive definite") for seed in range(6)],
    ],
)
def test_bad_arrays(process, message):
    with pytest.raises(ValueError, match=message):
        et.VarianceRatio(8, 2).under(process)


@pytest.mark.parametrize("process", [0.5, "ar1", None, et.ARMA, [1j, 0]])
def test_what_is_no_process(process):
    with pytest.raises(TypeError, match="must"):
        et.VarianceRatio(8, 2).power(process)
