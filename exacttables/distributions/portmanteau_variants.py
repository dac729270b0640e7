"""The statistics that were published to correct the size of Box-Pierce and Ljung-Box.

Equations are those of Kan and Wang (2010) and, where the number has dots, of Kwan (1994).
"""

from abc import abstractmethod
from functools import cached_property
from typing import ClassVar

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.distributions.autocorrelation import AutocorrelationStatistic
from exacttables.distributions.portmanteau_moments import lag_breaks
from exacttables.distributions.portmanteau_statistics import (
    BoxPierce,
    LjungBox,
    PortmanteauStatistic,
    WeightedSquares,
)
from exacttables.numerics.special import EPSILON
from exacttables.numerics.summation import partial_sums


class ModifiedBoxPierce(BoxPierce):
    """(2.2.6): the same statistic, referred to a law with about the right mean."""

    name, title = "modified-box-pierce", "Modified Box-Pierce"

    @classmethod
    def degrees_of_freedom(cls, n: Ints, m: Ints) -> Floats:
        return cls.rough_mean(n * 1.0, m * 1.0)


class _Adjusted(PortmanteauStatistic):
    """(67): another statistic, shifted and scaled to the mean and variance of its reference law."""

    unadjusted: ClassVar[type[WeightedSquares]]

    def __init__(self, n: int, m: Ints) -> None:
        super().__init__(n, m)
        self._plain = self.unadjusted(n, m)

    def __call__(self, r: Floats) -> Floats:
        return self._adjust(super().__call__(r).T).T

    def terms(self, r: Floats) -> Floats:
        return self._plain.terms(r)

    def mean(self) -> Floats:
        return self.m * 1.0

    def variance(self) -> Floats:
        return self.m * 2.0

    def bounds(self) -> tuple[Floats, Floats]:
        lower, upper = self._plain.bounds()
        return self._adjust(lower), self._adjust(upper)

    def _adjust(self, values: Floats) -> Floats:
        mean, stretch = self._standard
        return self.m + stretch * (values - mean)

    @cached_property
    def _standard(self) -> tuple[Floats, Floats]:
        return self._plain.mean(), np.sqrt(self.variance() / self._plain.variance())


class AdjustedBoxPierce(_Adjusted):
    """(67)."""

    name, title, unadjusted = "adjusted-box-pierce", "Adjusted Box-Pierce", BoxPierce


class AdjustedLjungBox(_Adjusted):
    """Kan and Wang's footnote 12."""

    name, title, unadjusted = "adjusted-ljung-box", "Adjusted Ljung-Box", LjungBox


class DufourRoy(PortmanteauStatistic):
    """(63): each r_k is standardised by its exact mean and variance."""

    name, title = "dufour-roy", "Dufour-Roy"

    def terms(self, r: Floats) -> Floats:
        mean, variance = self._lag_moments
        return (r - mean) ** 2 / variance

    def mean(self) -> Floats:
        return self.m * 1.0

    @cached_property
    def _lag_moments(self) -> tuple[Floats, Floats]:
        sizes = np.full(self._lags.size, self.n)
        return AutocorrelationStatistic(centered=True).mean_and_variance(sizes, self._lags)


class DufourRoyFull(DufourRoy):
    """(2.2.12), with the covariances (117) and (118). One Cholesky factor serves every m."""

    name, title = "dufour-roy-full", "Dufour-Roy (full covariance)"
    # All n - 1 autocorrelations add up to -1/2, so their covariance matrix is singular.
    spare = 2
    # The matrix then takes 200 MB, and its factor a few seconds.
    most_lags = 5000

    def terms(self, r: Floats) -> Floats:
        from scipy.linalg import solve_triangular

        deviations = (r - self._lag_moments[0]).T
        return solve_triangular(self._factor, deviations, lower=True, check_finite=False).T ** 2

    @cached_property
    def _factor(self) -> Floats:
        from scipy.linalg import cholesky

        n, lags = float(self.n), self._lags
        covariance = np.zeros((lags.size, lags.size), order="F")
        for j, variance in enumerate(self._lag_moments[1], start=1):
            k = lags[j:]
            below = (n - k) * (n + (n - 2) * j) / (n * (n - 1)) + np.maximum(n - j - k, 0)
            covariance[j - 1 :, j - 1] = np.r_[variance, -2 * below / (n * (n * n - 1))]
        return cholesky(covariance, lower=True, overwrite_a=True, check_finite=False)


