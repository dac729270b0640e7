"""Small array helpers that numpy lacks."""

from collections.abc import Iterator

import numpy as np

from exacttables._types import Ints


def group_by(keys: Ints) -> Iterator[tuple[int, Ints]]:
    """Yield each distinct key with the positions that hold it."""
    order = np.argsort(keys, kind="stable")
    for positions in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        if positions.size:
            yield int(keys[positions[0]]), positions


def ragged_range(first: Ints, count: Ints) -> Ints:
    """Return the ranges from each ``first``, of length ``count``, joined end to end."""
    ends = np.cumsum(count)
    joined: Ints = np.arange(count.sum()) + np.repeat(first - (ends - count), count)
    return joined
