"""The determinant of a long banded Toeplitz matrix, by Szegő's strong limit theorem.

Let G = I - 2s(scale T - cI) have size r and the symbol g, and let a_j be the Fourier coefficients
of log g. Then

    log det G = r a_0 + sum of j a_j^2,        1' G^-1 1 = (r + 2 sum of j a_j) / g(0),

up to terms of the size of r a_r. The a_j fall geometrically, over a distance of a few bands that
grows as the saddle point nears the edge of the spectrum. One value costs an FFT of that length,
whatever r is.
"""

import numpy as np

from exacttables._types import Bools, Complexes, Floats, Ints
from exacttables.core.live.inversion.determinant import DeterminantRatio
from exacttables.core.live.toeplitz.matrix import Toeplitz
from exacttables.core.numerics.special import log1p
from exacttables.core.numerics.tails import allowed_error

# With fewer bands than this in the matrix, the theorem misses the live contract everywhere.
FEWEST_BANDS = 16
# A probability takes several seconds with transforms of this length.
_LONGEST_TRANSFORM = 1 << 20
_FIRST_LENGTH = 32  # in bands
WIDEST_BAND = _LONGEST_TRANSFORM // (2 * _FIRST_LENGTH)
# A transform is long enough when its last coefficients, times its length, are below this share of
# the largest log g. That is a few hundred times their rounding error at the longest.
_RESOLVED = 1e-12
# A result stands if the theorem's error is within this.
_TOLERANCE = 2e-10
# Where the error is sampled: at these heights above the saddle point, in widths.
_HEIGHTS = np.array([0.01, 1.5, 3, 5, 7])
# Values of log g held at once.
_TERMS = 1 << 17


def applies(matrix: Toeplitz) -> bool:
    """Return whether the theorem is worth trying."""
    return matrix.band <= min(matrix.size / FEWEST_BANDS, WIDEST_BAND)


class SzegoRatio(DeterminantRatio):
    """One ratio. Its range is that of the symbol, and its error is infinite where it fails."""

    def __init__(
        self, matrix: Toeplitz, mean: float, variance: float, longest: int = _LONGEST_TRANSFORM
    ) -> None:
        self.matrix, self._longest = matrix, longest
        self.dimension = np.array([matrix.n - 1.0])
        self.location, self.scale = np.array([[mean], [variance**0.5]])
        self.lower, self.upper = np.array(matrix.outer_range())[:, None]

    def log_determinant(self, s: Complexes, c: Floats, members: Ints) -> Complexes:
        return self._evaluate(s, c)[0]

    def truncation(self, point: Floats, width: Floats, c: Floats) -> Floats:
        s = point[:, None] + 1j * width[:, None] * _HEIGHTS
        log_det, doubt = self._evaluate(s, c[:, None])
        cgf = -0.5 * log_det.real
        error = (doubt * np.exp(cgf - cgf[:, :1])).sum(axis=1)
        return np.where(error <= allowed_error(_TOLERANCE, cgf[:, 0]), error, np.inf)

    def _evaluate(self, s: Complexes, c: Floats) -> tuple[Complexes, Floats]:
        """Return the log determinant at each s and c, and an estimate of its error."""
        matrix, shape = self.matrix, s.shape
        s, c = s.ravel(), np.broadcast_to(c, shape).ravel()
        log_det, doubt = np.empty_like(s), np.empty(s.size)
        pending = np.arange(s.size)
        length = 1 << (_FIRST_LENGTH * matrix.band - 1).bit_length()
        while pending.size:
            frequency = np.linspace(0, np.pi, length // 2 + 1)
            symbol = float(matrix.scale) * matrix.symbol(frequency)
            resolved = np.empty(pending.size, dtype=bool)
            count = max(1, _TERMS // length)
            for start in range(0, pending.size, count):
                rows = pending[start : start + count]
                found = self._transform(s[rows], c[rows], symbol)
                log_det[rows], doubt[rows], resolved[start : start + count] = found
            if length >= min(self._longest, 2 * matrix.size):
                break
            pending, length = pending[~resolved], 2 * length
        return log_det.reshape(shape), doubt.reshape(shape)

    def _transform(
        self, s: Complexes, c: Floats, symbol: Floats
    ) -> tuple[Complexes, Floats, Bools]:
        from scipy.fft import dct

        matrix, half = self.matrix, symbol.size - 1
        log_g = log1p(2 * s[:, None] * (c[:, None] - symbol))
        last = min(half - 1, matrix.size)
        a = dct(log_g, type=1)[:, : last + 1] / (2 * half)
        weighted = a * np.arange(last + 1)
        inverse_sum = (matrix.size + 2 * weighted.sum(axis=1)) * np.exp(-log_g[:, 0])

        log_det = matrix.size * a[:, 0] + (weighted * a).sum(axis=1)
        if matrix.mean_weight is None:
            log_det += log1p(inverse_sum / matrix.size - 1)
        else:
            log_det += log1p(2 * s * float(matrix.scale * matrix.mean_weight) * inverse_sum)
            log_det += (matrix.n - 1 - matrix.size) * log1p(2 * s * c)

        remainder = last * np.abs(a[:, -2 * matrix.band :]).max(axis=1)
        resolved = remainder <= _RESOLVED * np.abs(log_g).max(axis=1)
        # The coefficients that a short transform folds onto a_0 are about the square of the last.
        return log_det, remainder * np.maximum(1, remainder * matrix.size / last), resolved
