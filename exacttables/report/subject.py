"""Reads what `check` is given: the series to test, their season, and what is wrong with them."""

from collections.abc import Hashable
from typing import Any, NamedTuple, get_args

import numpy as np

from exacttables import _checks
from exacttables._types import Floats, NanPolicy
from exacttables.inference.cautions import LEVELS, RETURNS, Caution, naming
from exacttables.inputs.calendar import Dates, find_calendar
from exacttables.inputs.containers import unpack
from exacttables.inputs.dates import read_dates
from exacttables.inputs.panel import Panel, read_panel
from exacttables.inputs.returns import POSITIVE, Kind, looks_like_levels, looks_like_noise, to_test
from exacttables.models.reading import is_fit, read_fit, times_of

_NOUNS = {
    None: "values",
    "returns": "returns",
    "prices": "log returns",
    "log-prices": "log returns",
}
_LEAST_RESIDUALS = 5


class Subject(NamedTuple):
    """The series that are tested, and what is known of them."""

    panel: Panel
    noun: str
    """What the values in the panel are, in the plural."""
    period: int | None
    given: Floats
    """A row for each series as it came, with NaN where it has no value."""
    dates: Dates | None = None
    kind: Kind | None = None
    name: Hashable = None
    doubts: tuple[Caution, ...] = ()
    """Signs that the values are of another kind."""
    fit: object = None
    model_df: int = 0
    is_aligned: bool = True
    """Whether a place in `given` is the same time in every series."""

    @property
    def is_many(self) -> bool:
        """Whether there is more than one series."""
        return self.panel.n.size > 1

    @property
    def by_time(self) -> Floats:
        """The tested values in the places of `given`."""
        if self.kind not in ("prices", "log-prices"):
            return self.given
        return np.diff(np.log(self.given) if self.kind == "prices" else self.given, prepend=np.nan)


def read_subject(x: Any, kind: Kind | None, period: int | None, nan_policy: NanPolicy) -> Subject:
    """Return the subject. A ``period`` of None is taken from the dates or the model."""
    if kind is not None:
        _checks.choice("kind", kind, get_args(Kind))
    _checks.choice("nan_policy", nan_policy, get_args(NanPolicy))
    period = None if period is None else _checks.one_whole("period", period, 1)
    if is_fit(x):
        return _of_fit(x, kind, period, nan_policy)
    given = read_panel(x, nan_policy=nan_policy, positive=POSITIVE if kind == "prices" else None)
    name = getattr(x, "name", None) if given.labels is None else given.labels[0]
    if (tested := to_test(given, kind)) is given:
        doubts = naming(LEVELS, looks_like_levels(given), given)
    else:
        doubts = naming(RETURNS, looks_like_noise(given), given)
    contents = unpack(x, 0)
    dates = read_dates(*contents.times)
    period = period or _season(dates)
    return Subject(tested, _NOUNS[kind], period, contents.rows, dates, kind, name, tuple(doubts))


def _of_fit(fit: object, kind: Kind | None, period: int | None, nan_policy: NanPolicy) -> Subject:
    if kind is not None:
        raise ValueError(f"a fit has its residuals tested; leave out kind={kind!r}")
    fitted = read_fit(fit, "x", nan_policy)
    panel = fitted.panel
    period = period or fitted.period or _season(read_dates(*times_of(fit)))
    panel.require_length(_LEAST_RESIDUALS, "residuals")
    return Subject(panel, "residuals", period, panel.values, fit=fit, model_df=fitted.model_df)


def _season(dates: Dates | None) -> int | None:
    calendar = None if dates is None else find_calendar(dates)
    return calendar.period if calendar else None
