"""Recognises labels that are dates."""

import datetime
import re
import sys
from typing import Any

import numpy as np

from exacttables import _conversion
from exacttables._types import Floats
from exacttables.analysis.sample.calendar import Dates
from exacttables.analysis.sample.date_text import YEARS, evenly_spaced, read_instants
from exacttables.analysis.sample.shapes import TEXT

SERIAL_RANGES = ((18_000, 73_000), (1e8, 4.1e9), (1e11, 4.1e12))
"""Days since 1900 as spreadsheets count them, and seconds or milliseconds since 1970, for the years
from about 1950 or 1973 to 2100."""

_ISO_DATE = re.compile(r"\d{4}-(0[1-9]|1[0-2])(-\d\d([T ]\d\d:.*)?)?")
_OFFSET = re.compile(r":.*[Z+-]")
# The milliseconds in a unit of each of `SERIAL_RANGES`, and the count at which 1970 begins.
_SERIALS = ((86_400_000, 25_569), (1000, 0), (1, 0))
# Two decimals of a year are within this share of a month.
_ROUNDED_MONTH = 0.06
_SHORTEST_MONTH = np.timedelta64(28, "D")


def read_dates(labels: Any, name: object = None) -> Dates | None:
    """Return the labels as datetime64, with NaT for missing ones, or None if they are not dates.

    Dates are timestamps, periods, date objects, ISO 8601 strings, cftime objects, and whole numbers
    whose ``name`` is "year".
    """
    if labels is None or not len(labels):
        return None
    kind = getattr(getattr(labels, "dtype", None), "kind", "O")
    if kind in "iu" and str(name).lower() == "year":
        years = np.asarray(labels, dtype=float)
        return (years - 1970).astype("M8[Y]") if ((years > 0) & (years < 1e4)).all() else None
    if kind == "M" and isinstance(labels, np.ndarray):
        return labels
    if kind not in "MOU":
        return None
    if _conversion.library(labels[0]) == "cftime":
        return _from_cftime(labels)
    if kind != "M" and not _is_date(labels[0]):
        return None
    import pandas as pd

    plain = isinstance(labels, list | pd.CategoricalIndex)
    try:
        index: Any = pd.Index(list(labels)) if plain else labels
        if isinstance(index, pd.PeriodIndex):
            index = index.to_timestamp()
        elif not isinstance(index, pd.DatetimeIndex):
            if _OFFSET.search(str(labels[0])):  # Each label may have an offset of its own.
                dates = read_instants(np.array(list(map(str, labels)), TEXT))[0].view("M8[us]")
                return dates if (np.isnat(dates) == pd.isna(index)).all() else None
            index = pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601", cache=False))
    except (ValueError, TypeError, OverflowError):
        return None
    if index.tz is None:
        return np.asarray(index)
    return evenly_spaced(np.asarray(index.tz_convert(None)), np.asarray(index.tz_localize(None)))


def dates_from_numbers(numbers: Floats, *, serial_days: bool) -> Dates | None:
    """Return the dates that numbers spell: 2001, 2001.25, 2001.04, 200104, 20010401 or Unix times.

    A spreadsheet's days look like any other count, and are read only with ``serial_days``.
    """
    low, high = numbers.min(), numbers.max()
    if YEARS[0] <= low and high <= YEARS[1] + 1:
        year, share = np.divmod(numbers, 1)
        if np.isin(month := (100 * share).round(6), range(1, 13)).all():
            return dates_from_fields(year, month, 1)
        month, within = np.divmod(12 * share + _ROUNDED_MONTH, 1)  # 1.08 is February.
        is_monthly = np.ptp(within) <= 3 * _ROUNDED_MONTH
        return dates_from_fields(year, 1 + month, 1) if is_monthly else None
    if (dates := dates_from_packed(numbers)) is not None:
        return dates
    for (least, most), (length, epoch) in zip(SERIAL_RANGES, _SERIALS, strict=True):
        if least <= low and high <= most and (serial_days or not epoch):
            return ((numbers - epoch) * length).round().astype("M8[ms]").astype("M8[us]")
    return None


def dates_from_packed(numbers: Floats) -> Dates | None:
    """Return the dates of yyyymm, and of that with a day, an hour, a minute and a second."""
    digits = len(f"{numbers.max():.0f}")
    if digits not in range(6, 15, 2):
        return None
    full = numbers * 10.0 ** (14 - digits) + 10**6 * (digits == 6)
    year, (month, day, *clock) = full // 10**10, (full // 100**i % 100 for i in range(4, -1, -1))
    in_range = YEARS[0] <= year.min() and year.max() <= YEARS[1] and day.max() <= 31
    if not in_range or (numbers % 1).any() or (np.max(clock, axis=1) > (24, 59, 59)).any():
        return None
    dates = dates_from_fields(year, month, day)
    return None if dates is None else dates + np.dot([3600, 60, 1], clock).astype("m8[s]")


def dates_from_fields(year: Floats, month: Floats | int, day: Floats | int) -> Dates | None:
    """Return dates, or None if a field is out of range. The day may count through the year."""
    if not (np.isin(month, range(1, 13)).all() and np.isin(day, range(1, 367)).all()):
        return None
    months = (12 * (year - 1970) + month - 1).astype(np.int64).view("M8[M]")
    dates: Dates = months.astype("M8[us]") + (np.asarray(day, np.int64) - 1).astype("m8[D]")
    return dates


def _is_date(label: object) -> bool:
    if isinstance(label, str):
        return bool(_ISO_DATE.fullmatch(label))
    pandas = sys.modules.get("pandas")
    return isinstance(label, datetime.date | np.datetime64) or bool(
        pandas and isinstance(label, pandas.Period)
    )


def _from_cftime(labels: Any) -> Dates:
    """Return real dates that are spaced as those of a climate model's calendar are."""
    dates = np.asarray(labels)
    elapsed = (dates - dates[0]).astype("m8[us]")
    steps = np.diff(np.unique(elapsed))
    if steps.size and np.median(steps) >= _SHORTEST_MONTH:
        return np.array([12 * (date.year - 1970) + date.month - 1 for date in dates], "M8[M]")
    spaced: Dates = np.datetime64(f"{dates[0].year:04}-{dates[0].month:02}") + elapsed
    return spaced
