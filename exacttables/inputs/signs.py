"""Signs that a series is not Gaussian noise, in O(n log n).

Each takes rows of one length from `Panel.deviations`, and says which of them show the sign. Those
behind a caution must seldom cry wolf. `may_cluster` and `is_unlike_gaussian` only choose a
simulation, which costs little if it was not needed, so they act on far less.
"""

import numpy as np

from exacttables._types import Bools, Floats
from exacttables.statistics.rows import Rows
from exacttables.statistics.shape import few_dominate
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
# The mean less the median, over the mean distance from the median, is 0.44 for exponential noise.
_SKEWED = 0.3


def has_heavy_tails(deviations: Floats) -> Bools:
    """Return whether each row of `Panel.deviations` has a very high kurtosis."""
    squares = deviations**2
    heavy: Bools = np.vecdot(squares, squares) / squares.shape[1] > (
        _HEAVY_KURTOSIS * squares.mean(axis=1) ** 2
    )
    return heavy


def has_clustering(deviations: Floats) -> Bools:
    """Return whether the squares of each row of `Panel.deviations` are clearly autocorrelated.

    A correlated series has correlated squares even at a constant volatility, so an autoregression
    is removed first.
    """
    if deviations.shape[1] < _SHORTEST_CLUSTERED:
        return np.zeros(len(deviations), dtype=bool)
    scores = _clustering_scores(_innovations(deviations), _moving_share(deviations))
    return np.asarray((scores > _CLEAR_SCORE).any(axis=0))


def may_cluster(deviations: Floats) -> Bools:
    """Return whether each row's distances from its median cluster, and it has signs to flip."""
    if deviations.shape[1] < _SHORTEST_SUSPECTED:
        return np.zeros(len(deviations), dtype=bool)
    about = _about_median(deviations)
    scores = _clustering_scores(about)
    return np.asarray((scores > _SUSPECT_SCORES).any(axis=0) & _has_signs(about))


def is_thin(deviations: Floats) -> Bools:
    """Return whether each row often stays at its median, and otherwise moves by any amount."""
    about = _about_median(deviations)
    moves = np.count_nonzero(about, axis=1)
    thin = (moves <= _THIN * about.shape[1]) & _has_signs(about)
    values = np.count_nonzero(np.diff(np.sort(about[thin])), axis=1)
    thin[thin] = (values > _FEW_VALUES) & (2 * values > moves[thin])
    return np.asarray(thin)


def is_mostly_still(deviations: Floats) -> Bools:
    """Return whether most of each row's values equal its median."""
    return np.asarray(2 * np.count_nonzero(_about_median(deviations), axis=1) < deviations.shape[1])


def is_one_sided(deviations: Floats) -> Bools:
    """Return whether each row is discrete, with too few values on one side of its median."""
    about = _about_median(deviations)
    return is_discrete(deviations) & ~_has_signs(about)


def is_sparse(deviations: Floats) -> Bools:
    """Return whether each row is discrete, and a few rare values carry most of its variance."""
    return is_discrete(deviations) & has_heavy_tails(deviations) & few_dominate(deviations**2)


def is_unlike_gaussian(deviations: Floats) -> Bools:
    """Return whether each row's skewness or kurtosis is high for Gaussian noise of its length."""
    n = deviations.shape[1]
    z = deviations / np.sqrt(np.vecdot(deviations, deviations) / n)[:, None]
    squares = z**2
    skewness, excess = np.vecdot(squares, z) / n, np.vecdot(squares, squares) / n - 3
    return np.asarray(n * (skewness**2 / 6 + excess.clip(0) ** 2 / 24) > _SUSPECT_SHAPE)


def is_discrete(deviations: Floats) -> Bools:
    """Return whether each row is mostly one value, or takes only a few."""
    ordered, n = np.sort(deviations), deviations.shape[1]
    values = 1 + np.count_nonzero(np.diff(ordered), axis=1)
    commonest = np.count_nonzero(ordered == ordered[:, n // 2, None], axis=1)
    return np.asarray((2 * commonest > n) | (values <= min(_FEW_VALUES, n // _REPEATS)))


def is_skewed(deviations: Floats) -> Bools:
    """Return whether each row is clearly lopsided about its median, which no outlier can fake."""
    about = _about_median(deviations)
    total = np.abs(about.sum(axis=1))
    clear = total > _CLEAR_SCORE * np.sqrt(np.vecdot(about, about))
    return np.asarray(clear & (total > _SKEWED * np.abs(about).sum(axis=1)))


def _about_median(deviations: Floats) -> Floats:
    about: Floats = deviations - np.median(deviations, axis=1, keepdims=True)
    return about


def _has_signs(about: Floats) -> Bools:
    """Return whether each row has enough values on both sides of 0 for their signs to tell."""
    sides = np.sort([np.count_nonzero(side, axis=1) for side in (about > 0, about < 0)], axis=0)
    return np.asarray(_MOST_LOPSIDED * sides[0] > sides[1])


def _moving_share(deviations: Floats) -> Floats:
    """Return the share of each thin row that is off its median, or else 1, as a column."""
    share = np.mean(_about_median(deviations) != 0, axis=1, keepdims=True)
    return np.where(is_thin(deviations)[:, None], share, 1)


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
