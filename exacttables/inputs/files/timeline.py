"""Gives each row its place among the rows of all the series, and says what time they span."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from exacttables._types import Floats, Ints
from exacttables.inputs.calendar import Calendar, Dates, find_calendar
from exacttables.inputs.files.dates import YEARS
from exacttables.inputs.files.order import TimeColumn
from exacttables.inputs.files.roles import COUNTER, SERIAL_RANGES
from exacttables.inputs.files.time_names import DATE, YEAR, time_unit

_SECOND, _DAY = 10**6, 86_400 * 10**6
# The microseconds in a unit of each of `SERIAL_RANGES`, and the count at which 1970 begins.
_SERIALS = ((_DAY, 25_569), (_SECOND, 0), (1000, 0))
_CLOCK = {time_unit("hour"): 3600, time_unit("minute"): 60, time_unit("second"): 1}
# A column that counts up to so many within a year counts periods of so many months.
_MONTHS_IN_PART = {2: 6, 4: 3, 12: 1}
_PRECISIONS = {"yearly": "Y", "half-yearly": "M", "monthly": "M"}
# Series that share so few dates are not lined up, once their frame would have so many cells.
_MOST_CELLS_A_ROW, _SMALL_FRAME = 20, 10**7


class Timeline(NamedTuple):
    """Where the rows go in a frame with a column for each series."""

    places: Ints
    period: int | None
    is_shared: bool
    """Whether a place is the same time in every series."""
    dates: Dates | None = None
    """That of each place, if they are shared, with NaT where there is no row."""


def place_rows(
    keys: list[TimeColumn], rows: Ints, codes: Ints, notes: list[str], *, keep: bool
) -> Timeline:
    """Return the places of rows that run by series, oldest first. ``codes`` has the series of each.

    With ``keep``, a date that is absent from a regular calendar has a place too.
    """
    within = np.diff(codes) == 0
    starts = np.flatnonzero(np.r_[True, ~within])
    lengths = np.diff(starts, append=rows.size)
    counts = np.arange(rows.size) - starts.repeat(lengths)
    readings = [_Times.read(keys, rows, way) for way in range(len(keys[0].readings) if keys else 0)]
    rising = [times for times in readings if times and (np.diff(times.ranks)[within] > 0).all()]
    if not rising:
        return Timeline(counts, None, not keys or starts.size == 1)
    # 01/02, 01/03 and so on rise as days and as months, and the fuller calendar is the right one.
    times = min(rising, key=_Times.unlikeliness)
    calendar, places = times.calendar, times.ranks
    is_common = bool((lengths == times.distinct).all())
    if calendar:
        on_calendar = calendar.positions[times.ranks]
        steps = np.r_[np.where(within, np.diff(on_calendar), np.inf), np.inf]
        # A quarterly series among monthly ones is not a monthly series with gaps.
        is_common |= bool((np.minimum.reduceat(steps, starts)[lengths > 3] == 1).all())
        calendar, places = calendar if is_common else None, on_calendar if keep else places
    is_sparse = starts.size * times.distinct > max(_MOST_CELLS_A_ROW * rows.size, _SMALL_FRAME)
    if is_shared := (is_common or not keep) and not is_sparse:
        counts = places
    elif keep and times.dates is not None:
        own = map(find_calendar, np.split(times.dates[times.ranks], starts[1:]))
        for start, length, each in zip(starts, lengths, own, strict=True):
            if each:
                counts[start : start + length] = each.positions

    ends = rows[[times.ranks.argmin(), times.ranks.argmax()]]
    first, last = times.spelled() or (" ".join(key.cells[row] for key in keys) for row in ends)
    if calendar:
        spans = on_calendar[starts + lengths - 1] - on_calendar[starts] + 1
        fate = "they count as gaps" if keep else "--nan-policy keep would count them as gaps"
        absent = (spans - lengths).sum()
        spacing = f", {calendar.frequency}" + f". Dates with no row: {absent:,}; {fate}" * bool(
            absent
        )
    elif times.dates is None:
        spacing = ", and are taken to be evenly spaced"
    else:
        spacing = ", on no regular calendar" + " that the series share" * (not is_common)
    notes.append(f"The rows run from {first} to {last}{spacing}.")
    dates = None
    if is_shared and times.dates is not None:
        dates = np.full(counts.max() + 1, "NaT", times.dates.dtype)
        dates[counts] = times.dates[times.ranks]
    return Timeline(counts, calendar.period if calendar else None, is_shared, dates)


class _Times(NamedTuple):
    """One way to read the time of each row."""

    ranks: Ints
    distinct: int
    dates: Dates | None
    """The distinct times in order, if they are dates."""
    calendar: Calendar | None

    @classmethod
    def read(cls, keys: list[TimeColumn], rows: Ints, way: int) -> "_Times | None":
        if keys[0].unread[rows].any():
            return None
        fields = [keys[0].readings[way][rows], *(key.readings[0][rows] for key in keys[1:])]
        ranks = np.zeros(rows.size, np.int64)
        for field in fields:
            own, distinct = pd.factorize(field, sort=True)
            ranks = pd.factorize(ranks * distinct.size + own, sort=True)[0]
        one_each = np.empty(ranks.max() + 1, np.int64)
        one_each[ranks] = np.arange(rows.size)
        dates = _as_dates(keys, [field[one_each] for field in fields])
        return cls(ranks, one_each.size, dates, None if dates is None else find_calendar(dates))

    def unlikeliness(self) -> tuple[float, float]:
        span = 0 if self.dates is None else np.ptp(self.dates.view(np.int64))
        return self.calendar.absent if self.calendar else np.inf, -float(span)

    def spelled(self) -> list[str]:
        """Return the first date and the last, to the precision that matters."""
        if self.dates is None:
            return []
        ends, frequency = self.dates[[0, -1]], self.calendar.frequency if self.calendar else ""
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
