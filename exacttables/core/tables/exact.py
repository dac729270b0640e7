"""An exact table: its quantile curves at any (n, k), and the laws that they give.

A query is served wherever the table's measured error meets the accuracy contract.
docs/table-format.md describes the groups and variables read here.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property, lru_cache
from math import erfc, exp, nan
from pathlib import Path

import h5py
import numpy as np

from exacttables._arrays import group_by, ragged_range
from exacttables._types import Bools, Floats, Ints
from exacttables.core.numerics.law import Reader
from exacttables.core.numerics.special import (
    LOG_SQRT_2PI,
    SQRT_HALF,
    normal_log_density,
    normal_ppf,
    normal_sf,
)
from exacttables.core.numerics.tails import meets_contract
from exacttables.core.tables.curves import (
    X_LOWER,
    X_UPPER,
    Curves,
    CurveValues,
    Located,
    Panels,
    Scorer,
    StoredCurves,
    pack,
    scorer,
)
from exacttables.core.tables.files import open_table_file, table_folder
from exacttables.core.tables.law import BLOCK, KEPT_MEMBERS, TableLaw
from exacttables.core.tables.regions import Coordinate, Region, quantities


class ExactTable:
    """Curves stored for whole (n, k), and regions across which they are interpolated."""

    def __init__(self, group: h5py.Group) -> None:
        stored = [group[part]["coefficients"] for part in ("whole", "regions") if part in group]
        terms = stored[0].shape[1] if stored else 2
        self._no_rows = pack(Panels(np.empty(0), np.empty(0), np.empty(0), np.empty((0, terms))))
        self._whole = _Whole(group["whole"]) if "whole" in group else None
        regions = read_regions(group["regions"]) if "regions" in group else []
        self._surfaces = [_Surface(*each) for each in regions]
        limits = np.array([(region.minimum, region.maximum) for region, _ in regions])
        self._minimum, self._maximum = limits.reshape(-1, 2, 4).transpose(1, 2, 0)[..., None]

    def curve(self, n: int, k: int) -> Floats:
        """Return the packed panels of the curve at one point. There may be none."""
        if self._whole and (rows := self._whole.rows_at(n, k)) is not None:
            return rows
        values = quantities(n, k)
        inside = self._inside(values[:, None])
        if not (self._surfaces and inside[index := inside.argmax()]):
            return self._no_rows
        surface = self._surfaces[index]
        return surface.rows(surface.region.basis(values.tolist()))

    def curves(self, n: Ints, k: Ints) -> StoredCurves:
        """Return the whole curve at each (n, k), which pays if each will have many queries."""
        first, count = np.zeros((2, n.size), dtype=np.int64)
        pieces = [self._no_rows]
        if self._whole:
            cells = self._whole.find(n, k)
            count = self._whole.count[cells]
            first = np.cumsum(count) - count
            pieces.append(self._whole.rows(ragged_range(self._whole.first[cells], count)))
        for points, basis, surface in self._by_region(n, k, np.flatnonzero(count == 0)):
            first[points] = count.sum() + surface.count * np.arange(points.size)
            count[points] = surface.count
            pieces.append(surface.rows(basis))
        return StoredCurves(np.concatenate(pieces), first, count)

    def locate(self, n: Ints, k: Ints, values: Floats, column: int) -> Located:
        """Return `Curves.locate` for one value at each (n, k), interpolating no other panel."""
        left = np.arange(n.size)
        found = [(left[:0], self._no_rows)]
        if self._whole:
            cells = self._whole.find(n, k)
            found.append(self._whole.curves.locate(values, cells, column))
            left = left[self._whole.count[cells] == 0]
        for points, basis, surface in self._by_region(n, k, left):
            located = surface.locate(basis, values[points], column)
            found += [(points[held], rows) for held, rows in located]
        # The rows are read by column, so that is how they lie in memory.
        columns = np.concatenate([rows.T for _, rows in found], axis=1)
        return np.concatenate([points for points, _ in found]), columns.T

    def _by_region(self, n: Ints, k: Ints, points: Ints) -> Iterator[tuple[Ints, Floats, _Surface]]:
        """Yield the points that each region is the first to hold, their basis, and its surface."""
        if not (points.size and self._surfaces):
            return
        values = quantities(n[points], k[points])
        from_last = np.arange(len(self._surfaces), 0, -1, dtype=np.int16)[:, None]
        for place, own in group_by((self._inside(values) * from_last).max(axis=0)):
            if place:
                surface = self._surfaces[-place]
                yield points[own], surface.region.basis(values.take(own, axis=1)), surface

    def _inside(self, values: Floats) -> Bools:
        """Return whether each column of `quantities` lies in each region, with a row for each."""
        within = (self._minimum <= values[:, None]) & (values[:, None] <= self._maximum)
        inside: Bools = np.logical_and.reduce(within)
        return inside


class LazyCurves(Curves):
    """A table's curves at so many points that each panel is interpolated only when asked for."""

    def __init__(self, table: ExactTable, n: Ints, k: Ints) -> None:
        self._table, self._n, self._k = table, n, k

    def locate(self, values: Floats, members: Ints, column: int) -> Located:
        return self._table.locate(self._n[members], self._k[members], values, column)


