"""Lays computed cells out as the labelled groups of a table file (docs/table-format.md)."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from exacttables._types import Floats
from exacttables.core.distributions.tabulation import LEVELS, SUMMARIES
from exacttables.core.numerics.special import normal_log_density, normal_sf
from exacttables.core.numerics.tails import ABSOLUTE_ERROR, RELATIVE_ERROR, meets_contract
from exacttables.core.tables.curves import Panels
from exacttables.core.tables.regions import QUANTITIES

from ..labelling import labelled_dataset
from .cells import ExactCell, RegionCell, Values, WholeCell
from .fitting import TERMS
from .live import Z_END

_DESCRIPTIONS = {
    "n": "number of observations",
    "k": "lag or horizon",
    "p": "probability in the lower tail",
    "quantile": "value of the statistic whose lower tail is p",
    "kurtosis": "excess kurtosis",
    "lower": "least possible value",
    "upper": "greatest possible value",
    "z_lower": "normal score at the start of the panel",
    "z_upper": "normal score at the end of the panel",
    "z_error": "bound on the error in the normal score, measured against live values",
    "coefficients": "Chebyshev series in z for (quantile - mean) / sqrt(variance)",
}


def group_datasets(results: Mapping[ExactCell, Values]) -> dict[str, xr.Dataset]:
    """Return one statistic's groups, by their paths in the file."""
    statistic = next(iter(results)).statistic
    whole = {cell: values for cell, values in results.items() if isinstance(cell, WholeCell)}
    regions = {cell: values for cell, values in results.items() if isinstance(cell, RegionCell)}
    attributes: dict[str, Any] = {
        "definition": statistic.definition,
        "coverage": _coverage(whole, regions),
    }
    attributes |= _measured_error([values.panels for values in results.values()])
    groups = {statistic.group: xr.Dataset(attrs=attributes)}
    if whole:
        groups[f"{statistic.group}/whole"] = _whole(whole)
    if regions:
        groups[f"{statistic.group}/regions"] = _regions(regions)
        groups[f"{statistic.group}/nodes"] = _nodes(list(regions.values()))
    return groups


def _whole(results: Mapping[WholeCell, Values]) -> xr.Dataset:
    values = list(results.values())
    points = np.hstack([value.points for value in values])
    (n, row), (k, column) = (np.unique(axis, return_inverse=True) for axis in points)

    def spread(listed: Any, fill: float) -> Any:
        grid = np.full((n.size, k.size, *listed.shape[1:]), fill, dtype=listed.dtype)
        grid[row, column] = listed
        return ("n", "k", "p")[: grid.ndim], grid

    index, panels = _panels(values, "panel")
    variables = {name: spread(listed, np.nan) for name, listed in _summaries(values).items()}
    variables |= {name: spread(listed, 0) for name, listed in index.items()}
    return _dataset(variables | panels, n=n, k=k, p=LEVELS)


def _regions(results: Mapping[RegionCell, Values]) -> xr.Dataset:
    regions, values = [cell.region for cell in results], list(results.values())
    index, variables = _panels(values, "row")
    rows = index["panel_count"] * [region.basis_size for region in regions]
    index["first_row"] = np.cumsum(rows) - rows
    variables |= {name: ("region", listed) for name, listed in index.items()}
    for end in ("minimum", "maximum"):
        variables[end] = ("region", "quantity"), [getattr(region, end) for region in regions]
    for field in ("quantity", "power", "degree"):
        listed = [[getattr(axis, field) for axis in region.axes] for region in regions]
        variables[f"axis_{field}"] = ("region", "axis"), listed
    dataset = _dataset(variables)
    dataset["quantity"].attrs["names"] = " ".join(QUANTITIES)
    return dataset


def _nodes(values: Sequence[Values]) -> xr.Dataset:
    n, k = np.hstack([value.points for value in values])
    region = np.arange(len(values)).repeat([value.points.shape[1] for value in values])
    columns = {"n": n, "k": k, "region": region} | _summaries(values)
    variables = {name: (("node", "p")[: data.ndim], data) for name, data in columns.items()}
    return _dataset(variables, p=LEVELS)


def _summaries(values: Sequence[Values]) -> dict[str, Any]:
    summaries = np.vstack([value.summaries for value in values])
    quantiles = np.vstack([value.quantiles for value in values])
    return {"quantile": quantiles} | dict(zip(SUMMARIES, summaries.T, strict=True))


def _panels(values: Sequence[Values], rows: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return where each cell's panels are, and the variables that hold all the panels."""
    z_lower, z_upper, z_error, coefficients = zip(*(value.panels for value in values), strict=True)
    count = np.array([len(scores) for scores in z_lower])
    variables = {
        "z_lower": ("panel", np.concatenate(z_lower)),
        "z_upper": ("panel", np.concatenate(z_upper)),
        "z_error": ("panel", np.concatenate(z_error)),
        "coefficients": ((rows, "term"), np.vstack([c.reshape(-1, TERMS) for c in coefficients])),
    }
    return {"first_panel": np.cumsum(count) - count, "panel_count": count}, variables


_dataset = partial(labelled_dataset, _DESCRIPTIONS)


def _measured_error(cells: Sequence[Panels]) -> dict[str, Any]:
    """Summarise the stated errors of one tail, where they are small enough to be served."""
    z = np.linspace(-Z_END, Z_END, 1000)
    tail, density = normal_sf(np.abs(z)), np.exp(normal_log_density(z))
    error: Floats = density * np.array(
        [panels.z_error[panels.z_lower.searchsorted(z, "right") - 1] for panels in cells]
    )
    share = meets_contract(tail, error).mean()
    absolute, relative = np.median([error.max(axis=1), (error / tail).max(axis=1)], axis=1)
    return {
        "measured_error": (
            f"{absolute:.0e} absolute and {relative:.0e} relative, at the worst point of the "
            f"median cell; {share:.1%} of the table is within the contract, out to tails "
            f"of {tail[0]:.0e}"
        ),
        "absolute_error_limit": ABSOLUTE_ERROR,
        "relative_error_limit": RELATIVE_ERROR,
    }


def _coverage(whole: Collection[WholeCell], regions: Collection[RegionCell]) -> str:
    parts = []
    if sizes := [cell.n for cell in whole]:
        parts.append(f"{len(whole):,} cells stored, with n from {min(sizes):,} to {max(sizes):,}")
    if largest := [cell.region.maximum[0] for cell in regions]:
        reach = f"{max(largest):,.0f}".replace("inf", "infinity")
        parts.append(f"{len(regions):,} regions interpolated, out to n = {reach}")
    return "; ".join(parts)
