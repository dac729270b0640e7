"""Chooses the line of column names, and lines its names up with the columns."""

import re
from collections import Counter
from itertools import accumulate
from typing import NamedTuple

from exacttables._text import quote
from exacttables.analysis.files.cells import Cell, kind_of
from exacttables.analysis.files.delimiter import NONE, SPACES, Line, split
from exacttables.analysis.files.names import folded, unique_names
from exacttables.analysis.files.time_names import hints_at_time, time_unit, times_across

# "Mon, 5 Jan 2020 10:00 AM" has the most.
_MOST_DATE_CELLS = 6
# Lines further above the data are titles.
_MOST_STACKED = 8
_COMMENT = re.compile(r"[#%]+ +")
_VALUES = (Cell.NUMBER, Cell.MISSING)


class Header(NamedTuple):
    """The names of the columns."""

    lines: list[Line]
    names: list[str]
    """Empty where a column has no name."""
    aliases: list[set[str]]
    """What else each column is called, if the header has several lines."""
    start: int
    """The place of the first row among the lines."""
    date_cells: int
    """How many cells at the start of a line make up the first column, if spaces divide a date."""


def choose_header(
    head: list[Line], start: int, delimiter: str, kinds: list[Cell], number: int | None
) -> Header:
    """Return the header: line ``number``, or else the best above the first row, ``head[start]``."""
    if number is None:
        start += _is_numeric_header(head, start, delimiter, kinds)
        ranked = reversed(_without_prose(head[:start]) if delimiter == SPACES else head[:start])
        line = max(ranked, key=lambda line: _merit(_names(line, delimiter), kinds), default=None)
        # The ONS heads its series with a title, and then with dates of release, which name nothing.
        if line and _names(head[0], delimiter)[0] == "Title" and "release" in line.text.lower():
            line = head[0]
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
    used = max(i for i, kind in enumerate(kinds) if kind is not Cell.MISSING) + 2 - date_cells
    is_comment = line and number is None and delimiter == SPACES and _COMMENT.match(line.text)
    if is_comment and len(names) < used:
        line, names = None, []
    if line and len(names) < used:
        # R and pandas write no name over the row labels. But after a bare comma, or where the
        # dates have their name, the cell too many is more likely half of a number.
        quoted = line.text.startswith('"') and row.text.startswith('"')
        doubtful = delimiter == "," or (kinds[0] is Cell.DATE and hints_at_time(names[0]))
        if len(names) == used - 1 and (quoted or not doubtful):
            names = ["", *names]
        elif len(names) == 1 and number is None:
            line, names = None, []
        elif kinds[used + date_cells - 2] is Cell.NUMBER or delimiter == SPACES:
            raise ValueError(
                f"line {row.number}: {quote(row.text)} has more cells than line {line.number} has "
                "names; put quotes around a cell that holds the delimiter, or pass --header-line "
                "with the line of names, or 0 for none"
            )
    header = Header(
        [line] if line else [], names + [""] * (width - len(names)), [], start, date_cells
    )
    return _with_stack(header, head[:start][-_MOST_STACKED:], delimiter, kinds[date_cells - 1 :])


def _with_stack(header: Header, above: list[Line], delimiter: str, kinds: list[Cell]) -> Header:
    """Return the header with its other lines as aliases, or joined if one line would mislead."""
    width = len(header.names)
    rows = {line: _names(line, delimiter) for line in above}
    stack = {
        line: row
        for line, row in rows.items()
        if len(row) == width and any(cell.strip("-:=") for cell in row[1:])
    }
    if len(stack) < 2 or not any(line in stack for line in header.lines):
        return header
    parts = list(zip(*stack.values(), strict=True))
    if len(set(parts[1:])) < width - 1:  # A merged cell has its name above its first column alone.
        *upper, last = stack.values()
        spans = ([*accumulate(row, _rightmost)] for row in upper)
        parts = list(zip(*spans, last, strict=True))
    joined = [" ".join(filter(None, own)) for own in parts]
    joined[0] = next((cell for cell in parts[0] if time_unit(cell) is not None), joined[0])
    aliases = [
        {*own} - {""}
        for own in zip(*stack.values(), joined, unique_names(header.names), strict=True)
    ]
    values = [i for i, kind in enumerate(kinds[:width]) if kind is Cell.NUMBER]
    uses = Counter(name for i in values for name in set(map(folded, aliases[i])))
    if any(uses[folded(header.names[i])] > 1 for i in values):
        return header._replace(lines=list(stack), names=joined, aliases=aliases)
    return header._replace(aliases=aliases)


def _without_prose(lines: list[Line]) -> list[Line]:
    """Return the lines but for comments that may only happen to have a word for each column."""
    worded = [line for line in lines if re.search(r"\w", line.text)]
    return [
        line
        for line in lines
        if not (mark := _COMMENT.match(line.text))
        or line in worded[-1:]
        or hints_at_time(line.text[mark.end() :].partition(" ")[0])
    ]


def _rightmost(left: str, right: str) -> str:
    return right or left


def _names(line: Line, delimiter: str) -> list[str]:
    # numpy and gnuplot write the header as a comment.
    mark = r"^[#%]+ +" if delimiter == SPACES else r"^# +"
    return split(re.sub(mark, "", line.text), delimiter) or [""]


def _merit(names: list[str], kinds: list[Cell]) -> tuple[bool, int, bool, bool]:
    """Return a key that puts a header above titles, and above rows of units, codes or tickers."""
    distinct = {name for name, kind in zip(names, kinds, strict=False) if kind in _VALUES}
    if len(names) == len(kinds) - 1:
        distinct = set(names)
    fits = len(kinds) - 1 <= len(names) and not any(names[len(kinds) + 1 :])
    names_time = len(kinds) > 1 and len(names) == len(kinds) and hints_at_time(names[0])
    has_words = any(kind_of(name) is Cell.TEXT for name in distinct)
    return fits, sum(bool(name.strip("-:=")) for name in distinct), names_time, has_words


def _is_numeric_header(head: list[Line], start: int, delimiter: str, kinds: list[Cell]) -> bool:
    """Return whether what seemed the first row names its columns by number, as ``,0,1`` does."""
    first, *others = cells = split(head[start].text, delimiter)
    above = split(head[start - 1].text, delimiter) if start else []
    if sum(map(bool, above)) >= max(sum(map(bool, cells)), 1 + (len(cells) > 1)):
        return False
    if (times := times_across(cells)) and Cell.DATE not in kinds[min(times) : max(times) + 1]:
        return True
    if kind_of(first) is Cell.TEXT and kinds[0] is not Cell.TEXT:
        return "".join(cell for cell in others if kind_of(cell) is Cell.NUMBER).isdecimal()
    counting = [str(i) for i in range(len(cells))]
    if not first and kinds[0] is not Cell.MISSING:
        return others == counting[:-1] or (kinds[0] is Cell.DATE and "".join(others).isdecimal())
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
    return next((count for count in counts if kind_of(" ".join(cells[:count])) is Cell.DATE), 1)
