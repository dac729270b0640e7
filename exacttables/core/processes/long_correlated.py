"""Ratios for a long stationary series, from the eigenvalues for a few short ones.

Once n is well beyond the lags of the statistic and the memory of the process, the log of the
determinant behind a probability is a n + b + c / n + ..., where only the mean gives the last terms
(Szegő's strong limit theorem). So it is a weighted sum of those for short series, and the form has
their eigenvalues, with multiplicities of either sign.
"""

import math
from collections.abc import Sequence

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.live.inversion.ratio import Ratio
from exacttables.core.live.inversion.saddle import Saddle
from exacttables.core.live.inversion.spectrum import ChiSquareSums
from exacttables.core.numerics.special import EPSILON
from exacttables.core.processes.correlated import CorrelatedRatio

# The two extrapolations are compared this many widths above the saddle point.
_HEIGHT = 2


class LongCorrelatedRatio(Ratio):
    """One ratio of n values, whose cost does not depend on n.

    ``short`` holds the same ratio for series of the increasing ``sizes``. Its error is taken from
    the extrapolation that leaves out the longest of them.
    """

    def __init__(self, n: int, sizes: Ints, short: Sequence[CorrelatedRatio]) -> None:
        # The true range is a little wider, but what lies outside this one has no probability.
        self._short, self.lower, self.upper = short, short[0].lower, short[0].upper
        shares, rougher = _shares(n, sizes), np.r_[_shares(n, sizes[:-1]), 0]
        self._multiplicities, self._changes = (
            x.repeat(sizes - 1) for x in (shares, shares - rougher)
        )
        totals = shares * [each.total for each in short]
        self.location = totals @ np.array([each.location for each in short]) / totals.sum()
        variance = 2 * self._weights(self.location.item()) ** 2 @ self._multiplicities
        self.scale = np.array([math.sqrt(variance) / totals.sum()])

    def form_at(self, c: Floats, members: Ints) -> ChiSquareSums:
        weights = np.array([self._weights(value) for value in c.tolist()])
        return _Extrapolated(weights, self._multiplicities, self._changes)

    def log_density(self, x: Floats, members: Ints) -> Floats:
        raise self._lacks("density")

    def _lacks(self, what: str) -> ValueError:
        return ValueError(
            f"under a process, so long a series has only probabilities and quantiles, and no {what}"
        )

    def _weights(self, c: float) -> Floats:
        return np.concatenate([each.eigenvalues(c) for each in self._short])


class _Extrapolated(ChiSquareSums):
    def __init__(self, weights: Floats, multiplicities: Floats, changes: Floats) -> None:
        super().__init__(weights, multiplicities, 4 * EPSILON * np.abs(weights).max())
        self._changes = changes

    def noise(self, saddle: Saddle) -> Floats:
        t = saddle.point + 1j * _HEIGHT * saddle.width
        change = np.log(1 - t[:, None] * self._doubled) @ self._changes / 2
        noise: Floats = super().noise(saddle) + np.abs(change)
        return noise


def _shares(n: int, sizes: Ints) -> Floats:
    """Return the weights on values at these sizes that give a n + b + c / n + ... at n."""
    powers = 1.0 - np.arange(sizes.size)
    shares: Floats = np.linalg.solve(
        (sizes / sizes[0]) ** powers[:, None], (n / sizes[0]) ** powers
    )
    return shares
