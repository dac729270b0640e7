"""Reads a column of dates, well enough to put its rows in order.

`pandas.to_datetime` takes one format, or else guesses cell by cell, slowly, and may read one row
day first and the next month first. Here each way of reading is held to the whole column.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from exacttables._types import Bools, Ints
from exacttables.analysis.sample.calendar import Dates
from exacttables.analysis.sample.shapes import SameShape, Texts, groups, shape_of

UNREAD = np.iinfo(np.int64).min
YEARS = (1500, 2200)
"""Those that a number with no telling name may stand for."""
_HALF_DAY = np.timedelta64(12, "h")

# English, German, French, Spanish, Italian, Portuguese, Dutch and Swedish. Any start of three
# letters or more stands for the name.
_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
)
MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
}
# Climate indices name three months by their initials, as in DJF, and mean the middle one.
MONTHS |= {"djfmamjjasondj"[i : i + 3]: i + 1 for i in range(12)}
_PIECES = {
    "Y": "(?P<year>0000)",
    "y": "'?(?P<year>0000|00)",
    "m": "(?P<month>00?)",
    "d": "(?P<day>00?)(?:st|nd|rd|th)?",
    "b": r"(?P<name>[^\W\d_]{3,10})",
    "q": "(?P<quarter>0)",
    "_": r"(?:[-/.,:' ]{0,2}| de )",
}
_FORMS = (
    "{Y}[-/.]{m}[-/.]{d}(?:/0000-00-00)?",  # pandas writes a week as its first and last days.
    r"(?P<first>00?)[-/.] ?(?P<middle>00?)[-/.] ?(?P<last>0000|00)",
    "(?P<year>0000)(?P<month>00)(?P<day>00)(?=[t ])",
    "{Y}年{m}月(?:{d}日)?",
    "{Y}[-/:](?P<period>00?|0000)",
    "{Y}{_}m{m}",
    "{m}[-/]{Y}",
    "{Y}{_}(?P<letter>[qths]){q}",
    "(?P<letter>[qth]){q}{_}{y}",
    "{q}[qt]{_}{y}",
    "{Y}{_}w(?P<week>00?)",
    "fy ?{y}",
    "{d}{_}{b}{_}{y}",
    "{b}{_}{d}[-/., ]+{y}",
    "{Y}{_}{b}(?:{_}{d})?",
    "{b} (?P<number>00?)",
    "(?P<number>00?)[- ]{b}",
    "{b}{_}{y}",
    # Parts of a date, which have their year in another column.
    r"{b}\.?",
    "q0?{q}",
    "m{m}",
    "(?=00?:00)",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_CLOCK = (
    r"(?:(?:^|t|,? +)(?P<hour>00?):(?P<minute>00)"
    r"(?::(?P<second>00)(?:[.,](?P<fraction>0{1,6})0*)?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?(?: ?(?:z|utc|gmt|[a-z]{1,3}t))?"
    r"(?: ?(?P<sign>[-+])(?P<zone_hour>00):?(?P<zone_minute>00)?)?)?"
)
_PATTERNS = [
    re.compile(f"'?{_WEEKDAY}{form.format(**_PIECES)}{_CLOCK}'?", re.IGNORECASE) for form in _FORMS
]
_LONGEST = 80
# The meanings of the fields of 01/02/03, of the 03 in 2002-03, and of the 03 in Jan 03.
_READINGS = (
    {"first": "day", "middle": "month", "last": "year", "period": "month", "number": "year"},
    {"first": "month", "middle": "day", "last": "year", "period": "year_end", "number": "day"},
    {"first": "year", "middle": "month", "last": "day", "period": "month", "number": "year"},
)
# A leap year, for dates without one.
_NO_YEAR = 2000
# As in POSIX, the latest two-digit year is no later than this.
_LATEST_YEAR = 2068


@lru_cache(maxsize=4096)
def match_date(shape: str) -> re.Match[str] | None:
    """Return the fields of a shape that spells a date, a part of one or a time of day."""
    if len(shape) <= _LONGEST:
        for pattern in _PATTERNS:
            match = pattern.fullmatch(shape)
            if match and match.groupdict().get("name", "jan").lower() in MONTHS:
                return match
    return None


def has_year(match: re.Match[str]) -> bool:
    """Return whether a date is placed in time, unlike a month's name or a time of day."""
    return not {"year", "last", "number"}.isdisjoint(match.groupdict())


def frequency_of(cell: str) -> str | None:
    """Return "years", "quarters" or "months" if a cell names one such period in full."""
    if len(cell) == 4 and cell.isdecimal():
        return "years" if YEARS[0] <= int(cell) <= YEARS[1] else None
    match = match_date(shape_of(cell))
    fields = {name for name, text in match.groupdict().items() if text} if match else set()
    if fields - {"letter"} == {"year", "quarter"}:
        return "quarters"
    return "months" if fields in ({"year", "month"}, {"year", "name"}, {"year", "period"}) else None


