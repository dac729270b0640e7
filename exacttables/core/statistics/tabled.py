"""What a statistic needs in order to have a simulated table."""

from abc import abstractmethod

from exacttables._types import Bools, Ints, Method
from exacttables.core.numerics.law import Law
from exacttables.core.statistics.base import DistributedStatistic
from exacttables.core.tables.simulated import Frame, SimulatedTable, load_simulated_table


class TabledBySimulation(DistributedStatistic):
    """A statistic whose law comes from a simulated table, though it may be exact for k = 1.

    Its ``name`` is that of its group in the table's file.
    """

    methods: tuple[Method, ...] = ("table", "live", "simulation", "asymptotic")
    definition: str
    """The formula, as stored in the table."""

    @property
    @abstractmethod
    def frame(self) -> Frame:
        """How the table holds it."""

    def first_lag(self, r: Law, n: Ints) -> Law:
        """Return its law for k = 1, given that of r_1, if `is_exact` says that it has one."""
        raise NotImplementedError

    def is_exact(self, k: Ints) -> Bools:
        return k < 2

    def load_table(self) -> SimulatedTable:
        """Return its group of the table."""
        return load_simulated_table(str(self.table), self.name, self.frame.contract)