class DufourRoyRank(DufourRoy):
    """(2.2.16): the autocorrelations of ranks, standardised over all orderings of those ranks.

    ``scores`` are the sorted midranks less their mean. The default is those with no ties.
    """

    name, title = "dufour-roy-rank", "Dufour-Roy rank"

    def __init__(self, n: int, m: Ints, scores: Floats | None = None) -> None:
        super().__init__(n, m)
        self._given_scores = scores

    @property
    def scores(self) -> Floats:
        """The values that are permuted."""
        if self._given_scores is None:
            return np.arange(self.n) - (self.n - 1) / 2
        return self._given_scores

    def noise(self, generator: "np.random.Generator", count: int) -> Floats:
        return generator.permuted(np.tile(self.scores, (count, 1)), axis=1)

    @cached_property
    def _lag_moments(self) -> tuple[Floats, Floats]:
        """Two products of a lag share both of their values, one of them, or none."""
        n, squares = float(self.n), self.scores**2
        share = squares @ squares / squares.sum() ** 2
        pairs, overlapping = n - self._lags, 2 * np.maximum(n - 2 * self._lags, 0)
        apart = pairs * (pairs - 1) - overlapping
        second = (
            pairs * (1 - share) + (2 * share - 1) * (overlapping - 3 * apart / (n - 3)) / (n - 2)
        ) / (n * (n - 1))
        mean = -pairs / (n * (n - 1))
        variance = second - mean**2
        # If all values but one are tied, r_k is constant at k = n/2, and then it adds nothing.
        return mean, np.where(variance > 16 * EPSILON / n, variance, np.inf)


class _Transformed(PortmanteauStatistic):
    """A sum of (n - k + 1 - spare) z_k^2, where z_k is a function of r_k that is nearer normal."""

    @abstractmethod
    def _transform(self, r: Floats, pairs: Ints) -> Floats:
        """Return z_k, given n - k."""

    @abstractmethod
    def _series(self, pairs: Floats) -> tuple[Floats | float, Floats | float]:
        """Return a and b in z_k = a r_k + b r_k^3 / 3 + ..., given n - k."""

    def terms(self, r: Floats) -> Floats:
        pairs = self.n - self._lags
        return (pairs + 1 - self.spare) * self._transform(r, pairs) ** 2

    @classmethod
    def degrees_of_freedom(cls, n: Ints, m: Ints) -> Floats:
        return cls.at_each(n, m, cls._approximate_mean)

    def _approximate_mean(self) -> Floats:
        """(4.2.17), (5.2.15) and (5.2.16): the mean to fourth order in r_k."""
        return partial_sums(self._expected_term, self.m, lag_breaks(self.n))

    def _expected_term(self, k: Floats) -> Floats:
        # As published, the moments are those for a known mean: (4.2.11), and (4.2.12) with the
        # positive part that it needs beyond k = n/2.
        n, pairs = float(self.n), self.n - k
        second = pairs / (n * (n + 2))
        fourth = 3 * (pairs * (pairs + 2) + 4 * np.maximum(pairs - k, 0))
        fourth /= n * (n + 2) * (n + 4) * (n + 6)
        a, b = self._series(pairs)
        term: Floats = (pairs + 1 - self.spare) * a * (a * second + 2 / 3 * b * fourth)
        return term


class KwanSim(_Transformed):
    """(4.2.7): Fisher's transformation."""

    name, title, spare = "kwan-sim", "Kwan-Sim", 4

    def _transform(self, r: Floats, pairs: Ints) -> Floats:
        return np.arctanh(r)

    def _series(self, pairs: Floats) -> tuple[Floats | float, Floats | float]:
        return 1.0, 1.0


class Hotelling1(_Transformed):
    """(5.2.3): Hotelling's first correction to Fisher's transformation."""

    name, title, spare = "hotelling-1", "Hotelling Q1", 2

    def _transform(self, r: Floats, pairs: Ints) -> Floats:
        z = np.arctanh(r)
        corrected: Floats = z - (3 * z + r) / (4 * pairs)
        return corrected

    def _series(self, pairs: Floats) -> tuple[Floats | float, Floats | float]:
        return 1 - 1 / pairs, 1 - 3 / (4 * pairs)


class Hotelling2(Hotelling1):
    """(5.2.4): his second correction."""

    name, title = "hotelling-2", "Hotelling Q2"

    def _transform(self, r: Floats, pairs: Ints) -> Floats:
        correction: Floats = (23 * np.arctanh(r) + 33 * r - 5 * r**3) / (96.0 * pairs**2)
        return super()._transform(r, pairs) - correction

    def _series(self, pairs: Floats) -> tuple[Floats | float, Floats | float]:
        a, b = super()._series(pairs)
        return a - 7 / (12 * pairs**2), b - 1 / (12 * pairs**2)


_ALL: list[type[PortmanteauStatistic]] = [
    LjungBox,
    BoxPierce,
    AdjustedBoxPierce,
    AdjustedLjungBox,
    ModifiedBoxPierce,
    DufourRoy,
    DufourRoyFull,
    DufourRoyRank,
    KwanSim,
    Hotelling1,
    Hotelling2,
]
STATISTICS = {kind.name: kind for kind in _ALL}
