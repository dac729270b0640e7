"""Each registered distribution as a function of n and k, and random queries to put to them."""

import contextlib
from typing import NamedTuple

import numpy as np

from exacttables._types import Floats, Ints, Method
from exacttables.core.distributions.by_name import distribution_of
from exacttables.core.distributions.null import NullDistribution
from exacttables.core.statistics.base import DistributedStatistic, ExactStatistic
from exacttables.core.statistics.portmanteau.base import PortmanteauStatistic
from exacttables.core.statistics.registry import registered


class Family(NamedTuple):
    statistic: DistributedStatistic

    def make(self, n: Ints | int, k: Ints | int, method: Method = "auto") -> NullDistribution:
        return distribution_of(self.statistic, n, k if self.statistic.symbol else 1, method=method)

    def draw(
        self, rng: np.random.Generator, size: int, least_n: float = 5, greatest_n: float = 1e7
    ) -> tuple[Ints, Ints]:
        """Return a log-uniform n, and a k that is uniform for half and log-uniform for the rest."""
        n = np.exp(rng.uniform(np.log(least_n), np.log(greatest_n), size)).astype(np.int64)
        n = n.clip(self.statistic.least_n)
        least, end = self.statistic.least_k, self.statistic.greatest_k(n) + 1
        share = rng.random(size)
        uniform, logarithmic = least + share * (end - least), least * (end / least) ** share
        return n, np.where(rng.random(size) < 0.5, uniform, logarithmic).astype(np.int64)


def draw_probabilities(rng: np.random.Generator, size: int, smallest_tail: float) -> Floats:
    """Return lower tails. The smaller tail is uniform for half, and log-uniform for the rest."""
    share = rng.random(size)
    tail = np.where(rng.random(size) < 0.5, share, (2 * smallest_tail) ** share) / 2
    return np.where(rng.random(size) < 0.5, tail, 1 - tail)


def table_quantiles(family: Family, n: Ints, k: Ints, p: Floats) -> Floats:
    """Return quantiles from the table alone, and NaN where it does not serve."""
    x = np.full(p.size, np.nan)
    for i, pair in enumerate(zip(n.tolist(), k.tolist(), strict=True)):
        with contextlib.suppress(ValueError):
            x[i] = family.make(*pair, method="table").ppf(p[i])
    return x


def share_served(family: Family, rng: np.random.Generator, count: int) -> float:
    """Return the share of queries, with n to 1e7 and tails to 1e-7, that the table serves."""
    n, k = family.draw(rng, count, least_n=4)
    x = table_quantiles(family, n, k, draw_probabilities(rng, count, 1e-7))
    return float(np.mean(np.isfinite(x) & (family.make(n, k).lookup(x).method == "table")))


_ALL = {name: Family(each) for name, each in registered(DistributedStatistic).items()}
FAMILIES = {name: _ALL[name].make for name in registered(ExactStatistic)}
"""The distribution of each exact statistic, under its name in the reference tables."""
TABLED = {name: family for name, family in _ALL.items() if family.statistic.table}
EXACT = {name: family for name, family in TABLED.items() if name in FAMILIES}
"""Those of the tabled statistics whose tables are exact."""
PORTMANTEAUS = list(registered(PortmanteauStatistic))
