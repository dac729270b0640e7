"""Writes records as strict CSV or JSON, and messages beside them."""

import csv
import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from exacttables._text import printable

Record: TypeAlias = Mapping[str, object]

# A spreadsheet runs a cell that begins with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_records(records: Sequence[Record], form: str) -> None:
    """Write records with the same keys to standard output. NaN becomes null, or an empty cell."""
    if form == "json":
        # As indent=2 would write flat records, but by the fast encoder, which that turns off.
        encode = json.JSONEncoder(allow_nan=False, separators=(",\n    ", ": ")).encode
        clean = ({name: _finite(value) for name, value in record.items()} for record in records)
        objects = ",\n".join(f"  {{\n    {encode(record)[1:-1]}\n  }}" for record in clean)
        print(f"[\n{objects}\n]")
        return
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(records[0])
    writer.writerows(map(_as_text, record.values()) for record in records)


def write_messages(messages: Iterable[tuple[str, object]]) -> None:
    """Write each kind and text on a line of standard error."""
    sys.stderr.writelines(
        f"exacttables: {kind}: {printable(str(text).strip())}\n" for kind, text in messages
    )


def _finite(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _as_text(value: object) -> object:
    if not isinstance(value, str):
        return _finite(value)
    text = f"'{value}" if value.lstrip(" ").startswith(_FORMULA_STARTS) else value
    return text if text.isprintable() or not sys.stdout.isatty() else printable(text)
