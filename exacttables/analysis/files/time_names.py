"""The names that people give to columns of dates and row numbers."""

import re
from itertools import pairwise

from exacttables.analysis.files.names import folded
from exacttables.analysis.sample.date_text import MONTHS, has_year, match_date
from exacttables.analysis.sample.shapes import shape_of

DATE, YEAR = 0, 1
# From the coarsest to the finest.
_UNITS = (
    "date dates datetime timestamp datum fecha yyyymm yyyymmdd yearmonth",
    "year yr yyyy fy fyear fiscalyear jahr année annee año ano anno jaar",
    "quarter qtr quartal trimestre",
    "month mon mo monat mois mes mês mese maand",
    "week wk woche semaine",
    "day doy dayofyear tag jour día dia",
    "hour",
    "minute",
    "second",
    "weekday dayofweek dow",
)
_RANKS = {name: rank for rank, names in enumerate(_UNITS) for name in names.split()}
_ROW_NUMBER = re.compile(
    r"[in#]|no\.?|nr\.?|num|id|idx|index|rows?(names?|number|num|id)?|obs(ervation)?"
    r"|unnamed:\d+|\.\.\.1"
)
# These may name values as well: a price index, a waiting time, millimetres of rain.
_LOOSE = re.compile(rf"{_ROW_NUMBER.pattern}|t|ds|step|trial|time|period|mm|mn|mth|dd|hh")
# A year at the head of a column, also as R, Stata, the FAO and the World Bank write it.
_YEAR = re.compile(r"(?:[xyf]|yr)?((?:1[5-9]|2[01])\d\d)(?:\.0| \[YR\d+\])?", re.I)
# Fewer names than this may be dates by chance.
_FEWEST_TIMES = 4


def time_unit(name: str) -> int | None:
    """Return the rank, from `DATE` down, of the unit of time that a column is named for."""
    return _RANKS.get(folded(name))


def hints_at_time(name: str) -> bool:
    """Return whether a column of this name may hold dates or row numbers."""
    words = re.findall(r"[^\W\d_]+", name.casefold())
    return bool(_LOOSE.fullmatch(folded(name))) or any(
        word in _RANKS for word in (folded(name), *words)
    )


def counts_time(name: str) -> bool:
    """Return whether a number absent from a column so named is a gap, as a row number is not."""
    return hints_at_time(name) and not _ROW_NUMBER.fullmatch(folded(name))


def times_across(names: list[str]) -> dict[int, str]:
    """Return the dates by position, if a run of them heads the columns.

    >>> times_across(["Country", "X2001", "X2002", "X2003", "X2004"])
    {1: '2001', 2: '2002', 3: '2003', 4: '2004'}
    """
    years = {i: match[1] for i, name in enumerate(names) if (match := _YEAR.fullmatch(name))}
    dates = {
        i: name for i, name in enumerate(names) if (m := match_date(shape_of(name))) and has_year(m)
    }
    times = dict(sorted((years | dates).items()))
    # In Eurostat's workbooks, a column with no name follows each date, and holds its flags.
    if len(times) < _FEWEST_TIMES or sum(map(bool, names[min(times) : max(times)])) >= len(times):
        return {}
    steps = [int(later) - int(earlier) for earlier, later in pairwise(years.values())]
    # Values may lie near 2000 too, but they do not step evenly.
    even = any(2 * steps.count(step) > len(steps) for step in (1, -1, 2, 5, 10))
    return times if even or len(dates) >= _FEWEST_TIMES else {}


def seasons_across(names: list[str]) -> list[int]:
    """Return the positions of the twelve months or the four quarters, if they head the columns."""
    seasons = [str(MONTHS.get(name, name)) for name in map(_season, names)]
    for run in ([str(month) for month in range(1, 13)], ["q1", "q2", "q3", "q4"]):
        for start in (i for i, season in enumerate(seasons) if season == run[0]):
            end = start + len(run)
            if seasons[start:end] == run and not "".join(names[end : end + 1]).isdecimal():
                return list(range(start, end))
    return []


def _season(name: str) -> str:
    """Return "q1" for Qtr1 and the like, "1" for 01 or M01, and any other name folded."""
    return re.sub(r"^m?0?(?=\d)", "", re.sub(r"^(qtr|quarter)", "q", folded(name).rstrip(".")))
