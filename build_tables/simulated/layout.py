"""Lays samples and their fit out as the labelled groups of a table file (docs/table-format.md)."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from exacttables._types import Floats, Ints
from exacttables.core.statistics.tabled import TabledBySimulation
from exacttables.core.tables.simulated import Contract, SimulatedTable
from exacttables.core.tables.simulated_curves import MOMENTS, SCORES, SMALLEST_TAIL

from ..labelling import labelled_dataset
from ..recipe import Arrays
from .cells import SimulatedCell
from .errors import STANDARD_ERRORS, check, stored_error, surface_errors
from .fitting import Surface, fit_surface
from .grid import ROLES, by_role
from .model import Model
from .samples import FITTED_SCORES, Sample, fingerprint, pool

_DESCRIPTIONS = {
    "n": "number of observations",
    "m": "number of lags",
    "k": "lag",
    "p": "probability in the lower tail",
    "z": "normal score of the probability in the lower tail",
    "quantile": "value of the statistic whose lower tail is p; simulated unless m = 1",
    "mean": "exact mean",
    "variance": "exact variance",
    "skewness": "skewness; simulated unless m = 1",
    "kurtosis": "excess kurtosis; simulated unless m = 1",
    "lower": "rigorous outer bound below the range",
    "upper": "rigorous outer bound above the range; attained only if m = 1",
    "curve": "simulated quantile, standardised, or its coefficients",
    "moments": f"{', '.join(MOMENTS)}, or their coefficients",
    "relative_error": "recorded error of the smaller tail, as a share of it",
    "band": "least n of the band",
    "role": ", ".join(f"{index} {role}" for index, role in enumerate(ROLES)),
    "fingerprint": "some order statistics of the cell, to detect a stale table",
}
dataset = partial(labelled_dataset, _DESCRIPTIONS)


def group_datasets(
    model: Model[Any], results: Mapping[SimulatedCell, Arrays]
) -> dict[str, xr.Dataset]:
    """Return one statistic's groups, by their paths in the file."""
    statistic, k = model.statistic, model.statistic.symbol
    whole, fitted, checked = (
        [pool(statistic, parts, model.corrections) for parts in role] for role in by_role(results)
    )
    groups, attributes, coverage = {}, dict[str, Any](), []
    if whole:
        groups["curves"] = _curves(whole)
        coverage.append(f"{len(whole)} stored n from {whole[0].n} to {whole[-1].n}")
    if fitted:
        surface = fit_surface(model, fitted)
        groups["surface"] = _surface(surface, np.array([sample.n for sample in fitted]), checked)
        attributes |= _held_out(surface, checked)
        coverage.append(f"a surface from n = {fitted[0].n} to infinity")

    errors = np.vstack([group["relative_error"].to_numpy() for group in groups.values()])
    attributes |= measured_error(errors, statistic.frame.contract) | {
        "definition": statistic.definition,
        "coverage": f"simulated; all 2 <= {k} {model.lag_limit} for {', and '.join(coverage)}; "
        f"{k} = 1 is exact",
        "smallest_tail": SMALLEST_TAIL,
    }
    groups["cells"] = cells_dataset(statistic, results)
    paths = {f"{statistic.name}/{path}": group for path, group in groups.items()}
    return {statistic.name: xr.Dataset(attrs=attributes)} | paths


def as_table(statistic: TabledBySimulation, groups: Mapping[str, xr.Dataset]) -> SimulatedTable:
    """Return a statistic's curves and surface as the runtime will read them."""
    arrays = {
        part: {str(name): data.to_numpy() for name, data in group.variables.items()}
        for part in ("curves", "surface")
        if (group := groups.get(f"{statistic.name}/{part}"))
    }
    return SimulatedTable(arrays, statistic.frame.contract)


def cells_dataset(
    statistic: TabledBySimulation, results: Mapping[SimulatedCell, Arrays]
) -> xr.Dataset:
    """Return the record of what was simulated."""
    variables: dict[str, Any] = {
        name: ("cell", [getattr(cell, name) for cell in results])
        for name in ("n", "part", "replicates", "seed")
    }
    variables["role"] = "cell", [ROLES.index(cell.role) for cell in results]
    variables["fingerprint"] = (
        ("cell", "entry"),
        [fingerprint(cell, statistic.name, each) for cell, each in results.items()],
    )
    return dataset(variables)


def _curves(samples: Sequence[Sample]) -> xr.Dataset:
    lags, k = samples[-1].lags, samples[-1].statistic.symbol
    curve = np.full((len(samples), lags.size, SCORES.size), np.nan, dtype=np.float32)
    moments = np.full((len(samples), lags.size, len(MOMENTS)), np.nan)
    for row, sample in enumerate(samples):
        curve[row, : sample.lags.size] = sample.curves(SCORES)
        moments[row, : sample.lags.size] = sample.moments
    variables = {
        "curve": (("n", k, "z"), curve),
        "moments": (("n", k, "moment"), moments),
        "relative_error": (("n", "z"), [stored_error(sample) for sample in samples]),
    }
    return dataset(variables, n=[sample.n for sample in samples], **{k: lags}, z=SCORES)


def _surface(surface: Surface, fitted_n: Ints, checked: Sequence[Sample]) -> xr.Dataset:
    # The error falls again on the way to the limit laws.
    bands = np.r_[fitted_n, fitted_n[-1] * 10 ** np.arange(1, 4)]
    variables = {
        "curve": (("basis", "z"), surface.curve),
        "moments": (("basis", "moment"), surface.moments),
        "relative_error": (("band", "z"), surface_errors(surface, bands, checked)),
    }
    return dataset(variables, band=bands, z=SCORES)


def measured_error(errors: Floats, contract: Contract) -> dict[str, Any]:
    """Summarise the recorded errors, which have a row for each stored n and each band."""
    five, one, tail = np.max([contract.errors(row) for row in errors], axis=0)
    share = np.mean([contract.is_met(row) for row in errors])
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
