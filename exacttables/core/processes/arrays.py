"""Processes given as a vector of autocovariances or as a covariance matrix, and their checks."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _conversion
from exacttables._types import Floats, Ints
from exacttables.core.processes.parametric import Process, finite

# A covariance matrix of this size takes 200 MB, and a probability up to half a minute.
LARGEST_N = 5_000
# The two triangles of a matrix may differ by this much, as correlations. An inverse leaves less.
_ASYMMETRY = 1e-9

ProcessLike: TypeAlias = "Process | ArrayLike"


@dataclass(frozen=True, eq=False, repr=False)
class _Autocovariances(Process):
    """A stationary process with the given autocovariances from lag 0, and zeros beyond."""

    values: Floats

    def __repr__(self) -> str:
        return f"<autocovariances to lag {self.values.size - 1:,}>"

    def _autocorrelation(self, lags: Ints) -> Floats:
        correlations: Floats = np.r_[self.values, 0][np.minimum(lags, self.values.size)]
        return correlations / float(self.values[0])


@dataclass(frozen=True, eq=False, repr=False)
class _CovarianceMatrix(Process):
    """Any process of a fixed length. Its variances and covariances are averaged over time."""

    values: Floats
    """Scaled so that no sum overflows."""

    def __repr__(self) -> str:
        return f"<covariance matrix of size {len(self.values):,}>"

    @property
    def _longest_lag(self) -> int:
        return len(self.values) - 1

    def _autocorrelation(self, lags: Ints) -> Floats:
        means: Floats = np.array([self.values.diagonal(lag).mean() for lag in lags.tolist()])
        return means / float(self.values.diagonal().mean())

    def _variance_ratio(self, horizons: Ints) -> Floats:
        totals = np.pad(self.values.cumsum(axis=0).cumsum(axis=1), (1, 0))
        ends = totals.diagonal()
        sums = [(ends[k:] + ends[:-k] - 2 * totals.diagonal(k)).mean() for k in horizons.tolist()]
        ratios: Floats = np.array(sums) / (horizons * self.values.diagonal().mean())
        return ratios

    def _matrix(self, n: int) -> Floats:
        return self.values


def read_process(process: ProcessLike, n: Ints, largest_n: float = LARGEST_N) -> Process:
    """Return what a user gave as the process for series of these lengths, or say what is wrong.

    Whether an array is positive definite shows only when it is decomposed.
    """
    if (n > largest_n).any():
        raise ValueError(f"under a process, n must be at most {largest_n:,}; got {n.max():,}")
    if isinstance(process, _CovarianceMatrix):
        process = process.values
    if isinstance(process, Process):
        return process

    shape = _conversion.as_array("process", process).shape
    if not shape:
        raise TypeError(
            "process must be an ARMA, a MeanRevertingPrice, a vector of autocovariances or a "
            f"covariance matrix; got {type(process).__name__} {process!r:.40}"
        )
    if len(shape) == 1:
        return _read_autocovariances(finite("the autocovariances", process))
    if len(shape) > 2 or shape[0] != shape[1]:
        raise ValueError(f"the covariance matrix must be square, of size n; got shape {shape}")
    if shape[0] > LARGEST_N:
        raise ValueError(f"a covariance matrix must be of size at most {LARGEST_N:,}; got {shape}")
    if (wrong := n != shape[0]).any():
        raise ValueError(
            f"the covariance matrix must be of size n = {n[wrong][0]:,}; got size {shape[0]:,}"
        )
    return _read_matrix(finite("the covariance matrix", process))


def _read_autocovariances(values: Floats) -> Process:
    if not values.size:
        raise ValueError("the vector of autocovariances is empty; it must start with the variance")
    if (wrong := np.r_[values[0] <= 0, np.abs(values[1:]) >= values[0]]).any():
        lag = int(wrong.argmax())
        raise ValueError(
            f"the autocovariances are not positive definite: the first is the variance, which must "
            f"be positive and exceed the others in size; got {values[lag]:g} at lag {lag}. For "
            "changing variances, pass np.diag(variances)"
        )
    return _Autocovariances(values.copy())


def _read_matrix(matrix: Floats) -> Process:
    if (wrong := matrix.diagonal() <= 0).any():
        i = int(wrong.argmax())
        raise ValueError(
            f"the covariance matrix is not positive definite: the variance at [{i}, {i}] is "
            f"{matrix[i, i]:g}"
        )
    scaled = np.ldexp(matrix, -np.frexp(np.abs(matrix).max())[1])
    spread = np.sqrt(scaled.diagonal())
    if (wrong := np.abs(scaled - scaled.T) > _ASYMMETRY * spread * spread[:, None]).any():
        i, j = divmod(int(wrong.argmax()), len(matrix))
        raise ValueError(
            f"the covariance matrix is not symmetric: it has {matrix[i, j]} at [{i}, {j}] and "
            f"{matrix[j, i]} at [{j}, {i}]"
        )
    return _CovarianceMatrix((scaled + scaled.T) / 2)
