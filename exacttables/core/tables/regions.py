"""Regions of the (n, k) plane, and the polynomial basis that interpolates across each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from exacttables._arrays import chebyshev_terms, tensor_basis
from exacttables._types import Floats, Ints, Points

# A region limits each of these. Table files refer to them by position.
QUANTITIES = ("n", "k", "n-k", "n/k")


def quantities(n: Ints | int, k: Ints | int) -> Floats:
    """Return the values of `QUANTITIES`, one row for each."""
    return np.array([n, k, n - k, n / k], dtype=float)


class Coordinate(NamedTuple):
    """A coordinate such as 1/sqrt(n). A negative power brings an infinite limit within reach."""

    quantity: int
    power: float
    degree: int


@dataclass(frozen=True)
class Region:
    """The (n, k) whose quantities all lie within inclusive limits, with two coordinates."""

    minimum: tuple[float, ...]
    maximum: tuple[float, ...]
    axes: tuple[Coordinate, ...]

    @property
    def basis_size(self) -> int:
        """The number of basis functions."""
        return (self.axes[0].degree + 1) * (self.axes[1].degree + 1)

    @cached_property
    def spans(self) -> list[tuple[float, float]]:
        """The value of each coordinate at its quantity's minimum and maximum."""
        return [(self.minimum[q] ** power, self.maximum[q] ** power) for q, power, _ in self.axes]

    def basis(self, values: Floats | Sequence[float]) -> Floats:
        """Return T_i(u) T_j(v), with a row for each point and j varying fastest along it.

        The `quantities` of one point may come as Python floats, which is much quicker.
        """
        pairs = zip(self.coordinates(values), self.axes, strict=True)
        return tensor_basis(*[chebyshev_terms(u, axis.degree + 1, u * 0 + 1) for u, axis in pairs])

    def coordinates(self, values: Floats | Sequence[float]) -> list[Points]:
        """Return the two coordinates of each column of `quantities`, mapped to [-1, 1]."""
        return [
            2 * (values[q] ** power - start) / (end - start) - 1 if start != end else 0 * values[q]
            for (q, power, _), (start, end) in zip(self.axes, self.spans, strict=True)
        ]
