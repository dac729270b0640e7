"""The times of a sample: their order, their repeats, their calendar and their gaps.

`Timeline` holds the times of rows that the series share. `out_of_order` finds the rows out of
step, which draw a caution for the index of an array, and an error for a long frame or a file.
`files.times` first turns a file round, if its rows run newest first.
"""

import datetime
import re
from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exacttables._types import Bools, Floats, Ints, NanPolicy
from exacttables.analysis.sample.calendar import Calendar, Dates, find_calendar, find_steps
from exacttables.analysis.sample.dates import read_dates

_TIME_NAMES = ("time", "date", "datetime", "timestamp")
_COUNTER_NAMES = ("year", "quarter", "month", "week", "day", "t", "period", "step")
# Labels with these names count time within a date.
_CLOCK_NAMES = (*_TIME_NAMES, "quarter", "month", "week", "day", "hour", "minute", "second")
# A level with this many values within each year or day may count time, whatever its name.
_PARTS_OF_YEAR, _PARTS_OF_DAY = (4, 12), (24, 48, 96)
# A fault in no more than this share of the rows, such as the hour that repeats when summer time
# ends, hardly moves an autocorrelation.
_SLIGHT = 0.01
# Closures that were not recognised could account for this share of absent rows.
_POSSIBLY_CLOSED = 0.2
# A table may be transposed if it has at most this many rows, and that many times as many series.
_FEW_ROWS, _WIDER = 32, 5
# Neighbouring series are alike if their correlation is this many standard errors from 0.
_ALIKE = 3.5


class Doubt(NamedTuple):
    """A sign that the data are not the series that the user means to test."""

    sentence: str
    sure: bool
    """Whether it deserves a warning as well as a caution."""


def out_of_order(steps: NDArray[Any]) -> Bools:
    """Return which steps in time stand still, or go against the way in which most of them run."""
    signs = np.sign(steps)
    return np.asarray(signs != (1 if signs.sum() >= 0 else -1))


class Timeline:
    """The labels along an axis, and what they say of time. Each part is worked out on first use.

    Parameters
    ----------
    labels
        A pandas Index, an array or a list, if there are any.
    name
        That of the axis.
    is_shared
        Whether a row is the same time in every series.
    counts
        Increasing numbers that count the time of each row, if the labels are no dates.
    """

    def __init__(
        self,
        labels: Any = None,
        name: Hashable = None,
        *,
        is_shared: bool = True,
        counts: Floats | None = None,
    ) -> None:
        self.labels, self.name, self.is_shared, self.counts = labels, name, is_shared, counts

    @cached_property
    def dates(self) -> Dates | None:
        """The labels as dates, if they are."""
        return read_dates(self.labels, self.name)

    @cached_property
    def calendar(self) -> Calendar | None:
        """The regular calendar on which the rows lie, if there is one."""
        calendar = self.calendar_of(slice(None))
        if calendar and self._has_frequency:
            return replace(calendar, positions=calendar.positions.argsort().argsort())
        return calendar

    def calendar_of(self, rows: Ints | slice) -> Calendar | None:
        """Return the calendar that some of the rows would have alone."""
        if self.dates is not None:
            return find_calendar(self.dates[rows])
        return None if self.counts is None else find_steps(self.counts[rows])

    @property
    def is_reversed(self) -> bool:
        """Whether the dates run newest first, in most steps from row to row."""
        levels = self._levels or [self]
        dated = [level.dates for level in levels if level.dates is not None]
        steps = [np.diff(dates[~np.isnat(dates)].view(np.int64)) for dates in dated]
        return bool(sum(np.sign(each).sum() for each in steps) < 0)

    @property
    def _has_frequency(self) -> bool:
        # pandas keeps a frequency only on timestamps that follow it. Version 2 lets some be NaT.
        labels = self.labels
        return hasattr(labels, "tz") and labels.freq is not None and not labels.hasnans

    @property
    def _levels(self) -> list["Timeline"]:
        labels = self.labels
        names = labels.names if getattr(labels, "nlevels", 1) > 1 else ()
        return [Timeline(labels.get_level_values(i), name) for i, name in enumerate(names)]

    @cached_property
    def period(self) -> int | None:
        """The rows in a season."""
        return self.calendar.period if self.calendar else None

    @property
    def positions(self) -> Ints | None:
        """The place of each row on the calendar, if the rows run in order on one."""
        calendar = self.calendar
        is_ordered = calendar and not out_of_order(np.diff(calendar.positions)).any()
        return calendar.positions if calendar and is_ordered else None

    def doubt(
        self, policy: NanPolicy, series: "Timeline | None" = None, *, spacing: bool = True
    ) -> Doubt | None:
        """Return what speaks against taking each row as one step. The policy may accept gaps.

        ``series`` is the other axis, whose labels may show that time runs along it instead.
        Without ``spacing``, absent rows and uneven steps are passed over.
        """
        if self._has_frequency:
            return None
        if levels := self._levels:
            if any(level.dates is not None for level in levels):
                return _doubt_about_levels(levels, policy)
        elif self.dates is not None:
            disorder = _doubt_about_order(self.dates, self.labels)
            return disorder or (_doubt_about_gaps(self, policy) if spacing else None)
        elif self.counts is not None:
            return _doubt_about_gaps(self, policy) if spacing else None
        if series and _is_dated(series) and not _is_clock(self):
            return Doubt(
                "x looks transposed: its series are labelled by time, and its time axis is not. "
                "Transpose it, or pass the other axis.",
                sure=True,
            )
        return None


