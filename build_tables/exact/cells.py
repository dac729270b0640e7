"""The units of work. Each cell is computed alone, from nothing but its own settings."""

from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.special import ndtri

from build_tables.exact.regions import describe, up_to
from exacttables._types import Floats, Ints
from exacttables.core.distributions.tabulation import LEVELS
from exacttables.core.statistics.base import ExactStatistic
from exacttables.core.tables.curves import Panels
from exacttables.core.tables.regions import Region, quantities

from ..recipe import Arrays
from . import sampling
from .fitting import as_curves, disagreement, fit_across, fit_panels, measure, subdivide
from .live import LiveCurves

_SECONDS_PER_POINT = 0.1
# Across a plane of n and k a kink moves in z, and the error between the nodes is the larger one.
# Narrower or closer panels than this would gain nothing there.
_ON_A_PLANE = {"narrowest": 0.1, "slack": 20}


class Values(NamedTuple):
    """What a cell computes."""

    points: Ints
    """The rows of n and of k at which the distribution was computed."""
    quantiles: Floats
    """Indexed by point and by `LEVELS`."""
    summaries: Floats
    """Indexed by point and by `SUMMARIES`."""
    panels: Panels
    """With coefficients indexed by basis function, panel and term."""

    def to_arrays(self) -> Arrays:
        """Return the values as plain arrays, by name."""
        return dict(zip(_ARRAYS, (*self[:3], *self.panels), strict=True))

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Values":
        """Undo `to_arrays`."""
        points, quantiles, summaries, *panels = (arrays[name] for name in _ARRAYS)
        return cls(points, quantiles, summaries, Panels(*panels))


_ARRAYS = (*Values._fields[:3], *Panels._fields)


@dataclass(frozen=True)
class WholeCell:
    """One (n, k), stored as it is."""

    statistic: ExactStatistic
    n: int
    k: int

    def __str__(self) -> str:
        return f"{self.statistic.table}/{self.statistic.group} n = {self.n}, k = {self.k}"

    @property
    def cost(self) -> float:
        return _SECONDS_PER_POINT

    def compute(self) -> Arrays:
        points = np.array([[self.n], [self.k]])
        live = LiveCurves(self.statistic, points)
        panels = fit_panels(live)
        return _values(points, live, panels, panels)


@dataclass(frozen=True)
class RegionCell:
    """A region, fitted on its nodes and measured on those and on other points."""

    statistic: ExactStatistic
    region: Region
    reach: float = inf
    """The greatest value of the second axis's quantity that is computed. The fit extends beyond."""
    cuts: tuple[float, ...] = ()
    """Further normal scores at which panels end, so that a poor stretch spoils less of a curve."""

    def __str__(self) -> str:
        return f"{self.statistic.table}/{self.statistic.group} {describe(self.region)}"

    @property
    def cost(self) -> float:
        return 3 * _SECONDS_PER_POINT * self.region.basis_size

    def compute(self) -> Arrays:
        first, second = self.region.axes
        computed = up_to(self.region, second.quantity, self.reach)
        extended = computed != self.region
        nodes = sampling.nodes(self.statistic, computed, rays=extended)
        live = LiveCurves(self.statistic, nodes)
        fitted = fit_panels(live, **_ON_A_PLANE if first.degree and second.degree else {})
        at_nodes = subdivide(fitted, self.cuts)
        panels = fit_across(at_nodes, self.region, quantities(*nodes))

        errors = [measure(live, panels, self._basis(nodes))]
        if (others := sampling.check_points(self.statistic, computed, nodes)).size:
            errors.append(measure(LiveCurves(self.statistic, others), panels, self._basis(others)))
        if extended:
            errors.append(self._extension_error(nodes, at_nodes, panels))
        return _values(nodes, live, at_nodes, panels._replace(z_error=np.max(errors, axis=0)))

    def _extension_error(self, nodes: Ints, at_nodes: Panels, panels: Panels) -> Floats:
        """Estimate the error where nothing can be measured, from a fit of one degree more."""
        first, second = self.region.axes
        finer = replace(self.region, axes=(first, second._replace(degree=second.degree + 1)))
        values = quantities(*nodes)
        rival = fit_across(at_nodes, finer, values)
        values[second.quantity] = self.region.maximum[second.quantity]
        return disagreement(panels, self.region.basis(values), rival, finer.basis(values))

    def _basis(self, points: Ints) -> Floats:
        return self.region.basis(quantities(*points))


ExactCell: TypeAlias = WholeCell | RegionCell


def _values(points: Ints, live: LiveCurves, at_points: Panels, panels: Panels) -> Arrays:
    moments = [live.law.moments(member) for member in range(points.shape[1])]
    summaries = np.column_stack([moments, *live.law.support(np.arange(points.shape[1]))])
    return Values(
        points, live.quantiles(ndtri(LEVELS), as_curves(at_points)), summaries, panels
    ).to_arrays()
