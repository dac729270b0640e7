"""Signs that a series is not Gaussian noise, in O(n log n). None looks at its own correlations.

Each takes rows of one length from `Panel.deviations`, and says which of them show the sign.
"""

import numpy as np

from exacttables._types import Bools, Floats
from exacttables.statistics.rows import Rows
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
# A series is discrete if it takes at most so many values, each so many times on average.
_FEW_VALUES, _REPEATS = 10, 4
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
    is removed first. The squares are then judged by their variance ratio at a short and a long
    horizon, whose cube root is close to normal (Wilson and Hilferty's approximation).
    """
    if deviations.shape[1] < _SHORTEST_CLUSTERED:
        return np.zeros(len(deviations), dtype=bool)
    squares = _innovations(deviations) ** 2
    np.minimum(squares, _CAP * squares.mean(axis=1, keepdims=True), out=squares)
    squares -= squares.mean(axis=1, keepdims=True)

    n, statistic = squares.shape[1], ESTIMATORS["lo-mackinlay"]
    horizons = np.array([2, min(_LONG_HORIZON, n // 4)])
    with np.errstate(invalid="ignore"):  # Constant squares give NaN, which is no sign.
        ratios = statistic.evaluator(n, horizons)(Rows(squares))
    spread = np.sqrt(statistic.mean_and_variance(np.full(2, n), horizons)[1])[:, None] / 3
    scores = (np.cbrt(ratios) - 1 + spread**2) / spread
    return np.asarray((scores > _CLEAR_SCORE).any(axis=0))


def is_discrete(deviations: Floats) -> Bools:
    """Return whether each row is mostly one value, or takes only a few."""
    ordered, n = np.sort(deviations), deviations.shape[1]
    values = 1 + np.count_nonzero(np.diff(ordered), axis=1)
    commonest = np.count_nonzero(ordered == ordered[:, n // 2, None], axis=1)
    return np.asarray((2 * commonest > n) | (values <= min(_FEW_VALUES, n // _REPEATS)))


def is_skewed(deviations: Floats) -> Bools:
    """Return whether each row is clearly lopsided about its median, which no outlier can fake."""
    about = deviations - np.median(deviations, axis=1, keepdims=True)
    total = np.abs(about.sum(axis=1))
    clear = total > _CLEAR_SCORE * np.sqrt(np.vecdot(about, about))
    return np.asarray(clear & (total > _SKEWED * np.abs(about).sum(axis=1)))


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
