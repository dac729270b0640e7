"""Puts the rows of a table in order of time, and then places them on a timeline.

`time_keys` picks the columns that tell the time, `time_order` reverses, sorts or refuses the rows,
and `place_rows` hands their times to `sample.alignment`, where they meet those of frames.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from exacttables._text import quote
from exacttables._types import Bools, Floats, Ints
from exacttables.analysis.files.hints import Order
from exacttables.analysis.files.roles import COUNTER, is_numbering
from exacttables.analysis.files.time_names import DATE, YEAR, counts_time, time_unit
from exacttables.analysis.sample.alignment import Alignment, line_up, own_places
from exacttables.analysis.sample.calendar import Dates
from exacttables.analysis.sample.date_text import UNREAD, YEARS, has_year, match_date, read_instants
from exacttables.analysis.sample.dates import (
    SERIAL_RANGES,
    dates_from_fields,
    dates_from_numbers,
)
from exacttables.analysis.sample.shapes import Texts, shape_of
from exacttables.analysis.sample.timeline import Timeline, likeliest, out_of_order

# Minutes and seconds count this far before they go round.
_LONGEST_CYCLE = 60
_AS_THEY_STAND = "--order oldest-first or --order newest-first to take the rows as they stand"
_SECOND, _DAY = 10**6, 86_400 * 10**6
_CLOCK = {time_unit("hour"): 3600, time_unit("minute"): 60, time_unit("second"): 1}
# A column that counts up to so many within a year counts periods of so many months.
_MONTHS_IN_PART = {2: 6, 4: 3, 12: 1}
_PRECISIONS = {"yearly": "Y", "half-yearly": "M", "monthly": "M"}


class TimeColumn(NamedTuple):
    """A column that tells when, in whole or in part."""

    name: str
    cells: Texts
    unit: int
    readings: Sequence[NDArray[Any]]
    """Numbers that rise with time; several if the day may come before or after the month."""
    unread: Bools

    @classmethod
    def of_dates(cls, name: str, cells: Texts) -> "TimeColumn":
        """Return a column of dates, months, quarters or times of day that are spelled out."""
        readings = read_instants(cells)
        unread = readings[0] == UNREAD
        match = match_date(shape_of(cells[unread.argmin()]))
        if match and has_year(match):
            return cls(name, cells, DATE, readings, unread)
        part = "hour" if match and match["hour"] else "month"
        return cls(name, cells, time_unit(part) or 0, readings, unread)

    @classmethod
    def of_numbers(cls, name: str, cells: Texts, unit: int, values: Floats) -> "TimeColumn":
        """Return a column of years, row numbers and the like."""
        unread = np.isnan(values)
        if unit == YEAR and unread.any() and not unread[0]:
            # Printed tables give each year once, on its first row.
            values = values[np.maximum.accumulate(np.arange(len(cells)) * (cells != ""))]
        return cls(name, cells, unit, [values], np.isnan(values))


def time_order(
    keys: list[TimeColumn],
    lines: Ints,
    rows: Ints,
    codes: Ints,
    order: Order | None,
    notes: list[str],
) -> Ints:
    """Return the rows given, oldest first within each series.

    The rows come one series after another, and ``codes`` has the series of every row of the table.
    """
    within = np.flatnonzero(np.diff(codes[rows]) == 0)
    backwards = rows[::-1][codes[rows[::-1]].argsort(kind="stable")]
    if order in ("oldest-first", "newest-first"):
        notes.append(f"Took the rows to be {order.replace('-', ' ')}, as --order says.")
        return rows if order == "oldest-first" else backwards
    if not keys:
        if order:
            raise ValueError(f"has no dates to sort by; pass {_AS_THEY_STAND}")
        notes.append("Found no dates, so took the rows to be oldest first.")
        return rows
    name = quote(keys[0].name)

    def when(row: int) -> str:
        return quote(" ".join(key.cells[row] for key in keys))

    for key in keys:
        if key.unread[rows].any():
            row = rows[key.unread[rows].argmax()]
            # A row labelled by a word, or an end row with no label, holds totals or codes.
            is_outer = lines[row] in (lines[rows].min(), lines[rows].max())
            is_other = "0" not in shape_of(key.cells[row]) and (key.cells[row] or is_outer)
            remedy = "remove the row" if is_other else f"pass {_AS_THEY_STAND}"
            raise ValueError(
                f"line {lines[row]}: {quote(key.cells[row])} in column {quote(key.name)} is not a "
                f"date like the others; correct it, or {remedy}"
            )
    readings = _moments(keys, rows)
    if order == "by-date":
        sortings = [np.lexsort([reading, codes[rows]]) for reading in readings]
        if any((sorting != sortings[0]).any() for sorting in sortings):
            raise ValueError(
                f"line {lines[rows[0]]}: dates such as {when(rows[0])} can be sorted in more than "
                f"one way; write them as yyyy-mm-dd, or pass {_AS_THEY_STAND}"
            )
        rows, readings = rows[sortings[0]], [readings[0][sortings[0]]]
        notes.append(f"Sorted the rows by column {name}.")

    steps = [np.sign(np.diff(reading))[within] for reading in readings]
    rising, falling = (any((step == sign).all() for step in steps) for sign in (1, -1))
    if rising and falling and within.size:
        raise ValueError(
            f"line {lines[rows[0]]}: dates such as {when(rows[0])} rise or fall, depending on "
            f"whether the day comes first; pass {_AS_THEY_STAND}"
        )
    if rising:
        return rows
    if falling:
        notes.append(f"Reversed the rows, since column {name} has the newest first.")
        return backwards

    steadiest = max(steps, key=lambda step: abs(step.sum()))
    first = out_of_order(steadiest).argmax()
    before, row = rows[within[first] :][:2]
    where = f"line {lines[row]}: {when(row)} in column {name}"
    is_long = codes.any()
    if steadiest[first] == 0:
        remedy = (
            "add --by for a column that tells them apart" if is_long else f"pass {_AS_THEY_STAND}"
        )
        raise ValueError(
            f"{where} repeats the date on line {lines[before]}; remove one row, or {remedy}"
        )
    # Sorting is no advice if dates repeat too, and then this raises.
    time_order(keys, lines, rows, codes, "by-date", [])
    remedy = "pass --order by-date to sort" + f", or {_AS_THEY_STAND}" * (not is_long)
    raise ValueError(f"{where} is out of order after {when(before)}; {remedy}")


def time_keys(columns: list[TimeColumn], rows: Ints) -> list[TimeColumn]:
    """Return the columns that order the rows, the coarsest first."""
    parts = sorted((column for column in columns if column.unit > YEAR), key=lambda c: c.unit)
    for unit in (DATE, YEAR):
        if whole := [column for column in columns if column.unit == unit]:
            # A vendor may give one date of release to all rows, beside the date of each.
            best = max(whole, key=lambda c: np.count_nonzero(np.diff(c.readings[0][rows])))
            return [best, *(part for part in parts if not part.unread[rows].any())]
    # Months or hours alone go round, so they order the rows only if they never come back.
    for column in columns:
        values = column.readings[0][rows]
        if not column.unread[rows].any() and (
            column.unit == COUNTER
            or abs(np.sign(np.diff(values)).sum()) == len(rows) - 1
            or (values.max() > _LONGEST_CYCLE and is_numbering(values))
        ):
            return [column]
    return []


def _moments(keys: list[TimeColumn], rows: Ints) -> list[NDArray[Any]]:
    """Return one number for each row that rises with its time, for each way of reading it."""
    readings = [reading[rows] for reading in keys[0].readings]
    for key in keys[1:]:
        finer, distinct = pd.factorize(key.readings[0][rows], sort=True)
        readings = [pd.factorize(each, sort=True)[0] * distinct.size + finer for each in readings]
    return readings


def place_rows(
    keys: list[TimeColumn], rows: Ints, codes: Ints, notes: list[str], *, keep: bool
) -> Alignment:
    """Return what `line_up` does for rows that run by series, oldest first, and add a note."""
    within = np.diff(codes) == 0
    rising: dict[Timeline, Ints] = {}
    if keys and not keys[0].unread[rows].any():
        for way, reading in enumerate(_moments(keys, rows)):
            if (np.diff(reading)[within] > 0).all():
                _, firsts, ranks = np.unique(reading, return_index=True, return_inverse=True)
                rising[_timeline(keys, rows[firsts], way)] = ranks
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


def _timeline(keys: list[TimeColumn], rows: Ints, way: int) -> Timeline:
    """Return the times of rows that are distinct and in order, by one way of reading them."""
    whole = keys[0].readings[way][rows]
    parts = {key.unit: key.readings[0][rows] for key in keys[1:]}
    dates = _as_dates(whole, keys[0].unit, parts)
    # A time of day beside a full date may only repeat what that says.
    if dates is not None and np.unique(dates).size < dates.size:
        dates = dates + _time_of_day(parts)
    if dates is not None and (np.diff(dates.view(np.int64)) > 0).all():
        return Timeline(dates)
    is_count = not parts and whole.dtype.kind == "f" and counts_time(keys[0].name)
    return Timeline(counts=whole if is_count else None)


def _spelled(times: Timeline) -> list[str]:
    """Return the first date and the last, to the precision that matters."""
    if times.dates is None:
        return []
    ends, frequency = times.dates[[0, -1]], times.calendar.frequency if times.calendar else ""
    if frequency == "quarterly":
        return [f"{1970 + m // 12}Q{m % 12 // 3 + 1}" for m in ends.astype("M8[M]").view(int)]
    unit = _PRECISIONS.get(frequency, "s" if (ends.view(int) % _DAY >= _SECOND).any() else "D")
    return [str(end).replace("T", " ") for end in ends.astype(f"M8[{unit}]")]


def _as_dates(whole: Floats, unit: int, parts: dict[int, Floats]) -> Dates | None:
    """Return the dates that a column spells, with its parts if it has years, or None."""
    if unit > YEAR or (unit == COUNTER and whole.min() < SERIAL_RANGES[1][0]):
        return None
    if whole.dtype.kind == "i":  # Dates that were spelled out.
        return whole.view("M8[us]")
    if YEARS[0] <= whole.min() and whole.max() <= YEARS[1] + 1 and not (whole % 1).any():
        return dates_from_fields(whole, *_month_and_day(parts))
    return dates_from_numbers(whole, serial_days=unit == DATE)


def _time_of_day(parts: dict[int, Floats]) -> NDArray[np.timedelta64]:
    """Return the time since midnight, from a clock that was spelled out or from its fields."""
    microseconds = sum(
        part % _DAY if part.dtype.kind == "i" else part * _CLOCK[unit] * _SECOND
        for unit, part in parts.items()
        if unit in _CLOCK
    )
    return np.asarray(microseconds).astype("m8[us]")


def _month_and_day(parts: dict[int, Floats]) -> tuple[Floats | int, Floats | int]:
    """Return them from the columns beside a year. One with no name has the next unit down."""
    quarters, months, weeks, days = map(time_unit, ("quarter", "month", "week", "day"))
    month: Floats | int = 1
    day: Floats | int = 1
    for unit, part in parts.items():
        if part.dtype.kind == "i" and unit not in _CLOCK:  # A month or quarter, spelled out.
            month = part.view("M8[us]").astype("M8[M]").view(np.int64) % 12 + 1.0
        elif unit == quarters:
            month = part * _MONTHS_IN_PART.get(part.max(), np.nan)
        elif unit == months and quarters not in parts:
            month = part
        elif unit in (months, days) or (unit == weeks and months in parts):
            day = part
    return month, day
