"""Turns what users pass as data into clean rows of floats, or says what is wrong with it."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import count
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from exacttables import _checks
from exacttables._arrays import blocks_by_length
from exacttables._caching import PicklesLightly
from exacttables._text import listing
from exacttables._types import Bools, Floats, Ints, NanPolicy
from exacttables._warnings import warn
from exacttables.analysis.fit import MEAN, Fit
from exacttables.analysis.sample.alignment import Alignment, own_places
from exacttables.analysis.sample.containers import unpack
from exacttables.analysis.sample.features import Features
from exacttables.analysis.sample.start_up import doubt_about_start
from exacttables.analysis.sample.timeline import Doubt, Timeline, doubt_about_shape

# A series whose range is this share of its size is constant but for rounding. Differences of a
# straight line scatter by hundreds of units in the last place, so a few would not be enough.
CONSTANT_SHARE = 2.0**-40
# The same in units in the last place, for floats of fewer bits.
_CONSTANT_UNITS = 4
# Returns at a fixed rate scatter more still, but on a few values only. A series that repeats itself
# so is constant within this many times the usual range.
_IF_REPETITIVE = 128
_NAN_POLICIES = get_args(NanPolicy)

Holds: TypeAlias = Literal["values", "returns", "changes", "residuals", "bare residuals"]
"""Changes are differences that we took, and bare residuals came without their fit."""


@dataclass(eq=False)
class Sample(PicklesLightly):
    """One or more series with no missing values. To change one, use `dataclasses.replace`."""

    values: Floats
    """A row for each series: its ``n`` values, then zeros."""
    n: Ints
    labels: tuple[Hashable, ...] | None
    """None if the data had one dimension."""
    rounding: Floats
    """The range within which each series is constant but for rounding."""
    noun: str = ""
    """What precedes a series' name in a message, if the values were derived from it."""
    present: Bools | None = None
    """The times at which each series was observed, if any value was missing."""
    places: Ints | None = None
    """The time of each value, counted from the series' first, if any gap is kept."""
    notes: tuple[str, ...] = ()
    """Sentences on how the data may have been misread, which every result of them carries."""
    holds: Holds = "values"
    timeline: Timeline = field(default_factory=Timeline)
    """The times of the rows that `present` refers to."""
    fit: Fit = MEAN
    """What was estimated to give the values."""
    periods: Ints | None = None
    """The rows in each series' season, or 0, if their calendars give them different ones."""

    shortest: int = field(init=False)
    """The least n."""
    sizes: Ints = field(init=False)
    """``n``, or its one value if the series agree, so that they can share a distribution."""
    observed: Bools | bool = field(init=False)
    """Where `values` holds observations."""

    def __post_init__(self) -> None:
        n, width = self.n, self.values.shape[1]
        self.shortest = shortest = n.item(n.argmin())
        self.sizes = n[:1] if shortest == width or shortest == n.max() else n
        self.observed = shortest == width or np.arange(width) < n[:, None]

    @property
    def has_gaps(self) -> Bools:
        """Whether each series has a gap that is kept in place."""
        if self.places is None:
            return np.zeros(self.n.size, dtype=bool)
        return np.asarray(self.places.max(axis=1) >= self.n)

    @cached_property
    def start_up(self) -> Doubt | None:
        """A doubt, if the first values seem to be the start-up of an unknown model."""
        if self.holds == "residuals":
            return None
        return doubt_about_start(self.values, self.n, self.name)

    @property
    def cautions(self) -> tuple[str, ...]:
        """The `notes`, and any sentence on the `start_up`."""
        return (*self.notes, self.start_up.sentence) if self.start_up else self.notes

    def shows(self, feature: Callable[[Features], Bools]) -> Bools:
        """Return whether each series shows a feature."""
        shown = np.empty(self.n.size, dtype=bool)
        for members, features in self._features:
            shown[members] = feature(features)
        return shown

    def by_time(self) -> Floats:
        """Return a row for each series, with each value in its place on the `timeline`, or NaN."""
        if self.present is None:
            return self.values
        rows = np.full(self.present.shape, np.nan)
        rows[self.present] = self.values[np.broadcast_to(self.observed, self.values.shape)]
        return rows

    def take(self, rows: Ints, *, labelled: bool = True) -> "Sample":
        """Return some of the series, in order. One alone may go without its label."""
        labels = self.labels if labelled or rows.size > 1 else None
        if rows.size == self.n.size and labels is self.labels:
            return self
        width = max(self.n[rows].max(), 1)
        places = self.places if self.has_gaps[rows].any() else None
        return replace(
            self,
            values=self.values[rows, :width],
            n=self.n[rows],
            labels=labels and tuple(labels[row] for row in rows.tolist()),
            rounding=self.rounding[rows],
            periods=None if self.periods is None else self.periods[rows],
            present=None if self.present is None else self.present[rows],
            places=None if places is None else places[rows, :width],
        )

    def name(self, row: int) -> str:
        """Return a series' name, for a message."""
        return self.noun + _name(self.labels, row)

    def among(self, chosen: Bools) -> str:
        """Return the words that begin a caution on some of the series, if they have labels."""
        if self.labels is None:
            return ""
        return f"in {listing(str(self.labels[i]) for i in np.flatnonzero(chosen))}, "

    def require_length(self, least: int, noun: str = "observations") -> None:
        """Raise if a series is shorter than ``least``."""
        if self.shortest < least:
            noun = "residuals" if self.holds == "residuals" else noun
            row = int(self.n.argmin())
            raise ValueError(
                f"{self.name(row)} is too short: the test needs at least {least} {noun}, and it "
                f"has {self.n[row]}"
            )

    def deviations(self, *, centered: bool = True) -> Floats:
        """Return each series less its mean, rescaled so that no square overflows or vanishes.

        Raises
        ------
        ValueError
            If a series is constant.
        """
        return self._centered if centered else self._scaled(centered=False)

    @cached_property
    def _centered(self) -> Floats:
        deviations = self._scaled(centered=True)
        deviations.setflags(write=False)
        return deviations

    @cached_property
    def _features(self) -> list[tuple[Ints, Features]]:
        return [(own, Features(self._centered[own, :n])) for n, own in blocks_by_length(self.n)]

    def _scaled(self, *, centered: bool) -> Floats:
        observed = self.observed
        highest = np.maximum.reduce(self.values, 1, where=observed, initial=-np.inf).tolist()
        lowest = np.minimum.reduce(self.values, 1, where=observed, initial=np.inf).tolist()
        factors = np.array(list(map(self._factor, count(), highest, lowest)))
        scaled: Floats = self.values * factors[:, None]
        # A mean may be far from 0 for its spread. A second pass then removes its rounding error.
        for _ in range(centered * (1 if max(lowest) <= 0 <= min(highest) else 2)):
            mean = np.add.reduce(scaled, 1) / self.n
            np.subtract(scaled, mean[:, None], out=scaled, where=observed)
        return scaled

    def _factor(self, row: int, highest: float, lowest: float) -> float:
        """Return the power of 2 that brings a series near 1 exactly, unless it is constant."""
        half_range, rounding = highest / 2 - lowest / 2, self.rounding.item(row)
        if half_range <= rounding / 2 or (
            half_range <= _IF_REPETITIVE / 2 * rounding
            and 2 * np.unique(self.values[row, : self.n[row]]).size <= self.n[row]
        ):
            how = "constant" if highest == lowest else "constant but for rounding"
            raise ValueError(
                f"{self.name(row)} is {how} at {highest:.6g}, so it has no serial correlation "
                "to test"
            )
        return math.ldexp(1, -max(math.frexp(max(highest, -lowest))[1], -1000))


