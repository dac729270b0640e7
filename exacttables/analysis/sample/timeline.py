"""The one place where time is judged: its order, its repeats, its calendar and its gaps.

Arrays, frames and files all come here. `Timeline` holds the times of rows that the series share.
`line_up` makes one from the rows of a long table. `find_disorder` finds the first row out of step,
which is a caution for the index of an array, and an error for a long frame or a file.
"""

import datetime
from collections.abc import Hashable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exacttables._types import Floats, Ints, NanPolicy
from exacttables.analysis.sample.calendar import Calendar, Dates, find_calendar
from exacttables.analysis.sample.dates import read_dates

_TIME_NAMES = ("time", "date", "datetime", "timestamp")
# Labels with these names count time within a date.
_CLOCK_NAMES = (*_TIME_NAMES, "quarter", "month", "week", "day", "hour", "minute", "second")
# A level with this many values within each year or day may count time, whatever its name.
_PARTS_OF_YEAR, _PARTS_OF_DAY = (4, 12), (24, 48, 96)
# A fault in no more than this share of the rows, such as the hour that repeats when summer time
# ends, hardly moves an autocorrelation.
_SLIGHT = 0.01
# Closures that were not recognised could account for this share of absent rows.
_POSSIBLY_CLOSED = 0.2
# A series keeps to the times that the others have if at least this share of its steps are of one.
_LEAST_SINGLE_STEPS = 1 / 3
# Series are not lined up if that takes over 20 cells for each value, and over 1e7 in all.
_MOST_CELLS_A_ROW, _SMALL_FRAME = 20, 10**7
# So many times by series take 2 GB.
MOST_CELLS = 250_000_000


class Doubt(NamedTuple):
    """A sign that the data are not the series that the user means to test."""

    sentence: str
    sure: bool
    """Whether it deserves a warning as well as a caution."""


class Disorder(NamedTuple):
    """The steps from row to row that go against the way in which most of them run."""

    first: int
    is_repeat: bool
    """Whether the first stands still, and does not go back."""
    backward: float
    """The share that go back."""


