"""Turns a file or standard input into UTF-8 with plain line endings, within the size limits."""

import codecs
import io
import re
import sys
from collections.abc import Collection
from pathlib import Path
from typing import IO

MOST_LINES = 50_000_000
MOST_BYTES = 2_000_000_000
STANDARD_INPUT = "-"

_BLOCK = 2**22
# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = {
    "UTF-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "UTF-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "is an xls or encrypted workbook; save it as plain xlsx or CSV",
    **dict.fromkeys(
        (b"BZh91AY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf"),
        "is compressed, but not by gzip or zip; unpack it, or pipe it in and give - as the file",
    ),
    b"%PDF": "is a PDF; save the table as CSV",
}
_RULE = re.compile(rb"(?m)^(?=[^\n]*[-=_]{4})[-=_+|: \t]+$")


class TooLargeError(ValueError):
    """A file is beyond a limit."""


def read_bytes(path: Path) -> bytes:
    """Return the contents of a file, or of standard input."""
    if str(path) == STANDARD_INPUT:
        if sys.stdin is None:
            raise ValueError("is closed")
        return read_within_limits(sys.stdin.buffer)
    try:
        check_size(size=path.stat().st_size)
        with path.open("rb") as file:
            return read_within_limits(file)
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None


def check_size(*, size: int = 0, lines: int = 0) -> None:
    """Raise if so many bytes or lines are beyond the limits."""
    if size > MOST_BYTES or lines > MOST_LINES:
        limit = f"{MOST_LINES:,} lines" if lines > MOST_LINES else f"{MOST_BYTES / 1e9:g} GB"
        raise TooLargeError(
            f"is beyond the limit of {limit}; test a part of it, or load it in Python and pass "
            "the array"
        )


def read_within_limits(file: IO[bytes] | io.BufferedIOBase) -> bytes:
    """Return the rest of a stream, or raise as soon as it passes a limit."""
    blocks, size, feeds, returns = [], 0, 0, 0
    while block := file.read(_BLOCK):
        blocks.append(block)
        size += len(block)
        feeds += block.count(b"\n")
        returns += block.count(b"\r")
        check_size(size=size, lines=max(feeds, returns))
    return b"".join(blocks)


def decode(raw: bytes, notes: list[str]) -> bytes:
    """Return text in any usual encoding as UTF-8, with a line feed after each line."""
    for signature, problem in _OTHER_FORMATS.items():
        if raw.startswith(signature):
            raise ValueError(problem)
    encoding = _wide_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(f"is not a text file, or is damaged {encoding}: {error}") from None
        # Code pages agree on digits and delimiters, so a wrong guess can only garble a name.
        encoding = "Windows-1252"
        text = raw.removeprefix(codecs.BOM_UTF8).decode(encoding, errors="replace")
    if "\0" in text:
        raise ValueError("is not a text file, nor xlsx, Parquet or Stata; save the table as CSV")
    if encoding:
        notes.append(f"Read the text as {encoding}.")
    # Byte-order marks and marks of direction are invisible, and DOS ends a file with Ctrl-Z.
    for invisible in "\ufeff\u200b\u200e\u200f\x1a":
        text = text.replace(invisible, "")
    for ending in ("\r\r\n", "\r\n", "\r", "\x85", "\u2028"):
        text = text.replace(ending, "\n")
    return (text if text.endswith("\n") else text + "\n").encode()


def without_rules(text: bytes, missing: Collection[str]) -> bytes:
    """Return the text with a blank line for each rule of dashes, but not for a missing value."""
    if not any(4 * stroke in text for stroke in (b"-", b"=", b"_")):
        return text
    return _RULE.sub(lambda rule: rule[0] * (rule[0].split()[0].decode() in missing), text)


def _wide_encoding(raw: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or a zero in every other byte, points to."""
    for encoding, marks in _MARKS.items():
        if raw.startswith(marks):
            return encoding
    head = raw[:_BLOCK]
    for encoding, high in (("UTF-16LE", head[1::2]), ("UTF-16BE", head[::2])):
        if 2 * high.count(0) > len(high):
            return encoding
    return None
