"""A lag is the same length of time, whatever holds the data and whatever else is beside them."""

import io
import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

import exacttables as et
from exacttables.analysis.files.series import Selection, read_series
from exacttables.analysis.sample.long_frame import date_column, widen
from exacttables.analysis.sample.sample import read_sample
from exacttables.analysis.sample.timeline import Timeline

N = 120
X, Y = lfilter([1], [1, -0.8], np.random.RandomState(0).randn(2, N))
KEPT = np.r_[0, np.flatnonzero(np.random.RandomState(1).rand(N - 1) < 0.7) + 1]
STARTS = pd.date_range("2000-01-01", periods=N, freq="MS")
HOURS = pd.date_range("2020-01-01", periods=N, freq="h")
JITTER = pd.to_timedelta(np.random.RandomState(2).rand(2, N).ravel() * 6, "s").round("ms")
EVENTS = pd.to_datetime(np.random.RandomState(3).exponential(size=(2, N)).cumsum(1).ravel() * 1e9)


def dates(step, start="2000-01-01"):
    return pd.date_range(start, periods=N, freq=step)


def long(first, second):
    return pd.DataFrame({"id": ["a"] * N + ["b"] * N, "t": [*first, *second], "y": [*X, *Y]})


def from_frame(frame, by=None):
    x, timeline = widen(frame, "y", "t", by, keep=True)
    return read_sample(x, nan_policy="keep", timeline=timeline)


@pytest.fixture
def from_file(tmp_path):
    def read(content, by=()):
        path = tmp_path / "data"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        frame, _, timeline = read_series(path, Selection(["y"], by=by), None, "keep")
        return read_sample(frame, nan_policy="keep", timeline=timeline, inspect=False)

    return read


PAIRS = {
    "starts and ends": (STARTS, dates("ME"), 12),
    "starts and ends that overlap in part": (STARTS, dates("ME", "2007-01-01"), 12),
    "loggers seconds apart": (HOURS, HOURS + pd.Timedelta(seconds=5), 24),
    "loggers that overlap in part": (HOURS, HOURS + pd.Timedelta(hours=70, seconds=5), 24),
    "loggers that jitter": (HOURS + JITTER[:N], HOURS + JITTER[N:], 24),
    "months and days": (STARTS, dates("D"), None),
    "hours and days": (HOURS, dates("D", "2020-01-01"), None),
    "trading days and all days": (dates("B"), dates("D"), None),
    "months and quarters": (STARTS, dates("QS"), None),
    "Mondays and Fridays": (dates("W-MON"), dates("W-FRI"), 52),
    "odd and even numbers": (range(0, 2 * N, 2), range(1, 2 * N, 2), None),
}


@pytest.mark.parametrize("pair", PAIRS)
def test_each_series_has_its_own_calendar(from_file, pair):
    *times, period = PAIRS[pair]
    frame = long(*times)
    samples = [from_frame(frame, "id"), from_file(frame.to_csv(index=False), ["id"])]
    if frame.t.dtype.kind == "M":
        wide = frame.pivot_table("y", "t", "id")
        samples.append(read_sample(wide, nan_policy="keep"))
    for sample in samples:
        assert_allclose(sample.values, [X, Y], rtol=1e-15)
        assert (sample.places, sample.timeline.period, sample.notes) == (None, period, ())
    gappy = frame.iloc[np.r_[KEPT, N : 2 * N]]
    for sample in from_frame(gappy, "id"), from_file(gappy.to_csv(index=False), ["id"]):
        assert_array_equal(sample.places[0, : KEPT.size], KEPT)
        assert_array_equal(sample.places[1], range(N))


def test_series_on_different_calendars_get_what_each_gets_alone():
    report = et.check(long(STARTS, dates("ME")), value="y", time="t", by="id")
    alone = [et.check(pd.Series(each, STARTS)).pvalue for each in (X, Y)]
    assert_allclose(report.pvalue, alone, rtol=1e-6)


def test_events_of_one_series_are_no_gaps_in_another():
    assert from_frame(long(EVENTS[:N], EVENTS[N:]), "id").places is None


@pytest.mark.parametrize("step", [1, -1])
def test_months_on_a_daily_grid(step):
    x = pd.Series(X, STARTS).iloc[KEPT].asfreq("D")[::step]
    sample = read_sample(x, nan_policy="keep")
    assert_array_equal(sample.places[0], KEPT if step == 1 else KEPT[-1] - KEPT[::-1])
    assert (sample.timeline.period, sample.timeline.is_reversed) == (12, step < 0)


def test_a_trading_day_that_one_series_lacks_is_a_gap():
    x = pd.DataFrame({"a": X, "b": Y}, dates("B"))[:30]
    x.iloc[[3, 6, 12, 17, 21, 24], 0] = np.nan
    assert_array_equal(
        read_sample(x, nan_policy="keep").places[0, :24], np.flatnonzero(x.a.notna())
    )


