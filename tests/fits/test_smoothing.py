"""Exponential smoothing, against the recursions of statsmodels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.api import ETSModel, ExponentialSmoothing, Holt, SimpleExpSmoothing

import exacttables as et
from exacttables.analysis.fits.reading import read_fit
from exacttables.analysis.fits.smoothing import Smoothing, smoothing
from tests.reference.forecasting import smoothed

pytestmark = pytest.mark.filterwarnings("ignore")

E = np.random.RandomState(0).normal(size=60)
Y = smoothed(0.01 * E, 0.4, 0.1, 0.3, period=4, relative=True)
SEASONAL = {"seasonal": "add", "seasonal_periods": 4}
DAMPED = {"trend": "add", "damped_trend": True}
VALUES = {"smoothing_level": 0.4, "smoothing_trend": 0.1, "smoothing_seasonal": 0.3}
VALUES |= {"damping_trend": 0.9}


def left_by(columns, values):
    return values - columns @ np.linalg.lstsq(columns, values, rcond=1e-7)[0]


@pytest.mark.parametrize(
    "options", [{}, {"trend": "add"}, DAMPED, SEASONAL, SEASONAL | DAMPED], ids=str
)
def test_a_replicate_is_one_gauss_newton_step_in_the_parameters_and_states(options):
    model = ETSModel(E.cumsum(), **options)
    params = np.array([VALUES.get(name, 0.0) for name in model.param_names])

    def errors(at):
        return model.endog - model.smooth(at, return_raw=True)[0]

    steps = 1e-5 * np.eye(params.size)
    slopes = np.column_stack([errors(params + h) - errors(params - h) for h in steps])
    found = read_fit(model.smooth(params)).refit(errors(params)[None])[0]
    assert_allclose(found, left_by(slopes, errors(params)), atol=1e-5)


def test_holt_winters_is_read_in_its_own_parameters():
    fit = ExponentialSmoothing(Y, **SEASONAL, **DAMPED).fit(0.4, 0.25, 0.3, 0.9)
    fitted = read_fit(fit)
    differences = np.convolve(Y, np.convolve([1, -0.9], [1, 0, 0, 0, -1]), "valid")
    assert_allclose(np.convolve(fit.resid, fitted.ma[0].polynomial, "valid"), differences)
    assert (fitted.model_df, fitted.period, fitted.refit.basis.shape[1]) == (0, 4, 5)


@pytest.mark.parametrize(
    ("make", "errors"),
    [
        (lambda: ETSModel(Y, "mul", "add").fit(disp=0), lambda f: f.resid),
        (lambda: ETSModel(Y, "add", "mul").fit(disp=0), lambda f: f.resid),
        (lambda: Holt(Y, initialization_method="estimated").fit(), lambda f: f.resid),
        (
            lambda: ExponentialSmoothing(Y, seasonal="mul", seasonal_periods=4).fit(),
            lambda f: Y / f.fittedvalues - 1,
        ),
        (lambda: ExponentialSmoothing(Y).fit(remove_bias=True), lambda f: f.resid),
        (
            lambda: ExponentialSmoothing(Y, use_boxcox=0.5).fit(),
            lambda f: special.boxcox(Y, 0.5) - special.boxcox(f.fittedvalues, 0.5),
        ),
    ],
)
def test_the_errors_that_are_tested(make, errors):
    fit = make()
    result = et.portmanteau_test(fit, [8], replicates=99)
    assert_allclose(result.statistic, acorr_ljungbox(errors(fit), [8]).lb_stat)
    assert_allclose(read_fit(fit).residuals_in_time()[1], errors(fit), atol=1e-9)
    assert result.method.tolist() == ["simulation"]


def test_only_what_was_estimated_is_counted():
    def counts(fit):
        fitted = read_fit(fit)
        return fitted.model_df, fitted.refit.slopes.count, fitted.refit.design.shape[1]

    model = ETSModel(Y, trend="add")
    assert counts(model.fit(disp=0)) == (2, 2, 2)
    assert counts(model.fit_constrained({"smoothing_trend": 0.1}, disp=0)) == (1, 1, 2)
    known = SimpleExpSmoothing(Y, initialization_method="known", initial_level=100)
    assert counts(known.fit()) == (1, 1, 0)
    assert counts(known.fit(0.3, optimized=False)) == (0, 0, 0)


@pytest.mark.parametrize("model", [ETSModel, ExponentialSmoothing])
def test_seasons_that_start_from_a_heuristic_draw_a_caution(model):
    for start in "heuristic", "estimated":
        fit = model(Y, initialization_method=start, **SEASONAL).fit()
        assert ("heuristic" in "".join(read_fit(fit).cautions)) == (start == "heuristic")


def test_check_finds_the_season_that_the_dates_imply_and_the_model_lacks():
    y = pd.Series(Y, pd.date_range("2000", periods=60, freq="QS"))
    report = et.check(ETSModel(y, trend="add").fit(disp=0))
    assert report.pvalue < 0.001
    assert "season of 4" in str(report)
    assert not et.check(ExponentialSmoothing(y, trend="add", seasonal="mul").fit()).rejects


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ETSModel(np.r_[Y[:30], np.nan, Y[30:]]).smooth([0.3, 100]), "missing value"),
        (lambda: ETSModel(Y).smooth([2.5, 100]), "unstable"),
        (lambda: ETSModel(np.arange(30.0), trend="add").smooth([0.3, 0.1, -1, 1]), "perfect fit"),
        (lambda: ExponentialSmoothing(Y[:8], trend="add", **SEASONAL).fit(), "degrees of freedom"),
    ],
)
def test_refusals(make, message):
    fit = make()
    with pytest.raises(ValueError, match=message):
        et.check(fit)


@pytest.mark.parametrize(("start", "least"), [("known", 3), ("estimated", 4)])
def test_two_residual_degrees_of_freedom_are_enough(start, least):
    def fit(n):
        return smoothing(Y[:n], E[:n], Smoothing(0.3), start=start)

    assert fit(least).residuals.size == least
    with pytest.raises(ValueError, match="degrees of freedom"):
        fit(least - 1)


def test_lag_1_keeps_its_size_when_alpha_stops_at_1():
    # Replicates that estimate alpha again reject 21 of these 60 random walks.
    walks = np.random.RandomState(1).normal(size=(60, 60)).cumsum(axis=1)
    fits = (ETSModel(y).fit(disp=0) for y in walks)
    pvalues = [et.acf_test(fit, [1], replicates=199).pvalue[0] for fit in fits]
    assert np.count_nonzero(np.less_equal(pvalues, 0.05)) <= 7
