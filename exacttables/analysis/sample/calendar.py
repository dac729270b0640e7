"""Finds the regular calendar on which dates lie, and so the rows that are absent from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from exacttables._types import Bools, Floats, Ints

Dates: TypeAlias = NDArray[np.datetime64]

# Times are counted in microseconds.
_SECOND = 10**6
_HOUR = 3600 * _SECOND
_DAY = 24 * _HOUR
_CLOCK = {"hour": _HOUR, "minute": 60 * _SECOND, "second": _SECOND, "microsecond": 1}
# Day 0, 1 January 1970, was a Thursday.
_SATURDAY = 2
_TRADING = " on trading days"
_NAMES = {
    (12, "month"): "yearly",
    (6, "month"): "half-yearly",
    (3, "month"): "quarterly",
    (1, "month"): "monthly",
    (1, "week"): "weekly",
    (1, "day"): "daily",
    (1, "hour"): "hourly",
}

# If fewer steps than this are of one period, the dates are those of events.
_LEAST_SINGLE_STEPS = 1 / 3
# Numbers that were named as times are given more credit.
_LEAST_SINGLE_COUNTS = 1 / 10
SHOWS_CLOSURES = 60
"""So many rows, picked at random, miss a day of the week under once in 1,000 times."""
# This share of dates keep to their day of the week or month, or their tick. Holidays move the rest.
_PUNCTUAL = 0.8
# A day of the week is closed if it has less than this share of the rows of the busiest.
_CLOSED = 0.1
# A daily break is believed if rows lost at random would mimic one less often than this.
_BY_CHANCE = 0.01
# Holidays take up to about 8% of weekdays, and the lunar new year up to 8 in a row.
_HOLIDAY_SHARE = 0.08
_LONGEST_HOLIDAY = 8
# A night lasts at least this long, and this many steps.
_SHORTEST_NIGHT, _NIGHT_STEPS = 6 * _HOUR, 4
# Numbers such as 20014, 200152, 0959 and 2001365 end in a field that stops short of its base.
_LAST_FIELDS = {10: 4, 100: 59, 1000: 366}
# A step of a rounded number, such as 0.33 or 0.34, is within this share of the true step.
_ROUNDED = 0.05


@dataclass(frozen=True)
class Calendar:
    """A regular calendar, and the place of each row on it."""

    frequency: str
    """In words, such as "monthly", "daily on trading days" or "every 5 minutes"."""
    period: int | None
    """The rows in a season: a year of months or weeks, a week of days, or a day of hours."""
    positions: Ints
    """The periods since the earliest row. Weekends, holidays and nights are not counted."""
    has_closures: bool = False
    """Whether it skips such times. An absent row may then be a closure that was not recognised."""

    @property
    def absent(self) -> int:
        """The number of periods between the first row and the last that have no row."""
        return int(self.positions.max()) + 1 - self.positions.size

    @property
    def skips_nights(self) -> bool:
        """Whether it counts a step of a whole day as one of an hour or the like."""
        return self.has_closures and not self.frequency.endswith(_TRADING)

    def has_step_of(self, other: "Calendar") -> bool:
        """Return whether two calendars differ at most in their closures."""
        return self.frequency.removesuffix(_TRADING) == other.frequency.removesuffix(_TRADING)


def find_calendar(dates: Dates) -> Calendar | None:
    """Return the calendar of dates in any order, or None if they repeat or keep to none.

    >>> calendar = find_calendar(np.array(["2020-03-31", "2020-06-30", "2020-12-31"], "M8[D]"))
    >>> calendar.frequency, calendar.period, calendar.positions.tolist(), calendar.absent
    ('quarterly', 4, [0, 1, 3], 1)
    """
    if dates.size < 2 or np.isnat(dates).any():
        return None
    times = dates.astype("M8[us]").view(np.int64)
    order = times.argsort(kind="stable")
    times = times[order]
    if not np.diff(times).all():
        return None
    best = None
    for frequency, period, steps, has_closures in _candidates(times):
        positions = np.zeros(times.size, np.int64)
        positions[order[1:]] = steps.cumsum()
        calendar = Calendar(frequency, period, positions, has_closures)
        if not calendar.absent:
            return calendar
        if is_regular(steps) and (best is None or calendar.absent < best.absent):
            best = calendar
    return best


def find_steps(numbers: Floats) -> Calendar | None:
    """Return the calendar of increasing numbers that count time, or None if they keep to none.

    >>> find_steps(np.array([10.0, 15, 25, 30])).positions.tolist()
    [0, 1, 3, 4]
    """
    lengths = np.diff(numbers)
    if not (lengths.size and np.isfinite(lengths).all() and (least := lengths.min()) > 0):
        return None
    # 2001.4 has the fields of 20014.
    scale = 10 ** np.ceil(-np.log10(least) - _ROUNDED / 10).clip(0)
    digits = (numbers * scale).round(6)
    for base, most in _LAST_FIELDS.items():
        if least * scale <= most / 2 and (digits % base <= most).all() and np.ptp(digits // base):
            return None
    step = lengths[lengths < 1.5 * least].mean()
    steps = (lengths / step).round()
    if (
        np.mean(steps == 1) < _LEAST_SINGLE_COUNTS
        or np.abs(lengths / step - steps).max() > _ROUNDED
    ):
        return None
    positions = np.r_[0, steps.cumsum()].astype(np.int64)
    if positions.size >= SHOWS_CLOSURES and np.unique(positions % 7).size in (5, 6):
        return find_calendar(positions.astype("M8[D]"))  # They count days, and skip weekends.
    return Calendar(f"in steps of {step:.6g}", None, positions)


# The frequency, the period, the periods from each row to the next, and whether there are closures.
_Candidate: TypeAlias = tuple[str, int | None, Ints, bool]


def _candidates(times: Ints) -> Iterator[_Candidate]:
    """Yield the calendars that could hold these increasing times, the coarsest first."""
    usual = _lower_third(np.diff(times))
    if usual < 0.75 * _DAY:
        yield from _intraday(times, usual)
        return
    days = times // _DAY
    yield from _by_days(days, usual)
    # Summer time moves a stamp in universal time across midnight.
    if ((rounded := days[0] + (times - times[0] + _DAY // 2) // _DAY) != days).any():
        yield from _by_days(rounded, usual)
    if usual % _DAY and not usual % _HOUR:
        yield from _intraday(times, usual)


def _by_days(days: Ints, usual: int) -> Iterator[_Candidate]:
    if usual >= 25 * _DAY:
        months = days.view("M8[D]").astype("M8[M]")
        day = days - months.astype("M8[D]").view(np.int64)
        # Meetings held eight times a year are not a monthly series with gaps.
        punctual = np.mean(np.abs(day - np.median(day)) <= 4) >= _PUNCTUAL
        for candidate in _multiples(months.view(np.int64), "month", 12):
            if punctual or candidate[2].max() == 1:
                yield candidate
    if usual >= 5 * _DAY:
        weekdays = np.bincount(days % 7)
        if weekdays.max() >= _PUNCTUAL * days.size:
            yield from _multiples((days - weekdays.argmax() + 3) // 7, "week", 52)
        # Stata starts its 52 weeks again on each 1 January.
        years = days.view("M8[D]").astype("M8[Y]")
        weeks, rest = np.divmod(days - years.astype("M8[D]").view(np.int64), 7)
        if not rest.any():
            yield from _multiples(52 * years.view(np.int64) + weeks, "week", 52)
    yield from _daily(days)


def _multiples(counts: Ints, unit: str, cycle: int) -> Iterator[_Candidate]:
    """Yield the calendar whose period is the least step, if the others are multiples of it."""
    steps = np.diff(counts)
    if (least := int(steps.min())) and not (steps % least).any():
        yield _in_words(least, unit), _period(cycle, least), steps // least, False


def _daily(days: Ints) -> Iterator[_Candidate]:
    yield from _multiples(days, "day", 7)
    rows = np.bincount(days % 7, minlength=7)
    is_open = rows > _CLOSED * rows.max()
    week = int(is_open.sum())
    if week in (1, 7):
        return
    steps = np.maximum(np.diff(days // 7 * week + is_open.cumsum()[days % 7]), 1)
    if np.diff(days).min() != 1:
        if week >= 5 and (least := int(steps.min())) > 1 and not (steps % least).any():
            yield _in_words(least, "day") + _TRADING, None, steps // least, True
        return
    holidays = steps <= _LONGEST_HOLIDAY + 1
    if (steps[holidays] - 1).sum() <= _HOLIDAY_SHARE * days.size + _LONGEST_HOLIDAY:
        steps[holidays] = 1
    yield "daily" + _TRADING, week, steps, True


def _intraday(times: Ints, usual: int) -> Iterator[_Candidate]:
    lengths = np.diff(times)
    tick = int(np.median(lengths[np.abs(lengths - usual) <= usual // 4]))
    if tick > 10 * _SECOND:  # A logger's clock jitters.
        tick = round(tick / _SECOND) * _SECOND
    steps = np.maximum((lengths + tick // 2) // tick, 1)
    closed = _closures(times, steps, tick) if steps.max() > 1 else steps > 1
    if np.mean(closed | (np.abs(lengths - steps * tick) <= tick // 10)) < _PUNCTUAL:
        return
    steps[closed] = 1
    period = _period(_DAY, tick)
    if closed.any():  # A day has as many rows as usually lie between a time and the same next day.
        positions = np.r_[0, steps.cumsum()]
        _, early, late = np.intersect1d(times + _DAY, times, True, return_indices=True)
        period = _lower_third(positions[late] - positions[early]) if early.size else None
    unit = next(unit for unit, length in _CLOCK.items() if tick % length == 0)
    yield _in_words(tick // _CLOCK[unit], unit), period, steps, bool(closed.any())


def _closures(times: Ints, steps: Ints, tick: int) -> Bools:
    """Return which steps cross a night, a weekend or a daily break."""
    lengths, days, breaks = np.diff(times), times // _DAY, steps > 1
    slots, slot, rows = np.unique(times[1:] % _DAY, return_inverse=True, return_counts=True)
    # The market opens at a time of day that recurs, if the tick before it is hardly ever there.
    before = (slots - tick) % _DAY
    place = slots.searchsorted(before) % slots.size
    opens = np.where(slots[place] == before, rows[place], 0) <= _CLOSED * rows
    opens &= slots.size * breaks.mean() ** rows < _BY_CHANCE
    closed: Bools = breaks & opens[slot]
    nights = (lengths >= _SHORTEST_NIGHT) & (steps >= _NIGHT_STEPS)
    weekdays = np.bincount(days % 7, minlength=7)
    quiet_weekends = weekdays[_SATURDAY] <= _CLOSED * weekdays.max() and np.ptp(days) >= 7
    if 2 * nights.sum() >= np.count_nonzero(np.diff(days)) or quiet_weekends:
        closed |= nights
    # Even the longest holiday, with the weekends at its ends, is over in two weeks.
    return closed & (lengths <= 14 * _DAY)


def is_regular(steps: Ints) -> bool:
    """Return whether enough steps are of one period for the rest to be gaps."""
    return bool(steps.size and np.mean(steps == 1) >= _LEAST_SINGLE_STEPS)


def _lower_third(values: Ints) -> int:
    """Return the usual value, where gaps can only have made some greater."""
    rank = int(values.size * _LEAST_SINGLE_STEPS)
    return int(np.partition(values, rank)[rank])


def _period(cycle: int, step: int) -> int | None:
    return cycle // step if cycle > step and cycle % step == 0 else None


def _in_words(count: int, unit: str) -> str:
    return _NAMES.get((count, unit), f"every {unit}" if count == 1 else f"every {count} {unit}s")