@pytest.mark.parametrize(
    "times",
    [
        np.arange(N),
        np.arange(N) * 5.0 - 20,
        np.arange(N) / 10,
        np.arange(N) + 1900,
        STARTS.strftime("%Y%m").astype(int),
        dates("D").strftime("%Y%m%d").astype(int),
        dates("h", "2020").as_unit("s").asi8,
        HOURS - HOURS[0],
    ],
)
def test_numbers_named_as_time_keep_their_gaps(times):
    frame = pd.DataFrame({"t": times, "y": X, "id": 1}).iloc[KEPT[::-1]]
    for by in None, "id":
        assert_array_equal(from_frame(frame, by).places[0], KEPT)


def test_a_row_number_that_is_absent_is_no_gap_but_a_time_is(from_file):
    frame = pd.DataFrame({"t": range(N), "y": X}).iloc[KEPT]
    for columns in ["t", "y"], ["y", "t"]:
        assert_array_equal(from_file(frame[columns].to_csv(index=False)).places[0], KEPT)
    assert from_file(frame[["y"]].to_csv()).places is None
    assert from_file(frame.rename(columns={"t": "row"}).to_csv(index=False)).places is None


@pytest.mark.parametrize(("base", "parts"), [(10, 4), (100, 52)])
def test_a_year_with_its_quarter_or_week_is_no_count(base, parts):
    year, part = np.divmod(np.arange(N), parts)
    assert from_frame(pd.DataFrame({"t": (1990 + year) * base + part + 1, "y": X})).places is None


@pytest.mark.parametrize("step", ["2B", "3B", "25h", "36h"])
def test_even_steps_leave_no_gaps(from_file, step):
    x = pd.Series(X, dates(step), name="y")
    assert from_file(x.to_csv()).places is None
    assert_array_equal(read_sample(x.iloc[KEPT], nan_policy="keep").places[0], KEPT)


@pytest.mark.parametrize("step", ["2B", "25h", "36h", "SMS", "bh", "5bh", "WOM-3FRI", "-7B"])
@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_an_index_with_a_frequency_has_no_gaps(step, zone):
    x = pd.Series(X, pd.date_range("2001-01-01 03:00", periods=N, freq=step, tz=zone))
    assert read_sample(x, nan_policy="keep").places is None
    gappy = x.where(np.isin(range(N), KEPT))
    assert_array_equal(read_sample(gappy, nan_policy="keep").places[0], KEPT)


@pytest.mark.parametrize("zone", ["Europe/London", "Europe/Berlin", "America/New_York"])
def test_months_keep_to_the_local_clock(from_file, zone):
    frame = pd.DataFrame({"t": STARTS.tz_localize(zone), "y": X})
    samples = [
        from_frame(pl.from_pandas(frame)),
        from_frame(pa.Table.from_pandas(frame)),
        from_frame(frame.assign(t=[each.isoformat() for each in frame.t])),
        from_file(frame.to_csv(index=False)),
        from_file(frame.to_parquet()),
    ]
    for sample in samples:
        assert_array_equal(sample.timeline.dates, STARTS)
        assert sample.timeline.period == 12
    assert from_frame(frame.assign(t=frame.t.dt.tz_convert("UTC"))).timeline.period == 12


def test_weeks_of_stata_and_parquet(from_file):
    frame = pd.DataFrame({"t": dates("W"), "y": X}).iloc[KEPT]
    periods = frame.assign(t=frame.t.dt.to_period("W"))
    year, week = np.divmod(KEPT, 52)
    weeks = pd.to_datetime((2000 + year).astype(str)) + pd.to_timedelta(7 * week, "D")
    frame.assign(t=weeks).to_stata(
        file := io.BytesIO(), convert_dates={"t": "tw"}, write_index=False
    )
    for content in file.getvalue(), periods.to_parquet(index=False):
        sample = from_file(content)
        assert_array_equal(sample.places[0], KEPT)
        assert sample.timeline.period == 52


def test_a_null_in_a_dictionary_column_stays_missing():
    def encoded(values):
        return pa.chunked_array([pa.array(values, from_pandas=True).dictionary_encode()])

    y = np.where(np.isin(range(N), KEPT), X, np.nan)
    table = pa.table({"t": range(N), "y": encoded(y), "id": encoded(["a"] * (N - 1) + [None])})
    for frame in table, table.to_pandas(types_mapper=pd.ArrowDtype), table.to_pandas():
        assert_array_equal(from_frame(frame).values[0], X[KEPT])
        assert_array_equal(read_sample(frame["y"], nan_policy="omit").values[0], X[KEPT])
        with pytest.raises(ValueError, match="'id' has no value at position 119"):
            from_frame(frame, "id")


def test_chains_by_draws_get_a_caution():
    noise = np.random.RandomState(0).randn(4, 500)
    chains = lfilter([1], [1, -0.5], noise)
    for x in chains, xr.DataArray(noise, dims=("chain", "draw")):
        (note,) = read_sample(x).notes
        assert "500 series of 4 values" in note
        assert read_sample(x, axis=1).notes == ()
    # A short panel, with a mean for each series and a factor that they share.
    assert read_sample(noise + 3 * noise[0] + 5 * noise[:, :1]).notes == ()
    assert read_sample(pd.DataFrame(chains, STARTS[:4])).notes == ()


