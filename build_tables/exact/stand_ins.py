"""Short spectra that stand in for long ones, so that a curve takes a fraction of a second.

A curve needs hundreds of probabilities at one (n, k), each a sum over the spectrum. A stand-in
gives the same sums from a few dozen values. Wherever the runtime can compute live, each stand-in is
checked against it at both ends and in the middle of the curve.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.special import ndtr

from exacttables._types import Floats, Ints
from exacttables.core.live.inversion.ratio import Ratio
from exacttables.core.live.inversion.spectrum import Spectrum
from exacttables.core.live.short_spectrum import SHORT_NODES, ShortSpectrum
from exacttables.core.live.toeplitz.eigenvalues import LARGEST_SPECTRUM, spectrum
from exacttables.core.live.toeplitz.harmonic import ANCHOR, harmonic_spectrum
from exacttables.core.live.toeplitz.matrix import Toeplitz
from exacttables.core.live.toeplitz.ratios import Budget, ToeplitzRatios
from exacttables.core.live.toeplitz.szego import SzegoRatio
from exacttables.core.numerics.law import Law
from exacttables.core.numerics.special import log1p
from exacttables.core.numerics.tails import Tails
from exacttables.core.statistics.base import ExactStatistic
from exacttables.core.statistics.knoke import HarmonicWeights
from exacttables.core.statistics.toeplitz import ToeplitzStatistic

# With this many bands in the matrix, Szegő's theorem usually holds on all of the ellipse below.
_MANY_BANDS = 36
# The determinant is sampled on the Bernstein ellipse with this parameter, which passes between
# the spectrum and the saddle point of the furthest tail.
_ELLIPSE = 1.4
# A Gauss rule starts with this many nodes, and grows until it passes the check.
_FEWEST_NODES = 24
# A stand-in must give these normal scores' tails to this relative error.
_CHECKED = np.array([-7.2, 0.3, 7.2])
_TOLERANCE = 1e-8
# This times (1 - log p)^2 is the relative error allowed for Knoke's extrapolated spectrum. It is
# a few times the change that halving the anchor size makes.
_EXTRAPOLATION_ERROR = 2e-8


def building_law(statistic: ExactStatistic, points: Ints) -> Law:
    """Return a law that equals the live one over the tails that a table holds."""
    if not isinstance(statistic, ToeplitzStatistic):
        return statistic.law(*points)
    n, k = points
    return _StandIns(statistic.matrix, n, k, *statistic.mean_and_variance(n, k))


class _StandIns(ToeplitzRatios):
    def routes(self, member: int, budget: Budget) -> Iterator[Ratio]:
        yield _stand_in(self.matrix(member), self.location[member], self.scale[member] ** 2)

    def tails(self, x: Floats, members: Ints) -> Tails:
        tails = super().tails(x, members)
        extrapolated = [_is_extrapolated(self.matrix(member)) for member in members.tolist()]
        added = _EXTRAPOLATION_ERROR * (1 - tails.log_probability) ** 2
        return tails._replace(error=tails.error + np.where(extrapolated, added, 0))

    def has_cheap_spectrum(self, matrix: Toeplitz) -> bool:
        return not _is_extrapolated(matrix) and not _is_long(matrix)


def _is_extrapolated(matrix: Toeplitz) -> bool:
    return isinstance(matrix, HarmonicWeights) and matrix.n > ANCHOR


def _is_long(matrix: Toeplitz) -> bool:
    return matrix.size >= max(_MANY_BANDS * matrix.band, 8 * SHORT_NODES)


@lru_cache(maxsize=1024)
def _stand_in(matrix: Toeplitz, mean: float, variance: float) -> Ratio:
    if _is_extrapolated(matrix):
        return harmonic_spectrum(matrix, mean, variance)
    if _is_long(matrix):
        live = SzegoRatio(matrix, mean, variance)
        short = _sample_determinant(live)
        if _checker(short, live)(short):
            return short
        if matrix.size > LARGEST_SPECTRUM:
            raise ArithmeticError(f"no stand-in matches the determinant of {matrix}")

    whole, nodes, agrees = spectrum(matrix), _FEWEST_NODES, None
    while 2 * nodes < whole.values.size:
        rule = _gauss_rule(whole, nodes)
        agrees = agrees or _checker(rule, whole)
        if agrees(rule):
            return rule
        nodes += nodes // 2
    return whole


def _checker(rough: Ratio, live: Ratio) -> Callable[[Ratio], bool]:
    """Return a test of agreement with the live ratio, at some quantiles of a rough one."""
    members = np.zeros(_CHECKED.size, dtype=int)
    x = rough.quantile(ndtr(-np.abs(_CHECKED)), _CHECKED > 0, members)
    exact = live.tails(x, members).log_probability
    return lambda ratio: np.allclose(ratio.tails(x, members).log_probability, exact, 0, _TOLERANCE)


def _gauss_rule(whole: Spectrum, nodes: int) -> Spectrum:
    """Return the Gauss quadrature of a spectrum, by Lanczos' method (Golub and Welsch 1969)."""
    dimension = whole.multiplicities.sum()
    basis = np.zeros((nodes + 1, whole.values.size))
    basis[0] = np.sqrt(whole.multiplicities / dimension)
    diagonal, beside = np.empty((2, nodes))
    for j in range(nodes):
        image = whole.values * basis[j]
        diagonal[j] = image @ basis[j]
        for _ in range(2):  # Twice is enough to keep the basis orthogonal.
            image -= (basis @ image) @ basis
        beside[j] = np.linalg.norm(image)
        basis[j + 1] = image / beside[j]
    values, vectors = eigh_tridiagonal(diagonal, beside[:-1])
    return Spectrum(values, dimension * vectors[0] ** 2)


def _sample_determinant(ratio: SzegoRatio) -> ShortSpectrum:
    """Read the Chebyshev sums of a spectrum off its determinant.

    For x in [-1, 1], log(1 - 2x / (w + 1/w)) + log(1 + w^-2) = -2 sum of T_j(x) w^-j / j.
    """
    lower, upper, dimension = ratio.lower[0], ratio.upper[0], ratio.dimension[0]
    angles = np.pi * (np.arange(SHORT_NODES) + 0.5) / SHORT_NODES
    w = _ELLIPSE * np.exp(1j * angles).astype(complex)
    s = 2 / ((upper - lower) * (w + 1 / w))
    middle = np.array([[(lower + upper) / 2]])
    series = ratio.log_determinant(s[None], middle, np.zeros((1, 1), dtype=int))[0]
    series += dimension * log1p(1 / (w * w))
    j = np.arange(SHORT_NODES)
    sums: Floats = -j / 2 * (series * w ** j[:, None]).real.mean(axis=1)
    sums[0] = dimension
    return ShortSpectrum(sums, (lower, upper))
