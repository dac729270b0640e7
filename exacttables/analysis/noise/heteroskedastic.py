"""Noise with any pattern of volatility, whose signs about the median are fair coin tosses.

A replicate keeps each distance from the median at its time, and tosses its sign. That is exact for
symmetric noise. Tossed signs balance out, so on asymmetric data the imbalance alone would reject.
Such a series gets the larger of two p-values: from sign flips about its mean, which hold in the
limit under changing variance, and from permutations, which are exact for independent noise.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from exacttables._types import Bools, Floats, Ints
from exacttables.analysis.noise.base import Draws, Noise
from exacttables.analysis.sample.features import Features
from exacttables.core.simulation.experiment import LEAST_LEFT, Experiment, Permutations, Treatment
from exacttables.core.statistics.base import Statistic
from exacttables.core.statistics.rows import Rows, centered

# A series is asymmetric if fair coins would be so unbalanced less than once in ten times. That is
# above every usual level, so an imbalance that passes cannot itself make a test reject.
_UNBALANCED = 0.1
# A value is small within this share of the root mean square: a sixth of Gaussian values are, and a
# quarter of t(3).
_SMALL = 0.2
# Sharing the signs pays from this many series, if the lags are too few for an FFT to be better.
_FEWEST_SHARING, _MOST_SHARED_LAGS = 4, 200
# A value then costs about this share of the usual time.
_SHARED_COST = 0.05
# Its matrix products are too thin to be fast with fewer replicates at once than this width gives.
_WIDEST_SHARED = 512


class SignFlips(Experiment):
    """The same magnitudes at the same times, with signs that are fair coin tosses."""

    def __init__(
        self, statistic: Statistic, lags: Ints, values: Floats, treatment: Treatment
    ) -> None:
        super().__init__(statistic, lags, values, treatment)
        self._shares_signs = bool(
            statistic.takes_autocorrelations
            and len(values) >= _FEWEST_SHARING
            and lags.max() <= _MOST_SHARED_LAGS
            and not (treatment.absorb or statistic.scores)
            and treatment.places is None
        )
        if self._shares_signs:
            self.cost *= _SHARED_COST
            self.width = min(max(self.n, self.size), _WIDEST_SHARED)

    def draw(self, generator: "np.random.Generator", count: int) -> Floats:
        return self.values[..., None, :] * self._signs(generator, count)

    def rows(self, generator: "np.random.Generator", count: int) -> Rows:
        if not self._shares_signs:
            return super().rows(generator, count)
        signs = self._signs(generator, count)
        return SharedSigns(self.values, signs, centered=self.statistic.centered)

    def _signs(self, generator: "np.random.Generator", count: int) -> Floats:
        """Return ``count`` rows of ±1, from one random bit each."""
        words = generator.bit_generator.random_raw((count, -(-self.n // 64))).astype("<u8")
        bits = np.unpackbits(words.view(np.uint8), axis=1, count=self.n)
        return (1 - 2 * bits.view(np.int8)).astype(float)


class Heteroskedastic(Noise):
    """The null for market returns, and for changes of regime."""

    name, drawn_by = "heteroskedastic", "sign flips"
    hypothesis = "noise with random signs, whose volatility may change"
    assumes = frozenset({"symmetry"})
    experiment = SignFlips

    def draws(self, statistic: Statistic, values: Floats, treatment: Treatment) -> Iterator[Draws]:
        if not statistic.centered:
            yield from super().draws(statistic, values, treatment)
            return
        if values.ndim > 2:  # A joint series comes about its centre, which its statistic knows.
            about, asymmetric = values, _has_unbalanced_spikes(values)
        else:
            features = Features(values)
            about, asymmetric = features.about_centre, _is_asymmetric(features)
        if not asymmetric.all():
            yield Draws((SignFlips,), ~asymmetric, about[~asymmetric], treatment)
        if asymmetric.any():
            both = SignFlips, Permutations
            yield Draws(both, asymmetric, centered(about[asymmetric]), treatment)


def _is_asymmetric(features: Features) -> Bools:
    """Return whether each series is skewed, or has too many or too large values on one side."""
    from scipy.special import bdtr

    by_count = 2 * bdtr(features.sides.min(axis=0), features.sides.sum(axis=0), 0.5) < _UNBALANCED
    return np.asarray(features.is_skewed | by_count | _has_unbalanced_spikes(features.about_centre))


def _has_unbalanced_spikes(about: Floats) -> Bools:
    """Return whether a series is mostly small values, and its sum is too far from 0 for fair coins.

    The squared sum over the sum of squares is then about chi-square. A joint series pools its
    parts.
    """
    from scipy.special import chdtrc

    rows = about.reshape(-1, about.shape[-1])
    squares = np.vecdot(rows, rows)
    large = np.count_nonzero(rows**2 > _SMALL**2 * squares[:, None] / rows.shape[1], axis=1)
    judged = (2 * large < rows.shape[1]) & (squares > 0)
    scores = np.divide(rows.sum(axis=1) ** 2, squares, out=np.zeros(len(rows)), where=judged)
    total, parts = (each.reshape(len(about), -1).sum(axis=1) for each in (scores, judged))
    return np.asarray(chdtrc(np.maximum(parts, 1), total) < _UNBALANCED)


class SharedSigns(Rows):
    """Every series in ``values`` under every row of ``signs``, with no replicate formed.

    It has autocorrelations alone, and no `deviations`. With y = s d for the signs s and the values
    d, and m the mean of y, the numerator at lag k is

        sum of (s_t s_(t+k)) (d_t d_(t+k))  +  m (the first k of y + the last k of y - (n + k) m).

    Each sum is a product of two matrices: series by time, and time by replicates.
    """

    def __init__(self, values: Floats, signs: Floats, *, centered: bool) -> None:
        self._values, self._signs = values, signs
        self._mean = centered * (values @ signs.T) / signs.shape[1]

    @cached_property
    def sum_of_squares(self) -> Floats:
        total = np.vecdot(self._values, self._values)[:, None]
        left = total - self._signs.shape[1] * self._mean**2
        return np.where(left > LEAST_LEFT * total, left, np.nan).ravel()

    def autocorrelations(self, lags: Ints) -> Floats:
        d, s, mean, n = self._values, self._signs, self._mean, self._signs.shape[1]
        numerators = np.empty((lags.size, *mean.shape))
        # The first k values and the last k, for any k, are the first 2k of these.
        ends = np.arange(lags.max()).repeat(2)
        ends[1::2] = n - 1 - ends[1::2]
        d_ends, s_ends = d[:, ends], s[:, ends]
        for numerator, k in zip(numerators, lags.tolist(), strict=True):
            np.matmul(d[:, k:] * d[:, :-k], (s[:, k:] * s[:, :-k]).T, out=numerator)
            correction = d_ends[:, : 2 * k] @ s_ends[:, : 2 * k].T
            correction -= (n + k) * mean
            correction *= mean
            numerator += correction
        return self.relative(numerators.reshape(lags.size, -1))
