"""Turns a frame with named columns of values, times and series into one column for each series."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from exacttables import _conversion
from exacttables._text import listing
from exacttables.analysis.sample.dates import read_dates
from exacttables.analysis.sample.timeline import Timeline, find_disorder, line_up, spread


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
        return values if time is None else values.sort_index(), None
    groups = [_complete(_column(frame, "by", key), "by") for key in keys]
    if time is None and read_dates(times, times.name) is None:
        times = pd.Index(groups[0].groupby(groups, observed=True).cumcount())
    return _pivot(values, times, groups, keep)


def date_column(x: Any) -> Hashable:
    """Return the name of a frame's column of timestamps or periods, if it has just one."""
    types = _as_pandas(x).dtypes.items()
    names = [name for name, kind in types if kind.kind == "M" or isinstance(kind, pd.PeriodDtype)]
    return names[0] if len(names) == 1 else None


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
    return pd.DataFrame({name: np.asarray(column) for name, column in columns})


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
    if (dates := read_dates(distinct)) is None:
        raise ValueError(
            f"the time column {column.name!r} must hold dates or numbers; got {times[0]!r}. "
            "Convert it first, as pandas.to_datetime does"
        )
    return pd.DatetimeIndex(dates[codes], name=column.name)


def _pivot(
    values: pd.Series[Any], times: pd.Index[Any], groups: list[pd.Series[Any]], keep: bool
) -> tuple[pd.DataFrame, Timeline]:
    keys = pd.Index(groups[0]) if len(groups) == 1 else pd.MultiIndex.from_arrays(groups)
    (codes, labels), (ranks, moments) = keys.factorize(), times.factorize(sort=True)
    rows = np.lexsort((ranks, codes))
    codes, ranks = codes[rows], ranks[rows]
    if disorder := find_disorder(np.diff(codes * len(moments) + ranks)):
        first = rows[disorder.first]
        raise ValueError(f"series {keys[first]!r} has more than one row at time {times[first]}")
    places, timeline, _ = line_up(Timeline(moments, times.name), ranks, codes, keep=keep)
    numbers = _conversion.real(f"column {values.name!r}", _conversion.as_array("x", values))
    # Rounding is judged by the type of the column.
    numbers = numbers.astype(np.float32 if values.dtype == np.float32 else float)
    try:
        cells = spread(numbers[rows], codes, places, len(labels))
    except ValueError as error:
        raise ValueError(f"x {error}") from None
    return pd.DataFrame(cells, columns=pd.Index(list(labels), tupleize_cols=False)), timeline
