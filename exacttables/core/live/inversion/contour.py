"""Tail probabilities and densities of quadratic forms, by integration through the saddle point.

For Q with cumulant generating function K, finite on [0, 1), and any a in that interval,

    P(Q > 0) = (1/pi) Im integral from 0 to infinity of exp(K(t)) t'(u) / t du,
    t(u) = a + width (i sinh u + bend (cosh u - 1)).

Imhof's (1961) integral is the case a = 0. It gives 1/2 plus a correction, and so has no digits
below 1e-15. With a at the saddle point the integrand is a single hump, exp(K(a)) factors out, and
the relative accuracy is the same however small the tail. The trapezoid rule in u converges
geometrically (Trefethen and Weideman 2014), so the sum over every other node bounds its error.

A probability costs about 80 evaluations of K, and several hundred below ten dimensions.
"""

from itertools import chain, product, repeat
from typing import NamedTuple

import numpy as np

from exacttables._types import Complexes, Floats, Ints
from exacttables.core.live.inversion.saddle import Form, Saddle, find_saddle
from exacttables.core.numerics.special import EPSILON, LOG_SQRT_2PI

# The relative difference between a step and its double at which a sum is accepted. The accepted
# sum is far better than this, since its error is about the square of the difference.
_TOLERANCE = 2e-10
# The first step nearly always meets the tolerance. The others serve spectra with several scales.
_STEPS = 0.05 / 2.0 ** np.arange(7)
# The slope of the contour's far end. It damps the oscillation that a few dominant weights cause,
# and is about half the slope of 1 at which a normal integrand would stop decaying.
_BEND = 0.4
# Nodes come in blocks. A normal integrand ends within the first, and most others in the second.
_BLOCKS = (64, 16, 32, 64)
_LATER_BLOCK = 128
# Terms below this share of the first are dropped. Their sum is covered by _ROUNDING.
_NEGLIGIBLE = 1e-15
# Every convergent integrand has fallen by at least exp(-u/2) here. The others belong to a
# density that is infinite at this point.
_LAST_NODE = 200.0
# The first node is lifted this far off the real axis, where a closed form for K may have
# removable singularities. The integrand is even in u, so it changes by about 1e-12.
_LIFT = 1e-6
# Rounding errors in forming K and the sum, in units of the machine epsilon times 1 + |K|.
_ROUNDING = 64
_ROUGHEST = 0.1


class _Contour(NamedTuple):
    """The path of integration for the forms in ``rows``."""

    rows: Ints
    point: Floats
    cgf: Floats
    width: Floats
    bend: Floats

    def take(self, keep: Ints) -> "_Contour":
        return _Contour(self.rows[keep], *(column[keep] for column in self[1:]))


def invert(form: Form, *, density: bool = False) -> tuple[Floats, Floats]:
    """Return log P(Q > 0) for each form or, with ``density``, the log of its density integral.

    Beside it comes an estimate of the absolute error in that log.
    """
    with np.errstate(all="ignore"):
        saddle = find_saddle(form)
        rows = np.arange(saddle.point.size)
        contour = _Contour(rows, *saddle, _BEND * _downhill_side(form, saddle))
        noise = _ROUNDING * EPSILON * (1 + np.abs(saddle.cgf)) + form.noise(saddle)

        # Laplace's approximation is within a factor of 2. It stands only if rounding leaves K
        # without a correct digit: for log-probabilities near -1e15, or within a few units in the
        # last place of an end of the range.
        height = _factor(form, saddle.point[:, None] + 0j, rows, density)[:, 0].real
        value = np.exp(-LOG_SQRT_2PI) * height
        error = np.ones(rows.size)

        # The noise is a worst case, so however large it is, a sum gets the chance to settle.
        good_enough = np.where(
            np.isfinite(noise), _TOLERANCE + np.minimum(noise, _ROUGHEST), np.inf
        )
        for step, turn in product(_STEPS, (1, 0, -1)):
            pending = np.flatnonzero((error > good_enough) & ((noise < 1) | (step == _STEPS[0])))
            if not pending.size:
                break
            attempt = contour._replace(bend=turn * contour.bend).take(pending)
            total, difference = _trapezoid(form, attempt, step, density)
            better = (total > 0) & (difference < error[pending])
            value[pending[better]], error[pending[better]] = total[better], difference[better]
        return saddle.cgf + np.log(value * saddle.width), error + noise


def _downhill_side(form: Form, saddle: Saddle) -> Floats:
    """Return 1 where the integrand is smaller to the right of the vertical, else -1."""
    t = saddle.point[:, None] + saddle.width[:, None] * (4j + np.array([-1, 1]))
    left, right = (form.cgf(t, np.arange(len(t))) - np.log(t)).real.T
    return np.where(right < left, 1.0, -1.0)


def _factor(form: Form, t: Complexes, rows: Ints, density: bool) -> Complexes | Floats:
    return form.density_factor(t, rows) if density else 1 / t


def _trapezoid(form: Form, contour: _Contour, step: float, density: bool) -> tuple[Floats, Floats]:
    """Return each integral over width exp(K(a)), and its relative change at twice the step.

    A row stops at its first negligible term. That is safe even if the bent path would rise
    again later, because |exp K| falls along every vertical line.
    """
    size = contour.rows.size
    fine, coarse, floor = np.zeros((3, size))
    active = np.arange(size)
    start, blocks = 0, chain(_BLOCKS, repeat(_LATER_BLOCK))
    while active.size and start * step < _LAST_NODE:
        u = step * np.arange(start, start + next(blocks))
        u[0] = max(u[0], _LIFT)
        terms = _integrand(form, contour, u, density)
        if start == 0:
            terms[:, 0] /= 2
            floor = _NEGLIGIBLE * np.abs(terms[:, 0])
        stopped = np.logical_or.accumulate(np.abs(terms) < floor[active, None], axis=1)
        kept = np.where(stopped, 0, terms.imag)
        fine[active] += kept.sum(axis=1)
        coarse[active] += 2 * kept[:, ::2].sum(axis=1)

        going = np.flatnonzero(~stopped[:, -1] & np.isfinite(fine[active]))
        active, contour = active[going], contour.take(going)
        start += u.size

    difference = np.abs(coarse / fine - 1)
    if density:
        diverging = active[difference[active] < _TOLERANCE**0.25]
        fine[diverging], difference[diverging] = np.inf, 0
    return fine * step / np.pi, difference


def _integrand(form: Form, contour: _Contour, u: Floats, density: bool) -> Complexes:
    sinh, cosh, bend = np.sinh(u), np.cosh(u), contour.bend[:, None]
    t = contour.point[:, None] + contour.width[:, None] * (1j * sinh + bend * (cosh - 1))
    growth = np.exp(form.cgf(t, contour.rows) - contour.cgf[:, None])
    terms: Complexes = growth * _factor(form, t, contour.rows, density) * (1j * cosh + bend * sinh)
    return terms
