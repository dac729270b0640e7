"""Turns a sheet of an xlsx workbook into tab-separated text, a line for each row."""

import io
import warnings

import pandas as pd

from exacttables._text import listing, quote
from exacttables.inputs.files.cells import SAMPLE_ROWS, Cell, kind_of
from exacttables.inputs.files.hints import Hints
from exacttables.inputs.files.wording import folded

# A sheet with numbers in fewer rows than this is a cover or a page of notes.
_FEWEST_ROWS = 3


def sheet_as_text(raw: bytes, hints: Hints, notes: list[str]) -> bytes:
    """Return the sheet named, or else the only one that holds a table."""
    sheets = _read(raw, None, SAMPLE_ROWS)
    if hints.sheet is None:
        names = [name for name, sheet in sheets.items() if _holds_table(sheet)] or list(sheets)
    else:
        names = [name for name in sheets if folded(name) == folded(hints.sheet)]
        names = [hints.sheet] if hints.sheet in sheets else names
    if len(names) != 1:
        problem = "several sheets" if names else f"no sheet {quote(hints.sheet or '')}"
        raise ValueError(f"has {problem}; choose one of {listing(sheets)} with --sheet")
    notes.append(f"Read the sheet {quote(names[0])}; its rows count as lines.")
    mark = "," if hints.decimal == "comma" else "."
    rows = _read(raw, names, None)[names[0]].to_numpy()
    return "".join("\t".join(_spell(cell, mark) for cell in row) + "\n" for row in rows).encode()


def _read(raw: bytes, names: list[str] | None, rows: int | None) -> dict[str, pd.DataFrame]:
    try:
        # openpyxl warns of styles and extensions that it drops, none of which is a value.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return pd.read_excel(
                io.BytesIO(raw),
                sheet_name=names,
                engine="openpyxl",
                header=None,
                nrows=rows,
                dtype=object,
                na_filter=False,
            )
    except Exception as error:  # Damage surfaces as any error of zipfile, zlib, XML or openpyxl.
        raise ValueError(f"is a damaged workbook ({error}); save it again") from None


def _holds_table(sheet: pd.DataFrame) -> bool:
    rows = ([kind_of(_spell(cell, ".")) for cell in row] for row in sheet.to_numpy())
    return sum(Cell.NUMBER in kinds for kinds in rows) >= _FEWEST_ROWS


def _spell(cell: object, mark: str) -> str:
    if isinstance(cell, float):
        return str(cell).replace(".", mark)
    text = " ".join(str(cell).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
