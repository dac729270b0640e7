"""Takes the numbers and the labels out of lists, arrays, frames and tables."""

import sys
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from exacttables import _checks, _conversion
from exacttables._types import Floats
from exacttables.analysis.sample.timeline import Timeline

_FRAME_AXES = ("index", "columns")


class Contents(NamedTuple):
    """The numbers in a container, and their labels."""

    rows: Floats
    """A row for each series, with NaN for missing values. It is a copy, which a result may keep."""
    types: list[np.dtype[Any]]
    """The type that each column, or all of them, came in."""
    time_axis: int
    times: Timeline
    series: Timeline | None
    """None if the data had one dimension."""


def unpack(x: Any, axis: int | str) -> Contents:
    """Return the series in ``x``, with time along ``axis``."""
    names: Sequence[str] = ()
    if type(x) is np.ndarray:
        array, types = _conversion.real("x", x), [x.dtype]
        axes: Sequence[Timeline] = (Timeline(), Timeline())
    else:
        x = _conversion.in_memory(x)
        columns = _conversion.columns(x)
        array, types = _numbers(x, columns)
        axes, names = _axes(x, columns)
    if array.ndim not in (1, 2):
        raise ValueError(
            f"x must be one series or a table of series, with 1 or 2 dimensions; got {array.ndim}"
        )
    time = _time_axis(axis, names, array.ndim)
    if not array.size:
        raise ValueError(f"x is empty: it has shape {array.shape}")
    rows = np.array(array.T if time == 0 else array, order="C", ndmin=2)
    return Contents(rows, types, time, axes[time], axes[1 - time] if array.ndim == 2 else None)


def _numbers(x: Any, columns: list[tuple[str, Any]] | None) -> tuple[Floats, list[np.dtype[Any]]]:
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(x, pandas.DataFrame):
        types = [getattr(dtype, "numpy_dtype", dtype) for dtype in x.dtypes]
        if all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in types):
            return x.to_numpy(dtype=float, na_value=np.nan), types
        columns = list(x.items())
    if columns is not None:
        read = [_column(f"column {label!r}", column) for label, column in columns]
        for (label, _), (values, _) in zip(columns, read, strict=True):
            if values.ndim != 1:
                raise TypeError(f"column {label!r} must hold one number in each row")
        return np.array([values for values, _ in read]).T, [dtype for _, dtype in read]
    if isinstance(x, str | bytes) or not (isinstance(x, Sequence) or hasattr(x, "__array__")):
        raise TypeError(
            "x must be a list, an array, or a series or table of pandas, polars, pyarrow or "
            f"xarray; got {type(x).__name__}"
        )
    values, dtype = _column("x", x)
    return values, [dtype]


def _column(name: str, x: Any) -> tuple[Floats, np.dtype[Any]]:
    array = x if isinstance(x, np.ndarray) else _conversion.as_array(name, x)
    dtype: Any = getattr(getattr(x, "dtype", None), "numpy_dtype", array.dtype)
    # Nulls turn whole numbers into floats, which would be allowed to round.
    if dtype.kind == "f" and (library := _conversion.library(x)) in ("polars", "pyarrow"):
        dtype = np.asarray(x[:0] if library == "polars" else x.drop_null()).dtype
    return _conversion.real(name, array), dtype


def _axes(
    x: Any, columns: list[tuple[str, Any]] | None
) -> tuple[Sequence[Timeline], Sequence[str]]:
    """Return the axes, and the names by which ``axis`` may choose one."""
    if columns is not None:
        return [Timeline(), Timeline([label for label, _ in columns])], _FRAME_AXES
    if hasattr(x, "dims"):
        return [Timeline(_coordinate(x, name), name) for name in x.dims], x.dims
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(x, pandas.Series | pandas.DataFrame):
        indexes = [x.index, x.columns] if x.ndim == 2 else [x.index]
        return [Timeline(index, index.name) for index in indexes], _FRAME_AXES[: x.ndim]
    if _conversion.library(x) == "netCDF4" and hasattr(x, "dimensions"):
        return [Timeline(None, name) for name in x.dimensions], x.dimensions
    return (Timeline(), Timeline()), ()


def _coordinate(x: Any, dimension: Hashable) -> Any:
    """Return the index of an xarray dimension, or failing that the dates that lie along it."""
    if not hasattr(x, "coords"):
        return None
    if dimension in x.coords:
        return x.get_index(dimension)
    dated = (c for c in x.coords.values() if c.dims == (dimension,) and c.dtype.kind == "M")
    return next((c.to_index() for c in dated if x.ndim == 1), None)


def _time_axis(axis: int | str, names: Sequence[str], dimensions: int) -> int:
    if not isinstance(axis, str):
        return _checks.one_whole("axis", axis, -dimensions, dimensions - 1) % dimensions
    if axis not in names:
        named = f"or one of {', '.join(map(repr, names))}" if names else "as x has no named axes"
        raise ValueError(f"axis must be a whole number, {named}; got {axis!r}")
    return names.index(axis)
