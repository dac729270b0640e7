"""Says what kind of thing one cell holds."""

import enum
from collections import Counter
from collections.abc import Collection, Iterable
from functools import lru_cache

from exacttables.analysis.files.numbers import spellings
from exacttables.analysis.sample.date_text import match_date
from exacttables.analysis.sample.shapes import shape_of

# The layout is judged from so many rows at each end of a file. Every row is then held to it.
SAMPLE_ROWS = 500

# A column with up to so many words for each number holds numbers, so its words are reported.
_STRAY_WORDS = 4

# A lone dash is not here: accountants write it for zero.
_MARKS = (
    *("", ".", "..", "NA", "N/A", "n.a.", "ND", "NaN", "-NaN", "NaT", "<NA>", "null", "None"),
    *("#N/A", "#N/A N/A", "#NA", "#NV", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NULL!", r"\N"),
)
MISSING = frozenset(
    spelling for mark in _MARKS for spelling in (mark, mark.lower(), mark.upper(), mark.title())
)


class Cell(enum.Enum):
    """What a cell, or most of a column, holds."""

    MISSING = enum.auto()
    NUMBER = enum.auto()
    DATE = enum.auto()
    TEXT = enum.auto()


def kind_of(cell: str, missing: Collection[str] = MISSING) -> Cell:
    """Return the kind of a cell that has no spaces around it."""
    return Cell.MISSING if cell in missing else _kind_of_shape(shape_of(cell))


def usual_kind(kinds: Iterable[Cell]) -> Cell:
    """Return the kind of a column, given those of its cells."""
    counts = Counter(kinds)
    counts[Cell.MISSING] = 0
    return max(Cell, key=lambda kind: counts[kind] / (_STRAY_WORDS if kind is Cell.TEXT else 1))


@lru_cache(maxsize=4096)
def _kind_of_shape(shape: str) -> Cell:
    if spellings(shape):
        return Cell.NUMBER
    return Cell.DATE if match_date(shape) else Cell.TEXT
