"""The one choice of where a statistic's null distribution comes from."""

from functools import cached_property
from typing import get_args

import numpy as np

from exacttables import _checks
from exacttables._caching import PicklesLightly
from exacttables._types import Ints, Method
from exacttables.distributions.live import Live, TableThenLive
from exacttables.numerics.law import Law
from exacttables.numerics.laws.affine import Affine
from exacttables.numerics.laws.joined import Joined
from exacttables.numerics.laws.limit import LimitLaw
from exacttables.resampling.resampler import simulated_law
from exacttables.resampling.sampling import Sampling
from exacttables.statistics.autocorrelation import AutocorrelationStatistic
from exacttables.statistics.base import ExactStatistic, Statistic
from exacttables.statistics.portmanteau.variants import Adjusted
from exacttables.statistics.tabled import TabledBySimulation
from exacttables.tables.simulated_law import SimulatedTableLaw

METHODS = get_args(Method)


class Null(PicklesLightly):
    """The law that ``method`` asks for, at flat arrays of n and k, beside the usual limit law.

    A named method that cannot serve raises at once. The laws are made on first use.
    """

    cautions: tuple[str, ...] = ()
    """Sentences on the choice of law."""

    def __init__(
        self, statistic: Statistic, n: Ints, k: Ints, method: Method, sampling: Sampling
    ) -> None:
        self.statistic, self.n, self.k = statistic, n, k
        self.method, self.sampling = _checks.choice("method", method, METHODS), sampling
        if method != "auto" and method not in statistic.methods:
            raise ValueError(statistic.refusal(method))
        statistic.check(n, k)
        if method == "live" and isinstance(statistic, TabledBySimulation) and (k > 1).any():
            raise ValueError(
                f"method='live' cannot serve {statistic.symbol} = {k.max()}: the exact "
                f"distribution is known for {statistic.symbol} = 1 only. Use 'auto', 'table' or "
                "'simulation'"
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
        if isinstance(statistic, TabledBySimulation) and statistic.table:
            return self._with_simulated_table(statistic, method)
        if isinstance(statistic, Adjusted) and method == "table":
            # Their "auto" is the limit law, so nothing else could serve a far tail of one lag.
            plain = self._with_simulated_table(statistic.plain, "auto")
            return Affine(plain, *statistic.adjustment(n, k))
        return statistic.law(n, k) or self.limit

    def _simulated(self) -> Law:
        return simulated_law(self.statistic, self.n, self.k, self.sampling)

    def _with_simulated_table(self, statistic: TabledBySimulation, for_one: Method) -> Law:
        """Take the exact law for one lag, the table where it is good enough, or else simulate."""

        def first_lag(n: Ints, k: Ints) -> Law:
            return statistic.first_lag(exact_law(AutocorrelationStatistic(), n, k, for_one), n)

        def tabled(n: Ints, k: Ints) -> Law:
            return SimulatedTableLaw(statistic.load_table, statistic.frame, n, k)

        def simulated(n: Ints, k: Ints) -> Law:
            if self.method == "table":
                raise ValueError(
                    f"the table does not meet its accuracy contract at n = {n[0]}, "
                    f"{statistic.symbol} = {k[0]}; use method='auto' or 'simulation'"
                )
            return simulated_law(statistic, n, k, self.sampling)

        source = np.zeros(self.n.size, dtype=np.int64)
        if np.count_nonzero(several := self.k > 1):  # One lag needs no simulated table.
            table = statistic.load_table()
            source = several * (2 - table.serves(table.zones(self.n)))
        return Joined.of([first_lag, tabled, simulated], source, self.n, self.k)


def exact_law(statistic: ExactStatistic, n: Ints, k: Ints, method: Method = "auto") -> Law:
    """Return the law that reads the table wherever that meets the contract, and else goes live."""
    live = Live(statistic, n, k, may_bound=method != "live")
    if method == "live" or statistic.table is None:
        return live
    return TableThenLive(statistic, n, k, live, table_only=method == "table")
