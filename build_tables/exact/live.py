"""The exact quantile curves at some (n, k), evaluated with as few integrals as will do."""

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import expit, ndtr, ndtri_exp

from exacttables._arrays import group_by
from exacttables._types import Floats, Ints
from exacttables.core.numerics.special import normal_log_density
from exacttables.core.statistics.base import ExactStatistic
from exacttables.core.tables.curves import Curves

from .stand_ins import building_law

# The curves end at a tail of 6e-13, just past the 1e-12 of the contract.
Z_END = 7.1
_SKETCH_SCORES = np.linspace(-Z_END, Z_END, 7)
# Guesses that are still off after this many corrections are left to the search for a root.
_CORRECTIONS = 4
# From this close in z, one step of Newton's method gives a quantile to the live contract.
_ONE_STEP = 1e-6


class LiveCurves:
    """Arrays of standardised x are indexed by point, and then like the normal scores z."""

    def __init__(self, statistic: ExactStatistic, points: Ints) -> None:
        self.law = building_law(statistic, points)
        self._mean, variance = statistic.mean_and_variance(*points)
        self._std = np.sqrt(variance)

    def sketch(self, z: Floats) -> Floats:
        """Return rough values of x, from a few exact quantiles and the logit of the range."""
        members, scores = self._each(_SKETCH_SCORES)
        lower, upper = self.law.lower[:, None], self.law.upper[:, None]
        x = self._search(scores, members).reshape(-1, _SKETCH_SCORES.size)
        logit = PchipInterpolator(_SKETCH_SCORES, np.log((x - lower) / (upper - x)), axis=1)
        x = lower + (upper - lower) * expit(logit(z.ravel()))
        standardized: Floats = (x - self._mean[:, None]) / self._std[:, None]
        return standardized.reshape(-1, *z.shape)

    def near(self, z: Floats, guess: Floats, leeway: Floats) -> tuple[Floats, Floats]:
        """Return points (z, x) of the curves, each within the leeway of a wanted score."""
        members, wanted = self._each(z)
        leeway = np.broadcast_to(leeway, guess.shape).ravel()
        x, found = guess.flatten(), np.full(guess.size, np.nan)
        far = np.arange(guess.size)
        for _ in range(_CORRECTIONS):
            found[far] = self._scores(x[far], members[far])[0]
            far = far[~(np.abs(found[far] - wanted[far]) <= leeway[far])]
            # The points found so far lie on the curve, and so make a better guess.
            for member, rows in group_by(members[far]):
                known = np.flatnonzero((members == member) & np.isfinite(found))
                scores, first = np.unique(found[known], return_index=True)
                if scores.size > 1:
                    x[far[rows]] = PchipInterpolator(scores, x[known[first]])(wanted[far[rows]])
            found[far] = np.nan
        members, found[far] = members[far], wanted[far]
        x[far] = (self._search(wanted[far], members) - self._mean[members]) / self._std[members]
        return found.reshape(guess.shape), x.reshape(guess.shape)

    def quantiles(self, z: Floats, fitted: Curves) -> Floats:
        """Return exact quantiles, not standardised, by correcting those of fitted curves."""
        members, wanted = self._each(z)
        x = fitted.quantile(wanted, members).value
        miss = self._scores(x, members)[0] - wanted
        x -= miss * fitted.quantile(wanted, members, slope=True).value
        x = self._mean[members] + self._std[members] * x
        if (far := ~(np.abs(miss) <= _ONE_STEP)).any():
            x[far] = self._search(wanted[far], members[far])
        return x.reshape(-1, *z.shape)

    def z_errors(self, z: Floats, x: Floats) -> tuple[Floats, Floats]:
        """Return how far from z the scores of x are, and the live error in that."""
        found, error = self._scores(x.ravel(), self._each(z)[0])
        noise = np.where(np.isfinite(found), error, np.inf).reshape(x.shape) / hazard(z)
        return np.abs(found.reshape(x.shape) - z), noise

    def _each(self, z: Floats) -> tuple[Ints, Floats]:
        """Pair every point with every score."""
        return np.arange(self._mean.size).repeat(z.size), np.tile(z.ravel(), self._mean.size)

    def _search(self, z: Floats, members: Ints) -> Floats:
        return self.law.quantile(ndtr(-np.abs(z)), z > 0, members)

    def _scores(self, x: Floats, members: Ints) -> tuple[Floats, Floats]:
        """Return the normal score of each standardised x, and the relative error of its tail."""
        tails = self.law.tails(self._mean[members] + self._std[members] * x, members)
        return np.where(tails.upper, -1, 1) * ndtri_exp(tails.log_probability), tails.error


def hazard(z: Floats) -> Floats:
    """Return the relative change in the smaller tail for a unit change in z."""
    ratio: Floats = np.exp(normal_log_density(z)) / ndtr(-np.abs(z))
    return ratio
