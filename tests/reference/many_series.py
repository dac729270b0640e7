"""The statistics of Li, Yao, Lam and Yao from their definitions, with dense matrices."""

import numpy as np
from scipy import stats


def hollow(x, centered):
    """The products of distinct rows, less their least-squares fit by a_s + a_t if centered."""
    n = len(x)
    s, t = np.nonzero(~np.eye(n, dtype=bool))
    products = np.sum(x[s] * x[t], axis=1)
    if centered:
        design = np.eye(n)[s] + np.eye(n)[t]
        products -= design @ np.linalg.lstsq(design, products)[0]
    matrix = np.zeros((n, n))
    matrix[s, t] = products
    return matrix


def phi(x, lag):
    """Their (2.4) to (2.6)."""
    n, p = x.shape
    autocovariance = sum(np.outer(x[t], x[t - lag]) for t in range(n)) / n
    eigenvalues = np.linalg.eigvalsh((autocovariance + autocovariance.T) / 2)
    return n / p * np.sum(eigenvalues**2) - p / 2


def simes(pvalues):
    return min(len(pvalues) * p / rank for rank, p in enumerate(sorted(pvalues), 1))


def john_pvalue(x, q):
    """Their section 3.1."""
    kurtosis, pvalues = np.mean(x**4) / np.mean(x**2) ** 2, []
    for start in range(q + 1):
        y = np.array([x[t : t + q + 1].ravel() for t in range(start, len(x) - q, q + 1)])
        eigenvalues = np.linalg.eigvalsh(y.T @ y / len(y))
        u = eigenvalues.var() / eigenvalues.mean() ** 2
        pvalues.append(stats.norm.sf(len(y) * u - y.shape[1], kurtosis - 2, 2))
    return simes(pvalues)


def portmanteau_traces(x, lags):
    """The traces in the statistics of Hosking and of Li and McLeod, as in their section 4."""
    x, n = x - x.mean(axis=0), len(x)
    inverse = np.linalg.inv(x.T @ x / n)
    matrices = (x[lag:].T @ x[:-lag] / n for lag in lags)
    return np.array([np.trace(c.T @ inverse @ c @ inverse) for c in matrices])
