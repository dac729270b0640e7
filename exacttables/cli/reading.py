"""Reads series from a plain CSV file: commas, a decimal point, and at most one header row."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

_INDEX_NAMES = re.compile(r"(date|time|timestamp|year|quarter|month|week|day|period|index|)")


def read_columns(path: Path, wanted: Sequence[str]) -> pd.DataFrame:
    """Return the columns named, or else the file's only column of values, indexed by line."""
    cells = _read_cells(path)
    has_header = not any(map(_is_number, cells.iloc[0]))
    names = list(cells.iloc[0].fillna("").str.strip())
    if not has_header:
        names = [str(number + 1) for number in range(len(names))]
    cells = cells.iloc[int(has_header) :].set_axis(names, axis=1)
    listed = ", ".join(map(repr, names))

    if not wanted:
        wanted = [str(name) for name, column in cells.items() if _holds_values(str(name), column)]
        if len(wanted) != 1 and cells.shape[1] > 1:
            raise ValueError(f"choose a column of {path} with --column; it has {listed}")
    chosen = {}
    for name in wanted or names:
        if names.count(name) != 1:
            raise ValueError(f"{path} must have one column named {name!r}; it has {listed}")
        chosen[name] = _numbers(path, name, cells[name])
    return pd.DataFrame(chosen)


def _read_cells(path: Path) -> pd.DataFrame:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            cells = pd.read_csv(file, header=None, dtype=str, skip_blank_lines=False)
    except pd.errors.EmptyDataError:
        raise ValueError(f"{path} is empty, or begins with a blank line") from None
    except (UnicodeDecodeError, pd.errors.ParserError, csv.Error) as error:
        raise ValueError(f"{path} is not a plain UTF-8 CSV file: {error}") from None
    return cells.set_axis([f"line {line}" for line in range(1, len(cells) + 1)])


def _is_number(cell: object) -> bool:
    return isinstance(cell, str) and not np.isnan(pd.to_numeric(cell, errors="coerce"))


def _holds_values(name: str, column: "pd.Series[str]") -> bool:
    """Return whether a column has numbers, and is not a date, a year or a row number."""
    numbers = pd.to_numeric(column, errors="coerce").dropna()
    counts_rows = len(numbers) > 2 and (numbers.diff().iloc[1:] == 1).all()
    return not (numbers.empty or counts_rows or _INDEX_NAMES.fullmatch(name.lower()))


def _numbers(path: Path, name: str, column: "pd.Series[str]") -> "pd.Series[float]":
    stray = pd.to_numeric(column, errors="coerce").isna() & column.notna()
    if stray.any():
        line = str(stray.idxmax())
        raise ValueError(f"{path}, {line}: {column[line]!r} in column {name!r} is not a number")
    return column.astype(float)
