"""The few special functions that a look-up needs, without the cost of importing scipy."""

import math
import sys
from statistics import NormalDist

import numpy as np

from exacttables._types import Alternative, Complexes, Floats, Ints

EPSILON = float(np.finfo(np.float64).eps)
LOG_SQRT_2PI = 0.5 * math.log(2 * math.pi)
SQRT_HALF = math.sqrt(0.5)

# A Python loop over this many values takes a millisecond or two. Beyond it, importing scipy's
# vectorised functions soon pays for itself. Once they are imported, they win far sooner.
_LOOP_LIMIT, _LOOP_LIMIT_ONCE_IMPORTED = 8000, 15
# Beyond this n, the Euler-Maclaurin series for the harmonic numbers are exact to rounding error.
_LISTED = 64
_HARMONIC = np.cumsum(np.arange(1.0, _LISTED + 1) ** [[-1], [-2]], axis=1)


def log1p(z: Complexes) -> Complexes:
    """Return the principal log(1 + z), to full relative accuracy for small z.

    numpy's complex ``log1p`` forms 1 + z first, and so loses the digits of a small real part.
    """
    result = np.empty_like(z)
    # numpy vectorises only contiguous arrays.
    result.real, result.imag = log1p_parts(z.real.copy(), z.imag.copy())
    return result


def log1p_parts(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Return the real and imaginary parts of `log1p` at x + iy. This is the engine's inner loop."""
    with np.errstate(all="ignore"):
        shifted = x + 1
        excess = x * (x + 2) + y * y  # |1 + z|^2 - 1
        modulus = 0.5 * np.log1p(excess)
        if (far := (excess < -0.75) | (excess == np.inf)).any():
            modulus[far] = np.log(np.hypot(shifted[far], y[far]))
        # This is arctan2(y, shifted), in half the time.
        angle = np.arctan(y / shifted)
        if (left := shifted < 0).any():
            angle += np.copysign(np.pi, y) * left
    return modulus, angle


def log_complement(log_p: Floats) -> Floats:
    """Return log(1 - p) from log p, accurately at both ends (Mächler 2012)."""
    with np.errstate(divide="ignore"):
        return np.where(log_p < -math.log(2), np.log1p(-np.exp(log_p)), np.log(-np.expm1(log_p)))


def _use_scipy(size: int) -> bool:
    return size > (_LOOP_LIMIT_ONCE_IMPORTED if "scipy.special" in sys.modules else _LOOP_LIMIT)


def normal_sf(z: Floats) -> Floats:
    """Return P(Z > z) for a standard normal Z, on a flat array."""
    if _use_scipy(z.size):
        from scipy.special import ndtr

        return ndtr(-z)
    return np.array([0.5 * math.erfc(value * SQRT_HALF) for value in z.tolist()])


def normal_pvalue(z: Floats, alternative: Alternative) -> Floats:
    """Return the p-values of a flat array of normal scores."""
    if alternative == "two-sided":
        return 2 * normal_sf(np.abs(z))
    return normal_sf(z if alternative == "greater" else -z)


def normal_ppf(p: Floats) -> Floats:
    """Return the standard normal quantiles of a flat array of probabilities inside (0, 1)."""
    if _use_scipy(p.size):
        from scipy.special import ndtri

        return ndtri(p)
    inverse = NormalDist().inv_cdf
    return np.array([inverse(value) for value in p.tolist()])


def normal_log_density(z: Floats) -> Floats:
    """Return the log of the standard normal density."""
    return -0.5 * z * z - LOG_SQRT_2PI


def harmonic_numbers(n: Ints) -> tuple[Floats, Floats]:
    """Return the sums of 1/j and of 1/j^2 for j = 1 to n, in O(1)."""
    x = 1 / n
    first = np.log(n) + np.euler_gamma + x / 2 - x**2 * (1 / 12 - x**2 * (1 / 120 - x**2 / 252))
    second = np.pi**2 / 6 - x + x**2 / 2 - x**3 * (1 / 6 - x**2 * (1 / 30 - x**2 / 42))
    listed, place = n <= _LISTED, np.minimum(n, _LISTED) - 1
    return np.where(listed, _HARMONIC[0, place], first), np.where(
        listed, _HARMONIC[1, place], second
    )
