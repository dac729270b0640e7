"""Checks that the labels of the data agree with reading one row as one step of time."""

import datetime
from typing import Any

import numpy as np

from exacttables._types import Ints, NanPolicy
from exacttables.inputs.calendar import Dates, find_calendar
from exacttables.inputs.containers import Axis
from exacttables.inputs.dates import read_dates
from exacttables.inputs.doubt import Doubt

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


def doubt_about_index(times: Axis, series: Axis | None, policy: NanPolicy) -> Doubt | None:
    """Return what the labels say against the reading. The policy may accept gaps."""
    labels = times.labels
    if labels is None and series is None:
        return None
    # pandas keeps a frequency only on timestamps that follow it, though version 2 lets some be NaT.
    if hasattr(labels, "tz") and labels.freq is not None and not labels.hasnans:
        return None
    if getattr(labels, "nlevels", 1) > 1:
        levels = [Axis(labels.get_level_values(i), name) for i, name in enumerate(labels.names)]
        dated = {i: d for i, level in enumerate(levels) if (d := read_dates(*level)) is not None}
        if dated:
            return _doubt_about_levels(levels, dated, policy)
    elif (dates := read_dates(labels, times.name)) is not None:
        return _doubt_about_dates(dates, labels, policy)
    if series is not None and _is_dated(series) and not _is_clock(times):
        return Doubt(
            "x looks transposed: its series are labelled by time, and its time axis is not. "
            "Transpose it, or pass the other axis.",
            sure=True,
        )
    return None


def calendar_positions(times: Axis) -> Ints | None:
    """Return the place of each row on the calendar of its dates, if they run in order on one."""
    dates = read_dates(*times)
    if dates is None or (calendar := find_calendar(dates)) is None:
        return None
    steps = np.diff(calendar.positions)
    return calendar.positions if (steps > 0).all() or (steps < 0).all() else None


def _is_dated(axis: Axis) -> bool:
    return str(axis.name).lower() in _TIME_NAMES or read_dates(axis.labels) is not None


def _is_clock(axis: Axis) -> bool:
    return str(axis.name).lower() in _CLOCK_NAMES or (
        axis.labels is not None and isinstance(axis.labels[0], datetime.time | datetime.timedelta)
    )


def _doubt_about_levels(
    levels: list[Axis], dated: dict[int, Dates], policy: NanPolicy
) -> Doubt | None:
    finest = max(dated, key=lambda i: levels[i].labels.nunique())
    labels = levels[finest].labels
    others = [i for i, level in enumerate(levels) if i != finest and level.labels.nunique() > 1]
    if labels.is_unique or not others:
        return _doubt_about_dates(dated[finest], labels, policy)
    ids = sorted((i for i in others if not _is_clock(levels[i])), key=dated.__contains__)
    if not ids:
        return None
    level = ids[0] if levels[ids[0]].name is None else levels[ids[0]].name
    parts = _PARTS_OF_YEAR if labels.dtype.kind in "iu" else _PARTS_OF_DAY
    may_be_time = labels.is_monotonic_increasing and levels[ids[0]].labels.nunique() in parts
    return Doubt(
        f"x seems to stack several series, one for each value of index level {level!r}, and they "
        f"were tested as one. Give each its own column, with x.unstack({level!r}).",
        sure=not may_be_time,
    )


def _doubt_about_dates(dates: Dates, labels: Any, policy: NanPolicy) -> Doubt | None:
    if (undated := np.isnat(dates)).any():
        return Doubt(
            f"x has a row with no date, at position {undated.argmax()}, which was tested where it "
            "stands. Check that it belongs there.",
            sure=False,
        )
    if dates.size < 2:
        return None
    steps = np.diff(dates.view(np.int64))
    against = min(steps < 0, steps > 0, key=np.count_nonzero)
    if against.any() or not steps.all():
        return _repeats(dates, labels, ordered=not against.any()) or Doubt(
            f"The dates of x are out of order, first at {labels[against.argmax() + 1]}, and the "
            "rows were tested as they stand. Sort them by date.",
            sure=bool(against.mean() > _SLIGHT),
        )
    calendar = find_calendar(dates)
    if calendar is None:
        short, long = np.percentile(np.abs(steps), [25, 75])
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


def _repeats(dates: Dates, labels: Any, *, ordered: bool) -> Doubt | None:
    distinct, places, counts = np.unique(dates, return_index=True, return_counts=True)
    repeats = dates.size - distinct.size
    many = repeats > _SLIGHT * dates.size
    if not repeats or not (ordered or many or np.mean(dates[1:] < dates[:-1]) <= _SLIGHT):
        return None
    # Trades in order may share a time of day, but not every time equally.
    trades = ordered and np.ptp(counts) > 0 and (distinct != distinct.astype("M8[D]")).any()
    return Doubt(
        f"x has repeated dates, such as {labels[places[counts.argmax()]]}: {dates.size:,} rows "
        f"have {distinct.size:,} dates, and each row was tested as a step of time. Drop any "
        "duplicates, and give each series its own column.",
        sure=bool(many and not trades),
    )
