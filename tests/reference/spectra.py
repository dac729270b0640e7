"""Deliberately plain eigenvalues and tail probabilities, which share no code with the package."""

import numpy as np
from scipy import integrate, linalg, optimize

from exacttables._types import Floats

_DENSE = 2500


def center(matrix: Floats) -> Floats:
    """Return a matrix restricted to the vectors that sum to zero."""
    basis = linalg.helmert(len(matrix))
    restricted: Floats = basis @ matrix @ basis.T
    return restricted


def dense_eigenvalues(family: str, n: int, k: int) -> Floats:
    """Follow the definitions: Kan's (15), and Kan and Wang's (2), (46), (49) and (54)."""
    j = np.arange(1, n)
    if family == "variance-ratio":
        sums = np.tri(n - k + 1, n, k - 1) - np.tri(n - k + 1, n, -1)
        matrix = (n - 1) * n / (k * (n - k + 1) * (n - k)) * (sums.T @ sums)
    else:
        weights = {
            "autocorrelation": j == k,
            "autocorrelation-uncentered": j == k,
            "variance-ratio-acf": 2 * np.maximum(1 - j / k, 0),
            "long-horizon": np.maximum(np.minimum(j, 2 * k - j), 0) / k,
            "knoke": 1 / j,
        }[family]
        matrix = linalg.toeplitz(np.r_[family == "variance-ratio-acf", weights / 2])
    return np.linalg.eigvalsh(matrix if family.endswith("uncentered") else center(matrix))


def eigenvalues(family: str, n: int, k: int) -> tuple[Floats, Floats]:
    """Return eigenvalues and their multiplicities: dense, or by Kan and Wang's Proposition 2."""
    if n <= _DENSE:
        values = dense_eigenvalues(family, n, k)
        return values, np.ones(values.size)
    m, longer = divmod(n, k)
    chains = [(length, count) for length, count in ((m, k - longer), (m + 1, longer)) if count]
    j, length, count = np.array([(i, size, h) for size, h in chains for i in range(1, size + 1)]).T
    angle, odd = j * np.pi / (length + 1), j % 2 == 1
    values = np.where(2 * j == length + 1, 0, np.cos(angle))
    if family.endswith("uncentered"):
        return values, count
    update = (np.sqrt(4 * count / (length + 1)) * (1 / np.sin(angle / 2) - np.sin(angle / 2)))[odd]
    moved = np.linalg.eigvalsh(np.diag(values[odd]) - np.outer(update, update) / n)[1:]
    values, count = np.r_[values, moved], np.r_[count - odd, np.ones(moved.size)]
    return values[count > 0], count[count > 0]


def smaller_tail(values: Floats, counts: Floats, x: float) -> tuple[float, float]:
    """Return the smaller tail of a ratio, and how far the rounding of the values may move it.

    It integrates along a ray from the saddle point, tilted toward the side on which the integrand
    falls faster.
    """
    weights = (values - x) * (1 if x * counts.sum() > values @ counts else -1)
    pole = 0.5 / weights.max()

    def exponent(s: complex) -> complex:
        z = -2 * s * weights
        small = 0.5 * np.log1p(z.real * (2 + z.real) + z.imag**2 + (np.abs(z) > 0.5))
        modulus = np.where(np.abs(z) > 0.5, np.log(np.abs(1 + z)), small)
        return complex(-0.5 * counts @ (modulus + 1j * np.angle(1 + z)) - np.log(s + 0j))

    def slope(s: float) -> float:
        return float(counts @ (weights / (1 - 2 * s * weights)) - 1 / s)

    saddle = optimize.brentq(slope, pole * 1e-18, pole * (1 - 1e-14), xtol=1e-300)
    width = float(2 * counts @ (weights / (1 - 2 * saddle * weights)) ** 2 + saddle**-2) ** -0.5
    ray = min((0.2 + 1j, -0.2 + 1j), key=lambda way: exponent(saddle + 6 * width * way).real)
    peak = exponent(saddle).real

    def integrand(log_distance: float) -> float:
        step = complex(width * ray * np.exp(log_distance))
        return float((np.exp(exponent(saddle + step) - peak) * step).imag / width)

    end = next(
        u for u in range(1, 99) if exponent(saddle + width * ray * np.exp(u)).real + u < peak - 37
    )
    area = integrate.quad(integrand, -37, end, points=[-3, 0], epsabs=0, epsrel=1e-11, limit=200)[0]
    tail = np.exp(peak) * area * width / np.pi
    shift = (
        1e-15
        * np.abs(values).max()
        * saddle
        * np.linalg.norm((counts * (values != 0)) / (1 - 2 * saddle * weights))
    )
    return min(tail, 1 - tail), tail * float(shift)
