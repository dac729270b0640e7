"""The law of an exact statistic when the series follows a given process."""

from collections.abc import Callable
from functools import cached_property, lru_cache, partial

import numpy as np

from exacttables._arrays import distinct_pairs
from exacttables._caching import PicklesLightly
from exacttables._types import Floats, Ints
from exacttables.core.numerics.combined import Joined
from exacttables.core.numerics.law import Law
from exacttables.core.processes.arrays import LARGEST_N
from exacttables.core.processes.correlated import CorrelatedRatio
from exacttables.core.processes.covariance import DecomposedCovariance
from exacttables.core.processes.long_correlated import LongCorrelatedRatio
from exacttables.core.processes.parametric import Process, covariance_matrix, memory
from exacttables.core.statistics.base import ExactStatistic

# A series beyond the direct method is extrapolated from four short ones. The shortest has so many
# times k values, beside twice the lag at which the autocorrelations fall below `_FORGOTTEN`. At its
# greatest length a probability takes a second or two.
_SPANS, _FORGOTTEN = 12, 1e-5
_SHORTEST, _MOST_SHORTEST = 200, 1300
# A probability for so many series of that greatest length takes half a minute.
_MOST_WORK = 20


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
        self._statistic, self._n, self._process = statistic, -negated, process
        # These check the process. The covariance of each shorter series is a part of the longest.
        pairs = enumerate(zip(self._n.tolist(), self._k.tolist(), strict=True))
        self._short = {
            part: self._short_sizes(*pair) for part, pair in pairs if pair[0] > LARGEST_N
        }
        work = sum((sizes[0] / _MOST_SHORTEST) ** 3 for sizes in self._short.values())
        if work > _MOST_WORK:
            raise ValueError(
                f"these {len(self._short):,} long series and lags would take minutes under a "
                f"process; ask for at most {int(len(self._short) * _MOST_WORK / work):,} at once"
            )
        if (direct := n[n <= LARGEST_N]).size:
            self._covariance(int(direct.max()))

    def _law(self, part: int) -> Law:
        n, k = self._n.item(part), self._k.item(part)
        if part in self._short:
            sizes = self._short[part]
            return LongCorrelatedRatio(n, sizes, [self._stand_in(n, k, m) for m in sizes.tolist()])
        ends = self._null.support(np.array([part]))
        return CorrelatedRatio(self._statistic.form(n, k), self._covariance(n), ends)

    def _short_sizes(self, n: int, k: int) -> Ints:
        """Return the lengths of the series from which a long one's law follows, or refuse it."""
        beyond = (
            f"under a process, n must be at most {LARGEST_N:,}; got {n:,}. A longer series needs"
        )
        if self._statistic.form_scale(n, k) is None:
            raise ValueError(f"{beyond} a statistic of short lags alone")
        remembered = memory(self._process, _FORGOTTEN)
        shortest = max(_SHORTEST, 2 * remembered + _SPANS * k)
        if shortest > _MOST_SHORTEST:
            raise ValueError(
                f"{beyond} {_SPANS} k plus twice the process's memory to be at most "
                f"{_MOST_SHORTEST:,}. Here k = {k:,}, and an autocorrelation exceeds "
                f"{_FORGOTTEN:g} at lag {remembered:,}"
            )
        sizes: Ints = shortest // 2 * np.arange(2, 6)
        return sizes

    def _stand_in(self, n: int, k: int, size: int) -> CorrelatedRatio:
        """Return the ratio for a short series, in the scale that it has for a long one."""
        statistic = self._statistic
        scale = (statistic.form_scale(n, k) or 1) / (statistic.form_scale(size, k) or 1)
        lower, upper = statistic.law(np.array([size]), np.array([k])).support(np.zeros(1, int))
        covariance = decompose(self._process, size, centered=statistic.centered)
        return CorrelatedRatio(
            scale * statistic.form(size, k), covariance, (scale * lower, scale * upper)
        )

    @cached_property
    def _covariance(self) -> Callable[[int], DecomposedCovariance]:
        """Gives the decomposition for an n. Only the latest is kept, since each may be large."""
        return lru_cache(1)(partial(decompose, self._process, centered=self._statistic.centered))

    @cached_property
    def _null(self) -> Law:
        return self._statistic.law(self._n, self._k)
