"""The null of a sample whose laws depend on its data: its values, its gaps or its fit."""

from functools import cached_property

import numpy as np

from exacttables._types import Floats, Ints, Method
from exacttables.distributions.null import Null
from exacttables.numerics.law import Law
from exacttables.numerics.laws.limit import LimitLaw
from exacttables.resampling.resampler import Group, Resampler
from exacttables.resampling.sampling import DEFAULT_REPLICATES, Sampling
from exacttables.statistics.rows import Rows
from exacttables.statistics.shape import few_dominate

# Replicates of one series with this many values in all take a few seconds.
_SLOW = 250_000_000
# A limit law is as good as a simulation with this many observations for each lag that a statistic
# spans. Its skewness then moves a one-sided 5% test by well under a point.
_OBSERVATIONS_PER_LAG = 400
# At a lag of this share of n, the variance of a limit law is off by as much.
_LONGEST_SHARE = 0.02
# A skewness moves the size of a one-sided 5% test by 2.9 points for each unit (Edgeworth).
MOST_SKEWNESS, _POINTS_PER_SKEWNESS = 0.2, 2.9
# Above that skewness, a sample of up to so many values is simulated, in about ten seconds.
_MOST_FOR_SKEWNESS = 100_000
# A variance is 0 but for rounding, or for the error of an FFT, below this over n.
_NO_VARIANCE = 1e-9


class SampleNull(Null):
    """A law for each lag and series.

    Unless the statistic's own laws hold, which is what ``is_usual`` says, "auto" simulates. It
    takes the limit law instead where that is as good, and a simulation would be slow.
    """

    def __init__(
        self, resampler: Resampler, method: Method, sampling: Sampling, *, is_usual: bool
    ) -> None:
        statistic, self._resampler = resampler.statistic, resampler
        if not is_usual and method in ("table", "live") and method in statistic.methods:
            raise ValueError(
                f"method={method!r} needs Gaussian noise with no gaps; use 'auto', 'simulation' or "
                "'asymptotic'"
            )
        if not is_usual and method == "auto":
            method = self._choose(sampling) if "simulation" in statistic.methods else "asymptotic"
        super().__init__(statistic, *grid(resampler.n, resampler.lags), method, sampling)

    @cached_property
    def limit(self) -> LimitLaw:
        """The large-sample law under the same noise, and with the same gaps."""
        if self._robust_moments is None:
            return self.statistic.limit_law(self.n, self.k)
        return self.statistic.limit_with(*self._robust_moments)

    @cached_property
    def _robust_moments(self) -> tuple[Floats, Floats] | None:
        """The mean and the variance of the limit law, unless the usual one holds."""
        resampler = self._resampler
        has_gaps = any(group.treatment.places is not None for group in resampler.groups)
        if resampler.noise != "heteroskedastic" and not has_gaps:
            return None
        moments = np.empty((2, resampler.lags.size, resampler.n.size))
        for group in resampler.groups:
            squares = self._squares(group)
            moments[..., group.members] = resampler.statistic.robust_limit(
                group.n, resampler.lags, squares
            )
        mean, variance = moments
        variance[variance * resampler.n < _NO_VARIANCE] = np.nan
        return mean.ravel(), variance.ravel()

    def _simulated(self) -> Law:
        return self._resampler.law(self.sampling)

    def _squares(self, group: Group) -> Rows:
        """Return the variance of each value under the null, up to a factor."""
        deviations = self._resampler.deviations(group)
        changes = self._resampler.noise == "heteroskedastic"
        return group.treatment.rows(deviations**2 if changes else np.ones(deviations.shape))

    def _choose(self, sampling: Sampling) -> Method:
        if not self._limit_serves(sampling):
            return "simulation"
        if (skewness := self._skewness()) > MOST_SKEWNESS:
            if self._resampler.n.sum() <= _MOST_FOR_SKEWNESS:
                return "simulation"
            self.cautions = (
                "a simulation would be slow, so the p-value is from the limit law. With such "
                "strong volatility clustering, that may move a one-sided 5% test by "
                f"{_POINTS_PER_SKEWNESS * skewness:.1f} points. To wait, pass method='simulation' "
                "(--method simulation in a command).",
            )
        return "asymptotic"

    def _skewness(self) -> float:
        """Return the greatest that sign flips give the statistic, and its normal limit lacks."""
        resampler = self._resampler
        if resampler.noise != "heteroskedastic" or not resampler.statistic.is_signed:
            return 0.0
        squares = (resampler.deviations(group) ** 2 for group in resampler.groups)
        return max(float(flipped_skewness(self._weights, each).max()) for each in squares)

    @cached_property
    def _weights(self) -> Floats:
        """Those of the autocorrelations, at the longest lag of the shortest series."""
        resampler = self._resampler
        return resampler.statistic.lag_weights(int(resampler.n.min()), int(resampler.lags.max()))

    def _limit_serves(self, sampling: Sampling) -> bool:
        resampler = self._resampler
        shortest = int(resampler.n.min())
        if shortest * min(sampling.replicates, DEFAULT_REPLICATES) < _SLOW:
            return False
        if not resampler.statistic.is_universal or any(
            g.treatment.absorb for g in resampler.groups
        ):
            return False
        weights = self._weights
        if np.average(np.arange(weights.size), weights=weights**2) > _LONGEST_SHARE * shortest:
            return False
        span = np.abs(weights).sum() ** 2 / (weights @ weights)
        for group in resampler.groups:
            squares, n = resampler.deviations(group) ** 2, group.n
            # Clustering makes a series worth fewer observations, by the inflation of Var r_1.
            inflation = n * np.vecdot(squares[:, 1:], squares[:, :-1]) / squares.sum(axis=1) ** 2
            is_short = n < _OBSERVATIONS_PER_LAG * span * np.maximum(inflation, 1)
            if (is_short | few_dominate(squares)).any():
                return False
        return self._robust_moments is None or not np.isnan(self._robust_moments).any()


def grid(sizes: Ints, lags: Ints) -> tuple[Ints, Ints]:
    """Return flat n and k, by lag and then by series."""
    return np.tile(sizes, lags.size), lags.repeat(sizes.size)


def flipped_skewness(weights: Floats, squares: Floats) -> Floats:
    """Return about the skewness of sum w_k r_k under sign flips, for each row of squared values.

    The third moment comes from triples of values, at lags i, j and i + j. Neighbours stand for all
    of them, which errs high if the clustering fades within the span of the weights.
    """
    transform = np.fft.rfft(np.r_[0, weights], 2 * weights.size + 2)
    triangles = np.fft.irfft(transform**2)[1 : weights.size + 1] @ weights
    squares = squares / squares.mean(axis=1, keepdims=True)
    pairs = squares[:, 1:] * squares[:, :-1]
    third = 6 * triangles * np.vecdot(pairs[:, 1:], squares[:, :-2])
    # With no two neighbours that move, there is no triple either.
    variance = np.maximum(weights @ weights * pairs.sum(axis=1), _NO_VARIANCE)
    skewness: Floats = third / variance**1.5
    return skewness
