"""Lays samples and their fit out as the labelled groups of a table file (docs/portmanteau.md)."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from exacttables._types import Floats, Ints
from exacttables.distributions.portmanteau import Portmanteau
from exacttables.numerics.special import normal_ppf
from exacttables.statistics.portmanteau.classical import WeightedSquares
from exacttables.tables.simulated import (
    MOMENTS,
    SCORES,
    SMALLEST_TAIL,
    SimulatedTable,
    contract_errors,
    meets_contract,
)

from ..exact.cells import LEVELS
from ..labelling import labelled_dataset
from ..recipe import Arrays
from .cells import SimulatedCell
from .errors import STANDARD_ERRORS, check, stored_error, surface_errors
from .fitting import Surface, fit_surface
from .noise import FITTED_SCORES
from .samples import Sample, fingerprint, pool

# The surface's quantiles are listed by label for every n up to here.
_LISTED_N = 100
_ROLES = ("whole", "fitted", "checked")
_DESCRIPTIONS = {
    "n": "number of observations",
    "m": "number of lags",
    "p": "probability in the lower tail",
    "z": "normal score of the probability in the lower tail",
    "quantile": "value of the statistic whose lower tail is p; simulated unless m = 1",
    "mean": "exact mean",
    "variance": "exact variance",
    "skewness": "skewness; simulated unless m = 1",
    "kurtosis": "excess kurtosis; simulated unless m = 1",
    "lower": "rigorous outer bound below the range",
    "upper": "rigorous outer bound above the range; attained only if m = 1",
    "curve": "simulated log(quantile / mean) mean / sqrt(variance), or its coefficients",
    "moments": f"{', '.join(MOMENTS)}, or their coefficients",
    "relative_error": "recorded error of the smaller tail, as a share of it",
    "band": "least n of the band",
    "role": ", ".join(f"{index} {role}" for index, role in enumerate(_ROLES)),
    "fingerprint": "some order statistics of the cell, to detect a stale table",
}
_dataset = partial(labelled_dataset, _DESCRIPTIONS)


def group_datasets(
    statistic: WeightedSquares, results: Mapping[SimulatedCell, Arrays]
) -> dict[str, xr.Dataset]:
    """Return one statistic's groups, by their paths in the file."""
    whole, fitted, checked = (
        [
            pool(statistic, {cell: arrays for cell, arrays in results.items() if cell.n == n})
            for n in sorted({cell.n for cell in results if cell.role == role})
        ]
        for role in _ROLES
    )
    groups, attributes = {}, dict[str, Any]()
    listed, coverage = {sample.n for sample in whole}, []
    if whole:
        groups["curves"] = _curves(whole)
        coverage.append(f"{len(whole)} stored n from {whole[0].n} to {whole[-1].n}")
    if fitted:
        surface = fit_surface(fitted)
        groups["surface"] = _surface(surface, np.array([sample.n for sample in fitted]), checked)
        attributes |= _held_out(surface, checked)
        listed |= {fitted[0].n, *range(fitted[0].n, _LISTED_N + 1)}
        coverage.append(f"a surface from n = {fitted[0].n} to infinity")

    errors = np.vstack([group["relative_error"].to_numpy() for group in groups.values()])
    attributes |= _measured_error(errors) | {
        "definition": f"{statistic.definition}, for the autocorrelations r_k of the "
        "centered series",
        "coverage": f"simulated; all 2 <= m < n for {', and '.join(coverage)}; m = 1 is exact",
        "smallest_tail": SMALLEST_TAIL,
    }
    table = SimulatedTable(
        {
            path: {str(name): data.to_numpy() for name, data in group.variables.items()}
            for path, group in groups.items()
        }
    )
    groups["whole"] = _whole(statistic, table, np.array(sorted(listed)))
    groups["cells"] = _cells(statistic, results)
    paths = {f"{statistic.name}/{path}": group for path, group in groups.items()}
    return {statistic.name: xr.Dataset(attrs=attributes)} | paths


