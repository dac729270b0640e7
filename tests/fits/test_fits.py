import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.datasets import macrodata
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.api import ARDL, ARIMA, SARIMAX, AutoReg
from statsmodels.tsa.deterministic import DeterministicProcess

import exacttables as et
from exacttables.analysis.fits.reading import read_fit
from tests.reference.arma_fits import fit_ar, simulate

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")

Y, X = simulate(np.random.RandomState(0), 2, 150, ar=[0.6], ma=[0, 0, 0, 0.4])
FIT = fit_ar(Y, 1)


def pvalues(fit):
    return [
        *et.portmanteau_test(fit, 3).pvalue,
        *et.portmanteau_test(fit, 3, statistic="bera-newbold").pvalue,
        et.lm_test(fit).pvalue,
    ]


def polynomial(factors):
    return np.polymul(*(factor.polynomial for factor in factors))


@pytest.mark.parametrize(
    ("model", "model_df", "n"),
    [
        (ARIMA(Y + 50, order=(1, 0, 1)), 2, 150),
        (ARIMA(Y, X, order=([1, 4], 0, 0), trend="ct"), 2, 150),
        (ARIMA(Y.cumsum(), order=(0, 1, 1), seasonal_order=(0, 1, 1, 4)), 2, 145),
        (SARIMAX(Y, order=(1, 0, 0), seasonal_order=(1, 0, 1, 4), concentrate_scale=True), 3, 150),
        (SARIMAX(Y.cumsum(), order=(1, 1, [4]), trend="c", use_exact_diffuse=True), 2, 149),
        (SARIMAX(Y.cumsum(), X, order=(1, 1, 0), simple_differencing=True), 1, 149),
        (SARIMAX(Y, order=(2, 0, 0), enforce_stationarity=False), 2, 148),
        (ARIMA(Y.cumsum(), order=(0, 1, 0)), 0, 149),
    ],
)
def test_state_space_fits_agree_with_their_own_diagnostics(model, model_df, n):
    fit = model.fit(**({} if isinstance(model, ARIMA) else {"disp": False}))
    result = et.portmanteau_test(fit, 10)
    assert result.n == n
    assert_allclose(result.statistic, fit.test_serial_correlation("ljungbox", lags=10)[0, 0])
    usual = acorr_ljungbox(fit.standardized_forecasts_error[0, -n:], 10, model_df=model_df)
    assert_allclose(result.asymptotic_pvalue, usual.lb_pvalue)

    fitted = read_fit(fit)
    assert_allclose(polynomial(fitted.ar), fit.polynomial_reduced_ar, atol=1e-6)
    assert_allclose(polynomial(fitted.ma), fit.polynomial_reduced_ma, atol=1e-6)
    assert 0 < et.lm_test(fit).pvalue < 1


@pytest.mark.parametrize(
    "options",
    [
        {"lags": 2},
        {"lags": [1, 4], "trend": "ct", "hold_back": 7},
        {"lags": [4, 1], "seasonal": True, "period": 4, "exog": X},
        {"lags": 1, "trend": "n", "deterministic": DeterministicProcess(range(150), order=2)},
        {"lags": 0},
    ],
)
def test_autoreg_fits(options):
    fit = AutoReg(pd.Series(Y), **options).fit()
    lags = fit.model.ar_lags or []
    result = et.portmanteau_test(fit, 10)
    usual = acorr_ljungbox(fit.resid, 10, model_df=len(lags))
    assert_allclose(result.statistic, usual.lb_stat)
    assert_allclose(result.asymptotic_pvalue, usual.lb_pvalue)
    assert_allclose(read_fit(fit).ar[0].polynomial[lags], [-fit.params[f"y.L{k}"] for k in lags])


def test_a_fixed_coefficient_is_not_counted():
    fit = ARIMA(Y, order=(1, 0, 1)).fit_constrained({"ma.L1": 0})
    assert read_fit(fit).model_df == 1
    plain = ARIMA(Y, order=(1, 0, 0)).fit()
    assert_allclose(et.portmanteau_test(fit, 4).pvalue, et.portmanteau_test(plain, 4).pvalue, 1e-2)


@pytest.mark.parametrize("name", ["ar.L2", "sigma2", 0, ("a", 1)])
@pytest.mark.parametrize("concentrated", [False, True])
def test_the_name_of_a_regressor_makes_no_difference(name, concentrated):
    named, plain = (
        SARIMAX(pd.Series(Y), exog, (1, 0, 0), concentrate_scale=concentrated).filter(
            [0.2, 0.6, 1][: 3 - concentrated], cov_type="none"
        )
        for exog in (pd.DataFrame(X, columns=pd.Index([name], tupleize_cols=False)), X)
    )
    assert read_fit(named).model_df == 1
    assert pvalues(named) == pvalues(plain)


def test_a_regressor_that_is_a_series_with_no_name():
    named, plain = (ARIMA(f(Y), f(X), (1, 0, 0)).fit() for f in (pd.Series, np.asarray))
    assert_allclose(pvalues(named), pvalues(plain), rtol=1e-6)