@pytest.mark.parametrize("spelled", [int, str])
def test_firms_by_years_get_a_caution(spelled):
    years = list(map(spelled, range(2019, 2024)))
    frame = pd.DataFrame(np.random.RandomState(0).randn(200, 5), columns=years)
    assert "other axis" in et.pooled_test(frame).cautions[0]
    assert et.pooled_test(frame, axis=1).cautions == ()
    # Japanese stocks have such codes, and each year of a table may be a series of its months.
    assert read_sample(frame.set_axis([1925, 1928, 1963, 2002, 2003], axis=1)).notes == ()
    assert read_sample(frame[:12].rename_axis("month")).notes == ()


@pytest.mark.parametrize("form", ["%F", "%Y-%m", "%m/%d/%Y", "%d.%m.%Y", "%b %Y", "%YM%m"])
def test_a_column_of_text_may_hold_the_dates(form):
    frame = pd.DataFrame({"when": STARTS.strftime(form), "y": X})[::-1]
    report = et.check(pd.read_csv(io.StringIO(frame.to_csv(index=False))))
    assert report.pvalue == pytest.approx(et.check(pd.Series(X, STARTS)).pvalue, rel=1e-9, abs=0)


def test_text_that_cannot_order_the_rows_is_left_alone_beside_a_named_value():
    frame = long(*[STARTS.strftime("%F")] * 2)
    assert date_column(frame) == date_column(frame, "y", "id") == "t"
    assert date_column(frame, "y") is None
    assert date_column(frame.assign(t="May")) is None


@pytest.mark.parametrize("method", ["to_dataframe", "pd_dataframe"])
def test_a_series_of_darts(method):
    x = pd.Series(X, STARTS, name="y")
    members = {"__module__": "darts.timeseries", "time_index": STARTS, "columns": ["y"]}
    series = type("TimeSeries", (), {**members, method: lambda _: x.to_frame()})()
    assert et.check(series).pvalue == pytest.approx(et.check(x).pvalue, rel=1e-9, abs=0)
    assert et.check([series, series]).pvalue.tolist() == [et.check(series).pvalue] * 2


def test_newest_first_is_known():
    for labels in STARTS, STARTS.strftime("%F"), pd.MultiIndex.from_product([["a"], STARTS]):
        assert (Timeline(labels).is_reversed, Timeline(labels[::-1]).is_reversed) == (False, True)
    assert not Timeline().is_reversed


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    steps=st.lists(st.sampled_from(["MS", "ME", "QS", "W", "D", "B", "h"]), min_size=2, max_size=2),
    lost=st.sets(st.integers(0, 79), max_size=12),
    shape=st.sampled_from(["long", "wide", "one", "counted"]),
    direction=st.sampled_from([1, -1]),
)
def test_python_and_a_file_give_the_same_records(cli, tmp_path, steps, lost, shape, direction):
    times = [range(N)] * 2 if shape == "counted" else map(dates, steps)
    frame = long(*times).groupby("id").head(40).reset_index(drop=True).drop(list(lost))
    names, flags = {"by": "id"}, ["--by", "id"]
    if shape == "wide":
        frame, names, flags = frame.pivot_table("y", "t", "id").reset_index(), {}, ["--all-columns"]
    elif shape == "one":
        frame, names, flags = frame.loc[frame.id == "a", ["t", "y"]], {}, []
    frame[::direction].to_csv(path := tmp_path / "data.csv", index=False)
    status, output, messages = cli("check", path, "--format", "json", *flags)
    assert status == 0, messages
    records = pd.DataFrame(json.loads(output)).set_index("column").sort_index()
    expected = et.check(pd.read_csv(path), time="t", **names).to_frame().sort_index()
    pd.testing.assert_frame_equal(
        records.reset_index(drop=True), expected.reset_index(drop=True), check_dtype=False
    )


WHOLE = np.flatnonzero(np.random.RandomState(4).rand(4 * N) < 0.25)
CLOCKS = {
    "year.quarter": ([1990 + i // 4 + (i % 4 + 1) / 10 for i in range(N)], range(N)),
    "yyyymmddhh": (HOURS.strftime("%Y%m%d%H").astype(int)[KEPT], KEPT),
    "yyyymmddhhmm": (HOURS.strftime("%Y%m%d%H%M").astype(int)[KEPT], KEPT),
    "tenths that look like years": (1600 + KEPT / 10, KEPT),
    "a quarter of the whole numbers": (WHOLE[:N], WHOLE[:N] - WHOLE[0]),
    "day numbers without weekends": ([i // 5 * 7 + i % 5 for i in range(N)], range(N)),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_numbers_that_tell_the_time_have_its_gaps_and_no_others(clock):
    times, places = CLOCKS[clock]
    sample = from_frame(pd.DataFrame({"t": times, "y": X[: len(times)]}))
    assert_array_equal(range(N) if sample.places is None else sample.places[0], places)


def test_a_null_label_in_parquet_is_not_namibia(from_file):
    frame = long(STARTS, STARTS).assign(id=["NA"] * N + [None] * N)
    assert_allclose(np.sort(from_file(frame.to_parquet(), ["id"]).values, 0), np.sort([X, Y], 0))
