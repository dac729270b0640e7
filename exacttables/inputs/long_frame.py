"""Turns a frame with named columns of values, times and series into one column for each series."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from exacttables import _conversion
from exacttables._text import listing
from exacttables.inputs.dates import read_dates

# So many dates by series take 800 MB.
_MOST_CELLS = 10**8


def widen(x: Any, value: Hashable, time: Hashable, by: Hashable | list[Hashable]) -> Any:
    """Return a pandas Series or frame in order of time. A name that is None plays no part.

    Without ``time`` the rows of each series are taken in the order that they have.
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
        return values if time is None else values.sort_index()
    groups = [_complete(_column(frame, "by", key), "by") for key in keys]
    if time is None and read_dates(times, times.name) is None:
        times = pd.Index(groups[0].groupby(groups, observed=True).cumcount())
    return _pivot(values, times, groups)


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


def _pivot(values: pd.Series[Any], times: pd.Index[Any], groups: list[pd.Series[Any]]) -> Any:
    keys = pd.Index(groups[0]) if len(groups) == 1 else pd.MultiIndex.from_arrays(groups)
    (series, labels), (rows, moments) = keys.factorize(), times.factorize(sort=True)
    if len(labels) * len(moments) > _MOST_CELLS:
        raise ValueError(
            f"x has {len(labels):,} series and {len(moments):,} distinct times, and their product "
            f"must be at most {_MOST_CELLS:,}. If the series do not share their times, sort each "
            "and leave out time"
        )
    cells = pd.Index(rows * len(labels) + series)
    if (repeated := cells.duplicated()).any():
        first = repeated.argmax()
        raise ValueError(f"series {keys[first]!r} has more than one row at time {times[first]}")
    # Taking the cells from the column keeps its type, by which rounding is judged.
    wide = values.set_axis(cells).reindex(range(len(labels) * len(moments)))
    numbers = _conversion.real(f"column {values.name!r}", _conversion.as_array("x", wide))
    kept = values.dtype if values.dtype == np.float32 else float
    return pd.DataFrame(
        numbers.reshape(len(moments), -1).astype(kept),
        pd.Index(moments, name=times.name),
        pd.Index(list(labels), tupleize_cols=False),
    )
