"""The Durbin-Watson p-value against dense eigenvalues."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import null_space

import exacttables as et
from benchmarks.measuring import Figure
from exacttables.core.numerics.lag_polynomials import filtered


def run() -> Iterator[Figure]:
    """Yield the largest relative error over regressors, lags and both tails down to 1e-300."""
    rng = np.random.default_rng(0)
    for n in (20, 200, 1000):
        t = np.arange(n)
        designs = (
            np.vander(t / n, 4),
            rng.normal(size=(n, 10)).cumsum(axis=0),
            np.column_stack([np.eye(4)[t % 4], t]),
        )
        found, expected = [], []
        for exog in designs:
            free = null_space(exog.T)
            for lag in (1, 4, n // 3, n - 2):
                differences = free[lag:] - free[:-lag]
                dense = et.QuadraticFormRatio(differences.T @ differences)
                errors = [
                    filtered(rng.normal(size=n), np.ones(1), np.r_[1, np.zeros(lag - 1), -phi])
                    for phi in (-0.85, -0.5, -0.1, 0, 0.1, 0.5, 0.85)
                ]
                result = et.durbin_watson_test(free @ (errors @ free).T, exog, lag=lag)
                found.append(result.pvalue)
                expected.append(dense.pvalue(result.statistic))
        kept = np.array(expected) > 1e-300
        ours, theirs = np.array(found)[kept], np.array(expected)[kept]
        yield Figure(
            f"Largest relative error at n = {n:,}",
            np.abs(ours / theirs - 1).max(),
            at_most=1e-9,
            note=f"{ours.size} p-values, down to {theirs.min():.0e}",
        )
