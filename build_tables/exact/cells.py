"""The units of work. Each cell is computed alone, from nothing but its own settings."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.special import ndtri

from exacttables._types import Floats, Ints
from exacttables.distributions.tabled import Statistic
from exacttables.tables.curves import Panels
from exacttables.tables.regions import Region, quantities

from ..recipe import Arrays
from . import sampling
from .fitting import Z_END, LiveCurves, fit_across, fit_panels, measure

# The conventional levels, whose quantiles are stored as they are.
LEVELS = np.array([0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.9, 0.95, 0.975, 0.99, 0.995, 0.999])
SUMMARIES = ("mean", "variance", "skewness", "kurtosis", "lower", "upper")

_SECONDS_PER_POINT = 0.1
_WHOLE_BREAKS = Z_END * np.linspace(-1, 1, 5)
# A region's error grows into the tails. With more panels there, the runtime gives up less of it.
_REGION_BREAKS = np.array([-Z_END, -6.2, -5.3, -4, -2, 0, 2, 4, 5.3, 6.2, Z_END])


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

    statistic: Statistic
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
        return _values(points, live, fit_panels(live, _WHOLE_BREAKS))


@dataclass(frozen=True)
class RegionCell:
    """A region, fitted on its nodes and measured on those and on other points."""

    statistic: Statistic
    region: Region

    def __str__(self) -> str:
        return f"{self.statistic.table}/{self.statistic.group} {self.region}"

    @property
    def cost(self) -> float:
        return 2 * _SECONDS_PER_POINT * self.region.basis_size

    def compute(self) -> Arrays:
        nodes = sampling.nodes(self.statistic, self.region)
        live = LiveCurves(self.statistic, nodes)
        at_nodes = fit_panels(live, _REGION_BREAKS)
        panels = fit_across(at_nodes, self._basis(nodes))

        others = sampling.check_points(self.statistic, self.region, nodes)
        errors = [measure(live, panels, self._basis(nodes))]
        if others.size:
            errors.append(measure(LiveCurves(self.statistic, others), panels, self._basis(others)))
        return _values(nodes, live, panels._replace(z_error=np.max(errors, axis=0)))

    def _basis(self, points: Ints) -> Floats:
        return self.region.basis(quantities(*points))


ExactCell: TypeAlias = WholeCell | RegionCell


def _values(points: Ints, live: LiveCurves, panels: Panels) -> Arrays:
    moments = [live.law.moments(member) for member in range(points.shape[1])]
    summaries = np.column_stack([moments, live.law.lower, live.law.upper])
    return Values(points, live.quantiles(ndtri(LEVELS)), summaries, panels).to_arrays()