def read_sample(
    x: object,
    *,
    axis: int | str = 0,
    nan_policy: NanPolicy = "raise",
    positive: str | None = None,
    inspect: bool = True,
    timeline: Timeline | None = None,
) -> Sample:
    """Return the series in ``x``, with time along ``axis``, without their missing values.

    If the values must be positive, ``positive`` says why, for the message. Signs that the data are
    misread become cautions, and warnings if they are sure, unless ``inspect`` is false. A
    ``timeline`` takes the place of the one that the labels of ``x`` would give.
    """
    if isinstance(x, Sample):
        return x
    _checks.choice("nan_policy", nan_policy, _NAN_POLICIES)
    rows, types, time, times, series = unpack(x, axis)
    times, labels = timeline or times, None
    if series is not None:
        labels = tuple(range(len(rows)) if series.labels is None else series.labels)

    def place(faults: Bools) -> tuple[str, str]:
        row, position = np.unravel_index(faults.argmax(), faults.shape)
        when = position if times.labels is None else times.labels[position]
        label = "" if str(when) == str(position) else f" ({when})"
        return _name(labels, int(row)), f"position {position}{label}"

    if positive and (wrong := rows <= 0).any():
        name, where = place(wrong)
        raise ValueError(f"{name} has the value {rows[wrong][0]:g} at {where}, but {positive}")
    n, present = np.array([rows.shape[1]] * len(rows)), None
    own = None
    size = np.maximum.reduce(np.abs(rows), 1)
    # argmax takes NaN for the greatest, as max does, in a fraction of the time.
    if not size.item(size.argmax()) < math.inf:
        if (infinite := np.isinf(rows)).any():
            raise ValueError("{} has an infinite value at {}".format(*place(infinite)))
        present = ~np.isnan(rows)
        rows, n = left_align(rows, present), present.sum(axis=1)
        if nan_policy == "raise" and (gaps := _gaps(present, n)).any():
            raise ValueError(
                "{} has a gap: a missing value at {}. Fill it, or pass nan_policy='omit' to close "
                "it up, or 'keep' to leave each value at its time, if the test can".format(
                    *place(gaps)
                )
            )
        size = np.abs(rows).max(axis=1)
        if n.any() and (times.dates is not None or times.counts is not None):
            own = own_places(times, *present.nonzero()[::-1])
    places = _places(present, rows, times, own) if nan_policy == "keep" else None

    if time == 1:
        types = [max(types, key=_constant_share)]
    shares = [_constant_share(dtype) for dtype in types]
    if 0 in shares and (inexact := np.equal(shares, 0) & (size >= _checks.LARGEST_WHOLE)).any():
        raise ValueError(
            f"{_name(labels, int(inexact.argmax()))} holds whole numbers beyond 2**53, which "
            "floating point would round; subtract a constant from them first"
        )
    # The spacing of all the rows says nothing of series that have calendars of their own.
    doubt = times.doubt(nan_policy, series, spacing=not own) if inspect else None
    if inspect and series and not (doubt or timeline):
        doubt = doubt_about_shape(rows, times, series)
    times = own.timeline if own else times
    notes = (doubt.sentence,) if doubt else ()
    sample = Sample(rows, n, labels, size * shares, "", present, places, notes, timeline=times)
    if own and own.periods is not None:
        sample.periods = np.zeros(n.size, np.int64)
        sample.periods[n > 0] = own.periods
    for each in (doubt, sample.start_up if inspect and not positive else None):
        if each and each.sure:
            warn(each.sentence)
    return sample


