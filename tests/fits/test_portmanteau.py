import pickle
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, signal, stats
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.stattools import acf, pacf

import exacttables as et
from tests.families import PORTMANTEAUS
from tests.reference import published
from tests.reference.arma_fits import fit_ar, fit_ma, simulate

Y = simulate(np.random.RandomState(0), 1, 120, ar=[0.85])[0]
FIT = fit_ar(Y, 1)
PHI = FIT.ar[0]
# These have their own published laws for residuals.
OWN_RULES = {"adaptive", "automatic", "mcleod-li", "weighted-ljung-box"}


def test_ljungs_law_for_one_coefficient():
    """The weights are phi^(2m), and 1 for each lag but one."""
    result = et.portmanteau_test(FIT, 4)
    first, last = result.statistic[[0, 3]]
    assert result.pvalue[0] == pytest.approx(stats.chi2.sf(first / PHI**2, 1), rel=1e-9, abs=0)
    expected = integrate.quad(
        lambda z: 2 * stats.norm.pdf(z) * stats.chi2.sf(last - PHI**8 * z * z, 3),
        0,
        12,
        points=[np.sqrt(last / PHI**8)],
    )[0]
    assert result.pvalue[3] == pytest.approx(expected, rel=1e-7, abs=0)
    assert result.critical_values()[1][0] == pytest.approx(
        PHI**2 * stats.chi2.isf(0.05, 1), rel=1e-6, abs=0
    )
    assert (result.method == "asymptotic").all()
    assert np.isnan([*result.error, result.asymptotic_pvalue[0]]).all()
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_the_two_moment_approximation():
    m = np.array([5, 1, 2, 5])
    result = et.portmanteau_test(FIT, m, statistic="modified-ljung-box")
    total, squares = m - 1 + PHI ** (2 * m), m - 1 + PHI ** (4 * m)
    expected = stats.chi2.sf(result.statistic, total**2 / squares, scale=squares / total)
    assert_allclose(result.pvalue, expected, rtol=1e-9)


def test_with_many_lags_the_law_is_the_usual_one():
    result = et.portmanteau_test(FIT, [100])
    assert_allclose(result.pvalue, result.asymptotic_pvalue, rtol=1e-7)


def test_kwans_sizes_near_a_unit_root():
    cells = published("kwan_ljung_sizes").query("n == 100 and phi == 0.9")
    series = simulate(np.random.RandomState(1), 400, 100, ar=[0.9], discarded=0)
    results = [et.portmanteau_test(fit_ar(y, 1, stationary=True), cells.m) for y in series]
    sizes = np.mean([result.pvalue < 0.05 for result in results], axis=0)
    assert_allclose(sizes, cells.percent / 100, atol=3 * np.sqrt(0.0475 * (1 / 400 + 1 / 1000)))
    assert np.mean([result.asymptotic_pvalue[0] < 0.05 for result in results]) > sizes[0] + 0.025


def test_regressors_that_drive_an_autoregression_add_information():
    """At one lag, the weight is 1 - n var(estimate of phi), as in Durbin's h test."""
    noise, x = np.random.RandomState(2).normal(size=(2, 20_000))
    fit = AutoReg(signal.lfilter([1], [1, -0.5], noise + x), 1, exog=x).fit()
    weight = et.portmanteau_test(fit, 1).critical_values()[1][0] / stats.chi2.isf(0.05, 1)
    assert weight == pytest.approx(1 - fit.nobs * fit.bse[1] ** 2, abs=0.01)
    assert weight > 0.6  # and 0.25 without the regressor


@pytest.mark.parametrize("statistic", sorted({*PORTMANTEAUS} - OWN_RULES))
def test_the_other_statistics_lose_degrees_of_freedom(statistic):
    fit, method = fit_ar(Y, 2), "asymptotic" if statistic == "ljung-box" else "auto"
    result = et.portmanteau_test(fit, 6, statistic=statistic, method=method)
    expected = et.portmanteau_test(fit.residuals, 6, statistic=statistic, model_df=2)
    assert result.lags.tolist() == [3, 4, 5, 6]
    assert_allclose(result.pvalue, expected.pvalue)


def test_bera_newbold_for_an_autoregression():
    result = et.portmanteau_test(fit_ar(Y, 2), 8, statistic="bera-newbold")
    assert result.lags.tolist() == [3, 4, 5, 6, 7, 8]
    assert_allclose(result.statistic, 120 * np.cumsum(pacf(Y, 8, method="ywm")[3:] ** 2))
    assert_allclose(result.pvalue, stats.chi2.sf(result.statistic, result.lags - 2))


