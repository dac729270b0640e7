"""The statistics that were published to correct the size of Box-Pierce and Ljung-Box."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from exacttables._types import Bools, Floats, Ints, Method
from exacttables.core.numerics.combined import Affine
from exacttables.core.numerics.law import Law
from exacttables.core.numerics.special import EPSILON
from exacttables.core.numerics.summation import partial_sums
from exacttables.core.statistics.autocorrelation import AutocorrelationStatistic, lag_covariance
from exacttables.core.statistics.base import DistributedStatistic, Evaluator
from exacttables.core.statistics.portmanteau.base import PortmanteauStatistic, Terms, at_each
from exacttables.core.statistics.portmanteau.classical import BoxPierce, LjungBox, WeightedSquares
from exacttables.core.statistics.portmanteau.moments import lag_breaks
from exacttables.core.statistics.rows import Rows


class ModifiedBoxPierce(BoxPierce):
    """Box and Pierce's Q, referred to a chi-square law with about its mean: Kwan's (2.2.6)."""

    name, title = "modified-box-pierce", "Modified Box-Pierce"
    table, methods = None, PortmanteauStatistic.methods

    def degrees_of_freedom(self, n: Ints, m: Ints) -> Floats:
        """Return the sum of (n - k) / (n + 2) over the lags k."""
        df: Floats = m - m * (self.period * (m + 1.0) + 4) / (2 * (n + 2))
        return df


class Adjusted(PortmanteauStatistic):
    """Another statistic, shifted and scaled to the mean m and the variance 2m of chi-square."""

    methods: tuple[Method, ...] = ("table", "simulation", "asymptotic")
    instead_of_period = "Its moments need consecutive lags, so use the unadjusted statistic"
    plain: WeightedSquares

    def is_exact(self, k: Ints) -> Bools:
        return self.plain.is_exact(k)

    def via_table(self, law_of: Callable[[DistributedStatistic], Law], n: Ints, k: Ints) -> Law:
        mean, stretch = self._standard(n, k)
        return Affine(law_of(self.plain), k - stretch * mean, stretch)

    def terms(self, n: int, k: Ints) -> Terms:
        return self.plain.terms(n, k)

    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        plain = super().evaluator(n, lags)
        mean, stretch = self._standard(np.full(lags.size, n), lags)
        return lambda rows: (lags + stretch * (plain(rows).T - mean)).T

    def mean(self, n: Ints, m: Ints) -> Floats:
        return m * 1.0

    def mean_and_variance(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        return k * 1.0, k * 2.0

    def bounds(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        mean, stretch = self._standard(n, k)
        lower, upper = k + stretch * (np.array(self.plain.bounds(n, k)) - mean)
        return lower, upper

    def _standard(self, n: Ints, m: Ints) -> tuple[Floats, Floats]:
        mean, variance = self.plain.mean_and_variance(n, m)
        return mean, np.sqrt(2.0 * m / variance)


class AdjustedBoxPierce(Adjusted):
    """Box and Pierce's Q with the mean and variance of chi-square: Kan and Wang's (67)."""

    name, title, plain = "adjusted-box-pierce", "Adjusted Box-Pierce", BoxPierce()


class AdjustedLjungBox(Adjusted):
    """Ljung and Box's Q with the mean and variance of chi-square: Kan and Wang's footnote 12."""

    name, title, plain = "adjusted-ljung-box", "Adjusted Ljung-Box", LjungBox()


class DufourRoy(PortmanteauStatistic):
    """The sum of (r_k - E r_k)^2 / Var r_k, with the exact moments: Kan and Wang's (63)."""

    name, title = "dufour-roy", "Dufour-Roy"

    def terms(self, n: int, k: Ints) -> Terms:
        mean, variance = AutocorrelationStatistic().mean_and_variance(np.full(k.shape, n), k)
        return lambda r, _: (r - mean) ** 2 / variance

    def mean(self, n: Ints, m: Ints) -> Floats:
        return m * 1.0


class DufourRoyFull(DufourRoy):
    """The same with the exact covariances too: Kwan's (2.2.12), with Kan and Wang's (118).

    One Cholesky factor serves every m.
    """

    name, title = "dufour-roy-full", "Dufour-Roy (full covariance)"
    # All n - 1 autocorrelations add up to -1/2, so their covariance matrix is singular.
    spare = 2
    # The matrix then takes 200 MB, and its factor a few seconds.
    most_lags = 5000

    def terms(self, n: int, k: Ints) -> Terms:
        from scipy.linalg import cholesky, solve_triangular

        mean, variance = AutocorrelationStatistic().mean_and_variance(np.full(k.shape, n), k)
        covariance = np.zeros((k.size, k.size), order="F")
        for i, lag in enumerate(k.ravel().tolist()):
            covariance[i:, i] = np.r_[variance[i], lag_covariance(n, lag, k[i + 1 :, 0])]
        factor = cholesky(covariance, lower=True, overwrite_a=True, check_finite=False)
        return lambda r, _: solve_triangular(factor, r - mean, lower=True, check_finite=False) ** 2


