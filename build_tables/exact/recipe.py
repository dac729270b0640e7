"""The recipe for the table of an exact statistic."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
import xarray as xr

from exacttables.core.statistics.base import ExactStatistic

from .. import plain
from ..recipe import Arrays, Settings
from .cells import ExactCell, Values
from .comparing import StoredTable
from .grid import grid_cells
from .layout import group_datasets

# Cells of each kind that the quick check recomputes in each group.
_SAMPLED = {"WholeCell": 24, "RegionCell": 2}


class ExactRecipe:
    """A table with a group for each variant of a statistic."""

    def __init__(self, *variants: ExactStatistic) -> None:
        self._variants = {statistic.group: statistic for statistic in variants}

    def cells(self, settings: Settings) -> list[ExactCell]:
        return grid_cells(self._variants, settings)

    def sample(self, cells: Sequence[ExactCell]) -> list[ExactCell]:
        chosen = []
        for (_, kind), alike in groupby(cells, lambda cell: (cell.statistic, type(cell).__name__)):
            members = list(alike)
            places = np.linspace(0, len(members) - 1, _SAMPLED[kind]).round().astype(int)
            chosen += [members[place] for place in np.unique(places)]
        return chosen

    def datasets(
        self, settings: Settings, results: Mapping[ExactCell, Arrays]
    ) -> dict[str, xr.Dataset]:
        groups = {"/": xr.Dataset(attrs={"source": "computed exactly; nothing is simulated"})}
        for _, cells in groupby(results, lambda cell: cell.statistic):
            groups |= group_datasets({cell: Values.from_arrays(results[cell]) for cell in cells})
        return groups

    def differences(self, results: Mapping[ExactCell, Arrays], folder: Path) -> Iterator[str]:
        for statistic, cells in groupby(results, lambda cell: cell.statistic):
            stored = StoredTable(folder, statistic)
            for cell in cells:
                if fault := stored.difference(cell, Values.from_arrays(results[cell])):
                    yield f"{cell}: {fault}"
        yield from plain.differences(folder, str(next(iter(self._variants.values())).table))
