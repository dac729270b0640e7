"""Ratios z'Bz / z'z given by the eigenvalues of B."""

from decimal import Decimal

import numpy as np

from exacttables._types import Complexes, Floats, Ints
from exacttables.core.live.inversion.moments import SphericalRatio
from exacttables.core.live.inversion.ratio import Ratio
from exacttables.core.live.inversion.saddle import Saddle
from exacttables.core.numerics.special import EPSILON, log1p_parts

# For a weight this many times the largest positive one, 1 - 2tw is -2tw to the last digit. Such
# weights are capped, and the factor that they lose is kept as a logarithm, so nothing overflows.
_WEIGHT_CAP = 1e60
# Terms of K formed at once. This many fit the processor's cache.
_TERMS = 1 << 13


class ChiSquareSums:
    """Sums of independent chi-square variables, one for each row of ``weights``.

    Parameters
    ----------
    weights
        Both signs must occur in each row.
    multiplicities
        The degrees of freedom of each column.
    uncertainty
        The absolute error of each weight.
    sensitivity
        The rate at which each weight falls as the value compared with rises.
    """

    def __init__(
        self,
        weights: Floats,
        multiplicities: Floats,
        uncertainty: Floats | float,
        sensitivity: Floats | float = 1.0,
    ) -> None:
        self.upper = weights @ multiplicities <= 0
        weights = np.where(self.upper[:, None], weights, -weights)
        self.edge = weights.max(axis=1)
        edge = self.edge[:, None]
        with np.errstate(over="ignore"):
            capped = np.maximum(weights, -_WEIGHT_CAP * edge)
        shrinkage = np.divide(capped, weights, out=np.ones_like(weights), where=capped != weights)

        self._doubled = capped / edge  # twice the scaled weights
        self._multiplicities = multiplicities
        self._offset = 0.5 * np.log(shrinkage) @ multiplicities
        self._sensitivity = sensitivity * shrinkage * multiplicities
        with np.errstate(over="ignore"):
            self._uncertainty = uncertainty * shrinkage * np.abs(multiplicities) / (2 * edge)

        self.dimension = np.full(len(weights), multiplicities.sum())
        self.mean = self._doubled @ multiplicities / 2
        self.std = np.sqrt(self._doubled**2 @ multiplicities / 2)

    def cgf(self, t: Complexes, rows: Ints) -> Complexes:
        log_det = np.empty_like(t)
        for part in self._parts(t):
            nodes, weights = -t[part, :, None], self._doubled[rows[part], None, :]
            modulus, angle = log1p_parts(nodes.real * weights, nodes.imag * weights)
            log_det[part] = modulus @ self._multiplicities + 1j * (angle @ self._multiplicities)
        cgf: Complexes = self._offset[rows, None] - 0.5 * log_det
        return cgf

    def density_factor(self, t: Complexes, rows: Ints) -> Complexes:
        factor = np.empty_like(t)
        for part in self._parts(t):
            terms = 1 - t[part, :, None] * self._doubled[rows[part], None, :]
            factor[part] = (self._sensitivity[rows[part], None, :] / terms).sum(axis=2)
        return factor

    def noise(self, saddle: Saddle) -> Floats:
        t = saddle.point[:, None]
        # The weights are rounded independently, so their effects add in quadrature.
        shift: Floats = np.hypot.reduce(t * self._uncertainty / (1 - t * self._doubled), axis=1)
        return shift

    def _parts(self, t: Complexes) -> list[slice]:
        """Split the rows of t into groups that are worked on together."""
        count = max(1, _TERMS // (t.shape[1] * self._multiplicities.size))
        return [slice(start, start + count) for start in range(0, len(t), count)]


class Spectrum(Ratio, SphericalRatio):
    """One ratio z'Bz / z'z. A probability costs O(number of distinct eigenvalues).

    Parameters
    ----------
    values, multiplicities
        The eigenvalues of B, not all equal. Those with multiplicity 0 are dropped.
    uncertainty
        The absolute error of each eigenvalue; by default a few roundings of its own size.
    """

    def __init__(
        self,
        values: Floats,
        multiplicities: Floats | float = 1.0,
        uncertainty: Floats | float | None = None,
    ) -> None:
        if uncertainty is None:
            uncertainty = 4 * EPSILON * np.abs(values)
        columns = np.stack(np.broadcast_arrays(values, multiplicities, uncertainty))
        self.values, self.multiplicities, self._uncertainty = columns[:, columns[1] != 0]

        dimension = self.multiplicities.sum()
        self.lower, self.upper = self.values.min(keepdims=True), self.values.max(keepdims=True)
        self.location = np.array([self.values @ (self.multiplicities / dimension)])
        width = self.upper - self.lower
        spread = ((self.values - self.location) / width) ** 2 @ self.multiplicities
        self.scale = width * np.sqrt(2 * spread / (dimension * (dimension + 2)))

    def form_at(self, c: Floats, members: Ints) -> ChiSquareSums:
        return ChiSquareSums(self.values - c[:, None], self.multiplicities, self._uncertainty)

    def traces(self, member: int, order: int) -> list[Decimal]:
        values = [Decimal(value) for value in self.values.tolist()]
        terms = [Decimal(count) for count in self.multiplicities.tolist()]
        traces = []
        for _ in range(order + 1):
            traces.append(sum(terms, Decimal(0)))
            terms = [term * value for term, value in zip(terms, values, strict=True)]
        return traces
