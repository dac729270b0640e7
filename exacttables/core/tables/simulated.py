"""A simulated table: its curves at any (n, k), their recorded errors, and the laws that they give.

Beyond the ends of a curve, a tail is only bounded. docs/table-format.md describes the groups and
variables read here.
"""

from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from math import comb
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from exacttables._arrays import group_by
from exacttables._types import Alternative, Bools, Floats, Ints, Points
from exacttables.core.numerics.law import Moments, Reader
from exacttables.core.numerics.special import normal_log_density, normal_ppf, normal_sf
from exacttables.core.numerics.tails import Lookup, Tails
from exacttables.core.tables.files import open_table_file, table_folder
from exacttables.core.tables.law import KEPT_MEMBERS, TableLaw
from exacttables.core.tables.simulated_curves import (
    FAR_SCORES,
    MOMENTS,
    SCORES,
    SMALLEST_FAR_TAIL,
    SMALLEST_TAIL,
    Z_END,
    Z_FAR,
    SimulatedCurves,
    Transform,
    interpolate,
)
from exacttables.core.tables.surface import far_curve

_CONTRACT_TAILS = np.array([0.05, 0.01, 1e-4])
# The accuracy contract of an extension: a factor of 2.
FAR_CONTRACT_ERROR = 1.0
# Singular values below this share of the greatest are rounding error.
_ROUNDING = 1e-14
_FAR_PARTS = ("far_curves", "far_surface")
_PARTS = ("curves", "surface", *_FAR_PARTS)

Groups: TypeAlias = Mapping[str, Mapping[str, NDArray[Any]]]
# Lets 1 - 1e-10 count as the table's smallest tail, and that tail's quantile as within the table.
_SLACK = 1 + 1e-6


class Contract(NamedTuple):
    """The relative errors that a table may have: at tails of 5% and 1%, and at any down to 1e-4."""

    at_five: float = 0.01
    at_one: float = 0.025
    in_tail: float = 0.15
    both_tails: bool = False
    """Whether a test rejects in the lower tail too."""
    lowest: float = -np.inf
    """The least normal score at which `in_tail` holds."""

    def errors(self, relative_error: Floats) -> Floats:
        """Return the three errors that it limits, from errors at each of `SCORES`."""
        if self.both_tails:
            relative_error = np.maximum(relative_error, relative_error[::-1])
        at_five, at_one, end = -normal_ppf(_CONTRACT_TAILS)
        within = np.r_[-end, SCORES[np.abs(SCORES) < end], end].clip(self.lowest)
        five, one, *rest = np.interp(np.array([at_five, at_one, *within]), SCORES, relative_error)
        return np.array([five, one, max(rest)])

    def is_met(self, relative_error: Floats) -> bool:
        """Return whether curves with these errors at each of `SCORES` may be served."""
        return bool((self.errors(relative_error) <= self[:3]).all())


class Frame(NamedTuple):
    """How a table holds one statistic. Its functions take n and k."""

    transform: Transform
    basis: Callable[[Points, Points], Floats]
    """The functions in which the surface is a series."""
    rough_moments: Callable[[Points, Points], tuple[Floats, Floats]]
    """A mean and a standard deviation, to which the stored ones are corrections."""
    bounds: Callable[[Ints, Ints], tuple[Floats, Floats]]
    """Limits that enclose the range."""
    far_curve: Callable[[Points, Points, Floats, Floats], Floats] = far_curve
    """Extends the surface, given the far coefficients and where each curve ends."""
    contract: Contract = Contract()
    first_k: int = 2
    """The least k that is stored."""


