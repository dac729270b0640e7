"""Checks on arguments. Each error names the argument, its value and what is allowed."""

from collections.abc import Collection
from typing import TypeVar, get_args

import numpy as np

from exacttables._conversion import as_array, is_masked, real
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


def whole(name: str, value: object, least: int, most: int = LARGEST_WHOLE) -> Ints:
    """Return whole numbers from ``least`` to ``most`` as an integer array. 3.0 counts as 3."""
    if type(value) is int and least <= value <= most:  # the usual case, and ten times quicker
        return np.array(value, dtype=np.int64)
    if value is None:
        raise ValueError(f"{name} must be a whole number; got None")
    array = as_array(name, value)
    if array.dtype.kind == "b":
        raise TypeError(f"{name} must be a whole number, not True or False")
    if array.dtype.kind not in "iu" or is_masked(array):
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


def one_level(value: object, method: str = "") -> float:
    """Return a single significance level. ``method`` names the call to repeat for several."""
    if (checked := level(value)).ndim:
        advice = f"; call {method} once for each" if method else ""
        raise TypeError(f"level must be a single number{advice}")
    return float(checked)
