"""The eigenvalues of Knoke's matrix, with the weights 1/j, extrapolated to a long series."""

import math
from dataclasses import replace

import numpy as np

from exacttables._types import Floats
from exacttables.core.live.inversion.spectrum import Spectrum
from exacttables.core.live.short_spectrum import ShortSpectrum, chebyshev_sums
from exacttables.core.live.toeplitz.eigenvalues import spectrum
from exacttables.core.live.toeplitz.matrix import Toeplitz

# The size from which the spectrum of a longer series is extrapolated. It takes a few seconds.
ANCHOR = 4000
# Gauss-Legendre nodes for the integrals over frequency and over log n, which are smooth.
_NODES = 100


def extrapolated_range(matrix: Toeplitz) -> tuple[float, float]:
    """Return the range. The greatest eigenvalue is log n plus a constant, and a term in 1/n."""
    sizes = np.array([ANCHOR // 2, ANCHOR])
    excess = [
        spectrum(replace(matrix, n=size)).upper[0] - math.log(size) for size in sizes.tolist()
    ]
    upper = math.log(matrix.n) + np.polyval(np.polyfit(1 / sizes, excess, 1), 1 / matrix.n)
    return -math.log(2 * math.cos(np.pi / (2 * matrix.n + 2))), float(upper)


def harmonic_spectrum(matrix: Toeplitz, mean: float, variance: float) -> Spectrum:
    """Return the spectrum, or above `ANCHOR` one that gives seven digits of a probability.

    As n grows, most eigenvalues fill in the distribution of the symbol. What they leave over
    changes only near the top, and there the spectrum for n is that for a smaller size shifted
    by the log of their ratio, because the kernel 1/|x - y| looks the same at every scale. So
    the rate of change of the remainder in log n is measured once, and then shifted.
    """
    if matrix.n <= ANCHOR:
        return spectrum(matrix)
    ends, growth = matrix.outer_range(), math.log(matrix.n / ANCHOR)
    points, weights = np.polynomial.legendre.leggauss(_NODES)
    points, weights = (points + 1) / 2, weights / 2
    below, above = (spectrum(replace(matrix, n=ANCHOR + step)).values for step in (-2, 2))

    def of_spectra(shift: float, *shares: float) -> Floats:
        counts = np.repeat(shares, [below.size, above.size])
        return chebyshev_sums(np.r_[below, above] + shift, counts, ends)

    def of_symbol(shift: float) -> Floats:
        # Above the end of the range, the symbol's parts cancel one another.
        span = math.log(np.pi / (2 * math.asin(math.exp(shift - ends[1]) / 2)))
        share = np.exp(-span * points)
        values = matrix.symbol(np.pi * share) / 2 + shift
        return chebyshev_sums(values, span * weights * share, ends)

    sums = of_spectra(0, 1 / 2, 1 / 2) + (matrix.n - ANCHOR) * of_symbol(0)
    for shift, weight in zip(growth * points, growth * weights, strict=True):
        sums += weight * ANCHOR * (of_spectra(shift, -1 / 4, 1 / 4) - of_symbol(shift))
    # The first three sums are known exactly: any values with the right spread give them.
    pair = mean + np.array([-1, 1]) * math.sqrt(variance * (matrix.n + 1) / 2)
    sums[:3] = chebyshev_sums(pair, np.full(2, (matrix.n - 1) / 2), ends)[:3]
    return ShortSpectrum(sums, ends)