class _Whole:
    """The cells that are stored one by one, numbered along the rows of their grid."""

    def __init__(self, group: h5py.Group) -> None:
        self._n, self._k = group["n"][:], group["k"][:]
        # One more cell, with no panels, stands for every point that is off the grid.
        self.first, self.count = (
            np.append(group[name][:], 0) for name in ("first_panel", "panel_count")
        )
        self._panels = Panels(*(group[name][:] for name in Panels._fields))
        self._row_of, self._column_of = (
            {label: place for place, label in enumerate(axis.tolist())}
            for axis in (self._n, self._k)
        )

    @cached_property
    def curves(self) -> StoredCurves:
        """The curve of every cell."""
        return StoredCurves(pack(self._panels), self.first, self.count)

    def rows(self, chosen: Ints | slice) -> Floats:
        """Return some of the panels, packed."""
        return pack(Panels(*(column[chosen] for column in self._panels)))

    def find(self, n: Ints, k: Ints) -> Ints:
        """Return the cell of each point."""
        row, column = self._n[:-1].searchsorted(n), self._k[:-1].searchsorted(k)
        on_grid = (self._n[row] == n) & (self._k[column] == k)
        return np.where(on_grid, row * self._k.size + column, -1)

    def rows_at(self, n: int, k: int) -> Floats | None:
        """Return the packed panels of one point, if it is stored."""
        on_grid = n in self._row_of and k in self._column_of
        cell = self._row_of[n] * self._k.size + self._column_of[k] if on_grid else -1
        first, count = self.first.item(cell), self.count.item(cell)
        return self.rows(slice(first, first + count)) if count else None


class _Surface:
    """A region's panels, which are packed on first use. The methods take rows of its basis."""

    def __init__(self, region: Region, panels: Panels) -> None:
        self.region, self._panels, self.count = region, panels, panels.z_lower.size

    def rows(self, basis: Floats) -> Floats:
        """Return all the packed panels, one point's after another's."""
        size, _, width = self._packed.shape
        rows: Floats = (basis @ self._packed.reshape(size, -1)).reshape(-1, width)
        return rows

    def locate(self, basis: Floats, values: Floats, column: int) -> Iterator[Located]:
        """Yield the points whose values lie in each panel, with that panel for each of them."""
        packed = self._packed
        ends = np.column_stack([packed[:, :, column], packed[:, -1, column + 1]]).T @ basis.T
        begun = (ends[:-1] <= values).sum(axis=0, dtype=np.int32) * (values <= ends[-1])
        for count, held in group_by(begun):
            if count:
                yield held, (packed[:, count - 1].T @ basis.T.take(held, axis=1)).T

    @cached_property
    def _packed(self) -> Floats:
        """Rows by basis function and panel. The first function, which is 1, carries z."""
        packed = pack(self._panels)
        packed[1:, :, :X_LOWER] = 0
        return packed


