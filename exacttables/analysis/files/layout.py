"""Finds the table in a text: its delimiter, its header, and where its rows begin and end."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from statistics import mode
from typing import NamedTuple

from exacttables._text import quote
from exacttables.analysis.files.cells import (
    MISSING,
    SAMPLE_ROWS,
    Cell,
    kind_of,
    kinds_of,
    usual_kind,
)
from exacttables.analysis.files.delimiter import Line, find_delimiter, is_data, split
from exacttables.analysis.files.header import Header, choose_header
from exacttables.analysis.files.hints import Hints

_BLANK = re.compile(r'[\s,;|"]*')
_TEXT_AFTER_BLANK = re.compile(rb'\n[ \t,;]*\n(?=[ \t"]*[A-Za-z])')
_SUMMARY = re.compile(
    r"(grand )?(totals?|sum|summe|gesamt|mean|average|median|std|min|max|count|end)\W*", re.I
)
# What stands in for a value, and is never the name of a column.
_NO_NAME = re.compile(r"[-\u2013\u2014?]+|[-+]?inf(inity)?|\W?\d+[.,\uff0e]\d+\S*", re.I)
# A series may begin with so many missing values.
_LONGEST_HEAD = 50_000
# A very wide table is judged from fewer rows.
_SAMPLE_BYTES = 2**19
# A quoted name may be wrapped over so many lines.
_MOST_WRAPPED = 4
# The title and header of a further table take up at most so many lines.
_MOST_TITLES = 4


class Layout(NamedTuple):
    """Where the table is, and what its first rows hold."""

    delimiter: str
    missing: frozenset[str]
    header: Header
    kinds: list[Cell]
    """One for each name in the header."""
    widest: int
    """The most cells in any line of the sample."""
    first: Line
    end: int
    """The offset after the last row."""


@dataclass(frozen=True)
class _Rows:
    """Tells the rows of a table from the lines around it."""

    delimiter: str
    missing: frozenset[str]
    kinds: list[Cell]
    series: frozenset[str] = frozenset()
    """The labels that begin several rows."""

    def cells(self, line: Line) -> dict[int, str]:
        """Return the cells in the columns of numbers and dates."""
        cells = split(line.text, self.delimiter) + [""] * len(self.kinds)
        telling = Cell.NUMBER, Cell.DATE
        return {i: cells[i] for i, kind in enumerate(self.kinds) if kind in telling}

    def fits(self, line: Line) -> list[bool]:
        """Return whether each of those cells is of its column's kind."""
        cells = self.cells(line)
        kinds = kinds_of(list(cells.values()))
        return [kind is self.kinds[i] for i, kind in zip(cells, kinds, strict=True)]

    def is_certain(self, line: Line) -> bool:
        """Return whether a line can only be a row."""
        first, *others = self.fits(line)
        return first and (any(others) or not others)

    def is_possible(self, line: Line) -> bool:
        """Return whether a line may be a row, perhaps with values missing or mistyped."""
        if any(self.fits(line)):
            return True
        cells = self.cells(line).values()
        if not any(cells):
            return self.missing.issuperset(split(line.text, self.delimiter))
        undated = Cell.DATE not in self.kinds
        return all(cell in self.missing or (undated and _NO_NAME.fullmatch(cell)) for cell in cells)

    def is_labelled(self, line: Line) -> bool:
        """Return whether a line has a word for its date, as a row of codes or units does."""
        label = split(line.text, self.delimiter)[0]
        is_word = kind_of(label, self.missing) is Cell.TEXT and not re.search("[0-9]", label)
        return is_word and self.kinds[0] is Cell.DATE

    def is_footer(self, line: Line, *, set_apart: bool) -> bool:
        """Return whether a line with no row after it is a remark or a summary."""
        label = split(line.text, self.delimiter)[0]
        if _SUMMARY.fullmatch(label) and label not in self.series:
            return True
        column, cell = next(iter(self.cells(line).items()))
        if kind_of(cell, self.missing) is not Cell.TEXT:
            return not self.is_possible(line) and not cell
        # One word straight after the numbers may stand for a value, and is not dropped.
        prose = bool(re.search(r"[^\W\d]{2}", cell) and re.search(r"[\s:#]", line.text.strip()))
        if any(self.fits(line)) and re.search("[0-9]", cell) and not set_apart:
            return False
        return set_apart or prose or self.kinds[column] is Cell.DATE


def find_layout(
    text: bytes, delimiter: str | None, hints: Hints, notes: list[str], *, named_columns: bool
) -> Layout:
    """Return the layout of the first table in a text, finding the delimiter if none is given."""
    if (hints.header_line or 0) < 0:
        raise ValueError(f"has no line {hints.header_line}; --header-line counts from 1")
    if not (head := _head(text, hints.header_line or 1)):
        raise ValueError(
            f"ends before line {hints.header_line}" if hints.header_line else "is empty"
        )
    if delimiter is None:
        delimiter = find_delimiter(head, hints.decimal, named_columns=named_columns)

    missing = MISSING | {mark.strip() for mark in hints.missing}
    rows = _Rows(delimiter, missing, _column_kinds(head, delimiter, missing))
    start = next((i for i, line in enumerate(head) if rows.is_certain(line)), 0)
    while start and rows.is_possible(head[start - 1]) and not rows.is_labelled(head[start - 1]):
        start -= 1
    header = choose_header(head, start, delimiter, rows.kinds, hints.header_line)
    if header.start == len(head):
        raise ValueError("has no rows below its header")
    if titles := [line for line in head[: header.start] if line not in header.lines]:
        notes.append(f"Skipped {_describe(titles)} above the data.")
    if not header.lines:
        notes.append("Found no header, so the columns go by number.")
    elif len(header.names) == 1 and re.search(r"\d", header.names[0]):
        notes.append(f"Took {_describe(header.lines)} for the name of the column.")

    first = head[header.start]
    end = _end_of_table(text, first, rows, notes)
    sample = [line for line in head[header.start :] if line.offset < end]
    widest = max((len(split(line.text, delimiter)) for line in sample), default=0)
    kinds = [Cell.DATE, *rows.kinds[header.date_cells :]] if header.date_cells > 1 else rows.kinds
    kinds = (kinds + [Cell.MISSING] * len(header.names))[: len(header.names)]
    return Layout(delimiter, missing, header, kinds, widest, first, end)