@pytest.mark.parametrize("mend", ["simple_differencing", "use_exact_diffuse"])
def test_an_approximate_diffuse_start_spoils_a_fit_in_large_units(mend):
    gdp = macrodata.load_pandas().data.realgdp.to_numpy()
    sound = et.portmanteau_test(ARIMA(gdp, order=(2, 1, 0), trend="t").fit(), [10])
    with pytest.warns(UserWarning, match=f"approximate diffuse start.*{mend}=True"):
        spoiled = et.portmanteau_test(ARIMA(1000 * gdp, order=(2, 1, 0), trend="t").fit(), [10])
    fit = SARIMAX(1000 * gdp, order=(2, 1, 0), trend="c", **{mend: True}).fit(disp=False)
    mended = et.portmanteau_test(fit, [10])
    assert spoiled.pvalue < 1e-8
    assert_allclose([sound.pvalue, mended.pvalue], 0.268, atol=0.002)
    said = ["diffuse" in " ".join(each.cautions) for each in (sound, spoiled, mended)]
    assert said == [False, True, False]


@pytest.mark.parametrize(("level", "p"), [(0, 1), (1e9, 0)])
def test_large_units_alone_spoil_nothing(level, p):
    y = level + 1e4 * Y.cumsum()
    fit, exact = (
        SARIMAX(y, order=(p, 1, 0), simple_differencing=simple).filter([0.6] * p + [1e8])
        for simple in (False, True)
    )
    assert read_fit(fit).cautions == ()
    assert_allclose(et.acf_test(fit, 3).statistic, et.acf_test(exact, 3).statistic, atol=0.02)


@pytest.mark.parametrize(
    "model", [lambda y: AutoReg(y, 1, missing="drop"), lambda y: ARDL(y, 1, missing="drop")]
)
def test_rows_that_a_model_dropped_are_a_gap(model):
    y = np.r_[np.nan, Y, np.nan]
    assert et.lm_test(model(y).fit()).statistic == et.lm_test(model(Y).fit()).statistic
    y[40] = np.nan
    assert et.portmanteau_test(model(y).fit(), nan_policy="omit").n == 148
    with pytest.raises(ValueError, match=r"gap .* position 40"):
        et.portmanteau_test(model(y).fit())


def test_zeros_are_padding_and_not_estimates():
    padded = et.ArmaFit(Y, FIT.residuals, [*FIT.ar, 0], [0.0], seasonal_ma=0, period=4)
    assert pvalues(padded) == pvalues(FIT)


def test_a_seasonal_arma_fit_is_the_same_as_the_statsmodels_fit_that_it_describes():
    fit = SARIMAX(Y, order=(1, 0, 1), seasonal_order=(1, 0, 1, 4)).filter([0.5, 0.1, 0.2, 0.3, 1])
    terms = {"seasonal_ar": 0.2, "seasonal_ma": 0.3, "period": 4, "mean": False}
    ours = et.ArmaFit(Y, fit.standardized_forecasts_error[0], 0.5, 0.1, **terms)
    assert repr(ours) == "<ArmaFit: ARMA(1, 1)(1, 1)[4] with 150 residuals>"
    assert (read_fit(ours).model_df, read_fit(ours).period, read_fit(fit).period) == (4, 4, 4)
    for test in (et.portmanteau_test, et.lm_test, et.acf_test):
        assert_allclose(test(ours, replicates=99).pvalue, test(fit, replicates=99).pvalue)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seasonal_ma": 0.5}, "needs its period"),
        ({"period": 1}, "period must be"),
        ({"period": 10**9}, "period must be"),
        ({"seasonal_ma": 1.5, "period": 4}, "not invertible"),
        ({"exog": X[1:]}, "a row for each"),
        ({"exog": np.r_[X[1:], np.nan]}, "row 149"),
    ],
)
def test_bad_seasons_and_regressors(options, message):
    with pytest.raises(ValueError, match=message):
        et.ArmaFit(Y, X, **options)


def test_later_use_of_the_model_does_not_change_its_fit():
    fit = SARIMAX(Y, order=(1, 0, 0)).filter([0.6, 1])
    before = pvalues(fit)
    fit.model.filter([-0.2, 1])
    assert pvalues(fit) == before


def test_differences_regressors_and_trends_are_taken_out_of_the_series():
    t = np.arange(150)
    plain = SARIMAX(Y, order=(1, 0, 0), trend="ct").filter([0, 0, 0.6, 1])
    dressed = SARIMAX(np.r_[0, (Y + t).cumsum() + 3 * X], np.r_[0, X], (1, 1, 0), trend="ct")
    series = [read_fit(fit).series for fit in (plain, dressed.filter([0, 0, 3, 0.6, 1]))]
    assert_allclose(*(values / values.std() for values in series), atol=1e-9)


def test_missing_values_in_a_state_space_fit():
    def fit(y):
        return SARIMAX(y, order=(1, 1, 0)).filter([0.6, 1])

    y = Y.cumsum()
    assert_allclose(pvalues(fit(np.r_[np.nan, np.nan, y, np.nan])), pvalues(fit(y)), rtol=1e-3)
    y[40] = np.nan
    assert et.portmanteau_test(fit(y), nan_policy="omit").n == 148
    for test in (et.portmanteau_test, et.lm_test):
        with pytest.raises(ValueError, match=r"gap .* position 40"):
            test(fit(y))


