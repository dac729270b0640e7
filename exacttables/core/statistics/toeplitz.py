"""What the statistics with a Toeplitz matrix have in common."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.live.toeplitz.matrix import Toeplitz
from exacttables.core.numerics.law import Law
from exacttables.core.statistics.base import Evaluator, ExactStatistic
from exacttables.core.statistics.rows import Rows

if TYPE_CHECKING:
    from exacttables.core.live.inversion.spectrum import Spectrum


class ToeplitzStatistic(ExactStatistic):
    """A weighted sum of autocovariances, over the variance."""

    matrix: ClassVar[type[Toeplitz]]

    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        """Weigh the autocorrelations, in O(n log n). A subclass may know a quicker way."""
        listed = [self.lag_weights(n, k) for k in lags.tolist()]
        every = np.arange(1, max(map(len, listed)) + 1)
        weights = np.array([np.pad(each, (0, every.size - each.size)) for each in listed])
        matrices = [self.matrix(n, k) for k in lags.tolist()]
        constant = np.array([float(each.scale) * each.weights(np.zeros(1)) for each in matrices])
        return lambda rows: constant + weights @ rows.autocorrelations(every)

    def lag_weights(self, n: int, k: int) -> Floats:
        matrix = self.matrix(n, k)
        return 2 * float(matrix.scale) * matrix.weights(np.arange(1.0, min(matrix.band, n)))

    def law(self, n: Ints, k: Ints, *, quick: bool = False) -> Law:
        from exacttables.core.live.toeplitz.ratios import QuickRatios, ToeplitzRatios

        ratios = QuickRatios if quick else ToeplitzRatios
        return ratios(self.matrix, n, k, *self.mean_and_variance(n, k))

    def form_scale(self, n: int, k: int) -> float | None:
        matrix = self.matrix(n, k)
        return float(matrix.scale) if matrix.band < n else None

    def spectrum(self, n: int, k: int) -> "Spectrum":
        from exacttables.core.live.toeplitz.eigenvalues import LARGEST_SPECTRUM, spectrum

        if (matrix := self.matrix(n, k)).size > LARGEST_SPECTRUM:
            raise ValueError(
                f"these eigenvalues need a matrix of size {matrix.size:,}, and the limit is "
                f"{LARGEST_SPECTRUM:,}"
            )
        return spectrum(matrix)

    def form(self, n: int, k: int) -> Floats:
        from scipy.linalg import toeplitz

        matrix = self.matrix(n, k)
        return toeplitz(float(matrix.scale) * matrix.weights(np.arange(n, dtype=float)))


def window_sums(rows: Rows, horizons: Ints) -> Iterator[tuple[int, Floats]]:
    """Yield each k, with the sums in the n + k - 1 windows of k places that meet a series."""
    totals, n = rows.deviations.cumsum(axis=1), rows.deviations.shape[1]
    for k in horizons.tolist():
        sums = np.empty((len(totals), n + k - 1))
        sums[:, :n], sums[:, n:] = totals, totals[:, -1:]
        sums[:, k:] -= totals[:, :-1]
        yield k, sums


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
