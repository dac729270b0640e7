"""Eigenvalues of very large Toeplitz matrices, by the Rayleigh-Ritz method in a basis of cosines.

In the basis cos(w (i + 1/2)), with w = pi p / size, T is the diagonal matrix of its symbol less a
Hankel matrix in each corner, and the entries of those have a closed form. An eigenvector is a wave
under a smooth envelope, which a few hundred cosines hold. No cost here depends on the size.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from exacttables._types import Complexes, Floats
from exacttables.core.live.inversion.spectrum import Spectrum
from exacttables.core.live.toeplitz.matrix import Toeplitz

# Cosines on each side of the extreme frequency. The relative error falls as the cube of this.
_WINDOW = 400
# A wider band is averaged over blocks first. The relative error is about the square of 1 over this.
_WIDEST_BAND = 40_000
# The symbol stands for the short waves at so many frequencies, evenly spaced in their log.
_FREQUENCIES = 1500


def extreme_eigenvalue(matrix: Toeplitz, frequency: float, *, greatest: bool) -> float:
    """Return the eigenvalue that belongs to an extreme of the symbol, to about eight digits."""
    middle = round(frequency * matrix.size / np.pi)
    values = ritz_values(matrix, middle - _WINDOW, middle + _WINDOW)
    return float(values.max() if greatest else values.min())


@lru_cache(maxsize=64)
def condensed_spectrum(matrix: Toeplitz, mean: float, variance: float, waves: int) -> Spectrum:
    """Return a spectrum with nearly the same distribution, given the ratio's mean and variance.

    The longest ``waves`` give their own eigenvalues, which decide the far tails. The shorter ones
    are many and alike, so the symbol stands for them, shifted and stretched to make the mean and
    the variance exact. It costs two eigenproblems of size waves / 2.
    """
    dimension, long = matrix.n - 1, ritz_values(matrix, 0, waves)
    zeros = 0 if matrix.mean_weight is None else dimension - matrix.size
    short, counts = short_waves(matrix, waves)
    short -= short @ counts / counts.sum()

    centre = (dimension * mean - long.sum()) / counts.sum()
    spread = variance * dimension * (dimension + 2) / 2 - np.sum((long - mean) ** 2)
    spread -= zeros * mean**2 + counts.sum() * (centre - mean) ** 2
    short = centre + short * math.sqrt(max(spread, 0) / (short**2 @ counts))
    return Spectrum(np.r_[long, short, 0], np.r_[np.ones(long.size), counts, zeros])


def short_waves(matrix: Toeplitz, first: int) -> tuple[Floats, Floats]:
    """Return the symbol at some waves from ``first`` on, and how many each stands for."""
    edges = np.geomspace(first, matrix.size, _FREQUENCIES + 1)
    counts = np.diff(edges)
    return matrix.symbol(np.pi * (edges[1:] - counts / 2) / matrix.size), counts


def ritz_values(matrix: Toeplitz, first: int, stop: int) -> Floats:
    """Return the eigenvalues of B within the span of the waves from ``first`` up to ``stop``."""
    reach = min(matrix.band, matrix.size)
    size = max(1, round(matrix.size * min(1, _WIDEST_BAND / reach)))
    block = matrix.size / size
    lags = np.arange(min(size, int(reach / block) + 1))
    # What all the entries share would cancel against the mean's weight, and take their digits.
    # Without it, T is that of a shorter horizon and the same size.
    shared = 0 if matrix.mean_weight is None else max(matrix.band - matrix.size, 0)
    rest = replace(matrix, n=matrix.n - shared, k=matrix.k - shared)
    weights = block * rest.weights(block * lags)
    weights[0] = rest.diagonal_of_blocks(block) / 2
    waves = np.arange(max(first, matrix.mean_weight is None), min(stop, size))
    values = []
    for p in (waves[::2], waves[1::2]):  # Odd and even waves do not mix.
        w = np.pi * p / size
        plain, weighted = _fourier_sums(np.array([weights, weights * lags]), w)
        sine, cosine = np.sin(w / 2), np.cos(w / 2)
        crossed = np.outer(sine, cosine)
        with np.errstate(divide="ignore", invalid="ignore"):
            apart = (plain.imag[:, None] - plain.imag) / (crossed - crossed.T)
            together = (plain.imag[:, None] + plain.imag) / (crossed + crossed.T)
        np.fill_diagonal(apart, 2 * weighted.real)
        corner = (apart + np.where(np.isnan(together), apart, together)) / 4
        norm = np.sqrt(np.where(p == 0, 1, 2) / size)
        ritz = np.diag(2 * plain.real) - 2 * norm[:, None] * corner * norm
        if p[0] == 0 and matrix.mean_weight is not None:
            ritz[0, 0] -= float((matrix.mean_weight - shared) * matrix.size)
        values.append(np.linalg.eigvalsh(ritz))
    scaled: Floats = float(matrix.scale) * np.concatenate(values)
    return scaled


def _fourier_sums(rows: Floats, w: Floats) -> Complexes:
    """Return the sums over j of each row times exp(i j w), with j split into two digits."""
    base = math.isqrt(rows.shape[1]) + 1
    digits = np.arange(base)[:, None]
    padded = np.pad(rows, ((0, 0), (0, base**2 - rows.shape[1]))).reshape(len(rows), base, base)
    sums: Complexes = (padded @ np.exp(1j * digits * w) * np.exp(1j * base * digits * w)).sum(
        axis=1
    )
    return sums
