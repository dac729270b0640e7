"""Recognises labels that are dates."""

import datetime
import re
import sys
from typing import Any

import numpy as np

from exacttables import _conversion
from exacttables.analysis.sample.calendar import Dates

_ISO_DATE = re.compile(r"\d{4}-(0[1-9]|1[0-2])(-\d\d([T ]\d\d:.*)?)?")
_HALF_DAY = np.timedelta64(12, "h")
_SHORTEST_MONTH = np.timedelta64(28, "D")


def read_dates(labels: Any, name: object = None) -> Dates | None:
    """Return the labels as datetime64, with NaT for missing ones, or None if they are not dates.

    Dates are timestamps, periods, date objects, ISO 8601 strings, cftime objects, and whole numbers
    whose ``name`` is "year".
    """
    if labels is None or not len(labels):
        return None
    kind = getattr(getattr(labels, "dtype", None), "kind", "O")
    if kind in "iu" and str(name).lower() == "year":
        years = np.asarray(labels, dtype=float)
        return (years - 1970).astype("M8[Y]") if ((years > 0) & (years < 1e4)).all() else None
    if kind == "M" and isinstance(labels, np.ndarray):
        return labels
    if kind not in "MOU":
        return None
    if _conversion.library(labels[0]) == "cftime":
        return _from_cftime(labels)
    if kind != "M" and not _is_date(labels[0]):
        return None
    import pandas as pd

    try:
        plain = isinstance(labels, list | pd.CategoricalIndex)
        index: Any = pd.Index(list(labels)) if plain else labels
        if isinstance(index, pd.PeriodIndex):
            index = index.to_timestamp()
        elif not isinstance(index, pd.DatetimeIndex):
            utc = _has_offset(labels[0])
            index = pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601", utc=utc, cache=False))
    except (ValueError, TypeError, OverflowError):
        return None
    if index.tz is None:
        return np.asarray(index)
    # Hours are evenly spaced in universal time, but days and months on the local clock.
    instants = np.asarray(index.tz_convert(None))
    if (np.diff(np.unique(instants)) < _HALF_DAY).any():
        return instants
    return np.asarray(index.tz_localize(None))


def _is_date(label: object) -> bool:
    if isinstance(label, str):
        return bool(_ISO_DATE.fullmatch(label))
    pandas = sys.modules.get("pandas")
    return isinstance(label, datetime.date | np.datetime64) or bool(
        pandas and isinstance(label, pandas.Period)
    )


def _has_offset(label: object) -> bool:
    if isinstance(label, str):
        return bool(re.search(r":.*[Z+-]", label))
    return getattr(label, "tzinfo", None) is not None


def _from_cftime(labels: Any) -> Dates:
    """Return real dates that are spaced as those of a climate model's calendar are."""
    dates = np.asarray(labels)
    elapsed = (dates - dates[0]).astype("m8[us]")
    steps = np.diff(np.unique(elapsed))
    if steps.size and np.median(steps) >= _SHORTEST_MONTH:
        return np.array([12 * (date.year - 1970) + date.month - 1 for date in dates], "M8[M]")
    spaced: Dates = np.datetime64(f"{dates[0].year:04}-{dates[0].month:02}") + elapsed
    return spaced
