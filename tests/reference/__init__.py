"""Published figures, and deliberately naive references that share no code with the package."""

from pathlib import Path

import mpmath
import numpy as np
import pandas as pd

from tests.reference.spectra import center as center
from tests.reference.spectra import dense_eigenvalues

# Bartels (1982), as printed in Ayadi and Mélard (2004), section 6.1.
BARTELS = np.array([
    -82.29, -31.14, 136.58, 85.42, 42.96, -122.72, 0.59, 55.77, 117.62,
    18.88, -48.21, -63.70, -10.95, -211.38, -304.02, 30.72, 238.19, 140.98,
])  # fmt: skip


def published(name):
    return pd.read_csv(Path(__file__).with_name(f"{name}.csv"))


def lag_matrix(n, k):
    return (np.eye(n, k=k) + np.eye(n, k=-k)) / 2


def lag_eigenvalues(n, k, centered=True):
    return dense_eigenvalues("autocorrelation" if centered else "autocorrelation-uncentered", n, k)


def imhof_sf(weights, multiplicities=None, digits=17):
    """P(sum of weights times chi-squares > 0), by Imhof's integral in high precision."""
    counts = [1] * len(weights) if multiplicities is None else multiplicities
    with mpmath.workdps(digits):
        terms = [(mpmath.mpf(w), h) for w, h in zip(weights, counts, strict=True)]

        def integrand(u):
            angle = mpmath.fsum(h * mpmath.atan(w * u) for w, h in terms) / 2
            size = mpmath.fprod((1 + (w * u) ** 2) ** (mpmath.mpf(h) / 4) for w, h in terms)
            return mpmath.sin(angle) / (u * size)

        unit = 1 / mpmath.sqrt(mpmath.fsum(h * w**2 for w, h in terms))
        breaks = [0, *(unit * 3**j for j in range(5)), mpmath.inf]
        return float(0.5 + mpmath.quad(integrand, breaks) / mpmath.pi)


def paired_logsf(values, x, digits=400):
    """log P(R > x) for distinct eigenvalues that each occur twice: a finite sum (Anderson 1942)."""
    with mpmath.workdps(digits):
        values, x = [mpmath.mpf(value) for value in values], mpmath.mpf(x)
        terms = (
            (top - x) ** (len(values) - 1) / mpmath.fprod(top - v for v in values if v != top)
            for top in values
            if top > x
        )
        return float(mpmath.log(mpmath.fsum(terms)))


def sphere_moments(eigenvalues):
    """The mean, variance, skewness and excess kurtosis of a ratio, from its cumulants."""
    size, mean = len(eigenvalues), np.mean(eigenvalues)
    t2, t3, t4 = (np.sum((eigenvalues - mean) ** j) for j in (2, 3, 4))
    d2 = size * (size + 2)
    variance = 2 * t2 / d2
    third, fourth = (
        8 * t3 / (d2 * (size + 4)),
        (48 * t4 + 12 * t2**2) / (d2 * (size + 4) * (size + 6)),
    )
    return mean, variance, third / variance**1.5, fourth / variance**2 - 3
