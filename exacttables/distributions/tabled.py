"""The one place that chooses between a table and live computation."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Alternative, Bools, Floats, Ints, Method, ScalarOrArray
from exacttables.distributions.base import (
    BLOCK,
    LIVE,
    TABLE,
    Answers,
    Distribution,
    exact_method,
    shaped,
)
from exacttables.numerics.law import Law
from exacttables.numerics.special import LOG_SQRT_2PI, normal_log_density, normal_ppf, normal_sf
from exacttables.tables.curves import Curve, Curves
from exacttables.tables.table import load_table

# The accuracy contract for one tail. A two-sided p-value doubles the absolute error, to 1e-6.
ABSOLUTE_ERROR = 5e-7
RELATIVE_ERROR = 1e-3

_Values = TypeVar("_Values", float, Floats)


class Statistic(ABC):
    """The mathematics of a statistic of n values and one lag or horizon k.

    The runtime and the builder both work from this, so they cannot drift apart.
    """

    table: ClassVar[str]
    """The table file's name, without its suffix."""
    k_name: ClassVar[str] = "lag"
    least_n: ClassVar[int] = 4
    least_k: ClassVar[int] = 1
    k_limit: ClassVar[str] = "n - 1"
    """`greatest_k` in words."""

    @property
    @abstractmethod
    def group(self) -> str:
        """The group of the table file that holds this variant."""

    @property
    @abstractmethod
    def definition(self) -> str:
        """The statistic's formula, as stored in the table."""

    def greatest_k(self, n: Ints) -> Ints:
        """Return the greatest valid k for each n."""
        return n - 1

    @abstractmethod
    def mean_and_variance(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        """Return the exact mean and variance in O(1). Tables are standardised by them."""

    @abstractmethod
    def law(self, n: Ints, k: Ints) -> Law:
        """Return the live distribution for flat arrays of n and k."""


class TabledDistribution(Distribution):
    """An exact distribution that is read from its table wherever that meets the contract."""

    def __init__(self, statistic: Statistic, n: ArrayLike, k: ArrayLike, method: Method) -> None:
        self._statistic, self._method = statistic, exact_method(method)
        sizes = _checks.whole("n", n, statistic.least_n)
        lags = _checks.whole(f"the {statistic.k_name} k", k, statistic.least_k)
        self._shape = sizes.shape
        if sizes.shape != lags.shape:
            self._shape = _checks.broadcast_shape(n=sizes.shape, k=lags.shape)
            sizes, lags = np.broadcast_arrays(sizes, lags)
        self._n, self._k = sizes.ravel(), lags.ravel()

        if (beyond := self._k > statistic.greatest_k(self._n)).any():
            n, k = self._n[beyond], self._k[beyond]
            raise ValueError(
                f"the {statistic.k_name} k must be at most {statistic.k_limit}, which is "
                f"{statistic.greatest_k(n)[0]} for n = {n[0]}; got {k[0]}"
            )
        self._mean, self._variance = statistic.mean_and_variance(self._n, self._k)
        self._std = np.sqrt(self._variance)

    @property
    def n(self) -> ScalarOrArray:
        """The number of observations."""
        return shaped(self._n, self._shape)

    @property
    def method(self) -> Method:
        """The method that was asked for. `lookup` tells which one served a query."""
        return self._method

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the parameters alone, and none of what was computed from them."""
        caches = {"_law", "_moments", "_all_curves", "_single_curve"}
        return {name: value for name, value in vars(self).items() if name not in caches}

    @cached_property
    def _law(self) -> Law:
        return self._statistic.law(self._n, self._k)

    def _mean_and_variance(self) -> tuple[Floats, Floats]:
        return self._mean, self._variance

    def _probability(self, x: ArrayLike, alternative: Alternative) -> ScalarOrArray:
        if isinstance(x, float) and not self._shape and self._method != "live":
            curve, mean, std = self._single_curve
            z, z_error = curve.score((float(x) - mean) / std)
            tail = 0.5 * math.erfc(abs(z) * math.sqrt(0.5))
            if meets_contract(tail, z_error * math.exp(-0.5 * z * z - LOG_SQRT_2PI)):
                if alternative == "two-sided":
                    return 2 * tail
                return tail if (z > 0) == (alternative == "greater") else 1 - tail
        return super()._probability(x, alternative)

    def _answer(self, x: Floats, members: Ints) -> Answers:
        if self._method == "live":
            return super()._answer(x, members)
        z, tail, error = self._read(x, members)
        answers = Answers.blank(x.size, TABLE)
        answers.put(np.arange(x.size), (z > 0, np.log(tail), error / tail))

        if (missed := ~meets_contract(tail, error)).any():
            x, members = x[missed], members[missed]
            self._insist_on_table(x, members)
            source = TABLE if self._method == "table" else LIVE
            answers.put(missed, (*self._law.tails(x, members), source))
        return answers

    def _log_density(self, x: Floats, members: Ints) -> Floats:
        # A table's error is measured on probabilities, so it gives a density only when asked to.
        if self._method != "table":
            return super()._log_density(x, members)
        z, tail, error = self._read(x, members)
        missed = ~meets_contract(tail, error)
        self._insist_on_table(x[missed], members[missed])
        curves, which = self._curves(members)
        slope = curves.quantile(z, which, slope=True).value * self._std[members]
        return np.where(missed, -np.inf, normal_log_density(z) - np.log(slope))

    def _quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        if self._method == "live":
            return super()._quantile(p, upper, members)
        z = np.where(upper, -1, 1) * normal_ppf(p)
        curves, which = self._curves(members)
        standardized, z_error = curves.quantile(z, which)
        x = self._mean[members] + self._std[members] * standardized

        if (missed := ~meets_contract(p, z_error * np.exp(normal_log_density(z)))).any():
            if self._method == "table":
                raise self._not_in_table(f"a tail of {p[missed][0]:g}", members[missed][0])
            x[missed] = super()._quantile(p[missed], upper[missed], members[missed])
        return x

    def _read(self, x: Floats, members: Ints) -> tuple[Floats, Floats, Floats]:
        """Return the table's normal score, smaller tail and absolute error, or NaN, at each x."""
        curves, which = self._curves(members)
        with np.errstate(over="ignore"):
            z, z_error = curves.score((x - self._mean[members]) / self._std[members], which)
        return z, normal_sf(np.abs(z)), z_error * np.exp(normal_log_density(z))

    def _curves(self, members: Ints) -> tuple[Curves, Ints]:
        """Return curves that include these members, and the place of each among them."""
        if self._size <= BLOCK:
            return self._all_curves, members
        needed, which = np.unique(members, return_inverse=True)
        return self._interpolate(self._n[needed], self._k[needed]), which

    @cached_property
    def _all_curves(self) -> Curves:
        return self._interpolate(self._n, self._k)

    @cached_property
    def _single_curve(self) -> tuple[Curve, float, float]:
        return self._all_curves.single(0), self._mean.item(), self._std.item()

    def _interpolate(self, n: Ints, k: Ints) -> Curves:
        return load_table(self._statistic.table, self._statistic.group).curves(n, k)

    def _insist_on_table(self, x: Floats, members: Ints) -> None:
        """Raise if the table alone was asked for, unless each x is outside the range."""
        if self._method == "table" and x.size:
            inside = (self._law.lower[members] < x) & (x < self._law.upper[members])
            if inside.any():
                raise self._not_in_table(f"x = {x[inside][0]:g}", members[inside][0])

    def _not_in_table(self, query: str, member: int) -> ValueError:
        return ValueError(
            f"the table does not meet its accuracy contract for {query} at n = {self._n[member]}, "
            f"k = {self._k[member]}; use method='auto' or 'live'"
        )


def meets_contract(tail: _Values, error: _Values) -> Any:
    """Return whether a tail with this absolute error may be served from a table. NaN may not."""
    return (error <= ABSOLUTE_ERROR) & (error <= RELATIVE_ERROR * tail)
