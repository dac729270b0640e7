"""Compares a sample of each table with fresh values: live, simulated, or from a limit law."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

from exacttables._types import Floats
from exacttables.core.distributions.by_name import distribution_of
from exacttables.core.distributions.exact import ExactDistribution
from exacttables.core.distributions.null import NullDistribution
from exacttables.core.distributions.tabulation import PLAIN, SUMMARIES, tabulate, tabulated
from exacttables.core.sampling import read_sampling
from exacttables.core.statistics.base import ExactStatistic
from exacttables.core.statistics.portmanteau.classical import WeightedSquares
from exacttables.core.statistics.registry import registered
from exacttables.core.statistics.tabled import TabledBySimulation
from exacttables.core.tables.files import TableError, open_table_file, table_folder

# Stored curves and the surface, at few lags and at many. A lag is cut to the greatest there is.
_N, _K = np.array([[12, 3], [12, 11], [60, 5], [60, 40], [200, 20]]).T
_LEVELS = np.array([[0.5], [0.05], [0.01]])
_REPLICATES = 20_000
# A simulation states three standard errors. Among so many comparisons, allow five.
_WIDENING = 5 / 3
# Far tails, and an n at which the chi-square limit holds even there.
_FAR_TAILS, _LIMIT_N = np.array([[1e-6], [1e-8], [2e-10]]), 10**12
# Plain cells recomputed in each group, and how closely they repeat, in standard deviations.
_PLAIN_SAMPLE, _PLAIN_TOLERANCE = 6, 1e-6
# Stored cells recomputed from each part of each group.
_SAMPLE = 10
# Up to this n every statistic is quick to compute live.
_QUICK = 1500
# The live contract, with room for the stored quantile's own error of the same size.
_QUANTILE_TOLERANCE = 1e-8


class Agreement(NamedTuple):
    """A p-value from the table and from another source, and how far apart they may be."""

    statistic: str
    symbol: str
    n: int
    k: int
    table: float
    other: float
    allowed: float

    @property
    def agrees(self) -> bool:
        """Whether they are within that."""
        return abs(self.table - self.other) <= self.allowed


def verify(name: str, path: Path) -> str:
    """Return what was checked of a table file, or raise TableError."""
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


def compare_with_simulation(table: str) -> Iterator[Agreement]:
    """Yield comparisons at those of a few points that a table serves, in under a second."""
    sampling = read_sampling(_REPLICATES, None)
    for name, statistic in tabulated(table).items():
        if not isinstance(statistic, TabledBySimulation):
            continue
        k = np.minimum(_K, statistic.greatest_k(_N))
        simulated = NullDistribution(statistic, _N, k, "simulation", sampling)
        x = simulated.isf(_LEVELS)
        live = simulated.lookup(x, "greater")
        read = distribution_of(statistic, _N, k).lookup(x, "greater")
        allowed = read.error + _WIDENING * live.error
        for at in zip(*np.nonzero(read.method == "table"), strict=True):
            figures = (float(column[at]) for column in (read.pvalue, live.pvalue, allowed))
            yield Agreement(name, statistic.symbol, int(_N[at[1]]), int(k[at[1]]), *figures)


def compare_with_limit(table: str) -> Iterator[Agreement]:
    """Yield comparisons of any far tails with chi-square. No quick simulation reaches them."""
    for name, statistic in tabulated(table).items():
        if not isinstance(statistic, WeightedSquares):
            continue
        stored = statistic.load_table()
        zones = stored.zones(np.array([_LIMIT_N]))
        if stored.serves(zones)[0] and stored.reaches_far(zones)[0]:
            law = distribution_of(statistic, _LIMIT_N, _K)
            read = law.lookup(law.approximation("chi-square").isf(_FAR_TAILS), "greater")
            for (row, column), pvalue in np.ndenumerate(read.pvalue):
                figures = float(pvalue), _FAR_TAILS.item(row), float(read.error[row, column])
                yield Agreement(name, statistic.symbol, _LIMIT_N, int(_K[column]), *figures)


def plain_differences(table: str) -> Iterator[str]:
    """Name each of a sample of a table's plain cells that is not what `tabulate` gives."""
    with open_table_file(table_folder(), table) as file:
        stored = {
            group: (statistic, {key: data[:] for key, data in file[group][PLAIN].items()})
            for group, statistic in tabulated(table).items()
            if f"{group}/{PLAIN}" in file
        }
    for group, (statistic, plain) in stored.items():
        cells = np.argwhere(np.isfinite(plain["mean"]))
        for row, column in cells[np.linspace(0, len(cells) - 1, _PLAIN_SAMPLE).astype(int)]:
            n, k = plain["n"][row], plain["k"][column]
            fresh = tabulate(statistic.name, n, k if statistic.symbol else None, plain["p"])
            old, new = (
                np.concatenate([np.ravel(values[key][at]) for key in ("quantile", *SUMMARIES)])
                for values, at in ((plain, (row, column)), (fresh, (0, 0)))
            )
            slack = _PLAIN_TOLERANCE * plain["variance"][row, column] ** 0.5
            if not np.allclose(old, new, rtol=_PLAIN_TOLERANCE, atol=slack):
                yield f"{group} n = {n}, k = {k}"
