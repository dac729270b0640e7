"""What the statistics with a Toeplitz matrix have in common."""

from typing import ClassVar

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.distributions.statistic import Statistic
from exacttables.numerics.toeplitz.matrix import Toeplitz
from exacttables.numerics.toeplitz.ratios import ToeplitzRatios


class ToeplitzStatistic(Statistic):
    """A weighted sum of autocovariances, over the variance."""

    matrix: ClassVar[type[Toeplitz]]

    def law(self, n: Ints, k: Ints) -> ToeplitzRatios:
        return ToeplitzRatios(self.matrix, n, k, *self.mean_and_variance(n, k))

    def form(self, n: int, k: int) -> Floats:
        from scipy.linalg import toeplitz

        matrix = self.matrix(n, k)
        return toeplitz(float(matrix.scale) * matrix.weights(np.arange(n, dtype=float)))


def fejer(k: int, frequency: Floats) -> Floats:
    """Return the symbol of the weights (k - |j|)^+, which is (sin(kw/2) / sin(w/2))^2."""
    turns = frequency / (2 * np.pi)
    kernel: Floats = (k * np.sinc(k * turns) / np.sinc(turns)) ** 2
    return kernel


def rising(a: Floats, count: int) -> Floats:
    """Return max(a, 0) (a + 1) ... (a + count - 1), the (a)_r^+ of Kan and Wang."""
    product = np.maximum(a, 0)
    for step in range(1, count):
        product = product * (a + step)
    return product
