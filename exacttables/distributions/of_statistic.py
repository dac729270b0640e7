"""The null distribution of a statistic at any n and k, as users get it."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import ClassVar

from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Floats, Ints, Method, ScalarOrArray
from exacttables.distributions.base import Distribution
from exacttables.distributions.null import Null
from exacttables.numerics.law import Law
from exacttables.resampling.sampling import Sampling
from exacttables.statistics.base import DistributedStatistic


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
        self._null = Null(statistic, self._n, self._k, method, sampling)

    @property
    def n(self) -> ScalarOrArray:
        """The number of observations."""
        return self._shaped(self._n)

    @property
    def method(self) -> Method:
        """The method that was asked for. `lookup` tells which one served a query."""
        return self._null.method

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={getattr(self, name)!r}" for name in self._shown)
        return f"{type(self).__name__}({shown})"

    @cached_property
    def _law(self) -> Law:  # type: ignore[override]
        return self._null.law

    @cached_property
    def _mean_and_variance(self) -> tuple[Floats, Floats]:
        return self._statistic.mean_and_variance(self._n, self._k)

    def _by(self, method: Method, n: Ints, k: Ints) -> Law:
        return Null(self._statistic, n, k, method, self._null.sampling).law

    def _approximations(self) -> Mapping[str, Callable[[], Law]]:
        known = self._statistic.approximations(partial(self._by, "auto"))
        return {name: partial(make, self._n, self._k) for name, make in known.items()}
