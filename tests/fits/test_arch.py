"""Fits of the arch package."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.api import WLS
from statsmodels.stats.diagnostic import acorr_ljungbox

import exacttables as et
from exacttables.analysis.fits.reading import read_fit
from tests.reference.forecasting import garch

pytestmark = pytest.mark.filterwarnings("ignore")

DAYS = pd.bdate_range("2020", periods=400)
Y = pd.Series(garch(np.random.RandomState(1).normal(size=400), 0.1, 0.3), DAYS)


@pytest.mark.parametrize(
    ("y", "model", "span", "coefficients"),
    [
        (Y, {}, {}, 0),
        (Y.to_numpy(), {"mean": "Zero", "vol": "EGARCH"}, {}, 0),
        (Y / 100, {"mean": "AR", "lags": [1, 3], "o": 1, "dist": "t", "rescale": True}, {}, 2),
        (Y, {"mean": "AR", "lags": 1}, {"first_obs": 50, "last_obs": 350}, 1),
        (Y, {"mean": "HAR", "lags": [1, 5], "vol": "Constant"}, {}, 1),
    ],
)
def test_the_standardised_residuals_are_tested(y, model, span, coefficients):
    fit = arch_model(y, **model).fit(disp="off", **span)
    fitted, residuals = read_fit(fit), pd.Series(fit.std_resid).dropna()
    assert (fitted.models_volatility, fitted.model_df) == (True, coefficients)
    assert_allclose(fitted.residuals_in_time()[1], fit.std_resid, atol=1e-9)
    for name, values in (
        ("ljung-box", residuals),
        ("mcleod-li", (residuals - residuals.mean()) ** 2),
    ):
        result = et.portmanteau_test(fit, [10], statistic=name, noise="iid", replicates=99)
        assert_allclose(result.statistic, acorr_ljungbox(values, [10]).lb_stat)


def test_the_mean_is_fitted_again_by_weighted_least_squares():
    fit = arch_model(Y).fit(disp="off")
    noise, sigma = np.random.RandomState(2).normal(size=400), fit.conditional_volatility.to_numpy()
    expected = WLS(sigma * noise, np.ones(400), sigma**-2).fit().wresid
    assert_allclose(read_fit(fit).refit(noise[None])[0], expected)


def test_check_finds_the_lag_that_the_mean_lacks():
    wrong, right = (arch_model(Y, mean="AR", lags=lags).fit(disp="off") for lags in (0, 1))
    assert (et.check(wrong).rejects, et.check(right).rejects) == (True, False)
    assert_array_equal(read_fit(right).residuals_in_time()[0], DAYS)


def test_lag_1_keeps_its_size_after_an_autoregressive_mean():
    # Replicates that are fitted by least squares alone reject 8 of these 40.
    shocks = np.random.RandomState(3).standard_t(5, size=(40, 300)) * 0.6**0.5
    models = (arch_model(garch(each, 0.1, 0.3), mean="AR", lags=1, dist="t") for each in shocks)
    fits = [model.fit(disp="off") for model in models]
    pvalues = [et.acf_test(fit, [1], noise="iid", replicates=199).pvalue[0] for fit in fits]
    assert np.count_nonzero(np.less_equal(pvalues, 0.05)) <= 6
    assert "far off" in et.acf_test(fits[0], [1], method="asymptotic").cautions[0]
