"""Sums over long runs of whole numbers, at a cost that does not grow with their length."""

from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np

from exacttables._types import Floats, Ints

# A run up to this long is summed term by term. In a longer one the nodes are distinct, and the
# first Euler-Maclaurin term left out is below rounding error.
_SHORT_RUN = 1024
# Enough for rounding error if the nearest pole is a run's own length away from it.
_NODES = 20
# Terms evaluated together.
_BLOCK = 8192

# digamma(x) - log(x) + 1/(2x) in powers of 1/x^2, exact to rounding from `_SERIES_FROM` up.
_DIGAMMA_SERIES = (-1 / 132, 1 / 240, -1 / 252, 1 / 120, -1 / 12, 0)
_SERIES_FROM = 32
_SMALL = np.arange(1, _SERIES_FROM + 1)
_SMALL_EXCESS = np.cumsum(1 / _SMALL) - 1 / _SMALL - np.euler_gamma - np.log(_SMALL)


def reciprocal_sum(first: Floats, count: Floats) -> Floats:
    """Return 1/first + ... + 1/(first + count - 1), for whole ``first`` >= 1 and ``count`` >= 0."""
    total: Floats = np.log1p(count / first) + (_excess(first + count) - _excess(first))
    return total


def _excess(x: Floats) -> Floats:
    """Return digamma(x) - log(x) at whole numbers."""
    series = np.polyval(_DIGAMMA_SERIES, 1 / (x * x)) - 0.5 / x
    small = _SMALL_EXCESS[np.minimum(x, _SERIES_FROM).astype(int) - 1]
    return np.where(x < _SERIES_FROM, small, series)


def partial_sums(term: Callable[[Floats], Floats], stops: Ints, breaks: Iterable[int]) -> Floats:
    """Return term(1) + ... + term(stop) for each of some increasing stops.

    From just after one break to the next, ``term`` must be smooth on the even numbers and on the
    odd ones, with no pole nearer than the length of that run. The cost is linear in the last stop
    or in the number of stops and breaks, whichever is less.
    """
    last = int(stops[-1])
    if last <= _SHORT_RUN * stops.size:
        k = np.arange(1.0, last + 1)
        return np.cumsum(_in_blocks(term, k))[stops - 1]

    ends = np.union1d(stops, [0, *(end for end in breaks if end < last)])
    rules = [_rule(start + 1, stop) for start, stop in pairwise(ends.tolist())]
    nodes, weights = np.hstack(rules)
    totals = np.cumsum(weights * _in_blocks(term, nodes))
    sums: Floats = totals[np.cumsum([rule.shape[1] for rule in rules]) - 1]
    return sums[ends[1:].searchsorted(stops)]


def _in_blocks(term: Callable[[Floats], Floats], k: Floats) -> Floats:
    return np.concatenate([term(k[start : start + _BLOCK]) for start in range(0, k.size, _BLOCK)])


def _rule(first: int, last: int) -> Floats:
    """Return whole nodes and weights, in two rows, that sum a term from first to last."""
    if last - first < _SHORT_RUN:
        return np.array([np.arange(first, last + 1), np.ones(last - first + 1)])
    return np.hstack([_alternate(start, (last - start) // 2 + 1) for start in (first, first + 1)])


def _alternate(first: int, count: int) -> Floats:
    """Return the rule for every other number: it sums the interpolating polynomial."""
    degree = np.arange(_NODES)
    places = np.round((count - 1) * (1 - np.cos(np.pi * degree / (_NODES - 1))) / 2)
    # The midpoint form of the Euler-Maclaurin formula, applied to each Legendre polynomial.
    sums = (degree == 0) * float(count) - (degree % 2 == 0) * degree * (degree + 1) / (12 * count)
    basis = np.polynomial.legendre.legvander((2 * places + 1) / count - 1, _NODES - 1)
    return np.array([first + 2 * places, np.linalg.solve(basis.T, sums)])
