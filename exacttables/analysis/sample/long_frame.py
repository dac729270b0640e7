"""Turns a frame with named columns of values, times and series into one column for each series."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from exacttables import _conversion
from exacttables._text import listing
from exacttables.analysis.sample.alignment import line_up, spread
from exacttables.analysis.sample.calendar import Dates
from exacttables.analysis.sample.date_text import UNREAD, has_year, match_date, read_instants
from exacttables.analysis.sample.dates import dates_from_numbers, read_dates
from exacttables.analysis.sample.shapes import TEXT, shape_of
from exacttables.analysis.sample.timeline import Timeline, likeliest, names_time, out_of_order


def widen(
    x: Any, value: Hashable, time: Hashable, by: Hashable | list[Hashable], *, keep: bool
) -> tuple[Any, Timeline | None]:
    """Return a pandas Series or frame in order of time, and its timeline if its index is not that.

    A name that is None plays no part. Without ``time`` the rows of each series are taken in the
    order that they have. ``keep`` says whether gaps are to stay in place.
    """
    frame = _as_pandas(x)
    keys = [] if by is None else by if isinstance(by, list) else [by]
    named = [*keys, *(name for name in (time, value) if name is not None)]
    if len(set(named)) < len(named):
        raise ValueError("value, time and by must name different columns")
    times = frame.index if time is None else _times(_column(frame, "time", time))
    if value is None:
        values: Any = frame.loc[:, [name not in named for name in frame.columns]]
        if keys and values.shape[1] != 1:
            names = listing(map(str, values.columns))
            raise ValueError(f"name the column to test with value; the others are {names}")
        values = values.iloc[:, 0] if values.shape[1] == 1 else values
    else:
        values = _column(frame, "value", value)
    if not keys:
        if time is not None and (repeated := times.duplicated()).any():
            raise ValueError(
                f"time {times[repeated][0]} is repeated. If x holds several series, name the "
                "column that tells them apart with by"
            )
        values = values.set_axis(times)
        if time is None:
            return values, None
        values = values.sort_index()
        return values, _timeline(values.index)
    groups = [_complete(_column(frame, "by", key), "by") for key in keys]
    if time is None and read_dates(times, times.name) is None:
        times = pd.Index(groups[0].groupby(groups, observed=True).cumcount())
    return _pivot(values, times, groups, keep)


def in_order_of_time(exog: Any, x: Any, time: Hashable, times: Any) -> Any:
    """Return regressors with a row for each of ``times``, the labels of the rows that are tested.

    Their own labels say which row is which, if they are those of ``x`` or of the times. Otherwise
    they follow the rows of ``x``, which its column ``time`` puts in order.
    """
    rows = x.index if isinstance(x, pd.Series | pd.DataFrame) else None
    if _labels_same_rows(exog, rows):
        exog = exog.loc[rows]
    elif _labels_same_rows(exog, times):
        return exog.loc[times]
    matrix = _conversion.real("exog", exog)
    if time is None or matrix.shape[:1] != (len(column := _column(_as_pandas(x), "time", time)),):
        return matrix
    return matrix[_times(column).argsort()]


def _labels_same_rows(table: Any, labels: Any) -> bool:
    if not (isinstance(table, pd.Series | pd.DataFrame) and isinstance(labels, pd.Index)):
        return False
    own = table.index
    return own.is_unique and own.size == labels.size and bool(own.isin(labels).all())


def date_column(x: Any, value: Hashable = None, by: Hashable | list[Hashable] = None) -> Hashable:
    """Return the name of a frame's column of timestamps or periods, or else of times.

    Times are dates in text, or whole numbers under a name such as "year". Return None unless there
    is just one. Beside a named ``value``, times that could not order each series are left alone.
    """
    frame = _as_pandas(x)
    types = frame.dtypes.items()
    names = [name for name, kind in types if kind.kind == "M" or isinstance(kind, pd.PeriodDtype)]
    if names:
        return names[0] if len(names) == 1 else None
    keys = [] if by is None else by if isinstance(by, list) else [by]
    texts = (frame.iloc[:, i] for i, kind in enumerate(frame.dtypes) if kind.kind in "OU")
    dated = [text for text in texts if text.name not in keys and _begins_with_date(text)]
    if not dated and frame.shape[1] > 1:
        named = (frame.iloc[:, i] for i, name in enumerate(frame.columns) if names_time(name))
        dated = [each for each in named if each.name not in keys and _counts(each, bool(keys))]
    if len(dated) != 1 or dated[0].name == value:
        return None
    if value is not None or dated[0].dtype.kind in "iu":
        if read_dates(frame.index, frame.index.name) is not None:
            return None
        try:
            columns: list[Any] = [_times(dated[0]), *(_column(frame, "by", key) for key in keys)]
        except ValueError:
            return None
        if not pd.MultiIndex.from_arrays(columns).is_unique:
            return None
        if not (names_time(dated[0].name) or _is_in_order(*columns)):  # Dates of birth, perhaps
            return None
    return dated[0].name


def _is_in_order(times: pd.Index[Any], *groups: pd.Series[Any]) -> bool:
    ranks = pd.Series(times.factorize(sort=True)[0])
    steps = (ranks.groupby([*groups], observed=True) if groups else ranks).diff().dropna()
    return not out_of_order(steps.to_numpy()).any()


def _counts(column: pd.Series[Any], is_stacked: bool) -> bool:
    is_steady = is_stacked or column.is_monotonic_increasing or column.is_monotonic_decreasing
    return column.dtype.kind in "iu" and is_steady


def _begins_with_date(column: pd.Series[Any]) -> bool:
    return bool(len(first := column.dropna()[:1])) and _read_text(pd.Index(first)) is not None


def _as_pandas(x: Any) -> pd.DataFrame:
    x = _conversion.in_memory(x)
    if isinstance(x, pd.Series):
        return x.to_frame()
    if isinstance(x, pd.DataFrame):
        return x
    if (columns := _conversion.columns(x)) is None:
        raise TypeError(
            "value, time and by name columns, so x must be a frame of pandas, polars or pyarrow; "
            f"got {type(x).__name__}"
        )
    return pd.DataFrame({name: _with_zone(_conversion.in_memory(each)) for name, each in columns})


def _with_zone(column: Any) -> Any:
    """Return a column of polars or pyarrow as an array, but with the time zone that numpy drops."""
    kind = column.type if _conversion.library(column) == "pyarrow" else column.dtype
    zone = getattr(kind, "tz", None) or getattr(kind, "time_zone", None)
    array = np.asarray(column)
    return pd.DatetimeIndex(array, tz="UTC").tz_convert(zone) if zone else array


def _column(frame: pd.DataFrame, argument: str, name: Hashable) -> pd.Series[Any]:
    """Return a column, or a level of the index, with its rows numbered."""
    if (count := sum(label == name for label in frame.columns)) > 1:
        raise ValueError(f"{argument}={name!r} names {count} columns of x; rename all but one")
    if count:
        return frame[name].reset_index(drop=True)  # type: ignore[call-overload, no-any-return, unused-ignore]
    if name in frame.index.names:
        return pd.Series(frame.index.get_level_values(frame.index.names.index(name)), name=name)
    names = listing(map(str, frame.columns))
    raise ValueError(f"{argument}={name!r} is not a column of x, which has {names}")


def _complete(column: pd.Series[Any], argument: str) -> pd.Series[Any]:
    if (missing := column.isna().to_numpy()).any():
        raise ValueError(
            f"the {argument} column {column.name!r} has no value at position {missing.argmax()}"
        )
    return column


def _times(column: pd.Series[Any]) -> pd.Index[Any]:
    """Return times that sort in their true order, which text in general does not."""
    times: pd.Index[Any] = pd.Index(_complete(column, "time"))
    if pd.api.types.is_any_real_numeric_dtype(times) or times.dtype.kind in "mM":
        return times
    codes, distinct = times.factorize()
    if (dates := _read_text(pd.Index(distinct))) is not None:
        return pd.DatetimeIndex(dates[codes], name=column.name)
    numbers = np.asarray(pd.to_numeric(np.asarray(distinct, object), errors="coerce"))
    if (unread := np.isnan(numbers)).any():
        raise ValueError(
            f"the time column {column.name!r} must hold dates or numbers; got "
            f"{distinct[unread][0]!r}. Convert it first, as pandas.to_datetime does"
        )
    return _times(pd.Series(numbers[codes], name=column.name))


def _read_text(labels: pd.Index[Any]) -> Dates | None:
    """Return distinct labels as dates, if they are date objects or are spelled as in a file."""
    if (dates := read_dates(labels)) is not None or not len(labels):
        return dates
    match = isinstance(labels[0], str) and match_date(shape_of(labels[0].strip()))
    if not (match and has_year(match)):
        return None
    readings = read_instants(np.array([str(label).strip() for label in labels], TEXT))
    if (readings[0] == UNREAD).any():
        return None
    # Day first or month first: as in a file, a reading that keeps the rows in order comes first.
    steady = [each for each in readings if not out_of_order(np.diff(each)).any()]
    best = likeliest([Timeline(each.view("M8[us]")) for each in steady or readings])
    return best.dates if steady or best.calendar or len(readings) == 1 else None


def _timeline(times: pd.Index[Any]) -> Timeline:
    """Return the timeline of distinct times in order. Numbers spell dates, or else count steps."""
    if times.dtype.kind == "m":
        return Timeline(times, times.name, counts=np.asarray(times) / np.timedelta64(1, "s"))
    timeline = Timeline(times, times.name)
    if times.dtype.kind in "iuf" and len(times) and timeline.dates is None:
        numbers = times.to_numpy(float)
        dates = dates_from_numbers(numbers, serial_days=str(times.name).lower() == "date")
        if dates is not None and (np.diff(dates.view(np.int64)) > 0).all():
            timeline.dates = dates
        else:
            timeline.counts = numbers
    return timeline


def _pivot(
    values: pd.Series[Any], times: pd.Index[Any], groups: list[pd.Series[Any]], keep: bool
) -> tuple[pd.DataFrame, Timeline]:
    keys = pd.Index(groups[0]) if len(groups) == 1 else pd.MultiIndex.from_arrays(groups)
    (codes, labels), (ranks, moments) = keys.factorize(), times.factorize(sort=True)
    rows = np.lexsort((ranks, codes))
    codes, ranks = codes[rows], ranks[rows]
    if (repeats := out_of_order(np.diff(codes * len(moments) + ranks))).any():
        first = rows[repeats.argmax()]
        raise ValueError(f"series {keys[first]!r} has more than one row at time {times[first]}")
    places, timeline, _ = line_up(
        _timeline(pd.Index(moments, name=times.name)), ranks, codes, keep=keep
    )
    numbers = _conversion.real(f"column {values.name!r}", _conversion.as_array("x", values))
    # Rounding is judged by the type of the column.
    numbers = numbers.astype(np.float32 if values.dtype == np.float32 else float)
    try:
        cells = spread(numbers[rows], codes, places, len(labels))
    except ValueError as error:
        raise ValueError(f"x {error}") from None
    return pd.DataFrame(cells, columns=pd.Index(list(labels), tupleize_cols=False)), timeline
