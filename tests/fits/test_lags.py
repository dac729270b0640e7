"""The lags that `check` gives a fit."""

import numpy as np
import pytest
from statsmodels.tsa.api import AutoReg

import exacttables as et

Y = np.random.RandomState(0).normal(size=100)


@pytest.mark.parametrize(
    ("n", "order", "period", "lags"),
    [(100, 1, 1, 10), (100, 8, 1, 16), (100, 1, 12, 24), (40, 1, 12, 12), (40, 10, 1, 15)],
)
def test_two_seasons_and_twice_the_coefficients_within_half_the_residuals(n, order, period, lags):
    report = et.check(AutoReg(Y[:n], order).fit(), period=period)
    assert report.to_frame().lags.item() == lags
