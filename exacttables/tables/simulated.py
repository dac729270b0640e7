"""A simulated table in memory, and the quantile curves that it gives at any (n, m).

A curve holds y = log(Q / mean) mean / std at evenly spaced normal scores z, and is linear between
them. docs/portmanteau.md describes the groups and variables read here.
"""

import math
from bisect import bisect_right
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exacttables._arrays import last_at_most
from exacttables._types import Bools, Floats, Ints
from exacttables.numerics.special import normal_ppf, one_normal_sf
from exacttables.tables.files import open_table_file, table_folder
from exacttables.tables.surface import basis

SMALLEST_TAIL = 1e-5
Z_END = -float(normal_ppf(np.array([SMALLEST_TAIL]))[0])
SCORES = np.linspace(-Z_END, Z_END, 169)
_STEP = 2 * Z_END / (SCORES.size - 1)
# What is stored with each curve. The first two turn a rough mean into the mean and the spread.
MOMENTS = ("shift", "log_stretch", "skewness", "kurtosis")

# The accuracy contract, as relative errors: of upper tails of 5% and 1%, and of any down to 1e-4.
_CONTRACT_TAILS, _CONTRACT_ERRORS = np.array([0.05, 0.01, 1e-4]), (0.01, 0.025, 0.15)
# Singular values below this share of the greatest are rounding error.
_ROUNDING = 1e-14


def contract_errors(relative_error: Floats) -> Floats:
    """Return the three errors that the contract limits, from errors at each of `SCORES`."""
    at_five, at_one, end = -normal_ppf(_CONTRACT_TAILS)
    within = np.r_[-end, SCORES[np.abs(SCORES) < end], end]
    five, one, *rest = np.interp(np.array([at_five, at_one, *within]), SCORES, relative_error)
    return np.array([five, one, max(rest)])


def meets_contract(relative_error: Floats) -> bool:
    """Return whether curves with these errors at each of `SCORES` may be served."""
    return bool((contract_errors(relative_error) <= _CONTRACT_ERRORS).all())


class SimulatedCurve(NamedTuple):
    """One curve in Python floats, which are much quicker than numpy on a single value."""

    mean: float
    spread: float
    values: list[float]
    errors: list[float]

    def read(self, x: float) -> tuple[float, float]:
        """Return the normal score and the error of the smaller tail, or NaN beyond the curve."""
        y = math.log(x / self.mean) / self.spread if x / self.mean > 0 else math.nan
        knot = bisect_right(self.values, y) - 1
        if not 0 <= knot < len(self.values) - 1:
            return math.nan, math.nan
        start = self.values[knot]
        share = (y - start) / (self.values[knot + 1] - start)
        z = (knot + share) * _STEP - Z_END
        relative = (1 - share) * self.errors[knot] + share * self.errors[knot + 1]
        return z, one_normal_sf(abs(z)) * relative


class SimulatedCurves:
    """A batch of curves. Methods take flat queries, and the index of the curve for each."""

    def __init__(self, rows: Floats, rough_mean: Floats) -> None:
        rough_spread = np.sqrt(2 / rough_mean)
        self._mean = rough_mean * np.exp(rough_spread * rows[:, 0])
        self._spread = rough_spread * np.exp(rows[:, 1])
        self.skewness, self.kurtosis = rows[:, 2], rows[:, 3]
        self._values, self._flat, self._width = rows[:, len(MOMENTS) :], rows.ravel(), rows.shape[1]

    def score(self, x: Floats, members: Ints) -> tuple[Floats, Floats]:
        """Return the normal score z of each x, infinite where the curve ends, and dz/dx."""
        spread = self._spread[members]
        with np.errstate(all="ignore"):
            y = np.log(np.maximum(x, 0) / self._mean[members]) / spread
            first = self._width * members + len(MOMENTS)
            knot = last_at_most(self._flat, y, first, first + (SCORES.size - 2))
            start = self._flat[knot]
            slope = _STEP / (self._flat[knot + 1] - start)
            z = SCORES[knot - first] + (y - start) * slope
            return np.where(np.abs(z) > Z_END, z * np.inf, z), slope / (spread * x)

    def quantile(self, z: Floats, members: Ints) -> Floats:
        """Return the x with each normal score, for |z| up to `Z_END`."""
        y = _interpolate(self._values, members, z)
        quantile: Floats = self._mean[members] * np.exp(self._spread[members] * y)
        return quantile

    def moments(self, members: Ints) -> Floats:
        """Return the mean, the variance, the skewness and the excess kurtosis, as rows."""
        variance = (self._mean * self._spread) ** 2
        return np.array([self._mean, variance, self.skewness, self.kurtosis])[:, members]

    def single(self, member: int, errors: Floats) -> SimulatedCurve:
        """Return one curve, in a form that is quick for one value at a time."""
        mean, spread = self._mean.item(member), self._spread.item(member)
        return SimulatedCurve(mean, spread, self._values[member].tolist(), errors.tolist())


