"""The distributions in a simulated table. Beyond its ends a tail is only bounded."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from exacttables._types import Alternative, Bools, Floats, Ints
from exacttables.numerics.law import Moments
from exacttables.numerics.special import normal_log_density, normal_ppf, normal_sf
from exacttables.numerics.tails import Lookup, Tails
from exacttables.tables.law import KEPT_MEMBERS, Score, TableLaw
from exacttables.tables.simulated import (
    SMALLEST_TAIL,
    Z_END,
    SimulatedCurves,
    SimulatedTable,
    load_simulated_table,
)

# Lets 1 - 0.99999 count as the table's smallest tail.
_ROUNDING = 1 + 1e-9


class SimulatedTableLaw(TableLaw):
    """One group of a file, at (n, m) that it serves.

    ``rough_mean`` and ``bounds`` are functions of flat n and m. The curves are stored about the
    first, and the second encloses the range.
    """

    reach = SMALLEST_TAIL

    def __init__(
        self,
        file: str,
        group: str,
        n: Ints,
        m: Ints,
        rough_mean: Callable[[Floats, Floats], Floats],
        bounds: Callable[[Ints, Ints], tuple[Floats, Floats]],
    ) -> None:
        super().__init__(n, m)
        self._file, self._group, self._bounds = file, group, bounds
        self.location = rough_mean(n * 1.0, m * 1.0)
        self.scale = np.sqrt(2 * self.location)

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        if p.min() * _ROUNDING < self.reach:
            raise ValueError(
                f"the simulated table reaches tails of {self.reach:g}; got {p.min():g}. Use "
                "method='simulation' with enough replicates"
            )
        z = np.where(upper, -1, 1) * normal_ppf(p)
        return self._on_curves(SimulatedCurves.quantile, members, z)

    def log_density(self, x: Floats, members: Ints) -> Floats:
        z, slope = self._on_curves(SimulatedCurves.score, members, x)
        found = normal_log_density(z) + np.log(np.where(np.isinf(z), np.nan, slope))
        lower, upper = self.support(members)
        return np.where((x < lower) | (x >= upper), -np.inf, found)

    def support(self, members: Ints) -> tuple[Floats, Floats]:
        return self._bounds(self._n[members], self._k[members])

    def moments(self, member: int) -> Moments:
        return Moments(*self._on_curves(SimulatedCurves.moments, np.array([member])).ravel())

    def _read(self, x: Floats, members: Ints) -> tuple[Floats, Floats]:
        z = self._on_curves(SimulatedCurves.score, members, x)[0]
        relative = self._table.relative_error(z.clip(-Z_END, Z_END), self._zones[members])
        return np.where(np.isinf(z), np.nan, z), relative * normal_sf(np.abs(z))

    def _read_one(self, member: int) -> Score:
        return self._curves.single(member, self._table.errors(self._zones[member])).read

    def _beyond(self, x: Floats, members: Ints) -> Tails:
        lower, upper = self.support(members)
        inside = (lower < x) & (x < upper)
        log_tail = np.where(inside, math.log(self.reach), -np.inf)
        return Tails(x > self.location[members], log_tail, np.where(inside, np.inf, 0))

    def _lookup_beyond(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        found = super()._lookup_beyond(x, members, alternative)
        # The other tail is 1 to within the error, which is no bound. exp(log(1e-5)) is not 1e-5.
        is_bound = found.is_bound & (found.pvalue < 1)
        pvalue = np.where(is_bound, self.reach * np.round(found.pvalue / self.reach), found.pvalue)
        return Lookup(pvalue, self.method, found.error, is_bound)

    def _on_curves(self, read: Callable[..., ArrayLike], members: Ints, *queries: Floats) -> Floats:
        """Return a method of `SimulatedCurves` at some queries, and the member for each."""
        if self._n.size <= KEPT_MEMBERS:
            return np.asarray(read(self._curves, *queries, members))
        found = []
        for start in range(0, members.size, KEPT_MEMBERS):
            part = slice(start, start + KEPT_MEMBERS)
            needed, which = np.unique(members[part], return_inverse=True)
            found.append(read(self._interpolate(needed), *(q[part] for q in queries), which))
        return np.concatenate(found, axis=-1)

    def _interpolate(self, members: Ints | slice) -> SimulatedCurves:
        n, m = self._n[members], self._k[members]
        return self._table.curves(n, m, self._zones[members], self.location[members])

    @cached_property
    def _table(self) -> SimulatedTable:
        return load_simulated_table(self._file, self._group)

    @cached_property
    def _zones(self) -> Ints:
        return self._table.zones(self._n)

    @cached_property
    def _curves(self) -> SimulatedCurves:
        return self._interpolate(slice(None))
