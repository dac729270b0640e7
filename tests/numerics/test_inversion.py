import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import exacttables as et
from tests.families import EXACT
from tests.reference.spectra import eigenvalues, smaller_tail


@pytest.mark.parametrize("family", ["autocorrelation", "autocorrelation-uncentered"])
def test_a_lone_live_p_value_meets_the_contract(family):
    rng = np.random.default_rng(2)
    n, k = EXACT[family].draw(rng, 40, 17, 400)
    for size, lag in zip(n.tolist(), k.tolist(), strict=True):
        values, counts = eigenvalues(family, size, lag)
        x = rng.choice([0.1, 0.95]) * rng.uniform(values.min(), values.max())
        truth, doubt = 2 * np.array(smaller_tail(values, counts, x))
        found = EXACT[family].make(size, lag, method="live").lookup(x)
        assert abs(found.pvalue - truth) <= found.error + doubt + 1e-10 * truth
        assert found.error <= 1e-9 * truth


def test_a_lone_value_between_the_range_and_its_bound_has_no_probability():
    law = et.Autocorrelation(100, 1, method="live")
    assert law.support()[1] < 0.999 < math.cos(math.pi / 101)
    assert law.logsf(0.999) == -math.inf


@pytest.mark.parametrize("n", [10**12, 10**14, 2**53])
@pytest.mark.parametrize("share", [0.02, 0.355, 0.8])
def test_far_tails_of_the_longest_series_follow_chernoff_s_bound(n, share):
    k = int(share * n)
    values, counts = eigenvalues("autocorrelation-uncentered", n, k)
    x = values.max() * np.linspace(0.05, 0.99, 30)

    def log_bound(weights):
        def slope(s):
            return counts @ (weights / (1 - 2 * s * weights))

        s = optimize.brentq(slope, 0, (0.5 - 1e-9) / weights.max(), xtol=1e-15)
        return -counts @ np.log1p(-2 * s * weights) / 2

    found = et.Autocorrelation(n, k, centered=False).logsf(x)
    # The tail is below the bound by a factor of about sqrt(n).
    assert_allclose(found, [log_bound(values - c) for c in x], rtol=1e-12, atol=math.log(n))
