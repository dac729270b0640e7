"""The distributions in an exact table, served wherever its measured error meets the contract."""

from functools import cached_property
from math import nan

import numpy as np

from exacttables._types import Bools, Floats, Ints
from exacttables.numerics.special import (
    normal_log_density,
    normal_ppf,
    normal_sf,
    one_normal_density,
    one_normal_sf,
)
from exacttables.numerics.tails import meets_contract
from exacttables.tables.curves import Curves
from exacttables.tables.exact import ExactTable, LazyCurves, load_table
from exacttables.tables.law import BLOCK, KEPT_MEMBERS, Score, TableLaw
from exacttables.tables.panels import CurveValues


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

    def bracket(self, x: Floats, upper: Bools, members: Ints) -> tuple[Floats, Floats]:
        """Return limits on a tail from the table and its error, however large. NaN means none."""
        curves, which = self._table.curves(self._n[members], self._k[members]), np.arange(x.size)
        standardized = (x - self.location[members]) / self.scale[members]
        nearest = curves.nearest(standardized, which)
        z, z_error = curves.score(nearest, which)
        z = np.where(upper, z, -z)
        return np.where(nearest == standardized, normal_sf(z + z_error), 0), normal_sf(z - z_error)

    def _score(self, x: Floats, members: Ints) -> CurveValues:
        with np.errstate(over="ignore"):
            return self._curves.score((x - self.location[members]) / self.scale[members], members)

    def _read(self, x: Floats, members: Ints) -> tuple[Floats, Floats]:
        z, z_error = self._score(x, members)
        error = z_error * np.exp(normal_log_density(z))
        return np.where(meets_contract(normal_sf(np.abs(z)), error), z, np.nan), error

    def _read_one(self, member: int) -> Score:
        score = self._table.curve(self._n.item(member), self._k.item(member)).score
        mean, std = self.location.item(member), self.scale.item(member)

        def read(x: float) -> tuple[float, float, float]:
            z, z_error = score((x - mean) / std)
            tail, error = one_normal_sf(abs(z)), z_error * one_normal_density(z)
            return z, tail if meets_contract(tail, error) else nan, error

        return read

    @cached_property
    def _table(self) -> ExactTable:
        return load_table(self._file, self._group)

    @cached_property
    def _curves(self) -> Curves:
        if self._n.size > KEPT_MEMBERS:
            return LazyCurves(self._table, self._n, self._k)
        return self._table.curves(self._n, self._k)
