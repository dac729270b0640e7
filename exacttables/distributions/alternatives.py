"""The distribution of a statistic when the series follows a given process, and the power."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._arrays import group_by
from exacttables._types import Alternative, Bools, Floats, Ints, ScalarOrArray
from exacttables.distributions.base import Distribution, critical_values, shaped
from exacttables.distributions.process_arrays import ProcessLike, read_process
from exacttables.distributions.processes import Process
from exacttables.numerics.correlated import CorrelatedRatio
from exacttables.numerics.covariance import Covariance
from exacttables.numerics.law import Law, Moments, Tails

if TYPE_CHECKING:
    from exacttables.distributions.tabled import TabledDistribution


class UnderProcess(Distribution):
    """The exact distribution of a statistic under a process. Every value is computed live."""

    def __init__(self, null: TabledDistribution, process: ProcessLike) -> None:
        self._null, self._shape = null, null._shape
        self._process = read_process(process, null._n)
        self._ratios = _Ratios(null, self._process)

    @property
    def process(self) -> Process:
        """The process, which has `autocorrelation` and `variance_ratio` even if it was an array."""
        return self._process

    def __repr__(self) -> str:
        return f"{self._null!r}.under({self._process!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the parameters alone, and none of the matrices."""
        return UnderProcess, (self._null, self._process)

    @property
    def _law(self) -> Law:
        return self._ratios

    def _mean_and_variance(self) -> tuple[Floats, Floats]:
        return self._first_moments[0], self._first_moments[1]

    @cached_property
    def _first_moments(self) -> Floats:
        moments = np.empty((2, self._size))
        for ratio, rows in self._ratios.each(np.arange(self._size)):
            moments[:, rows] = np.array(ratio.mean_and_variance())[:, None]
        return moments

    def _power(self, level: ArrayLike, alternative: Alternative) -> ScalarOrArray:
        """Return the chance of a value beyond the critical values of the null distribution."""
        _checks.broadcast_shape(level=_checks.level(level).shape, parameters=self._shape)
        lower, upper = critical_values(_LiveNull(self._null), level, alternative)
        if alternative != "two-sided":
            return self.pvalue(lower if alternative == "less" else upper, alternative)
        power = np.minimum(self.cdf(lower) + self.sf(upper), 1)
        return shaped(np.ravel(power), power.shape)


class _LiveNull(Distribution):
    """A null distribution without its table, whose error the power would magnify."""

    def __init__(self, null: TabledDistribution) -> None:
        self._null, self._shape = null, null._shape

    @property
    def _law(self) -> Law:
        return self._null._law


def decompose(process: Process, n: int, *, centered: bool) -> Covariance:
    """Return the covariance of n values of a process."""
    return Covariance(process._matrix(n), centered=centered)


class _Ratios(Law):
    """A batch of ratios, built one at a time. Those of one n share a decomposition."""

    def __init__(self, null: TabledDistribution, process: Process) -> None:
        self._null, self._process = null, process
        self._decomposed: dict[int, Covariance] = {}
        if null._size:
            # This checks the process. The covariance of each shorter series is a part of this one.
            self._covariance(int(null._n.max()))

    def each(self, members: Ints) -> Iterator[tuple[CorrelatedRatio, Ints]]:
        """Yield each distinct ratio with its queries, from the longest series down."""
        n, k = self._null._n[members], self._null._k[members]
        for _, rows in group_by(k - n * (k.max(initial=0) + 1)):
            yield self._ratio(int(members[rows[0]])), rows

    def tails(self, x: Floats, members: Ints) -> Tails:
        tails = Tails.blank(x.size)
        for ratio, rows in self.each(members):
            tails.put(rows, ratio.tails(x[rows], np.zeros_like(rows)))
        return tails

    def log_density(self, x: Floats, members: Ints) -> Floats:
        log_density = np.empty(x.size)
        for ratio, rows in self.each(members):
            log_density[rows] = ratio.log_density(x[rows], np.zeros_like(rows))
        return log_density

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        x = np.empty(p.size)
        for ratio, rows in self.each(members):
            x[rows] = ratio.quantile(p[rows], upper[rows], np.zeros_like(rows))
        return x

    def support(self, members: Ints) -> tuple[Floats, Floats]:
        return self._null._law.support(members)

    def moments(self, member: int) -> Moments:
        return self._ratio(member).moments(0)

    def raw_moment(self, member: int, order: int) -> float:
        return self._ratio(member).raw_moment(0, order)

    def _ratio(self, member: int) -> CorrelatedRatio:
        n, k = int(self._null._n[member]), int(self._null._k[member])
        ends = self.support(np.array([member]))
        return CorrelatedRatio(self._null._statistic.form(n, k), self._covariance(n), ends)

    def _covariance(self, n: int) -> Covariance:
        """Return the decomposition for n. Only the latest is kept, since each may be large."""
        if (covariance := self._decomposed.get(n)) is None:
            covariance = decompose(self._process, n, centered=self._null._statistic.centered)
            self._decomposed = {n: covariance}
        return covariance
