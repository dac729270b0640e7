"""Compares the simulated table with a quick simulation of its own."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exacttables.distributions.portmanteau import Portmanteau
from exacttables.statistics.portmanteau.classical import TABLED

# Stored curves and the surface, at few lags and at many.
_N, _M = np.array([[12, 3], [12, 11], [60, 5], [60, 40], [200, 20]]).T
_LEVELS = np.array([[0.5], [0.05], [0.01]])
_REPLICATES = 20_000
# A simulation states three standard errors. Among so many comparisons, allow five.
_WIDENING = 5 / 3


class Agreement(NamedTuple):
    """A p-value from the table and from a simulation, and how far apart they may be."""

    statistic: str
    n: int
    m: int
    table: float
    simulated: float
    allowed: float

    @property
    def agrees(self) -> bool:
        """Whether they are within that."""
        return abs(self.table - self.simulated) <= self.allowed


def compare_with_simulation() -> Iterator[Agreement]:
    """Yield comparisons at those of a few points that the table serves, in under a second."""
    for name in TABLED:
        simulated = Portmanteau(_N, _M, statistic=name, method="simulation", replicates=_REPLICATES)
        x = simulated.isf(_LEVELS)
        live, read = simulated.lookup(x), Portmanteau(_N, _M, statistic=name).lookup(x)
        allowed = read.error + _WIDENING * live.error
        for at in zip(*np.nonzero(read.method == "table"), strict=True):
            figures = (float(column[at]) for column in (read.pvalue, live.pvalue, allowed))
            yield Agreement(name, int(_N[at[1]]), int(_M[at[1]]), *figures)
