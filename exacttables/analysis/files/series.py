"""Reads the chosen series of a file as floats, oldest first."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from exacttables._text import listing, quote
from exacttables._types import Bools, Floats, Ints, NanPolicy
from exacttables.analysis.files import reshaping, source
from exacttables.analysis.files.cells import Cell
from exacttables.analysis.files.columns import Columns
from exacttables.analysis.files.formats import as_text
from exacttables.analysis.files.grouping import check_one_series, group_rows
from exacttables.analysis.files.hints import Hints
from exacttables.analysis.files.layout import find_layout
from exacttables.analysis.files.missing import declared_codes, missing_notes, without_codes
from exacttables.analysis.files.names import counted, find_column, unique_names
from exacttables.analysis.files.roles import COUNTER
from exacttables.analysis.files.table import TextColumns, read_table
from exacttables.analysis.files.time_names import times_across
from exacttables.analysis.files.times import TimeColumn, place_rows, time_keys, time_order
from exacttables.analysis.sample.alignment import spread
from exacttables.analysis.sample.timeline import Timeline


class Selection(NamedTuple):
    """Which series to read. By default, it is the only column of values."""

    columns: Sequence[str] = ()
    every: bool = False
    """Whether to take every column of values, if none is named."""
    by: Sequence[str] = ()
    """The columns that tell the series of a long table apart."""
    along_rows: bool = False
    """Whether each row is a series. ``columns`` then names rows."""
    prices: bool = False
    """Whether the values must be positive."""


class FileSeries(NamedTuple):
    """The series in a file."""

    frame: pd.DataFrame
    """A column of floats for each series, oldest first, with NaN for a missing value. If its rows
    are those of the file, its index is named "line" and holds their lines."""
    notes: list[str]
    """Sentences on what was assumed, converted and dropped, safe to print."""
    timeline: Timeline
    """The times of the rows of the frame."""


def source_name(path: Path) -> str:
    """Return what to call a file in a message."""
    return "standard input" if str(path) == source.STANDARD_INPUT else str(path)


def read_series(
    path: Path,
    selection: Selection | None = None,
    hints: Hints | None = None,
    nan_policy: NanPolicy = "raise",
) -> FileSeries:
    """Return the series selected.

    The path ``-`` is standard input. Time and memory are about linear in the size of the file.

    Raises
    ------
    ValueError
        If the file cannot be read, or can be read in more than one way, or a series has a gap
        and ``nan_policy`` is ``"raise"``.
    """
    try:
        return _read(path, selection or Selection(), hints or Hints(), nan_policy)
    except ValueError as error:
        # A message begins with its line, or with a verb whose subject is the file.
        joint = ", " if str(error).startswith("line ") else " "
        raise ValueError(f"{source_name(path)}{joint}{error}") from None


def _read(path: Path, selection: Selection, hints: Hints, nan_policy: NanPolicy) -> FileSeries:
    notes: list[str] = []
    table, hints, trust_point = _load(path, selection, hints, notes)
    table, chosen, ids = _select(table, selection, notes)
    grouping = group_rows(table, ids)
    longest = np.flatnonzero(grouping.codes == np.bincount(grouping.codes).argmax())
    columns = Columns(table, ids, longest, hints.decimal)
    times = columns.times(chosen)
    if not ids:
        if times_across(table.names) and all(time.unit == COUNTER for time in times):
            raise ValueError(
                "has dates across its header, so its series run along rows; pass --rows"
            )
        check_one_series(columns, times, chosen, hints.order, notes)

    values = {}
    for i in chosen or columns.values(notes, every=selection.every):
        name, column = columns.names[i], columns.numbers(i)
        column.check(name, table.lines, trust_point=trust_point)
        if remarks := column.numbers.remarks:
            notes.append(f"Column {quote(name)}: {'; '.join(remarks)}.")
        values[name] = without_codes(name, column.numbers.values, hints.missing, table.lines, notes)
        if selection.prices:
            _check_prices(name, values[name], table.lines)
    if not (present := np.any([~np.isnan(each) for each in values.values()], axis=0)).any():
        raise ValueError(f"has no numbers in column {listing(values)}")

    rows = _placed(grouping.rows, times, present, table.lines, notes)
    keys = time_keys(times, rows)
    rows = time_order(keys, table.lines, rows, grouping.codes, hints.order, notes)
    for name, each in values.items():
        notes += missing_notes(
            name, each[rows], table.lines[rows], grouping.codes[rows], nan_policy
        )
    if not ids:
        rows = rows[present[rows].argmax() : rows.size - present[rows][::-1].argmax()]
    places, timeline, _ = place_rows(
        keys, rows, grouping.codes[rows], notes, keep=nan_policy == "keep"
    )
    frame = _frame(values, grouping.labels if ids else [], grouping.codes, rows, places)
    if not ids and len(frame) == rows.size:
        frame.index = pd.Index(table.lines[rows], name="line")
    return FileSeries(frame, notes, timeline)


def _load(
    path: Path, selection: Selection, hints: Hints, notes: list[str]
) -> tuple[TextColumns, Hints, bool]:
    """Return the cells, the hints with what the file declares, and whether 1.234 is a decimal."""
    text, delimiter, hints = as_text(source.read_bytes(path), hints, notes)
    text = source.without_rules(text, hints.missing)
    several = bool(selection.columns or selection.by or selection.along_rows)
    layout = find_layout(text, delimiter, hints, notes, named_columns=several)
    header = layout.header
    labels = [find_column(name, header.names, header.aliases, "--by") for name in selection.by]
    if selection.along_rows:
        labels = [i for i, kind in enumerate(layout.kinds) if kind is Cell.TEXT]
    table = read_table(text, layout, labels, notes)
    codes = [*declared_codes(text[: layout.first.offset].decode()), *hints.missing]
    return table, hints._replace(missing=codes), delimiter is not None or layout.delimiter == ","


def _select(
    table: TextColumns, selection: Selection, notes: list[str]
) -> tuple[TextColumns, list[int], list[int]]:
    """Return a table with time down its rows, the columns of values if known, and those of ids."""
    wanted, by = selection.columns, selection.by
    if selection.along_rows:
        table = reshaping.from_rows(table, wanted, notes)
        wanted, by = [reshaping.VALUE], [reshaping.LABEL]
    elif not (wanted or selection.every) and (grid := reshaping.from_grid(table, notes)):
        table, wanted = grid, grid.names[-1:]
    chosen, ids = (
        list(dict.fromkeys(find_column(name, table.names, table.aliases, flag) for name in names))
        for names, flag in ((wanted, "--column"), (by, "--by"))
    )
    if set(chosen) & set(ids):
        raise ValueError("cannot have one column as both --column and --by")
    return reshaping.finest_frequency(table, notes), chosen, ids


def _check_prices(name: str, values: Floats, lines: Ints) -> None:
    if (wrong := values <= 0).any():
        raise ValueError(
            f"line {lines[wrong][0]}: column {quote(name)} has the value {values[wrong][0]:g}, but "
            "a price must be positive; for returns or logs, pass --kind returns or --kind "
            "log-prices"
        )


def _placed(
    rows: Ints, times: list[TimeColumn], present: Bools, lines: Ints, notes: list[str]
) -> Ints:
    """Return the rows but those with neither a date nor a value, which have no place in time."""
    placed = np.any([present, *(~time.unread for time in times)], axis=0) | (not times)
    if not placed.all():
        notes.append(f"Skipped {counted(lines[~placed], 'row')} with no date and no value.")
    return rows.compress(placed[rows])


def _frame(
    values: dict[str, Floats], series: list[str], codes: Ints, rows: Ints, places: Ints
) -> pd.DataFrame:
    """Return a column for each column of values, or for each of its ``series`` if it has any."""
    suffixes = [f" {name}" for name in values] if len(values) > 1 else [""]
    labels = unique_names([label + end for label in series for end in suffixes]) or list(values)
    columns = codes[rows] * len(values) + np.arange(len(values))[:, None]
    cells = spread(np.array([each[rows] for each in values.values()]), columns, places, len(labels))
    return pd.DataFrame(cells, columns=labels, copy=False)
