"""The simulation of a fitted VAR, against a plain recursion and statsmodels' own fit."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.api import SVAR, VAR, AutoReg

import exacttables as et
from exacttables.analysis.fits.reading import is_var, read_var
from exacttables.analysis.fits.var import VarFit
from tests.reference.forecasting import garch

RNG = np.random.RandomState(0)
Y = lfilter([1], [1, -0.6], RNG.normal(size=(80, 3)), axis=0) @ RNG.normal(size=(3, 3)) + 5
Y[1:, 0] += 0.8 * Y[:-1, 1]
X = RNG.normal(size=(80, 1))


def simulated(fit, *lags, **options):
    return et.white_noise_test(fit, *lags, **{"method": "simulation", "replicates": 199} | options)


@pytest.mark.parametrize(("trend", "exog"), [("c", None), ("n", None), ("ct", X)])
def test_a_replicate_is_the_fit_of_a_simulated_series(trend, exog):
    fit = VAR(Y, exog).fit(2, trend=trend)
    whitened, colouring = np.linalg.qr(fit.resid - fit.resid.mean(axis=0))
    noise = whitened[np.random.RandomState(1).permutation(78)]
    shocks, y = noise @ colouring * np.sqrt(78 / fit.df_resid), Y.copy()
    fixed = fit.endog_lagged[:, :-6] @ fit.params[:-6]
    for t in range(2, 80):
        y[t] = fixed[t - 2] + fit.coefs[0] @ y[t - 1] + fit.coefs[1] @ y[t - 2] + shocks[t - 2]
    again = VAR(y, exog).fit(2, trend=trend).resid
    expected = np.linalg.qr(again - again.mean(axis=0))[0]
    model = VarFit(read_var(fit, "raise")[1], whitened, 10, is_centered=True)
    found = model.absorb(noise.T[None])[0]
    assert_allclose(found.T @ found, expected @ expected.T, atol=1e-9)


@pytest.mark.parametrize("noise", ["iid", "heteroskedastic"])
def test_a_simulation_keeps_the_statistic_and_ignores_the_units(noise):
    fit = VAR(Y).fit(2)
    result, theirs = simulated(fit, noise=noise), fit.test_whiteness(10, adjusted=True)
    assert_allclose(
        [result.statistic, result.asymptotic_pvalue], [theirs.test_statistic, theirs.pvalue]
    )
    rescaled = simulated(VAR(Y * [1e-3, 1, 1e3] + 1e4).fit(2), noise=noise)
    assert rescaled.pvalue == pytest.approx(result.pvalue, rel=1e-6, abs=0)
    assert pickle.loads(pickle.dumps(result)).pvalue == pytest.approx(
        result.pvalue, rel=1e-6, abs=0
    )


def test_a_simulation_holds_its_size_where_chi_square_does_not():
    fits = [VAR(y).fit(4) for y in np.random.default_rng(0).normal(size=(100, 60, 4))]
    results = [simulated(fit, replicates=19, rng=seed) for seed, fit in enumerate(fits)]
    assert sum(result.pvalue <= 0.05 for result in results) < 10
    assert sum(result.asymptotic_pvalue <= 0.05 for result in results) > 15


def test_chi_square_stays_the_default_and_says_where_it_is_off():
    noise = np.random.RandomState(0).normal(size=(200, 2))
    for fit, cause in (VAR(Y).fit(2), "7 parameters"), (VAR(noise.cumsum(axis=0)).fit(1), "a root"):
        for null in "iid", "gaussian":
            result = et.white_noise_test(fit, noise=null)
            assert result.method == "asymptotic"
            assert cause in result.cautions[0]
        assert not simulated(fit).cautions
    assert not et.white_noise_test(VAR(noise).fit(1)).cautions


def test_clustering_is_told_of_sign_flips():
    fit = VAR(garch(np.random.RandomState(0).normal(size=(2, 1500))).T).fit(1)
    assert "Pass noise='heteroskedastic'" in et.white_noise_test(fit).cautions[0]
    assert et.white_noise_test(fit, noise="heteroskedastic", replicates=19).method == "simulation"


@pytest.mark.filterwarnings("ignore:Maximum Likelihood")
def test_a_structural_var_is_tested_as_its_reduced_form():
    a = np.array([[1, 0, 0], ["E", 1, 0], ["E", "E", 1]])
    fit = SVAR(Y, "A", A=a).fit(maxlags=2, maxiter=5)
    assert simulated(fit).pvalue == pytest.approx(simulated(VAR(Y).fit(2)).pvalue, rel=1e-6, abs=0)
    assert [is_var(each) for each in (fit, AutoReg(X, 1).fit(), VAR(Y), Y)] == [True] + [False] * 3


def test_refusals():
    with pytest.raises(ValueError, match="no limit law"):
        et.white_noise_test(VAR(Y).fit(1), noise="heteroskedastic", method="asymptotic")
    with pytest.raises(ValueError, match="perfect fit"):
        et.white_noise_test(VAR(Y[:17]).fit(4))
    with pytest.raises(ValueError, match="explosive"):
        simulated(VAR(lfilter([1], [1, -1.15], Y, axis=0)).fit(1))


def test_a_gap_that_the_fit_closed_is_refused_with_advice_that_works():
    gappy = Y.copy()
    gappy[40, 0] = np.nan
    fit = VAR(gappy, missing="drop").fit(2)
    with pytest.raises(ValueError, match="nan_policy='omit'"):
        et.check(fit)
    closed = VAR(np.delete(Y, 40, axis=0)).fit(2)
    assert et.check(fit, nan_policy="omit").pvalue == pytest.approx(
        et.check(closed).pvalue, abs=1e-9
    )
