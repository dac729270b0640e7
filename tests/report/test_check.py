import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.stattools import acf

import exacttables as et
from exacttables.cli.examples import examples
from tests.reference import noises

BARTELS = pd.read_csv(examples()["bartels"].path).income
OIL = pd.read_csv(examples()["oil"].path, index_col="date", parse_dates=True).price
NOISE = np.random.RandomState(1).normal(size=(240, 4))
NOISE.setflags(write=False)


def monthly(values):
    return pd.Series(values, pd.period_range("2000-01", periods=len(values), freq="M"), copy=True)


def row(report):
    return report.to_frame().iloc[0]


def test_bartels_data_get_the_exact_test_of_one_lag():
    report = et.check(BARTELS)
    assert (report.rejects, report.noise, report.cautions) == (True, "gaussian", ())
    assert round(report.pvalue, 4) == 0.0297
    assert round(row(report).usual_pvalue, 4) == 0.0831


def test_prices_whose_volatility_changes_have_their_signs_flipped():
    report, returns = et.check(OIL, kind="prices"), np.diff(np.log(OIL))
    peer = acorr_ljungbox(returns, [10]).iloc[0]
    found = row(report)
    assert (found.statistic, found.usual_pvalue) == pytest.approx(tuple(peer), rel=1e-9, abs=0)
    assert (report.noise, report.rejects) == ("heteroskedastic", False)
    assert report.pvalue == et.portmanteau_test(returns, [10], noise=report.noise).pvalue[0]
    assert report.results["ljung-box"].pvalue[-1] == report.pvalue
    assert set(report.results) == {
        "ljung-box",
        "autocorrelation",
        "partial-autocorrelation",
        "variance-ratio",
        "adaptive",
    }
    r = acf(returns, nlags=10)[1:]
    assert found.strongest_lag == np.abs(r).argmax() + 1
    assert found.autocorrelation == pytest.approx(r[found.strongest_lag - 1], rel=1e-6, abs=0)


def test_the_dates_bring_in_the_season():
    x = signal.lfilter([1], np.r_[1, np.zeros(11), -0.5], NOISE[:, 1])
    assert not et.check(x).rejects
    for report in (et.check(monthly(x)), et.check(x, period=12)):
        assert (report.rejects, row(report).lags, row(report).strongest_lag) == (True, 12, 12)
    assert row(et.check(monthly(x), period=1)).lags == 10


def test_a_season_out_of_reach_is_named():
    (caution,) = et.check(monthly(NOISE[:22, 0])).cautions
    assert "season of 12" in caution


@pytest.mark.parametrize(("n", "lags"), [(4, 1), (19, 1), (20, 4), (49, 9), (240, 10)])
def test_default_lags(n, lags):
    report = et.check(NOISE[:n, 1])
    assert row(report).lags == lags
    assert len(repr(report).splitlines()) <= 25


@pytest.mark.parametrize(
    ("data", "noise", "share"),
    [
        ("Gaussian", "gaussian", 0.8),
        ("exponential", "heteroskedastic", 1),
        ("counts", "iid", 0.8),
        ("rare events", "iid", 1),
        ("flash crash", "heteroskedastic", 0.9),
        ("GARCH", "heteroskedastic", 0.9),
        ("variance break", "heteroskedastic", 1),
    ],
)
def test_the_noise_suits_the_data(data, noise, share):
    x = noises.draw(data, np.random.default_rng(0), 250, 200)
    assert np.mean(et.check(x, lags=1).noise == noise) >= share


def test_the_evidence_of_clustering_does_not_see_the_signs():
    x = noises.draw("GARCH", np.random.default_rng(0), 60, 60)
    about = x - np.median(x, axis=0)
    # Half of the signs stay positive, and the two values that set the median stay in place.
    outer = np.abs(about) > np.abs(about).min(axis=0) * (1 + 1e-9)
    ordered = about.copy()
    for series, own in zip(ordered.T, outer.T, strict=True):
        series[own] = np.abs(series[own]) * np.sort(np.sign(series[own]))
    before, after = (
        [repr(et.check(series, lags=2)) for series in each.T] for each in (about, ordered)
    )
    assert all("Serial correlation at" in text for text in after)
    clustered = ["together" in text for text in before]
    assert 6 < sum(clustered) < 54
    assert clustered == ["together" in text for text in after]


