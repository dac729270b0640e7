"""Many tails of one distribution, from a few that are computed.

The log of a tail is smooth in the logit of x's place in the range, and nearly linear in it next to
an end. So where queries crowd together, it is computed at the Chebyshev points of their stretch and
interpolated. The last coefficients show the error. A stretch that fails is halved, and one that is
left with few queries is computed query by query.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from exacttables._arrays import group_by
from exacttables._types import Floats, Ints
from exacttables.numerics.law import Law
from exacttables.numerics.tails import Tails, allowed_error

_DEGREE = 32
_NODES = -np.cos(np.linspace(0, np.pi, _DEGREE + 1))
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
# The interpolant is within this many times the worst error at its nodes: their Lebesgue constant.
_MAGNIFICATION = 3.2
# The sum of the coefficients from here up is the error of a far rougher series than the one used.
_DOUBTFUL = 22
# An interpolant stands if its error is within half the live contract.
_TOLERANCE = 5e-10
# A stretch is worth its nodes with this many queries, even though some stretches fail.
WORTH_INTERPOLATING = 3 * _DEGREE
_MOST_HALVINGS = 10


class _Stretch:
    """Queries put to one member, on one side of its mean, and the nodes that span them."""

    def __init__(self, law: Law, rows: Ints, x: Floats, member: int) -> None:
        self.rows, self.member = rows, member
        start, lower, upper = x.min(), law.lower[member], law.upper[member]
        # The logit is taken from the start of the stretch, so that a narrow one keeps its digits.
        logit = np.log1p((x - start) / (start - lower)) + np.log1p((x - start) / (upper - x))
        span = logit.max()
        self.place: Floats = 2 * logit / (span or 1) - 1
        growth = np.expm1(span * (_NODES + 1) / 2)
        self.nodes: Floats = start + growth / (1 / (start - lower) + (1 + growth) / (upper - start))


def interpolated_tails(
    law: Law, compute: Callable[[Floats, Ints], Tails], x: Floats, members: Ints
) -> Tails:
    """Return what ``compute`` would, to the live contract, while calling it at fewer points."""
    tails = Tails.blank(x.size)
    with np.errstate(all="ignore"):
        pending = _close_together(law, x, members)
        for _ in range(_MOST_HALVINGS):
            stretches = [
                _Stretch(law, rows, x[rows], members[rows[0]])
                for rows in pending
                if rows.size >= WORTH_INTERPOLATING
            ]
            if not (stretches := [each for each in stretches if np.isfinite(each.nodes).all()]):
                break
            nodes = np.concatenate([each.nodes for each in stretches])
            found = compute(nodes, np.repeat([each.member for each in stretches], _NODES.size))
            by_stretch = zip(*(column.reshape(-1, _NODES.size) for column in found), strict=True)
            pending = [
                half
                for stretch, at_nodes in zip(stretches, by_stretch, strict=True)
                for half in _interpolate(stretch, Tails(*at_nodes), tails)
            ]
    if (left := np.isnan(tails.log_probability)).any():
        tails.put(left, compute(x[left], members[left]))
    return tails


def _close_together(law: Law, x: Floats, members: Ints) -> list[Ints]:
    """Group the queries inside the range by member and side, for the members that have many."""
    inside = (law.lower[members] < x) & (x < law.upper[members])
    rows = np.flatnonzero(inside & (np.bincount(members)[members] >= WORTH_INTERPOLATING))
    sides = 2 * members[rows] + (x[rows] > law.location[members[rows]])
    return [rows[own] for _, own in group_by(sides)]


def _interpolate(stretch: _Stretch, at_nodes: Tails, tails: Tails) -> list[Ints]:
    """Fill in a stretch's tails if that is accurate enough, or return any halves worth trying."""
    coefficients = _TO_COEFFICIENTS @ at_nodes.log_probability
    inherited = _MAGNIFICATION * at_nodes.error
    error = inherited.max() + np.abs(coefficients[_DOUBTFUL:]).sum()
    allowed = allowed_error(_TOLERANCE, at_nodes.log_probability)
    if error <= allowed.min() and at_nodes.upper.all() == at_nodes.upper.any():
        log_tails = chebyshev.chebval(stretch.place, coefficients)
        tails.put(stretch.rows, (at_nodes.upper[0], log_tails, error))
        return []
    if not (inherited < allowed).any():
        return []
    return [stretch.rows[stretch.place < 0], stretch.rows[stretch.place >= 0]]
