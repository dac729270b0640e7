"""Says what kind of thing one cell holds."""

import enum
from collections.abc import Collection, Sequence
from functools import lru_cache

from exacttables.analysis.files.numbers import spellings
from exacttables.analysis.sample.date_text import match_date
from exacttables.analysis.sample.shapes import shape_of, shapes_of

# The layout is judged from so many rows at each end of a file. Every row is then held to it.
SAMPLE_ROWS = 500

# A column with up to so many words for each number holds numbers, so its words are reported.
_STRAY_WORDS = 4

# A lone dash is not here: accountants write it for zero.
_MARKS = (
    *("", ".", "..", ":", "NA", "N/A", "n.a.", "ND", "NaN", "-NaN", "NaT", "<NA>"),
    *("null", "None"),
    *("#N/A", "#N/A N/A", "#NA", "#NV", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NULL!", r"\N"),
)
MISSING = frozenset(
    spelling for mark in _MARKS for spelling in (mark, mark.lower(), mark.upper(), mark.title())
)


class Cell(enum.IntEnum):
    """What a cell, or most of a column, holds."""

    MISSING = enum.auto()
    NUMBER = enum.auto()
    DATE = enum.auto()
    TEXT = enum.auto()


def kind_of(cell: str, missing: Collection[str] = MISSING) -> Cell:
    """Return the kind of a cell that has no spaces around it."""
    return Cell.MISSING if cell in missing else kind_of_shape(shape_of(cell))


def kinds_of(cells: list[str], missing: Collection[str] = MISSING) -> list[Cell]:
    """Return `kind_of` each cell of a row, several times as quickly."""
    kinds = zip(cells, map(kind_of_shape, shapes_of(cells)), strict=True)
    return [Cell.MISSING if cell in missing else kind for cell, kind in kinds]


def usual_kind(kinds: Sequence[Cell]) -> Cell:
    """Return the kind of a column, given the kinds of its cells."""
    weights = {Cell.MISSING: 0, Cell.NUMBER: _STRAY_WORDS, Cell.DATE: _STRAY_WORDS, Cell.TEXT: 1}
    return max(weights, key=lambda kind: weights[kind] * kinds.count(kind))


@lru_cache(maxsize=4096)
def kind_of_shape(shape: str) -> Cell:
    """Return the kind of the cells of a shape, if they are not missing."""
    if spellings(shape):
        return Cell.NUMBER
    return Cell.DATE if match_date(shape) else Cell.TEXT
