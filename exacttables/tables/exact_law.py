"""The distributions in an exact table, served wherever its measured error meets the contract."""

from bisect import bisect_right
from functools import cached_property
from math import erfc, exp, nan

import numpy as np

from exacttables._types import Bools, Floats, Ints
from exacttables.numerics.law import Reader
from exacttables.numerics.special import (
    LOG_SQRT_2PI,
    SQRT_HALF,
    normal_log_density,
    normal_ppf,
    normal_sf,
)
from exacttables.numerics.tails import meets_contract
from exacttables.tables.curves import Curves
from exacttables.tables.exact import ExactTable, LazyCurves, load_table
from exacttables.tables.law import BLOCK, KEPT_MEMBERS, TableLaw
from exacttables.tables.panels import X_LOWER, X_UPPER, CurveValues, Scorer, scorer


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
