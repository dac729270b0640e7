"""The names that people give to columns of dates and row numbers."""

import re

from exacttables.inputs.files.wording import folded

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
# These may name values as well: a price index, a waiting time, a ten-year yield.
_LOOSE = re.compile(
    r"[tin#]|no\.?|nr\.?|num|id|idx|index|rows?(names?|number|num|id)?|obs(ervation)?|step|trial"
    r"|time|period|unnamed:\d+|\.\.\.1"
)


def time_unit(name: str) -> int | None:
    """Return the rank, from `DATE` down, of the unit of time that a column is named for."""
    return _RANKS.get(folded(name))


def hints_at_time(name: str) -> bool:
    """Return whether a column of this name may hold dates or row numbers."""
    words = re.findall(r"[^\W\d_]+", name.casefold())
    return bool(_LOOSE.fullmatch(folded(name))) or any(
        word in _RANKS for word in (folded(name), *words)
    )
