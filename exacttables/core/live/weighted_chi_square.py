"""Sums of independent chi-square variables with positive weights."""

import numpy as np

from exacttables._types import Bools, Complexes, Floats, Ints
from exacttables.core.live.inversion.ratio import Ratio
from exacttables.core.live.inversion.saddle import Saddle
from exacttables.core.numerics.special import EPSILON, log1p

# Beyond this many times the largest weight, floats cannot tell the saddle point from the pole.
# The tail is continued from there by its exponential factor, which is all that its log then shows.
_FARTHEST = 1e12


class WeightedChiSquares(Ratio):
    """A batch of laws of the sum of w_j chi2(h_j), as ratios whose denominator is 1.

    ``weights`` and ``multiplicities`` have a row for each law, in which some weight must count.
    Each tail has a relative error below 1e-9, at a cost of about 100 logarithms for each column.
    """

    def __init__(self, weights: Floats, multiplicities: Floats) -> None:
        self.weights = np.where(multiplicities > 0, weights, 0)
        self.multiplicities = np.where(weights > 0, multiplicities, 0)
        self.lower, self.upper = np.zeros(len(weights)), np.full(len(weights), np.inf)
        self.location = np.vecdot(self.weights, self.multiplicities)
        self.scale = np.sqrt(2 * np.vecdot(self.weights**2, self.multiplicities))

    def form_at(self, c: Floats, members: Ints) -> "_Excess":
        return _Excess(self.weights[members], self.multiplicities[members], c)


class _Excess:
    """The sums less c, oriented and scaled as the engine asks.

    The constant acts as a great many small weights, and ``dimension`` counts enough of them to
    bracket the saddle point. Negated, the sum has no positive weight and K has no pole. The scale
    is then chosen to put the saddle point below 1/2.
    """

    def __init__(self, weights: Floats, multiplicities: Floats, c: Floats) -> None:
        count, largest = multiplicities.sum(axis=1), weights.max(axis=1)
        self.upper: Bools = c >= np.vecdot(weights, multiplicities)
        self.edge: Floats = np.where(self.upper, largest, c / (2 * count + 4))
        unit = np.where(self.upper, self.edge, -self.edge)
        reach = np.minimum(c, _FARTHEST * largest)

        self._doubled = weights / unit[:, None]  # twice the scaled weights
        self._multiplicities = multiplicities
        self._shift = reach / (2 * unit)
        self._offset = (reach - c) / (2 * unit)

        self.dimension: Floats = count + 2 + 2 * np.abs(self._shift)
        self.mean: Floats = np.vecdot(self._doubled, multiplicities) / 2 - self._shift
        spread = np.vecdot((weights / largest[:, None]) ** 2, multiplicities)
        self.std: Floats = np.sqrt(spread / 2) * (largest / self.edge)

    def cgf(self, t: Complexes, rows: Ints) -> Complexes:
        logs = log1p(-t[:, :, None] * self._doubled[rows, None, :])
        log_det = np.einsum("rjw,rw->rj", logs, self._multiplicities[rows])
        cgf: Complexes = self._offset[rows, None] - 0.5 * log_det - t * self._shift[rows, None]
        return cgf

    def density_factor(self, t: Complexes, rows: Ints) -> Floats:
        return np.ones(t.shape)

    def noise(self, saddle: Saddle) -> Floats:
        # The two parts of K cancel, and at the saddle point they are about equally steep.
        shift: Floats = 4 * EPSILON * saddle.point * np.abs(self._shift)
        return shift
