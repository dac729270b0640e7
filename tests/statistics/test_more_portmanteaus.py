"""The later portmanteau statistics, seasonal lags and power, against their definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, signal, stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import acf, pacf

import exacttables as et
from tests.families import PORTMANTEAUS
from tests.reference import published

N, M = 120, np.arange(1, 9)
X = signal.lfilter([1, 0, 0, 0.5], [1], np.random.RandomState(0).standard_t(5, N))
R = acf(X, nlags=60)
LJUNG_BOX = N * (N + 2) / (N - np.arange(61))


def found(statistic, x=X, lags=M, **options):
    return et.portmanteau_test(x, lags, statistic=statistic, **options)


def test_monti():
    q = np.cumsum((LJUNG_BOX[:9] * pacf(X, 8, method="ywm") ** 2)[1:])
    assert_allclose(found("monti").statistic, q)
    assert_allclose(found("monti", lags=[8], model_df=2).pvalue, stats.chi2.sf(q[-1], 6))


def test_seasonal_monti_takes_partial_autocorrelations_given_every_lag_between():
    terms = LJUNG_BOX[:13] * pacf(X, 12, method="ywm") ** 2
    assert_allclose(found("monti", lags=3, period=4).statistic, terms[4::4].cumsum())


@pytest.mark.parametrize(
    ("statistic", "weights"),
    [("mahdi-mcleod", 3 * N / 17 * (9 - M)), ("weighted-ljung-box", LJUNG_BOX[M] * (9 - M) / 8)],
)
def test_the_limit_under_changing_volatility_weights_each_lag(statistic, weights):
    """It is the scaled chi-square with the moments of a sum of independent weighted squares."""
    x = X * np.linspace(1, 5, N)
    squares = (x - x.mean()) ** 2
    means = weights * [squares[k:] @ squares[:-k] for k in M] / squares.sum() ** 2
    scale, df = means @ means / means.sum(), means.sum() ** 2 / (means @ means)
    result = found(statistic, x, [8], noise="heteroskedastic", method="asymptotic")
    assert_allclose(result.pvalue, stats.chi2.sf(result.statistic / scale, df))


def test_mahdi_and_mcleod():
    d = [-3 * N / (2 * m + 1) * np.log(linalg.det(linalg.toeplitz(R[: m + 1]))) for m in M]
    result = found("mahdi-mcleod")
    assert_allclose(result.statistic, d)
    assert_allclose(result.pvalue, stats.chi2.sf(d, 1.5 * M * (M + 1) / (2 * M + 1)))


@pytest.mark.parametrize("fitted", [0, 2])
def test_fisher_and_gallagher(fitted):
    q = (9 - M) / 8 @ (LJUNG_BOX * R**2)[M]
    spread = 2 * 64 + 3 * 8 + 1 - 6 * 8 * fitted
    gamma = stats.gamma(3 / 4 * 81 * 8 / spread, scale=2 / 3 * spread / 72)
    result = found("weighted-ljung-box", lags=[8], model_df=fitted)
    assert_allclose([result.statistic[0], result.pvalue[0]], [q, gamma.sf(q)])


def test_mcleod_and_li():
    theirs, ours = (
        acorr_ljungbox((X - X.mean()) ** 2, 8),
        found("mcleod-li", 1e200 * X, model_df=2),
    )
    assert_allclose([ours.statistic, ours.pvalue], [theirs.lb_stat, theirs.lb_pvalue])
    with pytest.raises(ValueError, match="no meaning under noise='heteroskedastic'"):
        found("mcleod-li", noise="heteroskedastic")
    with pytest.raises(ValueError, match="undefined for the series"):
        found("mcleod-li", np.resize([0.3, 0.1, 0.1, 0.3], N))


@pytest.mark.parametrize("x", [X, X[::-2], np.random.RandomState(1).normal(size=50)])
def test_escanciano_and_lobato(x):
    e, n = x - x.mean(), x.size
    products = [e[k:] * e[:-k] for k in M]
    terms = np.array([n * (p.sum() / n) ** 2 / np.mean(p**2) for p in products])
    expected = []
    for m in M:
        q, penalty = terms[:m].cumsum(), 2 if terms[:m].max() > 2.4 * np.log(n) else np.log(n)
        expected.append(q[np.argmax(q - penalty * M[:m])])
    result = found("automatic", x)
    assert_allclose([result.statistic, result.pvalue], [expected, stats.chi2.sf(expected, 1)])


def test_seasonal_lags_alone():
    result, q = found("ljung-box", lags=4, period=12), np.cumsum((LJUNG_BOX * R**2)[12:49:12])
    assert_allclose([result.statistic, result.asymptotic_pvalue], [q, stats.chi2.sf(q, M[:4])])
    # One squared autocorrelation has an exact law.
    r = et.Autocorrelation(N, 12)
    assert abs(result.pvalue[0] - r.sf(abs(R[12])) - r.cdf(-abs(R[12]))) < 1.5 * result.error[0]
    assert_array_equal(found("ljung-box", lags=None, period=12).lags, [1, 2])
    for bad, cause in (({"lags": 10}, "at most"), ({"lags": 2, "method": "table"}, "a period")):
        with pytest.raises(ValueError, match=cause):
            found("ljung-box", period=12, **bad)


@pytest.mark.parametrize(
    "statistic", [name for name in PORTMANTEAUS if not name.startswith(("adjusted", "adaptive"))]
)
def test_the_laws_of_seasonal_statistics(statistic):
    x = np.random.default_rng(0).standard_normal((400, 1000))
    result = found(statistic, x, [3], period=12, method="simulation", replicates=999)
    assert np.mean(result.pvalue <= 0.1) == pytest.approx(0.1, abs=0.05)
    assert np.mean(result.asymptotic_pvalue <= 0.1) == pytest.approx(0.1, abs=0.06)


@pytest.mark.parametrize("statistic", ["ljung-box", "dufour-roy", "kwan-sim"])
def test_reproduces_kwans_powers(statistic):
    for (first, fourth), rows in published("kwan_powers").groupby(["pi_1", "pi_4"]):
        q = et.Portmanteau(50, rows.m, statistic=statistic, method="asymptotic")
        assert_allclose(100 * q.power(et.ARMA(ar=[first, 0, 0, fourth])), rows[statistic], atol=3.5)


def test_one_lag_under_a_process_is_exact():
    process, c = et.ARMA(ar=0.3), (5 * 59 / (60 * 62)) ** 0.5
    r, under = et.Autocorrelation(60, 1).under(process), et.Portmanteau(60, 1).under(process)
    simulated = under.lookup(5.0, "greater")
    assert abs(simulated.pvalue - r.sf(c) - r.cdf(-c)) < 1.5 * simulated.error
