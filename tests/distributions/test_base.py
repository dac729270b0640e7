import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import exacttables as et

FUNCTIONS = ["cdf", "sf", "logcdf", "logsf", "pdf", "ppf", "isf", "pvalue"]


@pytest.mark.parametrize("method", ["auto", "table", "live"])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_arguments_broadcast_and_scalars_give_floats(name, method):
    n, k, x = np.array([18, 300])[:, None, None], np.array([1, 5, 12])[:, None], [0.1, np.nan]
    found = getattr(et.Autocorrelation(n, k, method=method), name)(x)
    assert found.shape == (2, 3, 2)
    assert np.isnan(found[..., 1]).all()
    for i, j in np.ndindex(2, 3):
        function = getattr(et.Autocorrelation(n[i, 0, 0], k[j, 0], method=method), name)
        assert type(function(0.1)) is float
        assert function(0.1) == pytest.approx(found[i, j, 0], rel=1e-11, abs=0)
    assert np.isnan(function(np.nan))
    assert function([]).shape == (0,)


@pytest.mark.parametrize("method", ["auto", "table", "live"])
def test_outside_the_range_probabilities_are_exactly_0_or_1(method):
    law = et.Autocorrelation(12, 7, method=method)
    assert law.support() == (-0.5, 0.5)
    x = [-np.inf, -1e308, -0.6, -0.5, 0.5, 7, np.inf]
    assert_array_equal(law.cdf(x), [0, 0, 0, 0, 1, 1, 1])
    assert_array_equal(law.logsf(x), [0, 0, 0, 0, -np.inf, -np.inf, -np.inf])
    assert_array_equal([law.pdf(x), law.pvalue(x), law.lookup(x).error], 0)
    assert_array_equal([law.ppf([0, 1]), law.isf([1, 0])], [[-0.5, 0.5]] * 2)


def test_alternatives():
    law = et.Autocorrelation(30, 2)
    for x in (-0.3, 0.2):
        assert law.pvalue(x, "less") == law.cdf(x)
        assert law.pvalue(x, alternative="greater") == law.sf(x)
        assert law.pvalue(x) == 2 * min(law.cdf(x), law.sf(x))
    found = law.lookup(0.2, "greater")
    assert found.pvalue == pytest.approx(law.sf(0.2), rel=1e-14, abs=0)
    assert (found.method, found.is_bound) == ("table", False)


def test_the_log_of_a_large_tail_keeps_the_digits_of_the_small_one():
    law = et.Autocorrelation(100, 1)
    assert law.logcdf(0.9) == pytest.approx(-law.sf(0.9), rel=1e-12, abs=0)
    assert 0 < law.sf(0.9) < 1e-30


def test_returned_arrays_are_not_the_distribution_s_own():
    n = np.array([10, 20])
    law = et.Autocorrelation(n, 1)
    before = law.cdf(0.1)
    for array in (n, law.n, law.mean(), law.var(), *law.support()):
        array[:] = 5
    assert_array_equal(law.cdf(0.1), before)


def test_pickles_without_its_caches():
    law = et.Autocorrelation([18, 500], 2, centered=False)
    expected = law.sf(0.1)
    assert len(pickle.dumps(law)) < 1500
    assert_allclose(pickle.loads(pickle.dumps(law)).sf(0.1), expected, rtol=0)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda law: law.ppf(1.5), ValueError, "probability from 0 to 1; got 1.5"),
        (lambda law: law.isf([0.5, -0.1]), ValueError, "got -0.1"),
        (lambda law: law.cdf("0.3"), TypeError, "real numbers"),
        (lambda law: law.cdf(1j), TypeError, "real numbers"),
        (lambda law: law.cdf([1, 2, 3]), ValueError, "do not broadcast"),
        (lambda law: law.pvalue(0.1, "both"), ValueError, "alternative must be one of"),
        (lambda law: law.moment(-1), ValueError, "at least 0"),
        (lambda law: law.moment(2.5), ValueError, "whole number"),
        (lambda law: law.moment(10**6), ValueError, "at most 1,000"),
        (lambda law: law.approximation("normal"), ValueError, "'box-pierce', 'ljung-box'"),
        (lambda law: law.actual_size("ljung-box", 5), ValueError, "as 0.05 does for 5%; got 5"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call(et.Autocorrelation(20, [1, 2]))
