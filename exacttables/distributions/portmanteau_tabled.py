"""Ljung-Box and Box-Pierce: exact at one lag, and otherwise from the simulated table.

Where a table's recorded error does not meet the contract, the distribution is simulated afresh.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Alternative, Bools, Floats, Ints, Method, ScalarOrArray
from exacttables.distributions.answers import LIVE, SIMULATION, TABLE, Answers, Lookup
from exacttables.distributions.base import KEPT_MEMBERS, Distribution, shaped
from exacttables.distributions.portmanteau_first_lag import FirstLag
from exacttables.distributions.portmanteau_simulation import Sampling
from exacttables.distributions.portmanteau_statistics import WeightedSquares
from exacttables.distributions.simulated import Simulated
from exacttables.numerics.law import OneTail
from exacttables.numerics.simulation import monte_carlo_pvalue
from exacttables.numerics.special import normal_log_density, normal_ppf, normal_sf
from exacttables.tables.simulated import (
    SMALLEST_TAIL,
    Z_END,
    SimulatedCurve,
    SimulatedCurves,
    SimulatedTable,
    load_simulated_table,
)

TABLE_NAME = "portmanteau"
# Lets 1 - 0.99999 count as the table's smallest tail.
_ROUNDING = 1 + 1e-9
_LOG_BOUND = math.log(SMALLEST_TAIL)
_ROUNDED_BOUND = float(np.exp(_LOG_BOUND))


class TabledPortmanteau(Distribution):
    """The distribution at each pair from flat arrays of n and m, by "auto", "table" or "live"."""

    _source = TABLE

    def __init__(
        self,
        kind: type[WeightedSquares],
        n: Ints,
        m: Ints,
        shape: tuple[int, ...],
        method: Method,
        sampling: Sampling,
    ) -> None:
        if method == "live" and (m > 1).any():
            raise ValueError(
                f"method='live' cannot serve m = {m.max()}: the exact distribution is known for "
                "m = 1 only. Use 'auto', 'table' or 'simulation'"
            )
        self._kind, self._n, self._m, self._shape = kind, n, m, shape
        self._method, self._sampling = method, sampling

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._kind, self._n, self._m, self._shape, self._method, self._sampling)

    def lookup(self, x: ArrayLike, alternative: Alternative = "greater") -> Lookup:
        found = super().lookup(x, alternative)
        if not np.count_nonzero(found.is_bound):
            return found
        # Below the table's lower end the upper tail is 1 to within the error, which is no bound.
        pvalue = _restore_bound(found.pvalue)
        return Lookup(pvalue, found.method, found.error, found.is_bound & (pvalue < 1))

    def _probability(self, x: ArrayLike, alternative: Alternative) -> ScalarOrArray:
        if self._shape or isinstance(x, float) or not (curve := self._single_curves[0]):
            return _restore_bound(super()._probability(x, alternative))
        # Many values on one curve need no search among curves, and no errors.
        values = _checks.real("x", x)
        tail = normal_sf((1 if alternative == "greater" else -1) * curve.scores(values.ravel()))
        if (missed := np.isnan(tail)).any():
            tail[missed] = _restore_bound(super()._probability(values.ravel()[missed], alternative))
        return shaped(tail, values.shape)

    def _answer_one(self, x: float, member: int) -> OneTail | None:
        if curve := self._single_curves[member]:
            return curve.tail(x)
        return self._law.one_tail(x, self._place.item(member)) if self._m[member] == 1 else None

    def _answer(self, x: Floats, members: Ints) -> Answers:
        answers = Answers.blank(x.size, TABLE)
        for source, rows in self._route(members):
            read = {LIVE: self._exact, TABLE: self._read, SIMULATION: self._simulate}[source]
            answers.put(rows, read(x[rows], members[rows]))
        return answers

    def _exact(self, x: Floats, members: Ints) -> Answers:
        answers = self._law.answers(x, self._place[members])
        if self._method == "table":
            if (missed := (answers.method != TABLE) & (answers.log_probability > -np.inf)).any():
                raise self._not_in_table(members[missed][0], f"x = {x[missed][0]:g}")
            answers.method[:] = TABLE
        return answers

    def _read(self, x: Floats, members: Ints) -> tuple[ArrayLike, ...]:
        z = self._on_curves(SimulatedCurves.score, members, x)[0]
        beyond, reached = np.isinf(z), z.clip(-Z_END, Z_END)
        log_tail = np.log(normal_sf(np.abs(reached)))
        error = self._table.relative_error(reached, self._zones[members])
        if beyond.any():
            outside = (x <= 0) | (x >= self._upper_bounds[members])
            log_tail[beyond], error[beyond] = _LOG_BOUND, 1
            log_tail[outside], error[outside], beyond[outside] = -np.inf, 0, False
        return z > 0, log_tail, error, TABLE, beyond

    def _simulate(self, x: Floats, members: Ints) -> tuple[ArrayLike, ...]:
        hits = self._simulated._simulation.hits(x, members)[1]
        pvalue, error = monte_carlo_pvalue(hits, self._sampling.replicates)
        return True, np.log(pvalue), error / pvalue, SIMULATION

    def _quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        quantile = np.empty(p.size)
        for source, rows in self._route(members):
            tail, side, chosen = p[rows], upper[rows], members[rows]
            if source == LIVE:
                quantile[rows] = self._law.quantile(tail, side, self._place[chosen])
            elif source == SIMULATION:
                quantile[rows] = self._simulated._quantile(tail, side, chosen)
            elif tail.min() * _ROUNDING < SMALLEST_TAIL:
                raise ValueError(
                    f"the simulated table reaches tails of {SMALLEST_TAIL:g}; got {tail.min():g}. "
                    "Use method='simulation' with enough replicates"
                )
            else:
                z = np.where(side, -1, 1) * normal_ppf(tail)
                quantile[rows] = self._on_curves(SimulatedCurves.quantile, chosen, z)
        return quantile

    def _log_density(self, x: Floats, members: Ints) -> Floats:
        log_density = np.empty(x.size)
        for source, rows in self._route(members, "a density"):
            values, chosen = x[rows], members[rows]
            if source == LIVE:
                log_density[rows] = self._law.log_density(values, self._place[chosen])
            else:
                z, slope = self._on_curves(SimulatedCurves.score, chosen, values)
                found = normal_log_density(z) + np.log(np.where(np.isinf(z), np.nan, slope))
                outside = (values < 0) | (values >= self._upper_bounds[chosen])
                log_density[rows] = np.where(outside, -np.inf, found)
        return log_density

    @cached_property
    def _moments(self) -> Floats:
        """Only the skewness and kurtosis; `Portmanteau` has the exact mean and variance."""
        moments = np.full((4, self._size), np.nan)
        members = np.arange(self._size)
        for source, rows in self._route(members, "a skewness or kurtosis"):
            if source == LIVE:
                moments[:, rows] = np.transpose([self._law.moments(at) for at in self._place[rows]])
            else:
                moments[2:, rows] = self._on_curves(SimulatedCurves.higher_moments, members[rows])
        return moments

    def _support(self) -> tuple[Floats, Floats]:
        upper = self._upper_bounds.copy()
        if (first := self._m == 1).any():
            upper[first] = self._law.upper
        return np.zeros(self._size), upper

    def _route(self, members: Ints, needed: str = "") -> Iterator[tuple[int, Bools]]:
        """Yield each source, LIVE meaning one lag, with the queries that it answers.

        ``needed`` names what is asked for, if a simulation cannot give it.
        """
        sources = self._sources[members]
        for source in (SIMULATION, LIVE, TABLE):
            if (rows := sources == source).any():
                if source == SIMULATION and (needed or self._method == "table"):
                    raise self._not_in_table(members[rows][0], needed or "a probability")
                yield source, rows

    def _on_curves(self, read: Callable[..., ArrayLike], members: Ints, *queries: Floats) -> Floats:
        """Return a method of `SimulatedCurves` at some queries, and the member for each."""
        if self._size <= KEPT_MEMBERS:
            return np.asarray(read(self._all_curves, *queries, self._place[members]))
        found = []
        for start in range(0, members.size, KEPT_MEMBERS):
            part = slice(start, start + KEPT_MEMBERS)
            needed, which = np.unique(members[part], return_inverse=True)
            found.append(read(self._interpolate(needed), *(q[part] for q in queries), which))
        return np.concatenate(found, axis=-1)

    def _interpolate(self, members: Ints) -> SimulatedCurves:
        n, m = self._n[members], self._m[members]
        rough_mean = self._kind.rough_mean(n * 1.0, m * 1.0)
        return self._table.curves(n, m, self._zones[members], rough_mean)

    def _not_in_table(self, member: int, query: str) -> ValueError:
        return ValueError(
            f"the table does not meet its accuracy contract for {query} at n = {self._n[member]}, "
            f"m = {self._m[member]}; use method='auto' or 'simulation' for p-values"
        )

    @cached_property
    def _table(self) -> SimulatedTable:
        return load_simulated_table(TABLE_NAME, self._kind.name)

    @cached_property
    def _zones(self) -> Ints:
        return self._table.zones(self._n)

    @cached_property
    def _sources(self) -> Ints:
        sources = np.where(self._m > 1, SIMULATION, LIVE)
        sources[self._tabled] = TABLE
        return sources

    @cached_property
    def _tabled(self) -> Ints:
        """The members that the table serves. It is not opened unless one has several lags."""
        several = (self._m > 1).nonzero()[0]
        return several[self._table.serves(self._zones[several])] if several.size else several

    @cached_property
    def _place(self) -> Ints:
        """The place of each member among those of its source, if that is not a simulation."""
        exact, tabled = self._sources == LIVE, self._sources == TABLE
        place: Ints = np.where(exact, exact.cumsum(), tabled.cumsum()) - 1
        return place

    @cached_property
    def _law(self) -> FirstLag:
        n = self._n[self._m == 1]
        weight = self._kind.weight(n * 1.0, np.ones(n.size))
        return FirstLag(n, weight, "live" if self._method == "live" else "auto")

    @cached_property
    def _all_curves(self) -> SimulatedCurves:
        return self._interpolate(self._tabled)

    @cached_property
    def _single_curves(self) -> list[SimulatedCurve | None]:
        """The curve of each member that the table serves. There are only `FEW` if it is used."""
        singles: list[SimulatedCurve | None] = [None] * self._m.size
        for place, member in enumerate(self._tabled.tolist()):
            errors = self._table.errors(self._zones[member])
            singles[member] = self._all_curves.single(place, errors)
        return singles

    @cached_property
    def _simulated(self) -> Simulated:
        return self._sampling.at_pairs(self._kind, self._n, self._m, self._shape)

    @cached_property
    def _upper_bounds(self) -> Floats:
        return self._kind.upper_bound(self._n * 1.0, self._m * 1.0)


def _restore_bound(p: ScalarOrArray) -> ScalarOrArray:
    """Return probabilities with the bound as 1e-5 itself, which is not exp(log(1e-5))."""
    return p + (p == _ROUNDED_BOUND) * (SMALLEST_TAIL - _ROUNDED_BOUND)
