import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from exacttables.core.distributions.base import Distribution
from exacttables.core.numerics.limit import ChiSquares


def chi_square(df):
    return Distribution(ChiSquares(np.array([df])), ())


@pytest.mark.parametrize("df", [0.05, 1, 2.5, 40, 3000])
def test_agrees_with_scipy(df):
    ours, theirs = chi_square(df), stats.chi2(df)
    p = np.array([1e-6, 0.01, 0.5, 0.7, 0.999])
    x = np.r_[theirs.ppf(p), theirs.isf(1e-60), -1]
    for name in ("cdf", "sf", "pdf"):
        assert_allclose(getattr(ours, name)(x), getattr(theirs, name)(x), rtol=1e-10)
    assert_allclose(ours.isf(p), theirs.isf(p), rtol=1e-8)
    moments = ours.mean(), ours.var(), ours.skewness(), ours.kurtosis(), ours.moment(3)
    assert_allclose(moments, [*theirs.stats("mvsk"), theirs.moment(3)])
    assert ours.sf([0, np.inf]).tolist() == [1, 0]


@pytest.mark.parametrize(("df", "x"), [(0.5, 1400), (7, 1e5), (3000, 7000), (3, 1e300)])
def test_upper_tail_beyond_underflow(df, x):
    expected = mpmath.log(mpmath.gammainc(df / 2, x / 2, mpmath.inf, regularized=True))
    assert chi_square(df).logsf(x) == pytest.approx(float(expected), rel=1e-13, abs=0)


@pytest.mark.parametrize(("df", "x"), [(7, 1e-100), (3000, 900)])
def test_lower_tail_beyond_underflow(df, x):
    expected = mpmath.log(mpmath.gammainc(df / 2, 0, x / 2, regularized=True))
    assert chi_square(df).logcdf(x) == pytest.approx(float(expected), rel=1e-13, abs=0)
