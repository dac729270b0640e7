"""Turns prices into returns, and warns when the data look like the other kind."""

import math
from dataclasses import replace
from typing import Literal, TypeAlias, get_args

import numpy as np

from exacttables import _checks
from exacttables._types import Bools, Floats, NanPolicy
from exacttables._warnings import warn
from exacttables.inputs.panel import CONSTANT_SHARE, Panel, left_align, places_of, read_panel

Kind: TypeAlias = Literal["returns", "prices", "log-prices"]
_KINDS = get_args(Kind)
_LEAST_N = 4
POSITIVE = "a price must be positive. If these are returns or logs, say so with kind"

# Von Neumann's ratio, the mean square of the differences over the variance, is about 2 for noise.
# For a random walk of n steps it is below this over n, 99 times in 100.
_RANDOM_WALK_RATIO = 40
# Shorter series look like anything.
_SHORTEST_JUDGED = 10
# Both limits rise by this for each factor of e in the number of series, so that a false warning on
# a panel stays about as rare as on one series.
_ALLOWANCE = 8


def read_returns(x: object, kind: Kind, axis: int | str, nan_policy: NanPolicy) -> Panel:
    """Return the returns in ``x``: the data themselves, or the differences of the log prices.

    Whoever passes a `Panel` has judged its kind already, so that gives no warning.
    """
    _checks.choice("kind", kind, _KINDS)
    given = read_panel(
        x, axis=axis, nan_policy=nan_policy, positive=POSITIVE if kind == "prices" else None
    )
    returns = to_test(given, kind)
    looks_wrong = looks_like_levels if returns is given else looks_like_noise
    if given is not x and (doubtful := looks_wrong(given)).any():
        other = "price levels" if returns is given else "returns"
        remedy = "kind='prices' or kind='log-prices'" if returns is given else "kind='returns'"
        warn(
            f"{given.name(int(doubtful.argmax()))} looks like {other}, but kind={kind!r}; if it "
            f"is, pass {remedy}"
        )
    return returns


def to_test(given: Panel, kind: Kind | None) -> Panel:
    """Return the returns of prices, or other values as they are. Raise if too short or constant."""
    tested = given
    if kind in ("prices", "log-prices"):
        given.require_length(_LEAST_N + 1, kind.replace("-", " "))
        given.deviations()  # This refuses a constant.
        tested = _differences(given, logs=kind == "prices")
    tested.require_length(_LEAST_N, "returns" if kind else "observations")
    tested.deviations()
    return tested


def looks_like_levels(panel: Panel) -> Bools:
    """Return whether each series wanders like a price, rather than scattering like returns."""
    # Returns are seldom all positive, so a short series that is needs less other evidence.
    positive = (panel.values > 0).all(axis=1, where=panel.observed)
    limit = np.clip(_RANDOM_WALK_RATIO / panel.n, 0.1, np.where(positive, 1, 0.4))
    long_enough = panel.n >= _SHORTEST_JUDGED + _ALLOWANCE * math.log(panel.n.size)
    wanders: Bools = long_enough & (_von_neumann_ratio(panel) < limit)
    return wanders


def looks_like_noise(panel: Panel) -> Bools:
    """Return whether each series scatters like returns, rather than wandering like a price."""
    scatters: Bools = _von_neumann_ratio(panel) > np.maximum(
        (_RANDOM_WALK_RATIO + _ALLOWANCE * math.log(panel.n.size)) / panel.n, 1.2
    )
    return scatters


def _von_neumann_ratio(panel: Panel) -> Floats:
    deviations = panel.deviations()
    steps = _without_padding(deviations[:, 1:] - deviations[:, :-1], panel)
    ratio: Floats = np.vecdot(steps, steps) / np.vecdot(deviations, deviations)
    return ratio


def _differences(panel: Panel, *, logs: bool) -> Panel:
    """Return the changes in each series, or in its logarithm."""
    earlier, later = panel.values[:, :-1], panel.values[:, 1:]
    with np.errstate(all="ignore"):
        changes = _without_padding(np.log(later / earlier) if logs else later - earlier, panel)
    if not (finite := np.isfinite(changes)).all():
        name = panel.name(int(finite.all(axis=1).argmin()))
        raise ValueError(f"{name} has a change too large for a float")
    rounding = panel.rounding
    if logs:  # A price's relative rounding is its logarithm's absolute rounding.
        rounding = np.maximum(rounding / panel.values.max(axis=1), CONSTANT_SHARE)
    panel = replace(panel, values=changes, n=panel.n - 1, rounding=rounding, noun="the return of ")
    if panel.places is None:
        return panel
    # A change across a gap is no return of one period, and is missing too.
    single = np.diff(panel.places) == 1
    places = places_of(panel.places[:, 1:], single)
    return replace(panel, values=left_align(changes, single), n=single.sum(axis=1), places=places)


def _without_padding(steps: Floats, panel: Panel) -> Floats:
    """Return the steps between a panel's values, with 0 for those past the end of a series."""
    return steps if isinstance(panel.observed, bool) else np.where(panel.observed[:, 1:], steps, 0)
