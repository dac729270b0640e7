"""The recipe for the simulated table of the Ljung-Box and Box-Pierce statistics."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from exacttables.numerics.special import normal_ppf, normal_sf
from exacttables.statistics.portmanteau.classical import TABLE_NAME, TABLED
from exacttables.tables.files import open_table_file
from exacttables.tables.simulated import SimulatedTable, read_simulated_table

from ..recipe import Arrays, Settings
from .cells import SimulatedCell
from .grid import grid_cells
from .layout import group_datasets
from .samples import Sample, fingerprint, pool

# Another machine rounds single precision differently, which moves an order statistic by about a
# millionth. If that carries a replicate into the next bin, it also moves by about a rank, which is
# up to `_ONE_RANK` / replicates of its size. Other replicates move it a hundred times as far.
_ROUNDING, _ONE_RANK = 2e-5, 15
# A cell may miss the table by its recorded error and this many of the cell's own standard errors.
_STANDARD_ERRORS = 6
_COMPARED_SCORES = normal_ppf(np.array([0.01, 0.1, 0.5, 0.9, 0.99]))
_IDENTITY = ("n", "part", "replicates", "seed")


class SimulatedRecipe:
    """A table with a group for each statistic. The two share their cells."""

    def cells(self, settings: Settings) -> list[SimulatedCell]:
        return grid_cells(settings)

    def sample(self, cells: Sequence[SimulatedCell]) -> list[SimulatedCell]:
        """Return the first cell at the least whole n, and at the least and greatest fitted n."""
        whole, fitted = (
            [cell for cell in cells if cell.role == role and cell.part == 0]
            for role in ("whole", "fitted")
        )
        return list(dict.fromkeys(whole[:1] + fitted[:1] + fitted[-1:]))

    def datasets(
        self, settings: Settings, results: Mapping[SimulatedCell, Arrays]
    ) -> dict[str, xr.Dataset]:
        results = dict(sorted(results.items(), key=lambda item: (item[0].n, item[0].part)))
        attributes = {
            "source": "simulated from seeded Gaussian noise; means and variances are exact",
            "seed": settings["seed"],
            "replicates": sum(cell.replicates for cell in results),
        }
        groups = {"/": xr.Dataset(attrs=attributes)}
        for statistic in TABLED.values():
            groups |= group_datasets(statistic, results)
        return groups

    def differences(self, results: Mapping[SimulatedCell, Arrays], folder: Path) -> Iterator[str]:
        for statistic in TABLED.values():
            with open_table_file(folder, TABLE_NAME) as file:
                cells, whole = (
                    {name: data[:] for name, data in file[statistic.name][group].items()}
                    for group in ("cells", "whole")
                )
            identities = zip(*(cells[name].tolist() for name in _IDENTITY), strict=True)
            recorded = dict(zip(identities, cells["fingerprint"], strict=True))
            table = read_simulated_table(folder, TABLE_NAME, statistic.name)
            for cell, arrays in results.items():
                stored = recorded.get(tuple(getattr(cell, name) for name in _IDENTITY))
                sample = pool(statistic, {cell: arrays})
                tolerance = _ROUNDING + _ONE_RANK / cell.replicates
                if stored is None:
                    yield f"{cell}: not in the {statistic.name} table"
                elif not np.allclose(
                    stored, fingerprint(statistic, arrays), rtol=tolerance, atol=0
                ):
                    yield f"{cell}: the simulated {statistic.name} values differ"
                elif not _same_moments(whole, sample):
                    yield f"{cell}: the {statistic.name} moments differ"
                elif not _agrees(table, sample):
                    yield f"{cell}: the {statistic.name} curves differ"


def _same_moments(whole: Arrays, sample: Sample) -> bool:
    """Return whether the exact moments that the file lists at this n, if any, are the sample's."""
    listed = np.array([whole["mean"], whole["variance"]])[:, whole["n"] == sample.n]
    exact = np.array([sample.mean, sample.std**2])[:, None]
    return not listed.size or np.allclose(listed[:, :, sample.m - 1], exact, rtol=1e-9, atol=0)


def _agrees(table: SimulatedTable, sample: Sample) -> bool:
    """Return whether the probabilities that the runtime would read fit a sample."""
    n, z = np.full(sample.m.size, sample.n), np.tile(_COMPARED_SCORES, sample.m.size)
    zones, members = table.zones(n), np.arange(n.size).repeat(_COMPARED_SCORES.size)
    if zones[0] < 0:
        return False
    curves = table.curves(n, sample.m, zones, sample.statistic.rough_mean(n * 1.0, sample.m * 1.0))
    found = curves.score(sample.quantiles(_COMPARED_SCORES).ravel(), members)[0]
    tail = normal_sf(np.abs(z))
    allowed = tail * table.relative_error(z, zones[members])
    allowed += _STANDARD_ERRORS * np.sqrt(tail * (1 - tail) / sample.replicates)
    return bool((np.abs(normal_sf(found) - normal_sf(z)) <= allowed).all())
