"""Reads the chosen columns of a file as series of floats, oldest first."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from exacttables._types import Floats, Ints, NanPolicy
from exacttables.inputs.files import source
from exacttables.inputs.files.cells import MISSING, SAMPLE_ROWS, Kind, kind_of, usual_kind
from exacttables.inputs.files.hints import Hints
from exacttables.inputs.files.layout import Layout, find_layout
from exacttables.inputs.files.naming import find_column, unique_names
from exacttables.inputs.files.numbers import NumberColumn, evident_decimal
from exacttables.inputs.files.order import TimeColumn, time_order
from exacttables.inputs.files.roles import assign_roles
from exacttables.inputs.files.shapes import Texts
from exacttables.inputs.files.table import Table, read_table
from exacttables.inputs.files.wording import counted, listing, quote
from exacttables.inputs.files.workbook import ZIP_SIGNATURE, sheet_as_text

# What data libraries write for a missing value. Each could be a value too.
_CODES = (-99.99, -99.9, -999.0, -999.9, -999.99, -9999.0, -99999.0)


class Reading(NamedTuple):
    """What was read from a file."""

    frame: pd.DataFrame
    """A column of floats for each series, oldest first, with NaN for a missing value. The index
    holds each row's line in the file."""
    notes: list[str]
    """Sentences on what was assumed, converted and dropped, safe to print."""


def source_name(path: Path) -> str:
    """Return what to call a file in a message."""
    return "standard input" if str(path) == source.STANDARD_INPUT else str(path)


def read_series(
    path: Path,
    columns: Sequence[str] = (),
    hints: Hints | None = None,
    *,
    every: bool = False,
    nan_policy: NanPolicy = "raise",
) -> Reading:
    """Return the columns named, or else the only column of values, or with ``every`` all of them.

    The path ``-`` is standard input. Time and memory are linear in the size of the file.

    Raises
    ------
    ValueError
        If the file cannot be read, or can be read in more than one way, or a series has a gap
        and ``nan_policy`` is ``"raise"``.
    """
    notes: list[str] = []
    try:
        frame = _read(path, columns, hints or Hints(), every, notes)
        for name, column in frame.items():
            notes += _missing_notes(
                str(name), column.to_numpy(), frame.index.to_numpy(), nan_policy
            )
    except ValueError as error:
        # A message begins with its line, or with a verb whose subject is the file.
        joint = ", " if str(error).startswith("line ") else " "
        raise ValueError(f"{source_name(path)}{joint}{error}") from None
    present = frame.notna().any(axis=1).to_numpy()
    return Reading(frame.iloc[present.argmax() : len(present) - present[::-1].argmax()], notes)


def _read(
    path: Path, wanted: Sequence[str], hints: Hints, every: bool, notes: list[str]
) -> pd.DataFrame:
    layout, table, trust_point, declared = _load(path, hints, bool(wanted), notes)
    names = unique_names(layout.names)
    samples = [_sample(cells) for cells in table.columns]
    kinds = [usual_kind(map(kind_of, sample)) for sample in samples]
    numeric = [i for i, kind in enumerate(kinds) if kind is Kind.NUMBER]
    dated = [i for i, kind in enumerate(kinds) if kind is Kind.DATE]

    likely = evident_decimal(cell for i in numeric for cell in samples[i])

    def read(i: int) -> NumberColumn:
        return NumberColumn(table.columns[i], hints.decimal, likely)

    numbers = {i: read(i) for i in numeric}
    filled = max((i + 1 for i, sample in enumerate(samples) if sample), default=0)
    named = max((i + 1 for i, name in enumerate(layout.names) if name), default=0)
    roles = assign_roles(
        layout.names[: max(filled, named)],
        {i: column.numbers.values for i, column in numbers.items()},
        sum(bool(samples[i] or layout.names[i]) for i in range(len(names))) - len(numeric),
    )
    chosen = list(dict.fromkeys(find_column(name, layout.names) for name in wanted))
    if not chosen:
        chosen = roles.values
        if not chosen:
            raise ValueError(
                "has no column of values, only dates, row numbers or text; to test one of "
                f"{listing(names)} anyway, name it with --column"
            )
        if len(chosen) > 1 and not every:
            raise ValueError(
                f"has several columns of values; choose among {listing(names[i] for i in chosen)} "
                "with --column, which may be repeated"
            )
        if counters := [names[i] for i in roles.times]:
            notes.append(f"Took {listing(counters)} to hold dates or row numbers, not values.")
        if labels := [names[i] for i, kind in enumerate(kinds) if kind is Kind.TEXT]:
            notes.append(f"Left out the text in {listing(labels)}.")

    values = {}
    for i in chosen:
        column = numbers.get(i) or read(i)
        column.check(names[i], table.lines, trust_point=trust_point)
        if remarks := column.numbers.remarks:
            notes.append(f"Column {quote(names[i])}: {'; '.join(remarks)}.")
        codes = [*declared, *hints.missing]
        values[names[i]] = _without_codes(
            names[i], column.numbers.values, codes, table.lines, notes
        )

    times = [TimeColumn.of_dates(names[i], table.columns[i]) for i in dated]
    times += [
        TimeColumn.of_numbers(names[i], table.columns[i], unit, numbers[i].numbers.values)
        for i, unit in roles.times.items()
        if i not in chosen
    ]
    # A row with neither a date nor a value has no place in time.
    placed = [~time.unread for time in times] + [~np.isnan(column) for column in values.values()]
    rows = np.flatnonzero(np.any(placed, axis=0) | (not times))
    if len(rows) < len(table.lines):
        dropped = counted(np.delete(table.lines, rows), "row")
        notes.append(f"Skipped {dropped} with no date and no value.")
    if rows.size:
        rows = time_order(times, table.lines, rows, hints.order, notes)
    index = pd.Index(table.lines[rows], name="line")
    return pd.DataFrame({name: column[rows] for name, column in values.items()}, index=index)


