"""Chooses whole (n, k) in a region: nodes to fit it on, and other points to measure it on."""

import zlib
from itertools import product

import numpy as np

from build_tables.exact.regions import contains, describe, up_to
from exacttables._types import Floats, Ints
from exacttables.core.statistics.base import ExactStatistic
from exacttables.core.tables.regions import Region, quantities

# Nodes for each coefficient along an axis. Rounding to whole numbers moves them off the Chebyshev
# points, and the surplus keeps the least-squares fit stable all the same.
_OVERSAMPLING = 1.34
# What stands for an infinite quantity. The product of two such still fits a float's 53 bits.
_FAR = 5e7
# Points on which the error is measured, for each node.
_CHECKS_PER_NODE = 0.7


def nodes(statistic: ExactStatistic, region: Region, *, rays: bool = False) -> Ints:
    """Return rows of n and k next to a Chebyshev grid, edges included.

    With ``rays``, they are instead the whole multiples of the nodes at the second axis's minimum.
    Those share their n/k exactly. An error along the first axis is then the same on each ray, and
    is not mistaken for a trend along the second, which an extension to infinity would magnify.
    """
    first, second = (
        np.cos(np.linspace(0, np.pi, int(_OVERSAMPLING * axis.degree) + 1)) for axis in region.axes
    )
    positions = np.array(list(product(first, second))).T
    if rays:
        quantity = region.axes[1].quantity
        least, greatest = region.minimum[quantity], region.maximum[quantity]
        points = _nearest_whole(statistic, up_to(region, quantity, least), positions)
        points = (points[:, :, None] * np.arange(1, int(greatest // least) + 1)).reshape(2, -1)
    else:
        points = _nearest_whole(statistic, region, positions)
    if not points.size:
        raise ValueError("the region holds no valid n and k")
    return points


def check_points(statistic: ExactStatistic, region: Region, fitted: Ints) -> Ints:
    """Return random points that are not among ``fitted``, denser at the edges as the error is."""
    rng = np.random.default_rng(zlib.crc32(describe(region).encode()))
    positions = np.cos(rng.uniform(0, np.pi, (2, int(_CHECKS_PER_NODE * fitted.shape[1]))))
    points = _nearest_whole(statistic, region, positions)
    return points[:, ~(points[:, :, None] == fitted[:, None, :]).all(axis=0).any(axis=1)]


def _nearest_whole(statistic: ExactStatistic, region: Region, positions: Floats) -> Ints:
    """Return the distinct valid (n, k) that lie nearest to some positions in [-1, 1]^2."""
    shifts = np.array(list(product((0, -1, 1, -2, 2), repeat=2))).T
    chosen = set()
    for position in positions.T:
        n, k = _solve(region, position).round().astype(np.int64)[:, None] + shifts
        valid = (n >= statistic.least_n) & (k >= statistic.least_k) & (k <= statistic.greatest_k(n))
        n, k = n[valid], k[valid]
        values = quantities(n, k)
        distance = np.hypot(*(np.clip(region.coordinates(values), -1, 1) - position[:, None]))
        distance[~contains(region, values)] = np.inf
        if np.isfinite(distance).any():
            chosen.add((n[distance.argmin()], k[distance.argmin()]))
    return np.array(sorted(chosen), dtype=np.int64).reshape(-1, 2).T


def _solve(region: Region, position: Floats) -> Floats:
    """Return the real (n, k) at a position. Each quantity gives one linear equation."""
    equations = []
    for u, axis, (start, end) in zip(position, region.axes, region.spans, strict=True):
        with np.errstate(divide="ignore"):
            value = (start + (end - start) * (u + 1) / 2) ** (1 / axis.power)
        if np.isinf(region.maximum[axis.quantity]):
            value = min(value, max(_FAR, 1000 * region.minimum[axis.quantity]))
        rows = [(1, 0, value), (0, 1, value), (1, -1, value), (1, -max(value, 1 + 1 / _FAR), 0)]
        equations.append(rows[axis.quantity])
    system = np.array(equations)
    return np.linalg.solve(system[:, :2], system[:, 2]).clip(1).astype(float)