def read_regions(group: h5py.Group) -> list[tuple[Region, Panels]]:
    """Return each region with its panels, whose coefficients have a row for each basis function."""
    stored = {name: dataset[:] for name, dataset in group.items()}
    regions = []
    for index in range(len(stored["minimum"])):
        minimum, maximum, *axes = (
            stored[name][index].tolist()
            for name in ("minimum", "maximum", "axis_quantity", "axis_power", "axis_degree")
        )
        region = Region(tuple(minimum), tuple(maximum), tuple(map(Coordinate, *axes)))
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


def load_table(name: str, group: str) -> ExactTable:
    """Return a group of a table file, reading it on first use."""
    return _load(table_folder(), name, group)


@lru_cache(maxsize=32)
def _load(folder: Path, name: str, group: str) -> ExactTable:
    with open_table_file(folder, name) as file:
        # A user's table may leave out a variant, which is then computed live.
        return ExactTable(file.get(group, {}))


class ExactTableLaw(TableLaw):
    """One group of a file, whose curves are standardised by the given means and variances."""

    def __init__(
        self, file: str, group: str, n: Ints, k: Ints, mean: Floats, variance: Floats
    ) -> None:
        super().__init__(n, k)
        self._file, self._group = file, group
        self.location, self.scale = mean, np.sqrt(variance)

    def mean_and_variance(self, members: Ints) -> tuple[Floats, Floats]:
        return self.location[members], self.scale[members] ** 2

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        x = np.empty(p.size)
        for start in range(0, p.size, BLOCK):
            rows = slice(start, start + BLOCK)
            z = np.where(upper[rows], -1, 1) * normal_ppf(p[rows])
            standardized, z_error = self._curves.quantile(z, members[rows])
            served = meets_contract(p[rows], z_error * np.exp(normal_log_density(z)))
            x[rows] = np.where(served, standardized, np.nan)
        return self.location[members] + self.scale[members] * x

    def log_density(self, x: Floats, members: Ints) -> Floats:
        """Return the slope of the curves wherever they reach, whatever the error of the tail."""
        z = self._score(x, members).value
        slope = self._curves.quantile(z, members, slope=True).value * self.scale[members]
        return normal_log_density(z) - np.log(slope)

    def _score(self, x: Floats, members: Ints) -> CurveValues:
        with np.errstate(over="ignore"):
            return self._curves.score((x - self.location[members]) / self.scale[members], members)

    def _read(self, x: Floats, members: Ints) -> tuple[Floats, Floats]:
        z, z_error = self._score(x, members)
        error = z_error * np.exp(normal_log_density(z))
        return np.where(meets_contract(normal_sf(np.abs(z)), error), z, np.nan), error

    def reader(self, member: int) -> Reader:
        rows = self._table.curve(self._n.item(member), self._k.item(member))
        mean, std = self.location.item(member), self.scale.item(member)
        starts, end = rows[:, X_LOWER].tolist(), rows.item(-1, X_UPPER) if len(rows) else nan
        scorers: list[Scorer | None] = [None] * len(rows)

        def read(x: float) -> tuple[bool, float, float]:
            x = (x - mean) / std
            if not ((panel := bisect_right(starts, x) - 1) >= 0 and x <= end):
                return False, nan, nan
            if not (score := scorers[panel]):
                score = scorers[panel] = scorer(rows[panel])
            z, z_error = score(x)
            tail, error = 0.5 * erfc(abs(z) * SQRT_HALF), z_error * exp(-0.5 * z * z - LOG_SQRT_2PI)
            return z > 0.0, tail if meets_contract(tail, error) else nan, error

        return read

    @cached_property
    def _table(self) -> ExactTable:
        return load_table(self._file, self._group)

    @cached_property
    def _curves(self) -> Curves:
        if self._n.size > KEPT_MEMBERS:
            return LazyCurves(self._table, self._n, self._k)
        return self._table.curves(self._n, self._k)
