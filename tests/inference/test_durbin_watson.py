import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import linalg, signal, stats
from statsmodels.stats.stattools import durbin_watson

import exacttables as et
from tests.reference import imhof_sf, paired_logsf


def design(name, n):
    t = np.arange(n)
    return {
        "trend": np.vander(t / n, 3),
        "no intercept": np.random.RandomState(0).normal(1, size=(n, 4)).cumsum(axis=0),
        "seasons": np.column_stack([np.eye(4)[t % 4], t]),
        "nothing": np.empty((n, 0)),
    }[name]


def regress(y, exog):
    return y - exog @ np.linalg.lstsq(exog, y)[0]


def noise(n, phi=0.0, lag=1, seed=1):
    shocks = np.random.RandomState(seed).normal(size=n)
    return signal.lfilter([1], np.r_[1, np.zeros(lag - 1), -phi], shocks)


def dense_eigenvalues(exog, lag):
    free = linalg.null_space(exog.T) if exog.size else np.eye(len(exog))
    differences = free[lag:] - free[:-lag]
    return np.linalg.eigvalsh(differences.T @ differences)


EXOG = design("trend", 40)
RESIDUALS = regress(noise(40, 0.4), EXOG)


def test_a_short_series_against_imhof_in_high_precision():
    exog, lag = design("no intercept", 15), 4
    e = regress(noise(15, 0.5), exog)
    result = et.durbin_watson_test(e, exog, lag=lag, alternative="greater")
    assert result.statistic == pytest.approx(
        np.sum((e[lag:] - e[:-lag]) ** 2) / (e @ e), rel=1e-6, abs=0
    )
    expected = imhof_sf(result.statistic - dense_eigenvalues(exog, lag), digits=16)
    assert result.pvalue == pytest.approx(expected, rel=1e-11, abs=0)
    assert (result.method, result.n, result.lags) == ("live", 15, None)


@pytest.mark.parametrize("name", ["trend", "no intercept", "seasons", "nothing"])
@pytest.mark.parametrize("lag", [1, 173, 519])
def test_the_determinant_against_dense_eigenvalues_into_both_far_tails(name, lag):
    exog = design(name, 520)
    errors = np.column_stack([noise(520, phi, lag) for phi in (-0.95, -0.5, 0, 0.1, 0.5, 0.95)])
    result = et.durbin_watson_test(regress(errors, exog), exog, lag=lag)
    dense = et.QuadraticFormRatio(dense_eigenvalues(exog, lag))
    assert_allclose(result.pvalue, dense.pvalue(result.statistic), rtol=1e-9)
    assert (result.error < 1e-9 * result.pvalue).all()
    assert lag > 1 or result.pvalue.min() < 1e-150


