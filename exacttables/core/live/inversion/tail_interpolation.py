"""Many tails of one distribution, from a few that are computed.

The log of a tail is smooth in the logit of x's place in the range, and nearly linear in it next to
an end. So where queries crowd together, it is computed at the Chebyshev points of their stretch and
interpolated. The last coefficients show the error. A stretch that fails is halved, and one that is
left with few queries is computed query by query.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from exacttables._arrays import group_by
from exacttables._types import Floats, Ints
from exacttables.core.numerics.law import Law
from exacttables.core.numerics.tails import Tails, allowed_error

# The interpolant is within this many times the worst error at its nodes: their Lebesgue constant.
_MAGNIFICATION = 3.2
_MOST_HALVINGS = 10


class _Series:
    """Chebyshev series of one degree, which stand if their error is within a tolerance."""

    def __init__(self, degree: int, tolerance: float) -> None:
        self.nodes = -np.cos(np.linspace(0, np.pi, degree + 1))
        self.to_coefficients = np.linalg.inv(chebyshev.chebvander(self.nodes, degree))
        self.tolerance = tolerance
        self.doubtful = 2 * degree // 3 + 1
        """The sum of the coefficients from here up is the error of a far rougher series."""
        self.worth = 3 * degree
        """A stretch is worth its nodes with this many queries, even though some stretches fail."""


# Half the live contract.
_FINE = _Series(32, 5e-10)
WORTH_INTERPOLATING = _FINE.worth
# Two digits, which serve a quick law below the tables' last tail, if nine would be slow.
_ROUGH, _LOG_ROUGH_TAIL, _SLOW_QUERIES = _Series(6, 0.01), math.log(1e-13), 5000


class _Stretch:
    """Queries put to one member, on one side of its mean, and the nodes that span them."""

    def __init__(self, law: Law, rows: Ints, x: Floats, member: int, nodes: Floats) -> None:
        self.rows, self.member = rows, member
        start, lower, upper = x.min(), law.lower[member], law.upper[member]
        # The logit is taken from the start of the stretch, so that a narrow one keeps its digits.
        logit = np.log1p((x - start) / (start - lower)) + np.log1p((x - start) / (upper - x))
        span = logit.max()
        self.place: Floats = 2 * logit / (span or 1) - 1
        growth = np.expm1(span * (nodes + 1) / 2)
        self.nodes: Floats = start + growth / (1 / (start - lower) + (1 + growth) / (upper - start))


def interpolated_tails(
    law: Law, compute: Callable[[Floats, Ints], Tails], x: Floats, members: Ints, *, quick: bool
) -> Tails:
    """Return what ``compute`` would, while calling it at fewer points.

    That is to the live contract, unless the law is ``quick`` and the queries are many, with too few
    of them to each member for that.
    """
    tails = Tails.blank(x.size)
    is_thin = np.count_nonzero(np.bincount(members)[members] < 4 * _FINE.worth) >= _SLOW_QUERIES
    series = _ROUGH if quick and is_thin else _FINE
    with np.errstate(all="ignore"):
        pending = _close_together(law, x, members, series.worth)
        for _ in range(_MOST_HALVINGS):
            stretches = [
                _Stretch(law, rows, x[rows], members[rows[0]], series.nodes)
                for rows in pending
                if rows.size >= series.worth
            ]
            if not (stretches := [each for each in stretches if np.isfinite(each.nodes).all()]):
                break
            nodes, count = np.concatenate([each.nodes for each in stretches]), series.nodes.size
            found = compute(nodes, np.repeat([each.member for each in stretches], count))
            by_stretch = zip(*(column.reshape(-1, count) for column in found), strict=True)
            pending = [
                half
                for stretch, at_nodes in zip(stretches, by_stretch, strict=True)
                for half in _interpolate(series, stretch, Tails(*at_nodes), tails)
            ]
    last = _LOG_ROUGH_TAIL if series is _ROUGH else np.inf
    if (left := ~(tails.log_probability < last)).any():
        tails.put(left, compute(x[left], members[left]))
    return tails


def _close_together(law: Law, x: Floats, members: Ints, many: int) -> list[Ints]:
    """Group the queries inside the range by member and side, for the members that have many."""
    inside = (law.lower[members] < x) & (x < law.upper[members])
    rows = np.flatnonzero(inside & (np.bincount(members)[members] >= many))
    sides = 2 * members[rows] + (x[rows] > law.location[members[rows]])
    return [rows[own] for _, own in group_by(sides)]


def _interpolate(series: _Series, stretch: _Stretch, at_nodes: Tails, tails: Tails) -> list[Ints]:
    """Fill in a stretch's tails if that is accurate enough, or return any halves worth trying."""
    coefficients = series.to_coefficients @ at_nodes.log_probability
    inherited = _MAGNIFICATION * at_nodes.error
    error = inherited.max() + np.abs(coefficients[series.doubtful :]).sum()
    allowed = allowed_error(series.tolerance, at_nodes.log_probability)
    if error <= allowed.min() and at_nodes.upper.all() == at_nodes.upper.any():
        log_tails = chebyshev.chebval(stretch.place, coefficients)
        tails.put(stretch.rows, (at_nodes.upper[0], log_tails, error))
        return []
    if not (inherited < allowed).any():
        return []
    return [stretch.rows[stretch.place < 0], stretch.rows[stretch.place >= 0]]
