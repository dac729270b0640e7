"""Labels that contradict the reading are reported, and those that agree with it are not."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from pandas.tseries.holiday import USFederalHolidayCalendar
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import acorr_ljungbox

import exacttables as et
from exacttables.analysis.files.series import read_series
from exacttables.analysis.sample.timeline import Timeline

N = 240
X = lfilter([1], [1, -0.6], np.random.RandomState(0).randn(N))
SHUFFLE = np.random.RandomState(1).permutation(N)
KEPT = np.sort(SHUFFLE[:170])
DAYS = pd.date_range("2020-01-01", periods=N)
MONTHS = pd.date_range("2000-01-01", periods=N, freq="MS")
TRADING = pd.offsets.CustomBusinessDay(calendar=USFederalHolidayCalendar())
LOCAL = DAYS.tz_localize("Europe/London")
INDEXES = {
    "days": DAYS,
    "months": MONTHS,
    "periods": MONTHS.to_period("M"),
    "quarters": pd.period_range("1950Q1", periods=N, freq="Q"),
    "years": pd.RangeIndex(1700, 1700 + N, name="year"),
    "local days": LOCAL,
    "local days in UTC": LOCAL.tz_convert("UTC"),
    "local months": MONTHS.tz_localize("Europe/London"),
    "local hours": pd.date_range("2021-11-01", periods=N, freq="h", tz="America/New_York"),
    "date objects": pd.Index(DAYS.date),
    "ISO days": DAYS.strftime("%Y-%m-%d"),
    "ISO months": MONTHS.strftime("%Y-%m"),
    "ISO offsets": pd.Index([day.isoformat() for day in LOCAL]),
    "trading days": pd.date_range("2020-01-01", periods=N, freq=TRADING),
    "360 days": xr.date_range("2000-01-01", periods=N, calendar="360_day"),
    "no leap months": xr.date_range("2000-01-01", periods=N, freq="MS", calendar="noleap"),
    "arrow dates": pd.Index(DAYS.date, dtype="date32[pyarrow]"),
    "arrow timestamps": pd.Index(MONTHS, dtype="timestamp[us][pyarrow]"),
    "categories": pd.CategoricalIndex(DAYS),
    "one id": pd.MultiIndex.from_product([["a"], DAYS]),
}


def warned(x, message, test=et.acf_test, **options):
    with pytest.warns(UserWarning, match=message) as caught:
        result = test(x, 3, **options)
    assert [(w.filename, str(w.message)) for w in caught] == [(__file__, *result.cautions)]


@pytest.mark.parametrize("rows", [np.arange(N), np.arange(N)[::-1]])
@pytest.mark.parametrize("index", INDEXES)
def test_dates_in_either_order_are_no_fault(index, rows):
    result = et.portmanteau_test(pd.Series(X, INDEXES[index]).iloc[rows.tolist()], [3])
    assert result.cautions == ()
    assert_allclose(result.statistic, acorr_ljungbox(X, [3]).lb_stat, rtol=1e-12)


@pytest.mark.parametrize("index", INDEXES)
def test_shuffled_repeated_and_dropped_rows_warn(index):
    x = pd.Series(X, INDEXES[index])
    warned(x.iloc[SHUFFLE], "out of order")
    warned(x.iloc[np.arange(N).repeat(2)], "repeated dates.*480 rows have 240 dates")
    warned(pd.concat([x, x]), "repeated dates")
    warned(x.iloc[KEPT], "are absent")


def test_a_gap_is_located_and_omit_accepts_it():
    x = pd.Series(X, MONTHS).drop(MONTHS[12:24])
    warned(x, "monthly, but 12 of 240 are absent, first between 2000-12-01.* and 2002-01-01")
    (caution,) = et.acf_test(x, nan_policy="omit").cautions
    assert "12 of 240" in caution


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (pd.date_range("2020", periods=N + 1).delete(9), "1 of 241 is absent"),
        (pd.date_range("2020", periods=N + 20, freq="B").delete(range(9, 29)), "20 of 260"),
        (INDEXES["local hours"].tz_localize(None), "repeated dates, such as 2021-11-07 01:00"),
        (DAYS[np.r_[1, 0, 2:N]], "out of order"),
        (DAYS.where(np.arange(N) != 5), "no date, at position 5"),
        (pd.to_datetime(np.exp(X).cumsum(), unit="h"), "unevenly spaced"),
        (pd.to_datetime(np.exp(X).cumsum().round(), unit="s"), "repeated dates"),
        (pd.MultiIndex.from_product([range(2000, 2020), range(12)], names=["year", None]), "stack"),
    ],
)
def test_what_is_only_doubtful_is_a_caution_alone(index, message):
    (caution,) = et.acf_test(pd.Series(X, index)).cautions
    assert message in caution


def test_stacked_series_warn():
    wide = pd.DataFrame(X.reshape(-1, 3), DAYS[:80], pd.Index(list("abc"), name="id"))
    stacked = wide.stack()
    for x in stacked, stacked.swaplevel().sort_index(), stacked.to_frame():
        warned(x, r"stack several series.*x.unstack\('id'\)")
    warned(xr.DataArray(wide).stack(row=[...]), "stack several series")
    assert et.acf_test(stacked.unstack("id")).cautions == ()


@pytest.mark.parametrize(
    "index",
    [
        SHUFFLE,
        [f"row {i}" for i in SHUFFLE],
        ["2020-01-01", *map(str, range(N - 1))],
        pd.MultiIndex.from_product([DAYS[:10], range(24)], names=["date", "hour"]),
        pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month], names=["year", "month"]),
        pd.MultiIndex.from_arrays([MONTHS.year, MONTHS], names=["year", None]),
        pd.date_range("2000", periods=N, freq="SMS").values,
    ],
)
def test_other_labels_are_no_fault(index):
    assert et.acf_test(pd.Series(X, index)).cautions == ()


@pytest.mark.parametrize("test", [et.acf_test, et.portmanteau_test, et.white_noise_test])
def test_time_along_the_other_axis_warns(test):
    values = np.random.RandomState(0).randn(20, 12)
    for x in pd.DataFrame(values, columns=DAYS[:12]), xr.DataArray(values, dims=("id", "time")):
        warned(x, "looks transposed", test)
        assert test(x, 3, axis=1).cautions == ()
    each_day = pd.DataFrame(values, pd.timedelta_range(0, periods=20, freq="h"), DAYS[:12])
    assert test(each_day, 3).cautions == ()


def test_dates_of_a_data_array_and_of_prices():
    warned(xr.DataArray(X, {"time": DAYS[SHUFFLE]}), "out of order")
    warned(xr.DataArray(X, {"time": ("row", DAYS[SHUFFLE])}, "row"), "out of order")
    warned(pd.Series(X.cumsum(), MONTHS)[::-1].iloc[KEPT], "absent", _ratio_test)


def _ratio_test(x, horizon):
    return et.variance_ratio_test(x, horizon, kind="log-prices")


def test_the_first_century_of_a_climate_run_keeps_its_years(tmp_path):
    months = np.arange(np.datetime64("0001-01"), np.datetime64("0151-01"))
    x = pd.Series(np.random.default_rng(0).normal(size=months.size), months.astype(str), name="x")
    x.to_csv(tmp_path / "run.csv", index_label="date")
    for timeline in (Timeline(x.index), read_series(tmp_path / "run.csv").timeline):
        assert (timeline.dates == months).all()