def _lines(text: bytes, offset: int = 0, number: int = 1) -> Iterator[Line]:
    """Yield the lines that are not blank, joining those that a quoted cell runs over."""
    file = io.BytesIO(text)
    file.seek(offset)
    while raw := file.readline():
        if raw.count(b'"') % 2:
            more = [file.readline() for _ in range(_MOST_WRAPPED)]
            closing = next((i for i, line in enumerate(more) if line.count(b'"') % 2), -1)
            raw += b"".join(more[: closing + 1])
            file.seek(offset + len(raw))
        line = raw.decode().removesuffix("\n").replace("\n", " ")
        if not _BLANK.fullmatch(line):
            yield Line(number, offset, line)
        number, offset = number + raw.count(b"\n"), offset + len(raw)


def _head(text: bytes, first: int) -> list[Line]:
    """Return lines from this one on, until there are enough with digits to judge by."""
    head, with_digits = [], 0
    for line in islice((line for line in _lines(text) if line.number >= first), _LONGEST_HEAD):
        head.append(line)
        with_digits += bool(re.search("[0-9]", line.text))
        wide = line.offset - head[0].offset > _SAMPLE_BYTES
        if with_digits == SAMPLE_ROWS or (wide and with_digits > _MOST_TITLES):
            break
    return head


def _column_kinds(head: list[Line], delimiter: str, missing: frozenset[str]) -> list[Cell]:
    """Return the usual kind of each column, among the lines that look like data."""
    cells = (split(line.text, delimiter) for line in head)
    rows = [kinds_of(row, missing) for row in cells if is_data(row)]
    width = mode(map(len, rows)) if rows else 0
    columns = zip(*(row for row in rows if len(row) == width), strict=True)
    kinds = list(map(usual_kind, columns))
    if Cell.NUMBER in kinds or Cell.DATE in kinds:
        return kinds
    raise ValueError(
        f"has no column of numbers: its rows, up to line {head[-1].number}, look like "
        f"{quote(head[len(head) // 2].text)}"
    )


def _end_of_table(text: bytes, first: Line, rows: _Rows, notes: list[str]) -> int:
    """Return the offset at which a further table, a footer or the end of the text comes."""
    end, further = len(text), None
    if len(rows.kinds) > 1:
        for blank in _TEXT_AFTER_BLANK.finditer(text, first.offset):
            if header := _further_header(_lines(text, blank.end()), rows):
                end = blank.end()
                further = text.count(b"\n", 0, end) + header.number
                break

    offset = end
    long_lines = 0
    for _ in range(SAMPLE_ROWS):
        offset = max(text.rfind(b"\n", 0, offset - 1) + 1, first.offset)
        long_lines += end - offset > _SAMPLE_BYTES
        if offset == first.offset or long_lines > _MOST_TITLES:
            break
    tail = list(_lines(text[:end], offset, text.count(b"\n", 0, offset) + 1))
    # In a long table, Total or MAX may label the last series.
    labels = [split(line.text, rows.delimiter)[0] for line in tail if rows.is_certain(line)]
    series = {label for label, count in Counter(labels).items() if count > 2}
    rows, kept = replace(rows, series=frozenset(series)), len(tail)
    while kept > 1 and rows.is_footer(tail[kept - 1], set_apart=True):
        kept -= 1
    while kept < len(tail) and not rows.is_footer(
        tail[kept], set_apart=tail[kept].number > tail[kept - 1].number + 1
    ):
        kept += 1
    if tail[kept:]:
        notes.append(f"Skipped {_describe(tail[kept:])} below the data.")
        end = tail[kept].offset
    if further:
        notes.append(f"Read one table of several; --header-line {further} selects the next.")
    return end


def _further_header(following: Iterator[Line], rows: _Rows) -> Line | None:
    """Return the header if lines are a title, a header and a row; alone it may be a page break."""
    lines = list(islice(following, _MOST_TITLES + 1))
    titles = next((i for i, line in enumerate(lines) if rows.is_certain(line)), 0)
    if titles < 2 or any(map(rows.is_possible, lines[:titles])):
        return None
    names = sum(map(bool, split(lines[titles - 1].text, rows.delimiter)))
    return lines[titles - 1] if names >= len(rows.cells(lines[titles])) - 1 else None


def _describe(lines: list[Line]) -> str:
    first, last = lines[0], lines[-1]
    where = f"line {first.number}" if first is last else f"lines {first.number} to {last.number}"
    return f"{where} ({quote(first.text.strip())})"
