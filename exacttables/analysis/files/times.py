"""Reads the time of each row from the columns that tell it, and says what time the rows span."""

import numpy as np
import pandas as pd

from exacttables._types import Floats, Ints
from exacttables.analysis.files.order import TimeColumn
from exacttables.analysis.files.roles import COUNTER
from exacttables.analysis.files.time_names import DATE, YEAR, counts_time, time_unit
from exacttables.analysis.sample.alignment import Alignment, line_up, own_places
from exacttables.analysis.sample.calendar import Dates
from exacttables.analysis.sample.date_text import YEARS
from exacttables.analysis.sample.dates import (
    SERIAL_RANGES,
    dates_from_fields,
    dates_from_numbers,
)
from exacttables.analysis.sample.timeline import Timeline, likeliest

_SECOND, _DAY = 10**6, 86_400 * 10**6
_CLOCK = {time_unit("hour"): 3600, time_unit("minute"): 60, time_unit("second"): 1}
# A column that counts up to so many within a year counts periods of so many months.
_MONTHS_IN_PART = {2: 6, 4: 3, 12: 1}
_PRECISIONS = {"yearly": "Y", "half-yearly": "M", "monthly": "M"}


def place_rows(
    keys: list[TimeColumn], rows: Ints, codes: Ints, notes: list[str], *, keep: bool
) -> Alignment:
    """Return what `line_up` does for rows that run by series, oldest first, and add a note."""
    within = np.diff(codes) == 0
    readings = [_reading(keys, rows, way) for way in range(len(keys[0].readings) if keys else 0)]
    rising = dict(each for each in readings if each and (np.diff(each[1])[within] > 0).all())
    if not rising:
        counts = np.arange(rows.size) - codes.searchsorted(codes)
        return Alignment(counts, Timeline(is_shared=not keys or within.all()))
    times = likeliest(list(rising))
    ranks = rising[times]
    alignment = line_up(times, ranks, codes, keep=keep)
    is_common = alignment.timeline is times and not own_places(times, ranks, codes)

    ends = rows[[ranks.argmin(), ranks.argmax()]]
    first, last = _spelled(times) or (" ".join(key.cells[row] for key in keys) for row in ends)
    if times.calendar and is_common:
        spacing = f", {times.calendar.frequency}"
        if absent := (np.diff(times.calendar.positions[ranks])[within] - 1).sum():
            fate = "they count as gaps" if keep else "--nan-policy keep would count them as gaps"
            noun = "Times" if times.dates is None else "Dates"
            spacing += f". {noun} with no row: {absent:,}; {fate}"
    elif not is_common:
        spacing = ", on no regular calendar that the series share"
    elif times.dates is None:
        spacing = ", and are taken to be evenly spaced"
    else:
        spacing = ", on no regular calendar"
    notes.append(f"The rows run from {first} to {last}{spacing}.")
    return alignment


def _reading(keys: list[TimeColumn], rows: Ints, way: int) -> tuple[Timeline, Ints] | None:
    """Return the distinct times by one way of reading them, and the rank of each row's."""
    if keys[0].unread[rows].any():
        return None
    fields = [keys[0].readings[way][rows], *(key.readings[0][rows] for key in keys[1:])]
    ranks = np.zeros(rows.size, np.int64)
    for field in fields:
        own, distinct = pd.factorize(field, sort=True)
        ranks = pd.factorize(ranks * distinct.size + own, sort=True)[0]
    one_each = np.empty(ranks.max() + 1, np.int64)
    one_each[ranks] = np.arange(rows.size)
    fields = [field[one_each] for field in fields]
    dates = _as_dates(keys, fields)
    is_count = len(keys) == 1 and fields[0].dtype.kind == "f" and counts_time(keys[0].name)
    return Timeline(dates, counts=fields[0] if dates is None and is_count else None), ranks


def _spelled(times: Timeline) -> list[str]:
    """Return the first date and the last, to the precision that matters."""
    if times.dates is None:
        return []
    ends, frequency = times.dates[[0, -1]], times.calendar.frequency if times.calendar else ""
    if frequency == "quarterly":
        return [f"{1970 + m // 12}Q{m % 12 // 3 + 1}" for m in ends.astype("M8[M]").view(int)]
    unit = _PRECISIONS.get(frequency, "s" if (ends.view(int) % _DAY >= _SECOND).any() else "D")
    return [str(end).replace("T", " ") for end in ends.astype(f"M8[{unit}]")]


def _as_dates(keys: list[TimeColumn], fields: list[Floats]) -> Dates | None:
    """Return the dates that the fields spell, or None if they only count."""
    whole, parts = fields[0], dict(zip((key.unit for key in keys[1:]), fields[1:], strict=True))
    clock = {unit: parts.pop(unit) for unit in _CLOCK if unit in parts}
    if keys[0].unit not in (DATE, YEAR, COUNTER):
        return None
    times = whole if whole.dtype.kind == "i" else _from_numbers(whole, parts, keys[0])
    if times is None:
        return None
    # A time of day beside a full date may only repeat what that says.
    if np.unique(times).size < times.size:
        for unit, part in clock.items():
            times = times + (
                part % _DAY if part.dtype.kind == "i" else part * _CLOCK[unit] * _SECOND
            )
    dates = times.astype(np.int64)
    return dates.view("M8[us]") if (np.diff(dates) > 0).all() else None


def _from_numbers(whole: Floats, parts: dict[int, Floats], key: TimeColumn) -> Ints | None:
    """Return microseconds from years with their parts, packed dates, or serial numbers."""
    in_years = YEARS[0] <= whole.min() and whole.max() <= YEARS[1] + 1
    if key.unit == COUNTER and whole.min() < SERIAL_RANGES[1][0]:
        return None
    if in_years and not (whole % 1).any():
        ones = np.ones_like(whole)
        dates = dates_from_fields(whole, *_month_and_day(parts, ones, ones))
    else:
        dates = dates_from_numbers(whole, serial_days=key.unit == DATE)
    return None if dates is None else dates.view(np.int64)


def _month_and_day(parts: dict[int, Floats], month: Floats, day: Floats) -> tuple[Floats, Floats]:
    """Return them from the columns beside a year. One with no name has the next unit down."""
    quarters, months, weeks, days = map(time_unit, ("quarter", "month", "week", "day"))
    for unit, part in parts.items():
        if part.dtype.kind == "i":  # A month or a quarter that was spelled out.
            month = part.view("M8[us]").astype("M8[M]").view(np.int64) % 12 + 1.0
        elif unit == quarters:
            month = part * _MONTHS_IN_PART.get(part.max(), np.nan)
        elif unit == months and quarters not in parts:
            month = part
        elif unit in (months, days) or (unit == weeks and months in parts):
            day = part
    return month, day
