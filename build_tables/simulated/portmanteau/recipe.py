"""The recipe for the table of the Ljung-Box and Box-Pierce statistics."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from exacttables.core.numerics.special import normal_ppf, normal_sf
from exacttables.core.statistics.portmanteau.classical import TABLE_NAME, TABLED, WeightedSquares
from exacttables.core.tables.files import open_table_file
from exacttables.core.tables.simulated import read_simulated_table

from ...recipe import Arrays, Settings
from ..cells import SimulatedCell
from ..recipe import SimulatedRecipe
from .cells import PortmanteauCell
from .far_cells import LOG_TAILS, FarCell, far_cells
from .layout import far_datasets, whole_dataset
from .model import PortmanteauModel

# Rounding sends a population another way on another machine, so it is compared with the table as a
# fresh one would be, at tails of 1e-7 and 1e-9. The log of its tail has a standard error of up to
# `_SPREAD` over the root of its size, and may miss by this many of those.
_COMPARED, _SPREAD, _STANDARD_ERRORS = [32, 48], 12, 6
# The quick check takes about this many far cells, of those that cost at most this many seconds.
_SAMPLED, _QUICK = 8, 0.5

Cell = SimulatedCell | FarCell


class PortmanteauRecipe:
    """A simulated table, which tempered populations may extend to the far upper tail."""

    def __init__(self) -> None:
        self._models = [PortmanteauModel(statistic) for statistic in TABLED.values()]
        self._body = SimulatedRecipe(PortmanteauCell, *self._models)

    def cells(self, settings: Settings) -> list[Cell]:
        body = self._body.cells(settings, optional=["far"])
        return [*body, *(far_cells(settings["far"], body) if "far" in settings else [])]

    def sample(self, cells: Sequence[Cell]) -> list[Cell]:
        quick = [cell for cell in cells if isinstance(cell, FarCell) and cell.cost <= _QUICK]
        body = self._body.sample([cell for cell in cells if isinstance(cell, SimulatedCell)])
        return [*body, *quick[:: len(quick) // _SAMPLED + 1]]

    def datasets(self, settings: Settings, results: Mapping[Cell, Arrays]) -> dict[str, xr.Dataset]:
        body, far = _split(results)
        groups = self._body.datasets(settings, body)
        for model in self._models:
            groups[f"{model.statistic.name}/whole"] = whole_dataset(model.statistic, groups)
            if far:
                groups |= far_datasets(model, groups, far)
        return groups

    def differences(self, results: Mapping[Cell, Arrays], folder: Path) -> Iterator[str]:
        body, far = _split(results)
        yield from self._body.differences(body, folder)
        for statistic in TABLED.values():
            yield from _moment_differences(statistic, list(body), folder)
            yield from _far_differences(statistic, far, folder)


def _split(
    results: Mapping[Cell, Arrays],
) -> tuple[dict[SimulatedCell, Arrays], dict[FarCell, Arrays]]:
    return (
        {cell: arrays for cell, arrays in results.items() if isinstance(cell, SimulatedCell)},
        {cell: arrays for cell, arrays in results.items() if isinstance(cell, FarCell)},
    )


def _moment_differences(
    statistic: WeightedSquares, cells: Sequence[SimulatedCell], folder: Path
) -> Iterator[str]:
    """Name each cell at whose n the file lists other exact moments than the statistic has."""
    with open_table_file(folder, TABLE_NAME) as file:
        sizes, *moments = (
            file[statistic.name]["whole"][key][:] for key in ("n", "mean", "variance")
        )
    for cell in cells:
        if cell.n in sizes:
            listed = np.array(moments)[:, sizes.searchsorted(cell.n), cell.lags - 1]
            exact = statistic.mean_and_variance(np.full(cell.lags.size, cell.n), cell.lags)
            if not np.allclose(listed, exact, rtol=1e-9, atol=0):
                yield f"{cell}: the {statistic.name} moments differ"


def _far_differences(
    statistic: WeightedSquares, results: Mapping[FarCell, Arrays], folder: Path
) -> Iterator[str]:
    table = read_simulated_table(folder, TABLE_NAME, statistic.name, statistic.frame.contract)
    with open_table_file(folder, TABLE_NAME) as file:
        is_extended = "far_cells" in file[statistic.name]
    z, members = -normal_ppf(np.exp(LOG_TAILS[_COMPARED])), np.zeros(len(_COMPARED), dtype=np.int64)
    for cell, arrays in results.items():
        n, m = np.array([cell.n]), np.array([cell.m])
        if not is_extended or (zones := table.zones(n))[0] < 0:
            yield f"{cell}: not in the {statistic.name} table"
            continue
        curves = table.curves(statistic.frame, n, m, zones)
        y = curves.standardised(curves.quantile(z, members), members)[0]
        found = np.interp(y, arrays["curve"][cell.statistics.index(statistic.name)], LOG_TAILS)
        allowed = np.log1p(table.relative_error(z, zones[members]))
        allowed += _STANDARD_ERRORS * _SPREAD / cell.series**0.5
        if not (np.abs(found - np.log(normal_sf(z))) <= allowed).all():
            yield f"{cell}: the {statistic.name} curves differ"
