"""Check each table against its manifest, and a sample of it against live computation."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np

from exacttables._types import Floats
from exacttables.distributions.exact import ExactDistribution
from exacttables.distributions.tabulation import tabulated
from exacttables.distributions.verification import (
    compare_with_limit,
    compare_with_simulation,
    plain_differences,
)
from exacttables.statistics.base import ExactStatistic
from exacttables.statistics.registry import registered
from exacttables.statistics.tabled import TabledBySimulation
from exacttables.tables.files import TableError, open_table_file, table_folder, table_paths

# Stored cells recomputed from each part of each group.
_SAMPLE = 10
# Up to this n every statistic is quick to compute live.
_QUICK = 1500
# The live contract, with room for the stored quantile's own error of the same size.
_QUANTILE_TOLERANCE = 1e-8


def configure(parser: argparse.ArgumentParser) -> None:
    """Add nothing: this command has no arguments."""


def run(options: argparse.Namespace) -> None:
    """Print a line for each table, and raise TableError if any fails."""
    faults = []
    for name, path in table_paths(table_folder()).items():
        try:
            print(f"{path}: checksums match; {_verify(name, path)}", flush=True)
        except TableError as error:
            print(f"{path}: FAILED", flush=True)
            faults.append(str(error))
    if faults:
        raise TableError(" ".join(faults))


def _verify(name: str, path: Path) -> str:
    with open_table_file(path.parent, name) as file:
        file.visititems(_read)
        samples = [
            (statistic, *sample)
            for statistic in registered(ExactStatistic).values()
            if statistic.table == name and statistic.group in file
            for sample in _samples(file[statistic.group])
        ]
    for statistic, n, k, p, quantiles in samples:
        if not _agrees(statistic, n, k, p, quantiles):
            raise _disagreement(path, f"live computation at n = {n}, k = {k}")
    is_simulated = any(isinstance(each, TabledBySimulation) for each in tabulated(name).values())
    checked = (
        _verify_simulated(name, path)
        if is_simulated
        else f"{len(samples)} cells agree with live computation"
    )
    for cell in plain_differences(name):
        raise _disagreement(path, f"its own plain group at {cell}")
    return checked


def _verify_simulated(name: str, path: Path) -> str:
    fresh, far = list(compare_with_simulation(name)), list(compare_with_limit(name))
    for source, comparisons in (("a simulation", fresh), ("the chi-square limit", far)):
        for found in comparisons:
            if not found.agrees:
                raise _disagreement(path, f"{source} at n = {found.n}, {found.symbol} = {found.k}")
    limit = f", and {len(far)} far tails with their limit" if far else ""
    return f"{len(fresh)} p-values agree with a fresh simulation{limit}"


def _disagreement(path: Path, what: str) -> TableError:
    return TableError(f"{path} disagrees with {what}. Reinstall exacttables, or rebuild the table.")


def _read(name: str, item: h5py.Group | h5py.Dataset) -> None:
    """Read a dataset, since HDF5 then tests its own checksum."""
    if isinstance(item, h5py.Dataset):
        np.asarray(item)


def _samples(group: h5py.Group) -> Iterator[tuple[int, int, Floats, Floats]]:
    """Yield the n, k, probabilities and quantiles of some stored cells, evenly spread."""
    for part in ("whole", "nodes"):
        if part not in group:
            continue
        n, k, p, quantiles = (group[part][name][:] for name in ("n", "k", "p", "quantile"))
        if part == "whole":
            n, k = (grid.ravel() for grid in np.meshgrid(n, k, indexing="ij"))
        quantiles = quantiles.reshape(-1, p.size)
        stored = np.isfinite(quantiles[:, 0])
        quick = np.flatnonzero(stored & (n <= max(_QUICK, n[stored].min())))
        for i in np.unique(quick[np.linspace(0, quick.size - 1, _SAMPLE).astype(int)]):
            yield int(n[i]), int(k[i]), p, quantiles[i]


def _agrees(statistic: ExactStatistic, n: int, k: int, p: Floats, quantiles: Floats) -> bool:
    """Return whether the stored quantiles, and the p-values served at them, are right."""
    live, served = (
        ExactDistribution(statistic, n, k, method).lookup(quantiles, "less")
        for method in ("live", "auto")
    )
    stored_right = np.abs(live.pvalue - p) <= _QUANTILE_TOLERANCE + live.error
    return bool(
        (stored_right & (np.abs(served.pvalue - live.pvalue) <= served.error + live.error)).all()
    )
