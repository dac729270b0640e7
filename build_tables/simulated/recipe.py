"""The recipe for a simulated table."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from exacttables._types import Floats, Ints
from exacttables.core.numerics.special import normal_ppf, normal_sf
from exacttables.core.statistics.tabled import TabledBySimulation
from exacttables.core.tables.files import open_table_file
from exacttables.core.tables.simulated import SimulatedTable, read_simulated_table

from .. import plain
from ..recipe import Arrays, Settings
from .cells import SimulatedCell
from .grid import grid_cells
from .layout import group_datasets
from .model import Model
from .samples import Sample, fingerprint, pool

# Another machine rounds single precision differently, which moves an order statistic by about a
# millionth. If that carries a replicate into the next bin, it also moves by about a rank, which is
# up to `_ONE_RANK` / replicates of its size. Other replicates move it a hundred times as far.
_ROUNDING, _ONE_RANK = 2e-5, 15
# A cell may miss the table by its recorded error and this many of the cell's own standard errors.
_STANDARD_ERRORS = 6
_COMPARED_SCORES = normal_ppf(np.array([0.01, 0.1, 0.5, 0.9, 0.99]))
# The last part at one n may be a few replicates left over, too few to have those quantiles.
_FEWEST_DRAWS = 100
_IDENTITY = ("n", "part", "replicates", "seed")


class SimulatedRecipe:
    """A table with a group for the statistic of each model. They share their cells."""

    def __init__(self, kind: type[SimulatedCell], *models: Model[Any]) -> None:
        self._kind, self._models = kind, models

    def cells(self, settings: Settings, optional: Collection[str] = ()) -> list[SimulatedCell]:
        return grid_cells(self._kind, settings, optional)

    def sample(self, cells: Sequence[SimulatedCell]) -> list[SimulatedCell]:
        return sample_cells(cells)

    def datasets(
        self, settings: Settings, results: Mapping[SimulatedCell, Arrays]
    ) -> dict[str, xr.Dataset]:
        results = dict(sorted(results.items(), key=lambda item: (item[0].n, item[0].part)))
        attributes = {
            "source": self._models[0].source,
            "seed": settings["seed"],
            "replicates": sum(cell.replicates for cell in results),
        }
        groups = {"/": xr.Dataset(attrs=attributes)}
        for model in self._models:
            groups |= group_datasets(model, results)
        return groups

    def differences(self, results: Mapping[SimulatedCell, Arrays], folder: Path) -> Iterator[str]:
        for model in self._models:
            yield from cell_differences(model.statistic, model.corrections, results, folder)
        yield from plain.differences(folder, self._kind.table)


def sample_cells(cells: Sequence[SimulatedCell]) -> list[SimulatedCell]:
    """Return the first cell at the least whole n, and at the least and greatest fitted n."""
    whole, fitted = (
        [cell for cell in cells if cell.role == role and cell.part == 0]
        for role in ("whole", "fitted")
    )
    return list(dict.fromkeys(whole[:1] + fitted[:1] + fitted[-1:]))


def cell_differences(
    statistic: TabledBySimulation,
    corrections: Callable[[int, Ints, Floats, Floats], Floats],
    results: Mapping[SimulatedCell, Arrays],
    folder: Path,
) -> Iterator[str]:
    """Name each cell that is not the one recorded in a table, or does not fit its curves."""
    name, file_name = statistic.name, str(statistic.table)
    with open_table_file(folder, file_name) as file:
        cells = {key: data[:] for key, data in file[name]["cells"].items()}
    identities = zip(*(cells[key].tolist() for key in _IDENTITY), strict=True)
    recorded = dict(zip(identities, cells["fingerprint"], strict=True))
    table = read_simulated_table(folder, file_name, name, statistic.frame.contract)
    for cell, arrays in results.items():
        stored = recorded.get(tuple(getattr(cell, key) for key in _IDENTITY))
        fresh, tolerance = (
            fingerprint(cell, name, arrays),
            _ROUNDING + _ONE_RANK / cell.draws,
        )
        # A signed statistic's median may be next to 0, so its size is that of the others.
        size = np.abs(fresh).max() if statistic.is_signed else fresh
        if stored is None:
            yield f"{cell}: not in the {name} table"
        elif not (np.abs(stored - fresh) <= tolerance * size).all():
            yield f"{cell}: the simulated {name} values differ"
        elif cell.draws >= _FEWEST_DRAWS and not _agrees(
            table, pool(statistic, {cell: arrays}, corrections)
        ):
            yield f"{cell}: the {name} curves differ"


def _agrees(table: SimulatedTable, sample: Sample) -> bool:
    """Return whether the probabilities that the runtime would read fit a sample."""
    n, z = np.full(sample.lags.size, sample.n), np.tile(_COMPARED_SCORES, sample.lags.size)
    zones, members = table.zones(n), np.arange(n.size).repeat(_COMPARED_SCORES.size)
    if zones[0] < 0:
        return False
    curves = table.curves(sample.statistic.frame, n, sample.lags, zones)
    found = curves.score(sample.quantiles(_COMPARED_SCORES).ravel(), members)[0]
    tail = normal_sf(np.abs(z))
    allowed = tail * table.relative_error(z, zones[members])
    allowed += _STANDARD_ERRORS * np.sqrt(tail * (1 - tail) / sample.draws)
    return bool((np.abs(normal_sf(found) - normal_sf(z)) <= allowed).all())
