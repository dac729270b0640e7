"""Toeplitz ratios of any size in a fraction of a second, to fewer digits where nine are slow."""

import math
from collections.abc import Iterator

import numpy as np

from exacttables._arrays import group_by
from exacttables._types import Bools, Floats, Ints
from exacttables.numerics.inversion.spectrum import Spectrum
from exacttables.numerics.law import Law
from exacttables.numerics.matrices.toeplitz import szego
from exacttables.numerics.matrices.toeplitz.matrix import Toeplitz, spectrum
from exacttables.numerics.matrices.toeplitz.ratios import ToeplitzRatios
from exacttables.numerics.matrices.toeplitz.waves import condensed_spectrum, short_waves
from exacttables.numerics.tails import Tails, meets_contract

# Costs are in units of about half a second, which is what one call may spend on nine digits: the
# eigenvalues of a matrix of this size, or a probability by Szegő's theorem with a band this wide.
_QUICK_SIZE, _QUICK_BAND = 3600, 1024
# Up to this size, the eigenvalues cost no more than a condensed spectrum may.
_SMALL = 1700
# Szegő's theorem gives way once it needs transforms longer than so many bands, and so many values.
_MOST_BANDS, _MOST_VALUES = 128, 4096
# Each step is judged by the one before it. The last takes 0.15 seconds.
_WAVES = 200, 400, 800, 1600
# Twice the waves divide the error by 4 to 9, so it is at most this share of the change.
_SHARE_OF_CHANGE = 0.4
# Far out the error need not fall at every step, so up to a factor of 2 more is stated.
_FAR_MARGIN = 4
# The short waves also mix, which is missed at third order in the tilt. It is at most this multiple
# of the cube, and up to five times more far out, against dense eigenvalues and Szegő's theorem.
_MIXING, _FAR_SCORE = 0.1, 20
_LOG_NEAR, _LOG_FAR, _LOG_UNDERFLOW = math.log(1e-12), math.log(1e-100), math.log(1e-300)
# Beyond a tail of 1e-100, its log is right to this share.
_SHARE_OF_LOG = 0.02


class QuickRatios(ToeplitzRatios):
    """Nine digits where they are quick, and otherwise a `_Condensed` ratio, where that serves."""

    def _plan(self, members: Ints) -> Iterator[tuple[Ints, Iterator[Law]]]:
        groups, budget = [rows for _, rows in group_by(self._distinct[members])], _Budget()
        # The narrow bands are the cheap ones, so they come first.
        for rows in sorted(groups, key=lambda rows: self.matrix(members.item(rows[0])).band):
            yield rows, self._routes_within(budget, members.item(rows[0]))

    def _routes_within(self, budget: "_Budget", member: int) -> Iterator[Law]:
        matrix = self.matrix(member)
        if matrix.size > _SMALL:
            moments = self.location.item(member), self.scale.item(member) ** 2
            longest = max(_MOST_BANDS * matrix.band, _MOST_VALUES)
            if szego.applies(matrix) and budget.spend(matrix.band / _QUICK_BAND):
                yield szego.SzegoRatio(matrix, *moments, longest)
            if budget.spend((matrix.size / _QUICK_SIZE) ** 3):
                yield spectrum(matrix)
            yield _Condensed(matrix, *moments)
        yield from self.routes(member)


class _Budget:
    """What is left of the time that one call may spend on nine digits."""

    left = 1.0

    def spend(self, cost: float) -> bool:
        """Return whether the cost can be met, and if so take it off."""
        if is_met := cost <= self.left:
            self.left -= cost
        return is_met


class _Condensed(Law):
    """One ratio, from as many waves as it takes to meet this contract. Otherwise it has no answer.

    Down to a tail of 1e-12 it is as accurate as a table, and down to 1e-100 within a factor of 2.
    """

    def __init__(self, matrix: Toeplitz, mean: float, variance: float) -> None:
        self._matrix, self._mean, self._variance = matrix, mean, variance

    def tails(self, x: Floats, members: Ints) -> Tails:
        coarse = self._spectrum(_WAVES[0])
        tails = coarse.tails(x, members)
        with np.errstate(invalid="ignore"):
            slope = np.exp(coarse.log_density(x, members) - tails.log_probability)
        error, rows = np.full(x.size, np.inf), np.arange(x.size)
        for waves in _WAVES[1:]:
            log_tail = self._spectrum(waves).tails(x[rows], members[rows]).log_probability
            with np.errstate(invalid="ignore"):  # Both may be 0, past an end of the range.
                change = np.abs(log_tail - tails.log_probability[rows])
                doubt = _SHARE_OF_CHANGE * change + self._mixing(waves, log_tail, slope[rows])
                serves = _is_good(log_tail, doubt)
            tails.log_probability[rows] = log_tail
            wider = np.maximum(doubt, np.minimum(_FAR_MARGIN * doubt, math.log(2)))
            doubt = np.where(log_tail < _LOG_NEAR, wider, doubt)
            error[rows[serves]] = np.expm1(np.minimum(doubt[serves], -_LOG_UNDERFLOW))
            if not (rows := rows[~serves]).size:
                break
        return tails._replace(error=error)

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        x = self._spectrum(_WAVES[-1]).quantile(p, upper, members)
        return np.where(np.isfinite(self.tails(x, members).error), x, np.nan)

    def log_density(self, x: Floats, members: Ints) -> Floats:
        log_density = self._spectrum(_WAVES[-1]).log_density(x, members)
        return np.where(np.isfinite(self.tails(x, members).error), log_density, np.nan)

    def _spectrum(self, waves: int) -> Spectrum:
        return condensed_spectrum(self._matrix, self._mean, self._variance, waves)

    def _mixing(self, waves: int, log_tail: Floats, slope: Floats) -> Floats:
        """Return the error in the log of a tail that the mixing of the short waves can cause.

        The slope of that log in x is n times the saddle point.
        """
        size = float(self._matrix.scale) * np.abs(short_waves(self._matrix, waves)[0]).max()
        score = np.sqrt(1 - 2 * log_tail)
        normal = score / math.sqrt(self._variance)
        tilt = 2 * size * np.fmax(slope, np.minimum(normal, 2 * slope)) / self._matrix.n
        error: Floats = _MIXING * (1 + score.clip(max=_FAR_SCORE) / 5) * np.minimum(tilt, 2) ** 3
        return error


def _is_good(log_tail: Floats, doubt: Floats) -> Bools:
    tail = np.exp(log_tail)
    far = doubt <= np.where(log_tail + doubt < _LOG_FAR, -_SHARE_OF_LOG * log_tail, math.log(2))
    return np.where(log_tail < _LOG_NEAR, far, meets_contract(tail, doubt * tail))
