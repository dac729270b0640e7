"""Dense matrices of the statistics and the processes, straight from their definitions."""

import math

import numpy as np
import scipy.linalg

from tests.reference import lag_matrix


def quadratic_forms(family, n, k):
    """The matrices A and B that make a statistic x'Ax / x'Bx."""
    j = np.arange(1, n)
    if family.startswith("autocorrelation"):
        a = lag_matrix(n, k)
    elif family == "variance-ratio":
        sums = np.array([[start <= t < start + k for t in range(n)] for start in range(n - k + 1)])
        a = (n - 1) * n / (k * (n - k + 1) * (n - k)) * (sums.T @ sums.astype(float))
    elif family == "variance-ratio-acf":
        a = scipy.linalg.toeplitz(np.r_[1, np.maximum(1 - j / k, 0)])
    elif family == "long-horizon":
        a = scipy.linalg.toeplitz(np.r_[0, np.maximum(np.minimum(j, 2 * k - j), 0) / (2 * k)])
    else:
        a = scipy.linalg.toeplitz(np.r_[0, 0.5 / j])
    b = np.eye(n) - (family != "autocorrelation-uncentered") / n
    return b @ a @ b, b


def ar1_covariance(n, phi):
    return scipy.linalg.toeplitz(phi ** np.arange(n))


def price_covariance(n, phi, kappa):
    """The differences of a stationary AR(1) series, plus noise."""
    difference = np.diff(np.eye(n + 1), axis=0)
    prices = ar1_covariance(n + 1, phi) / (1 - phi**2)
    return difference @ prices @ difference.T + kappa * np.eye(n)


def irregular_covariance(n):
    """Neither stationary, nor the same when time runs backward."""
    spread = np.linspace(1, 3, n)
    return ar1_covariance(n, -0.4) * spread * spread[:, None]


def simulate(forms, covariance, replicates, seed=0):
    """A row of replicates for each pair of matrices."""
    noise = np.random.default_rng(seed).standard_normal((replicates, len(covariance)))
    x = noise @ np.linalg.cholesky(covariance).T
    return np.array([np.vecdot(x @ a, x) / np.vecdot(x @ b, x) for a, b in forms])


def normal_product(matrices):
    """E of the product of z'Az over the matrices: the first joins a cycle of any of the others."""

    def extend(cycle, rest):
        total = cycle.trace() * normal_product(rest)
        return total + sum(
            2 * extend(cycle @ a, rest[:i] + rest[i + 1 :]) for i, a in enumerate(rest)
        )

    return extend(matrices[0], matrices[1:]) if matrices else 1.0


def null_product(forms):
    """E of the product of the ratios of white noise, each of which is independent of x'Bx."""
    dimension = round(forms[0][1].trace())
    denominator = math.prod(dimension + 2 * j for j in range(len(forms)))
    return normal_product([a for a, _ in forms]) / denominator
