"""The features of a series that speak against a null hypothesis, each worked out once.

`analysis.rules` says what follows from them. None depends on the units or the sign of a series, and
each costs O(n log n). A feature behind a caution must seldom show in Gaussian noise. `may_cluster`
and `is_unlike_gaussian` only choose a simulation, which costs little if it was not needed, so they
act on far less evidence.

`python -m benchmarks accuracy cautions` measures how often each shows, in Gaussian noise and in the
data that it is for. `accuracy check_size` measures the effect on `check`.
"""

from functools import cached_property

import numpy as np

from exacttables._types import Bools, Floats, Ints
from exacttables.core.numerics.projection import rescaled
from exacttables.core.statistics.rows import Rows, centered
from exacttables.core.statistics.variance_ratio import ESTIMATORS

# A normal score that is exceeded once in 2,000 times.
_CLEAR_SCORE = 3.3
# Values are equal but for rounding if they differ by less than this share of their range.
_SAME_VALUE = 1e-9

# A series is discrete if it takes at most 10 values, each at least 4 times on average.
_FEW_VALUES, _REPEATS = 10, 4
# Two values are both common from 15 of each. Fair coins give 15 of one sign once in 16,000 times.
_LEAST_OF_EACH = 15
# A discrete series is one-sided if one side of its centre has 3 times the values of the other.
_ONE_SIDED = 3

# The mean less the median, over the mean distance from the median, is 0 for symmetric noise and
# 0.44 for exponential noise. A series is skewed from 0.3, if chance cannot explain that.
_SKEWED = 0.3
# Fair coins put the 9 farthest values on one side once in 256 times.
_CLEAR_RUN = 9
# At its worst n, near 20, Gaussian noise has a sample kurtosis above 7 once in 1,000 times.
_HEAVY_KURTOSIS = 7
# Jarque and Bera's statistic, without light tails, exceeds 7 for 2 or 3 Gaussian series in 100.
_SUSPECT_SHAPE = 7
# If j values make half of the variance, about j^2 / n pairs of them meet at a lag. From 10 pairs,
# their products add up to something like a normal value.
_LEAST_PAIRS = 10
# Spikes put 99% of the squares on one side of the centre. Lognormal noise puts about 97% there.
_ONE_WAY = 0.99
# Fair coins give 5 values one sign once in 16 times, so sign flips find no pattern in so few.
_MOST_OUTLIERS = 5

# Squares are capped at 4 times their mean, so that one outlier neither hides clustering nor passes
# for it. Their variance ratio is taken at horizon 2, and at 20, a month of trading days.
_CAP, _LONG_HORIZON = 4, 20
# One Gaussian series in ten exceeds one of these scores, at the short horizon or the long. With
# higher ones, so much GARCH at n = 100 goes unseen that a 5% test has a size above 6%.
_SUSPECT_SCORES = np.array([[2.3], [1.3]])
# The least n at which clustering may be suspected, and the least at which it can be clear.
_SHORTEST_SUSPECTED, _SHORTEST_CLEAR = 20, 30
# The order of the autoregression that is removed first: a year of months, but at most n/10.
_FILTER_LAGS = 12


