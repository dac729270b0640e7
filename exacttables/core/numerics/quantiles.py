"""Quantiles of any continuous law, by a safeguarded secant search on the log of the tail."""

from abc import ABC, abstractmethod

import numpy as np

from exacttables._types import Bools, Floats, Ints
from exacttables.core.numerics.special import (
    EPSILON,
    log_complement,
    normal_log_density,
    normal_ppf,
)
from exacttables.core.numerics.tails import Tails

# The search stops when the log of the tail is this close, well inside the live contract of 1e-9.
_TOLERANCE = 1e-12
# It also stops once the miss is small beside the error of the tail itself.
_SHARE_OF_ERROR = 0.01
# A greater miss than this ends the search only when no float is left in the bracket. Far from the
# root, neither the error of a tail nor the slope of the secant says anything about the root.
_ROUGH = 1e-6
# Every other step at worst is a bisection, and fewer than 100 of those single out any float.
_MAX_STEPS = 300
_HUGE = 1e300
# A bracket is bisected geometrically if one side is this many times nearer an end of the range.
_LOPSIDED = 16


class Searchable(ABC):
    """The part of `law.Law` that the search needs."""

    lower: Floats
    upper: Floats
    location: Floats
    """Where a search for quantiles starts: the mean, if that is cheap and finite."""
    scale: Floats
    """Likewise the standard deviation."""

    @abstractmethod
    def tails(self, x: Floats, members: Ints) -> Tails:
        """Return the smaller tail at each x."""


def find_quantiles(law: Searchable, p: Floats, upper: Bools, members: Ints) -> Floats:
    """Return the x whose lower tail, or upper tail where ``upper``, is p, for 0 < p <= 1/2.

    The steps are taken in y = log(x - lower) - log(upper - x). A tail is a power of the distance
    to a finite end, so its log is nearly linear in y there, and no step can leave the range.
    The search takes about five evaluations of the tail. It gives NaN if one of them fails.
    """
    side = np.where(upper, -1.0, 1.0)
    z = side * normal_ppf(p)
    low, high = law.lower[members], law.upper[members]
    first, last = np.nextafter(low, high), np.nextafter(high, low)
    scale = law.scale[members]
    with np.errstate(all="ignore"):
        x = _advance(law, members, law.location[members], z * scale).clip(first, last)
        # The derivative of `miss` in x; at first that of a normal law with the same quantile.
        slope = np.exp(normal_log_density(z) - np.log(p)) / scale
        slope *= _stretch(law, members, x) / _stretch(law, members, law.location[members])
        slope = np.where(np.isfinite(slope), slope, 1 / scale)
        best, least = x.copy(), np.full(x.size, np.inf)
        previous, previous_miss = np.full((2, x.size), np.nan)
        bisected = np.zeros(x.size, dtype=bool)

        rows = np.arange(x.size)
        for _ in range(_MAX_STEPS):
            which, here = members[rows], x[rows]
            tails = law.tails(here, which)
            log_p = tails.log_probability
            log_p = np.where(tails.upper == upper[rows], log_p, log_complement(log_p))
            miss = side[rows] * (log_p - np.log(p[rows]))  # increases with x

            closer = np.abs(miss) <= least[rows]
            best[rows[closer]], least[rows[closer]] = here[closer], np.abs(miss[closer])
            low[rows] = np.where(miss < 0, here, low[rows])
            high[rows] = np.where(miss > 0, here, high[rows])

            secant = (miss - previous_miss[rows]) / _distance(law, which, previous[rows], here)
            slope[rows] = np.where(np.isnan(previous[rows]), slope[rows], secant)
            step = _advance(law, which, here, -miss / slope[rows]).clip(first[rows], last[rows])
            earlier = np.abs(previous_miss[rows])
            stalled = ~bisected[rows] & (np.abs(miss) > 0.9 * earlier)
            trusted = (low[rows] < step) & (step < high[rows]) & ~stalled
            bisected[rows] = ~trusted
            x[rows] = np.where(trusted, step, _midpoint(law, which, low[rows], high[rows]))
            previous[rows], previous_miss[rows] = here, miss

            resolved = (np.abs(miss) < _ROUGH) & (np.abs(step - here) <= EPSILON * np.abs(here))
            exhausted = (x[rows] <= low[rows]) | (x[rows] >= high[rows])
            found = np.abs(miss) < np.clip(_SHARE_OF_ERROR * tails.error, _TOLERANCE, _ROUGH)
            # The error of a secant step is about the product of the last two misses.
            final = trusted & (np.abs(miss) * earlier < _TOLERANCE / 10)
            best[rows[final]] = step[final]
            failed = np.isinf(tails.error)
            best[rows[failed]] = np.nan
            rows = rows[~(found | final | resolved | exhausted | failed)]
            if not rows.size:
                return best
    raise ArithmeticError(f"the search for the quantile of a tail of {p[rows[0]]:g} did not end")


def _stretch(law: Searchable, members: Ints, x: Floats) -> Floats:
    """Return dy/dx."""
    return 1 / (x - law.lower[members]) + 1 / (law.upper[members] - x)


def _advance(law: Searchable, members: Ints, x: Floats, step: Floats) -> Floats:
    """Move from x along y, by as much as ``step`` would to first order."""
    lower, upper = law.lower[members], law.upper[members]
    stretch = _stretch(law, members, x)
    forward = step > 0
    behind = np.where(forward, x - lower, upper - x)
    ahead = np.where(forward, upper - x, x - lower)
    growth = np.expm1(np.abs(step) * stretch)
    travelled = 1 / (stretch / growth + 1 / ahead)
    # Most of the way to an end, the distance that is left holds the digits.
    left = ahead / (1 + growth / (1 + ahead / behind))
    moved = np.where(
        travelled < left,
        x + np.copysign(travelled, step),
        np.where(forward, upper - left, lower + left),
    )
    moved = np.where(np.isinf(ahead), x + np.copysign(travelled, step), moved)
    return np.where(stretch == 0, x + step, moved)


def _distance(law: Searchable, members: Ints, start: Floats, end: Floats) -> Floats:
    """Return the change in y from start to end, in units of dy/dx at the end."""
    change = _log_ratio(end, start, law.lower[members]) - _log_ratio(end, start, law.upper[members])
    stretch = _stretch(law, members, end)
    return np.where(stretch == 0, end - start, change / stretch)


def _log_ratio(end: Floats, start: Floats, origin: Floats) -> Floats:
    """Return log((end - origin) / (start - origin)), which is 0 for an infinite origin."""
    excess = (end - start) / (start - origin)
    return np.where(excess > -0.5, np.log1p(excess), np.log((end - origin) / (start - origin)))


def _midpoint(law: Searchable, members: Ints, low: Floats, high: Floats) -> Floats:
    """Bisect a bracket, on a logarithmic scale if it lies far out or close to an end."""
    middle = low / 2 + high / 2
    for end, near, far in ((law.lower[members], low, high), (law.upper[members], high, low)):
        gap, reach = np.abs([np.nextafter(near, far) - end, far - end])
        geometric = end + np.copysign(np.sqrt(gap) * np.sqrt(reach), far - near)
        middle = np.where(reach > _LOPSIDED * gap, geometric, middle)

    location, scale = law.location[members], law.scale[members]
    ends = np.arcsinh(np.clip((np.stack([low, high]) - location) / scale, -_HUGE, _HUGE))
    return np.where(ends[1] - ends[0] > 1, location + scale * np.sinh(ends.mean(axis=0)), middle)
