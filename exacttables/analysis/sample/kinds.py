"""Turns prices into returns, and warns when the data look like the other kind."""

import math
from dataclasses import replace
from typing import Literal, TypeAlias, get_args

import numpy as np

from exacttables import _checks
from exacttables._types import Bools, Floats, NanPolicy
from exacttables._warnings import warn
from exacttables.analysis.sample.sample import (
    CONSTANT_SHARE,
    Sample,
    left_align,
    places_of,
    read_sample,
)

Kind: TypeAlias = Literal["returns", "prices", "log-prices"]
_KINDS = get_args(Kind)
PRICES = "prices", "log-prices"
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


def read_returns(x: object, kind: Kind, axis: int | str, nan_policy: NanPolicy) -> Sample:
    """Return the returns in ``x``: the data themselves, or the differences of the log prices.

    Whoever passes a `Sample` has judged its kind already, so that gives no warning.
    """
    _checks.choice("kind", kind, _KINDS)
    given = read_sample(
        x, axis=axis, nan_policy=nan_policy, positive=POSITIVE if kind == "prices" else None
    )
    returns = to_test(given, kind)
    if (
        given is not x
        and (doubtful := looks_unlike(kind, returns if kind == "returns" else given)).any()
    ):
        other = "price levels" if kind == "returns" else "returns"
        remedy = "kind='prices' or kind='log-prices'" if kind == "returns" else "kind='returns'"
        warn(
            f"{given.name(int(doubtful.argmax()))} looks like {other}, but kind={kind!r}; if it "
            f"is, pass {remedy}"
        )
    return returns


def to_test(given: Sample, kind: Kind | None) -> Sample:
    """Return the returns of prices, or other values as they are. Raise if too short or constant."""
    tested = (
        replace(given, holds="returns") if (kind, given.holds) == ("returns", "values") else given
    )
    if kind in PRICES:
        given.require_length(_LEAST_N + 1, kind.replace("-", " "))
        given.deviations()  # This refuses a constant.
        tested = differences(given, logs=kind == "prices")
    tested.require_length(_LEAST_N, "returns" if kind else "observations")
    tested.deviations()
    return tested


def looks_unlike(kind: Kind | None, given: Sample) -> Bools:
    """Return whether each series looks like returns if they are prices, or else like prices."""
    return looks_like_noise(given) if kind in PRICES else looks_like_levels(given)


def looks_like_levels(sample: Sample) -> Bools:
    """Return whether each series wanders like a price, rather than scattering like returns."""
    # Returns are seldom all positive, so a short series that is needs less other evidence.
    positive = (sample.values > 0).all(axis=1, where=sample.observed)
    limit = np.clip(_RANDOM_WALK_RATIO / sample.n, 0.1, np.where(positive, 1, 0.4))
    long_enough = sample.n >= _SHORTEST_JUDGED + _ALLOWANCE * math.log(sample.n.size)
    wanders: Bools = long_enough & (_von_neumann_ratio(sample) < limit)
    return wanders


def looks_like_noise(sample: Sample) -> Bools:
    """Return whether each series scatters like returns, rather than wandering like a price."""
    scatters: Bools = _von_neumann_ratio(sample) > np.maximum(
        (_RANDOM_WALK_RATIO + _ALLOWANCE * math.log(sample.n.size)) / sample.n, 1.2
    )
    return scatters


def _von_neumann_ratio(sample: Sample) -> Floats:
    deviations = sample.deviations()
    steps = _without_padding(deviations[:, 1:] - deviations[:, :-1], sample)
    ratio: Floats = np.vecdot(steps, steps) / np.vecdot(deviations, deviations)
    return ratio


def differences(sample: Sample, *, logs: bool = False) -> Sample:
    """Return the changes in each series, or in its logarithm."""
    earlier, later = sample.values[:, :-1], sample.values[:, 1:]
    with np.errstate(all="ignore"):
        changes = _without_padding(np.log(later / earlier) if logs else later - earlier, sample)
    if not (finite := np.isfinite(changes)).all():
        name = sample.name(int(finite.all(axis=1).argmin()))
        raise ValueError(f"{name} has a change too large for a float")
    rounding = sample.rounding
    if logs:  # A price's relative rounding is its logarithm's absolute rounding.
        rounding = np.maximum(rounding / sample.values.max(axis=1), CONSTANT_SHARE)
    # A change across a kept gap is no return of one period, and is missing too.
    single = np.arange(1, earlier.shape[1] + 1) < sample.n[:, None]
    places = sample.places
    if places is not None:
        single = np.diff(places) == 1
        changes, places = left_align(changes, single), places_of(places[:, 1:], single)
    # Each change has the time of its later value.
    present = (
        np.ones(sample.values.shape, bool) if sample.present is None else sample.present.copy()
    )
    present[present] = np.insert(single, 0, False, 1)[
        np.broadcast_to(sample.observed, sample.values.shape)
    ]
    changed = replace(sample, values=changes, n=single.sum(axis=1), present=present, places=places)
    return replace(changed, rounding=rounding, noun="the return of ", holds="changes")


def _without_padding(steps: Floats, sample: Sample) -> Floats:
    """Return the steps between a panel's values, with 0 for those past the end of a series."""
    return (
        steps if isinstance(sample.observed, bool) else np.where(sample.observed[:, 1:], steps, 0)
    )
