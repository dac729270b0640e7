"""The variance ratio of white noise.

With H the matrix that sums k consecutive returns, Lo and MacKinlay's estimator is a ratio whose
nonzero eigenvalues are those of HH' - (k^2/n) 11', scaled (Kan 2011, Appendix B). HH' is Toeplitz,
with the triangular weights (k - |j|)^+. The form in autocorrelations has the same weights.

Sources: Kan (2011), sections 1 and 2; Kan and Wang (2010), section 4.1.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Literal, TypeAlias

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.live.toeplitz.banded import Banded
from exacttables.core.numerics.limit import FixedShareLimit, LimitLaw, normal
from exacttables.core.statistics.base import Evaluator, LawAt, LimitAt
from exacttables.core.statistics.rows import Rows
from exacttables.core.statistics.toeplitz import ToeplitzStatistic, fejer, rising, window_sums

Estimator: TypeAlias = Literal["lo-mackinlay", "autocorrelation"]


class _Triangle(Banded):
    """The weights (k - |j|)^+, on the autocorrelations."""

    @property
    def band(self) -> int:
        return self.k

    @property
    def scale(self) -> Fraction:
        return Fraction(1, self.k)

    def weights(self, lags: Floats) -> Floats:
        return np.maximum(self.k - lags, 0)

    def symbol(self, frequency: Floats) -> Floats:
        return fejer(self.k, frequency)

    def outer_range(self) -> tuple[float, float]:
        return 0.0, float(self.scale * self.k**2)


class _OverlappingSums(_Triangle):
    """The same weights, as the covariances of the n - k + 1 overlapping sums."""

    @property
    def size(self) -> int:
        return self.n - self.k + 1

    @property
    def mean_weight(self) -> Fraction:
        return Fraction(self.k**2, self.n)

    @property
    def scale(self) -> Fraction:
        return Fraction(self.n * (self.n - 1), self.k * self.size * (self.size - 1))

    @property
    def singular(self) -> bool:
        # The sums that tile the series then add up to its total, which centering makes 0.
        return self.n % self.k == 0


class _VarianceRatio(ToeplitzStatistic):
    """What the two estimators share. Each costs O(n) at a horizon."""

    k_name = "horizon"
    least_k = 2

    def limit_law(self, n: Ints, k: Ints) -> LimitLaw:
        """Lo and MacKinlay's normal law for a fixed horizon."""
        return normal(1, 2 * (2.0 * k - 1) * (k - 1) / (3.0 * k * n))

    def lag_weights(self, n: int, k: int) -> Floats:
        """Return those behind Lo and MacKinlay's robust law: Kan's (8) and (9)."""
        return 2 - 2 * np.arange(1, k) / k

    def approximations(self, exact: LawAt) -> Mapping[str, LimitAt]:
        return {
            "fixed-k": self.limit_law,
            "fixed-delta": partial(self._fixed_delta, exact),
            "zero-delta": lambda n, k: normal(1, 4 / 3 * k / n),
        }

    def _fixed_delta(self, exact: LawAt, n: Ints, k: Ints) -> LimitLaw:
        if self.table is None:
            raise ValueError("'fixed-delta' is the limit of the 'lo-mackinlay' estimator only")
        return FixedShareLimit(exact, n, k, (0.0, np.inf))


@dataclass(frozen=True)
class LoMacKinlayStatistic(_VarianceRatio):
    """The variance of the overlapping k-period sums over k times that of one period, unbiased."""

    name = table = "variance-ratio"
    group = "lo-mackinlay"
    definition = (
        "sum of squares of the overlapping k-period sums of e_t, over k (n-k+1) (n-k) / n, divided "
        "by sum of e_t^2 over n - 1, where e_t = x_t - mean(x), t = 1..n"
    )
    matrix = _OverlappingSums
    allows_gaps = False

    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        def ratios(rows: Rows) -> Floats:
            totals, room = np.zeros((2, len(rows.deviations), n + 1))
            rows.deviations.cumsum(axis=1, out=totals[:, 1:])
            squares = np.empty((lags.size, len(totals)))
            for square, k in zip(squares, lags.tolist(), strict=True):
                sums = np.subtract(totals[:, k:], totals[:, :-k], out=room[:, k:])
                square[:] = np.vecdot(sums, sums) / (k * (n - k + 1) * (n - k))
            return n * (n - 1.0) * rows.relative(squares)

        return ratios

    def form(self, n: int, k: int) -> Floats:
        """Kan's H'H, scaled. Each entry counts the sums that hold both returns."""
        times = np.arange(n, dtype=float)
        first, last = np.maximum(times - k + 1, 0), np.minimum(times, n - k)
        counts: Floats = np.minimum.outer(last + 1, last + 1) - np.maximum.outer(first, first)
        return float(self.matrix(n, k).scale) * np.maximum(counts, 0)

    def mean_and_variance(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        """Kan's (26) and (27), with the second rearranged so that nothing cancels."""
        size, horizon, sums = n.astype(float), k.astype(float), n - k + 1.0
        mean_weight, diagonal = horizon**2 / size, horizon * (n - k) / size
        if_short = (
            sums * horizon * (2 * horizon**2 + 1) / 3
            - horizon**2 * (horizon**2 - 1) / 6
            - 2 * mean_weight * (sums * horizon**2 - horizon * (horizon**2 - 1) / 3)
            + (mean_weight * sums) ** 2
        )
        if_long = (diagonal * sums) ** 2 - sums * (sums**2 - 1) * (4 * diagonal - sums) / 6
        squares = np.where(k <= sums, if_short, if_long)  # of the entries of the matrix
        scale = size / (horizon * sums * (sums - 1))
        return np.ones(n.shape), 2 * ((size - 1) * scale**2 * squares - 1) / (size + 1)


@dataclass(frozen=True)
class WeightedAutocorrelationStatistic(_VarianceRatio):
    """The ratio as a weighted sum of autocorrelations: Kan and Wang's (49). It has no table."""

    name = "variance-ratio-acf"
    group = "autocorrelation"
    definition = "1 + 2 sum of (1 - j/k) r_j, j = 1..k-1"
    k_limit = "n"
    methods = "live", "simulation", "asymptotic"
    matrix = _Triangle

    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        def ratios(rows: Rows) -> Floats:
            return rows.relative([np.vecdot(sums, sums) / k for k, sums in window_sums(rows, lags)])

        return ratios

    def greatest_k(self, n: Ints) -> Ints:
        return n

    def mean_and_variance(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        """Kan and Wang's (51) and (52)."""
        t, m = n.astype(float), k.astype(float)
        mean = 1 - (3 * t - m - 1) * (m - 1) / (3 * t * (t - 1))
        first = (2 * m - 1) * (2 * t**2 + m * (m + 1)) - (7 * m**2 - m - 2) * t
        second = 2 * (m**2 - 1) * ((m + 4) * t - 2 * m - 2)
        third = 2 * rising(m - 2, 4) * (2 * m - 1) - rising(2 * m - 2 - t, 5)
        variance = (m - 1) * (first / (3 * m) + second / (9 * t**2)) / ((t + 1) * (t - 1) ** 2)
        return mean, variance + third / (15 * m**2 * rising(t - 1, 3))


ESTIMATORS: dict[str, ToeplitzStatistic] = {
    "lo-mackinlay": LoMacKinlayStatistic(),
    "autocorrelation": WeightedAutocorrelationStatistic(),
}


STATISTICS = tuple(ESTIMATORS.values())
