"""The distributions in a simulated table. Beyond its ends a tail is only bounded."""

from collections.abc import Callable
from functools import cached_property
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from exacttables._arrays import group_by
from exacttables._types import Alternative, Bools, Floats, Ints
from exacttables.numerics.law import Moments, Reader
from exacttables.numerics.special import normal_log_density, normal_ppf, normal_sf
from exacttables.numerics.tails import Lookup, Tails
from exacttables.tables.law import KEPT_MEMBERS, TableLaw
from exacttables.tables.simulated import Frame, SimulatedTable
from exacttables.tables.simulated_curves import (
    SMALLEST_FAR_TAIL,
    SMALLEST_TAIL,
    Z_END,
    Z_FAR,
    SimulatedCurves,
)

# Lets 1 - 1e-10 count as the table's smallest tail, and that tail's quantile as within the table.
_ROUNDING = 1 + 1e-6


class SimulatedTableLaw(TableLaw):
    """One group of a file, which ``load`` returns, at (n, k) that it serves."""

    reach = SMALLEST_TAIL

    def __init__(self, load: Callable[[], SimulatedTable], frame: Frame, n: Ints, k: Ints) -> None:
        super().__init__(n, k)
        self._load, self._frame = load, frame

    @cached_property
    def location(self) -> Floats:  # type: ignore[override]
        return self._frame.rough_moments(self._n * 1.0, self._k * 1.0)[0]

    @cached_property
    def scale(self) -> Floats:  # type: ignore[override]
        return self._frame.rough_moments(self._n * 1.0, self._k * 1.0)[1]

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        least = self._smallest_tail(upper, members)
        if (beyond := p * _ROUNDING < least).any():
            raise ValueError(
                f"the simulated table reaches tails of {least[beyond][0]:g}; got {p[beyond][0]:g}. "
                "Use method='simulation' with enough replicates"
            )
        z = np.where(upper, -1, 1) * normal_ppf(p)
        z = np.where(self._is_far[members], z, np.minimum(z, Z_END))
        return self._on_curves(SimulatedCurves.quantile, members, z)

    def log_density(self, x: Floats, members: Ints) -> Floats:
        z, slope = self._score(x, members)
        found = normal_log_density(z) + np.log(np.where(np.isnan(z), np.nan, slope))
        lower, upper = self.support(members)
        return np.where((x < lower) | (x >= upper), -np.inf, found)

    def support(self, members: Ints) -> tuple[Floats, Floats]:
        if members.size <= self._n.size:
            return self._frame.bounds(self._n[members], self._k[members])
        lower, upper = self._frame.bounds(self._n, self._k)
        return lower[members], upper[members]

    def mean_and_variance(self, members: Ints) -> tuple[Floats, Floats]:
        mean, variance, *_ = self._on_curves(SimulatedCurves.moments, members)
        return mean, variance

    def moments(self, member: int) -> Moments:
        return Moments(*self._on_curves(SimulatedCurves.moments, np.array([member])).ravel())

    def raw_moment(self, member: int, order: int) -> float:
        if order > 4:
            raise ValueError(f"a simulated table has moments up to order 4 only; got {order}")
        mean, variance, skewness, kurtosis = self.moments(member)
        central = 1, 0, variance, skewness * variance**1.5, (kurtosis + 3) * variance**2
        return float(
            sum(comb(order, j) * central[j] * mean ** (order - j) for j in range(order + 1))
        )

    def reader(self, member: int) -> Reader:
        errors = self._table.errors(self._zones.item(member))
        return self._curves.reader(member, errors, far=self._is_far.item(member))

    def _read(self, x: Floats, members: Ints) -> tuple[Floats, Floats]:
        z = self._score(x, members)[0]
        relative = self._table.relative_error(np.fmin(z, Z_FAR), self._zones[members])
        return z, relative * normal_sf(np.abs(z))

    def _beyond(self, x: Floats, members: Ints) -> Tails:
        lower, upper = self.support(members)
        inside, above = (lower < x) & (x < upper), x > self.location[members]
        log_tail = np.where(inside, np.log(self._smallest_tail(above, members)), -np.inf)
        return Tails(above, log_tail, np.where(inside, np.inf, 0))

    def _lookup_beyond(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        found = super()._lookup_beyond(x, members, alternative)
        # The other tail is 1 to within the error, which is no bound. exp(log(1e-5)) is not 1e-5.
        is_bound = found.is_bound & (found.pvalue < 1)
        least = self._smallest_tail(x > self.location[members], members)
        pvalue = np.where(is_bound, least * np.round(found.pvalue / least), found.pvalue)
        return Lookup(pvalue, self.method, found.error, is_bound)

    def _score(self, x: Floats, members: Ints) -> tuple[Floats, Floats]:
        """Return the normal score of each x, or NaN beyond what is served, and dz/dx."""
        z, slope = self._on_curves(SimulatedCurves.score, members, x)
        last = np.where(self._is_far[members], Z_FAR, Z_END)
        served = (z >= -Z_END * _ROUNDING) & (z <= last * _ROUNDING)
        return np.where(served, z, np.nan), slope

    def _smallest_tail(self, upper: Bools, members: Ints) -> Floats:
        return np.where(upper & self._is_far[members], SMALLEST_FAR_TAIL, SMALLEST_TAIL)

    def _on_curves(self, read: Callable[..., ArrayLike], members: Ints, *queries: Floats) -> Floats:
        """Return a method of `SimulatedCurves` at some queries, and the member for each."""
        if self._n.size <= KEPT_MEMBERS:
            return np.asarray(read(self._curves, *queries, members))
        # In this order each curve is interpolated once, and the stored ones stay together.
        size, found = self._n.size, np.empty(0)
        keys = self._table.is_stored(self._zones[members]) * size + members
        # Asking for the index makes the sort a stable one, which is quick on runs.
        keys, _, which = np.unique(keys, return_index=True, return_inverse=True)
        for block, rows in group_by(which // KEPT_MEMBERS):
            own = keys[block * KEPT_MEMBERS :][:KEPT_MEMBERS] % size
            curves = self._table.curves(self._frame, self._n[own], self._k[own], self._zones[own])
            part = np.asarray(read(curves, *(q[rows] for q in queries), which[rows] % KEPT_MEMBERS))
            found = found if block else np.empty((*part.shape[:-1], members.size))
            found[..., rows] = part
        return found

    @cached_property
    def _table(self) -> SimulatedTable:
        return self._load()

    @cached_property
    def _zones(self) -> Ints:
        return self._table.zones(self._n)

    @cached_property
    def _is_far(self) -> Bools:
        return self._table.reaches_far(self._zones)

    @cached_property
    def _curves(self) -> SimulatedCurves:
        return self._table.curves(self._frame, self._n, self._k, self._zones)
