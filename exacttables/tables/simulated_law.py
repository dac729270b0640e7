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
    SMALLEST_FAR_TAIL,
    SMALLEST_TAIL,
    Z_END,
    Z_FAR,
    Frame,
    SimulatedTable,
)
from exacttables.tables.simulated_curves import SimulatedCurves

# Lets 1 - 1e-10 count as the table's smallest tail.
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
        far = bool(((z > Z_END) & self._is_far[members]).any())
        return self._on_curves(SimulatedCurves.quantile, members, z, far=far)

    def log_density(self, x: Floats, members: Ints) -> Floats:
        z, slope = self._score(x, members)
        found = normal_log_density(z) + np.log(np.where(np.isnan(z), np.nan, slope))
        lower, upper = self.support(members)
        return np.where((x < lower) | (x >= upper), -np.inf, found)

    def support(self, members: Ints) -> tuple[Floats, Floats]:
        return self._frame.bounds(self._n[members], self._k[members])

    def mean_and_variance(self, members: Ints) -> tuple[Floats, Floats]:
        mean, variance, *_ = self._on_curves(SimulatedCurves.moments, members)
        return mean, variance

    def moments(self, member: int) -> Moments:
        return Moments(*self._on_curves(SimulatedCurves.moments, np.array([member])).ravel())

    def _read(self, x: Floats, members: Ints) -> tuple[Floats, Floats]:
        z = self._score(x, members)[0]
        relative = self._table.relative_error(np.fmin(z, Z_FAR), self._zones[members])
        return z, relative * normal_sf(np.abs(z))

    def _read_one(self, member: int) -> Score:
        errors = self._table.errors(self._zones[member])
        body = self._curves.single(member, errors).read
        far: list[Score] = []

        def read(x: float) -> tuple[float, float, float]:
            if not (math.isnan((found := body(x))[0]) and self._is_far[member]):
                return found
            if not far:
                far.append(self._far_curves.single(member, errors).read)
            return far[0](x)

        return read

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
        z, slope = found = self._on_curves(SimulatedCurves.score, members, x)
        if (far := ((z > Z_END) & self._is_far[members]).nonzero()[0]).size:
            found[:, far] = self._on_curves(SimulatedCurves.score, members[far], x[far], far=True)
        served = np.abs(z) <= Z_END
        served[far] = z[far] <= Z_FAR
        return np.where(served, z, np.nan), slope

    def _smallest_tail(self, upper: Bools, members: Ints) -> Floats:
        return np.where(upper & self._is_far[members], SMALLEST_FAR_TAIL, SMALLEST_TAIL)

    def _on_curves(
        self, read: Callable[..., ArrayLike], members: Ints, *queries: Floats, far: bool = False
    ) -> Floats:
        """Return a method of `SimulatedCurves` at some queries, and the member for each."""
        if self._n.size <= KEPT_MEMBERS:
            return np.asarray(read(self._far_curves if far else self._curves, *queries, members))
        found = []
        for start in range(0, members.size, KEPT_MEMBERS):
            part = slice(start, start + KEPT_MEMBERS)
            needed, which = np.unique(members[part], return_inverse=True)
            found.append(read(self._interpolate(needed, far), *(q[part] for q in queries), which))
        return np.concatenate(found, axis=-1)

    def _interpolate(self, members: Ints | slice, far: bool) -> SimulatedCurves:
        n, k = self._n[members], self._k[members]
        return self._table.curves(self._frame, n, k, self._zones[members], far=far)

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
        return self._interpolate(slice(None), far=False)

    @cached_property
    def _far_curves(self) -> SimulatedCurves:
        return self._interpolate(slice(None), far=True)
