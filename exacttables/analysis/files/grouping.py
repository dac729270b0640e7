"""Divides a long table into its series, and notices one that was not said to be long."""

import re
import shlex
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from exacttables._text import listing, quote
from exacttables._types import Ints
from exacttables.analysis.files.cells import Cell
from exacttables.analysis.files.columns import Columns
from exacttables.analysis.files.hints import Order
from exacttables.analysis.files.names import unique_names
from exacttables.analysis.files.table import TextColumns
from exacttables.analysis.files.times import TimeColumn, time_keys, time_order

# A column so named tells series apart. Another may as well mark the eras of one series.
_ID_NAME = re.compile(
    r"(.*[\W_]|unique|series|item)?id|(ticker|symbol|series|variable|indicator|entity|country|geo"
    r"|firm|company|permno|gvkey|isin|cusip|station|site|sensor|store|item|sku|subject)"
    r"([\W_]?(name|code))?",
    re.I,
)
# Labels that change more often than this are not taken for those of series, one after another.
_SHORTEST_RUN = 4
# The halves, quarters, months or weeks in a year, and the hours or their parts in a day.
_PARTS = (2, 4, 12, 24, 48, 52, 53, 96)


class Grouping(NamedTuple):
    """The series to which each row belongs."""

    codes: Ints
    labels: list[str]
    """In the order of their first rows."""

    @property
    def rows(self) -> Ints:
        """The rows of each series in turn."""
        return self.codes.argsort(kind="stable")


def group_rows(table: TextColumns, ids: Sequence[int]) -> Grouping:
    """Return a series for each combination of labels in some columns, or one if there are none."""
    codes = np.zeros(len(table.lines), np.int64)
    for i in ids:
        own, distinct = pd.factorize(table.columns[i].astype(object))
        codes = pd.factorize(codes * len(distinct) + own)[0]
    firsts = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
    labels = [" ".join(table.columns[i][row] for i in ids).strip() for row in firsts]
    return Grouping(codes, unique_names([label or "NA" for label in labels]))


def check_one_series(
    columns: Columns,
    times: list[TimeColumn],
    chosen: Collection[int],
    order: Order | None,
    notes: list[str],
) -> None:
    """Raise if some column tells several series apart, or add a note if one may."""
    table, values = columns.table, chosen or columns.of_values
    spared = values if chosen or len(values) == 1 else ()
    numeric = [i for i in columns.of_kind(Cell.NUMBER) if i not in spared]
    texts = columns.of_kind(Cell.TEXT)
    if not (texts or numeric):
        return
    dated = np.any([~time.unread for time in times] or [table.lines > 0], axis=0)

    def is_ordered(grouping: Grouping, order: Order | None) -> bool:
        rows = (rows := grouping.rows)[dated[rows]]
        try:
            time_order(time_keys(times, rows), table.lines, rows, grouping.codes, order, [])
        except ValueError:
            return False
        return True

    whole = group_rows(table, [])
    in_order = is_ordered(whole, None)
    repeats = not in_order and not is_ordered(whole, "by-date")
    named = [i for i in texts + numeric if _ID_NAME.fullmatch(columns.names[i])]
    trials = [[i] for i in dict.fromkeys(named + texts + numeric * repeats)]
    for ids in trials + [texts] * (repeats and len(texts) > 1):
        grouping = group_rows(table, ids)
        count, is_named = len(grouping.labels), ids[0] in named
        runs = 1 + np.count_nonzero(np.diff(grouping.codes))
        in_turn = runs == count and (is_named or _SHORTEST_RUN * count <= len(table.lines))
        if not 2 <= count <= len(table.lines) / 2 or (in_order and "NA" in grouping.labels):
            continue
        if in_order:
            is_sure = is_named and (in_turn or not times)
        else:
            # A stray repeated date is told apart by any column, so series must each have several.
            is_plausible = is_named or in_turn or _share_dates(grouping, times)
            is_sure = is_plausible and is_ordered(grouping, "by-date" if repeats else None)
        names = [columns.names[i] for i in ids]
        flags = " ".join(
            f"--by {shlex.quote(name) if name.isprintable() else quote(name)}" for name in names
        )
        finding = f"{count:,} series, told apart by {listing(names)}; pass {flags} to test each"
        if is_sure and order in (None, "by-date"):
            # Labels that go round within each year or day may be its months, seasons or hours.
            if repeats and count in _PARTS and not (is_named or in_turn):
                finding += (
                    ". If those are parts of a year or a day, and the rows are one series, pass "
                    "--order oldest-first or --order newest-first"
                )
            raise ValueError(f"is a long table of {finding}")
        if is_sure or is_named or (in_order and in_turn):
            notes.append(f"Took the rows as one series. They may be {finding}.")
            return


def _share_dates(grouping: Grouping, times: list[TimeColumn]) -> bool:
    """Return whether repeated dates outnumber the series, and so are no accident."""
    keys = pd.DataFrame(dict(enumerate(time.readings[0] for time in times)))
    return bool(keys.duplicated().sum() >= max(len(grouping.labels), len(keys) / _SHORTEST_RUN))
