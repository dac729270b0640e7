"""Counts the partial autocorrelations of each series at every lag."""

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.statistics.partial_autocorrelation import PartialAutocorrelationStatistic
from exacttables.core.statistics.rows import autocorrelations_by_transform, centered

from ..cells import Bins, SimulatedCell

# sqrt(n) times the statistic is counted this far each way, which leaves out less than 1e-9.
_RANGE = 6.5
# A bin is 1/150 of a standard deviation or so. Below n = 10 the range ends near, so it is finer.
_BINS, _FINE_BINS = 1 << 11, 1 << 15
# A lag is counted with one more neighbour on each side for every so many observations. The variance
# is so nearly linear in k across such a window that a quantile moves by less than 1e-4 of itself.
_N_PER_NEIGHBOUR = 128
# Seconds for each value of a series, and the n at which the recursion costs as much again.
_VALUE_COST, _N_AT_EQUAL_COST = 2.8e-8, 200
# A cell costs as much as drawing this many values, or some three seconds.
_CELL_VALUES = 100_000_000


class PartialAutocorrelationCell(SimulatedCell):
    """In a long series, near lags of one parity have almost one law, and are counted together."""

    table = PartialAutocorrelationStatistic.name
    statistics, least_rows = (table,), 64

    @staticmethod
    def most_replicates(n: int) -> int:
        return max(_CELL_VALUES // (n + n * n // _N_AT_EQUAL_COST), 1)

    @property
    def lags(self) -> Ints:
        return self._windows[:, self._windows.shape[1] // 2]

    @property
    def draws(self) -> int:
        return self.replicates * int(self._windows.shape[1])

    @property
    def cost(self) -> float:
        return self.replicates * _VALUE_COST * self.n * (1 + self.n / _N_AT_EQUAL_COST)

    def bins(self) -> Bins:
        count, windows = _FINE_BINS if self.n < 10 else _BINS, self._windows
        stretch = np.float32(self.n**0.5 * count / (2 * _RANGE))

        def place(noise: Floats) -> Ints:
            deviations = centered(noise)
            partial = schur_recursion(autocorrelations_by_transform(deviations, self.n // 2).T)
            values = partial[windows - 1].reshape(len(windows), -1)
            bins: Ints = (values * stretch + count // 2).clip(0, count - 1).astype(np.int32)
            return bins

        units = np.full((1, len(windows)), self.n**-0.5)
        return Bins(units, np.linspace(-_RANGE, _RANGE, count + 1), 0, place)

    @property
    def _windows(self) -> Ints:
        """The lags that are counted together, in rows. No lag is in two, and the last is n/2."""
        last = self.n // 2
        if self.role == "whole" or self.n < _N_PER_NEIGHBOUR:
            return np.arange(2, last + 1)[:, None]
        width = 2 * (self.n // _N_PER_NEIGHBOUR) + 1
        lags = np.arange(2 + (last - 1) % (2 * width), last + 1)
        return lags.reshape(-1, width, 2).transpose(0, 2, 1).reshape(-1, width)


def schur_recursion(r: Floats) -> Floats:
    """Return the partial autocorrelations that follow from r_1 to r_m, by lag and series.

    It carries the covariances of the series with the forward and backward errors of prediction.
    Unlike Durbin's recursion it takes no inner products, so it is quick across many series, and
    stable in single precision.
    """
    forward = np.array(r, order="C")
    backward = np.vstack([np.ones_like(forward[:1]), forward[:-1]])
    for k in range(len(r)):
        forward[k] /= backward[0]
        ahead, behind = forward[k + 1 :], backward[: len(r) - k]
        explained = forward[k] * behind[1:]
        behind[0] *= 1 - forward[k] ** 2
        behind[1:] -= forward[k] * ahead
        ahead -= explained
    return forward
