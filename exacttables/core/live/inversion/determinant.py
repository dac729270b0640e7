"""Ratios z'Bz / z'z given by a formula for det(I - 2s(B - cI)), with no eigenvalues."""

from abc import abstractmethod

import numpy as np

from exacttables._types import Bools, Complexes, Floats, Ints
from exacttables.core.live.inversion.ratio import Ratio
from exacttables.core.live.inversion.saddle import Saddle
from exacttables.core.numerics.special import EPSILON

# A determinant is taken to be exact for a value of c this many roundings away.
_BACKWARD_ERROR = 8 * EPSILON


class DeterminantRatio(Ratio):
    """A batch of ratios in more than two dimensions, with exact ``location`` and ``scale``."""

    dimension: Floats

    @abstractmethod
    def log_determinant(self, s: Complexes, c: Floats, members: Ints) -> Complexes:
        """Return log det(I - 2s(B - cI)). ``c`` and ``members`` are columns."""

    def truncation(self, point: Floats, width: Floats, c: Floats) -> Floats:
        """Return the error in K, near each saddle point in s, of a formula that is not exact."""
        return np.zeros(c.size)

    def form_at(self, c: Floats, members: Ints) -> "_DeterminantForm":
        return _DeterminantForm(self, c, members)


class _DeterminantForm:
    """The forms z'(B - cI)z, oriented and scaled as the engine asks."""

    def __init__(self, ratio: DeterminantRatio, c: Floats, members: Ints) -> None:
        self._ratio, self._c, self._members = ratio, c, members
        excess = c - ratio.location[members]
        self.upper: Bools = excess >= 0
        self.edge: Floats = np.where(self.upper, ratio.upper[members] - c, c - ratio.lower[members])
        self._pole = np.where(self.upper, 0.5, -0.5) / self.edge

        size = ratio.dimension[members]
        self.dimension: Floats = size
        self.mean: Floats = -size * excess * self._pole
        variance = size * (size + 2) * ratio.scale[members] ** 2 + 2 * size * excess**2
        self.std: Floats = np.sqrt(variance) * np.abs(self._pole)

    def cgf(self, t: Complexes, rows: Ints) -> Complexes:
        s = t * self._pole[rows, None]
        return -0.5 * self._ratio.log_determinant(s, self._c[rows, None], self._members[rows, None])

    def density_factor(self, t: Complexes, rows: Ints) -> Floats:
        # The factor is tr (I - 2s(B - cI))^-1 = N + 2tK'(t), and integration by parts leaves N - 2.
        return np.broadcast_to(self.dimension[rows, None] - 2, t.shape)

    def noise(self, saddle: Saddle) -> Floats:
        point, width = saddle.point * self._pole, saddle.width * self._pole
        # At the saddle point, dK/dc = -(N + 2)s.
        rounding = _BACKWARD_ERROR * np.abs((self.dimension + 2) * point * self._c)
        return rounding + self._ratio.truncation(point, width, self._c)
