"""Turns the containers that people hold numbers in into arrays, keeping what is missing."""

import numbers
import sys
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

from exacttables._types import Floats


def real(name: str, value: object) -> Floats:
    """Return real numbers as a float array, with NaN for masked and missing entries."""
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value
    given = as_array(name, value)
    array = np.asarray(given)
    if array.dtype.kind == "O":
        array = np.array([_one_real(name, item) for item in array.flat]).reshape(array.shape)
    elif array.dtype.kind not in "biuf":
        example = f", such as {array.flat[0].item()!r}" if array.size else ""
        raise TypeError(f"{name} must hold real numbers; got {array.dtype.name} values{example}")
    floats = array.astype(np.float64, copy=False)
    return np.where(given.mask, np.nan, floats) if is_masked(given) else floats


def as_array(name: str, value: Any) -> NDArray[Any]:
    """Return ``value`` as an array of its own type, with any masks that it or its rows have."""
    if isinstance(value, list | tuple):
        # Rows may have masks, or be sources of masked arrays.
        kinds = set(map(type, value)) - {np.ndarray}
        if any(hasattr(kind, "__array__") and not issubclass(kind, np.generic) for kind in kinds):
            value = [as_array(name, row) for row in value]
            stack = np.ma.stack if any(map(is_masked, value)) else np.asarray
            return _rectangular(name, stack, value)
    elif not isinstance(value, np.ndarray | np.generic | float | int):
        value = in_memory(value)
        if named := columns(value):
            # Converted whole, a polars frame turns its dates into numbers.
            return np.array([real(f"column {label!r} of {name}", c) for label, c in named]).T
        if library(value) == "xarray" and hasattr(value, "data"):
            return as_array(name, value.data)
        if library(value) not in ("pandas", "polars", "pyarrow"):
            value = _with_mask(value)
    return value if is_masked(value) else _rectangular(name, np.asarray, value)


def library(value: object) -> str:
    """Return the name of the package that defines a value's type, without importing any."""
    return type(value).__module__.partition(".")[0]


def in_memory(value: Any) -> Any:
    """Return the data that a lazy or encoded container stands for, and anything else as it is."""
    source = library(value)
    if source == "dask" and hasattr(value, "compute"):
        return value.compute()
    if source == "darts" and hasattr(value, "time_index"):
        frame = value.to_dataframe() if hasattr(value, "to_dataframe") else value.pd_dataframe()
        return frame.squeeze(axis="columns")
    if isinstance(value, list | tuple) and value and library(value[0]) == "darts":
        tables = map(in_memory, value)
        return sys.modules["pandas"].concat(tables, axis=1, ignore_index=True, sort=True)
    if source == "polars" and hasattr(value, "collect"):
        return value.collect()
    if source == "polars" and hasattr(getattr(value, "dtype", None), "fields"):
        return value.struct.unnest()
    if source == "pyarrow" and hasattr(getattr(value, "type", None), "index_type"):
        return value.cast(value.type.value_type)  # Converted as they are, chunks lose their nulls.
    if source == "pyarrow" and hasattr(value, "column_names"):
        # A table made from a pandas frame holds its index among the columns, and periods as counts.
        stored = value.schema.pandas_metadata or {}
        if any(column in value.column_names for column in stored.get("index_columns", ())) or any(
            each["numpy_type"].startswith("period") for each in stored.get("columns", ())
        ):
            return value.to_pandas()
    return value


def columns(value: Any) -> list[tuple[str, Any]] | None:
    """Return the named columns of a polars or pyarrow table, or None for anything else."""
    source = library(value)
    if source == "polars" and hasattr(value, "get_columns"):
        return list(zip(value.columns, value.get_columns(), strict=True))
    if source == "pyarrow" and hasattr(value, "column_names"):
        return list(zip(value.column_names, value.columns, strict=True))
    return None


def _with_mask(value: Any) -> Any:
    """Return the masked array that a source gives when converted or sliced, or else its data."""
    if not hasattr(value, "__array__"):
        return value
    array = np.asanyarray(value)
    if "numpy.ma" in sys.modules and array.ndim and not is_masked(array):
        with suppress(TypeError, LookupError):
            if is_masked(value[:1]):
                return value[:]
    return array


def _rectangular(name: str, convert: Callable[[Any], NDArray[Any]], value: Any) -> NDArray[Any]:
    try:
        return convert(value)
    except ValueError:
        raise ValueError(
            f"{name} has rows of different lengths; pad the shorter ones with NaN"
        ) from None


def is_masked(value: object) -> TypeGuard["np.ma.MaskedArray[Any, Any]"]:
    # Touching np.ma imports it, which takes longer than all the rest of a first look-up.
    return "numpy.ma" in sys.modules and isinstance(value, np.ma.MaskedArray)


def _one_real(name: str, item: object) -> float:
    pandas = sys.modules.get("pandas")
    if item is None or is_masked(item) or (pandas and item is pandas.NA):
        return np.nan
    if not isinstance(item, numbers.Real | Decimal | np.bool_):
        raise TypeError(f"{name} must hold real numbers; got {type(item).__name__} {item!r:.40}")
    try:
        return float(item)
    except OverflowError:
        raise ValueError(f"{name} holds a number too large for floating point") from None
