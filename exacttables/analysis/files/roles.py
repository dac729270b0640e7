"""Tells columns of values from columns of dates, years and row numbers."""

import numpy as np

from exacttables._types import Floats
from exacttables.analysis.files.time_names import DATE, YEAR, hints_at_time, time_unit
from exacttables.analysis.sample.date_text import YEARS
from exacttables.analysis.sample.dates import SERIAL_RANGES, dates_from_packed

COUNTER = -1
"""The unit of a column that only counts: row numbers, seconds, a spreadsheet's day numbers."""

# Steps of a decimal year differ by this share when they are rounded, as 0.08 and 0.09 do.
_STEP_TOLERANCE = 0.15
# Fewer rows than this show no pattern.
_FEWEST_ROWS = 3


def time_units(names: list[str], numbers: dict[int, Floats], others: int) -> dict[int, int]:
    """Return the unit of each column of numbers that tells the time, by its position.

    The table has so many ``others``, which hold no numbers.
    """
    present = {i: column[~np.isnan(column)] for i, column in numbers.items()}
    first, last = min(numbers, default=0), max(numbers, default=0)
    times: dict[int, int] = {}
    for i, column in present.items():
        unit = time_unit(names[i])
        if unit and unit > YEAR and column.size and column.min() >= YEARS[0]:
            unit = DATE  # A month such as 202001 has its year in it.
        if unit is None:
            unit = _evident_unit(names[i], column, leads=i == first and (i < last or not others))
        if unit is None and times.get(i - 1, DATE) >= YEAR and i < last:
            unit = times[i - 1] + 1 if _subdivides(names[i], numbers[i], numbers[i - 1]) else None
        if unit is not None:
            times[i] = unit

    # Whole numbers may rise one by one, or lie near 2000, and still be the only data there is.
    if last in times and len(times) == len(numbers) and time_unit(names[last]) is None:
        alone = len(numbers) + others == 1
        closes_row = last == len(names) - 1 and not hints_at_time(names[last])
        vouched = names[last] or (others and times[last] == COUNTER)
        if (alone and times[last] != DATE) or (last and closes_row and vouched):
            del times[last]
    return times


def is_numbering(column: Floats) -> bool:
    """Return whether whole numbers fill most of their range, seldom twice, in whatever order."""
    distinct = len(np.unique(column))
    return _is_whole(column) and 10 * distinct >= 9 * max(len(column), float(np.ptp(column)) + 1)


def _evident_unit(name: str, column: Floats, *, leads: bool) -> int | None:
    """Return the unit of time that a column's values show, with less proof if its name helps."""
    if len(column) < _FEWEST_ROWS:
        return None
    low, high = column.min(), column.max()
    if max(high, -low) > 2**63:
        return None
    steps = np.diff(column)
    steady = bool(steps.min() >= 0 or steps.max() <= 0) and high > low
    hinted = hints_at_time(name)
    expected = hinted or (leads and not name)
    if not (steady or expected or low >= YEARS[0]):
        return None
    usual = np.median(steps)
    even = usual != 0 and bool((np.abs(steps - usual) <= _STEP_TOLERANCE * abs(usual)).all())
    in_years = YEARS[0] <= low and high <= YEARS[1]

    if not _is_whole(column):
        if in_years and even and abs(usual) < 1:
            return DATE
        return COUNTER if leads and steady and (hinted or (even and not name)) else None
    if _are_packed_dates(column):
        return DATE
    numbering = is_numbering(column)
    if in_years and (numbering or (steady and (even or expected or np.abs(steps).max() == 1))):
        return YEAR if expected or steady else None
    if (steps == steps[0]).all() and steady:
        return COUNTER
    serial = any(least <= low and high <= most for least, most in SERIAL_RANGES)
    mostly_ones = 2 * np.count_nonzero(steps == np.sign(usual)) > len(steps) and usual != 0
    if steady and hinted and (leads or even or mostly_ones):
        return COUNTER
    if steady and leads and (mostly_ones or (serial and even)):
        return COUNTER
    return COUNTER if expected and numbering else None


def _subdivides(name: str, column: Floats, coarser: Floats) -> bool:
    """Return whether a column counts within the one before, as months do within years."""
    within = np.diff(column)[np.diff(coarser) == 0]
    counts = 2 * np.isin(within, (-1, 0, 1)).sum() > len(within) >= (len(column) - 1) / 2
    return bool(counts) and _is_whole(column) and (not name or hints_at_time(name))


def _is_whole(column: Floats) -> bool:
    return bool((column == np.floor(column)).all())


def _are_packed_dates(column: Floats) -> bool:
    """Return whether whole numbers all spell yyyymm or the like, and vary as dates do."""
    if (dates := dates_from_packed(column)) is None:
        return False
    return 2 * len(np.unique(column)) > len(column) or len(np.unique(dates.astype("M8[Y]"))) > 1
