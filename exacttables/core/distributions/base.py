"""The interface that every distribution shares: checks and broadcasting around a `Law`."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from exacttables import _checks, _conversion
from exacttables._arrays import shaped
from exacttables._caching import PicklesLightly
from exacttables._types import Alternative, Bools, Floats, Ints, ScalarOrArray
from exacttables._warnings import warn
from exacttables.core.numerics.law import Law
from exacttables.core.numerics.limit import LimitLaw
from exacttables.core.numerics.tails import Lookup, gather, shaped_lookup
from exacttables.core.tables.law import OneByOne

if TYPE_CHECKING:
    from exacttables.core.processes.parametric import Process

# Moments cost O(order^2) operations on long numbers, or a few seconds at this order.
MAX_MOMENT_ORDER = 1000
# Where no method reaches a density, it counts as 0 beyond a tail this small.
_NEGLIGIBLE_TAIL = 1e-11
_MOMENT_LETTERS = "mvsk"


class Distribution(PicklesLightly):
    """A frozen distribution, or an array of them: a law with a member for each element."""

    def __init__(self, law: Law, shape: tuple[int, ...]) -> None:
        self._law, self._shape = law, shape

    def __repr__(self) -> str:
        if not isinstance(self._law, LimitLaw):
            return f"<distribution by {self._law.method}>"
        return f"<{self._law.name} approximation, mean {self.mean()!r}, std {self.std()!r}>"

    def cdf(self, x: ArrayLike) -> ScalarOrArray:
        """Return the probability of a value at or below ``x``. One that is only a bound warns."""
        return self._tail(x, "less")

    def sf(self, x: ArrayLike) -> ScalarOrArray:
        """Return the probability of a value above ``x``, with all its digits however small."""
        return self._tail(x, "greater")

    def logcdf(self, x: ArrayLike) -> ScalarOrArray:
        """Return the log of `cdf`, also where `cdf` itself underflows."""
        return self._log_tail(x, upper=False)

    def logsf(self, x: ArrayLike) -> ScalarOrArray:
        """Return the log of `sf`, also where `sf` itself underflows."""
        return self._log_tail(x, upper=True)

    def pdf(self, x: ArrayLike) -> ScalarOrArray:
        """Return the density at ``x``.

        Where no method reaches it, that is 0 beyond a tail of 1e-11, and NaN short of that.
        """

        def density(x: Floats, members: Ints) -> Floats:
            values = np.exp(self._law.log_density(x, members))
            if (missed := np.isnan(values)).any():
                tails = self._law.lookup(x[missed], members[missed], "two-sided").pvalue / 2
                values[missed] = np.where(tails <= _NEGLIGIBLE_TAIL, 0, np.nan)
            return values

        return self._each("x", _conversion.real("x", x), density)

    def logpdf(self, x: ArrayLike) -> ScalarOrArray:
        """Return the log of the density at ``x``, or NaN where no method reaches it."""
        return self._each("x", _conversion.real("x", x), self._law.log_density)

    def ppf(self, q: ArrayLike) -> ScalarOrArray:
        """Return the value whose `cdf` is ``q``. A ``q`` outside [0, 1] raises ValueError."""
        return self._inverse(q, upper=False)

    def isf(self, q: ArrayLike) -> ScalarOrArray:
        """Return the value whose `sf` is ``q``. A ``q`` outside [0, 1] raises ValueError."""
        return self._inverse(q, upper=True)

    def median(self) -> ScalarOrArray:
        """Return the median."""
        return self.ppf(0.5)

    def interval(self, confidence: ArrayLike) -> tuple[ScalarOrArray, ScalarOrArray]:
        """Return the limits that hold the probability ``confidence``, with equal tails outside."""
        tail = (1 - _checks.probability("confidence", confidence)) / 2
        return self.ppf(tail), self.isf(tail)

    def rvs(
        self, size: int | tuple[int, ...] | None = None, random_state: Any = None
    ) -> ScalarOrArray:
        """Return random values, as the quantiles of uniform ones.

        ``size`` is their shape, and ``random_state`` a seed, a numpy Generator or a RandomState.
        The default is numpy's global state, which ``np.random.seed`` sets. A simulated law gives no
        value beyond the tails that it reaches.
        """
        shape = (
            self._shape if size is None else tuple(_checks.whole("size", size, 0).ravel().tolist())
        )
        if _checks.broadcast_shape(size=shape, parameters=self._shape) != shape:
            raise ValueError(f"size {shape} is too small for parameters of shape {self._shape}")
        if random_state is None or random_state is np.random:
            random_state = np.random
        elif not isinstance(random_state, np.random.RandomState):
            random_state = np.random.default_rng(random_state)
        reach = self._law.reach * (1 + 1e-9)
        return self.ppf(np.clip(random_state.random(shape), reach, 1 - reach))

    def mean(self) -> ScalarOrArray:
        """Return the mean."""
        return self._shaped(self._mean_and_variance[0])

    def var(self) -> ScalarOrArray:
        """Return the variance."""
        return self._shaped(self._mean_and_variance[1])

    def std(self) -> ScalarOrArray:
        """Return the standard deviation."""
        return self._shaped(np.sqrt(self._mean_and_variance[1]))

    def skewness(self) -> ScalarOrArray:
        """Return the skewness."""
        return self._shaped(self._moments[2])

    def kurtosis(self) -> ScalarOrArray:
        """Return the excess kurtosis, which is 0 for a normal law."""
        return self._shaped(self._moments[3])

    def stats(self, moments: str = "mv") -> Any:
        """Return those of the mean, variance, skewness and kurtosis whose initials are given.

        As in scipy, they come in that order, and one alone is not in a tuple.
        """
        if not (isinstance(moments, str) and set(moments) <= set(_MOMENT_LETTERS)):
            raise ValueError(f"moments must be letters of {_MOMENT_LETTERS!r}; got {moments!r}")
        known = zip(
            _MOMENT_LETTERS, (self.mean, self.var, self.skewness, self.kurtosis), strict=True
        )
        values = tuple(moment() for letter, moment in known if letter in moments)
        return values[0] if len(values) == 1 else values

    def moment(self, order: int) -> ScalarOrArray:
        """Return the raw moment E X^order, for a whole ``order`` from 0 to 1,000."""
        order = _checks.one_whole("order", order, 0, MAX_MOMENT_ORDER)
        law, members = self._law_of_moments, self._members.tolist()
        return self._shaped(np.array([law.raw_moment(each, order) for each in members]))

    def support(self) -> tuple[ScalarOrArray, ScalarOrArray]:
        """Return the least and the greatest value that the statistic can take."""
        lower, upper = self._support
        return self._shaped(lower), self._shaped(upper)

    def pvalue(self, x: ArrayLike, alternative: Alternative = "two-sided") -> ScalarOrArray:
        """Return the p-value of an observed statistic. It may be an upper bound: see `lookup`.

        Parameters
        ----------
        x : array_like
            The observed statistic.
        alternative : {"two-sided", "less", "greater"}
            ``"greater"`` takes the upper tail, ``"less"`` the lower, and ``"two-sided"`` twice
            the smaller of them.
        """
        found, shape = self._answer(x, _checks.alternative(alternative))
        return shaped(found.pvalue, shape)

    def lookup(self, x: ArrayLike, alternative: Alternative = "two-sided") -> Lookup:
        """Return `pvalue`, with the ``method`` that gave it, its ``error`` and ``is_bound``."""
        found, shape = self._answer(x, _checks.alternative(alternative))
        return shaped_lookup(found, shape)

    def approximation(self, name: str) -> "Distribution":
        """Return a published approximation to this distribution, as a distribution.

        The class's docstring lists the names. Its p-values are marked ``"asymptotic"``.
        """
        if not (known := self._approximations()):
            raise ValueError(f"{type(self).__name__} has no published approximations")
        return Distribution(known[_checks.choice("name", name, known)](), self._shape)

    def actual_size(
        self, name: str, level: ArrayLike = 0.05, alternative: Alternative = "two-sided"
    ) -> ScalarOrArray:
        """Return how often a test that uses an `approximation` rejects a true null hypothesis.

        Parameters
        ----------
        name : str
            The approximation.
        level : array_like
            The nominal size of the test. A two-sided test puts half of it in each tail.
        alternative : {"two-sided", "less", "greater"}
        """
        lower, upper = critical_values(self.approximation(name), level, alternative)
        return self.cdf(lower) + self.sf(upper)

    def _approximations(self) -> Mapping[str, Callable[[], Law]]:
        return {}

    @cached_property
    def _answers(self) -> OneByOne:
        return OneByOne(self._law, math.prod(self._shape))

    @cached_property
    def _members(self) -> Ints:
        return np.arange(math.prod(self._shape))

    @cached_property
    def _law_of_moments(self) -> Law:
        return self._law

    @cached_property
    def _moments(self) -> Floats:
        """The mean, variance, skewness and kurtosis, one row for each."""
        moments = map(self._law_of_moments.moments, self._members.tolist())
        return np.array(list(moments)).reshape(-1, 4).T

    @cached_property
    def _mean_and_variance(self) -> tuple[Floats, Floats]:
        return self._law.mean_and_variance(self._members)

    @cached_property
    def _support(self) -> tuple[Floats, Floats]:
        return self._law.support(self._members)

    def _shaped(self, values: NDArray[Any]) -> ScalarOrArray:
        """Return a copy of one value for each member, in the shape of the parameters."""
        return shaped(values.copy(), self._shape)

    def _lookup(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        return self._answers.lookup(x, members, alternative)

    def _quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        return self._law.quantile(p, upper, members)

    def _answer(self, x: ArrayLike, alternative: Alternative) -> tuple[Lookup, tuple[int, ...]]:
        """Return flat answers, and the shape that they belong in."""
        if (
            isinstance(x, float)
            and not self._shape
            and (one := self._answers.scalar(float(x), alternative))
        ):
            return one, ()
        values, members, shape = self._flatten("x", _conversion.real("x", x))
        given = ~np.isnan(values)
        if np.count_nonzero(given) == values.size > 0:
            return self._lookup(values, members, alternative), shape
        parts: list[tuple[Bools, Lookup]] = [
            (~given, Lookup(np.nan, self._law.method, np.nan, False))
        ]
        if given.any():
            parts.append((given, self._lookup(values[given], members[given], alternative)))
        return gather(values.size, parts), shape

    def _tail(self, x: ArrayLike, side: Alternative) -> ScalarOrArray:
        found, shape = self._answer(x, side)
        if found.is_bound is not False:
            _warn_of_bounds(found.is_bound & (found.pvalue < 0.5))
        return shaped(found.pvalue, shape)

    def _log_tail(self, x: ArrayLike, *, upper: bool) -> ScalarOrArray:
        def log_tail(x: Floats, members: Ints) -> Floats:
            values, is_bound = self._law.log_tail(x, members, upper=upper)
            _warn_of_bounds(is_bound)
            return values

        return self._each("x", _conversion.real("x", x), log_tail)

    def _inverse(self, q: ArrayLike, *, upper: bool) -> ScalarOrArray:
        def inverse(q: Floats, members: Ints) -> Floats:
            sides, tails, x = (q > 0.5) != upper, np.minimum(q, 1 - q), np.empty(q.size)
            if (ends := tails == 0).any():
                x[ends] = np.array(self._support)[sides[ends].astype(int), members[ends]]
            if not ends.all():
                x[~ends] = self._quantile(tails[~ends], sides[~ends], members[~ends])
            return x

        return self._each("q", _checks.probability("q", q), inverse)

    def _each(
        self, name: str, queries: Floats, compute: Callable[[Floats, Ints], Floats]
    ) -> ScalarOrArray:
        """Return a flat function of queries and members, with NaN for NaN."""
        values, members, shape = self._flatten(name, queries)
        result = np.full(values.size, np.nan)
        if (given := ~np.isnan(values)).any():
            result[given] = compute(values[given], members[given])
        return shaped(result, shape)

    def _flatten(self, name: str, values: Floats) -> tuple[Floats, Ints, tuple[int, ...]]:
        """Return flat queries, the member that each is put to, and their common shape."""
        if values.shape == self._shape:
            return values.ravel(), self._members, values.shape
        if not self._shape:
            return values.ravel(), np.zeros(values.size, dtype=np.int64), values.shape
        shape = _checks.broadcast_shape(**{name: values.shape, "the parameters": self._shape})
        members = np.broadcast_to(self._members.reshape(self._shape), shape)
        return np.broadcast_to(values, shape).ravel(), members.ravel(), shape


def critical_values(
    distribution: Distribution, level: ArrayLike, alternative: Alternative
) -> tuple[ScalarOrArray, ScalarOrArray]:
    """Return the limits outside which a test rejects. A side that never rejects is infinite."""
    size = _checks.level(level)
    if _checks.alternative(alternative) == "two-sided":
        return distribution.ppf(size / 2), distribution.isf(size / 2)
    limit = distribution.ppf(size) if alternative == "less" else distribution.isf(size)
    infinite = shaped(np.inf, np.shape(limit))
    return (limit, infinite) if alternative == "less" else (-infinite, limit)


def _warn_of_bounds(is_bound: Bools) -> None:
    if count := np.count_nonzero(is_bound):
        which = "this tail" if is_bound.size == 1 else f"{count:,} of these tails"
        warn(
            f"no method reaches {which}, so the value is only an upper bound, and the truth may "
            "be far smaller; lookup() flags each bound"
        )


class UnderProcess(Distribution):
    """The distribution of a statistic under a process. It has the range of the ``null`` one."""

    def __init__(self, law: Law, null: Distribution, process: "Process") -> None:
        super().__init__(law, null._shape)  # noqa: SLF001
        self._null, self._process = null, process

    @property
    def process(self) -> "Process":
        """The process, which has `autocorrelation` and `variance_ratio` even if it was an array."""
        return self._process

    def __repr__(self) -> str:
        return f"{self._null!r}.under({self._process!r})"

    @cached_property
    def _support(self) -> tuple[Floats, Floats]:
        return self._null._support  # noqa: SLF001
