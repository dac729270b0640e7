import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats
from statsmodels.api import OLS, WLS
from statsmodels.stats.diagnostic import acorr_breusch_godfrey
from statsmodels.tsa.api import ARDL, VAR

import exacttables as et
from exacttables.analysis.fits.reading import read_fit
from tests.reference.regression import delayed, n_r_squared

E, X = np.random.RandomState(0).normal(size=(2, 60))
Y = signal.lfilter([1], [1, -0.3], E + X + 1)
EXOG = np.c_[np.ones(60), np.arange(60), X]
STATIC, DYNAMIC = OLS(Y, EXOG).fit(), OLS(Y[1:], np.c_[EXOG[1:], Y[:-1]]).fit()


@pytest.mark.filterwarnings("ignore:acorr_breusch_godfrey:FutureWarning")
@pytest.mark.parametrize("lags", [1, 4])
@pytest.mark.parametrize("fit", [STATIC, DYNAMIC, OLS(Y, EXOG[:, 1:]).fit()])
def test_breusch_godfrey_equals_statsmodels(fit, lags):
    result = et.lm_test(fit, lags, replicates=9)
    expected = acorr_breusch_godfrey(fit, lags)[:2]
    assert_allclose([result.statistic, result.asymptotic_pvalue], expected, rtol=1e-9)
    assert (result.name, result.method) == ("breusch-godfrey", "simulation")
    cautions = et.lm_test(fit, lags, method="asymptotic").cautions
    assert any("no intercept" in each for each in cautions) == (not fit.k_constant)


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
def test_chosen_lags_and_collinear_regressors():
    fit = OLS(Y, np.c_[EXOG, 2 * X]).fit()
    expected = n_r_squared(fit.resid, delayed(fit.resid, [2, 12]), given=EXOG[:, 1:])
    assert et.lm_test(fit, {2, 12}, replicates=9).statistic == pytest.approx(
        expected, rel=1e-6, abs=0
    )


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_a_simulated_durbin_watson_pvalue_agrees_with_the_exact_one(alternative):
    residuals = OLS(np.c_[Y, E], EXOG).fit().resid
    residuals = np.c_[residuals, np.r_[np.nan, OLS(E[1:], EXOG[1:]).fit().resid]]
    exact, simulated = (
        et.durbin_watson_test(residuals, EXOG, alternative=alternative, method=method)
        for method in ("live", "simulation")
    )
    assert (np.abs(simulated.pvalue - exact.pvalue) < 1.5 * simulated.error).all()


def test_the_robust_limit_of_durbin_watson():
    e = STATIC.resid
    spread = 2 * np.linalg.norm(e[2:] * e[:-2]) / (e @ e)
    centre = np.mean(et.durbin_watson_test(STATIC, lag=2, method="asymptotic").critical_values())
    result = et.durbin_watson_test(STATIC, lag=2, noise="heteroskedastic", replicates=9)
    expected = 2 * stats.norm.sf(abs(result.statistic - centre) / spread)
    assert result.asymptotic_pvalue == pytest.approx(expected, rel=1e-6, abs=0)


def test_a_simulated_autocorrelation_agrees_with_its_exact_law():
    result = et.acf_test(STATIC, [2])
    free = np.linalg.svd(EXOG)[0][:, 3:]
    form = free[2:].T @ free[:-2]
    exact = et.QuadraticFormRatio((form + form.T) / 2).pvalue(result.statistic)
    assert abs(result.pvalue - exact) < 1.5 * result.error


def test_durbin_watson_keeps_its_default_and_cautions_against_a_lagged_response():
    result = et.durbin_watson_test(DYNAMIC)
    assert result.pvalue == et.durbin_watson_test(DYNAMIC.resid, DYNAMIC.model.exog).pvalue
    assert "lag of the response" in result.cautions[0]
    assert et.durbin_watson_test(STATIC).cautions == ()


@pytest.mark.parametrize(
    "test", [et.portmanteau_test, et.acf_test, et.lm_test, et.durbin_watson_test]
)
def test_fits_that_are_the_same_regression(test):
    def same(first, second):
        results = [test(fit, method="simulation", replicates=199) for fit in (first, second)]
        assert_allclose(*(result.statistic for result in results), atol=1e-12)
        assert_allclose(*(result.pvalue for result in results))

    root = np.r_[0, np.linspace(1, 3, 59)]
    weighted = OLS((Y * root)[1:], (EXOG * root[:, None])[1:]).fit()
    same(WLS(Y, EXOG, root**2).fit(), weighted)
    lagged = OLS(Y[2:], np.c_[EXOG[2:], X[1:-1], X[:-2], Y[1:-1]]).fit()
    same(ARDL(pd.Series(Y), 1, pd.DataFrame({"x": X}), 2, trend="ct").fit(), lagged)


def test_lags_of_the_response_are_found_among_the_regressors():
    data = pd.DataFrame({"y": np.round(Y), "one": 1.0, "x": X})
    data = data.assign(a=data.y.shift(12), b=data.y.shift(1), c=data.x.shift(1))
    data.loc[30, "x"] = np.nan
    fit = OLS(data.y, data.drop(columns="y"), missing="drop").fit()
    polynomial, lags = read_fit(fit, nan_policy="omit").ar[0]
    assert lags.tolist() == [1, 12]
    assert_allclose(polynomial[lags], -fit.params[["b", "a"]])
    assert read_fit(STATIC).model_df == 0
    with pytest.raises(ValueError, match=r"gap .* position 30"):
        et.lm_test(fit)


def test_what_a_regression_cannot_do():
    with pytest.raises(TypeError, match="one is a regression"):
        et.separate_model_test(DYNAMIC, et.ArmaFit(Y[1:], E[1:], ma=0.3))
    with pytest.raises(ValueError, match="2 responses"):
        et.lm_test(OLS(np.c_[Y, E], EXOG).fit())


@pytest.mark.parametrize(("order", "lags"), [(1, 10), (6, 12)])
def test_a_fitted_var_equals_its_own_whiteness_test(order, lags):
    fit = VAR(pd.DataFrame({"y": Y, "x": X})).fit(order)
    peer = fit.test_whiteness(lags, adjusted=True)
    for result in (et.white_noise_test(fit), et.white_noise_test(fit.resid, model_df=order)):
        assert_allclose([result.statistic, result.pvalue], [peer.test_statistic, peer.pvalue])
    with pytest.raises(ValueError, match="counts its own"):
        et.white_noise_test(fit, model_df=order)
    with pytest.raises(TypeError, match=r"Call portmanteau_test\(fit\)"):
        et.white_noise_test(STATIC)
