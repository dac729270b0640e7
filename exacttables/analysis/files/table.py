"""Splits the rows of a table into cells, and keeps each row's line number."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice

import numpy as np

from exacttables._text import quote
from exacttables._types import Bools, Ints
from exacttables.analysis.files.cells import SAMPLE_ROWS, Cell, kind_of_shape, usual_kind
from exacttables.analysis.files.delimiter import NONE, SPACES
from exacttables.analysis.files.layout import Layout
from exacttables.analysis.files.names import counted
from exacttables.analysis.files.time_names import hints_at_time
from exacttables.analysis.sample.shapes import TEXT, Texts, shapes_of

# So many cells at a time exist as Python strings. Each row is a list, and with many more than
# 600 of them alive, the garbage collector would take half of the time.
_BLOCK_CELLS, _MOST_BLOCK_ROWS = 2**15, 600
# A very wide table is judged from about so many cells, and about 20 of each column at least.
_SAMPLE_CELLS, _LEAST_SAMPLE = 200_000, 20
# No text has this, so as a last row it shows whether a quoted cell ran on to the end.
_END = "\0"


@dataclass(frozen=True)
class TextColumns:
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
        present = self.columns[i].nonzero()[0]
        most = min(max(_SAMPLE_CELLS // len(self.columns), _LEAST_SAMPLE), SAMPLE_ROWS)
        return list(self.columns[i][present[:: len(present) // most + 1]].tolist())

    @cached_property
    def shapes(self) -> list[Counter[str]]:
        """The shapes in the sample of each column."""
        return [Counter(shapes_of(self.sample(i))) for i in range(len(self.columns))]

    @cached_property
    def kinds(self) -> list[Cell]:
        """What most of each column holds."""
        return [usual_kind(list(map(kind_of_shape, each.elements()))) for each in self.shapes]

    def take(self, rows: Bools | list[int] | slice) -> "TextColumns":
        """Return some of the rows."""
        return replace(self, lines=self.lines[rows], columns=[each[rows] for each in self.columns])


def read_table(text: bytes, layout: Layout, labels: list[int], notes: list[str]) -> TextColumns:
    """Return the cells of a table. In the columns of ``labels``, ND may be North Dakota."""
    header, width = layout.header, len(layout.kinds)
    is_missing, names = layout.missing.__contains__, np.array(header.names, object)
    # The header may come again on each page, but only dates can show that one series goes on.
    has_pages = header.lines and (Cell.DATE in layout.kinds or hints_at_time(names[0]))
    blocks, lines, blank, wrapped, headers = [], [], [], [], []
    for cells, numbers, spans in _blocks(text[layout.first.offset : layout.end], layout):
        for _ in range(header.date_cells - 1):
            cells[:, 1] = [" ".join(parts).strip() for parts in cells[:, :2].tolist()]
            cells = cells[:, 1:]
        filled = cells.astype(bool)
        _check_widths(cells.T, filled.T, numbers, layout)

        cells, kept = cells[:, :width], filled.any(axis=1)
        blank.append(numbers[~kept])
        wrapped.append(numbers[spans > 1])
        if has_pages:
            is_header = cells[:, 0] == names[0]
            is_header[is_header] = (cells[is_header] == names).all(axis=1)
            headers += numbers[is_header].tolist()
            kept &= ~is_header
        cells = cells[kept]
        absent = np.fromiter(map(is_missing, cells.flat), bool, cells.size).reshape(cells.shape)
        absent[:, labels] = False
        cells[absent] = ""
        lines.append(numbers[kept])
        blocks.append(cells.astype(TEXT))

    rows = np.concatenate(lines)
    columns, end = np.empty((width, rows.size), TEXT), rows.size
    while blocks:
        block = blocks.pop()
        columns[:, end - len(block) : end], end = block.T, end - len(block)
    skipped = np.concatenate(blank)
    if (skipped := skipped[skipped < rows[-1]]).size:
        caution = " If they stand for missing values, write NA there." if width == 1 else ""
        notes.append(f"Skipped {counted(skipped, 'blank row')}.{caution}")
    if headers:
        notes.append(f"Skipped {counted(np.array(headers), 'repeated header')}.")
    if (joined := np.concatenate(wrapped)).size:
        notes.append(f"Read {counted(joined, 'row')} with a quoted cell that runs over lines.")
    return TextColumns(header.names, rows, list(columns), header.aliases)


def _blocks(body: bytes, layout: Layout) -> Iterator[tuple[Texts, Ints, Ints]]:
    """Yield rows of cells, the line on which each row begins, and how many lines it takes."""
    if layout.delimiter == NONE:
        # This is how pandas and the csv module tell a missing value from a blank line.
        body = re.sub(rb'\n""(?=\n)', b"\nNA", body)
    elif layout.delimiter == SPACES:
        body = body.replace(b"\t", b" ")
    file = chain(io.TextIOWrapper(io.BytesIO(body), "utf-8", newline="\n"), [_END])
    reader = csv.reader(file, delimiter=layout.delimiter, skipinitialspace=True)
    least, done, is_last = len(layout.kinds) + layout.header.date_cells - 1, 0, False
    while not is_last:
        rows = list(islice(reader, min(_BLOCK_CELLS // least + 1, _MOST_BLOCK_ROWS)))
        spans = np.ones(len(rows), np.int64)
        if reader.line_num - done > len(rows):
            spans += ["".join(row).count("\n") for row in rows]
        numbers = layout.first.number + done + spans.cumsum() - spans
        done, is_last = reader.line_num, "".join(rows[-1][-1:]).endswith(_END)
        if is_last and rows.pop() != [_END]:
            raise ValueError(f"line {numbers[-1]}: a quotation mark is never closed; remove it")
        lengths = np.fromiter(map(len, rows), np.int64, len(rows))
        # A spare column catches a row with a cell too many.
        if (long := lengths > max(layout.widest, least) + 1).any():
            raise ValueError(_too_many(numbers[long.argmax()]))
        cells = np.full((len(rows), lengths.max(initial=least)), "", object)
        stripped = np.fromiter(map(str.strip, chain.from_iterable(rows)), object, lengths.sum())
        cells[np.arange(cells.shape[1]) < lengths[:, None]] = stripped
        yield cells, numbers[: len(rows)], spans[: len(rows)]


def _check_widths(cells: Texts, filled: Bools, lines: Ints, layout: Layout) -> None:
    """Raise if the cells of a row may have slipped into the wrong columns."""
    width = len(layout.kinds)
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
