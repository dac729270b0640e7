"""The interface that every distribution shares: checks, broadcasting, and the two tails."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from exacttables import _checks
from exacttables._types import Alternative, Bools, Floats, Ints, Method, ScalarOrArray
from exacttables.distributions.answers import (
    LIVE,
    METHOD_NAMES,
    METHODS,
    TABLE,
    Answers,
    Lookup,
    pvalue_of_one,
    pvalues_of,
)
from exacttables.numerics.law import Law, OneTail
from exacttables.numerics.special import EPSILON, log_complement

# Moments cost O(order^2) operations on long numbers, or a few seconds at this order.
MAX_MOMENT_ORDER = 1000
# Queries answered together. This bounds the working memory, yet spreads the cost of each region.
BLOCK = 32768
# Up to this many queries are quicker one by one, in Python floats, than through numpy.
FEW = 40
# Up to this many members keep their curves and their law. Any more get only what a query needs.
KEPT_MEMBERS = 1024


class Distribution(ABC):
    """A frozen distribution, or an array of them.

    A subclass supplies `_law`, a flat batch with one member for each element of the shape. It may
    override `_answer`, `_log_density` and `_quantile` to take their values from elsewhere.
    """

    _source: ClassVar[int] = LIVE
    _approximations: ClassVar[Mapping[str, Callable[[Any], "Distribution"]]] = {}
    _shape: tuple[int, ...]

    @property
    @abstractmethod
    def _law(self) -> Law: ...

    def cdf(self, x: ArrayLike) -> ScalarOrArray:
        """Return the probability of a value at or below ``x``."""
        return self._probability(x, "less")

    def sf(self, x: ArrayLike) -> ScalarOrArray:
        """Return the probability of a value above ``x``, with all its digits however small."""
        return self._probability(x, "greater")

    def logcdf(self, x: ArrayLike) -> ScalarOrArray:
        """Return the log of `cdf`, also where `cdf` itself underflows."""
        return self._log_tail(x, upper=False)

    def logsf(self, x: ArrayLike) -> ScalarOrArray:
        """Return the log of `sf`, also where `sf` itself underflows."""
        return self._log_tail(x, upper=True)

    def pdf(self, x: ArrayLike) -> ScalarOrArray:
        """Return the density at ``x``."""
        values, members, shape = self._flatten("x", _checks.real("x", x))
        density = np.full(values.size, np.nan)
        for rows in _blocks(values):
            density[rows] = np.exp(self._log_density(values[rows], members[rows]))
        return shaped(density, shape)

    def ppf(self, q: ArrayLike) -> ScalarOrArray:
        """Return the value whose `cdf` is ``q``. A ``q`` outside [0, 1] raises ValueError."""
        return self._inverse(q, upper=False)

    def isf(self, q: ArrayLike) -> ScalarOrArray:
        """Return the value whose `sf` is ``q``. A ``q`` outside [0, 1] raises ValueError."""
        return self._inverse(q, upper=True)

    def mean(self) -> ScalarOrArray:
        """Return the mean."""
        return shaped(self._mean_and_variance()[0], self._shape)

    def var(self) -> ScalarOrArray:
        """Return the variance."""
        return shaped(self._mean_and_variance()[1], self._shape)

    def std(self) -> ScalarOrArray:
        """Return the standard deviation."""
        return shaped(np.sqrt(self._mean_and_variance()[1]), self._shape)

    def skewness(self) -> ScalarOrArray:
        """Return the skewness."""
        return shaped(self._moments[2], self._shape)

    def kurtosis(self) -> ScalarOrArray:
        """Return the excess kurtosis, which is 0 for a normal law."""
        return shaped(self._moments[3], self._shape)

    def moment(self, order: int) -> ScalarOrArray:
        """Return the raw moment E X^order, for a whole ``order`` from 0 to 1,000."""
        order = _checks.one_whole("order", order, 0, MAX_MOMENT_ORDER)
        moments = [self._law.raw_moment(member, order) for member in range(self._size)]
        return shaped(np.array(moments), self._shape)

    def support(self) -> tuple[ScalarOrArray, ScalarOrArray]:
        """Return the least and the greatest value that the statistic can take."""
        lower, upper = self._support()
        return shaped(lower, self._shape), shaped(upper, self._shape)

    def pvalue(self, x: ArrayLike, alternative: Alternative = "two-sided") -> ScalarOrArray:
        """Return the p-value of an observed statistic.

        Parameters
        ----------
        x : array_like
            The observed statistic.
        alternative : {"two-sided", "less", "greater"}
            ``"greater"`` takes the upper tail, ``"less"`` the lower, and ``"two-sided"`` twice
            the smaller of them.
        """
        return self._probability(x, _checks.alternative(alternative))

    def lookup(self, x: ArrayLike, alternative: Alternative = "two-sided") -> Lookup:
        """Return `pvalue`, with the ``method`` that gave it, its ``error`` and ``is_bound``."""
        _checks.alternative(alternative)
        values, members, shape = self._flatten("x", _checks.real("x", x))
        if few := self._one_by_one(values, members, alternative):
            if not shape:
                return Lookup(few[0], METHODS[TABLE], few[1], False)
            both = np.array(few).reshape(*shape, 2)
            method = METHOD_NAMES[TABLE : TABLE + 1].repeat(values.size).reshape(shape)
            return Lookup(both[..., 0], method, both[..., 1], np.zeros(shape, dtype=bool))

        answers = self._answers(values, members)
        tail = np.exp(answers.log_probability)
        pvalue = pvalues_of(answers, tail, alternative)
        # The last term is the rounding of a complement or of an exponential.
        error = (2 if alternative == "two-sided" else 1) * tail * answers.error
        error += np.where(answers.error == 0, 0, np.maximum(EPSILON * pvalue, math.ulp(0)))
        columns = pvalue, METHOD_NAMES[answers.method], error, answers.is_bound
        return Lookup(*(shaped(column, shape) for column in columns))

    def approximation(self, name: str) -> "Distribution":
        """Return a published approximation to this distribution, as a distribution.

        The class's docstring lists the names. Its p-values are marked ``"asymptotic"``.
        """
        if not self._approximations:
            raise ValueError(f"{type(self).__name__} has no published approximations")
        return self._approximations[_checks.choice("name", name, self._approximations)](self)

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

    @property
    def _size(self) -> int:
        return math.prod(self._shape)

    @cached_property
    def _moments(self) -> Floats:
        """The mean, variance, skewness and kurtosis, one row for each."""
        moments = [self._law.moments(member) for member in range(self._size)]
        return np.array(moments).reshape(-1, 4).T

    def _mean_and_variance(self) -> tuple[Floats, Floats]:
        return self._moments[0], self._moments[1]

    def _support(self) -> tuple[Floats, Floats]:
        return self._law.support(np.arange(self._size))

    def _answer(self, x: Floats, members: Ints) -> Answers:
        return Answers.of(self._law.tails(x, members), self._source)

    def _log_density(self, x: Floats, members: Ints) -> Floats:
        return self._law.log_density(x, members)

    def _quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        """Return the value with the tail p, for 0 < p <= 1/2."""
        return self._law.quantile(p, upper, members)

    def _answer_one(self, x: float, member: int) -> OneTail | None:
        """Return what `_answer` would for one value, if a table serves it."""
        return None

    def _one_by_one(
        self, values: Floats, members: Ints, alternative: Alternative
    ) -> list[float] | None:
        """Return each query's p-value and error in turn, if `_answer_one` serves all of a few."""
        if values.size > FEW:
            return None
        results: list[float] = []
        for found in map(self._answer_one, values.tolist(), members.tolist()):
            if not found:
                return None
            results += pvalue_of_one(found, alternative)
        return results

    def _probability(self, x: ArrayLike, alternative: Alternative) -> ScalarOrArray:
        if isinstance(x, float) and not self._shape and (found := self._answer_one(float(x), 0)):
            return pvalue_of_one(found, alternative)[0]
        values, members, shape = self._flatten("x", _checks.real("x", x))
        if few := self._one_by_one(values, members, alternative):
            return shaped(np.array(few[::2]), shape)
        answers = self._answers(values, members)
        return shaped(pvalues_of(answers, np.exp(answers.log_probability), alternative), shape)

    def _log_tail(self, x: ArrayLike, *, upper: bool) -> ScalarOrArray:
        values, members, shape = self._flatten("x", _checks.real("x", x))
        answers = self._answers(values, members)
        log_p = answers.log_probability
        with np.errstate(divide="ignore"):
            other = log_complement(log_p + np.log(answers.least_share))
        return shaped(np.where(answers.upper == upper, log_p, other), shape)

    def _answers(self, values: Floats, members: Ints) -> Answers:
        blocks = _blocks(values)
        if blocks and values[blocks[0]].size == values.size:
            return self._answer(values, members)
        answers = Answers.blank(values.size, self._source)
        for rows in blocks:
            answers.put(rows, self._answer(values[rows], members[rows]))
        return answers

    def _inverse(self, q: ArrayLike, *, upper: bool) -> ScalarOrArray:
        values, members, shape = self._flatten("q", _checks.probability("q", q))
        sides, tails = (values > 0.5) != upper, np.minimum(values, 1 - values)
        result = np.full(values.size, np.nan)
        if (ends := tails == 0).any():
            result[ends] = np.array(self._support())[sides[ends].astype(int), members[ends]]
        for rows in _blocks(np.where(ends, np.nan, tails)):
            result[rows] = self._quantile(tails[rows], sides[rows], members[rows])
        return shaped(result, shape)

    def _flatten(self, name: str, values: Floats) -> tuple[Floats, Ints, tuple[int, ...]]:
        """Return flat queries, the member that each is put to, and their common shape."""
        if values.shape == self._shape:
            return values.ravel(), np.arange(values.size), values.shape
        if not self._shape:
            return values.ravel(), np.zeros(values.size, dtype=np.int64), values.shape
        shape = _checks.broadcast_shape(**{name: values.shape, "the parameters": self._shape})
        members = np.arange(self._size).reshape(self._shape)
        return (
            np.broadcast_to(values, shape).ravel(),
            np.broadcast_to(members, shape).ravel(),
            shape,
        )


