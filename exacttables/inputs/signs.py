"""Signs that a series is not Gaussian noise, in O(n log n).

Those behind a caution must seldom cry wolf. `may_cluster` and `is_unlike_gaussian` only choose a
simulation, which costs little if it was not needed, so they act on far less.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from exacttables._arrays import group_by
from exacttables._types import Bools, Floats, Ints
from exacttables.inputs.panel import Panel
from exacttables.statistics.rows import Rows
from exacttables.statistics.shape import few_dominate, has_two_values, is_skewed, moves
from exacttables.statistics.variance_ratio import ESTIMATORS

# At its worst n, near 20, Gaussian noise has a higher sample kurtosis once in a thousand times.
_HEAVY_KURTOSIS = 7
# A shorter series cannot show clustering clearly.
_SHORTEST_CLUSTERED = 30
# The filter spans a year of months, and the longer horizon a month of trading days.
_FILTER_LAGS, _LONG_HORIZON = 12, 20
# Squares are capped at this multiple of their mean, so that one outlier neither hides clustering
# nor passes for it.
_CAP = 4
# A normal score that noise exceeds once in 2,000 times, at each of two horizons.
_CLEAR_SCORE = 3.3
# One Gaussian series in ten exceeds one of these, at the short horizon or the long. With higher
# ones, so much GARCH at n = 100 goes unseen that a 5% test has a size above 6%.
_SUSPECT_SCORES = np.array([[2.3], [1.3]])
_SHORTEST_SUSPECTED = 20
# Signs say little if one side of the median has this many times the values of the other.
_MOST_LOPSIDED = 3
# Jarque and Bera's statistic, without light tails, exceeds this for 2 or 3 Gaussian series in 100.
_SUSPECT_SHAPE = 7
# A series is discrete if it takes at most so many values, each so many times on average.
_FEW_VALUES, _REPEATS = 10, 4
# Returns are thin if no more than this share of them move.
_THIN = 2 / 3
# "A few" values are one in 40, and at most 5.
_ROWS_PER_OUTLIER, _MOST_OUTLIERS = 40, 5


class Signs:
    """Which of a panel's series show each sign. Those in ``members`` must be of one length."""

    def __init__(self, panel: Panel, members: Ints | slice = slice(None)) -> None:
        self._n = panel.n[members].item(0)
        self._values = panel.values[members, : self._n]
        self._deviations = panel.deviations()[members, : self._n]

    @cached_property
    def has_heavy_tails(self) -> Bools:
        """Whether the kurtosis is very high."""
        squares = self._deviations**2
        fourth = np.vecdot(squares, squares) / self._n
        return np.asarray(fourth > _HEAVY_KURTOSIS * squares.mean(axis=1) ** 2)

    @property
    def has_clustering(self) -> Bools:
        """Whether the squares are clearly autocorrelated.

        A correlated series has correlated squares even at a constant volatility, so an
        autoregression is removed first.
        """
        if self._n < _SHORTEST_CLUSTERED:
            return np.zeros(len(self._deviations), dtype=bool)
        moving = np.where(self.is_thin, self._moves / self._n, 1)[:, None]
        scores = _clustering_scores(_innovations(self._deviations), moving)
        return np.asarray((scores > _CLEAR_SCORE).any(axis=0))

    @property
    def may_cluster(self) -> Bools:
        """Whether the distances from the median cluster. With two values, that is correlation."""
        if self._n < _SHORTEST_SUSPECTED:
            return np.zeros(len(self._deviations), dtype=bool)
        scores = _clustering_scores(self._about_median)
        return np.asarray((scores > _SUSPECT_SCORES).any(axis=0) & (self._distinct > 2))

    @cached_property
    def is_thin(self) -> Bools:
        """Whether a row often stays at its median, and otherwise moves by any amount."""
        others = self._distinct - 1
        is_varied = (others > _FEW_VALUES) & (2 * others > self._moves)
        return np.asarray((self._moves <= _THIN * self._n) & self._has_signs & is_varied)

    @property
    def is_mostly_still(self) -> Bools:
        """Whether most values equal the median."""
        return 2 * self._moves < self._n

    @property
    def is_discrete(self) -> Bools:
        """Whether a row is mostly one value, or takes only a few."""
        return self.is_mostly_still | (self._distinct <= min(_FEW_VALUES, self._n // _REPEATS))

    @property
    def has_few_values(self) -> Bools:
        """Whether a row is discrete with at most 10 distinct values, as small counts are."""
        return self.is_discrete & (self._distinct <= _FEW_VALUES)

    @property
    def is_one_sided(self) -> Bools:
        """Whether a row is discrete, with too few values on one side of its median."""
        return self.is_discrete & ~self._has_signs

    @property
    def is_sparse(self) -> Bools:
        """Whether a row is discrete, and a few rare values carry most of its variance."""
        return self.is_discrete & self.has_heavy_tails & few_dominate(self._deviations**2)

    @property
    def is_two_valued(self) -> Bools:
        """Whether a row takes two values, and each of them often."""
        return has_two_values(self._deviations)

    @property
    def is_unlike_gaussian(self) -> Bools:
        """Whether the skewness or the kurtosis is high for Gaussian noise of this length."""
        x, n = self._deviations, self._n
        z = x / np.sqrt(np.vecdot(x, x) / n)[:, None]
        squares = z**2
        skewness, excess = np.vecdot(squares, z) / n, np.vecdot(squares, squares) / n - 3
        return np.asarray(n * (skewness**2 / 6 + excess.clip(0) ** 2 / 24) > _SUSPECT_SHAPE)

    @property
    def has_outliers(self) -> Bools:
        """Whether a few values of a continuous series carry most of its variance."""
        count = min(max(self._n // _ROWS_PER_OUTLIER, 1), _MOST_OUTLIERS)
        squares = self._deviations**2
        largest = np.partition(squares, -count)[:, -count:].sum(axis=1)
        return np.asarray(
            (2 * largest > squares.sum(axis=1)) & self.has_heavy_tails & ~self.has_few_values
        )

    @cached_property
    def is_skewed(self) -> Bools:
        """Whether a row is clearly lopsided about its median."""
        return is_skewed(self._about_median)

    @cached_property
    def _about_median(self) -> Floats:
        about: Floats = self._deviations - np.median(self._deviations, axis=1, keepdims=True)
        return about

    @cached_property
    def _distinct(self) -> Ints:
        return np.asarray(1 + np.count_nonzero(np.diff(np.sort(self._deviations)), axis=1))

    @cached_property
    def _sides(self) -> Ints:
        """How many values are above the median, and how many below."""
        return moves(self._about_median)

    @property
    def _moves(self) -> Ints:
        return np.asarray(self._sides.sum(axis=0))

    @property
    def _has_signs(self) -> Bools:
        """Whether there are enough values on both sides of the median for their signs to tell."""
        return np.asarray(_MOST_LOPSIDED * self._sides.min(axis=0) > self._sides.max(axis=0))


def by_length(panel: Panel) -> Iterator[tuple[Ints, Signs]]:
    """Yield the series of each length, with their signs."""
    for _, members in group_by(panel.n):
        yield members, Signs(panel, members)


def _clustering_scores(deviations: Floats, moving: Floats | float = 1) -> Floats:
    """Return normal scores for the variance ratio of the squares, at a short and a long horizon.

    Its cube root is close to normal (Wilson and Hilferty's approximation). The cap is set by the
    share of each row that is ``moving``.
    """
    squares = deviations**2
    np.minimum(squares, _CAP * squares.mean(axis=1, keepdims=True) / moving, out=squares)
    squares -= squares.mean(axis=1, keepdims=True)

    n, statistic = squares.shape[1], ESTIMATORS["lo-mackinlay"]
    horizons = np.array([2, min(_LONG_HORIZON, n // 4)])
    with np.errstate(invalid="ignore"):  # Constant squares give NaN, which is no sign.
        ratios = statistic.evaluator(n, horizons)(Rows(squares))
    spread = np.sqrt(statistic.mean_and_variance(np.full(2, n), horizons)[1])[:, None] / 3
    scores: Floats = (np.cbrt(ratios) - 1 + spread**2) / spread
    return scores


def _innovations(deviations: Floats) -> Floats:
    """Return the residuals of each row's Yule-Walker autoregression."""
    n = deviations.shape[1]
    lags = np.arange(1, min(_FILTER_LAGS, n // 10) + 1)
    r = np.insert(Rows(deviations).autocorrelations(lags).T, 0, 1, axis=1)
    coefficients = np.linalg.solve(r[:, np.abs(lags[:, None] - lags)], r[:, 1:, None])
    residuals = deviations[:, lags.size :].copy()
    for lag in lags:
        residuals -= coefficients[:, lag - 1] * deviations[:, lags.size - lag : n - lag]
    return residuals
