"""Has pandas split the rows of a table into cells, and keeps each row's line number."""

import io
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from exacttables._text import quote
from exacttables._types import Bools, Ints
from exacttables.analysis.files.cells import SAMPLE_ROWS, Cell, kind_of, usual_kind
from exacttables.analysis.files.delimiter import NONE, SPACES
from exacttables.analysis.files.layout import Layout
from exacttables.analysis.files.names import counted
from exacttables.analysis.sample.shapes import TEXT, Texts

# So many cells at a time exist as Python strings.
_BLOCK_CELLS = 2**19
_strip: Callable[[Texts], Texts] = np.frompyfunc(str.strip, 1, 1)


class TextColumns(NamedTuple):
    """The cells of a table as text, in the rows that are not blank."""

    names: list[str]
    """Empty where a column has no name."""
    lines: Ints
    columns: list[Texts]
    """Without spaces around the cells, and empty where a value is missing."""
    aliases: Sequence[Collection[str]] = ()
    """What else each column is called in a header of several lines."""

    def sample(self, i: int) -> list[str]:
        """Return cells that are not missing, from all along a column."""
        present = np.flatnonzero(self.columns[i] != "")
        sample: list[str] = self.columns[i][present[:: len(present) // SAMPLE_ROWS + 1]].tolist()
        return sample

    def kinds(self) -> list[Cell]:
        """Return what most of each column holds."""
        return [usual_kind(map(kind_of, self.sample(i))) for i in range(len(self.columns))]

    def take(self, rows: Bools | list[int] | slice) -> "TextColumns":
        """Return some of the rows."""
        return self._replace(lines=self.lines[rows], columns=[each[rows] for each in self.columns])


def read_table(
    text: bytes, layout: Layout, missing: Collection[str], labels: Collection[int], notes: list[str]
) -> TextColumns:
    """Return the cells of a table. In the columns of ``labels``, ND may be North Dakota."""
    body = text[layout.span]
    if layout.delimiter == NONE:
        # This is how pandas and the csv module tell a missing value from a blank line.
        body = re.sub(rb'\n""(?=\n)', b"\nNA", body)
    width = len(layout.names)
    blocks: list[list[Texts]] = [[] for _ in range(width)]
    lines, blank, wrapped = [], [], []
    line, has_quotes = layout.first_line, b'"' in body
    for frame in _frames(body, layout):
        cells = [_strip(column) for column in frame.to_numpy().T]
        breaks = np.zeros(len(frame), dtype=int)
        if has_quotes:
            breaks += [row.count("\n") for row in map("".join, frame.to_numpy().tolist())]
        numbers = line + np.arange(len(frame)) + breaks.cumsum() - breaks
        line += len(frame) + breaks.sum()
        for _ in range(layout.date_cells - 1):
            cells[:2] = [_strip(cells[0] + " " + cells[1])]
        filled = np.array([column != "" for column in cells])
        _check_widths(cells, filled, numbers, layout)

        kept = filled.any(axis=0)
        lines.append(numbers[kept])
        blank.append(numbers[~kept])
        wrapped.append(numbers[breaks > 0])
        for i, (block, column) in enumerate(zip(blocks, cells, strict=False)):
            if i not in labels:
                column[pd.Series(column, dtype=object).isin(missing).to_numpy()] = ""
            block.append(column[kept].astype(TEXT))

    columns = [np.concatenate(blocks.pop(0)) for _ in range(width)]
    table = TextColumns(layout.names, np.concatenate(lines), columns, layout.aliases)
    skipped = np.concatenate(blank)
    if (skipped := skipped[skipped < table.lines[-1]]).size:
        caution = " If they stand for missing values, write NA there." if width == 1 else ""
        notes.append(f"Skipped {counted(skipped, 'blank row')}.{caution}")
    if (joined := np.concatenate(wrapped)).size:
        notes.append(f"Read {counted(joined, 'row')} with a quoted cell that runs over lines.")
    return table


def _frames(body: bytes, layout: Layout) -> Iterator[pd.DataFrame]:
    # A spare column catches a row with a cell too many.
    width = max(layout.widest, len(layout.names) + layout.date_cells - 1) + 1
    try:
        with pd.read_csv(
            io.BytesIO(body),
            sep=r"\s+" if layout.delimiter == SPACES else layout.delimiter,
            header=None,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            chunksize=max(_BLOCK_CELLS // width, 1),
        ) as frames:
            yield from frames
    except pd.errors.ParserError as error:
        if found := re.search(r"fields in line (\d+)", str(error)):
            raise ValueError(_too_many(layout.first_line + int(found[1]) - 1)) from None
        if found := re.search(r"inside string starting at row (\d+)", str(error)):
            line = layout.first_line + int(found[1])
            raise ValueError(f"line {line}: a quotation mark is never closed; remove it") from None
        raise ValueError(f"is not a table: {error}") from None


def _check_widths(cells: list[Texts], filled: Bools, lines: Ints, layout: Layout) -> None:
    """Raise if the cells of a row may have slipped into the wrong columns."""
    width = len(layout.names)
    # A remark beside the table, or a last column of several words, moves nothing.
    by_spaces = layout.delimiter == SPACES
    if not (by_spaces and layout.kinds[-1] is Cell.TEXT):
        for column, present in zip(cells[width:], filled[width:], strict=True):
            for row in np.flatnonzero(present):
                if by_spaces or not column[row][0].isalpha():
                    raise ValueError(_too_many(lines[row]))
    if by_spaces and layout.kinds[-1] is Cell.NUMBER:
        # A date or a label with nothing after it leaves no doubt.
        first = int(layout.kinds[0] is not Cell.NUMBER)
        if (short := filled[first] & ~filled[width - 1]).any():
            row = short.argmax()
            raise ValueError(
                f"line {lines[row]}: the row that begins with {quote(cells[0][row])} has too few "
                "cells, and spaces do not show which is missing; write NA in its place"
            )


def _too_many(line: int) -> str:
    return (
        f"line {line}: the row has more cells than the table has columns; put quotes around a "
        "cell that holds the delimiter"
    )