def find_disorder(steps: NDArray[Any]) -> Disorder | None:
    """Return None if steps in time are all forward or all backward, and otherwise the fault."""
    signs = np.sign(steps) * (1 if np.sign(steps).sum() >= 0 else -1)
    if (signs > 0).all():
        return None
    first = int((signs <= 0).argmax())
    return Disorder(first, not signs[first], float(np.mean(signs < 0)))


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
    """

    def __init__(
        self, labels: Any = None, name: Hashable = None, *, is_shared: bool = True
    ) -> None:
        self.labels, self.name, self.is_shared = labels, name, is_shared

    @cached_property
    def dates(self) -> Dates | None:
        """The labels as dates, if they are."""
        return read_dates(self.labels, self.name)

    @cached_property
    def calendar(self) -> Calendar | None:
        """The regular calendar on which the dates lie, if there is one."""
        return None if self.dates is None else find_calendar(self.dates)

    @property
    def is_reversed(self) -> bool:
        """Whether the dates run newest first, in most steps from row to row."""
        return self.dates is not None and np.sign(np.diff(self.dates.view(np.int64))).sum() < 0

    @cached_property
    def period(self) -> int | None:
        """The rows in a season."""
        return self.calendar.period if self.calendar else None

    @property
    def positions(self) -> Ints | None:
        """The place of each row on the calendar, if the rows run in order on one."""
        calendar = self.calendar
        is_ordered = calendar and not find_disorder(np.diff(calendar.positions))
        return calendar.positions if calendar and is_ordered else None

    def doubt(self, policy: NanPolicy, series: "Timeline | None" = None) -> Doubt | None:
        """Return what speaks against taking each row as one step. The policy may accept gaps.

        ``series`` is the other axis, whose labels may show that time runs along it instead.
        """
        labels = self.labels
        # pandas keeps a frequency only on timestamps that follow it. Version 2 lets some be NaT.
        if hasattr(labels, "tz") and labels.freq is not None and not labels.hasnans:
            return None
        if getattr(labels, "nlevels", 1) > 1:
            levels = [Timeline(labels.get_level_values(i), n) for i, n in enumerate(labels.names)]
            if any(level.dates is not None for level in levels):
                return _doubt_about_levels(levels, policy)
        elif self.dates is not None:
            return _doubt_about_order(self.dates, labels) or _doubt_about_gaps(self, policy)
        if series and _is_dated(series) and not _is_clock(self):
            return Doubt(
                "x looks transposed: its series are labelled by time, and its time axis is not. "
                "Transpose it, or pass the other axis.",
                sure=True,
            )
        return None


class Alignment(NamedTuple):
    """Where the rows of a long table go in a frame with a column for each series."""

    places: Ints
    timeline: Timeline
    is_common: bool
    """Whether every series keeps to the same times."""


def line_up(times: Timeline, ranks: Ints, codes: Ints, *, keep: bool) -> Alignment:
    """Return the places of rows that run series by series, oldest first.

    ``times`` holds the distinct times in order, ``ranks`` the place of each row among them, and
    ``codes`` the series of each row. A time that one series lacks is a gap in it. But a quarterly
    series among monthly ones is no monthly series with gaps. If there is such a series and gaps are
    to be kept, each series gets a calendar of its own.
    """
    within = np.diff(codes) == 0
    starts = np.flatnonzero(np.r_[True, ~within])
    lengths = np.diff(starts, append=codes.size)
    grid = ranks if times.positions is None else times.positions[ranks]
    singles = np.add.reduceat(np.r_[within & (np.diff(grid) == 1), False], starts, dtype=int)

    def own_calendar(series: int) -> Calendar | None:
        rows = ranks[starts[series] :][: lengths[series]]
        return None if times.dates is None else find_calendar(times.dates[rows])

    odd = np.flatnonzero((singles < _LEAST_SINGLE_STEPS * (lengths - 1)) & (lengths > 3))
    is_common = not any(not singles[series] or own_calendar(series) for series in odd.tolist())
    is_sparse = starts.size * (ranks.max() + 1) > max(_MOST_CELLS_A_ROW * codes.size, _SMALL_FRAME)
    if (is_common or not keep) and not is_sparse:
        return Alignment(ranks, times if is_common else Timeline(), is_common)
    places, timeline = np.arange(codes.size) - starts.repeat(lengths), Timeline(is_shared=False)
    calendars = list(map(own_calendar, range(starts.size * keep)))
    for start, calendar in zip(starts, calendars, strict=False):
        if calendar:
            places[start : start + calendar.positions.size] = calendar.positions
    if len(periods := {each.period if each else None for each in calendars}) == 1:
        timeline.period = periods.pop()
    return Alignment(places, timeline, is_common)


def spread(values: Floats, codes: Ints, places: Ints, count: int) -> Floats:
    """Return a column for each of ``count`` series, with each value at its place, or else NaN."""
    if (length := int(places.max()) + 1) * count > max(MOST_CELLS, values.size):
        raise ValueError(
            f"would need {length:,} rows for each of {count:,} series, which is beyond the limit "
            f"of {8 * MOST_CELLS / 1e9:g} GB; test a part of it"
        )
    cells = np.full((count, length), np.nan, values.dtype)
    cells[codes, places] = values
    return cells.T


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
    if not (disorder := find_disorder(np.diff(dates.view(np.int64)))):
        return None
    distinct, places, counts = np.unique(dates, return_index=True, return_counts=True)
    many = dates.size - distinct.size > _SLIGHT * dates.size
    if distinct.size == dates.size or not (many or disorder.backward <= _SLIGHT):
        return Doubt(
            f"The dates of x are out of order, first at {labels[disorder.first + 1]}, and the "
            "rows were tested as they stand. Sort them by date.",
            sure=disorder.backward > _SLIGHT,
        )
    # Trades in order may share a time of day, but not every time equally.
    has_times = (distinct != distinct.astype("M8[D]")).any()
    return Doubt(
        f"x has repeated dates, such as {labels[places[counts.argmax()]]}: {dates.size:,} rows "
        f"have {distinct.size:,} dates, and each row was tested as a step of time. Drop any "
        "duplicates, and give each series its own column.",
        sure=bool(many and not (has_times and np.ptp(counts) > 0 and not disorder.backward)),
    )


def _doubt_about_gaps(times: Timeline, policy: NanPolicy) -> Doubt | None:
    dates, calendar, labels = times.dates, times.calendar, times.labels
    if dates is None or dates.size < 2:
        return None
    if calendar is None:
        short, long = np.percentile(np.abs(np.diff(dates.view(np.int64))), [25, 75])
        uneven = "The dates of x are unevenly spaced, so a lag counts rows and not time."
        return Doubt(uneven, sure=False) if long >= 2 * short else None
    if not (absent := calendar.absent) or policy == "keep":
        return None
    first = (np.abs(np.diff(calendar.positions)) > 1).argmax()
    omit = policy == "omit"
    allowed = _POSSIBLY_CLOSED if calendar.has_closures else _SLIGHT
    return Doubt(
        f"The dates of x are {calendar.frequency}, but {absent:,} of {dates.size + absent:,} "
        f"{'is' if absent == 1 else 'are'} absent, first between {labels[first]} and "
        f"{labels[first + 1]}. The gaps were closed, so a lag counts rows and not time."
        + ("" if omit else " Pass nan_policy='keep' to leave them, or 'omit' to accept that."),
        sure=not omit and absent > allowed * (dates.size + absent),
    )
