"""Knoke's statistic of white noise: the sum of r_j / j over every lag.

Source: Kan and Wang (2010), section 4.1.
"""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from exacttables._types import Floats, Ints, Method
from exacttables.distributions.approximation import Approximation, normal
from exacttables.distributions.tabled import TabledDistribution
from exacttables.distributions.toeplitz import ToeplitzStatistic
from exacttables.numerics.proxy import Proxy, chebyshev_sums
from exacttables.numerics.special import harmonic_numbers
from exacttables.numerics.toeplitz.matrix import Toeplitz, spectrum

# The size from which the spectrum of a longer series is extrapolated. It takes a few seconds.
_ANCHOR = 4000
# Gauss-Legendre nodes for the integrals over frequency and over log n, which are smooth.
_NODES = 100


class HarmonicWeights(Toeplitz):
    """The weights 1/j. They have no band, so neither Szegő's theorem nor polynomials apply."""

    @property
    def band(self) -> int:
        return self.n

    @property
    def scale(self) -> Fraction:
        return Fraction(1, 2)

    def weights(self, lags: Floats) -> Floats:
        return np.divide(1, lags, out=np.zeros_like(lags), where=lags > 0)

    def symbol(self, frequency: Floats) -> Floats:
        symbol: Floats = -2 * np.log(2 * np.sin(frequency / 2))
        return symbol

    def outer_range(self) -> tuple[float, float]:
        return -math.log(2), math.log(self.n) + np.euler_gamma

    def large_range(self) -> tuple[float, float]:
        # The greatest eigenvalue is log n plus a constant, and a term in 1/n.
        sizes = np.array([_ANCHOR // 2, _ANCHOR])
        excess = [
            spectrum(HarmonicWeights(size, 1)).upper[0] - math.log(size) for size in sizes.tolist()
        ]
        upper = math.log(self.n) + np.polyval(np.polyfit(1 / sizes, excess, 1), 1 / self.n)
        return -math.log(2 * math.cos(np.pi / (2 * self.n + 2))), float(upper)

    @property
    def is_extrapolated(self) -> bool:
        """Whether the moments, and the nodes of the table, come from `proxy`."""
        return self.n > _ANCHOR

    def traces(self) -> list[Decimal]:
        return (self.proxy() if self.is_extrapolated else spectrum(self)).traces(0, 4)

    def proxy(self) -> Proxy:
        """Extrapolate the spectrum from the anchor size, to about seven digits in a probability.

        As n grows, most eigenvalues fill in the distribution of the symbol. What they leave over
        changes only near the top, and there the spectrum for n is that for a smaller size shifted
        by the log of their ratio, because the kernel 1/|x - y| looks the same at every scale. So
        the rate of change of the remainder in log n is measured once, and then shifted.
        """
        ends, growth = self.outer_range(), math.log(self.n / _ANCHOR)
        points, weights = np.polynomial.legendre.leggauss(_NODES)
        points, weights = (points + 1) / 2, weights / 2
        below, above = (spectrum(HarmonicWeights(_ANCHOR + step, 1)).values for step in (-2, 2))

        def of_spectra(shift: float, *shares: float) -> Floats:
            counts = np.repeat(shares, [below.size, above.size])
            return chebyshev_sums(np.r_[below, above] + shift, counts, ends)

        def of_symbol(shift: float) -> Floats:
            # Above the end of the range, the symbol's parts cancel one another.
            span = math.log(np.pi / (2 * math.asin(math.exp(shift - ends[1]) / 2)))
            share = np.exp(-span * points)
            values = self.symbol(np.pi * share) / 2 + shift
            return chebyshev_sums(values, span * weights * share, ends)

        sums = of_spectra(0, 1 / 2, 1 / 2) + (self.n - _ANCHOR) * of_symbol(0)
        for shift, weight in zip(growth * points, growth * weights, strict=True):
            sums += weight * _ANCHOR * (of_spectra(shift, -1 / 4, 1 / 4) - of_symbol(shift))
        # The first three sums are known exactly: any values with the right spread give them.
        (mean,), (variance,) = KnokeStatistic().mean_and_variance(*np.array([[self.n], [1]]))
        pair = mean + np.array([-1, 1]) * math.sqrt(variance * (self.n + 1) / 2)
        sums[:3] = chebyshev_sums(pair, np.full(2, (self.n - 1) / 2), ends)[:3]
        return Proxy(sums, ends)


@dataclass(frozen=True)
class KnokeStatistic(ToeplitzStatistic):
    """The mathematics of Kan and Wang's (46). It has no k, which is held at 1."""

    table = "knoke"
    group = "knoke"
    definition = "sum of r_j / j, j = 1..n-1; k is always 1"
    k_name = ""
    matrix = HarmonicWeights

    def greatest_k(self, n: Ints) -> Ints:
        return np.ones_like(n)

    def mean_and_variance(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        """Kan and Wang's (47) and (48)."""
        t, (h, h2) = n.astype(float), harmonic_numbers(n)
        spread = (t + 2) * t * (t - 1) * h2 - 2 * (t * h) ** 2 + (3 * t * (t + 1) - 2) * h
        return (1 - h) / (t - 1), (spread - 2 * t * (3 * t - 2)) / ((t + 1) * t * (t - 1) ** 2)


class Knoke(TabledDistribution):
    """The exact distribution of Knoke's statistic for white noise.

    The statistic is ``sum(r_j / j)`` over all the sample autocorrelations ``r_j``. It has power
    against correlation that dies away slowly. The methods are those of a frozen scipy.stats
    distribution, and ``n`` and their argument broadcast together.

    Parameters
    ----------
    n : int or array_like
        The number of observations, at least 4.
    method : {"auto", "table", "live"}
        As for `Autocorrelation`. Live computation reaches n = 10,000. For a longer series, a tail
        beyond the table is an upper bound, which `lookup` flags.

    Notes
    -----
    The distribution is exact for independent Gaussian data, and for spherical data in general. It
    does not hold under volatility clustering, where ``variance_ratio_test(..., robust=True)``
    suits, or for the residuals of a fitted ARMA model.

    `approximation` and `actual_size` know ``"normal"``: Knoke's own test, a normal law with the
    exact mean and variance.

    Examples
    --------
    >>> import exacttables as et
    >>> round(et.Knoke(n=50).isf(0.05), 3)
    0.185
    """

    def __init__(self, n: ArrayLike, *, method: Method = "auto") -> None:
        super().__init__(KnokeStatistic(), n, 1, method)

    def __repr__(self) -> str:
        return f"Knoke(n={self.n!r}, method={self.method!r})"

    def _normal(self) -> Approximation:
        return normal(self._mean, self._variance, self._shape)

    _approximations: ClassVar = {"normal": _normal}
