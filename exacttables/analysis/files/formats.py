"""Unpacks a file, and turns whatever format is inside into text. The contents decide which."""

import gzip
import importlib.util
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import pandas as pd

from exacttables._text import listing, quote
from exacttables.analysis.files import source
from exacttables.analysis.files.cells import SAMPLE_ROWS, Cell, kind_of
from exacttables.analysis.files.hints import Hints
from exacttables.analysis.files.names import choices, folded

_GZIP, _ZIP, _PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"PAR1"
_ARCHIVE = "workbook or archive, or a locked one"
# Before Stata 13, a file began with its version, its byte order and a 1.
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00")
# Archives carry these beside the data. The World Bank's begin with "Metadata".
_NOT_DATA = re.compile(r"/$|(^|/)(\.|__MACOSX|metadata|readme|licen[cs]e)", re.I)
_EUROSTAT = re.compile(rb"[^\t\n]*\\time(_period)? *\t", re.I)
# Eurostat writes a colon for no value, and letters after a value that is provisional or the like.
_EUROSTAT_MARKS = re.compile(rb"(?<=\t):[ a-z@A-Z]*(?=[\t\n])|(?<=\d) [a-z]+(?=[\t\n])")
# A sheet with numbers in fewer rows than this is a cover or a page of notes.
_FEWEST_ROWS = 3


def as_text(raw: bytes, hints: Hints, notes: list[str]) -> tuple[bytes, str | None, Hints]:
    """Return the table as UTF-8, its delimiter if that is known, and the hints that then hold."""
    raw = _unpacked(raw, notes)
    if raw.startswith(_ZIP):
        _require("openpyxl", "a workbook", "'exacttables[excel]'")
        return sheet_as_text(raw, hints, notes), "\t", hints
    if hints.sheet is not None:
        raise ValueError("is not a workbook, so --sheet does not apply")
    if raw.startswith(_PARQUET) and b"\0" in raw:
        _require("pyarrow", "a Parquet file", "pyarrow")
        text = _frame_as_text(raw, "Parquet", _read_parquet, notes)
    elif _STATA.match(raw):
        text = _frame_as_text(raw, "Stata", _read_stata, notes)
    elif _EUROSTAT.match(text := source.decode(raw, notes)):
        notes.append("Took Eurostat's ':' for a missing value, and dropped its flags.")
        text = _EUROSTAT_MARKS.sub(b"", text)
    else:
        return text, None, hints
    return text, "\t", hints._replace(header_line=1, decimal="point")


@contextmanager
def _opening(what: str) -> Iterator[None]:
    """Blame any error on the file, since damage surfaces as any error of a library that reads it.

    The libraries also warn, of styles that they drop and the like, and never of a value.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (source.TooLargeError, MemoryError):
        raise
    except Exception as error:
        raise ValueError(f"is a damaged {what} ({error}); save it again") from None


def _unpacked(raw: bytes, notes: list[str]) -> bytes:
    """Return what a gzip file or a zip archive holds. A workbook stays as it is."""
    if raw.startswith(_GZIP):
        with _opening(_ARCHIVE):
            raw = source.read_within_limits(gzip.GzipFile(fileobj=io.BytesIO(raw)))
    elif (names := _members(raw)) is not None:
        names = [name for name in names if not _NOT_DATA.search(name)] or names
        if len(names) != 1:
            raise ValueError(
                f"is an archive of {listing(names)}; unpack one, or save it as xlsx or CSV"
            )
        notes.append(f"Read {listing(names)} from the archive.")
        with _opening(_ARCHIVE), zipfile.ZipFile(io.BytesIO(raw)).open(names[0]) as member:
            raw = source.read_within_limits(member)
    if raw.startswith(_GZIP) or _members(raw) is not None:
        raise ValueError("is compressed twice; unpack it")
    return raw


def _members(raw: bytes) -> list[str] | None:
    """Return the names in a zip archive, or None for a workbook or any other file."""
    if not raw.startswith(_ZIP):
        return None
    with _opening(_ARCHIVE):
        archive = zipfile.ZipFile(io.BytesIO(raw))
    source.check_size(size=sum(member.file_size for member in archive.infolist()))
    return None if "xl/workbook.xml" in archive.namelist() else archive.namelist()


def _require(module: str, kind: str, package: str) -> None:
    if importlib.util.find_spec(module) is None:
        raise ValueError(f"is {kind}, which needs {module}: pip install {package}")


def _frame_as_text(
    raw: bytes, kind: str, read: Callable[[io.BytesIO], pd.DataFrame], notes: list[str]
) -> bytes:
    with _opening(f"{kind} file"):
        frame = read(io.BytesIO(raw))
    notes.append(f"Read a {kind} file; its first row counts as line 2.")
    if frame.columns.nlevels > 1:
        frame.columns = pd.Index([" ".join(map(str, parts)).strip() for parts in frame.columns])
    has_labels = not isinstance(frame.index, pd.RangeIndex) or frame.index.name is not None
    return frame.to_csv(sep="\t", na_rep="<NA>", index=has_labels, lineterminator="\n").encode()


def _read_parquet(file: io.BytesIO) -> pd.DataFrame:
    about = importlib.import_module("pyarrow.parquet").read_metadata(file)
    stored = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    # A value that repeats takes no room until it is read.
    size = max(stored, 8 * about.num_rows * about.num_columns)
    source.check_size(size=size, lines=about.num_rows)
    return pd.read_parquet(file, engine="pyarrow")


def _read_stata(file: io.BytesIO) -> pd.DataFrame:
    frame = pd.read_stata(file, convert_categoricals=False)
    source.check_size(lines=len(frame))
    return frame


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
        raise ValueError(f"has {problem}; choose one of {choices(sheets)} with --sheet")
    notes.append(f"Read the sheet {quote(names[0])}; its rows count as lines.")
    mark = "," if hints.decimal == "comma" else "."
    rows = _read(raw, names, None)[names[0]].to_numpy()
    return "".join("\t".join(_spell(cell, mark) for cell in row) + "\n" for row in rows).encode()


def _read(raw: bytes, names: list[str] | None, rows: int | None) -> dict[str, pd.DataFrame]:
    with _opening("workbook"), pd.ExcelFile(io.BytesIO(raw), "openpyxl") as book:
        return pd.read_excel(book, names, header=None, nrows=rows, dtype=object, na_filter=False)


def _holds_table(sheet: pd.DataFrame) -> bool:
    rows = ([kind_of(_spell(cell, ".")) for cell in row] for row in sheet.to_numpy())
    return sum(Cell.NUMBER in kinds for kinds in rows) >= _FEWEST_ROWS


def _spell(cell: object, mark: str) -> str:
    if isinstance(cell, float):
        return str(cell).replace(".", mark)
    text = " ".join(str(cell).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
