"""`check` with the adaptive test, with short or untestable series, and with other kinds of fit."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import signal
from statsmodels.tsa.api import VAR, AutoReg

import exacttables as et
from tests.reference import noises, patterns

NOISE = np.random.RandomState(1).normal(size=(600, 4))
NOISE.setflags(write=False)


def words(report):
    return " ".join(repr(report).split())


def autoregression(noise, *phi):
    return signal.lfilter([1], [1, *np.negative(phi)], noise, axis=0)


def test_the_default_keeps_its_verdict_and_explains_the_adaptive_one():
    report = et.check(noises.sp500())
    adaptive = et.portmanteau_test(noises.sp500(), [10], statistic="adaptive").pvalue[0]
    assert (report.rejects, report.to_frame().adaptive_pvalue.item()) == (False, adaptive)
    assert "The adaptive test would reject" in words(report)
    assert "To let it decide, pass test='adaptive'" in words(report)


def test_the_adaptive_test_decides_and_ljung_box_takes_the_line():
    report = et.check(noises.sp500(), test="adaptive")
    assert report.pvalue == et.portmanteau_test(noises.sp500(), [10], statistic="adaptive").pvalue
    assert "Ljung-Box would find nothing" in words(report)
    shown = report.results["autocorrelation"].statistic
    assert shown == pytest.approx(
        et.acf_test(et.standardize(noises.sp500()), 10).statistic, rel=1e-6, abs=0
    )


@pytest.mark.parametrize(
    ("x", "found"),
    [
        (autoregression(NOISE[:, 0], 0, 0, -0.3), "a negative autocorrelation at lag 3"),
        (patterns.draw("trend", np.random.default_rng(0), 600, 1, 2)[:, 0], "slow persistence"),
        (signal.lfilter([1, -0.98], [1, -0.7], np.ravel(NOISE)), "slow reversion"),
    ],
)
def test_it_says_what_it_found(x, found):
    assert f"The strongest evidence is for {found}" in words(et.check(x, test="adaptive"))


def test_many_series_and_fits_take_the_adaptive_test():
    x = np.c_[NOISE[:, :3], autoregression(NOISE[:, 3], 0, 0.4)]
    report = et.check(x, test="adaptive")
    assert report.pvalue == pytest.approx(
        et.portmanteau_test(x, [10], statistic="adaptive").pvalue[0], rel=1e-6, abs=0
    )
    assert "positive at lag 2 found" in words(report)
    short, right = (et.check(AutoReg(x[:, 3], p).fit(), test="adaptive") for p in (1, 2))
    assert (short.rejects, right.rejects) == (True, False)


def test_short_series_lead_with_the_pooled_test():
    x = autoregression(np.random.RandomState(0).normal(size=(25, 200)), 0.5)[20:]
    report = et.check(x)
    assert words(report).startswith("Pooled at lag 1, with the time means removed: positive")
    assert report.results["pooled"].pvalue == pytest.approx(
        et.pooled_test(x).pvalue, rel=1e-9, abs=0
    )
    assert len(repr(report).splitlines()) < 50
    assert "to_frame() gives every row" in repr(report)


def test_a_series_that_cannot_be_tested_gets_nan_and_a_caution():
    frame = pd.DataFrame({"flat": 1.0, "a": NOISE[:, 0], "empty": np.nan, "b": NOISE[:, 1]})
    report = et.check(frame)
    expected = [np.nan, et.check(frame.a).pvalue, np.nan, et.check(frame.b).pvalue]
    assert report.pvalue == pytest.approx(expected, nan_ok=True, rel=1e-6, abs=0)
    assert ["flat" in report.cautions[0], "empty" in report.cautions[1]] == [True, True]
    assert "of 2 series" in words(report)


def test_time_may_run_along_the_other_axis():
    assert et.check(NOISE.T, axis=1).pvalue.tolist() == et.check(NOISE).pvalue.tolist()


def test_the_size_of_a_correlation_allows_for_missing_pairs():
    rng = np.random.default_rng(0)
    x = np.where(rng.random(5000) < 0.6, np.nan, autoregression(rng.normal(size=5000), 0.6))
    assert et.check(x).to_frame().autocorrelation.item() == pytest.approx(0.6, abs=0.08)


def test_a_lag_with_no_pairs_gets_no_pvalue():
    x = np.where(np.arange(600) % 3, np.nan, NOISE[:, 0])
    assert np.isnan(et.acf_test(x, 3, nan_policy="keep").pvalue).tolist() == [True, True, False]
    with pytest.raises(ValueError, match="no two values at the lags"):
        et.check(x, lags=2)


def test_a_shared_design_is_allowed_for():
    x, months = np.random.default_rng(0).normal(size=(60, 1000)), np.eye(12)[np.arange(60) % 12]
    seasonal = x + 5 * np.sin(np.arange(60) * np.pi / 6)[:, None]
    assert 0.03 < et.check(seasonal, exog=months, period=12).rejects.mean() < 0.075


def test_a_var_gets_one_joint_test():
    x = autoregression(NOISE[:200], 0.3, -0.4)
    short, right = (et.check(VAR(x).fit(p)) for p in (1, 2))
    assert (short.rejects, right.rejects) == (True, False)
    assert words(right).startswith("No evidence of serial correlation left in the residuals")
    assert right.to_frame().pvalue.item() == right.results["joint"].pvalue == right.pvalue
    assert right.plot(Figure()).axes


@pytest.mark.parametrize(("order", "answer"), [(1, "No evidence of volatility"), (0, "Volatility")])
def test_a_fitted_volatility_gets_a_second_line(order, answer):
    from arch import arch_model

    x = noises.draw("GARCH", np.random.default_rng(1), 1500, 1)[:, 0]
    report = et.check(arch_model(x, vol="GARCH" if order else "constant").fit(disp="off"))
    assert not report.rejects
    assert f"{answer} clustering left" in words(report)


def test_dates_from_the_year_1_can_be_drawn():
    dates = np.arange("0001-01", "0011-01", dtype="M8[M]").astype("M8[s]")
    figure = et.check(pd.Series(NOISE[:120, 0], dates)).plot(Figure())
    figure.savefig(io.BytesIO())
    assert figure.axes[0].get_xlabel() == "observation"