@pytest.mark.parametrize("data", ["Gaussian", "t(3)", "GARCH", "variance break"])
def test_size(data):
    x = noises.draw(data, np.random.default_rng(3), 50, 2000)
    assert 0.027 < et.check(x).rejects.mean() < 0.073


def test_a_noise_that_was_asked_for_is_used_and_doubted():
    report = et.check(OIL, kind="prices", noise="gaussian")
    assert (report.noise, report.rejects) == ("gaussian", True)
    assert "noise='heteroskedastic'" in report.cautions[0]
    assert "as you asked" in repr(report)


def test_data_of_another_kind_are_told_so_first():
    assert repr(et.check(OIL)).startswith("Caution: the values look like levels")
    assert repr(et.check(NOISE[:, 0], kind="log-prices")).startswith(
        "Caution: the values look like r"
    )


def test_the_verdict_comes_first_and_the_usual_test_is_named_only_if_it_differs():
    lines = repr(et.check(OIL, kind="prices")).splitlines()
    assert lines[0].startswith("No evidence of serial correlation at the 5% level: p = 0.0")
    assert "positive: 0.144 at lag 3" in lines[1]
    assert "The usual asymptotic test would reject, with p = 2.25e-04." in lines
    assert "usual asymptotic" not in repr(et.check(NOISE[:, 1]))


def test_gaps_stay_in_place():
    prices = OIL.mask(np.arange(OIL.size) % 50 == 7)
    report = et.check(prices, kind="prices")
    returns = np.log(prices).diff()
    expected = et.portmanteau_test(returns, [10], noise="heteroskedastic", nan_policy="keep")
    assert (row(report).n, report.pvalue) == (returns.count(), expected.pvalue[0])
    assert "gaps left in place" in repr(report)
    with pytest.raises(ValueError, match="has a gap"):
        et.check(prices, nan_policy="raise")


def test_a_fit_gets_its_finite_sample_pvalue_over_two_seasons():
    fit = AutoReg(NOISE[:73, 2], 1, seasonal=True, period=12).fit()
    report = et.check(fit)
    expected = et.portmanteau_test(fit, [24], method="simulation", noise=report.noise)
    assert report.pvalue == expected.pvalue[0]
    peer = acorr_ljungbox(fit.resid, [24], model_df=1).lb_pvalue.item()
    assert row(report).usual_pvalue == pytest.approx(peer, rel=1e-6, abs=0)
    assert "left in the residuals" in repr(report)
    assert "none" in repr(et.check(AutoReg(NOISE[:, 2], 2).fit(), lags=2))
    with pytest.raises(ValueError, match="leave out kind"):
        et.check(fit, kind="returns")


def test_each_of_many_series_is_checked_as_it_would_be_alone():
    frame = pd.DataFrame(NOISE, columns=list("abcd"), copy=True)
    frame["b"] = np.exp(frame.b)
    frame["c"] = signal.lfilter([1], [1, -0.3], frame.c)
    frame.loc[30:, "a"] = frame.loc[100, "d"] = np.nan
    report = et.check(frame)
    alone = [et.check(frame[name]) for name in frame]
    assert report.series == tuple(frame)
    assert report.pvalue == pytest.approx([each.pvalue for each in alone], rel=1e-6, abs=0)
    assert report.noise.tolist() == [each.noise for each in alone]
    assert report.adjusted_pvalue == pytest.approx(
        stats.false_discovery_control(report.pvalue), rel=1e-6, abs=0
    )
    table = report.to_frame()
    assert table.index[0] == "c"
    assert table.pvalue.is_monotonic_increasing
    assert repr(report).startswith("Serial correlation in 1 of 4 series")
    with pytest.raises(ValueError, match="read-only"):
        report.pvalue[0] = 0


def test_one_series_among_many_is_found_beyond_the_first_simulation():
    x = noises.draw("variance break", np.random.default_rng(0), 200, 1200)
    x[:, 7] = signal.lfilter([1], [1, -0.7], x[:, 7])
    report = et.check(x)
    assert 7 in np.flatnonzero(report.adjusted_pvalue <= 0.05)
    assert "1,180 more rows" in repr(report)


