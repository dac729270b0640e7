"""A simulated table in memory: its curves at any (n, k), and the errors recorded for them.

docs/table-format.md describes the groups and variables read here.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exacttables._types import Bools, Floats, Ints, Points
from exacttables.numerics.special import normal_ppf
from exacttables.tables.files import open_table_file, table_folder
from exacttables.tables.simulated_curves import (
    FAR_SCORES,
    MOMENTS,
    SCORES,
    SimulatedCurves,
    interpolate,
)
from exacttables.tables.surface import far_basis

# The accuracy contract, as relative errors: of tails of 5% and 1%, and of any down to 1e-4.
_CONTRACT_TAILS, _CONTRACT_ERRORS = np.array([0.05, 0.01, 1e-4]), (0.01, 0.025, 0.15)
# That of the extension: a factor of 2.
FAR_CONTRACT_ERROR = 1.0
# Singular values below this share of the greatest are rounding error.
_ROUNDING = 1e-14
# Points multiplied at once. For more, BLAS starts threads that cost more than they save.
_POINTS = 128
_FAR_PARTS = ("far_curves", "far_surface")
_PARTS = ("curves", "surface", *_FAR_PARTS)

Groups: TypeAlias = Mapping[str, Mapping[str, NDArray[Any]]]


class Frame(NamedTuple):
    """How a table holds one statistic. Its functions take n and k."""

    curves: type[SimulatedCurves]
    basis: Callable[[Points, Points], Floats]
    """The functions in which the surface is a series."""
    rough_moments: Callable[[Points, Points], tuple[Floats, Floats]]
    """A mean and a standard deviation, to which the stored ones are corrections."""
    bounds: Callable[[Ints, Ints], tuple[Floats, Floats]]
    """Limits that enclose the range."""


def contract_errors(relative_error: Floats, *, both_tails: bool) -> Floats:
    """Return the three errors that the contract limits, from errors at each of `SCORES`."""
    if both_tails:
        relative_error = np.maximum(relative_error, relative_error[::-1])
    at_five, at_one, end = -normal_ppf(_CONTRACT_TAILS)
    within = np.r_[-end, SCORES[np.abs(SCORES) < end], end]
    five, one, *rest = np.interp(np.array([at_five, at_one, *within]), SCORES, relative_error)
    return np.array([five, one, max(rest)])


def may_serve(relative_error: Floats, *, both_tails: bool) -> bool:
    """Return whether curves with these errors at each of `SCORES` may be served."""
    return bool((contract_errors(relative_error, both_tails=both_tails) <= _CONTRACT_ERRORS).all())


class SimulatedTable:
    """Curves stored for some n, and a surface for all n from some least one up.

    The n are divided into zones, each with a recorded error: one for each stored n, then the
    surface's bands. ``groups`` holds the arrays of the file's groups "curves" and "surface", and of
    any that extend them. ``both_tails`` says whether a test rejects in the lower tail too.
    """

    def __init__(self, groups: Groups, *, both_tails: bool) -> None:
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
        self._served = np.array([*(may_serve(e, both_tails=both_tails) for e in body), False])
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
        """Return the curve at each (n, k) that has a zone, for k from 2 up."""
        sizes, lags = (n.item() * 1.0, k.item() * 1.0) if n.size == 1 else (n * 1.0, k * 1.0)
        stored = self.is_stored(zones)
        count = np.count_nonzero(stored)

        def read(curves: Floats, on_surface: Callable[[], Floats]) -> Floats:
            if count == n.size:
                return curves[zones, k - 2]
            rows = on_surface()
            if count:
                rows[stored] = curves[zones[stored], k[stored] - 2]
            return rows

        def extension() -> Floats:
            return read(
                self._far_curves,
                lambda: rows[:, -1:] + np.exp(far_basis(sizes, lags) @ self._far_surface),
            )

        rows = read(self._stored, lambda: self._on_surface(frame.basis(sizes, lags)))
        location, scale = frame.rough_moments(sizes, lags)
        return frame.curves(rows, location, scale, extension if self._is_extended else None)

    def _on_surface(self, basis: Floats) -> Floats:
        rows = np.empty((len(basis), self._right.shape[1]))
        for start in range(0, len(basis), _POINTS):
            part = slice(start, start + _POINTS)
            np.matmul((self._left @ basis[part].T).T, self._right, out=rows[part])
        return rows


def _factorise(matrix: Floats) -> tuple[Floats, Floats]:
    """Return L and R, with as few rows as the matrix's rank, such that it is L'R.

    The surface's curves are smooth in z, and so span some 20 dimensions. The product of the factors
    with a basis then takes a sixth of the work.
    """
    left, sizes, right = np.linalg.svd(matrix, full_matrices=False)
    kept = sizes > _ROUNDING * sizes[0]
    return np.ascontiguousarray((left[:, kept] * sizes[kept]).T), right[kept]


def load_simulated_table(name: str, group: str, both_tails: bool) -> SimulatedTable:
    """Return a group of a table file, reading it on first use."""
    return _load(table_folder(), name, group, both_tails)


def read_simulated_table(folder: Path, name: str, group: str, both_tails: bool) -> SimulatedTable:
    """Return a group of a table file, read afresh."""
    with open_table_file(folder, name) as file:
        parts = {part: file[group][part] for part in _PARTS if part in file[group]}
        groups = {part: {key: data[:] for key, data in of.items()} for part, of in parts.items()}
        return SimulatedTable(groups, both_tails=both_tails)


_load = lru_cache(maxsize=8)(read_simulated_table)
