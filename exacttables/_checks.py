"""Checks on arguments. Each error names the argument, its value and what is allowed."""

import numbers
import sys
from collections.abc import Collection
from decimal import Decimal
from typing import Any, TypeGuard, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray

from exacttables._types import Alternative, Floats, Ints

# Floats hold every whole number up to here.
LARGEST_WHOLE = 2**53

_Option = TypeVar("_Option", bound=str)


def choice(name: str, value: _Option, options: Collection[str]) -> _Option:
    """Return a string option if it is one of ``options``."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}")
    return value


def alternative(value: Alternative) -> Alternative:
    """Return the name of an alternative hypothesis."""
    return choice("alternative", value, _ALTERNATIVES)


_ALTERNATIVES = get_args(Alternative)


def flag(name: str, value: object) -> bool:
    """Return a true-or-false option. The string "False" would otherwise count as true."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False; got {value!r}")
    return bool(value)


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
    return np.where(given.mask, np.nan, floats) if _is_masked(given) else floats


def as_array(name: str, value: Any) -> NDArray[Any]:
    """Return ``value`` as an array of its own type, with any masks that it or its rows have."""
    try:
        if _is_masked(value):
            return value
        kinds = set(map(type, value)) if isinstance(value, list | tuple) else set()
        if "numpy.ma" in sys.modules and any(issubclass(kind, np.ma.MaskedArray) for kind in kinds):
            return np.ma.stack(value)
        return np.asarray(value)
    except ValueError:
        raise ValueError(
            f"{name} has rows of different lengths; pad the shorter ones with NaN"
        ) from None


def _is_masked(value: object) -> TypeGuard["np.ma.MaskedArray[Any, Any]"]:
    # Touching np.ma imports it, which takes longer than all the rest of a first look-up.
    return "numpy.ma" in sys.modules and isinstance(value, np.ma.MaskedArray)


def _one_real(name: str, item: object) -> float:
    pandas = sys.modules.get("pandas")
    if item is None or _is_masked(item) or (pandas and item is pandas.NA):
        return np.nan
    if not isinstance(item, numbers.Real | Decimal | np.bool_):
        raise TypeError(f"{name} must hold real numbers; got {type(item).__name__} {item!r:.40}")
    try:
        return float(item)
    except OverflowError:
        raise ValueError(f"{name} holds a number too large for floating point") from None


def whole(name: str, value: object, least: int, most: int = LARGEST_WHOLE) -> Ints:
    """Return whole numbers from ``least`` to ``most`` as an integer array. 3.0 counts as 3."""
    if type(value) is int and least <= value <= most:  # the usual case, and ten times quicker
        return np.array(value, dtype=np.int64)
    array = as_array(name, value)
    if array.dtype.kind == "b":
        raise TypeError(f"{name} must be a whole number, not True or False")
    if array.dtype.kind not in "iu" or _is_masked(array):
        array = real(name, value)
        fractional = ~np.isfinite(array) | (array != np.floor(array))
        if fractional.any():
            raise ValueError(f"{name} must be a whole number; got {array[fractional][0]}")
    if (array < least).any():
        raise ValueError(f"{name} must be at least {least}; got {int(array.min())}")
    if (array > most).any():
        raise ValueError(f"{name} must be at most {most:,}; got {int(array.max()):,}")
    return array.astype(np.int64)


def one_whole(name: str, value: object, least: int, most: int = LARGEST_WHOLE) -> int:
    """Return a single whole number from ``least`` to ``most``."""
    if type(value) is int and least <= value <= most:
        return value
    array = whole(name, value, least, most)
    if array.ndim:
        raise TypeError(f"{name} must be a single whole number; got {array.size} values")
    return int(array)


def probability(name: str, value: object) -> Floats:
    """Return probabilities in [0, 1]. NaN passes."""
    array = real(name, value)
    outside = (array < 0) | (array > 1)
    if outside.any():
        raise ValueError(f"{name} must be a probability from 0 to 1; got {array[outside][0]}")
    return array


def level(value: object) -> Floats:
    """Return significance levels strictly between 0 and 1."""
    array = real("level", value)
    outside = ~((array > 0) & (array < 1))
    if outside.any():
        raise ValueError(
            f"level must lie strictly between 0 and 1, as 0.05 does for 5%; got {array[outside][0]}"
        )
    return array


def broadcast_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """Return the shape that the named shapes broadcast to."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = " and ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise ValueError(f"the shapes of {listed} do not broadcast together") from None


def broadcast_pair(n: Ints, other: Ints, name: str) -> tuple[Ints, Ints]:
    """Return the sizes n and another parameter, called ``name``, in one shape."""
    if n.shape == other.shape:
        return n, other
    shape = broadcast_shape(n=n.shape, **{name: other.shape})
    return np.broadcast_to(n, shape), np.broadcast_to(other, shape)
