"""Extreme eigenvalues of very large Toeplitz matrices, by the Rayleigh-Ritz method."""

import numpy as np

from exacttables.numerics.matrices.toeplitz.matrix import Toeplitz

# Cosines on each side of the extreme frequency. The relative error falls as the cube of this.
_WINDOW = 400
# A wider band is averaged over blocks first. The relative error is about the square of 1 over this.
_WIDEST_BAND = 10_000


def extreme_eigenvalue(matrix: Toeplitz, frequency: float, *, greatest: bool) -> float:
    """Return the eigenvalue that belongs to an extreme of the symbol, to about eight digits.

    Its eigenvector is a wave of that frequency under a smooth envelope, which a few hundred
    cosines hold. In the basis cos(w (i + 1/2)), with w = pi p / size, T is the diagonal matrix of
    its symbol less a Hankel matrix in each corner, and the entries of those have a closed form.
    The cost does not depend on the size.
    """
    reach = min(matrix.band, matrix.size)
    size = max(1, round(matrix.size * min(1, _WIDEST_BAND / reach)))
    block = matrix.size / size
    lags = np.arange(1, min(size, int(reach / block) + 1))
    weights = block * matrix.weights(block * lags)
    diagonal = block * matrix.weights(np.zeros(1))[0]

    middle = round(frequency * matrix.size / np.pi)
    first = 1 if matrix.mean_weight is None else 0
    waves = np.arange(max(middle - _WINDOW, first), min(middle + _WINDOW, size))
    values = []
    for p in (waves[::2], waves[1::2]):  # Odd and even waves do not mix.
        w = np.pi * p / size
        phase = w[:, None] * lags
        sines, cosines = np.sin(phase) @ weights, np.cos(phase)
        with np.errstate(divide="ignore", invalid="ignore"):
            apart = (sines[:, None] - sines) / np.sin((w[:, None] - w) / 2)
            together = (sines[:, None] + sines) / np.sin((w[:, None] + w) / 2)
        np.fill_diagonal(apart, 2 * cosines @ (weights * lags))
        corner = (apart + np.where(np.isnan(together), apart, together)) / 4
        norm = np.sqrt(np.where(p == 0, 1, 2) / size)
        ritz = np.diag(diagonal + 2 * cosines @ weights) - 2 * norm[:, None] * corner * norm
        if p[0] == 0 and matrix.mean_weight is not None:
            ritz[0, 0] -= float(matrix.mean_weight * matrix.size)
        values += np.linalg.eigvalsh(ritz)[[0, -1]].tolist()
    return float(matrix.scale) * float(max(values) if greatest else min(values))
