"""Chooses the line of column names, and lines its names up with the columns."""

import re
from typing import NamedTuple

from exacttables.inputs.files.cells import Kind, kind_of
from exacttables.inputs.files.delimiter import NONE, SPACES, Line, split
from exacttables.inputs.files.time_names import hints_at_time
from exacttables.inputs.files.wording import quote

# "Mon, 5 Jan 2020 10:00 AM" has the most.
_MOST_DATE_CELLS = 6
_VALUES = (Kind.NUMBER, Kind.MISSING)


class Header(NamedTuple):
    """The names of the columns."""

    line: Line | None
    names: list[str]
    start: int
    """The place of the first row among the lines."""
    date_cells: int


def choose_header(
    head: list[Line], start: int, delimiter: str, kinds: list[Kind], number: int | None
) -> Header:
    """Return the header: line ``number``, or else the best above the first row, ``head[start]``."""
    if number is None:
        start += _is_numeric_header(head, start, delimiter, kinds)
        ranked = reversed(head[:start])
        line = max(ranked, key=lambda line: _merit(_names(line, delimiter), kinds), default=None)
    elif number == 0:
        line = None
    elif head[0].number == number:
        line, start = head[0], max(start, 1)
    else:
        raise ValueError(f"line {number}: --header-line points to a blank line")

    names = _names(line, delimiter) if line else []
    row = head[min(start, len(head) - 1)]
    date_cells = 1
    if delimiter == SPACES and len(names) != len(kinds):
        date_cells = _date_cells(split(row.text, delimiter))
    width = len(kinds) - date_cells + 1
    if line and delimiter == SPACES and len(names) > width:
        names = re.split(r"\s{2,}|\t", line.text.strip())
        if len(names) not in (width, width - 1):
            line, names = None, []
    used = max(i for i, kind in enumerate(kinds) if kind is not Kind.MISSING) + 2 - date_cells
    if line and len(names) < used:
        # R and pandas write no name over the row labels. But after a bare comma, or where the
        # dates have their name, the cell too many is more likely half of a number.
        quoted = line.text.startswith('"') and row.text.startswith('"')
        doubtful = delimiter == "," or (kinds[0] is Kind.DATE and hints_at_time(names[0]))
        if len(names) == used - 1 and (quoted or not doubtful):
            names = ["", *names]
        elif len(names) == 1 and number is None:
            line, names = None, []
        elif kinds[used + date_cells - 2] is Kind.NUMBER or delimiter == SPACES:
            raise ValueError(
                f"line {row.number}: {quote(row.text)} has more cells than line {line.number} has "
                "names; put quotes around a cell that holds the delimiter, or pass --header-line "
                "with the line of names, or 0 for none"
            )
    return Header(line, names + [""] * (width - len(names)), start, date_cells)


def _names(line: Line, delimiter: str) -> list[str]:
    # numpy and gnuplot write the header as a comment.
    return split(re.sub(r"^# +", "", line.text), delimiter) or [""]


def _merit(names: list[str], kinds: list[Kind]) -> tuple[bool, int, bool]:
    """Return a key that puts a header above titles, and above rows of units or tickers."""
    distinct = {name for name, kind in zip(names, kinds, strict=False) if kind in _VALUES}
    if len(names) == len(kinds) - 1:
        distinct = set(names)
    fits = len(kinds) - 1 <= len(names) and not any(names[len(kinds) + 1 :])
    names_time = len(kinds) > 1 and len(names) == len(kinds) and hints_at_time(names[0])
    return fits, sum(bool(name.strip("-:=")) for name in distinct), names_time


def _is_numeric_header(head: list[Line], start: int, delimiter: str, kinds: list[Kind]) -> bool:
    """Return whether what seemed the first row names its columns by number, as ``,0,1`` does."""
    first, *others = cells = split(head[start].text, delimiter)
    above = split(head[start - 1].text, delimiter) if start else []
    if sum(map(bool, above)) >= max(sum(map(bool, cells)), 1 + (len(cells) > 1)):
        return False
    if kind_of(first) is Kind.TEXT and kinds[0] is not Kind.TEXT:
        return "".join(cell for cell in others if kind_of(cell) is Kind.NUMBER).isdecimal()
    counting = [str(i) for i in range(len(cells))]
    if not first and kinds[0] is not Kind.MISSING:
        return others == counting[:-1] or (kinds[0] is Kind.DATE and "".join(others).isdecimal())
    below = (cell for line in head[start + 1 :] for cell in split(line.text, delimiter))
    if cells != counting or any(cell.lstrip("-").isdecimal() for cell in below):
        return False
    if delimiter == NONE and len(head) > 1:
        raise ValueError(
            f"line {head[start].number}: '0' may be a value, or pandas' name for the column; pass "
            f"--header-line 0 if it is a value, or --header-line {head[start].number} if not"
        )
    return True


def _date_cells(cells: list[str]) -> int:
    """Return how many cells at the start of a row make up one date, or else 1."""
    counts = range(min(_MOST_DATE_CELLS, len(cells) - 1), 1, -1)
    return next((count for count in counts if kind_of(" ".join(cells[:count])) is Kind.DATE), 1)