class SimulatedTable:
    """Curves stored for some n, and a surface for all n from some least one up.

    The n are divided into zones, each with a recorded error: one for each stored n, then the
    surface's bands. ``groups`` holds the arrays of the file's groups "curves" and "surface".
    """

    def __init__(self, groups: Mapping[str, Mapping[str, NDArray[Any]]]) -> None:
        self._stored_n = self._bands = np.empty(0, dtype=np.int64)
        errors = []
        if stored := groups.get("curves"):
            self._stored_n = stored["n"]
            self._stored = np.concatenate([stored["moments"], stored["curve"]], axis=2)
            errors += list(stored["relative_error"])
        if surface := groups.get("surface"):
            self._bands = surface["band"]
            self._factors = _factorise(np.hstack([surface["moments"], surface["curve"]]))
            errors += list(surface["relative_error"])
        self._errors = np.array(errors)
        # The last entry is for zone -1, where there is no table.
        self._served = np.array([*map(meets_contract, errors), False])
        # Each n at which the zone may change, and the zone from there on.
        self._breaks = np.sort(np.r_[0, self._stored_n, self._stored_n + 1, self._bands])
        band = self._bands.searchsorted(self._breaks, "right") - 1
        self._zones = np.where(band >= 0, self._stored_n.size + band, -1)
        stored_at = self._breaks.searchsorted(self._stored_n, "right") - 1
        self._zones[stored_at] = np.arange(self._stored_n.size)

    def zones(self, n: Ints) -> Ints:
        """Return the zone of each n, or -1."""
        return self._zones[self._breaks.searchsorted(n, "right") - 1]

    def serves(self, zones: Ints) -> Bools:
        """Return whether the recorded error of each zone meets the contract."""
        return self._served[zones]

    def errors(self, zone: int) -> Floats:
        """Return a zone's recorded relative error at each of `SCORES`."""
        errors: Floats = self._errors[zone]
        return errors

    def relative_error(self, z: Floats, zones: Ints) -> Floats:
        """Return the recorded error of the smaller tail, for |z| up to `Z_END`."""
        return _interpolate(self._errors, zones, z)

    def curves(self, n: Ints, m: Ints, zones: Ints, rough_mean: Floats) -> SimulatedCurves:
        """Return the curve at each (n, m) that has a zone, for m from 2 up."""
        stored = zones < self._stored_n.size
        count = np.count_nonzero(stored)
        if self._bands.size and not count:
            return SimulatedCurves(self._on_surface(n, m), rough_mean)
        rows = np.empty((n.size, len(MOMENTS) + SCORES.size))
        if count:
            rows[stored] = self._stored[zones[stored], m[stored] - 2]
        if count < n.size:
            rows[~stored] = self._on_surface(n[~stored], m[~stored])
        return SimulatedCurves(rows, rough_mean)

    def _on_surface(self, n: Ints, m: Ints) -> Floats:
        left, right = self._factors
        return basis(n * 1.0, m * 1.0) @ left @ right


def _factorise(matrix: Floats) -> tuple[Floats, Floats]:
    """Return two factors, as thin as the matrix's rank.

    The surface's curves are smooth in z, and so span some 20 dimensions. The product of the factors
    with a basis then takes a sixth of the work.
    """
    left, sizes, right = np.linalg.svd(matrix, full_matrices=False)
    kept = sizes > _ROUNDING * sizes[0]
    return left[:, kept] * sizes[kept], right[kept]


def _interpolate(values: Floats, rows: Ints, z: Floats) -> Floats:
    """Return rows of values at `SCORES`, each at its own z."""
    place = (z + Z_END) / _STEP
    knot = place.astype(np.int64).clip(0, SCORES.size - 2)
    start = values[rows, knot]
    interpolated: Floats = start + (place - knot) * (values[rows, knot + 1] - start)
    return interpolated


def load_simulated_table(name: str, group: str) -> SimulatedTable:
    """Return a group of a table file, reading it on first use."""
    return _load(table_folder(), name, group)


def read_simulated_table(folder: Path, name: str, group: str) -> SimulatedTable:
    """Return a group of a table file, read afresh."""
    with open_table_file(folder, name) as file:
        parts = {part: file[group][part] for part in ("curves", "surface") if part in file[group]}
        return SimulatedTable(
            {part: {key: data[:] for key, data in found.items()} for part, found in parts.items()}
        )


_load = lru_cache(maxsize=8)(read_simulated_table)
