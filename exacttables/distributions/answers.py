"""A tail with its source and its error, and the p-values that follow from it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from exacttables._types import Alternative, Bools, Floats, Ints, ScalarOrArray
from exacttables.numerics.law import OneTail, Tails
from exacttables.numerics.special import EPSILON

METHODS = ("table", "live", "simulation", "asymptotic")
TABLE, LIVE, SIMULATION, ASYMPTOTIC = range(4)
METHOD_NAMES = np.array(METHODS)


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


class Answers(NamedTuple):
    """`Tails`, with the source of each: an index into `METHODS`, and whether it is a bound."""

    upper: Bools
    log_probability: Floats
    error: Floats
    method: NDArray[np.int8]
    is_bound: Bools

    @classmethod
    def of(cls, tails: tuple[Bools, Floats, Floats], method: int) -> "Answers":
        """Return tails that all come from one method, and of which none is a bound."""
        size = tails[0].size
        return cls(*tails, np.full(size, method, dtype=np.int8), np.zeros(size, dtype=bool))

    @classmethod
    def blank(cls, size: int, method: int) -> "Answers":
        """Return answers of NaN, to be filled in."""
        return cls.of(Tails.blank(size), method)

    @property
    def least_share(self) -> Floats | float:
        """The share of each tail that is certain: 1, except where the tail is a bound."""
        return (
            np.where(self.is_bound, np.fmax(1 - self.error, 0), 1) if self.is_bound.any() else 1.0
        )

    def put(self, rows: Ints | Bools | slice, values: tuple[ArrayLike, ...]) -> None:
        """Fill some rows of the first ``len(values)`` columns."""
        for column, value in zip(self, values, strict=False):
            column[rows] = value


def pvalues_of(answers: Answers, tail: Floats, alternative: Alternative) -> Floats:
    """Return p-values from one tail. If that is an upper bound, so is the other tail."""
    other = 1 - tail * answers.least_share
    if alternative == "two-sided":
        two_sided: Floats = np.minimum(2 * np.minimum(tail, other), 1)
        return two_sided
    return np.where(answers.upper == (alternative == "greater"), tail, other)


def pvalue_of_one(found: OneTail, alternative: Alternative) -> tuple[float, float]:
    """Return a p-value and its error from one tail."""
    upper, tail, error = found
    if alternative == "two-sided":
        return 2.0 * (tail if tail < 0.5 else 1.0 - tail), 2.0 * error + EPSILON * tail
    return (
        (tail, error + EPSILON * tail)
        if upper == (alternative == "greater")
        else (1 - tail, error + EPSILON)
    )