def test_an_arma_fit_is_the_same_as_the_statsmodels_fit_that_it_describes():
    fit = AutoReg(Y, [1, 4]).fit()
    ar = [fit.params[1], 0, 0, fit.params[2]]
    ours = et.ArmaFit(Y, np.r_[[np.nan] * 4, fit.resid], ar)
    assert_allclose(et.portmanteau_test(ours, 6).pvalue, et.portmanteau_test(fit, 6).pvalue)
    assert et.lm_test(ours).pvalue == pytest.approx(et.lm_test(fit).pvalue, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("change", "shift"),
    [
        (lambda x: x * 1e200, 0),
        (lambda x: x * 1e-200, 0),
        (lambda x: x, 1e9),
        (lambda x: x.astype("float32"), 0),
        (lambda x: pd.Series(np.r_[np.nan, np.round(x * 1e8)]).astype("Int64"), 0),
        (lambda x: np.ma.masked_equal(np.r_[x, 9e9], 9e9), 0),
        (pd.DataFrame, 0),
    ],
)
def test_units_and_containers(change, shift):
    fit = et.ArmaFit(change(Y + shift), change(FIT.residuals), FIT.ar)
    assert_allclose(pvalues(fit), pvalues(FIT), rtol=1e-4)


@pytest.mark.parametrize("ma", [[-1], [-2, 1]])
def test_moving_average_roots_may_lie_on_the_circle(ma):
    result = et.portmanteau_test(et.ArmaFit(Y, X, ma=ma), 3)
    assert_allclose(result.pvalue, acorr_ljungbox(X, 3).lb_pvalue, rtol=1e-2)


def test_an_arma_fit_is_frozen_and_pickles():
    series = Y.copy()
    fit = et.ArmaFit(series, FIT.residuals, FIT.ar[0])
    series[:] = 0
    assert pvalues(pickle.loads(pickle.dumps(fit))) == pvalues(FIT)
    with pytest.raises(AttributeError):
        fit.ar = [0.1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((Y, X[1:]), "lengths differ"),
        ((Y[:3], X[:3], [0.1, 0.2]), "no residual degrees of freedom"),
        (([], []), "no residual degrees of freedom"),
        ((Y, np.zeros(150)), "perfect fit"),
        ((Y, 1e-15 * X), "perfect fit"),
        ((np.ones(150), X), "constant"),
        ((Y, np.where(X[7] == X, np.nan, X)), "gap in its residuals.* position 7"),
        ((np.where(X[0] == X, np.nan, Y), X), "missing value at position 0"),
        ((Y, np.where(X[7] == X, np.inf, X)), "inf at position 7"),
        ((Y, X, [np.nan]), "ar must be finite"),
        ((Y, X, (), [1.2]), "not invertible"),
        ((np.c_[Y, Y], X), "one dimension"),
    ],
)
def test_bad_arma_fits(arguments, message):
    with pytest.raises(ValueError, match=message):
        et.ArmaFit(*arguments)


def without_data(fit):
    fit.remove_data()
    return fit


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: ARDL(0.9 ** np.arange(50), 1).fit(), ValueError, "perfect fit"),
        (lambda: ARDL(np.r_[Y, np.nan], 1).fit(), ValueError, "fit has failed"),
        (lambda: AutoReg(np.r_[Y, np.nan], 1).fit(), ValueError, "fit has failed"),
        (lambda: OLS(2 * X, X).fit(), ValueError, "perfect fit"),
        (lambda: ARIMA(Y), TypeError, "not been fitted"),
        (lambda: AutoReg(0.9 ** np.arange(50), 1).fit(), ValueError, "perfect fit"),
        (lambda: SARIMAX(Y, measurement_error=True).filter([0.5, 1, 1]), ValueError, "measurement"),
        (lambda: SARIMAX(Y, X, mle_regression=False).filter([0.5, 1]), ValueError, "in its state"),
        (lambda: ARIMA(Y).fit(low_memory=True), ValueError, "low_memory"),
        (lambda: without_data(ARIMA(Y).fit()), ValueError, "remove_data"),
    ],
)
@pytest.mark.parametrize("test", [et.portmanteau_test, et.lm_test])
def test_fits_that_cannot_be_read(test, make, error, message):
    with pytest.raises(error, match=message):
        test(make())


@pytest.mark.parametrize("model", [ARDL, AutoReg])
def test_rows_that_are_held_back_are_not_tested_even_with_no_regressors(model):
    result = et.acf_test(model(Y, 0, trend="n", hold_back=5).fit(), 3, replicates=9)
    assert result.n == Y.size - 5
    assert_allclose(result.statistic, et.acf_test(Y[5:], 3).statistic)


def test_statsmodels_is_not_needed():
    code = (
        "import sys; sys.modules['statsmodels'] = None; import exacttables as et;"
        "y = [1, 3, 2, 7, 4, 1, 5]; et.durbin_watson_test(y); et.portmanteau_test(et.ArmaFit(y, y))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
