"""The slope of a long-horizon autoregression of white noise.

Source: Kan and Wang (2010), section 4.1.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from exacttables._types import Floats, Ints, Method, ScalarOrArray
from exacttables.distributions.approximation import Approximation, FixedShareLimit, normal
from exacttables.distributions.base import shaped
from exacttables.distributions.tabled import TabledDistribution
from exacttables.distributions.toeplitz import ToeplitzStatistic, fejer, rising
from exacttables.numerics.toeplitz.extremes import extreme_eigenvalue
from exacttables.numerics.toeplitz.matrix import Toeplitz

# Each pass of the search for the symbol's least value narrows it by half this many points, so
# three leave an error in the value below rounding.
_SEARCH_POINTS, _SEARCH_PASSES = 1001, 3


class _Tent(Toeplitz):
    """The weights min(j, 2k - j): a triangle that peaks at lag k."""

    @property
    def band(self) -> int:
        return 2 * self.k

    @property
    def scale(self) -> Fraction:
        return Fraction(1, 2 * self.k)

    def weights(self, lags: Floats) -> Floats:
        weights: Floats = np.maximum(self.k - np.abs(lags - self.k), 0)
        return weights

    def symbol(self, frequency: Floats) -> Floats:
        symbol: Floats = 2 * np.cos(self.k * frequency) * fejer(self.k, frequency)
        return symbol

    def outer_range(self) -> tuple[float, float]:
        least = float(self.scale) * self.symbol(np.array(self._trough())).item()
        # At k = n/2 the statistic is minus a sum of squares.
        return least, float(self.k) if self.n > 2 * self.k else 0.0

    def large_range(self) -> tuple[float, float]:
        greatest = min(super().large_range()[1], self.outer_range()[1])
        return extreme_eigenvalue(self, self._trough(), greatest=False), greatest

    def _trough(self) -> float:
        """Return the frequency at which the symbol is least."""
        low, high = np.pi / (2 * self.k), np.pi / self.k
        for _ in range(_SEARCH_PASSES):
            grid, step = np.linspace(low, high, _SEARCH_POINTS, retstep=True)
            best = float(grid[self.symbol(grid).argmin()])
            low, high = best - step, best + step
        return best


@dataclass(frozen=True)
class LongHorizonStatistic(ToeplitzStatistic):
    """The mathematics of Kan and Wang's (54)."""

    table = "long-horizon"
    group = "slope"
    definition = "sum of min(j, 2k - j) r_j / k, j = 1..2k-1"
    k_name = "horizon"
    k_limit = "n/2"
    matrix = _Tent

    def greatest_k(self, n: Ints) -> Ints:
        return n // 2

    def mean_and_variance(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        """Kan and Wang's (56) and (57)."""
        t, m = n.astype(float), k.astype(float)
        first = (2 * m**2 + 1) / (3 * m) - 2 * m**2 * (t + (t - 2) * m) / ((t - 1) * t**2)
        second = ((m**2 - 1) * (7 * m**2 + 2) - 30 * m**3 * (t - 2 * m)) / (15 * m)
        third = (4 * rising(3 * m - t - 2, 5) - rising(4 * m - t - 2, 5)) / (60 * m**2)
        return -m * (t - m) / (t * (t - 1)), ((t - m) * first + (second + third) / t) / (t**2 - 1)


class LongHorizon(TabledDistribution):
    """The exact distribution of the long-horizon regression statistic of uncorrelated returns.

    The statistic is ``sum(min(j, 2k - j) * r_j) / k`` over the sample autocorrelations ``r_j``.
    It estimates the slope of each k-period return on the one before it. The methods are those of
    a frozen scipy.stats distribution, and ``n``, ``k`` and their argument broadcast together.

    Parameters
    ----------
    n : int or array_like
        The number of one-period returns, at least 4.
    k : int or array_like
        The horizon, from 1 to ``n / 2``.
    method : {"auto", "table", "live"}
        As for `VarianceRatio`, at twice the horizon.

    Notes
    -----
    The distribution is exact for independent Gaussian returns, and for spherical ones in general.
    It does not hold at short horizons under volatility clustering, where
    ``variance_ratio_test(..., robust=True)`` suits, or for the residuals of a fitted ARMA model.

    `approximation` and `actual_size` know these names:

    ``"fixed-k"``
        Normal with variance (2k^2 + 1) / (3kn): the usual test, of Richardson and Smith.
    ``"fixed-delta"``
        The limit as n grows with k/n fixed, which is not normal.
    ``"zero-delta"``
        Normal with variance 2k / (3n), the limit as k grows and k/n falls to 0.

    Examples
    --------
    >>> import exacttables as et
    >>> slope = et.LongHorizon(n=240, k=60)
    >>> round(slope.mean(), 3), round(slope.cdf(0.0), 3)
    (-0.188, 0.874)
    """

    def __init__(self, n: ArrayLike, k: ArrayLike, *, method: Method = "auto") -> None:
        super().__init__(LongHorizonStatistic(), n, k, method)

    @property
    def k(self) -> ScalarOrArray:
        """The horizon."""
        return shaped(self._k, self._shape)

    def __repr__(self) -> str:
        return f"LongHorizon(n={self.n!r}, k={self.k!r}, method={self.method!r})"

    def _fixed_k(self) -> Approximation:
        k = self._k.astype(float)
        return normal(np.zeros(self._size), (2 * k**2 + 1) / (3 * k * self._n), self._shape)

    def _fixed_delta(self) -> FixedShareLimit:
        return FixedShareLimit(LongHorizon, self.n, self.k, (-np.inf, np.inf))

    def _zero_delta(self) -> Approximation:
        return normal(np.zeros(self._size), 2 / 3 * self._k / self._n, self._shape)

    _approximations: ClassVar = {
        "fixed-k": _fixed_k,
        "fixed-delta": _fixed_delta,
        "zero-delta": _zero_delta,
    }
