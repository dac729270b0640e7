"""The recipe for the table of the adaptive statistic."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from exacttables import _checks
from exacttables._types import Floats, Ints
from exacttables.core.numerics.special import normal_sf
from exacttables.core.statistics.portmanteau.adaptive import TABLE_NAME, Adaptive
from exacttables.core.tables.simulated import read_simulated_table
from exacttables.core.tables.simulated_curves import (
    MOMENTS,
    SCORES,
    SMALLEST_FAR_TAIL,
    SMALLEST_TAIL,
)

from ... import plain
from ...recipe import Arrays, Settings
from ...settings import check_keys
from ..cells import SimulatedCell
from ..grid import by_role, grid_cells
from ..layout import cells_dataset, dataset, measured_error
from ..recipe import cell_differences, sample_cells
from ..samples import pool
from .cells import LOG_TAILS, AdaptiveCell, PopulationCell
from .fitting import ALL_SCORES, JoinedCurves, fit_surface, join, scatter, stored_error
from .sources import dimension, lags_at

# The scatter of the populations is their error. A smaller one would lose some m on the way.
_POPULATIONS, _SERIES = (2, 1000), (300, 100_000)

# Rounding sends a population another way on another machine, so it is compared with the table as a
# fresh one would be, at tails of 1e-6 and 1e-9. The log of its tail has a standard error of up to
# `_SPREAD` over the root of its size, and may miss by 6 of those.
_COMPARED, _SPREAD, _MOST_MISS = [32, 56], 14, 6
_STATISTIC = Adaptive()
_SOURCE = "simulated from seeded Gaussian noise, and by subset simulation in the far upper tail"

Cell = SimulatedCell | PopulationCell


class AdaptiveRecipe:
    """Plain replicates and subset simulation at each n, joined into one curve for each m."""

    def cells(self, settings: Settings) -> list[Cell]:
        body = grid_cells(AdaptiveCell, settings, optional=["far"])
        far = check_keys(
            "[adaptive.far]", settings.get("far", {}), ["populations", "series", "values"]
        )
        parts = _checks.one_whole("populations", far["populations"], *_POPULATIONS)
        series = _checks.one_whole("series", far["series"], *_SERIES)
        values = _checks.one_whole("values", far["values"], 1)
        populations = [
            PopulationCell(
                cell.role,
                cell.n,
                part,
                max(min(series, values // dimension(cell.n)), _SERIES[0]),
                cell.seed,
            )
            for cell in body
            if cell.part == 0
            for part in range(parts)
        ]
        return [*body, *populations]

    def sample(self, cells: Sequence[Cell]) -> list[Cell]:
        """Return a few plain cells, and a population at the least n and at the greatest."""
        body, populations = _split({cell: {} for cell in cells})
        return [
            *sample_cells([*body]),
            *dict.fromkeys([*populations][:: max(len(populations) - 1, 1)]),
        ]

    def datasets(self, settings: Settings, results: Mapping[Cell, Arrays]) -> dict[str, xr.Dataset]:
        body, far = _split(results)
        usual = np.median([scatter(parts) for role in by_role(far) for parts in role], axis=0)
        whole, fitted, checked = (
            [
                join(pool(_STATISTIC, at, _corrections), parts, usual)
                for at, parts in zip(*role, strict=True)
            ]
            for role in zip(by_role(body), by_role(far), strict=True)
        )
        groups, attributes, coverage = dict[str, xr.Dataset](), dict[str, Any](), []
        if whole:
            groups |= _stored(whole)
            coverage.append(
                f"{len(whole)} stored n from {whole[0].sample.n} to {whole[-1].sample.n}"
            )
        if fitted:
            surface = fit_surface(fitted)
            bands = np.array([each.sample.n for each in fitted])
            errors = surface.errors(bands, fitted + checked)
            groups |= _halves(
                "surface", ("basis",), surface.curve, surface.moments, "band", errors, band=bands
            )
            ratios = np.divide(*np.hstack([surface.misses(each) for each in checked]))
            attributes["held_out_rms_miss_in_standard_errors"] = np.sqrt(np.mean(ratios**2))
            attributes["held_out_worst_miss_in_standard_errors"] = np.abs(ratios).max()
            coverage.append(f"a surface from n = {bands[0]} to infinity")
        errors, far_errors = (
            np.vstack(
                [
                    group["relative_error"]
                    for name, group in groups.items()
                    if ("far" in name) == is_far
                ]
            )
            for is_far in (False, True)
        )
        attributes |= measured_error(errors, _STATISTIC.frame.contract)
        attributes["measured_error"] += (
            f"; upper tails within a factor of {1 + far_errors.max():.2f} "
            f"down to {SMALLEST_FAR_TAIL:g}"
        )
        attributes |= {
            "definition": _STATISTIC.definition,
            "coverage": f"simulated; all 1 <= m <= n/2 for {', and '.join(coverage)}",
            "smallest_tail": SMALLEST_TAIL,
            "smallest_upper_tail": SMALLEST_FAR_TAIL,
            "relative_error_to_1e-10": far_errors.max(),
        }
        groups["cells"] = cells_dataset(_STATISTIC, body)
        root = {
            "source": _SOURCE,
            "seed": settings["seed"],
            "replicates": sum(cell.replicates for cell in body),
        }
        return {"/": xr.Dataset(attrs=root), TABLE_NAME: xr.Dataset(attrs=attributes)} | {
            f"{TABLE_NAME}/{name}": group for name, group in groups.items()
        }

    def differences(self, results: Mapping[Cell, Arrays], folder: Path) -> Iterator[str]:
        body, far = _split(results)
        yield from cell_differences(_STATISTIC, _corrections, body, folder)
        table = read_simulated_table(folder, TABLE_NAME, TABLE_NAME, _STATISTIC.frame.contract)
        for cell, arrays in far.items():
            m = lags_at(cell.n, every=cell.role == "whole")
            n, members = np.full(m.size, cell.n), np.arange(m.size).repeat(len(_COMPARED))
            if (zones := table.zones(n))[0] < 0:
                yield f"{cell}: not in the {TABLE_NAME} table"
                continue
            curves = table.curves(_STATISTIC.frame, n, m, zones)
            z = curves.score(np.exp(arrays["curve"][:, _COMPARED]).ravel(), members)[0]
            miss = np.abs(np.log(normal_sf(z)) - np.tile(LOG_TAILS[_COMPARED], m.size))
            allowed = np.log1p(table.relative_error(z, zones[members]))
            if not (miss <= allowed + _MOST_MISS * _SPREAD / cell.series**0.5).all():
                yield f"{cell}: the {TABLE_NAME} curves differ"
        yield from plain.differences(folder, TABLE_NAME)


def _split(
    results: Mapping[Cell, Arrays],
) -> tuple[dict[SimulatedCell, Arrays], dict[PopulationCell, Arrays]]:
    return (
        {cell: arrays for cell, arrays in results.items() if isinstance(cell, SimulatedCell)},
        {cell: arrays for cell, arrays in results.items() if isinstance(cell, PopulationCell)},
    )


def _corrections(n: int, lags: Ints, mean: Floats, std: Floats) -> Floats:
    return np.column_stack([mean - 1, np.log(std)])


def _stored(whole: Sequence[JoinedCurves]) -> dict[str, xr.Dataset]:
    m = whole[-1].sample.lags
    curve = np.full((len(whole), m.size, ALL_SCORES.size), np.nan, dtype=np.float32)
    moments = np.full((len(whole), m.size, len(MOMENTS)), np.nan)
    for row, each in enumerate(whole):
        curve[row, : len(each.curves)], moments[row, : len(each.curves)] = (
            each.curves,
            each.sample.moments,
        )
    errors = np.array([stored_error(each) for each in whole])
    return _halves(
        "curves", ("n", "m"), curve, moments, "n", errors, n=[each.sample.n for each in whole], m=m
    )


def _halves(
    name: str,
    axes: tuple[str, ...],
    curve: Floats,
    moments: Floats,
    zone: str,
    errors: Floats,
    **labels: Any,
) -> dict[str, xr.Dataset]:
    """Return the group of some curves up to the last of `SCORES`, and that of their extension."""
    groups = {}
    for key, part in {name: slice(SCORES.size), f"far_{name}": slice(SCORES.size, None)}.items():
        variables = {
            "curve": ((*axes, "z"), curve[..., part]),
            "relative_error": ((zone, "z"), errors[:, part]),
        }
        if key == name:
            variables["moments"] = (*axes, "moment"), moments
        groups[key] = dataset(variables, z=ALL_SCORES[part], **labels)
    return groups