def read_instants(cells: Texts) -> list[Ints]:
    """Return the cells as microseconds, or `UNREAD`, in each way that reads most of them."""
    matched = [
        (group.rows, _fields(group, match))
        for group in groups(cells)
        if (match := match_date(group.shape))
    ]
    doubtful = any(_READINGS[0].keys() & fields for _, fields in matched)
    readings = [
        _instants(len(cells), matched, meanings) for meanings in _READINGS[: 3 if doubtful else 1]
    ]
    unread = [np.count_nonzero(reading == UNREAD) for reading in readings]
    return [
        reading for reading, count in zip(readings, unread, strict=True) if count == min(unread)
    ]


def evenly_spaced(universal: Dates, local: Dates) -> Dates:
    """Return hours in universal time, but days and months on the local clock."""
    return universal if (np.diff(np.unique(universal)) < _HALF_DAY).any() else local


def _fields(group: SameShape, match: re.Match[str]) -> dict[str, Any]:
    """Return the value of each field, for all the cells of a group."""
    characters = group.characters()
    spelled = {name: text.lower() for name, text in match.groupdict().items() if text}
    fields: dict[str, Any] = {"has_century": "0000" in (spelled.get("year"), spelled.get("last"))}
    for name, text in spelled.items():
        if text.isdigit():
            digits = characters[:, slice(*match.span(name))] - ord("0")
            value = digits @ 10 ** np.arange(len(text))[::-1]
            fields[name] = value.astype(np.int32 if name == "fraction" else np.int16)
    if "name" in spelled:
        fields["month"] = MONTHS[spelled["name"]]
    if "quarter" in spelled:
        halves = spelled.get("letter") in ("h", "s") and fields["quarter"].max() <= 2
        fields["month"] = (6 if halves else 3) * fields["quarter"]
    if "half" in spelled:
        fields["hour"] = fields["hour"] % 12 + 12 * (spelled["half"] == "p")
    if "fraction" in spelled:
        fields["fraction"] *= 10 ** (6 - len(spelled["fraction"]))
    if "sign" in spelled:
        ahead = 60 * fields.pop("zone_hour") + fields.pop("zone_minute", 0)
        fields["ahead"] = ahead if spelled["sign"] == "+" else -ahead
    return fields


def _instants(n: int, matched: list[tuple[Ints, dict[str, Any]]], meanings: dict[str, str]) -> Ints:
    def renamed() -> Iterator[tuple[Ints, dict[str, Any]]]:
        for rows, fields in matched:
            yield rows, {meanings.get(name, name): value for name, value in fields.items()}

    years, has_century = np.full(n, _NO_YEAR), np.zeros(n, bool)
    for rows, fields in renamed():
        years[rows], has_century[rows] = fields.get("year", _NO_YEAR), fields["has_century"]
    if (short := (years < 100) & ~has_century).any():
        years[short] = _with_century(years[short])

    instants, ahead = np.full(n, UNREAD), np.zeros(n, "m8[m]")
    for rows, fields in renamed():
        year, month = years[rows], fields.get("month", 1)
        start = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
        instant = start.astype("datetime64[D]").view(np.int64) + (fields.get("day", 1) - 1)
        in_month = instant.view("datetime64[D]").astype(start.dtype) == start
        valid: Bools = (month >= 1) & (month <= 12) & in_month
        if "year_end" in fields:
            valid &= fields["year_end"] % 100 == (year + 1) % 100
        if "week" in fields:
            # Its Thursday, as ISO counts weeks. Other counts have a week 0 or 53 at the year's end.
            day = (-instant % 7) + 7 * (fields["week"] - 1)
            last = 364 + ((year % 4 == 0) & ((year % 100 > 0) | (year % 400 == 0)))
            instant, fields["fraction"] = instant + day.clip(0, last), fields["week"]
        for name, parts in (("hour", 24), ("minute", 60), ("second", 60), ("fraction", 10**6)):
            instant = instant * parts + fields.get(name, 0)
        instants[rows[valid]], ahead[rows] = instant[valid], fields.get("ahead", 0)
    if ahead.any():
        local = instants.view("M8[us]")  # `UNREAD` is NaT.
        return evenly_spaced(local - ahead, local).view(np.int64)
    return instants


def _with_century(years: Ints) -> Ints:
    """Return two-digit years in full: as a steady run if they are one, else in the least span."""
    steps = (np.diff(years) + 50) % 100 - 50
    if (steps >= 0).all() or (steps <= 0).all():
        full = years[0] + np.concatenate([[0], steps.cumsum()])
    else:
        seen = np.unique(years)
        earliest = seen[np.diff(seen, prepend=seen[-1] - 100).argmax()]
        full = earliest + (years - earliest) % 100
    dated: Ints = full + (_LATEST_YEAR - full.max()) // 100 * 100
    return dated
