"""Reads the time of each row from the columns that tell it, and says what time the rows span."""

import numpy as np
import pandas as pd

from exacttables._types import Floats, Ints
from exacttables.analysis.files.order import TimeColumn
from exacttables.analysis.files.roles import COUNTER, SERIAL_RANGES
from exacttables.analysis.files.time_names import DATE, YEAR, time_unit
from exacttables.analysis.sample.calendar import Dates
from exacttables.analysis.sample.date_text import YEARS
from exacttables.analysis.sample.timeline import Alignment, Timeline, line_up

_SECOND, _DAY = 10**6, 86_400 * 10**6
# The microseconds in a unit of each of `SERIAL_RANGES`, and the count at which 1970 begins.
_SERIALS = ((_DAY, 25_569), (_SECOND, 0), (1000, 0))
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
    rising = [each for each in readings if each and (np.diff(each[1])[within] > 0).all()]
    if not rising:
        counts = np.arange(rows.size) - codes.searchsorted(codes)
        return Alignment(counts, Timeline(is_shared=not keys or within.all()), is_common=False)
    # 01/02, 01/03 and so on rise as days and as months, and the fuller calendar is the right one.
    times, ranks = min(rising, key=lambda each: _unlikeliness(each[0]))
    alignment = line_up(times, ranks, codes, keep=keep)

    ends = rows[[ranks.argmin(), ranks.argmax()]]
    first, last = _spelled(times) or (" ".join(key.cells[row] for key in keys) for row in ends)
    if times.calendar and alignment.is_common:
        spacing = f", {times.calendar.frequency}"
        if absent := (np.diff(times.calendar.positions[ranks])[within] - 1).sum():
            fate = "they count as gaps" if keep else "--nan-policy keep would count them as gaps"
            spacing += f". Dates with no row: {absent:,}; {fate}"
    elif times.dates is None:
        spacing = ", and are taken to be evenly spaced"
    else:
        spacing = ", on no regular calendar" + " that the series share" * (not alignment.is_common)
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
    return Timeline(_as_dates(keys, [field[one_each] for field in fields])), ranks


def _unlikeliness(times: Timeline) -> tuple[float, float]:
    span = 0 if times.dates is None else np.ptp(times.dates.view(np.int64))
    return times.calendar.absent if times.calendar else np.inf, -float(span)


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
    year, month, day = whole, np.ones_like(whole), np.ones_like(whole)
    if key.unit != COUNTER and YEARS[0] <= whole.min() and whole.max() <= YEARS[1] + 1:
        year, share = np.divmod(whole, 1)
        hundredths = (100 * share).round(6)
        if np.isin(hundredths, range(1, 13)).all():  # 2001.01 to 2001.12
            month = hundredths
        elif share.any():
            month = 1 + np.floor(12 * share + 0.06)  # 1.08 is February, rounded down.
        else:
            month, day = _month_and_day(parts, month, day)
    elif key.unit == DATE and 100 * YEARS[0] <= whole.min() and whole.max() < 10**4 * YEARS[1]:
        if whole.max() > 100 * YEARS[1]:
            whole, day = np.divmod(whole, 100)
        year, month = np.divmod(whole, 100)
    else:
        for (low, high), (length, epoch) in zip(SERIAL_RANGES, _SERIALS, strict=True):
            if low <= whole.min() and whole.max() <= high and (key.unit == DATE or low >= 1e8):
                return ((whole - epoch) * length / 1000).round().astype(np.int64) * 1000
        return None
    if not (np.isin(month, range(1, 13)).all() and np.isin(day, range(1, 367)).all()):
        return None
    months = (12 * (year - 1970) + month - 1).astype(np.int64).view("M8[M]")
    times: Ints = months.astype("M8[us]").view(np.int64) + _DAY * (day - 1).astype(np.int64)
    return times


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