def test_a_small_level_gets_enough_replicates():
    assert et.check(OIL[:60], level=2e-5, noise="iid").rejects


def test_the_joint_test_sees_one_series_lead_another():
    x = np.column_stack([NOISE[1:, 0], NOISE[:-1, 0] + NOISE[1:, 1]])
    report = et.check(x)
    assert report.results["joint"].pvalue <= 0.001
    assert "rejected, p <= 0.001" in repr(report)
    x[:120, 0] = x[115:, 1] = np.nan
    assert "no joint test: fewer than 10 rows" in repr(et.check(x))


def test_rng():
    pvalues = [et.check(OIL, kind="prices", rng=rng).pvalue for rng in (1, 1, 2)]
    assert pvalues[0] == pvalues[1] != pvalues[2]
    report = et.check(OIL, kind="prices", rng=np.random.default_rng(1))
    assert report.results["ljung-box"].pvalue[-1] == report.pvalue


def test_a_report_pickles_and_keeps_its_own_data():
    x = NOISE[:, 0].copy()
    report, expected = et.check(x), repr(et.check(x))
    x[:] = 0
    assert repr(pickle.loads(pickle.dumps(report))) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise": "garch"}, "noise must be one of"),
        ({"kind": "levels"}, "kind must be one of"),
        ({"level": 5}, "strictly between"),
        ({"level": 1e-9}, "at least 1e-05"),
        ({"lags": 18}, "less than n"),
        ({"lags": [1, 2]}, "lags"),
        ({"period": 0}, "period"),
        ({"nan_policy": "drop"}, "nan_policy"),
        ({"kind": "prices"}, "must be positive"),
        ({"rng": -1}, "rng must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        et.check(BARTELS, **options)


def test_the_dates_of_a_fit_bring_in_a_season_that_its_model_lacks():
    x = monthly(signal.lfilter([1], np.r_[1, np.zeros(11), -0.5], NOISE[:, 1]))
    found = row(et.check(AutoReg(x, 1).fit()))
    assert (found.rejects, found.lags, found.strongest_lag) == (True, 24, 12)


def test_a_quarterly_series_among_monthly_ones_keeps_its_own_calendar():
    x = monthly(NOISE[:, 0].cumsum())
    table = et.check(pd.DataFrame({"all": monthly(NOISE[:, 1]), "some": x[::3]})).to_frame()
    assert (table.index[0], table.strongest_lag.iloc[0], table.rejects.iloc[0]) == ("some", 1, True)
    assert table.autocorrelation.iloc[0] == pytest.approx(acf(x[::3])[1], abs=1e-12)


def test_thinly_traded_returns_keep_the_size():
    rng = np.random.default_rng(0)
    x = noises.draw("thin returns", rng, 1000, 150)
    report = et.check(x, level=0.1)
    assert set(report.noise) == {"heteroskedastic"}
    assert report.rejects.mean() == pytest.approx(0.1, abs=0.07)
    assert "'heteroskedastic'" in et.acf_test(x[:, 0], 1).cautions[0]
    assert et.check(rng.poisson(1, 500)).noise == "iid"


def test_a_price_that_seldom_moves_has_its_signs_flipped_however_they_fall():
    moves = np.zeros(250)
    moves[[100, 102, 105, 107, 110]] = 1, 1, -1, 1, 1
    report = et.check(20 + 0.01 * moves.cumsum(), kind="prices")
    assert (report.noise, report.rejects) == ("heteroskedastic", False)


def test_the_results_have_every_series_though_other_seasons_get_the_same_lags():
    frame = pd.concat(
        pd.DataFrame({"id": step, "date": pd.date_range("1950", periods=60, freq=step), "y": y})
        for step, y in zip(("QS", "YS", "6MS"), NOISE[:60, :3].T, strict=True)
    )
    results = et.check(frame, by="id", noise="gaussian").results
    tests = [each for name, each in results.items() if name.startswith("ljung-box to lag 10")]
    found = {
        label: q for each in tests for label, q in zip(each.series, each.statistic[0], strict=True)
    }
    peer = {label: acorr_ljungbox(y, [10]).lb_stat.item() for label, y in frame.groupby("id").y}
    assert found == pytest.approx(peer, rel=1e-9, abs=0)
