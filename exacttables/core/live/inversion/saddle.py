"""What the engine needs to know of a quadratic form, and the search for its saddle point."""

from typing import NamedTuple, Protocol

import numpy as np

from exacttables._types import Bools, Complexes, Floats, Ints

# The search stops this close to the saddle, in widths. The contour is exact through any point,
# and a quarter of a width costs it no accuracy.
_CLOSE_ENOUGH = 0.25
# Heights above the real axis, in widths, of the two points that give the slope and curvature.
_PROBES = np.array([0.05, 0.4])
# The rounding of K grows as K / (1 - t). At n = 1e12 it would swamp their differences, so they take
# a width of at least this times t sqrt(1 - t).
_LEAST_WIDTH = 1e-5
# Bisection alone would shrink the widest bracket to rounding error in this many steps.
_MAX_STEPS = 60


class Form(Protocol):
    """A batch of variables Q = sum of w_j chi2(1), each with a mean of at most 0.

    Each is scaled so that its largest weight is 1/2. Its cumulant generating function,
    K(t) = -1/2 sum of log(1 - 2 t w_j), is then finite on [0, 1). There is one row of ``t``
    for each index in ``rows``. No ``t`` passed to ``cgf`` lies on the real axis.
    """

    dimension: Floats
    mean: Floats
    std: Floats
    upper: Bools
    """False where the form was negated to bring its mean below 0: P(Q > 0) is then a lower tail."""
    edge: Floats
    """The largest weight before scaling."""

    def cgf(self, t: Complexes, rows: Ints) -> Complexes:
        """Return K(t), on the branch that is continuous in the upper half plane."""

    def density_factor(self, t: Complexes, rows: Ints) -> Complexes | Floats:
        """Return the factor that takes the place of 1/t in the integral for the density."""

    def noise(self, saddle: "Saddle") -> Floats:
        """Return the error in K near each saddle point, or infinity if K cannot be trusted."""


class Saddle(NamedTuple):
    """Where f(t) = K(t) - log t is least on (0, 1), with K and f''^(-1/2) there."""

    point: Floats
    cgf: Floats
    width: Floats


def find_saddle(form: Form) -> Saddle:
    """Locate the saddle point of each form, usually in one to four evaluations of K.

    Each step fits f'(t) = -P/t + Q/(1 - t) to the slope and curvature and moves to its root,
    t/(1 - t) = P/Q. That model is exact both when one weight dominates and next to an end of the
    range, the two cases in which Newton's method crawls. The odds t/(1 - t) always lie between
    2/N and N + 1 in N dimensions, and a step that leaves the bracket is replaced by bisection.
    """
    low, high = 2 / form.dimension, form.dimension + 1.0
    distance = -form.mean / form.std
    normal_guess = (distance + np.hypot(distance, 2)) / (2 * form.std)
    odds = np.clip(normal_guess, low, high)
    # The width is carried from step to step as a share of t(1 - t).
    share = np.clip((1 + odds) ** 2 / (odds * form.std), form.dimension**-0.5, 1)

    saddle = Saddle(*np.empty((3, odds.size)))
    rows = np.arange(odds.size)
    for _ in range(_MAX_STEPS):
        t, rest = odds / (1 + odds), 1 / (1 + odds)
        least_width = t * np.minimum(_LEAST_WIDTH * np.sqrt(rest), rest)
        guessed_width = np.maximum(share * t * rest, least_width)
        cgf, slope, curvature = _probe(form, rows, t, rest, guessed_width)
        width = curvature**-0.5
        saddle.point[rows], saddle.cgf[rows], saddle.width[rows] = t, cgf, width

        near = np.abs(slope) * width < _CLOSE_ENOUGH
        probed = np.maximum(width, least_width)
        going = ~(near & (guessed_width < 2 * probed) & (probed < 8 * guessed_width))
        if not going.any():
            break
        low = np.where(~near & (slope < 0), odds, low)
        high = np.where(~near & (slope > 0), odds, high)
        root = odds**2 * (rest * curvature - slope) / (t * curvature + slope)
        odds = np.where((low < root) & (root < high), root, np.sqrt(low * high))
        share = np.minimum(width / (t * rest), 1)
        rows = rows[going]
        odds, low, high, share = odds[going], low[going], high[going], share[going]
    return saddle


def _probe(
    form: Form, rows: Ints, t: Floats, rest: Floats, width: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return K, f' and f'' at t from two values just above it (complex-step differences)."""
    heights = width[:, None] * _PROBES
    near, far = form.cgf(t[:, None] + 1j * heights, rows).T
    slope = near.imag / heights[:, 0] - 1 / t
    curvature = 2 * (near.real - far.real) / (heights[:, 1] ** 2 - heights[:, 0] ** 2)
    # The largest weight alone contributes this much, which keeps rounding noise from the sign.
    curvature = np.fmax(curvature, 0.5 / rest**2)
    return near.real + curvature * heights[:, 0] ** 2 / 2, slope, curvature + 1 / t**2
