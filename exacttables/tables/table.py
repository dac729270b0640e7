"""One statistic's table in memory, and the quantile curves that it gives at any (n, k).

docs/table-format.md describes the groups and variables read here.
"""

from functools import lru_cache
from pathlib import Path

import h5py
import numpy as np

from exacttables._arrays import group_by, ragged_range
from exacttables._types import Floats, Ints
from exacttables.tables.curves import Curves, Panels
from exacttables.tables.files import open_table_file, table_folder
from exacttables.tables.regions import Axis, Region, quantities


class Table:
    """Curves stored for whole (n, k), and regions across which they are interpolated."""

    def __init__(self, group: h5py.Group) -> None:
        self._whole = _Whole(group["whole"]) if "whole" in group else None
        self._regions = read_regions(group["regions"]) if "regions" in group else []
        limits = np.array([(region.minimum, region.maximum) for region, _ in self._regions])
        self._minimum, self._maximum = limits.reshape(-1, 2, 4).transpose(1, 2, 0)[:, :, None]
        stored = [group[part]["coefficients"] for part in ("whole", "regions") if part in group]
        self._terms = stored[0].shape[1] if stored else 1

    def curves(self, n: Ints, k: Ints) -> Curves:
        """Return the curve at each (n, k). It has no panels where the table has none."""
        first, count = np.zeros((2, n.size), dtype=np.int64)
        pieces = []
        if self._whole is not None:
            start, count = self._whole.find(n, k)
            first = np.cumsum(count) - count
            if count.any():
                chosen = ragged_range(start, count)
                pieces.append(Panels(*(column[chosen] for column in self._whole.panels)))

        others = np.flatnonzero(count == 0)
        if others.size and self._regions:
            values = quantities(n[others], k[others])
            for index, rows in group_by(self._find_regions(values)):
                if index < 0:
                    continue
                region, panels = self._regions[index]
                size = panels.z_lower.size
                first[others[rows]] = count.sum() + size * np.arange(rows.size)
                count[others[rows]] = size
                pieces.append(interpolate(region, panels, values[:, rows]))

        if len(pieces) == 1:
            return Curves(pieces[0], first, count)
        empty = Panels(np.empty(0), np.empty(0), np.empty(0), np.empty((0, self._terms)))
        return Curves(Panels(*map(np.concatenate, zip(empty, *pieces, strict=True))), first, count)

    def _find_regions(self, values: Floats) -> Ints:
        """Return the first region that holds each point, or -1."""
        column = values[:, :, None]
        inside = ((self._minimum <= column) & (column <= self._maximum)).all(axis=0)
        return np.where(inside.any(axis=1), inside.argmax(axis=1), -1)


class _Whole:
    """The cells that are stored one by one."""

    def __init__(self, group: h5py.Group) -> None:
        self._n, self._k = group["n"][:], group["k"][:]
        self._first, self._count = group["first_panel"][:], group["panel_count"][:]
        self.panels = Panels(*(group[name][:] for name in Panels._fields))

    def find(self, n: Ints, k: Ints) -> tuple[Ints, Ints]:
        """Return the first panel of each cell and the number of panels, 0 if it is not stored."""
        row, column = self._n[:-1].searchsorted(n), self._k[:-1].searchsorted(k)
        stored = (self._n[row] == n) & (self._k[column] == k)
        return self._first[row, column], self._count[row, column] * stored


def read_regions(group: h5py.Group) -> list[tuple[Region, Panels]]:
    """Return each region with its panels, whose coefficients have a row for each basis function."""
    stored = {name: dataset[:] for name, dataset in group.items()}
    regions = []
    for index in range(len(stored["minimum"])):
        minimum, maximum, *axes = (
            stored[name][index].tolist()
            for name in ("minimum", "maximum", "axis_quantity", "axis_power", "axis_degree")
        )
        region = Region(tuple(minimum), tuple(maximum), tuple(map(Axis, *axes)))
        first, count, row = (
            stored[name][index] for name in ("first_panel", "panel_count", "first_row")
        )
        rows = stored["coefficients"][row : row + region.basis_size * count]
        z_lower, z_upper, z_error = (
            stored[name][first : first + count] for name in Panels._fields[:3]
        )
        coefficients = rows.reshape(region.basis_size, count, -1)
        regions.append((region, Panels(z_lower, z_upper, z_error, coefficients)))
    return regions


def interpolate(region: Region, panels: Panels, values: Floats) -> Panels:
    """Return the panels at each column of `quantities`, one point's after another's."""
    size, _, terms = panels.coefficients.shape
    coefficients = region.basis(values) @ panels.coefficients.reshape(size, -1)
    z_lower, z_upper, z_error = np.tile(panels[:3], values.shape[1])
    return Panels(z_lower, z_upper, z_error, coefficients.reshape(-1, terms))


def load_table(name: str, group: str) -> Table:
    """Return a group of a table file, reading it on first use."""
    return _load(table_folder(), name, group)


@lru_cache(maxsize=32)
def _load(folder: Path, name: str, group: str) -> Table:
    with open_table_file(folder, name) as file:
        # A user's table may leave out a variant, which is then computed live.
        return Table(file.get(group, {}))
