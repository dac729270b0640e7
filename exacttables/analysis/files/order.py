"""Puts the rows of a table in order of time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exacttables._text import quote
from exacttables._types import Bools, Floats, Ints
from exacttables.analysis.files.hints import Order
from exacttables.analysis.files.roles import COUNTER, is_numbering
from exacttables.analysis.files.time_names import DATE, YEAR, time_unit
from exacttables.analysis.sample.date_text import UNREAD, has_year, match_date, read_instants
from exacttables.analysis.sample.shapes import Texts, shape_of
from exacttables.analysis.sample.timeline import find_disorder

# Minutes and seconds count this far before they go round.
_LONGEST_CYCLE = 60
_AS_THEY_STAND = "--order oldest-first or --order newest-first to take the rows as they stand"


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
    finer = [key.readings[0][rows] for key in keys[1:]]
    readings = [[reading[rows], *finer] for reading in keys[0].readings]
    if order == "by-date":
        sortings = [np.lexsort([*reading[::-1], codes[rows]]) for reading in readings]
        if any((sorting != sortings[0]).any() for sorting in sortings):
            raise ValueError(
                f"line {lines[rows[0]]}: dates such as {when(rows[0])} can be sorted in more than "
                f"one way; write them as yyyy-mm-dd, or pass {_AS_THEY_STAND}"
            )
        rows, readings = rows[sortings[0]], [[key[sortings[0]] for key in readings[0]]]
        notes.append(f"Sorted the rows by column {name}.")

    steps = [_steps(reading)[within] for reading in readings]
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

    disorder = find_disorder(max(steps, key=lambda step: abs(step.sum())))
    assert disorder
    before, row = rows[within[disorder.first] :][:2]
    where = f"line {lines[row]}: {when(row)} in column {name}"
    is_long = codes.any()
    if disorder.is_repeat:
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
            or abs(_steps([values]).sum()) == len(rows) - 1
            or (values.max() > _LONGEST_CYCLE and is_numbering(values))
        ):
            return [column]
    return []


def _steps(keys: Sequence[NDArray[Any]]) -> Ints:
    """Return 1, 0 or -1 for each row that is later than, level with or earlier than the last."""
    steps = np.zeros(max(len(keys[0]) - 1, 0), dtype=np.int8)
    for key in keys:
        steps = np.where(steps, steps, np.sign(np.diff(key)).astype(np.int8))
    return steps
