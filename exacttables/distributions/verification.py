"""Compares simulated tables with a quick simulation, and plain groups with fresh values."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exacttables.distributions.by_name import distribution_of
from exacttables.distributions.of_statistic import NullDistribution
from exacttables.distributions.tabulation import PLAIN, SUMMARIES, tabulate, tabulated
from exacttables.resampling.sampling import read_sampling
from exacttables.statistics.portmanteau.classical import WeightedSquares
from exacttables.statistics.tabled import TabledBySimulation
from exacttables.tables.files import open_table_file, table_folder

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
