"""The law of a very large Toeplitz ratio, from a few hundred of its eigenvalues.

The eigenvectors of a long Toeplitz matrix are close to cosine waves. A tail is decided by the few
largest eigenvalues, which belong to the longest waves, and by the total mean and variance of all
the others. `waves.condensed_spectrum` therefore computes the first W eigenvalues, lets the symbol
stand for the rest, and matches the exact mean and variance. Its law is then inverted as any other.

The error in the log of a tail has two parts.

1. Too few long waves. Doubling W divides this by 4 to 9, so what is left after a doubling is at
   most 1/3 of the change that it made. W is doubled until the accuracy contract is met.
2. The short waves are not quite eigenvectors. With s the saddle point and l the largest short
   eigenvalue, the cumulant generating function is a series in the tilt 2 s l, whose first two terms
   are the mean and the variance. So this part is of third order in the tilt.

The constants below bound both parts against dense eigenvalues and Szegő's theorem.
`python -m benchmarks accuracy condensed_tails` repeats the comparison with live values.
"""

import math

import numpy as np

from exacttables._types import Bools, Floats, Ints
from exacttables.core.live.inversion.spectrum import Spectrum
from exacttables.core.live.toeplitz.banded import Banded
from exacttables.core.live.toeplitz.chains import chained_spectrum
from exacttables.core.live.toeplitz.matrix import Toeplitz
from exacttables.core.live.toeplitz.waves import condensed_spectrum, short_waves
from exacttables.core.numerics.law import Law
from exacttables.core.numerics.tails import Tails, meets_contract

# Each step is judged by the one before it. The last takes 0.15 seconds.
_WAVES = 200, 400, 800, 1600
# Twice the waves divide the error by 4 to 9, so it is at most this share of the change.
_SHARE_OF_CHANGE = 0.4
# Far out the error need not fall at every step, so this much more is stated, within the contract.
_FAR_MARGIN = 4
# The short waves also mix, which is missed at third order in the tilt. It is at most this multiple
# of the cube, and up to five times more far out, against dense eigenvalues and Szegő's theorem.
_MIXING, _FAR_SCORE = 0.1, 20
# Chains leave the first share of that error. They also blur the eigenvalues next to 0. For an x
# among the short waves that costs the second share of a tail's log, when that is the matrix's size.
_MIXING_LEFT, _BLUR = 0.3, 0.008
# A few short waves may decide a tail whose log is beyond this share of the size or, if the
# eigenvalues have both signs, whose tilt is beyond this.
_LONGEST_LOG, _MOST_TILT = 0.5, 2.5
# The long waves must span many periods of the symbol, or two steps may agree by chance.
_WAVES_PER_LINK = 20
# A tail that is out of reach is bounded by the first of these that is nearer, and within reach.
_ANCHORS = 1e-300, 1e-110
_LOG_NEAR, _LOG_FAR, _LOG_UNDERFLOW = math.log(1e-12), math.log(1e-100), math.log(1e-300)
# Beyond a tail of 1e-100, its log is right to this share.
_SHARE_OF_LOG = 0.02