class Features:
    """Which of some series of one length show each feature. ``rows`` has a series in each row."""

    def __init__(self, rows: Floats) -> None:
        self._rows, self._n = rows, rows.shape[1]

    @cached_property
    def centre(self) -> Floats:
        """The value about which each series has its signs, as a column.

        That is the median, since with heavy tails the mean is far from most values. A series of two
        common values, such as up and down moves, has its centre half way between them.
        """
        middle = self._sorted[:, [(self._n - 1) // 2, self._n // 2]].mean(axis=1)
        between = self._sorted[:, [0, -1]].mean(axis=1)
        return np.asarray(np.where(self.has_two_values, between, middle)[:, None])

    @cached_property
    def has_two_values(self) -> Bools:
        """Whether a series takes just two values, both of them common."""
        lowest, highest = self._sorted[:, :1], self._sorted[:, -1:]
        near = _SAME_VALUE * (highest - lowest)
        low, high = (self._rows <= lowest + near).sum(1), (self._rows >= highest - near).sum(1)
        return np.asarray((low + high == self._n) & (np.minimum(low, high) >= _LEAST_OF_EACH))

    @cached_property
    def about_centre(self) -> Floats:
        """Each series less its `centre`, in units in which no square overflows or vanishes."""
        return rescaled((self._rows - self.centre).T).T

    @cached_property
    def sides(self) -> Ints:
        """How many values are above the centre by more than rounding, and how many below."""
        about = self.about_centre
        near = _SAME_VALUE * np.ptp(about, axis=1, keepdims=True)
        return np.asarray(np.count_nonzero([about > near, about < -near], axis=2))

    @cached_property
    def distinct(self) -> Ints:
        """The number of distinct values."""
        near = _SAME_VALUE * (self._sorted[:, -1:] - self._sorted[:, :1])
        return np.asarray(1 + np.count_nonzero(np.diff(self._sorted) > near, axis=1))

    @property
    def is_discrete(self) -> Bools:
        """Whether a series is mostly one value, or takes only a few."""
        is_mostly_one = 2 * self.sides.sum(axis=0) < self._n
        return np.asarray(is_mostly_one | (self.distinct <= min(_FEW_VALUES, self._n // _REPEATS)))

    @property
    def has_few_values(self) -> Bools:
        """Whether a series is discrete with at most 10 distinct values, as small counts are."""
        return self.is_discrete & (self.distinct <= _FEW_VALUES)

    @property
    def is_one_sided(self) -> Bools:
        """Whether a series is discrete, with few values on one side of its centre."""
        fewer, more = np.sort(self.sides, axis=0)
        return np.asarray(self.is_discrete & (_ONE_SIDED * fewer <= more))

    @cached_property
    def is_skewed(self) -> Bools:
        """Whether the mean is clearly off the centre, in a way that no single outlier can fake."""
        total = self.about_centre.sum(axis=1)
        skewed = np.abs(total) > _SKEWED * np.abs(self.about_centre).sum(axis=1)
        rows = self.about_centre[skewed] * np.sign(total[skewed, None])
        # A heavy tail hides its own skew from a sum, but not from a count.
        run = np.count_nonzero(rows > np.abs(rows.min(axis=1, keepdims=True)), axis=1)
        is_clear = rows.sum(axis=1) > _CLEAR_SCORE * np.sqrt(np.vecdot(rows, rows))
        skewed[skewed] = is_clear | (run >= _CLEAR_RUN)
        return np.asarray(skewed)

    @property
    def has_heavy_tails(self) -> Bools:
        """Whether the kurtosis is very high."""
        return np.asarray(self._moments[1] > _HEAVY_KURTOSIS)

    @property
    def is_unlike_gaussian(self) -> Bools:
        """Whether the skewness or the kurtosis is high for Gaussian noise of this length."""
        skewness, kurtosis = self._moments
        statistic = self._n * (skewness**2 / 6 + (kurtosis - 3).clip(0) ** 2 / 24)
        return np.asarray(statistic > _SUSPECT_SHAPE)

    @property
    def few_dominate(self) -> Bools:
        """Whether an autocorrelation rests on a few large products, and so is far from normal."""
        return np.asarray(self._half_of_variance**2 < _LEAST_PAIRS * self._n)

    @property
    def is_sparse(self) -> Bools:
        """Whether a series is discrete, and a few rare values carry most of its variance."""
        return self.is_discrete & self.has_heavy_tails & self.few_dominate

    @property
    def has_outliers(self) -> Bools:
        """Whether a few values of a continuous series carry most of its variance."""
        are_few = self._half_of_variance <= _MOST_OUTLIERS
        return np.asarray(are_few & self.has_heavy_tails & ~self.has_few_values)

    @property
    def has_spikes(self) -> Bools:
        """Whether a few values on one side carry most of the variance of a continuous series."""
        upward = np.maximum(self.about_centre, 0) ** 2
        share = upward.sum(axis=1) / np.vecdot(self.about_centre, self.about_centre)
        is_one_way = np.abs(share - 0.5) > _ONE_WAY - 0.5
        return np.asarray(is_one_way & self.has_heavy_tails & self.few_dominate & ~self.is_discrete)

    @property
    def has_leverage(self) -> Bools:
        """Whether the sign of a value clearly foretells a change in the volatility.

        The 20 values after each are compared with the 20 before it, in units of them all.
        """
        span, about = min(_LONG_HORIZON, self._n // 4), self.about_centre
        totals = np.abs(about).cumsum(axis=1)
        sums, own = totals[:, span:] - totals[:, :-span], about[:, span + 1 : -span]
        before, after = sums[:, : -span - 1], sums[:, span + 1 :]
        products = own * (after - before) / (before + np.abs(own) + after + _SAME_VALUE) ** 2
        return np.asarray(
            products.sum(axis=1) ** 2 > _CLEAR_SCORE**2 * np.vecdot(products, products)
        )

    @cached_property
    def may_cluster(self) -> Bools:
        """Whether large distances from the centre seem to come together.

        Sign flips leave those distances as they are, so choosing sign flips on this evidence does
        not bias them. With only two values, clustering is the correlation itself.
        """
        if self._n < _SHORTEST_SUSPECTED:
            return np.zeros(len(self._rows), dtype=bool)
        scores = self._clustering(self.about_centre)
        return np.asarray((scores > _SUSPECT_SCORES).any(axis=0) & (self.distinct > 2))

    @cached_property
    def has_clustering(self) -> Bools:
        """Whether the squares are clearly autocorrelated.

        A correlated series has correlated squares even at a constant volatility, so a Yule-Walker
        autoregression is removed first.
        """
        if self._n < _SHORTEST_CLEAR:
            return np.zeros(len(self._rows), dtype=bool)
        x, lags = centered(self._rows), np.arange(1, min(_FILTER_LAGS, self._n // 10) + 1)
        r = np.insert(Rows(x).autocorrelations(lags).T, 0, 1, axis=1)
        coefficients = np.linalg.solve(r[:, np.abs(lags[:, None] - lags)], r[:, 1:, None])
        residuals = x[:, lags.size :].copy()
        for lag in lags:
            residuals -= coefficients[:, lag - 1] * x[:, lags.size - lag : self._n - lag]
        clear = (self._clustering(residuals) > _CLEAR_SCORE).any(axis=0)
        return np.asarray(clear & ~self.is_one_sided)

    def _clustering(self, rows: Floats) -> Floats:
        """Return normal scores for the variance ratio of the capped squares, at the two horizons.

        Its cube root is close to normal (Wilson and Hilferty's approximation). The cap is relative
        to the values that are off the centre, which in thinly traded returns are few.
        """
        squares, n, statistic = rows**2, rows.shape[1], ESTIMATORS["lo-mackinlay"]
        cap = _CAP * squares.mean(axis=1) * self._n / self.sides.sum(axis=0)
        capped = np.minimum(squares, cap[:, None])
        horizons = np.array([2, min(_LONG_HORIZON, n // 4)])
        with np.errstate(invalid="ignore"):  # Constant squares give NaN, which is no evidence.
            ratios = statistic.evaluator(n, horizons)(Rows(centered(capped)))
        spread = np.sqrt(statistic.mean_and_variance(np.full(2, n), horizons)[1])[:, None] / 3
        scores: Floats = (np.cbrt(ratios) - 1 + spread**2) / spread
        return scores

    @cached_property
    def _sorted(self) -> Floats:
        return np.sort(self._rows)

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        """The skewness and the kurtosis."""
        x = centered(self._rows)
        squares = x**2
        variance = squares.mean(axis=1)
        third, fourth = np.vecdot(squares, x) / self._n, np.vecdot(squares, squares) / self._n
        return third / variance**1.5, fourth / variance**2

    @cached_property
    def _half_of_variance(self) -> Ints:
        """How many of the largest squared deviations it takes to make half of their sum."""
        totals = np.sort(centered(self._rows) ** 2).cumsum(axis=1)
        return np.asarray(np.count_nonzero(totals > totals[:, -1:] / 2, axis=1))
