"""The law of an exact statistic when the series follows a given process."""

from functools import cached_property

import numpy as np

from exacttables._arrays import distinct_pairs
from exacttables._caching import PicklesLightly
from exacttables._types import Floats, Ints
from exacttables.numerics.law import Law
from exacttables.numerics.laws.joined import Joined
from exacttables.numerics.matrices.correlated import CorrelatedRatio
from exacttables.numerics.matrices.covariance import DecomposedCovariance
from exacttables.processes.parametric import Process, covariance_matrix
from exacttables.statistics.base import ExactStatistic


def decompose(process: Process, n: int, *, centered: bool) -> DecomposedCovariance:
    """Return the covariance of n values of a process."""
    return DecomposedCovariance(covariance_matrix(process, n), centered=centered)


def covariance_root(process: Process, n: int) -> Floats:
    """Return the lower triangular root of that covariance, up to a factor."""
    decompose(process, n, centered=False)  # This says what is wrong with a bad one.
    return np.linalg.cholesky(covariance_matrix(process, n))


class RatiosUnderProcess(PicklesLightly, Joined):
    """Ratios made one at a time, from the longest series down. Equal n share a decomposition."""

    def __init__(self, statistic: ExactStatistic, n: Ints, k: Ints, process: Process) -> None:
        negated, self._k, part = distinct_pairs(-n, k)
        super().__init__([], part, np.zeros_like(part))
        self._statistic, self._n, self.process = statistic, -negated, process
        if n.size:
            # This checks the process. The covariance of each shorter series is a part of this one.
            self._covariance(int(n.max()))

    def support(self, members: Ints) -> tuple[Floats, Floats]:
        return self._null.support(self._part[members])

    def _law(self, part: int) -> Law:
        n, k = self._n.item(part), self._k.item(part)
        ends = self._null.support(np.array([part]))
        return CorrelatedRatio(self._statistic.form(n, k), self._covariance(n), ends)

    def _covariance(self, n: int) -> DecomposedCovariance:
        """Return the decomposition for n. Only the latest is kept, since each may be large."""
        if (covariance := self._latest.get(n)) is None:
            self._latest.clear()
            covariance = decompose(self.process, n, centered=self._statistic.centered)
            self._latest[n] = covariance
        return covariance

    @cached_property
    def _latest(self) -> dict[int, DecomposedCovariance]:
        return {}

    @cached_property
    def _null(self) -> Law:
        return self._statistic.law(self._n, self._k)
