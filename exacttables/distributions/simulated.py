"""A simulated sample, presented as a distribution."""

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Alternative, Bools, Floats, Ints, ScalarOrArray
from exacttables.distributions.answers import METHODS, SIMULATION, Lookup
from exacttables.distributions.base import Distribution, shaped
from exacttables.numerics.law import Law
from exacttables.numerics.simulation import Simulation, Simulations, monte_carlo_pvalue

# Lets a level such as 0.29 times 100 count as the whole number that it stands for.
_ROUNDING = 1 + 1e-12


class Simulated(Distribution):
    """Monte Carlo p-values and the critical values that agree with them.

    Each tail is (hits + 1) / (replicates + 1), and a tie is a hit in both. So a test never
    exceeds its level, even if the statistic is discrete. There is no density and no moments.
    """

    def __init__(self, simulation: Simulation | Simulations, shape: tuple[int, ...]) -> None:
        self._simulation, self._shape = simulation, shape

    def __repr__(self) -> str:
        return f"<simulated distribution, {self._simulation.replicates:,} replicates>"

    def lookup(self, x: ArrayLike, alternative: Alternative = "two-sided") -> Lookup:
        _checks.alternative(alternative)
        values, members, shape = self._flatten("x", _checks.real("x", x))
        below, above = self._simulation.hits(values, members)
        hits = {"less": below, "greater": above, "two-sided": np.minimum(below, above)}
        pvalue, error = monte_carlo_pvalue(hits[alternative], self._simulation.replicates)
        sides = np.where(np.isnan(values), np.nan, 2 if alternative == "two-sided" else 1)
        method, is_bound = np.full(values.size, METHODS[SIMULATION]), np.zeros(values.size, bool)
        columns = np.minimum(sides * pvalue, 1), method, sides * error, is_bound
        return Lookup(*(shaped(column, shape) for column in columns))

    @property
    def _law(self) -> Law:
        raise ValueError("a simulated distribution gives only probabilities and quantiles")

    def _probability(self, x: ArrayLike, alternative: Alternative) -> ScalarOrArray:
        return self.lookup(x, alternative).pvalue

    def _log_tail(self, x: ArrayLike, *, upper: bool) -> ScalarOrArray:
        pvalue = np.asarray(self._probability(x, "greater" if upper else "less"))
        return shaped(np.log(pvalue).ravel(), pvalue.shape)

    def _support(self) -> tuple[Floats, Floats]:
        return np.full(self._size, -np.inf), np.full(self._size, np.inf)

    def _quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        """Return the value beyond which the p-value is at most p: infinite if it never is."""
        rank = (p * (self._simulation.replicates + 1) * _ROUNDING).astype(np.int64)
        quantile = np.empty(p.size)
        for rows, sample in self._simulation.samples(members):
            quantile[rows] = sample[np.where(upper[rows], -rank[rows], rank[rows] - 1)]
        return np.where(rank > 0, quantile, np.where(upper, np.inf, -np.inf))
