"""The distribution of a statistic under Gaussian noise: from a table, live, or by simulation."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import ClassVar, get_args

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Floats, Ints, Method, ScalarOrArray
from exacttables.core.distributions.base import Distribution
from exacttables.core.numerics.combined import Joined
from exacttables.core.numerics.law import Law
from exacttables.core.sampling import Sampling
from exacttables.core.statistics.base import DistributedStatistic, ExactStatistic

METHODS = get_args(Method)


def check_method(statistic: DistributedStatistic, n: Ints, k: Ints, method: Method) -> None:
    """Raise if a k is out of range, or if a named method cannot serve the statistic."""
    if _checks.choice("method", method, METHODS) != "auto" and method not in statistic.methods:
        raise ValueError(statistic.refusal(method))
    statistic.check(n, k)
    if method == "live" and not statistic.is_exact(k).all():
        raise ValueError(
            f"method='live' cannot serve {statistic.symbol} = {k.max()}: the exact "
            f"distribution is known for {statistic.symbol} = 1 only. Use 'auto', 'table' or "
            "'simulation'"
        )


def null_law(
    statistic: DistributedStatistic, n: Ints, k: Ints, method: Method, sampling: Sampling
) -> Law:
    """Return the law that a method gives at flat arrays of n and k.

    "auto" is the table where that meets its contract, and otherwise live or simulated. A statistic
    with neither a table nor an exact law gets its published limit.
    """
    if method == "simulation":
        from exacttables.core.simulation.experiment import simulated_law

        return simulated_law(statistic, n, k, sampling)
    if method == "asymptotic":
        return statistic.limit_law(n, k)
    if isinstance(statistic, ExactStatistic):
        from exacttables.core.distributions.live import exact_law

        return exact_law(statistic, n, k, method)
    if statistic.table:
        return _tabled_law(statistic, n, k, method, sampling)
    if method == "table":
        return statistic.via_table(lambda other: null_law(other, n, k, "auto", sampling), n, k)
    return statistic.limit_law(n, k)


def _tabled_law(
    statistic: DistributedStatistic, n: Ints, k: Ints, method: Method, sampling: Sampling
) -> Law:
    """Take the exact law for one lag, the table where it is good enough, or else simulate."""
    from exacttables.core.statistics.tabled import TabledBySimulation
    from exacttables.core.tables.simulated import SimulatedTableLaw

    assert isinstance(statistic, TabledBySimulation)

    def first_lag(n: Ints, k: Ints) -> Law:
        from exacttables.core.statistics.autocorrelation import CENTERED

        return statistic.first_lag(null_law(CENTERED, n, k, method, sampling), n)

    def tabled(n: Ints, k: Ints) -> Law:
        return SimulatedTableLaw(statistic.load_table, statistic.frame, n, k)

    def simulated(n: Ints, k: Ints) -> Law:
        if method == "table":
            raise ValueError(
                f"the table does not meet its accuracy contract at n = {n[0]}, "
                f"{statistic.symbol} = {k[0]}; use method='auto' or 'simulation'"
            )
        return null_law(statistic, n, k, "simulation", sampling)

    source = np.zeros(n.size, dtype=np.int64)
    if np.count_nonzero(several := ~statistic.is_exact(k)):  # One lag needs no simulated table.
        table = statistic.load_table()
        source = several * (2 - table.serves(table.zones(n)))
    return Joined.of([first_lag, tabled, simulated], source, n, k)


class NullDistribution(Distribution):
    """The distribution of a statistic by one method. ``n`` and ``k`` broadcast together."""

    _shown: ClassVar[tuple[str, ...]] = "n", "method"
    """The properties that its ``repr`` lists."""

    def __init__(
        self,
        statistic: DistributedStatistic,
        n: ArrayLike,
        k: ArrayLike = 1,
        method: Method = "auto",
        sampling: Sampling = Sampling(),  # noqa: B008
    ) -> None:
        sizes = _checks.whole("n", n, statistic.least_n)
        lags = _checks.whole(f"the {statistic.k_name} {statistic.symbol}", k, statistic.least_k)
        sizes, lags = _checks.broadcast_pair(sizes, lags, statistic.symbol)
        self._statistic, self._shape = statistic, sizes.shape
        self._n, self._k = sizes.ravel(), lags.ravel()
        self._method, self._sampling = method, sampling
        check_method(statistic, self._n, self._k, method)

    @property
    def n(self) -> ScalarOrArray:
        """The number of observations."""
        return self._shaped(self._n)

    @property
    def method(self) -> Method:
        """The method that was asked for. `lookup` tells which one served a query."""
        return self._method

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={getattr(self, name)!r}" for name in self._shown)
        return f"{type(self).__name__}({shown})"

    @cached_property
    def _law(self) -> Law:  # type: ignore[override]
        return self._by(self._method, self._n, self._k)

    @cached_property
    def _mean_and_variance(self) -> tuple[Floats, Floats]:
        return self._statistic.mean_and_variance(self._n, self._k)

    def _by(self, method: Method, n: Ints, k: Ints) -> Law:
        return null_law(self._statistic, n, k, method, self._sampling)

    def _approximations(self) -> Mapping[str, Callable[[], Law]]:
        known = self._statistic.approximations(partial(self._by, "auto"))
        return {name: partial(make, self._n, self._k) for name, make in known.items()}


class LaggedDistribution(NullDistribution):
    """The distribution of a statistic at one lag or horizon."""

    @property
    def k(self) -> ScalarOrArray:
        """The lag or the horizon."""
        return self._shaped(self._k)