def critical_values(
    distribution: Distribution, level: ArrayLike, alternative: Alternative
) -> tuple[ScalarOrArray, ScalarOrArray]:
    """Return the limits outside which a test rejects. A side that never rejects is infinite."""
    size = _checks.level(level)
    if _checks.alternative(alternative) == "two-sided":
        return distribution.ppf(size / 2), distribution.isf(size / 2)
    limit = distribution.ppf(size) if alternative == "less" else distribution.isf(size)
    infinite = shaped(np.full(np.size(limit), np.inf), np.shape(limit))
    return (limit, infinite) if alternative == "less" else (-infinite, limit)


def exact_method(method: Method) -> Method:
    """Return a method that an exact distribution offers."""
    if method in ("simulation", "asymptotic"):
        raise ValueError(
            f"method={method!r} cannot serve this exact distribution; use 'auto', 'table' or "
            "'live', or call approximation() for a published large-sample law"
        )
    return _checks.choice("method", method, ("auto", "table", "live"))


def shaped(values: NDArray[Any], shape: tuple[int, ...]) -> ScalarOrArray:
    """Return flat values as a new array of the given shape, or as a Python scalar."""
    return values.reshape(shape).copy() if shape else values.item()


def _blocks(values: Floats) -> list[Ints] | list[slice]:
    """Return the positions that are not NaN, in blocks."""
    missing = np.isnan(values)
    if not missing.any():
        return [slice(start, start + BLOCK) for start in range(0, values.size, BLOCK)]
    positions = np.flatnonzero(~missing)
    return [positions[start : start + BLOCK] for start in range(0, positions.size, BLOCK)]
