"""The interface of a batch of continuous distributions."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from exacttables._types import Alternative, Bools, Floats, Ints
from exacttables.numerics.quantiles import find_quantiles

_LOG_1E300 = 690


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


def allowed_error(tolerance: float, log_tail: Floats) -> Floats:
    """Return a relative tolerance, which beyond the 1e-300 of the contract grows with the log."""
    allowed: Floats = tolerance * np.maximum(1, -log_tail / _LOG_1E300)
    return allowed


OneTail: TypeAlias = tuple[bool, float, float]
"""One query's `Tails` in Python floats, but with the tail itself and its absolute error."""


class Moments(NamedTuple):
    """The first four moments, with the kurtosis as an excess over 3."""

    mean: float
    variance: float
    skewness: float
    kurtosis: float


class Law(ABC):
    """A flat batch of continuous distributions.

    The attributes have one entry for each member of the batch. The methods take a flat array of
    queries, free of NaN, and the index of the member that each is put to. A density or a quantile
    beyond the law's `limits` is NaN.
    """

    limits: ClassVar[str] = "it is beyond the precision of floating point"
    lower: Floats
    upper: Floats
    location: Floats
    """Where a search for quantiles starts: the mean, if that is cheap and finite."""
    scale: Floats
    """Likewise the standard deviation."""

    @abstractmethod
    def tails(self, x: Floats, members: Ints) -> Tails:
        """Return the smaller tail at each x."""

    def closed_form(self, x: Floats, members: Ints, alternative: Alternative) -> Floats | None:
        """Return p-values, if a formula gives them directly. Here alone, x may hold NaN."""
        return None

    @abstractmethod
    def log_density(self, x: Floats, members: Ints) -> Floats:
        """Return the log of the density at each x."""

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        """Return the x whose lower tail, or upper tail where ``upper``, is p, for 0 < p <= 1/2."""
        return find_quantiles(self, p, upper, members)

    def support(self, members: Ints) -> tuple[Floats, Floats]:
        """Return the exact range, for a law whose `lower` and `upper` may only enclose it."""
        return self.lower[members], self.upper[members]

    @abstractmethod
    def moments(self, member: int) -> Moments:
        """Return the first four moments of one member."""

    @abstractmethod
    def raw_moment(self, member: int, order: int) -> float:
        """Return E X^order for one member."""
