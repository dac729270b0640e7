"""The variance ratio of white noise.

With H the matrix that sums k consecutive returns, Lo and MacKinlay's estimator is a ratio whose
nonzero eigenvalues are those of HH' - (k^2/n) 11', scaled (Kan 2011, Appendix B). HH' is Toeplitz,
with the triangular weights (k - |j|)^+. The form in autocorrelations has the same weights.

Sources: Kan (2011), sections 1 and 2; Kan and Wang (2010), section 4.1.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Floats, Ints, Method, ScalarOrArray
from exacttables.distributions.approximation import Approximation, FixedShareLimit, normal
from exacttables.distributions.base import shaped
from exacttables.distributions.tabled import TabledDistribution
from exacttables.distributions.toeplitz import ToeplitzStatistic, fejer, rising
from exacttables.numerics.toeplitz.matrix import Toeplitz

Estimator: TypeAlias = Literal["lo-mackinlay", "autocorrelation"]


class _Triangle(Toeplitz):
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


@dataclass(frozen=True)
class LoMacKinlayStatistic(ToeplitzStatistic):
    """The mathematics of the overlapping, unbiased estimator."""

    table = "variance-ratio"
    group = "lo-mackinlay"
    definition = (
        "sum of squares of the overlapping k-period sums of e_t, over k (n-k+1) (n-k) / n, divided "
        "by sum of e_t^2 over n - 1, where e_t = x_t - mean(x), t = 1..n"
    )
    k_name = "horizon"
    least_k = 2
    matrix = _OverlappingSums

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
class WeightedAutocorrelationStatistic(ToeplitzStatistic):
    """The mathematics of Kan and Wang's (49)."""

    table = None
    group = "autocorrelation"
    definition = "1 + 2 sum of (1 - j/k) r_j, j = 1..k-1"
    k_name = "horizon"
    least_k = 2
    k_limit = "n"
    matrix = _Triangle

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


ESTIMATORS = {
    "lo-mackinlay": LoMacKinlayStatistic(),
    "autocorrelation": WeightedAutocorrelationStatistic(),
}


class VarianceRatio(TabledDistribution):
    """The exact distribution of the variance ratio of uncorrelated returns.

    The ratio is the variance of the overlapping k-period returns, over k times the variance of
    the one-period returns. The methods are those of a frozen scipy.stats distribution, and ``n``,
    ``k`` and their argument broadcast together.

    Parameters
    ----------
    n : int or array_like
        The number of one-period returns, at least 4.
    k : int or array_like
        The horizon, from 2 to ``n - 1``.
    estimator : {"lo-mackinlay", "autocorrelation"}
        ``"lo-mackinlay"`` is the unbiased estimator, the default of ``arch``.
        ``"autocorrelation"`` is 1 + 2 sum((1 - j/k) r_j); it allows ``k = n``, and has no table.
    method : {"auto", "table", "live"}
        As for `Autocorrelation`. Live computation reaches any horizon up to n = 10,000, and beyond
        that horizons up to about n/32 and 16,384. Where neither it nor the table reaches a far
        tail, ``"auto"`` gives an upper bound, which `lookup` flags.

    Notes
    -----
    The distribution is exact for independent Gaussian returns, and for spherical ones in general.
    Under changing volatility it stays close at long horizons, but not at very short ones: there,
    use ``variance_ratio_test(..., robust=True)``. It does not hold for the residuals of a fitted
    ARMA model.

    `approximation` and `actual_size` know Kan's three large-sample theories:

    ``"fixed-k"``
        Normal with variance 2 (2k - 1)(k - 1) / (3kn): the usual test.
    ``"fixed-delta"``
        The limit as n grows with k/n fixed, which is not normal; ``"lo-mackinlay"`` only.
    ``"zero-delta"``
        Normal with variance 4k / (3n), the limit as k grows and k/n falls to 0.

    References
    ----------
    Kan, R. (2011). Exact variance ratio test with overlapping data. University of Toronto.

    Examples
    --------
    >>> import exacttables as et
    >>> ratio = et.VarianceRatio(n=240, k=60)
    >>> ratio.ppf([0.025, 0.975]).round(3)
    array([0.249, 2.654])
    >>> print(f"{ratio.actual_size('fixed-k', 0.05, alternative='less'):.0e}")
    1e-07
    """

    def __init__(
        self,
        n: ArrayLike,
        k: ArrayLike,
        *,
        estimator: Estimator = "lo-mackinlay",
        method: Method = "auto",
    ) -> None:
        self._estimator = _checks.choice("estimator", estimator, ESTIMATORS)
        super().__init__(ESTIMATORS[estimator], n, k, method)

    @property
    def k(self) -> ScalarOrArray:
        """The horizon."""
        return shaped(self._k, self._shape)

    @property
    def estimator(self) -> Estimator:
        """The form of the statistic."""
        return self._estimator

    def __repr__(self) -> str:
        options = f"estimator={self.estimator!r}, method={self.method!r}"
        return f"VarianceRatio(n={self.n!r}, k={self.k!r}, {options})"

    def _fixed_k(self) -> Approximation:
        k = self._k.astype(float)
        variance = 2 * (2 * k - 1) * (k - 1) / (3 * k * self._n)
        return normal(np.ones(self._size), variance, self._shape)

    def _fixed_delta(self) -> FixedShareLimit:
        if self._estimator != "lo-mackinlay":
            raise ValueError("'fixed-delta' is the limit of the 'lo-mackinlay' estimator only")
        return FixedShareLimit(VarianceRatio, self.n, self.k, (0.0, np.inf))

    def _zero_delta(self) -> Approximation:
        return normal(np.ones(self._size), 4 / 3 * self._k / self._n, self._shape)

    _approximations: ClassVar = {
        "fixed-k": _fixed_k,
        "fixed-delta": _fixed_delta,
        "zero-delta": _zero_delta,
    }
