"""Finds what separates the cells of a line."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import mode
from typing import NamedTuple

from exacttables._text import quote
from exacttables.analysis.files.cells import Cell, kind_of, kinds_of
from exacttables.analysis.files.hints import Decimal
from exacttables.analysis.files.numbers import spellings
from exacttables.analysis.files.source import MOST_BYTES
from exacttables.analysis.files.time_names import times_across
from exacttables.analysis.sample.shapes import shape_of

SPACES = " "
# A bare column. The unit separator stands in, since pandas needs a delimiter and no file has it.
NONE = "\x1f"
# In order of preference: a comma or a space may be part of a number, and the others cannot.
_DELIMITERS = ("\t", ";", "|", ",", SPACES)
# No program writes a whole number as -0 or 05, so these are halves of one number.
_MINUS_ZERO, _PADDED = re.compile(r"[-\u2212]0,\d"), re.compile(r"[, ]0\d")
# Thousands with a decimal mark after them.
_GROUPED = re.compile(r",\d{3}\.\d| \d{3},\d")
# Fewer rows than this may well rise steadily, or all have three digits, by chance.
_FEWEST_ROWS = 6

# Under the wrong delimiter a line of any length is one cell, which csv would refuse.
csv.field_size_limit(MOST_BYTES)


class Line(NamedTuple):
    """A line of the file."""

    number: int
    offset: int
    text: str


class _Trial(NamedTuple):
    delimiter: str
    rows: int
    """How many lines split into several cells, and look like data."""
    fits_header: bool
    muddled: int
    """How many cells of those lines mix digits with other text."""


def split(line: str, delimiter: str) -> list[str]:
    """Return the cells of a line, without quotes or spaces around them."""
    if delimiter == SPACES:
        line = line.replace("\t", " ").strip()
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return list(map(str.strip, cells))


def find_delimiter(lines: Sequence[Line], decimal: Decimal | None, *, named_columns: bool) -> str:
    """Return the delimiter of these lines, none of which is blank."""
    texts = [line.text for line in lines]
    trials = [_try(texts, delimiter) for delimiter in _DELIMITERS]
    most = max(trial.rows for trial in trials)
    if not most:
        return NONE
    best = max(
        (trial for trial in trials if 2 * trial.rows >= most),
        key=lambda trial: (trial.fits_header, -trial.muddled / trial.rows),
    )
    whole = [i for i, text in enumerate(texts) if kind_of(split(text, NONE)[0]) is Cell.NUMBER]
    if 2 * len(whole) <= most:
        return best.delimiter
    if all(len(split(texts[i], best.delimiter)) == 1 for i in whole):
        return NONE
    if best.delimiter not in (",", SPACES):
        return best.delimiter
    return _one_or_several(lines, whole, best, decimal, named_columns)


def _one_or_several(
    lines: Sequence[Line], whole: list[int], best: _Trial, decimal: Decimal | None, named: bool
) -> str:
    """Return the delimiter when the lines in ``whole`` are one number or several, as 12,5 is."""
    numbers = [lines[i].text.strip() for i in whole]
    rows = [split(number, best.delimiter) for number in numbers]
    others = [split(lines[i].text, best.delimiter) for i in set(range(len(lines))) - set(whole)]
    names = len(split(lines[whole[0] - 1].text, best.delimiter)) if whole[0] else 0
    if (best.delimiter, decimal) == (",", "comma") or any(map(_MINUS_ZERO.match, numbers)):
        return NONE
    if best.fits_header:
        return best.delimiter
    if len(set(map(len, rows))) > 1 or any(Cell.TEXT in map(kind_of, row) for row in rows):
        return NONE
    if any(list(map(kind_of, row)) == [Cell.NUMBER] * len(rows[0]) for row in others):
        return best.delimiter
    grouped = len(rows) >= _FEWEST_ROWS and all(map(_GROUPED.search, numbers))
    if _rise_steadily([row[0] for row in rows]):
        if names != 1:
            return best.delimiter
    elif names == 1 or any(map(_PADDED.search, numbers)) or (grouped and not named):
        return NONE
    if decimal:
        fits = all(decimal in spellings(shape_of(number)) for number in numbers)
        return NONE if fits else best.delimiter
    if named or (names > 1 and best.delimiter == SPACES):
        return best.delimiter
    raise ValueError(
        f"line {lines[whole[0]].number}: {quote(numbers[0])} is ambiguous: if it is one number, "
        "pass --decimal comma or --decimal point; if it is several, choose one with --column 1, "
        "--column 2 and so on"
    )


def is_data(cells: list[str]) -> bool:
    """Return whether cells hold a number, or a date with its value missing."""
    kinds = set(kinds_of(cells))
    return Cell.NUMBER in kinds or {Cell.DATE, Cell.MISSING} <= kinds


def _try(lines: Sequence[str], delimiter: str) -> _Trial:
    rows = [split(line, delimiter) for line in lines]
    numeric = [i for i, row in enumerate(rows) if len(row) > 1 and is_data(row)]
    # Tabs that pad or indent columns do not delimit them.
    later = rows[len(rows) // 2 :]
    is_padded = len(set(map(len, later))) > 1 and len({sum(map(bool, row)) for row in later}) == 1
    if not numeric or (delimiter == "\t" and is_padded):
        return _Trial(delimiter, 0, False, 0)
    width = mode(len(rows[i]) for i in numeric)
    first = next(i for i in numeric if len(rows[i]) == width)
    above = rows[first - 1] if first else []
    is_named = len(above) == width and not any(cell[:1].isdigit() for cell in above)
    fits_header = delimiter != SPACES and (is_named or any(map(times_across, (above, rows[first]))))
    muddled = sum(
        kind is Cell.TEXT and bool(re.search(r"\d", cell))
        for i in numeric
        for cell, kind in zip(rows[i], kinds_of(rows[i]), strict=True)
    )
    return _Trial(delimiter, len(numeric), fits_header, muddled)


def _rise_steadily(cells: Sequence[str]) -> bool:
    """Return whether cells run as row numbers, years, or dates such as 202001 do."""
    if len(cells) < _FEWEST_ROWS or not all(map(str.isdecimal, cells)):
        return False
    steps = Counter(int(later) - int(earlier) for earlier, later in pairwise(cells))
    return 2 * max(steps[1], steps[-1]) > len(cells)