class SimulatedTable:
    """Curves stored for some n, and a surface for all n from some least one up.

    The n are divided into zones, each with a recorded error: one for each stored n, then the
    surface's bands. ``groups`` holds the arrays of the file's groups "curves" and "surface", and of
    any that extend them.
    """

    def __init__(self, groups: Groups, contract: Contract) -> None:
        def errors_of(part: str) -> Floats:
            parts = (groups[each] for each in (part, f"far_{part}") if each in groups)
            return np.hstack([each["relative_error"] for each in parts])

        self._stored_n = self._bands = np.empty(0, dtype=np.int64)
        self._stored = np.empty((0, 0, len(MOMENTS) + SCORES.size))
        self._far_curves, self._far_surface = (
            groups.get(part, {}).get("curve", np.empty(0)) for part in _FAR_PARTS
        )
        errors = []
        if stored := groups.get("curves"):
            self._stored_n = stored["n"]
            self._stored = np.concatenate([stored["moments"], stored["curve"]], axis=2)
            errors.append(errors_of("curves"))
        if surface := groups.get("surface"):
            self._bands = surface["band"]
            self._left, self._right = _factorise(np.hstack([surface["moments"], surface["curve"]]))
            errors.append(errors_of("surface"))
        self._errors = np.vstack(errors)
        self._scores = np.r_[SCORES, FAR_SCORES][: self._errors.shape[1]]
        body, far = np.hsplit(self._errors, [SCORES.size])
        self._is_extended = far.size > 0
        # The last entry is for zone -1, where there is no table.
        self._served = np.array([*map(contract.is_met, body), False])
        self._is_far = np.array([row.size > 0 and row.max() <= FAR_CONTRACT_ERROR for row in far])
        # Each n at which the zone may change, and the zone from there on.
        self._breaks = np.sort(np.r_[0, self._stored_n, self._stored_n + 1, self._bands])
        band = self._bands.searchsorted(self._breaks, "right") - 1
        self._zones = np.where(band >= 0, self._stored_n.size + band, -1)
        stored_at = self._breaks.searchsorted(self._stored_n, "right") - 1
        self._zones[stored_at] = np.arange(self._stored_n.size)

    def zones(self, n: Ints) -> Ints:
        """Return the zone of each n, or -1."""
        return self._zones[self._breaks.searchsorted(n, "right") - 1]

    def is_stored(self, zones: Ints) -> Bools:
        """Return whether each zone is a stored n, and not a band of the surface."""
        return zones < self._stored_n.size

    def serves(self, zones: Ints) -> Bools:
        """Return whether the recorded error of each zone meets the contract."""
        return self._served[zones]

    def reaches_far(self, zones: Ints) -> Bools:
        """Return whether each zone has an extension that meets its contract."""
        far: Bools = self._is_far[zones]
        return far

    def errors(self, zone: int) -> Floats:
        """Return a zone's recorded relative error at each of `SCORES`, and any `FAR_SCORES`."""
        errors: Floats = self._errors[zone]
        return errors

    def relative_error(self, z: Floats, zones: Ints) -> Floats:
        """Return the recorded error of the smaller tail."""
        return interpolate(self._errors, zones, self._scores, z)

    def curves(self, frame: Frame, n: Ints, k: Ints, zones: Ints) -> SimulatedCurves:
        """Return the curve at each (n, k) that has a zone, from its first k up."""
        sizes, lags = (n.item() * 1.0, k.item() * 1.0) if n.size == 1 else (n * 1.0, k * 1.0)
        stored = self.is_stored(zones)
        count = np.count_nonzero(stored)

        def read(curves: Floats, on_surface: Callable[[], Floats]) -> Floats:
            if count == n.size:
                return curves[zones, k - frame.first_k]
            rows = on_surface()
            if count:
                rows[stored] = curves[zones[stored], k[stored] - frame.first_k]
            return rows

        def extension() -> Floats:
            return read(
                self._far_curves,
                lambda: frame.far_curve(sizes, lags, self._far_surface, rows[:, -1:]),
            )

        rows = read(self._stored, lambda: (self._left @ frame.basis(sizes, lags).T).T @ self._right)
        location, scale = frame.rough_moments(sizes, lags)
        far = extension if self._is_extended else None
        return SimulatedCurves(frame.transform, rows, location, scale, far)


def _factorise(matrix: Floats) -> tuple[Floats, Floats]:
    """Return L and R, with as few rows as the matrix's rank, such that it is L'R.

    The surface's curves are smooth in z, and so span some 20 dimensions. The product of the factors
    with a basis then takes a sixth of the work.
    """
    left, sizes, right = np.linalg.svd(matrix, full_matrices=False)
    kept = sizes > _ROUNDING * sizes[0]
    return np.ascontiguousarray((left[:, kept] * sizes[kept]).T), right[kept]


def load_simulated_table(name: str, group: str, contract: Contract) -> SimulatedTable:
    """Return a group of a table file, reading it on first use."""
    return _load(table_folder(), name, group, contract)


def read_simulated_table(folder: Path, name: str, group: str, contract: Contract) -> SimulatedTable:
    """Return a group of a table file, read afresh."""
    with open_table_file(folder, name) as file:
        parts = {part: file[group][part] for part in _PARTS if part in file[group]}
        groups = {part: {key: data[:] for key, data in of.items()} for part, of in parts.items()}
        return SimulatedTable(groups, contract)


_load = lru_cache(maxsize=8)(read_simulated_table)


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
        if (beyond := p * _SLACK < least).any():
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
        served = (z >= -Z_END * _SLACK) & (z <= last * _SLACK)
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
