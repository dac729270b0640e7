"""Lays out the groups that only the portmanteau table has (docs/table-format.md)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from exacttables._types import Floats
from exacttables.core.distributions.portmanteau import Portmanteau
from exacttables.core.distributions.tabulation import LEVELS
from exacttables.core.numerics.special import normal_ppf
from exacttables.core.statistics.portmanteau.classical import WeightedSquares
from exacttables.core.tables.simulated import FAR_CONTRACT_ERROR
from exacttables.core.tables.simulated_curves import FAR_SCORES, SMALLEST_FAR_TAIL

from ...recipe import Arrays
from ..grid import ROLES, by_role
from ..layout import as_table, dataset
from .far_cells import FarCell
from .far_fitting import fit_far_surface, pool, stored_error
from .model import PortmanteauModel

# The surface's quantiles are listed by label for every n up to here.
_LISTED_N = 100


def far_datasets(
    model: PortmanteauModel, body: Mapping[str, xr.Dataset], results: Mapping[FarCell, Arrays]
) -> dict[str, xr.Dataset]:
    """Return the groups that extend one statistic's body, and its root with new attributes."""
    name, table = model.statistic.name, as_table(model.statistic, body)
    whole, fitted, checked = ([pool(model, table, at) for at in role] for role in by_role(results))
    groups, attributes = {}, dict(body[name].attrs)
    if whole:
        stored, errors = body[f"{name}/curves"], []
        curve = np.full((*stored["curve"].shape[:2], FAR_SCORES.size), np.nan)
        for row, runs in enumerate(whole):
            curve[row, : runs.m.size] = runs.curves
            errors.append(stored_error(runs, stored["relative_error"].to_numpy()[row]))
        variables = {"curve": (("n", "m", "z"), curve), "relative_error": (("n", "z"), errors)}
        groups["far_curves"] = dataset(
            variables, n=stored["n"].data, m=stored["m"].data, z=FAR_SCORES
        )
    if fitted:
        start = {
            str(key): each.to_numpy() for key, each in body[f"{name}/surface"].variables.items()
        }
        surface = fit_far_surface(model, fitted)
        by_band = surface.errors(start["band"], checked, start["relative_error"])
        series = {
            "curve": (("basis", "z"), surface.log_rise),
            "relative_error": (("band", "z"), by_band),
        }
        groups["far_surface"] = dataset(series, band=start["band"], z=FAR_SCORES)
        ratios = np.divide(*np.hstack([surface.misses(runs) for runs in checked]))
        attributes["far_held_out_rms_miss_in_standard_errors"] = np.sqrt(np.mean(ratios**2))
        attributes["far_held_out_worst_miss_in_standard_errors"] = np.abs(ratios).max()

    worst = np.concatenate([group["relative_error"].max("z") for group in groups.values()])
    attributes["smallest_upper_tail"] = SMALLEST_FAR_TAIL
    attributes["relative_error_to_1e-10"] = worst.max()
    attributes["measured_error"] += (
        f"; upper tails within a factor of {1 + worst.max():.2f} down to {SMALLEST_FAR_TAIL:g}, "
        f"served for {np.mean(worst <= FAR_CONTRACT_ERROR):.0%} of the ranges of n"
    )
    record: dict[str, Any] = {
        key: ("cell", [getattr(cell, key) for cell in results])
        for key in ("n", "m", "part", "series", "seed")
    }
    record["role"] = "cell", [ROLES.index(cell.role) for cell in results]
    groups["far_cells"] = dataset(record)
    return {name: xr.Dataset(attrs=attributes)} | {f"{name}/{k}": v for k, v in groups.items()}


def whole_dataset(statistic: WeightedSquares, body: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Return the conventional levels, the moments and the bounds, wherever 1 <= m < n."""
    table, listed = as_table(statistic, body), set()
    if stored := body.get(f"{statistic.name}/curves"):
        listed |= set(stored["n"].to_numpy().tolist())
    if surface := body.get(f"{statistic.name}/surface"):
        least = surface["band"][0].item()
        listed |= {least, *range(least, _LISTED_N + 1)}
    sizes = np.array(sorted(listed))
    lags = np.arange(1, sizes[-1])
    valid = lags < sizes[:, None]
    n, m = (axis[valid] for axis in np.broadcast_arrays(sizes[:, None], lags))
    many = m > 1
    curves = table.curves(statistic.frame, n[many], m[many], table.zones(n[many]))
    first = Portmanteau(sizes, 1, statistic=statistic.name, method="live")
    members = np.arange(many.sum())
    skewness, kurtosis = curves.moments(members)[2:]

    def spread(values: Floats, exact: Floats | None = None) -> Floats:
        grid = np.full(valid.shape, np.nan)
        grid[valid if exact is None else valid & (lags > 1)] = values
        if exact is not None:
            grid[:, 0] = exact
        return grid

    quantiles = [
        spread(curves.quantile(np.full(members.size, z), members), exact)
        for z, exact in zip(normal_ppf(LEVELS), first.ppf(LEVELS[:, None]), strict=True)
    ]
    grids = {
        "mean": spread(statistic.mean(n, m)),
        "variance": spread(statistic.mean_and_variance(n, m)[1]),
        "skewness": spread(skewness, first.skewness()),
        "kurtosis": spread(kurtosis, first.kurtosis()),
        "lower": spread(np.zeros(n.size)),
        "upper": spread(statistic.bounds(n[many], m[many])[1], first.support()[1]),
    }
    variables: dict[str, Any] = {name: (("n", "m"), grid) for name, grid in grids.items()}
    variables["quantile"] = ("n", "m", "p"), np.dstack(quantiles)
    return dataset(variables, n=sizes, m=lags, p=LEVELS)
