"""What only the builder asks of a region: its points, its parts and its name."""

from dataclasses import replace

import numpy as np

from exacttables._types import Bools, Floats
from exacttables.core.tables.regions import QUANTITIES, Region


def contains(region: Region, values: Floats) -> Bools:
    """Return whether each column of `quantities` lies in the region."""
    return np.asarray(((region.minimum <= values.T) & (region.maximum >= values.T)).all(axis=1))


def up_to(region: Region, quantity: int, limit: float) -> Region:
    """Return the part of the region in which a quantity is at most ``limit``."""
    maximum = list(region.maximum)
    maximum[quantity] = min(maximum[quantity], limit)
    return replace(region, maximum=tuple(maximum))


def describe(region: Region) -> str:
    """Return its limits in words. They also seed the points on which it is measured."""
    limits = []
    for name, low, high in zip(QUANTITIES, region.minimum, region.maximum, strict=True):
        if low == high:
            limits.append(f"{name} = {low:g}")
        elif high < np.inf:
            limits.append(f"{low:g} <= {name} <= {high:g}")
        elif low > 1:
            limits.append(f"{name} >= {low:g}")
    return ", ".join(limits)