def left_align(rows: NDArray[Any], kept: Bools) -> NDArray[Any]:
    """Return the kept entries of each row, and then zeros."""
    n = kept.sum(axis=1)
    packed = np.zeros((len(rows), max(n.max(), 1)), rows.dtype)
    packed[np.arange(packed.shape[1]) < n[:, None]] = rows[kept]
    return packed


def places_of(times: Ints, present: Bools) -> Ints | None:
    """Return `Sample.places` for the values that are present at these times, or None for no gap."""
    places = left_align(np.broadcast_to(times, present.shape), present)
    places = np.abs(places - places[:, :1]) * left_align(present, present)
    return places if (places.max(axis=1) >= present.sum(axis=1)).any() else None


def _places(
    present: Bools | None, rows: Floats, times: Timeline, own: Alignment | None
) -> Ints | None:
    """Count as gaps the missing values, and the dates that are absent from a regular calendar."""
    present = np.ones(rows.shape, dtype=bool) if present is None else present
    positions = times.positions
    if own:
        positions = np.zeros(present.shape, np.int64)
        positions[present] = own.places
    return places_of(np.arange(present.shape[1]) if positions is None else positions, present)


@lru_cache(maxsize=64)
def _constant_share(dtype: np.dtype[Any]) -> float:
    if dtype.kind in "biu":
        return 0.0
    resolution = float(np.finfo(dtype).eps) if dtype.kind == "f" else 0.0
    return max(CONSTANT_SHARE, _CONSTANT_UNITS * resolution)


def _gaps(present: Bools, n: Ints) -> Bools:
    """Return what is missing from the n times at which each series would be, if it had no gap."""
    times, first = np.arange(present.shape[1]), present.argmax(axis=1, keepdims=True)
    gaps: Bools = ~present & (first <= times) & (times < first + n[:, None])
    return gaps


def _name(labels: tuple[Hashable, ...] | None, row: int) -> str:
    return "the series" if labels is None else f"series {labels[row]!r}"