def test_bera_newbold_for_a_moving_average():
    result = et.portmanteau_test(fit_ma(Y, 2), [7], statistic="bera-newbold")
    r = acf(Y, nlags=7)
    assert_allclose(result.statistic, 120 * (r[3:] @ r[3:]) / (1 + 2 * r[1:3] @ r[1:3]))
    assert_allclose(result.pvalue, stats.chi2.sf(result.statistic, 5))


@pytest.mark.parametrize(
    ("n", "ar", "first", "last"),
    [
        (120, [0.5], 2, 10),
        (120, [0] * 11 + [0.5], 2, 24),
        (6, [0.1, 0.1, 0.1], 4, 5),
        (5, [], 1, 1),
    ],
)
def test_default_lags(n, ar, first, last):
    lags = et.portmanteau_test(et.ArmaFit(Y[:n], FIT.residuals[:n], ar)).lags
    assert lags.tolist() == list(range(first, last + 1))


def test_the_printed_result_warns_where_the_law_is_nearly_degenerate():
    assert "Caution: up to lag 1 " in repr(et.portmanteau_test(et.ArmaFit(Y, Y, ar=[0.1]), 3))
    assert "Caution: up to lag" not in repr(et.portmanteau_test(FIT, 3))


def test_a_lag_that_the_fit_uses_up_is_left_out_of_a_range():
    assert et.portmanteau_test(et.ArmaFit(Y, Y, ar=[1e-20]), 3).lags.tolist() == [2, 3]


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (et.ArmaFit(Y, Y, ar=[1e-20]), {"lags": [1, 2]}, "lag 1 leaves no degrees of freedom"),
        (FIT, {"lags": 1, "statistic": "bera-newbold"}, "no degrees of freedom"),
        (FIT, {"lags": 120}, "less than n"),
        (FIT, {"model_df": 1}, "counts its own"),
        (FIT, {"method": "table"}, "cannot serve"),
        (FIT, {"statistic": "ljung"}, "bera-newbold"),
        (FIT, {"nan_policy": "drop"}, "nan_policy must be"),
        (Y, {"statistic": "bera-newbold"}, "needs a fitted model"),
        (et.ArmaFit(Y, Y, [0.5], [0.2]), {"statistic": "bera-newbold"}, r"ARMA\(1, 1\)"),
        (et.ArmaFit(Y, Y, ar=[0.5, 0.5]), {}, "not stationary"),
        (et.ArmaFit(Y[:4], Y[:4]), {}, "at least 5 residuals"),
    ],
)
def test_bad_input(x, options, message):
    with pytest.raises(ValueError, match=message):
        et.portmanteau_test(x, **options)


@pytest.mark.parametrize("bad", [{"replicates": -5}, {"rng": "seed"}])
def test_a_fit_has_its_options_checked_as_a_series_does(bad):
    y = np.random.RandomState(0).normal(size=50)
    with pytest.raises((ValueError, TypeError), match=next(iter(bad))):
        et.portmanteau_test(et.ArmaFit(y, y, ar=0.1), **bad)


@pytest.mark.parametrize("order", [1, 4, 12])
def test_the_weighted_statistic_has_default_lags_that_its_law_can_take(order):
    result = et.portmanteau_test(fit_ar(Y, order), statistic="weighted-ljung-box")
    assert result.lags[-1] == max(10, 6 * order)
    assert np.isfinite(result.pvalue).all()


@pytest.mark.parametrize("statistic", ["weighted-ljung-box", "automatic"])
def test_a_published_law_that_ignores_the_fit_rejects_too_seldom_and_says_so(statistic):
    series = simulate(np.random.RandomState(1), 300, 200, ar=[0.3])
    results = [et.portmanteau_test(fit_ar(y, 1), [10], statistic=statistic) for y in series]
    assert np.mean([each.pvalue <= 0.2 for each in results]) < 0.13
    assert "rejects too seldom" in results[0].cautions[0]
    simulated = et.portmanteau_test(FIT, statistic=statistic, method="simulation", replicates=9)
    assert not simulated.cautions


def test_a_fraction_of_a_degree_of_freedom_draws_a_caution():
    # Mahdi and McLeod's law has 1.5 m (m + 1) / (2m + 1) - 4 of them: 0.09, and then 0.85.
    test = partial(et.portmanteau_test, fit_ar(Y, 4), statistic="mahdi-mcleod")
    too_often, too_seldom = test(8).cautions
    assert "under one degree of freedom at lag 5" in too_often
    assert "too seldom" in too_seldom
    assert (test([5]).cautions, test([6, 8]).cautions) == ((too_often,), (too_seldom,))
    assert test(8, method="simulation", replicates=9).cautions == ()