def _cells(statistic: WeightedSquares, results: Mapping[SimulatedCell, Arrays]) -> xr.Dataset:
    """Return the record of what was simulated."""
    variables: dict[str, Any] = {
        name: ("cell", [getattr(cell, name) for cell in results])
        for name in ("n", "part", "replicates", "seed")
    }
    variables["role"] = "cell", [_ROLES.index(cell.role) for cell in results]
    variables["fingerprint"] = (
        ("cell", "entry"),
        [fingerprint(statistic, each) for each in results.values()],
    )
    return _dataset(variables)


def _curves(samples: Sequence[Sample]) -> xr.Dataset:
    m = samples[-1].m
    curve = np.full((len(samples), m.size, SCORES.size), np.nan, dtype=np.float32)
    moments = np.full((len(samples), m.size, len(MOMENTS)), np.nan)
    for row, sample in enumerate(samples):
        curve[row, : sample.m.size] = sample.curves(SCORES)
        moments[row, : sample.m.size] = sample.moments
    variables = {
        "curve": (("n", "m", "z"), curve),
        "moments": (("n", "m", "moment"), moments),
        "relative_error": (("n", "z"), [stored_error(sample) for sample in samples]),
    }
    return _dataset(variables, n=[sample.n for sample in samples], m=m, z=SCORES)


def _surface(surface: Surface, fitted_n: Ints, checked: Sequence[Sample]) -> xr.Dataset:
    # The error falls again on the way to the limit laws.
    bands = np.r_[fitted_n, fitted_n[-1] * 10 ** np.arange(1, 4)]
    variables = {
        "curve": (("basis", "z"), surface.curve),
        "moments": (("basis", "moment"), surface.moments),
        "relative_error": (("band", "z"), surface_errors(surface, bands, checked)),
    }
    return _dataset(variables, band=bands, z=SCORES)


def _whole(statistic: WeightedSquares, table: SimulatedTable, sizes: Ints) -> xr.Dataset:
    """Return the conventional levels, the moments and the bounds, wherever 1 <= m < n."""
    lags = np.arange(1, sizes[-1])
    valid = lags < sizes[:, None]
    n, m = (axis[valid] for axis in np.broadcast_arrays(sizes[:, None], lags))
    many = m > 1
    curves = table.curves(
        n[many], m[many], table.zones(n[many]), statistic.rough_mean(n[many] * 1.0, m[many] * 1.0)
    )
    first = Portmanteau(sizes, 1, statistic=statistic.name, method="live")
    members = np.arange(many.sum())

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
        "skewness": spread(curves.skewness, first.skewness()),
        "kurtosis": spread(curves.kurtosis, first.kurtosis()),
        "lower": spread(np.zeros(n.size)),
        "upper": spread(statistic.bounds(n[many], m[many])[1], first.support()[1]),
    }
    variables: dict[str, Any] = {name: (("n", "m"), grid) for name, grid in grids.items()}
    variables["quantile"] = ("n", "m", "p"), np.dstack(quantiles)
    return _dataset(variables, n=sizes, m=lags, p=LEVELS)


def _measured_error(errors: Floats) -> dict[str, Any]:
    """Summarise the recorded errors, which have a row for each stored n and each band."""
    five, one, tail = np.max([contract_errors(row) for row in errors], axis=0)
    share = np.mean([meets_contract(row) for row in errors])
    return {
        "measured_error": (
            f"simulated; true size within {5 * five:.3f} points of 5% and {one:.3f} points of 1%, "
            f"and tails within {tail:.1%} down to 1e-4 ({STANDARD_ERRORS} standard errors plus "
            f"interpolation); {share:.0%} of the ranges of n meet the contract and are served"
        ),
        "absolute_error_at_5_percent": 0.05 * five,
        "absolute_error_at_1_percent": 0.01 * one,
        "relative_error_to_1e-4": tail,
        "share_within_limits": share,
    }


def _held_out(surface: Surface, checked: Sequence[Sample]) -> dict[str, Any]:
    """Summarise the surface's misses, in standard errors, at the samples that it did not see."""
    ratios = np.concatenate(
        [
            np.divide(*check(surface, sample))[:, sample.resolves(FITTED_SCORES)].ravel()
            for sample in checked
        ]
    )
    return {
        "held_out_points": ratios.size,
        "held_out_rms_miss_in_standard_errors": np.sqrt(np.mean(ratios**2)),
        "held_out_worst_miss_in_standard_errors": np.abs(ratios).max(),
    }