def _midranks(values: Floats) -> Floats:
    from scipy.stats import rankdata

    return np.asarray(rankdata(values, axis=-1), dtype=float)


class DufourRoyRank(DufourRoy):
    """The same for midranks, with their moments over all orderings: Kwan's (2.2.16)."""

    name, title, is_distribution_free = "dufour-roy-rank", "Dufour-Roy rank", True
    scores = staticmethod(_midranks)

    def terms(self, n: int, k: Ints) -> Terms:
        size = float(n)
        pairs, overlapping = size - k, 2 * np.maximum(size - 2 * k, 0)
        apart = pairs * (pairs - 1) - overlapping
        shared = (overlapping - 3 * apart / (size - 3)) / (size - 2)
        mean = -pairs / (size * (size - 1))

        def terms(r: Floats, rows: Rows) -> Floats:
            """Two products of a lag share both of their values, one of them, or none."""
            share = np.sum(np.square(rows.deviations**2), axis=1) / rows.sum_of_squares**2
            second = (pairs * (1 - share) + (2 * share - 1) * shared) / (size * (size - 1))
            variance = second - mean**2
            # If all values but one are tied, r_k is constant at k = n/2, and then it adds nothing.
            return (r - mean) ** 2 / np.where(variance > 16 * EPSILON / size, variance, np.inf)

        return terms


class _Transformed(PortmanteauStatistic):
    """A sum of (n - k + 1 - spare) z_k^2, where z_k is a function of r_k that is nearer normal."""

    @abstractmethod
    def _transform(self, r: Floats, pairs: Ints) -> Floats:
        """Return z_k, given n - k."""

    @abstractmethod
    def _series(self, pairs: Floats) -> tuple[Floats | float, Floats | float]:
        """Return a and b in z_k = a r_k + b r_k^3 / 3 + ..., given n - k."""

    def terms(self, n: int, k: Ints) -> Terms:
        return lambda r, _: (n - k + 1 - self.spare) * self._transform(r, n - k) ** 2

    def degrees_of_freedom(self, n: Ints, m: Ints) -> Floats:
        """Return the mean to fourth order in r_k: Kwan's (4.2.17), (5.2.15) and (5.2.16)."""

        def sums(n: int, m: Ints) -> Floats:
            breaks = [lag // self.period for lag in lag_breaks(n)]
            return partial_sums(lambda j: self._expected_term(n, self.period * j), m, breaks)

        return at_each(sums, n, m)

    def _expected_term(self, size: int, k: Floats) -> Floats:
        # As published, the moments are those for a known mean: (4.2.11), and (4.2.12) with the
        # positive part that it needs beyond k = n/2.
        n, pairs = float(size), size - k
        second = pairs / (n * (n + 2))
        fourth = 3 * (pairs * (pairs + 2) + 4 * np.maximum(pairs - k, 0))
        fourth /= n * (n + 2) * (n + 4) * (n + 6)
        a, b = self._series(pairs)
        term: Floats = (pairs + 1 - self.spare) * a * (a * second + 2 / 3 * b * fourth)
        return term


class KwanSim(_Transformed):
    """With Fisher's transformation, z = atanh r: Kwan's (4.2.7)."""

    name, title, spare = "kwan-sim", "Kwan-Sim", 4

    def _transform(self, r: Floats, pairs: Ints) -> Floats:
        return np.arctanh(r)

    def _series(self, pairs: Floats) -> tuple[Floats | float, Floats | float]:
        return 1.0, 1.0


class Hotelling1(_Transformed):
    """With Hotelling's first correction to Fisher's transformation: Kwan's (5.2.3)."""

    name, title, spare = "hotelling-1", "Hotelling Q1", 2

    def _transform(self, r: Floats, pairs: Ints) -> Floats:
        z = np.arctanh(r)
        corrected: Floats = z - (3 * z + r) / (4 * pairs)
        return corrected

    def _series(self, pairs: Floats) -> tuple[Floats | float, Floats | float]:
        return 1 - 1 / pairs, 1 - 3 / (4 * pairs)


class Hotelling2(Hotelling1):
    """With Hotelling's second correction: Kwan's (5.2.4)."""

    name, title = "hotelling-2", "Hotelling Q2"

    def _transform(self, r: Floats, pairs: Ints) -> Floats:
        correction: Floats = (23 * np.arctanh(r) + 33 * r - 5 * r**3) / (96.0 * pairs**2)
        return super()._transform(r, pairs) - correction

    def _series(self, pairs: Floats) -> tuple[Floats | float, Floats | float]:
        a, b = super()._series(pairs)
        return a - 7 / (12 * pairs**2), b - 1 / (12 * pairs**2)


STATISTICS = (
    AdjustedBoxPierce(),
    AdjustedLjungBox(),
    ModifiedBoxPierce(),
    DufourRoy(),
    DufourRoyFull(),
    DufourRoyRank(),
    KwanSim(),
    Hotelling1(),
    Hotelling2(),
)
