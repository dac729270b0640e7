"""Places the values of many series in time, for frames and files alike.

`line_up` gives the rows of a long table their places, `own_places` finds the series that keep to a
calendar of their own, and `spread` lays the values out with a column for each series.
"""

from typing import NamedTuple

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.analysis.sample.calendar import SHOWS_CLOSURES, Calendar, is_regular
from exacttables.analysis.sample.timeline import Timeline, out_of_order

# A series keeps to the calendar of all the rows if this share of its steps on it are of one.
_KEEPS_IN_STEP = 0.9
# Fewer values than the first fall on some calendar by chance. Where gaps are scattered over a
# calendar that the series share, fewer than the second fall on a coarser one by chance.
_FEWEST_DATED, _FEWEST_COARSER = 4, 12
# Series that have this many values for each distinct time, on average, were observed together.
_TOGETHER = 1.5
# Series are not lined up if that takes over 20 cells for each value, and over 1e7 in all.
_MOST_CELLS_A_ROW, _SMALL_FRAME = 20, 10**7
# So many times by series take 2 GB.
MOST_CELLS = 250_000_000


class Alignment(NamedTuple):
    """Where values go in time."""

    places: Ints
    timeline: Timeline
    periods: Ints | None = None
    """The season of each series that has a value, or 0, if they differ."""


def own_places(
    times: Timeline, rows: Ints, codes: Ints, *, apart: bool = False
) -> Alignment | None:
    """Return the place of each value, and the season, if some series has a calendar of its own.

    The values run series by series. ``rows`` has the row of each among the ``times``, and ``codes``
    its series. A time that one series lacks is a gap in it. But a quarterly series among monthly
    ones is no monthly series with gaps, and month ends are no gaps in a series of month starts.

    If the series stand ``apart``, one with no calendar is closed up, and there is always a result.
    """
    common, positions = times.calendar, times.positions
    starts = np.flatnonzero(np.diff(codes, prepend=-1))
    lengths = np.diff(starts, append=codes.size)
    places = rows.copy() if positions is None else positions[rows]
    judged = lengths >= _FEWEST_DATED
    if apart:
        places = np.arange(codes.size) - starts.repeat(lengths)
    elif common and positions is not None and not common.skips_nights:
        steps, within = np.abs(np.diff(places)), np.diff(codes) == 0
        singles = np.add.reduceat(np.r_[(steps == 1) & within, False], starts, dtype=int)
        judged &= singles < _KEEPS_IN_STEP * (lengths - 1)
        judged &= (lengths >= _FEWEST_COARSER) | (not is_regular(steps[within]))

    periods = np.full(starts.size, 0 if apart else times.period or 0)
    calendars: dict[bytes, Calendar | None] = {}
    differs = apart
    for series in np.flatnonzero(judged).tolist():
        span = slice(starts[series], starts[series] + lengths[series])
        if (pattern := rows[span].tobytes()) not in calendars:
            calendars[pattern] = times.calendar_of(rows[span])
        if not (own := calendars[pattern]) or out_of_order(np.diff(own.positions)).any():
            continue
        if (
            apart
            or not (common and own.has_step_of(common))
            or _fits_better(own, common, places[span])
        ):
            places[span], periods[series], differs = own.positions, own.period or 0, True
        elif common.skips_nights:  # A daily series among hourly ones spoils the length of a day.
            periods[series] = own.period or 0
    if not differs:
        return None
    timeline = Timeline(is_shared=False) if apart else Timeline(times.labels, times.name)
    seasons = set(periods[lengths >= _FEWEST_DATED].tolist())
    timeline.calendar = None
    timeline.period = (seasons.pop() or None) if len(seasons) == 1 else None
    return Alignment(places, timeline, periods if len(seasons) > 1 else None)


def _fits_better(own: Calendar, common: Calendar, places: Ints) -> bool:
    """Return whether a series' own calendar closes gaps that the common one, of its step, has."""
    # Alone, a series would take a few missing days for holidays, or for a closed day of the week.
    if own.has_closures and (common.has_closures or places.size < SHOWS_CLOSURES):
        return False
    return bool((np.abs(np.diff(places)) > np.abs(np.diff(own.positions))).any())


def line_up(times: Timeline, ranks: Ints, codes: Ints, *, keep: bool) -> Alignment:
    """Return the row of each value of a long table, in a frame with a column for each series.

    The values run series by series, oldest first. ``times`` holds the distinct times in order,
    ``ranks`` the place of each value among them, and ``codes`` its series. The frame has a row for
    each time, as a wide table would, unless the series hardly share their times.
    """
    count, length = np.count_nonzero(np.diff(codes)) + 1, ranks.max() + 1
    is_sparse = count * length > max(_MOST_CELLS_A_ROW * codes.size, _SMALL_FRAME)
    # The trades of one stock are no gaps among those of another.
    are_events = count > 1 and codes.size < _TOGETHER * length and not times.calendar
    if not (is_sparse or (keep and are_events)):
        return Alignment(ranks, times)
    own = own_places(times, ranks, codes, apart=True)
    assert own
    return own if keep else own._replace(places=np.arange(codes.size) - codes.searchsorted(codes))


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
