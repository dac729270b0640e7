"""The one choice of where a statistic's null distribution comes from."""

from functools import cached_property, partial
from typing import get_args

import numpy as np

from exacttables import _checks
from exacttables._caching import PicklesLightly
from exacttables._types import Ints, Method
from exacttables.distributions.live import Live, TableThenLive
from exacttables.numerics.law import Law
from exacttables.numerics.laws.joined import Joined
from exacttables.numerics.laws.limit import LimitLaw
from exacttables.resampling.resampler import simulated_law
from exacttables.resampling.sampling import Sampling
from exacttables.statistics.autocorrelation import AutocorrelationStatistic
from exacttables.statistics.base import ExactStatistic, Statistic
from exacttables.statistics.partial_autocorrelation import PartialAutocorrelationStatistic
from exacttables.statistics.portmanteau.classical import WeightedSquares
from exacttables.statistics.portmanteau.first_lag import FirstLag
from exacttables.tables.simulated import load_simulated_table
from exacttables.tables.simulated_law import SimulatedTableLaw

METHODS = get_args(Method)


class Null(PicklesLightly):
    """The law that ``method`` asks for, at flat arrays of n and k, beside the usual limit law.

    A named method that cannot serve raises at once. The laws are made on first use.
    """

    def __init__(
        self, statistic: Statistic, n: Ints, k: Ints, method: Method, sampling: Sampling
    ) -> None:
        self.statistic, self.n, self.k = statistic, n, k
        self.method, self.sampling = _checks.choice("method", method, METHODS), sampling
        if method != "auto" and method not in statistic.methods:
            raise ValueError(statistic.refusal(method))
        statistic.check(n, k)
        if method == "live" and isinstance(statistic, WeightedSquares) and (k > 1).any():
            raise ValueError(
                f"method='live' cannot serve m = {k.max()}: the exact distribution is known for "
                "m = 1 only. Use 'auto', 'table' or 'simulation'"
            )

    @cached_property
    def limit(self) -> LimitLaw:
        """The large-sample law of the usual test."""
        return self.statistic.limit_law(self.n, self.k)

    @cached_property
    def law(self) -> Law:
        """The law that the p-values come from."""
        statistic, n, k, method = self.statistic, self.n, self.k, self.method
        if method == "asymptotic":
            return self.limit
        if method == "simulation":
            return self._simulated()
        if isinstance(statistic, ExactStatistic):
            return exact_law(statistic, n, k, method)
        if isinstance(statistic, WeightedSquares) and statistic.table:
            return self._with_simulated_table(statistic)
        if isinstance(statistic, PartialAutocorrelationStatistic):
            first = partial(exact_law, AutocorrelationStatistic())
            rest = partial(simulated_law, statistic, sampling=self.sampling)
            return Joined.of([first, rest], (k > 1).astype(np.int64), n, k)
        return statistic.law(n, k) or self.limit

    def _simulated(self) -> Law:
        return simulated_law(self.statistic, self.n, self.k, self.sampling)

    def _with_simulated_table(self, statistic: WeightedSquares) -> Law:
        """Take the exact law for one lag, the table where it is good enough, or else simulate."""
        file, n, m = str(statistic.table), self.n, self.k

        def first_lag(n: Ints, m: Ints) -> Law:
            r = exact_law(AutocorrelationStatistic(), n, m, self.method)
            return FirstLag(r, statistic.weight(n * 1.0, m))

        def tabled(n: Ints, m: Ints) -> Law:
            ends = statistic.rough_mean, statistic.bounds
            return SimulatedTableLaw(file, statistic.name, n, m, *ends)

        def simulated(n: Ints, m: Ints) -> Law:
            if self.method == "table":
                raise ValueError(
                    f"the table does not meet its accuracy contract at n = {n[0]}, m = {m[0]}; use "
                    "method='auto' or 'simulation'"
                )
            return simulated_law(statistic, n, m, self.sampling)

        source = np.zeros(n.size, dtype=np.int64)
        if np.count_nonzero(several := m > 1):  # One lag needs no simulated table.
            table = load_simulated_table(file, statistic.name)
            source = several * (2 - table.serves(table.zones(n)))
        return Joined.of([first_lag, tabled, simulated], source, n, m)


def exact_law(statistic: ExactStatistic, n: Ints, k: Ints, method: Method = "auto") -> Law:
    """Return the law that reads the table wherever that meets the contract, and else goes live."""
    live = Live(statistic, n, k, may_bound=method != "live")
    if method == "live" or statistic.table is None:
        return live
    return TableThenLive(statistic, n, k, live, table_only=method == "table")
