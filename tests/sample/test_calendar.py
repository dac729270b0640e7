"""Calendars that pandas generates are recognised, with each row at its place in pandas' range."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.tseries.holiday import USFederalHolidayCalendar

from exacttables.analysis.sample.calendar import find_calendar

TRADING = pd.offsets.CustomBusinessDay(calendar=USFederalHolidayCalendar())
KEPT = np.r_[0, np.flatnonzero(np.random.RandomState(0).rand(399) > 0.3) + 1]


@pytest.mark.parametrize("rows", [np.arange(400), KEPT, KEPT[::-1]])
@pytest.mark.parametrize(
    ("freq", "frequency", "period"),
    [
        ("YE", "yearly", None),
        ("QS", "quarterly", 4),
        ("BQE", "quarterly", 4),
        ("ME", "monthly", 12),
        ("BMS", "monthly", 12),
        ("WOM-3FRI", "monthly", 12),
        ("W-FRI", "weekly", 52),
        ("2W", "every 2 weeks", 26),
        ("4W", "every 4 weeks", 13),
        ("10D", "every 10 days", None),
        ("D", "daily", 7),
        ("B", "daily on trading days", 5),
        (pd.offsets.CDay(weekmask="Sun Mon Tue Wed Thu"), "daily on trading days", 5),
        ("6h", "every 6 hours", 4),
        ("h", "hourly", 24),
        ("15min", "every 15 minutes", 96),
        ("s", "every second", 86_400),
    ],
)
def test_frequency_period_and_positions(freq, frequency, period, rows):
    calendar = find_calendar(pd.date_range("1800-01-01", periods=400, freq=freq).values[rows])
    assert (calendar.frequency, calendar.period) == (frequency, period)
    assert_array_equal(calendar.positions, rows)
    assert calendar.absent == rows.max() + 1 - rows.size


def test_holidays_are_no_gap_but_a_lost_month_is():
    days = pd.date_range("2015-01-01", periods=1000, freq=TRADING)
    assert_array_equal(find_calendar(days.values).positions, np.arange(1000))
    august = (days.year == 2016) & (days.month == 8)
    assert find_calendar(days.values[~august]).absent == august.sum()


@pytest.mark.parametrize("zone", ["UTC", "America/New_York"])
def test_nights_are_no_gap_but_a_lost_bar_is(zone):
    days = pd.date_range("2021-01-04", periods=150, freq=TRADING).values
    bars = days[:, None] + np.timedelta64(570, "m") + np.arange(78) * np.timedelta64(5, "m")
    times = pd.DatetimeIndex(bars.ravel()).tz_localize(zone).tz_convert(None).values
    rows = np.delete(np.arange(times.size), [100, 5000, 5001])
    calendar = find_calendar(times[rows])
    assert (calendar.frequency, calendar.period) == ("every 5 minutes", 78)
    assert_array_equal(calendar.positions, rows)


def test_lunch_and_the_weekends_of_a_market_that_never_sleeps_are_no_gap():
    hours = pd.date_range("2021-01-04", periods=2000, freq="h")
    weekdays = hours[hours.day_of_week < 5]
    for times in weekdays, weekdays[weekdays.hour.isin([9, 10, 11, 13, 14])]:
        assert_array_equal(find_calendar(times.values).positions, np.arange(times.size))


@pytest.mark.parametrize(
    "dates",
    [
        np.array(["2020-01-01"], "M8[D]"),
        np.array(["2020-01-01", "2020-01-01", "2020-01-02"], "M8[D]"),
        np.array(["2020-01-01", "NaT", "2020-01-03"], "M8[D]"),
        np.random.RandomState(0).exponential(1e7, 300).cumsum().astype("M8[ms]"),
        np.random.RandomState(0).exponential(1e4, 300).cumsum().astype("M8[ms]"),
        (7 * np.random.RandomState(0).randint(6, 9, 100)).cumsum().astype("M8[D]"),
    ],
)
def test_dates_with_no_calendar(dates):
    assert find_calendar(dates) is None
