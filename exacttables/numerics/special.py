"""The few special functions that a look-up needs, without the cost of importing scipy."""

import math
from statistics import NormalDist

import numpy as np

from exacttables._types import Complexes, Floats

EPSILON = float(np.finfo(np.float64).eps)
LOG_SQRT_2PI = 0.5 * math.log(2 * math.pi)

# A Python loop over this many values takes a millisecond or two. Beyond it, importing scipy's
# vectorised functions soon pays for itself.
_LOOP_LIMIT = 10_000


def log1p(z: Complexes) -> Complexes:
    """Return the principal log(1 + z), to full relative accuracy for small z.

    numpy's complex ``log1p`` forms 1 + z first, and so loses the digits of a small real part.
    """
    x, y = z.real.copy(), z.imag.copy()  # numpy vectorises only contiguous arrays
    result = np.empty_like(z)
    with np.errstate(all="ignore"):
        excess = x * (2 + x) + y * y  # |1 + z|^2 - 1
        result.real = 0.5 * np.log1p(excess)
        far = (excess < -0.75) | (excess == np.inf)
        if far.any():
            result.real[far] = np.log(np.hypot(1 + x[far], y[far]))
    result.imag = np.arctan2(y, 1 + x)
    return result


def log_complement(log_p: Floats) -> Floats:
    """Return log(1 - p) from log p, accurately at both ends (Mächler 2012)."""
    with np.errstate(divide="ignore"):
        return np.where(log_p < -math.log(2), np.log1p(-np.exp(log_p)), np.log(-np.expm1(log_p)))


def normal_sf(z: Floats) -> Floats:
    """Return P(Z > z) for a standard normal Z, on a flat array."""
    if z.size > _LOOP_LIMIT:
        from scipy.special import ndtr

        return ndtr(-z)
    tail: Floats = 0.5 * np.array([math.erfc(value) for value in (z * math.sqrt(0.5)).tolist()])
    return tail


def normal_ppf(p: Floats) -> Floats:
    """Return the standard normal quantiles of a flat array of probabilities inside (0, 1)."""
    if p.size > _LOOP_LIMIT:
        from scipy.special import ndtri

        return ndtri(p)
    inverse = NormalDist().inv_cdf
    return np.array([inverse(value) for value in p.tolist()])


def normal_log_density(z: Floats) -> Floats:
    """Return the log of the standard normal density."""
    return -0.5 * z * z - LOG_SQRT_2PI