def _load(
    path: Path, hints: Hints, named_columns: bool, notes: list[str]
) -> tuple[Layout, Table, bool, list[str]]:
    """Return the layout, the cells, whether 1.234 must be a decimal, and the file's own codes."""
    text = source.read_bytes(path)
    if is_workbook := text.startswith(ZIP_SIGNATURE):
        text = sheet_as_text(text, hints, notes)
    elif hints.sheet is not None:
        raise ValueError("is not a workbook, so --sheet does not apply")
    else:
        text = source.decode(text, notes)
    delimiter = "\t" if is_workbook else None
    layout = find_layout(text, delimiter, hints, notes, named_columns=named_columns)
    table = read_table(text, layout, MISSING | {mark.strip() for mark in hints.missing}, notes)
    # Ken French's files say "Missing data are indicated by -99.99 or -999."
    remarks = re.findall(r"(?im)\bmissing\b.*", text[: layout.span.start].decode())
    declared = re.findall(r"-99[9.]*9", " ".join(remarks))
    return layout, table, is_workbook or layout.delimiter == ",", declared


def _sample(cells: Texts) -> list[str]:
    """Return cells that are not missing, from all along a column."""
    present = np.flatnonzero(cells != "")
    sample: list[str] = cells[present[:: len(present) // SAMPLE_ROWS + 1]].tolist()
    return sample


def _without_codes(
    name: str, values: Floats, codes: Sequence[str], lines: Ints, notes: list[str]
) -> Floats:
    """Return the values with NaN for each numeric code, however many decimals it is given."""
    known = pd.to_numeric(pd.Series(codes, dtype=object), errors="coerce").to_numpy(dtype=float)
    if (coded := np.isin(values, known)).any():
        notes.append(f"Column {quote(name)}: took {values[coded][0]:g} to mark a missing value.")
        values = np.where(coded, np.nan, values)
    if (lowest := np.fmin.reduce(values)) in _CODES:
        notes.append(
            f"Column {quote(name)}: kept {counted(lines[values == lowest], 'value')} of "
            f"{lowest:g}. If that marks a missing value, pass --missing={lowest:g}."
        )
    return values


def _missing_notes(name: str, values: Floats, lines: Ints, nan_policy: NanPolicy) -> list[str]:
    """Return notes on the missing values that a test will drop, or raise at a gap."""
    absent = np.isnan(values)
    if absent.all():
        raise ValueError(f"has no numbers in column {quote(name)}")
    start, stop = absent.argmin(), len(absent) - absent[::-1].argmin()
    gaps = lines[start:stop][absent[start:stop]]
    if gaps.size and nan_policy == "raise":
        raise ValueError(
            f"line {gaps[0]}: column {quote(name)} has a gap; fill it, or pass --nan-policy omit "
            "to close it up"
        )
    places = {"at the start": lines[:start], "inside the series": gaps, "at the end": lines[stop:]}
    return [
        f"Column {quote(name)}: dropped {counted(dropped, 'missing value')} {place}."
        for place, dropped in places.items()
        if dropped.size
    ]
