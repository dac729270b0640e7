"""Reads the columns of a table as numbers and times, and picks those to test."""

from collections.abc import Collection

import numpy as np

from exacttables._text import listing
from exacttables._types import Ints
from exacttables.analysis.files.cells import Cell
from exacttables.analysis.files.hints import Decimal
from exacttables.analysis.files.names import choices, unique_names
from exacttables.analysis.files.numbers import NumberColumn, evident_decimal
from exacttables.analysis.files.roles import time_units
from exacttables.analysis.files.table import TextColumns
from exacttables.analysis.files.times import TimeColumn


class Columns:
    """The columns but the ``ids``, with the roles that they have in the rows of one series."""

    def __init__(
        self, table: TextColumns, ids: Collection[int], rows: Ints | slice, decimal: Decimal | None
    ) -> None:
        self.table, self.names = table, unique_names(table.names)
        self.kinds = {i: kind for i, kind in enumerate(table.kinds) if i not in ids}
        numeric = self.of_kind(Cell.NUMBER)
        shapes = {shape for i in numeric for shape in table.shapes[i]}
        self._marks = decimal, evident_decimal(shapes)
        self._numbers = {i: NumberColumn(table.columns[i], *self._marks) for i in numeric}
        used = [i for i, kind in self.kinds.items() if kind is not Cell.MISSING or table.names[i]]
        self._units = time_units(
            table.names[: max(used, default=-1) + 1],
            {i: column.numbers.values[rows] for i, column in self._numbers.items()},
            len(used) - len(numeric),
        )
        self.of_values = [i for i in numeric if i not in self._units]

    def of_kind(self, kind: Cell) -> list[int]:
        """Return the positions of the columns of a kind."""
        return [i for i in self.kinds if self.kinds[i] is kind]

    def numbers(self, i: int) -> NumberColumn:
        """Return a column as numbers, whatever it holds."""
        return self._numbers.get(i) or NumberColumn(self.table.columns[i], *self._marks)

    def times(self, chosen: Collection[int]) -> list[TimeColumn]:
        """Return the columns that tell the time, unless they were chosen as values."""
        cells = self.table.columns
        return [TimeColumn.of_dates(self.names[i], cells[i]) for i in self.of_kind(Cell.DATE)] + [
            TimeColumn.of_numbers(self.names[i], cells[i], unit, self.numbers(i).numbers.values)
            for i, unit in self._units.items()
            if i not in chosen
        ]

    def values(self, notes: list[str], *, every: bool) -> list[int]:
        """Return the only column of values, or with ``every`` all of them."""
        names, found = np.array(self.names, object), self.of_values
        if not found:
            raise ValueError(
                "has no column of values, only dates, row numbers or text; to test one of "
                f"{choices(names)} anyway, name it with --column"
            )
        is_undated = not (self._units or self.of_kind(Cell.DATE))
        if len(found) > 1 and not every:
            along = ". If each row is a series, pass --rows" * is_undated
            raise ValueError(
                f"has several columns of values; choose among {choices(names[found])} with "
                f"--column, which may be repeated, or pass --all-columns if each is a series{along}"
            )
        if counters := list(self._units):
            notes.append(
                f"Took {listing(names[counters])} to hold dates or row numbers, not values."
            )
        if labels := self.of_kind(Cell.TEXT):
            is_wide = is_undated and len(found) > 1
            along = " If it names a series along each row, pass --rows." * is_wide
            notes.append(f"Left out the text in {listing(names[labels])}.{along}")
        if every and (empty := [i for i in self.of_kind(Cell.MISSING) if self.table.names[i]]):
            notes.append(f"Left out {listing(names[empty])}, with no values.")
        return found
