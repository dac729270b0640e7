import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import pacf

import exacttables as et
from tests.reference import BARTELS


def test_values_are_statsmodels_yule_walker_ones():
    x = np.random.RandomState(0).normal(size=(60, 3))
    expected = [pacf(series, 29, method="ywm")[1:] for series in x.T]
    assert_allclose(et.pacf_test(x, 29).statistic.T, expected)


def test_lag_one_is_exact():
    assert_allclose(et.pacf_test(BARTELS, 3).pvalue[0], et.acf_test(BARTELS, 1).pvalue[0])


def test_each_tail_has_its_size_where_the_usual_band_is_lopsided():
    x = np.random.default_rng(0).standard_normal((40, 30_000))
    result = et.pacf_test(x, [2, 15], alternative="greater")
    assert_allclose(np.mean(result.pvalue <= 0.025, axis=1), 0.025, atol=0.007)
    assert_allclose(np.mean(result.pvalue >= 0.975, axis=1), 0.025, atol=0.007)
    assert (np.mean(result.asymptotic_pvalue <= 0.025, axis=1) < 0.012).all()


def test_lags_stop_at_half_the_series():
    with pytest.raises(ValueError, match="at most n/2"):
        et.pacf_test(BARTELS, 10)
