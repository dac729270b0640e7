"""An exact statistic's law: live, or from its table first. Beyond both, a bound or a refusal."""

import math
from functools import cached_property, partial

import numpy as np

from exacttables._arrays import distinct_pairs
from exacttables._caching import PicklesLightly
from exacttables._types import Alternative, Bools, Floats, Ints, Method
from exacttables.core.numerics.combined import Wrapper
from exacttables.core.numerics.law import Law
from exacttables.core.numerics.tails import Lookup, Tails
from exacttables.core.statistics.base import ExactStatistic
from exacttables.core.tables.exact import ExactTableLaw
from exacttables.core.tables.law import KEPT_MEMBERS

# An inequality stands in for a tail only this far out, where it settles any test.
_LOOSEST_BOUND = math.log(1e-4)


class Live(PicklesLightly, Wrapper):
    """The statistic's own law, made only for the members that need it.

    With ``may_bound`` it gives what it can in a moment, and otherwise nine digits or a refusal.
    """

    def __init__(self, statistic: ExactStatistic, n: Ints, k: Ints, *, may_bound: bool) -> None:
        self._statistic, self._n, self._k, self._may_bound = statistic, n, k, may_bound
        self._law_at = partial(statistic.law, quick=may_bound)

    def tails(self, x: Floats, members: Ints) -> Tails:
        law, which = self.own(members)
        tails = law.tails(x, which)
        loose = (tails.log_probability > _LOOSEST_BOUND) | (not self._may_bound)
        self._refuse(np.isinf(tails.error) & loose, "x =", x, members)
        return tails

    def log_density(self, x: Floats, members: Ints) -> Floats:
        law, which = self.own(members)
        log_density = law.log_density(x, which)
        if not self._may_bound:
            self._refuse(np.isnan(log_density), "the density at", x, members)
        return log_density

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        law, which = self.own(members)
        x = law.quantile(p, upper, which)
        self._refuse(np.isnan(x), "a tail of", p, members)
        return x

    def mean_and_variance(self, members: Ints) -> tuple[Floats, Floats]:
        return self._statistic.mean_and_variance(self._n[members], self._k[members])

    def own(self, members: Ints) -> tuple[Law, Ints]:
        """Return a law that includes these members, and the place of each in it."""
        if self._n.size <= KEPT_MEMBERS:
            return self.law, members
        n, k, which = distinct_pairs(self._n[members], self._k[members])
        return self._law_at(n, k), which

    def _refuse(self, refused: Bools, query: str, values: Floats, members: Ints) -> None:
        """Raise for the first query that is out of reach, if there is one."""
        if np.count_nonzero(refused):
            advice = "lookup with method='auto' gives a p-value to fewer digits, or else a bound"
            where = self.describe(query, values[refused][0], members[refused][0])
            raise ValueError(f"cannot compute {where}: {self.law.limits}; {advice}")

    def describe(self, query: str, value: float, member: int) -> str:
        """Return a query in words."""
        where = f"{query} {value:g} at n = {self._n[member]:,}"
        return f"{where}, k = {self._k[member]:,}" if self._statistic.symbol else where

    @cached_property
    def law(self) -> Law:  # type: ignore[override]
        return self._law_at(self._n, self._k)


class TableThenLive(ExactTableLaw, Wrapper):
    """The table wherever it meets the contract. With ``table_only``, the rest is refused."""

    law: Live

    def __init__(
        self, statistic: ExactStatistic, n: Ints, k: Ints, live: Live, *, table_only: bool
    ) -> None:
        # numpy works on scalars several times quicker than on arrays of one element.
        moments = statistic.mean_and_variance(*((n[0], k[0]) if n.size == 1 else (n, k)))
        mean, variance = np.array(moments).reshape(2, -1)
        super().__init__(str(statistic.table), statistic.group, n, k, mean, variance)
        self.law, self._table_only = live, table_only

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        x = super().quantile(p, upper, members)
        if (missed := np.isnan(x)).any():
            self._insist_on_table("a tail of", p[missed], members[missed])
            x[missed] = self.law.quantile(p[missed], upper[missed], members[missed])
        return x

    def log_density(self, x: Floats, members: Ints) -> Floats:
        if self._table_only:
            self.tails(x, members)  # This refuses what the table does not serve.
            return np.nan_to_num(super().log_density(x, members), nan=-np.inf)
        # A table's error is measured on probabilities, so for a density it comes second.
        found = self.law.log_density(x, members)
        if (missed := np.isnan(found)).any():
            found[missed] = super().log_density(x[missed], members[missed])
        return found

    def _beyond(self, x: Floats, members: Ints) -> Tails:
        if not self._table_only:
            return self.law.tails(x, members)
        # Outside the range, a tail is 0 by any method. The outer limits are the cheaper test.
        law, which = self.law.own(members)
        rows = np.flatnonzero((law.lower[which] < x) & (x < law.upper[which]))
        lower, upper = law.support(which[rows])
        rows = rows[(lower < x[rows]) & (x[rows] < upper)]
        self._insist_on_table("x =", x[rows], members[rows])
        return Tails(x > self.location[members], np.full(x.size, -np.inf), np.zeros(x.size))

    def _lookup_beyond(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        if self._table_only:
            return super()._lookup_beyond(x, members, alternative)
        return self.law.lookup(x, members, alternative)

    def _insist_on_table(self, query: str, values: Floats, members: Ints) -> None:
        if self._table_only and values.size:
            where = self.law.describe(query, values[0], members[0])
            raise ValueError(
                f"the table does not meet its accuracy contract for {where}; use method='auto'"
            )


def exact_law(statistic: ExactStatistic, n: Ints, k: Ints, method: Method = "auto") -> Law:
    """Return the law that reads the table wherever that meets the contract, and else goes live."""
    live = Live(statistic, n, k, may_bound=method != "live")
    if method == "live" or statistic.table is None:
        return live
    return TableThenLive(statistic, n, k, live, table_only=method == "table")
