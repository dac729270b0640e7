"""Whatever the form of a frame's times, its values and regressors are tested at their times."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from scipy.signal import lfilter

import exacttables as et

NOISE = np.random.default_rng(0).normal(size=(3, 300))
MONTHS = pd.date_range("2000", periods=60, freq="MS")
TREND = NOISE[0, :60].cumsum()
FRAME = pd.DataFrame({"d": MONTHS, "x": TREND, "y": 3 * TREND + NOISE[1, :60]})
SHUFFLED = FRAME.sample(frac=1, random_state=0)
DATED = FRAME.set_index("d")


def residual_statistic(*args, **options):
    return et.check(*args, noise="gaussian", **options).to_frame().statistic.iloc[0]


@pytest.mark.parametrize(
    ("x", "options", "exog"),
    [
        (FRAME[::-1], {"value": "y", "time": "d"}, FRAME[::-1][["x"]]),
        (SHUFFLED[["d", "y"]], {}, SHUFFLED.x.to_numpy()),
        (SHUFFLED, {"value": "y"}, FRAME.x),
        (SHUFFLED, {"value": "y"}, DATED.x[::-1]),
        (SHUFFLED.assign(d=SHUFFLED.index), {"value": "y", "time": "d", "period": 12}, SHUFFLED.x),
        (DATED.y, {}, DATED.x[::-1]),
        (xr.DataArray([DATED.y], {"d": MONTHS}, ("id", "d")), {"axis": "d"}, DATED.x[::-1]),
        (SHUFFLED.assign(firm="a"), {"value": "y", "by": "firm"}, DATED.x[::-1]),
        (pa.table(SHUFFLED[["d", "y"]].reset_index(drop=True)), {}, SHUFFLED.x.to_numpy()),
    ],
)
def test_regressors_stay_with_their_rows(x, options, exog):
    design = np.c_[np.ones(60), TREND]
    residuals = FRAME.y - design @ np.linalg.lstsq(design, FRAME.y)[0]
    expected = et.portmanteau_test(residuals, [12]).statistic[0]
    assert residual_statistic(x, exog=exog, **options) == pytest.approx(expected, abs=1e-8)


YEARS = np.arange(1700, 2000)[NOISE[2] < 0.5]
AT_LAG_4 = lfilter([1], [1, 0, 0, 0, -0.7], NOISE[0])[YEARS - 1700]


@pytest.mark.parametrize(
    ("name", "times", "options"),
    [
        ("when", pd.Categorical(YEARS), {"time": "when"}),
        ("when", (YEARS - 1700).astype(str), {"time": "when"}),
        ("year", YEARS, {}),
        ("t", YEARS - 1700, {}),
        ("week", YEARS - 1700, {}),
        ("t", YEARS - 1700, {"value": "v"}),
    ],
)
def test_whole_numbers_keep_their_gaps_in_any_form(name, times, options):
    report = et.check(pd.DataFrame({name: times, "v": AT_LAG_4}), **options)
    assert (report.series, report.to_frame().strongest_lag.item()) == (None, 4)


def test_a_column_named_t_that_is_no_clock_is_a_series():
    for column in NOISE[1], NOISE[1].argsort():
        assert et.check(pd.DataFrame({"t": column, "v": NOISE[0]})).series == ("t", "v")


def test_periods_in_an_arrow_table_are_dates():
    frame = FRAME[["y"]].assign(when=pd.period_range("2000-01", periods=60, freq="M"))
    assert et.check(pa.table(frame)).to_frame().lags.tolist() == [12]


def test_each_series_keeps_its_own_season():
    monthly = lfilter([1], np.r_[1, np.zeros(11), -0.6], NOISE[0])[-120:]
    series = {
        "m": pd.Series(monthly, pd.date_range("2000", periods=120, freq="MS")),
        "q": pd.Series(NOISE[1, :40], pd.date_range("2000", periods=40, freq="QS")),
    }
    long = pd.concat(series, names=["id", "d"]).rename("v").reset_index()
    together = et.check(long, by="id").to_frame()
    for name, alone in series.items():
        assert together.pvalue[name] == pytest.approx(et.check(alone).pvalue, rel=1e-9, abs=0)
    assert together.lags.to_dict() == {"m": 12, "q": 8}


def test_a_lag_with_no_pairs_says_so():
    result = et.acf_test(np.where(np.arange(300) % 2, np.nan, NOISE[0]), 2, nan_policy="keep")
    assert np.isnan(result.pvalue).tolist() == [True, False]
    assert "no two values that far apart" in " ".join(result.cautions)


def test_text_dates_out_of_order_do_not_sort_the_rows_unasked():
    born = SHUFFLED.d.dt.strftime("%d %b %Y").to_numpy()
    frame = pd.DataFrame({"born": born, "y": TREND})
    assert residual_statistic(frame, value="y") == pytest.approx(
        residual_statistic(TREND), abs=1e-9
    )


def test_the_changes_of_prices_are_the_same_newest_first():
    prices = np.exp(DATED.x / 50)
    forward, backward = (et.standardize(p, kind="prices") for p in (prices, prices[::-1]))
    assert backward.index[::-1].equals(forward.index)
    assert np.corrcoef(backward[::-1], forward)[0, 1] > 0.9