def test_a_far_tail_against_a_finite_sum():
    # At lag 2, with a mean for each of the two chains, every eigenvalue occurs twice.
    n = 600
    exog = np.eye(2)[np.arange(n) % 2]
    e = regress(noise(n, 0.95, lag=2), exog)
    result = et.durbin_watson_test(e, exog, lag=2, alternative="greater")
    values = 4 * np.sin(np.pi * np.arange(1, n // 2) / n) ** 2
    assert result.pvalue < 1e-200
    expected = paired_logsf(-values, -result.statistic, digits=60)
    assert np.log(result.pvalue) == pytest.approx(expected, abs=1e-9)


def test_many_regressors():
    exog = np.random.RandomState(2).normal(size=(510, 500))
    result = et.durbin_watson_test(regress(noise(510), exog), exog)
    dense = et.QuadraticFormRatio(dense_eigenvalues(exog, 1))
    assert result.pvalue == pytest.approx(dense.pvalue(result.statistic), rel=1e-9, abs=0)


def test_a_long_series_takes_little_memory_and_is_nearly_normal():
    exog = design("trend", 50_000)
    e = regress(noise(50_000), exog)
    et.durbin_watson_test(RESIDUALS, EXOG)  # for its imports
    tracemalloc.start()
    result = et.durbin_watson_test(e, exog)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * exog.nbytes
    assert result.method == "live"
    assert result.pvalue == pytest.approx(result.asymptotic_pvalue, abs=2e-5)


def test_the_end_of_the_range():
    slowest = np.cos(np.pi * (np.arange(10_000) + 0.5) / 10_000)
    assert et.durbin_watson_test(slowest, alternative="greater").pvalue == 0
    assert et.durbin_watson_test(slowest, alternative="less").pvalue == 1


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_the_size_is_right_and_the_critical_values_agree(alternative):
    exog = design("no intercept", 12)
    e = regress(np.random.RandomState(3).normal(size=(12, 500)), exog)
    result = et.durbin_watson_test(e, exog, alternative=alternative)
    lower, upper = result.critical_values(0.1)
    rejected = result.pvalue < 0.1
    assert rejected.mean() == pytest.approx(0.1, abs=3.5 * np.sqrt(0.09 / 500))
    assert (rejected == ((result.statistic < lower) | (result.statistic > upper))).all()


@pytest.mark.parametrize("n", [50, 600])
@pytest.mark.parametrize("method", ["auto", "asymptotic"])
def test_greater_means_positive_correlation_and_so_a_small_statistic(n, method):
    greater, less = (
        et.durbin_watson_test(noise(n, 0.6), alternative=side, method=method)
        for side in ("greater", "less")
    )
    assert max(greater.pvalue, greater.asymptotic_pvalue) < 0.01
    assert greater.pvalue + less.pvalue == pytest.approx(1)
    lower, upper = greater.critical_values()
    assert greater.statistic < lower < 2 < upper == np.inf
    assert less.critical_values() == (-np.inf, pytest.approx(4 - lower, rel=1e-6, abs=0))
    assert "positive serial correlation" in repr(greater)


@pytest.mark.parametrize("n", [40, 520])
def test_the_asymptotic_law_has_the_exact_mean_and_variance(n):
    exog = design("no intercept", n)
    result = et.durbin_watson_test(regress(noise(n), exog), exog, lag=3, method="asymptotic")
    dense = et.QuadraticFormRatio(dense_eigenvalues(exog, 3))
    z = (result.statistic - dense.mean()) / dense.std()
    assert (
        result.pvalue
        == result.asymptotic_pvalue
        == pytest.approx(2 * stats.norm.sf(abs(z)), rel=1e-6, abs=0)
    )
    assert result.method == "asymptotic"
    assert np.isnan(result.error)


def test_without_exog_the_model_is_a_mean():
    y = noise(30)
    expected = et.durbin_watson_test(y - y.mean(), np.ones(30)).pvalue
    assert et.durbin_watson_test(y + 1e9).pvalue == pytest.approx(expected, rel=1e-5, abs=0)


def test_constant_residuals_are_valid_without_an_intercept():
    result = et.durbin_watson_test(np.ones(9), np.arange(-4, 5), alternative="greater")
    assert result.statistic == pytest.approx(0, abs=1e-25)
    assert result.pvalue < 1e-50


@pytest.mark.parametrize(
    "exog",
    [
        np.column_stack([EXOG, EXOG @ [0.1, 3, 7], np.zeros(40)]),
        EXOG * [1e-200, 1, 1e200],
        np.vander(np.arange(40), 3) + [10**9, 10**9, 0],  # noqa: RUF005
        pd.DataFrame(np.vander(np.arange(40), 3)).astype("Int64"),
    ],
    ids=["collinear", "units", "large mean", "nullable"],
)
def test_only_the_span_of_exog_matters(exog):
    expected = et.durbin_watson_test(RESIDUALS, EXOG).pvalue
    assert et.durbin_watson_test(RESIDUALS, exog).pvalue == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "e", [RESIDUALS * 1e200, RESIDUALS * 1e-200, RESIDUALS.astype("float32"), RESIDUALS.round(5)]
)
def test_units_and_rounding_of_the_residuals(e):
    expected = et.durbin_watson_test(RESIDUALS, EXOG).pvalue
    assert et.durbin_watson_test(e, EXOG).pvalue == pytest.approx(expected, rel=1e-4, abs=0)


def test_series_with_different_missing_values_each_get_their_own_rows_of_exog():
    kept = {"all": np.arange(40), "late": np.arange(5, 40), "gap": np.r_[0:9, 10:40]}
    table = pd.DataFrame(
        {name: pd.Series(regress(noise(40)[t], EXOG[t]), t) for name, t in kept.items()}
    )
    result = et.durbin_watson_test(table, EXOG, nan_policy="omit")
    alone = [et.durbin_watson_test(table[name].dropna(), EXOG[t]) for name, t in kept.items()]
    assert_allclose(result.pvalue, [one.pvalue for one in alone])
    assert_allclose(result.critical_values()[0], [one.critical_values()[0] for one in alone])
    assert (result.series, result.n.tolist()) == (tuple(kept), [40, 35, 39])
    across = et.durbin_watson_test(table.T, EXOG, nan_policy="omit", axis=1)
    assert_allclose(pickle.loads(pickle.dumps(across)).pvalue, result.pvalue)
    with pytest.raises(ValueError, match="'gap' has a gap"):
        et.durbin_watson_test(table, EXOG)


def test_a_statsmodels_fit():
    fit = sm.OLS(noise(40, 0.4), EXOG).fit()
    result = et.durbin_watson_test(fit)
    assert result.statistic == pytest.approx(durbin_watson(fit.resid), rel=1e-6, abs=0)
    assert result.pvalue == pytest.approx(
        et.durbin_watson_test(RESIDUALS, EXOG).pvalue, rel=1e-6, abs=0
    )


@pytest.mark.parametrize("formula", [True, False])
def test_rows_that_statsmodels_dropped_are_a_gap(formula):
    data = pd.DataFrame({"y": noise(40), "x": noise(40, seed=2)})
    data.loc[[0, 17], "x"] = np.nan
    model = smf.ols("y ~ x", data) if formula else sm.OLS(data.y, data.x, missing="drop")
    fit = model.fit()
    with pytest.raises(ValueError, match="gap: a missing value at position 17"):
        et.durbin_watson_test(fit)
    closed = et.durbin_watson_test(fit, nan_policy="omit")
    assert closed.pvalue == et.durbin_watson_test(fit.resid, model.exog).pvalue


@pytest.mark.parametrize(
    ("residuals", "exog", "options", "message"),
    [
        (RESIDUALS[1:], EXOG, {}, "lengths differ"),
        (noise(40), EXOG, {}, "not orthogonal"),
        (RESIDUALS + 0.1, EXOG, {}, "not orthogonal"),
        (np.zeros(40), EXOG, {}, "perfect fit"),
        (regress(EXOG @ [1, 2, 3], EXOG), EXOG, {}, "perfect fit"),
        (np.full(9, 3.0), None, {}, "constant"),
        (np.zeros(3), EXOG[:3], {}, "degrees of freedom.* leave 0"),
        (regress(noise(4), EXOG[:4]), EXOG[:4], {}, "degrees of freedom.* leave 1"),
        ([0, 1, 2, 0], np.eye(4)[:, [0, 3]], {"lag": 3}, "whatever the data"),
        (np.r_[0, noise(598), 0], np.eye(600)[:, [0, -1]], {"lag": 599}, "whatever the data"),
        (RESIDUALS, np.where(EXOG == 0.5, np.nan, EXOG), {}, "nan in row 20, column 1"),
        (RESIDUALS, EXOG[:, :, None], {}, "1 or 2 dimensions"),
        (RESIDUALS, EXOG, {"lag": 40}, "less than n"),
        (RESIDUALS, EXOG, {"lag": 0}, "at least 1"),
        (RESIDUALS, EXOG, {"method": "table"}, "method must be"),
        (RESIDUALS, EXOG, {"alternative": "positive"}, "alternative must be"),
        (noise(3001), np.broadcast_to(1.0, (3001, 301)), {}, "at most 300 regressors"),
        (sm.OLS(EXOG @ [1, 2, 3], EXOG).fit(), None, {}, "perfect fit"),
        (sm.OLS(noise(3), EXOG[:3]).fit(), None, {}, "no residual degrees of freedom"),
        (sm.OLS(noise(40), EXOG).fit(), EXOG, {}, "leave out exog"),
    ],
)
def test_bad_values(residuals, exog, options, message):
    with pytest.raises(ValueError, match=message):
        et.durbin_watson_test(residuals, exog, **options)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (sm.GLM(noise(40), EXOG).fit(), "model type GLM"),
        (sm.OLS(noise(40), EXOG).fit_regularized(alpha=1, L1_wt=0), "by least squares"),
        (sm.OLS(noise(40), EXOG), "not been fitted"),
    ],
)
def test_unknown_models(model, message):
    with pytest.raises(TypeError, match=message):
        et.durbin_watson_test(model)


def test_the_asymptotic_method_has_one_pvalue():
    for x in np.random.RandomState(0).normal(size=(30, 40)):
        result = et.durbin_watson_test(x, method="asymptotic")
        assert result.pvalue == result.asymptotic_pvalue