class Condensed(Law):
    """One ratio, from as many waves as it takes to meet this contract.

    Down to a tail of 1e-12 it is as accurate as a table, and down to 1e-100 within a factor of 2.
    Where it cannot be, the tail is bounded by one that is nearer, or else by 1.
    """

    reach = 1e-100

    def __init__(self, matrix: Toeplitz, mean: float, variance: float) -> None:
        self._matrix, self._mean, self._variance = matrix, mean, variance

    def tails(self, x: Floats, members: Ints) -> Tails:
        tails = self._refined(x)
        failed = np.isinf(tails.error)
        estimates = np.where(failed, tails.log_probability, 0)
        tails.log_probability[failed] = 0
        for p in _ANCHORS:
            if (rows := np.flatnonzero(estimates < math.log(p))).size:
                sides, which = np.unique(tails.upper[rows], return_inverse=True)
                _, log_tail, error = self._refined(self._quantile(np.full(sides.size, p), sides))
                tails.log_probability[rows] = np.minimum(log_tail + np.log1p(error), 0)[which]
                estimates[rows[np.isfinite(error[which])]] = 0
        return tails

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        x = self._quantile(p, upper)
        return np.where(np.isfinite(self._refined(x).error), x, np.nan)

    def log_density(self, x: Floats, members: Ints) -> Floats:
        log_density, served = np.full(x.size, np.nan), np.isfinite(self._refined(x).error)
        log_density[served] = self._spectrum(_WAVES[-1]).log_density(x[served], members[served])
        return log_density

    def _quantile(self, p: Floats, upper: Bools) -> Floats:
        return self._spectrum(_WAVES[-1]).quantile(p, upper, np.zeros(p.size, int))

    def _refined(self, x: Floats) -> Tails:
        """Return the tails from the fewest waves that serve, or with an infinite error."""
        coarse, members = self._spectrum(_WAVES[0]), np.zeros(x.size, int)
        tails = coarse.tails(x, members)
        with np.errstate(invalid="ignore"):
            slope = np.exp(coarse.log_density(x, members) - tails.log_probability)
        error, rows = np.full(x.size, np.inf), np.flatnonzero(self._takes(tails.log_probability))
        for waves in _WAVES[1:]:
            if not rows.size:
                break
            log_tail = self._spectrum(waves).tails(x[rows], members[rows]).log_probability
            with np.errstate(invalid="ignore"):  # Both may be 0, past an end of the range.
                change = np.abs(log_tail - tails.log_probability[rows])
                doubt = _SHARE_OF_CHANGE * change + self._unseen(
                    waves, x[rows], log_tail, slope[rows]
                )
                serves = _is_good(log_tail, doubt)
            tails.log_probability[rows] = log_tail
            most = np.where(log_tail < _LOG_FAR, np.inf, math.log(2))
            wider = np.maximum(doubt, np.minimum(_FAR_MARGIN * doubt, most))
            doubt = np.where(log_tail < _LOG_NEAR, wider, doubt)
            error[rows[serves]] = np.expm1(np.minimum(doubt[serves], -_LOG_UNDERFLOW))
            rows = rows[~serves]
        return tails._replace(error=error)

    def _takes(self, log_tail: Floats) -> Bools:
        """Return which tails it is meant for."""
        return np.ones(log_tail.size, dtype=bool)

    def _spectrum(self, waves: int) -> Spectrum:
        return condensed_spectrum(self._matrix, self._mean, self._variance, waves)

    def _unseen(self, waves: int, x: Floats, log_tail: Floats, slope: Floats) -> Floats:
        """Return the error in a tail's log that more waves would not show: that of mixing."""
        score, tilt = np.sqrt(1 - 2 * log_tail), self._tilt(waves, log_tail, slope)
        error: Floats = _MIXING * (1 + score.clip(max=_FAR_SCORE) / 5) * np.minimum(tilt, 2) ** 3
        return error

    def _tilt(self, waves: int, log_tail: Floats, slope: Floats) -> Floats:
        """Return twice the saddle point times the largest short wave.

        The slope of a tail's log in x is n times the saddle point.
        """
        normal = np.sqrt((1 - 2 * log_tail) / self._variance)
        saddle = np.fmax(slope, np.minimum(normal, 2 * slope)) / self._matrix.n
        tilt: Floats = 2 * self._largest_short_wave(waves) * saddle
        return tilt

    def _largest_short_wave(self, waves: int) -> float:
        return float(self._matrix.scale) * float(np.abs(short_waves(self._matrix, waves)[0]).max())


class Chained(Condensed):
    """The same from `chained_spectrum`, for tails beyond 1e-12 alone."""

    _matrix: Banded

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        x, far = np.full(p.size, np.nan), self._takes(np.log(p))
        if far.any():
            x[far] = super().quantile(p[far], upper[far], members[far])
        return x

    def _takes(self, log_tail: Floats) -> Bools:
        return log_tail < _LOG_NEAR

    def _spectrum(self, waves: int) -> Spectrum:
        return chained_spectrum(self._matrix, self._mean, waves)

    def _unseen(self, waves: int, x: Floats, log_tail: Floats, slope: Floats) -> Floats:
        if waves < _WAVES_PER_LINK * self._matrix.size / self._matrix.k:
            return np.full(x.size, np.inf)
        size, (lower, upper) = self._matrix.size, self._matrix.outer_range()
        by_a_few = -log_tail > _LONGEST_LOG * size
        if lower < 0 < upper:
            by_a_few |= self._tilt(waves, log_tail, slope) > _MOST_TILT
        blur = np.where(by_a_few, np.inf, _BLUR * (-log_tail) ** 3 / size**2)
        blur[np.abs(x) >= self._largest_short_wave(_WAVES[0])] = 0
        error: Floats = _MIXING_LEFT * super()._unseen(waves, x, log_tail, slope) + blur
        return error


def _is_good(log_tail: Floats, doubt: Floats) -> Bools:
    tail = np.exp(log_tail)
    far = doubt <= np.where(log_tail + doubt < _LOG_FAR, -_SHARE_OF_LOG * log_tail, math.log(2))
    return np.where(log_tail < _LOG_NEAR, far, meets_contract(tail, doubt * tail))
