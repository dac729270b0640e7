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

_ORIGIN = np.zeros(1, dtype=np.int64)


class Table:
    """Curves stored for whole (n, k), and regions across which they are interpolated."""

    def __init__(self, group: h5py.Group) -> None:
        self._whole = _Whole(group["whole"]) if "whole" in group else None
        self._regions = read_regions(group["regions"]) if "regions" in group else []
        limits = np.array([(region.minimum, region.maximum) for region, _ in self._regions])
        self._minimum, self._maximum = limits.reshape(-1, 2, 4).transpose(1, 2, 0)[:, :, None]
        stored = [group[part]["coefficients"] for part in ("whole", "regions") if part in group]
        terms = stored[0].shape[1] if stored else 2
        self._no_panels = Panels(np.empty(0), np.empty(0), np.empty(0), np.empty((0, terms)))

    def curves(self, n: Ints, k: Ints) -> Curves:
        """Return the curve at each (n, k). It has no panels where the table has none."""
        if n.size == 1:
            panels = self._panels_at(n.item(), k.item())
            return Curves(panels, _ORIGIN, np.array([panels.z_lower.size]))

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
        joined = map(np.concatenate, zip(self._no_panels, *pieces, strict=True))
        return Curves(Panels(*joined), first, count)

    def _panels_at(self, n: int, k: int) -> Panels:
        """Return what `curves` would at one point, without the cost of sorting out a batch."""
        if self._whole is not None and (panels := self._whole.panels_at(n, k)):
            return panels
        pairs, ratio = n - k, n / k
        for region, panels in self._regions:
            low, high = region.minimum, region.maximum
            if (
                low[3] <= ratio <= high[3]
                and low[1] <= k <= high[1]
                and low[2] <= pairs <= high[2]
                and low[0] <= n <= high[0]
            ):
                size, count, _ = panels.coefficients.shape
                basis = region.basis_at((n, k, pairs, ratio))
                coefficients = basis @ panels.coefficients.reshape(size, -1)
                return Panels(*panels[:3], coefficients.reshape(count, -1))
        return self._no_panels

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
        self._rows, self._columns = (
            {label: place for place, label in enumerate(axis.tolist())}
            for axis in (self._n, self._k)
        )

    def panels_at(self, n: int, k: int) -> Panels | None:
        """Return the panels of one cell, if it is stored."""
        if n not in self._rows or k not in self._columns:
            return None
        at = self._rows[n], self._columns[k]
        own = slice(self._first[at], self._first[at] + self._count[at])
        return Panels(*(column[own] for column in self.panels)) if self._count[at] else None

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
