"""Notices residuals that begin with the start-up values of a differenced model.

A state-space fit with d differences and D seasonal ones of period s has nothing from which to
predict its first d + sD values. Its first residual is then the level of the series. So are the
first s if d = 0, and otherwise residual s is about half of it. They swamp every autocorrelation.
"""

from collections.abc import Callable

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.analysis.sample.timeline import Doubt

_SHORTEST_JUDGED = 16
# Start-up values are at least this many times all the others, and surely so at the second.
_APART, _SURELY_APART = 2, 5
# The first is also this many times the root mean square of the others.
_LEAST_SCORE = 6
# A longer run of large values, unless it is one of these seasons, may be a shift in level.
_USUAL_RUNS = (1, 2, 4, 7, 12, 24, 52)
# Among thousands of heavy-tailed series a few start with an outlier by chance.
_LEAST_SHARE = 0.1
# The first value is compared with this many last ones, which clears nearly all noise at once.
_GLANCE = 8


def doubt_about_start(rows: Floats, n: Ints, name: Callable[[int], str]) -> Doubt | None:
    """Return a doubt if the series, each ``n`` values of a row, begin as such residuals do."""
    if rows.shape[1] < _SHORTEST_JUDGED:
        return None
    if len(rows) == 1:  # In plain Python, which is several times quicker for so few values.
        if abs(rows.item(0)) <= _APART * max(map(abs, rows[0, -_GLANCE:].tolist())):
            return None
        suspects = [0]
    else:
        last = np.take_along_axis(rows, n[:, None] - np.arange(1, _GLANCE + 1), axis=1)
        large = np.abs(rows[:, 0]) / _APART > np.abs(last).max(axis=1)
        suspects = np.flatnonzero(large & (n >= _SHORTEST_JUDGED)).tolist()
    if len(suspects) < _LEAST_SHARE * len(rows):
        return None
    found = {row: start for row in suspects if (start := _start_up(np.abs(rows[row, : n[row]])))}
    if len(found) < _LEAST_SHARE * len(rows):
        return None
    row = max(found, key=lambda row: found[row][1])
    count, sure = found[row]
    where = "The first value" if count == 1 else f"Some of the first {count} values"
    return Doubt(
        f"{where} of {name(row)} {'dwarfs' if count == 1 else 'dwarf'} the rest, which distorts "
        "every autocorrelation. If these are the residuals of a differenced model, pass the fit "
        "itself, or drop its start-up residuals: the first d + sD.",
        sure,
    )


def _start_up(sizes: Floats) -> tuple[int, bool] | None:
    """Return how many values the start-up spans, and whether it surely is one."""
    half = sizes.size // 2
    later = sizes[half:].max()
    if not 0 < later < sizes[0] / _APART:
        return None
    # The start-up values are those above the widest gap in the ranked sizes.
    ranked = np.sort(sizes[sizes >= later])[::-1]
    shrinkage = ranked[1:] / ranked[:-1]
    cut = shrinkage.argmin()
    large = sizes >= ranked[cut]
    places = np.flatnonzero(large)
    run = int(large.argmin())
    if shrinkage[cut] > 1 / _APART or not run or places.size > run + 2:
        return None
    others = sizes[~large] / sizes[0]
    if others @ others > others.size / _LEAST_SCORE**2:
        return None
    sure = shrinkage[cut] <= 1 / _SURELY_APART and others @ others < run and run in _USUAL_RUNS
    return int(places[-1]) + 1, bool(sure)
