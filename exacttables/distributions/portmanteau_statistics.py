"""The form of a portmanteau statistic, and the two classical ones.

Tests, simulations and the table's builder all work from these classes, so they cannot drift apart.
Each is a sum over the lags k = 1..m of a term in the autocorrelation r_k, and each was published
with a chi-square reference law. Equations are those of Kan and Wang (2010) and, where the number
has dots, of Kwan (1994).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from exacttables import _checks
from exacttables._arrays import group_by
from exacttables._types import Floats, Ints
from exacttables.distributions.portmanteau_moments import SumOfSquares
from exacttables.numerics.summation import reciprocal_sum

LEAST_N = 5


class PortmanteauStatistic(ABC):
    """A statistic of series of n values, at some increasing, distinct numbers of lags m."""

    name: ClassVar[str]
    title: ClassVar[str]
    spare: ClassVar[int] = 1
    """The least n - m at which the statistic is defined."""
    most_lags: ClassVar[int] = _checks.LARGEST_WHOLE

    def __init__(self, n: int, m: Ints) -> None:
        self.n, self.m = n, m

    def __call__(self, r: Floats) -> Floats:
        """Return the statistic by m and series, from autocorrelations by series and lag."""
        return self.terms(r).cumsum(axis=1).T[self.m - 1]

    @abstractmethod
    def terms(self, r: Floats) -> Floats:
        """Return what each lag adds to the statistic."""

    @classmethod
    def degrees_of_freedom(cls, n: Ints, m: Ints) -> Floats:
        """Return those of the published reference law, at each pair from two flat arrays."""
        return m.astype(float)

    @classmethod
    def at_each(cls, n: Ints, m: Ints, measure: Callable[[Self], Floats]) -> Floats:
        """Return a method's value at each pair from two flat arrays, with one call for each n."""
        values = np.empty(n.size)
        for size, rows in group_by(n):
            lags, place = np.unique(m[rows], return_inverse=True)
            values[rows] = measure(cls(size, lags))[place]
        return values

    def mean(self) -> Floats:
        """Return the exact mean."""
        raise self._unknown("mean")

    def variance(self) -> Floats:
        """Return the exact variance."""
        raise self._unknown("variance")

    def bounds(self) -> tuple[Floats, Floats]:
        """Return outer bounds on the range."""
        return np.zeros(self.m.size), np.full(self.m.size, np.inf)

    def noise(self, generator: "np.random.Generator", count: int) -> Floats:
        """Return rows of series under the null hypothesis."""
        return generator.standard_normal((count, self.n))

    @classmethod
    def check_lags(cls, n: Ints, m: Ints) -> None:
        """Raise unless the statistic is defined at each pair from two flat arrays."""
        if np.count_nonzero(beyond := m > n - cls.spare):
            raise ValueError(
                f"the number of lags m must be at most n - {cls.spare} for {cls.name!r}, which is "
                f"{n[beyond][0] - cls.spare} for n = {n[beyond][0]}; got {m[beyond][0]}"
            )
        if np.count_nonzero(m > cls.most_lags):
            raise ValueError(
                f"the number of lags m must be at most {cls.most_lags:,} for {cls.name!r}; got "
                f"{m.max():,}. Use fewer lags or another statistic"
            )

    @cached_property
    def _lags(self) -> Ints:
        return np.arange(1, self.m[-1] + 1)

    def _unknown(self, moment: str) -> ValueError:
        return ValueError(
            f"the exact {moment} of {self.name!r} is not known; approximation('chi-square') has "
            "that of its reference law"
        )


class WeightedSquares(PortmanteauStatistic):
    """A statistic that is a multiple of `SumOfSquares`, and so has exact moments."""

    definition: ClassVar[str]
    reciprocal: ClassVar[bool]

    @classmethod
    def weight(cls, n: Floats, k: Floats) -> Floats:
        """Return the weight of r_k^2."""
        return n * (n + 2) / (n - k) if cls.reciprocal else n * np.ones(k.shape)

    @classmethod
    def rough_mean(cls, n: Floats, m: Floats) -> Floats:
        """Return the mean if the series' own mean were known, which is within 1 of `mean`."""
        return m if cls.reciprocal else m - m * (m + 5) / (2 * (n + 2))

    @classmethod
    def upper_bound(cls, n: Floats, m: Floats) -> Floats:
        """Return the statistic if each |r_k| were 1 for k < n/2, and 1/2 from there on."""
        early = np.minimum(m, (n - 1) // 2)
        if not cls.reciprocal:
            return n * (early + (m - early) / 4)
        late = reciprocal_sum(n - m, m - early)
        return n * (n + 2) * (reciprocal_sum(n - early, early) + late / 4)

    def terms(self, r: Floats) -> Floats:
        return self._weights * (r * r)

    def mean(self) -> Floats:
        return self._factor * SumOfSquares(self.n, self.reciprocal).mean(self.m)

    def variance(self) -> Floats:
        return self._factor**2 * SumOfSquares(self.n, self.reciprocal).variance(self.m)

    def bounds(self) -> tuple[Floats, Floats]:
        return np.zeros(self.m.size), self.upper_bound(np.array(self.n, float), self.m * 1.0)

    @cached_property
    def _weights(self) -> Floats:
        return self.weight(np.array(self.n, float), self._lags * 1.0)

    @property
    def _factor(self) -> float:
        return self.n * (self.n + 2.0) if self.reciprocal else float(self.n)


class BoxPierce(WeightedSquares):
    """(58)."""

    name, title, reciprocal = "box-pierce", "Box-Pierce", False
    definition = "Q = n times the sum of r_k^2, k = 1..m"


class LjungBox(WeightedSquares):
    """(59)."""

    name, title, reciprocal = "ljung-box", "Ljung-Box", True
    definition = "Q = n (n + 2) times the sum of r_k^2 / (n - k), k = 1..m"


TABLED: dict[str, type[WeightedSquares]] = {kind.name: kind for kind in (LjungBox, BoxPierce)}
