"""Small array helpers that numpy lacks."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from exacttables._types import Floats, Ints, Points, ScalarOrArray

# numpy sorts 16-bit keys by radix, which is several times quicker from about this many.
_MANY_KEYS = 1000
# So many values, with a few arrays made from them, stay in the processor's cache.
_BLOCK_VALUES = 1 << 16


def group_by(keys: Ints) -> Iterator[tuple[int, Ints]]:
    """Yield each distinct key with the positions that hold it."""
    is_narrow = keys.size > _MANY_KEYS and np.abs(keys).max() < 2**15
    order = np.argsort(keys.astype(np.int16) if is_narrow else keys, kind="stable")
    ordered = keys[order]
    breaks = (ordered[1:] != ordered[:-1]).nonzero()[0] + 1
    for start, end in pairwise([0, *breaks.tolist(), keys.size] if keys.size else []):
        yield int(ordered[start]), order[start:end]


def blocks_by_length(lengths: Ints) -> Iterator[tuple[int, Ints]]:
    """Yield each length with the positions of the series that have it, a few at a time."""
    for n, members in group_by(lengths):
        step = _BLOCK_VALUES // max(n, 1) + 1
        yield from ((n, members[i : i + step]) for i in range(0, members.size, step))


def distinct_pairs(first: Ints, second: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the two parts of each distinct pair, and the place of every given pair among them."""
    # This is several times quicker than np.unique along an axis.
    ranks = [np.unique(part, return_inverse=True)[1] for part in (first, second)]
    keys = ranks[0] * first.size + ranks[1]
    _, chosen, place = np.unique(keys, return_index=True, return_inverse=True)
    return first[chosen], second[chosen], place


def distinct_rows(rows: NDArray[Any]) -> tuple[Ints, Ints]:
    """Return the first of each distinct row, and the place of every row among those."""
    if len(rows) == 1 or not rows.strides[0]:
        return np.zeros(1, dtype=np.int64), np.zeros(len(rows), dtype=np.int64)
    seen: dict[bytes, int] = {}
    which = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in rows])
    return np.unique(which, return_index=True)[1], which


def last_at_most(rising: Floats, values: Floats, first: Ints, last: Ints) -> Ints:
    """Return the last place from ``first`` to ``last`` that holds at most each value, or ``first``.

    This is a binary search in which each value has a stretch of its own.
    """
    place = first
    for bit in reversed(range(int((last - first).max(initial=0)).bit_length())):
        further = np.minimum(place + (1 << bit), last)
        place = np.where(rising[further] <= values, further, place)
    return place


def ragged_range(first: Ints, count: Ints) -> Ints:
    """Return the ranges from each ``first``, of length ``count``, joined end to end."""
    ends = np.cumsum(count)
    joined: Ints = np.arange(count.sum()) + np.repeat(first - (ends - count), count)
    return joined


def chebyshev_terms(t: Points, count: int, factor: Points) -> list[Points]:
    """Return ``factor`` times T_0(t) to T_(count - 1)(t)."""
    terms, doubled = [factor, factor * t], 2 * t
    for _ in range(count - 2):
        terms.append(doubled * terms[-1] - terms[-2])
    return terms[:count]


def shaped(values: ArrayLike, shape: tuple[int, ...]) -> ScalarOrArray:
    """Return flat values, or one for all, as an array of this shape or as a Python scalar."""
    if not isinstance(values, np.ndarray):
        return np.array(values).repeat(math.prod(shape)).reshape(shape) if shape else values
    return values.reshape(shape) if shape else values.item()


def tensor_basis(first: ArrayLike, second: ArrayLike) -> Floats:
    """Return a row for each point, of each term in ``first`` times each in ``second``.

    A term is a float, for one point, or an array. The second varies fastest along a row.
    """
    products: Floats = np.array(first)[:, None] * np.array(second)
    return products.reshape(products.shape[0] * products.shape[1], -1).T