def likeliest(readings: list[Timeline]) -> Timeline:
    """Return the reading of the same labels that has the fullest calendar, or else spans most.

    01/02, 01/03 and so on are days or months, and as days they leave most of each year empty.
    """

    def unlikeliness(times: Timeline) -> tuple[float, float]:
        span = 0 if times.dates is None else np.ptp(times.dates.view(np.int64))
        return times.calendar.absent if times.calendar else np.inf, -float(span)

    return min(readings, key=unlikeliness)


def doubt_about_shape(rows: Floats, times: Timeline, series: Timeline) -> Doubt | None:
    """Return a doubt if one of the series in these rows seems to be time, or all its steps."""
    count, n = rows.shape
    for row, label in enumerate(() if series.labels is None else series.labels):
        if (names_time(label) or str(label) == "Unnamed: 0") and (rows[row] % 1 == 0).all():
            return Doubt(
                f"Column {label!r} of x seems to hold times, and was tested as a series. Make it "
                "the index, and give each series its own column.",
                sure=False,
            )
    is_timed = _is_clock(times) or times.dates is not None or times.counts is not None
    if is_timed or not (_are_years(series.labels) or _are_draws(rows, series.name)):
        return None
    return Doubt(
        f"x was tested as {count:,} series of {n:,} values, but time seems to run along its other "
        "axis, as in firms by years or chains by draws. If so, transpose it, or pass the other "
        "axis.",
        sure=False,
    )


def _are_years(labels: Any) -> bool:
    """Return whether there are several labels, and they are consecutive years."""
    if labels is None or len(labels) < 2 or not re.fullmatch(r"(19|20)\d\d", str(labels[0])):
        return False
    return all(str(label) == str(int(labels[0]) + i) for i, label in enumerate(labels))


def _are_draws(rows: Floats, name: Hashable) -> bool:
    """Return whether many short series are the draws of a few chains: by name, or by likeness."""
    count, n = rows.shape
    if n > _FEW_ROWS or count < _WIDER * n:
        return False
    with np.errstate(all="ignore"):
        across = rows - rows.mean(axis=0)
        correlation = np.vdot(across[1:], across[:-1]) / np.vdot(across, across)
    return name == "draw" or bool(abs(correlation) * count**0.5 > _ALIKE)


def names_time(label: Hashable) -> bool:
    """Return whether a column of whole numbers with this label is likely to hold times."""
    return isinstance(label, str) and label.lower() in (*_TIME_NAMES, *_COUNTER_NAMES)


def _is_dated(axis: Timeline) -> bool:
    return str(axis.name).lower() in _TIME_NAMES or read_dates(axis.labels) is not None


