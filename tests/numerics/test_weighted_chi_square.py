import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from exacttables.core.distributions.base import Distribution
from exacttables.core.live.weighted_chi_square import WeightedChiSquares


def weighted(weights, counts):
    law = WeightedChiSquares(np.array([weights], float), np.array([counts], float))
    return Distribution(law, ())


@pytest.mark.parametrize("df", [1, 1.37, 2, 9, 300, 1e6])
@pytest.mark.parametrize("weight", [1, 1e-12])
def test_one_weight_is_a_scaled_chi_square(df, weight):
    ours, peer = weighted([weight, 5, 0], [df, 0, 2]), stats.chi2(df, scale=weight)
    p = np.array([0.5, 0.3, 1e-3, 1e-20, 1e-100])
    high, low = peer.isf(p), peer.ppf(p if df < 1e6 else p[:3])
    assert_allclose(ours.sf(high), peer.sf(high), rtol=1e-9)
    assert_allclose(ours.cdf(low), peer.cdf(low), rtol=1e-9)
    assert_allclose(ours.pdf([*low[:3], *high]), peer.pdf([*low[:3], *high]), rtol=1e-8)
    assert_allclose(ours.isf(p), high, rtol=1e-9)


@pytest.mark.parametrize("weights", [[1, 0.656], [1, 0.5, 1e-9], [0.9, 0.8999, 0.3, 1e-3]])
def test_distinct_weights_in_pairs_have_a_closed_form(weights):
    def tails(x):
        w = [mpmath.mpf(weight) for weight in weights]
        upper = mpmath.fsum(
            mpmath.exp(-x / (2 * a)) * mpmath.fprod(a / (a - b) for b in w if b != a) for a in w
        )
        return float(mpmath.log(1 - upper)), float(mpmath.log(upper))

    x = [1e-12, 1e-6, 0.1, 2, 3.3, 5, 40, 1300, 1e6, 1e18]
    with mpmath.workdps(100):
        lower, upper = np.array([tails(value) for value in x]).T
    law = weighted(weights, [2] * len(weights))
    assert_allclose(law.logcdf(x[:6]), lower[:6], rtol=0, atol=1e-9)
    assert_allclose(law.logsf(x[:8]), upper[:8], rtol=0, atol=1e-9)
    assert_allclose(law.logsf(x[8:]), upper[8:], rtol=1e-12)
    assert law.sf([0, np.inf]).tolist() == [1, 0]
