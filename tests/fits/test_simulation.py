"""Simulated p-values of fits, against refits of each replicate and against exact laws."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats
from statsmodels.api import OLS, WLS
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.stattools import durbin_watson
from statsmodels.tsa.api import ARDL, SARIMAX, AutoReg
from statsmodels.tsa.stattools import acf, pacf

import exacttables as et
from exacttables.analysis.fits.reading import read_fit
from exacttables.analysis.inference.added_terms import BreuschGodfrey, Godfrey
from exacttables.core.statistics.rows import Rows
from tests.reference.arma_fits import fit_ar, fit_exactly, simulate

E, X, OTHER = np.random.RandomState(0).normal(size=(3, 80))
Y = signal.lfilter([1], [1, -0.6], E + X + 2)
FIT = AutoReg(Y, 1).fit()
TESTS = et.portmanteau_test, et.acf_test, et.pacf_test, et.lm_test, et.durbin_watson_test
WEIGHTS = np.linspace(1, 9, 79)
MODELS = {
    "constant": lambda y: AutoReg(y, 1, hold_back=3),
    "nothing": lambda y: AutoReg(y, [1, 3], trend="n"),
    "slope": lambda y: AutoReg(y, 1, trend="t"),
    "seasons": lambda y: AutoReg(y, 2, "ct", seasonal=True, period=4, exog=X),
    "seasons alone": lambda y: AutoReg(y, 1, "n", seasonal=True, period=4),
    "ARDL": lambda y: ARDL(y, 2, X[:, None], 3, trend="ct"),
    "OLS": lambda y: OLS(y[2:], np.c_[y[:-2], np.ones(78), X[2:], y[1:-1]]),
    "WLS": lambda y: WLS(y[1:], np.c_[np.ones(79), y[:-1]], WEIGHTS),
}


def with_other_noise(name):
    """A fit, noise of the size of its residuals, and a new fit to the series that those make."""
    fit = MODELS[name](Y).fit()
    scale = np.sqrt(WEIGHTS) if name == "WLS" else 1
    old = fit.resid * scale
    noise = OTHER[: old.size] * np.linalg.norm(old) / np.linalg.norm(OTHER[: old.size])
    change = signal.lfilter([1], read_fit(fit).ar[0].polynomial, (noise - old) / scale)
    return fit, noise, MODELS[name](Y + np.r_[np.zeros(80 - old.size), change]).fit()


@pytest.mark.parametrize("name", MODELS)
def test_one_step_is_the_whole_refit_of_an_autoregression(name):
    fit, noise, again = with_other_noise(name)
    expected = getattr(again, "wresid", again.resid)
    assert_allclose(read_fit(fit).refit(noise[None])[0], expected, atol=1e-8)


@pytest.mark.parametrize(
    ("name", "kind", "lags"),
    [("constant", Godfrey, [2, 3]), *((name, BreuschGodfrey, [1, 2]) for name in ("ARDL", "WLS"))],
)
def test_a_replicate_of_the_lm_statistic_is_that_of_a_refit(name, kind, lags):
    fit, noise, again = with_other_noise(name)
    found = kind(read_fit(fit), np.array(lags)).evaluator(noise.size, None)(Rows(noise[None]))
    assert found.item() == pytest.approx(
        et.lm_test(again, 2, replicates=1).statistic, rel=1e-6, abs=0
    )


def test_one_step_of_a_seasonal_model_against_numerical_derivatives():
    def polynomials(phi, theta, seasonal):
        return np.array([1, -phi]), np.polymul([1, theta], [1, 0, 0, 0, seasonal])

    def errors(values):
        return signal.lfilter(*polynomials(*values[:3]), y - values[3] - values[4] * X)

    at = np.array([0.5, 0.3, -0.6, 0, 0])
    y = signal.lfilter(*polynomials(*at[:3])[::-1], OTHER)
    slopes = np.column_stack([errors(at + h) - errors(at - h) for h in 1e-6 * np.eye(5)]) * 1e6
    expected = OTHER - slopes @ np.linalg.lstsq(slopes, OTHER)[0]
    model = SARIMAX(Y, np.c_[np.ones(80), X], (1, 0, 1), (0, 0, 1, 4))
    for fit in (
        et.ArmaFit(Y, E, 0.5, 0.3, seasonal_ma=-0.6, period=4, exog=X),
        model.filter([0, 0, *at[:3], 1], cov_type="none"),
    ):
        assert_allclose(read_fit(fit).refit(OTHER[None])[0], expected, atol=1e-7)


@pytest.mark.parametrize(("p", "period"), [(0, None), (1, None), (0, 4)])
def test_the_reference_fits_maximise_the_likelihood_of_statsmodels(p, period):
    y = signal.lfilter([1, 0.4, 0, 0, -0.4], [1, -0.5 * p], E)
    ours = fit_exactly(y, p, period)
    seasonal = (0, 0, 1, period) if period else (0, 0, 0, 0)
    fit = SARIMAX(y, order=(p, 0, 1), seasonal_order=seasonal).fit(disp=False)
    assert_allclose([*ours.ar, *ours.ma, *ours.seasonal_ma], fit.params[:-1], atol=2e-3)
    assert_allclose(
        ours.residuals, fit.standardized_forecasts_error[0] * fit.params[-1] ** 0.5, atol=0.02
    )


@pytest.mark.parametrize("noise", ["gaussian", "iid", "heteroskedastic"])
@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("name", ["seasons", "ARDL", "WLS"])
def test_every_test_takes_every_noise(name, test, noise):
    fit = MODELS[name](Y).fit()
    result = test(fit, noise=noise, method="simulation", replicates=99, rng=1)
    limit = test(fit, noise=noise, method="asymptotic")
    assert result.noise == noise
    assert set(np.ravel(result.method)) == {"simulation"}
    assert np.ravel(result.statistic)[-1] == pytest.approx(
        np.ravel(limit.statistic)[-1], rel=1e-6, abs=0
    )
    if (name, test, noise) != ("WLS", et.durbin_watson_test, "gaussian"):  # That default is kept.
        assert np.ravel(result.asymptotic_pvalue)[-1] == pytest.approx(
            np.ravel(limit.pvalue)[-1], rel=1e-6, abs=0
        )
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_the_statistics_are_those_of_the_residuals():
    assert_allclose(et.acf_test(FIT, 5, replicates=9).statistic, acf(FIT.resid, nlags=5)[1:])
    expected = pacf(FIT.resid, 5, method="ywm")[1:]
    assert_allclose(et.pacf_test(FIT, 5, replicates=9).statistic, expected)
    found = et.portmanteau_test(FIT, 5, method="simulation", replicates=9).statistic
    assert_allclose(found, acorr_ljungbox(FIT.resid, 5).lb_stat)
    found = et.durbin_watson_test(FIT, replicates=9).statistic
    assert found == pytest.approx(durbin_watson(FIT.resid), rel=1e-6, abs=0)


def test_the_band_of_an_autoregression_is_box_and_pierces():
    """n Var r_k is 1 - (1 - phi^2) phi^(2k - 2)."""
    fit = fit_ar(signal.lfilter([1], [1, -0.4], np.random.RandomState(1).normal(size=1000)), 1)
    phi, result = fit.ar[0], et.acf_test(fit, 4, replicates=3999)
    spread = np.sqrt((1 - (1 - phi**2) * phi ** (2 * np.arange(4))) / 1000)
    lower, upper = result.critical_values()
    assert_allclose((upper - lower) / 2, 1.96 * spread, rtol=0.08)
    assert_allclose(
        et.acf_test(fit, 4, method="asymptotic").critical_values()[1], 1.96 * spread, rtol=0.08
    )


@pytest.mark.parametrize("noise", ["gaussian", "heteroskedastic"])
@pytest.mark.parametrize("test", TESTS)
def test_in_a_long_series_the_simulation_and_the_limit_law_agree(test, noise):
    shocks = np.random.RandomState(2).normal(size=1500)
    shocks *= 1 + 3 * (noise != "gaussian") * (np.arange(1500) % 300 < 50)
    fit = fit_ar(signal.lfilter([1], [1, -0.5], shocks), 1, mean=True)
    lags = {} if test is et.durbin_watson_test else {"lags": [4]}
    result = test(fit, noise=noise, method="simulation", replicates=1999, **lags)
    assert_allclose(result.pvalue, result.asymptotic_pvalue, atol=0.02 + np.max(result.error) * 1.5)


def test_seasonal_dummies_mislead_the_limit_law_and_not_the_simulation():
    fits = [
        AutoReg(y, 1, seasonal=True, period=12).fit()
        for y in np.random.RandomState(3).normal(size=(150, 73))
    ]
    for test in (et.portmanteau_test, et.lm_test):
        results = [
            test(f, [12], method="simulation", replicates=19, rng=i) for i, f in enumerate(fits)
        ]
        assert np.mean([result.pvalue <= 0.05 for result in results]) < 0.12
        assert np.mean([result.asymptotic_pvalue <= 0.05 for result in results]) > 0.15
        assert "13 estimated parameters for 72 residuals" in test(fits[0]).cautions[0]
        assert not any("simulation" in caution for caution in results[0].cautions)


def test_the_defaults_caution_with_many_lags():
    fit = AutoReg(signal.lfilter([1], [1, -0.7], E), 1).fit()
    assert et.portmanteau_test(fit).cautions == et.lm_test(fit).cautions == ()
    assert "beyond lag 15," in et.portmanteau_test(fit, [30]).cautions[0]
    assert "too seldom with 9 lags" in et.lm_test(fit, 9).cautions[0]


def test_a_simulation_tests_every_lag_and_keeps_the_default_ones():
    fit = AutoReg(Y, 2).fit()
    simulated = {"method": "simulation", "replicates": 9}
    assert et.portmanteau_test(fit, 3, statistic="monti", **simulated).lags.tolist() == [1, 2, 3]
    assert_allclose(et.portmanteau_test(fit, **simulated).lags, et.portmanteau_test(fit).lags)


@pytest.mark.parametrize("test", [et.portmanteau_test, et.acf_test])
def test_joint_pvalues_of_a_mean_alone_are_those_of_the_series(test):
    ours = test(et.ArmaFit(E, E - E.mean()), 6, method="simulation").joint_pvalue()
    plain = test(E, 6).joint_pvalue()
    assert ours.pvalue == pytest.approx(plain.pvalue, abs=2 * (ours.error + plain.error))


def test_the_joint_pvalue_of_the_default_lies_within_bonferronis_bounds():
    result = et.portmanteau_test(FIT, [3, 6, 9])
    joint = result.joint_pvalue(replicates=999)
    assert result.pvalue.min() - joint.error < joint.pvalue < 3 * result.pvalue.min()


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize(
    ("ar", "ma"), [([1], []), ([1.01], []), ([], [-1]), ([], [-2, 1]), ([0.5], [-0.5]), ([1], [-1])]
)
def test_roots_on_the_circle_and_factors_that_cancel(test, ar, ma):
    """Residuals that such a fit leaves of noise have uniform p-values."""
    series = signal.lfilter(
        np.r_[1, ma],
        np.r_[1, np.negative(ar)],
        simulate(np.random.RandomState(4), 25, 80, discarded=0),
    )
    noise = signal.lfilter(np.r_[1, np.negative(ar)], np.r_[1, ma], series)
    left = read_fit(et.ArmaFit(Y, E, ar, ma)).refit(noise)
    # The LM test regresses the noise itself on the model's terms.
    fits = [
        et.ArmaFit(y, e, ar, ma)
        for y, e in zip(series, noise if test is et.lm_test else left, strict=True)
    ]
    pvalues = [
        np.ravel(test(fit, method="simulation", replicates=49, rng=i).pvalue)[-1]
        for i, fit in enumerate(fits)
    ]
    assert stats.kstest(pvalues, "uniform").pvalue > 1e-4


def test_an_explosive_fit_is_refused():
    with pytest.raises(ValueError, match="explosive"):
        et.acf_test(et.ArmaFit(Y, E, ar=1.5))


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("unit", [1e-150, 1e150])
def test_units_make_no_difference(test, unit):
    plain, scaled = (
        test(
            OLS(u * Y[1:], np.c_[np.full(79, u), u * Y[:-1]]).fit(),
            method="simulation",
            replicates=99,
        )
        for u in (1, unit)
    )
    assert_allclose(scaled.pvalue, plain.pvalue)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"statistic": "bera-newbold", "method": "simulation"}, "only its published law"),
        ({"statistic": "modified-ljung-box", "noise": "iid"}, "only its published law"),
        ({"method": "live", "noise": "iid"}, "cannot serve the residuals"),
        ({"nan_policy": "drop"}, "nan_policy must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        et.portmanteau_test(FIT, **options)