def _is_clock(axis: Timeline) -> bool:
    return str(axis.name).lower() in _CLOCK_NAMES or (
        axis.labels is not None and isinstance(axis.labels[0], datetime.time | datetime.timedelta)
    )


def _doubt_about_levels(levels: list[Timeline], policy: NanPolicy) -> Doubt | None:
    """Judge an index of several levels, of which one holds dates and another may stack series."""
    dated = [level for level in levels if level.dates is not None]
    finest = max(dated, key=lambda level: level.labels.nunique())
    others = [level for level in levels if level is not finest and level.labels.nunique() > 1]
    if finest.labels.is_unique or not others:
        return finest.doubt(policy)
    if not (
        ids := sorted((each for each in others if not _is_clock(each)), key=dated.__contains__)
    ):
        return None
    name = levels.index(ids[0]) if ids[0].name is None else ids[0].name
    parts = _PARTS_OF_YEAR if finest.labels.dtype.kind in "iu" else _PARTS_OF_DAY
    may_be_time = finest.labels.is_monotonic_increasing and ids[0].labels.nunique() in parts
    return Doubt(
        f"x seems to stack several series, one for each value of index level {name!r}, and they "
        f"were tested as one. Give each its own column, with x.unstack({name!r}).",
        sure=not may_be_time,
    )


def _doubt_about_order(dates: Dates, labels: Any) -> Doubt | None:
    if (undated := np.isnat(dates)).any():
        return Doubt(
            f"x has a row with no date, at position {undated.argmax()}, which was tested where it "
            "stands. Check that it belongs there.",
            sure=False,
        )
    steps = np.diff(dates.view(np.int64))
    if not (faults := out_of_order(steps)).any():
        return None
    backward = float(np.mean(faults & (steps != 0)))
    distinct, places, counts = np.unique(dates, return_index=True, return_counts=True)
    many = dates.size - distinct.size > _SLIGHT * dates.size
    if distinct.size == dates.size or not (many or backward <= _SLIGHT):
        return Doubt(
            f"The dates of x are out of order, first at {labels[faults.argmax() + 1]}, and the "
            "rows were tested as they stand. Sort them by date.",
            sure=backward > _SLIGHT,
        )
    # Trades in order may share a time of day, but not every time equally.
    has_times = (distinct != distinct.astype("M8[D]")).any()
    return Doubt(
        f"x has repeated dates, such as {labels[places[counts.argmax()]]}: {dates.size:,} rows "
        f"have {distinct.size:,} dates, and each row was tested as a step of time. Drop any "
        "duplicates, and give each series its own column.",
        sure=bool(many and not (has_times and np.ptp(counts) > 0 and not backward)),
    )


def _doubt_about_gaps(times: Timeline, policy: NanPolicy) -> Doubt | None:
    dates, calendar, labels = times.dates, times.calendar, times.labels
    noun = "times" if dates is None else "dates"
    if calendar is None:
        moments = times.counts if dates is None else dates.view(np.int64)
        if moments is None or moments.size < 2:
            return None
        short, long = np.percentile(np.abs(np.diff(moments)), [25, 75])
        uneven = f"The {noun} of x are unevenly spaced, so a lag counts rows and not time."
        return Doubt(uneven, sure=False) if long >= 2 * short else None
    if not (absent := calendar.absent) or policy == "keep":
        return None
    first = (np.abs(np.diff(calendar.positions)) > 1).argmax()
    omit = policy == "omit"
    allowed = _POSSIBLY_CLOSED if calendar.has_closures else _SLIGHT
    span = calendar.positions.size + absent
    return Doubt(
        f"The {noun} of x are {calendar.frequency}, but {absent:,} of {span:,} "
        f"{'is' if absent == 1 else 'are'} absent, first between {labels[first]} and "
        f"{labels[first + 1]}. The gaps were closed, so a lag counts rows and not time."
        + ("" if omit else " Pass nan_policy='keep' to leave them, or 'omit' to accept that."),
        sure=not omit and absent > allowed * span,
    )
