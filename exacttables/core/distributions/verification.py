"""Compares a sample of each table with fresh values: live, simulated, or from a limit law."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, starmap
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

from exacttables._types import Bools, Floats
from exacttables.core.distributions.by_name import distribution_of
from exacttables.core.distributions.exact import ExactDistribution
from exacttables.core.distributions.null import NullDistribution
from exacttables.core.distributions.tabulation import PLAIN, SUMMARIES, tabulate, tabulated
from exacttables.core.sampling import read_sampling
from exacttables.core.statistics.base import ExactStatistic
from exacttables.core.statistics.portmanteau.classical import WeightedSquares
from exacttables.core.statistics.tabled import TabledBySimulation
from exacttables.core.tables.files import TableError, open_table_file, table_folder

# Stored curves and the surface, at few lags and at many. A lag is cut to the greatest there is.
_N, _K = np.array([[12, 3], [12, 11], [60, 5], [60, 40], [200, 20]]).T
_LEVELS = np.array([0.5, 0.05, 0.01])
_REPLICATES = 20_000
# A simulation states three standard errors. Among so many comparisons, allow five.
_WIDENING = 5 / 3
# Far tails, and an n at which the chi-square limit holds even there.
_FAR_TAILS, _LIMIT_N = np.array([1e-6, 1e-8, 2e-10]), 10**12
# Plain cells recomputed in each group, and how closely they repeat, in standard deviations.
_PLAIN_SAMPLE, _PLAIN_TOLERANCE = 6, 1e-6
# Stored cells recomputed from each part of each group.
_SAMPLE = 10
# Up to this n every statistic is quick to compute live.
_QUICK = 1500
# The live contract, with room for the stored quantile's own error of the same size.
_QUANTILE_TOLERANCE = 1e-8


class Agreement(NamedTuple):
    """P-values from a table and from another source, at one n and k."""

    source: str
    n: int
    k: int
    agrees: Bools
    """Whether each pair is as close as their errors allow."""


def verify(name: str, path: Path) -> str:
    """Return what was checked of a table file, or raise TableError."""
    found = list(comparisons(name, path.parent))
    faults = [f"{source} at n = {n}, k = {k}" for source, n, k, ok in found if not ok.all()]
    for fault in chain(faults, (f"its own plain group at {at}" for at in plain_differences(name))):
        raise TableError(
            f"{path} disagrees with {fault}. Reinstall exacttables, or rebuild the table."
        )
    counts = Counter(each.source for each in found for _ in each.agrees)
    agreed = (f"{count:,} p-values agree with {source}" for source, count in counts.items())
    return ", and ".join(agreed) or "it serves none of the points that are sampled"


def comparisons(table: str, folder: Path) -> Iterator[Agreement]:
    """Yield comparisons at a few points that a table serves, for each statistic that it holds."""
    stored = []
    with open_table_file(folder, table) as file:
        file.visititems(_read)
        for group, statistic in tabulated(table).items():
            if isinstance(statistic, ExactStatistic) and group in file:
                stored += [(statistic, *sample) for sample in _samples(file[group])]
    yield from starmap(_with_live, stored)
    for statistic in tabulated(table).values():
        if isinstance(statistic, TabledBySimulation):
            yield from _with_simulation(statistic)
        if isinstance(statistic, WeightedSquares):
            yield from _with_limit(statistic)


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


def _with_live(statistic: ExactStatistic, n: int, k: int, p: Floats, x: Floats) -> Agreement:
    """Compare the stored quantiles ``x``, and the p-values that are served at them."""
    live, served = (
        ExactDistribution(statistic, n, k, method).lookup(x, "less") for method in ("live", "auto")
    )
    agrees = np.abs(live.pvalue - p) <= _QUANTILE_TOLERANCE + live.error
    agrees &= np.abs(served.pvalue - live.pvalue) <= served.error + live.error
    return Agreement("live computation", n, k, agrees)


def _with_simulation(statistic: TabledBySimulation) -> Iterator[Agreement]:
    """Compare the body of each curve with a simulation, in under a second."""
    sampling = read_sampling(_REPLICATES, None)
    for n, k in zip(_N, np.minimum(_K, statistic.greatest_k(_N)), strict=True):
        simulated = NullDistribution(statistic, n, k, "simulation", sampling)
        fresh = simulated.lookup(x := simulated.isf(_LEVELS), "greater")
        read = distribution_of(statistic, n, k).lookup(x, "greater")
        agrees = np.abs(read.pvalue - fresh.pvalue) <= read.error + _WIDENING * fresh.error
        yield Agreement("a fresh simulation", n, k, agrees[read.method == "table"])


def _with_limit(statistic: WeightedSquares) -> Iterator[Agreement]:
    """Compare any far tails with chi-square. No quick simulation reaches them."""
    stored = statistic.load_table()
    zones = stored.zones(np.array([_LIMIT_N]))
    for k in _K if stored.serves(zones)[0] and stored.reaches_far(zones)[0] else ():
        law = distribution_of(statistic, _LIMIT_N, k)
        read = law.lookup(law.approximation("chi-square").isf(_FAR_TAILS), "greater")
        agrees = np.abs(read.pvalue - _FAR_TAILS) <= read.error
        yield Agreement("the chi-square limit", _LIMIT_N, k, agrees)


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
