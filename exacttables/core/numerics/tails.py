"""The two forms of an answer: a tail as it is computed, and a p-value as it is reported."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from exacttables._arrays import shaped
from exacttables._types import Alternative, Bools, Floats, Ints, ScalarOrArray
from exacttables.core.numerics.special import EPSILON

_LOG_1E300 = 690
# The accuracy contract of a table, for one tail. A two-sided p-value doubles the absolute error.
ABSOLUTE_ERROR = 5e-7
RELATIVE_ERROR = 1e-3

_Values = TypeVar("_Values", float, Floats)


@dataclass(frozen=True, eq=False)
class Lookup:
    """A p-value, with how it was obtained and how wrong it may be.

    Each attribute is a Python scalar for a scalar query, and otherwise an array of its shape.

    Attributes
    ----------
    pvalue : float or ndarray
    method : str or ndarray
        ``"table"``, ``"live"``, ``"simulation"`` or ``"asymptotic"``.
    error : float or ndarray
        An estimate of the absolute error of ``pvalue``, meant to cover it. It is NaN for an
        asymptotic law, whose error is unknown.
    is_bound : bool or ndarray
        Whether ``pvalue`` is only an upper bound, because no method reaches this value.
    """

    pvalue: ScalarOrArray
    method: ScalarOrArray
    error: ScalarOrArray
    is_bound: ScalarOrArray


def gather(size: int, parts: Iterable[tuple[Ints | Bools | slice, Lookup]]) -> Lookup:
    """Return flat answers from those for some rows each. A later part replaces an earlier one."""
    pvalue, method, error = np.empty(size), np.empty(size, "U10"), np.empty(size)
    is_bound = np.empty(size, bool)
    for rows, found in parts:
        pvalue[rows], method[rows] = found.pvalue, found.method
        error[rows], is_bound[rows] = found.error, found.is_bound
    return Lookup(pvalue, method, error, is_bound)


def shaped_lookup(found: Lookup, shape: tuple[int, ...]) -> Lookup:
    """Return flat answers with every column in a shape."""
    return Lookup(*[shaped(column, shape) for column in vars(found).values()])


class Tails(NamedTuple):
    """One tail of each query, never much above 1/2, from which the other follows exactly."""

    upper: Bools
    """Whether it is the upper tail."""
    log_probability: Floats
    error: Floats
    """Its relative error. Where that is infinite, the tail is at best an upper bound."""

    @classmethod
    def blank(cls, size: int) -> "Tails":
        """Return tails of NaN, to be filled in."""
        return cls(np.zeros(size, dtype=bool), np.full(size, np.nan), np.full(size, np.nan))

    def put(self, rows: Ints | Bools, found: Iterable[ArrayLike]) -> None:
        """Fill some rows of all three columns."""
        for column, values in zip(self, found, strict=True):
            column[rows] = values

    def lookup(self, alternative: Alternative, method: object) -> Lookup:
        """Return the p-values. A tail that is only a bound may be as small as 0."""
        tail, is_bound = np.exp(self.log_probability), np.isinf(self.error)
        least, error = np.where(is_bound, 0, tail), tail * np.where(is_bound, 1, self.error)
        if alternative == "two-sided":
            pvalue, error = np.minimum(2 * np.minimum(tail, 1 - least), 1), 2 * error
        else:
            pvalue = np.where(self.upper == (alternative == "greater"), tail, 1 - least)
        # This is the rounding of a complement or of an exponential.
        error += np.where(self.error == 0, 0, np.maximum(EPSILON * pvalue, math.ulp(0)))
        return Lookup(pvalue, method, error, is_bound)


def meets_contract(tail: _Values, error: _Values) -> Any:
    """Return whether a tail with this absolute error is as good as a table's. NaN is not."""
    return (error <= ABSOLUTE_ERROR) & (error <= RELATIVE_ERROR * tail)


def allowed_error(tolerance: float, log_tail: Floats) -> Floats:
    """Return a relative tolerance, which beyond the 1e-300 of the contract grows with the log."""
    allowed: Floats = tolerance * np.maximum(1, -log_tail / _LOG_1E300)
    return allowed
