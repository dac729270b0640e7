"""Compares recomputed cells with a table file, by value.

Another machine rounds differently, and may then split a panel that this one left whole. So curves
are compared by the normal scores that they give, not by their coefficients.
"""

from pathlib import Path

import numpy as np

from exacttables._types import Floats
from exacttables.core.distributions.tabulation import SUMMARIES
from exacttables.core.statistics.base import ExactStatistic
from exacttables.core.tables.curves import Curves, Panels
from exacttables.core.tables.exact import read_regions
from exacttables.core.tables.files import open_table_file
from exacttables.core.tables.regions import quantities

from .cells import ExactCell, RegionCell, Values
from .fitting import as_curves
from .live import Z_END

# Live values agree between machines to the live contract, and far better in practice.
_TOLERANCE = 1e-9
# The stated error is a measurement of small differences, so it repeats only to within this factor.
_ERROR_FACTOR = 4
_SCORES = np.linspace(-Z_END, Z_END, 52)[1:-1]


class StoredTable:
    """One statistic's group of a table file, read whole."""

    def __init__(self, folder: Path, statistic: ExactStatistic) -> None:
        with open_table_file(folder, str(statistic.table)) as file:
            group = file[statistic.group]
            self._stored = {
                part: {name: data[:] for name, data in group[part].items()} for part in group
            }
            self._regions = read_regions(group["regions"]) if "regions" in group else []

    def difference(self, cell: ExactCell, values: Values) -> str | None:
        """Say how the file differs from a cell's values, if it does."""
        stored = self._values(cell)
        if stored is None:
            return "not in the table"
        if not np.array_equal(stored.points, values.points):
            return "other nodes"
        std = np.sqrt(values.summaries[:, 1:2])
        if not _close(stored.quantiles, values.quantiles, std):
            return "the quantiles differ"
        scales = np.column_stack([std, std**2, np.ones((len(std), 2)), std, std])
        for name, *columns in zip(
            SUMMARIES, stored.summaries.T, values.summaries.T, scales.T, strict=True
        ):
            if not _close(*columns):
                return f"the {name} differs"

        members = np.arange(len(std)).repeat(_SCORES.size)
        z = np.tile(_SCORES, len(std))
        old, new = (_curves(cell, each) for each in (stored, values))
        x, error = new.quantile(z, members)
        old_x, old_error = old.quantile(z, members)
        slope = np.abs(new.quantile(z, members, slope=True).value)
        # Next to an end of the range a curve is flat, and the last bit of x is all that can differ.
        if not (np.abs(old_x - x) <= slope * (error + old_error) + np.spacing(np.abs(x))).all():
            return "the curves differ"
        if np.median(error / old_error) > _ERROR_FACTOR:
            return "the stored error is too small"
        return None

    def _values(self, cell: ExactCell) -> Values | None:
        if isinstance(cell, RegionCell):
            regions = [region for region, _ in self._regions]
            if cell.region not in regions:
                return None
            index = regions.index(cell.region)
            nodes = self._stored["nodes"]
            own = nodes["region"] == index
            summaries = np.column_stack([nodes[name][own] for name in SUMMARIES])
            points = np.array([nodes["n"][own], nodes["k"][own]])
            return Values(points, nodes["quantile"][own], summaries, self._regions[index][1])

        whole = self._stored.get("whole")
        if whole is None or cell.n not in whole["n"] or cell.k not in whole["k"]:
            return None
        at = whole["n"].searchsorted(cell.n), whole["k"].searchsorted(cell.k)
        own = whole["first_panel"][at] + np.arange(whole["panel_count"][at])
        panels = Panels(*(whole[name][own] for name in Panels._fields))
        panels = panels._replace(coefficients=panels.coefficients[None])
        summaries = np.array([[whole[name][at] for name in SUMMARIES]])
        return Values(
            np.array([[cell.n], [cell.k]]), whole["quantile"][at][None], summaries, panels
        )


def _close(old: Floats, new: Floats, scale: Floats) -> bool:
    return bool(np.isclose(old, new, rtol=_TOLERANCE, atol=_TOLERANCE * scale).all())


def _curves(cell: ExactCell, values: Values) -> Curves:
    """Return the curves that the runtime would use at a cell's own points."""
    panels = values.panels
    if isinstance(cell, RegionCell):
        basis = cell.region.basis(quantities(*values.points))
        panels = panels._replace(coefficients=np.tensordot(basis, panels.coefficients, 1))
    return as_curves(panels)
