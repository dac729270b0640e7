"""Matches the names that a user types with the columns of a file, and words its notes."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from exacttables._text import listing, quote
from exacttables._types import Ints

# A file in any of these was decoded as Windows-1252, which garbles its names in a known way.
_CODE_PAGES = ("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp932", "gbk")


def unique_names(names: list[str]) -> list[str]:
    """Return the names, with the column's number for one that is absent or repeated.

    >>> unique_names(["", "a", "b", "b"])
    ['1', 'a', 'b (3)', 'b (4)']
    """
    named = [name or str(number) for number, name in enumerate(names, 1)]
    counts = Counter(named)
    return [
        name if counts[name] == 1 else f"{name} ({number})" for number, name in enumerate(named, 1)
    ]


def find_column(
    wanted: str,
    names: list[str],
    aliases: Sequence[Collection[str]] = (),
    flag: str = "--column",
    noun: str = "column",
) -> int:
    """Return the position of a column, given its name in any case and spacing, or its number."""
    shown = unique_names(names)
    garbled = {wanted.encode(page, "replace").decode("cp1252", "replace") for page in _CODE_PAGES}
    for found in (
        [i for i, name in enumerate(names) if name == wanted],
        [i for i, name in enumerate(shown) if name == wanted],
        [i for i, name in enumerate(names) if folded(name) == folded(wanted)],
        [i for i, name in enumerate(names) if name in garbled],
        [i for i in range(len(names)) if str(i + 1) == wanted],
        [i for i, others in enumerate(aliases) if folded(wanted) in map(folded, others)],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            raise ValueError(
                f"has several {noun}s named {quote(wanted)}; choose among "
                f"{choices(shown[i] for i in found)} with {flag}"
            )
    raise ValueError(f"has no {noun} {quote(wanted)}; {flag} takes any of {choices(shown)}")


def choices(names: Iterable[str]) -> str:
    """Return names for a flag to take. They are in full, since one that is cut would not work."""
    return listing(names, in_full=True)


def counted(lines: Ints, noun: str) -> str:
    """Return how many of something there are, and where.

    >>> import numpy as np
    >>> counted(np.array([4]), "blank row"), counted(np.array([9, 4]), "blank row")
    ('1 blank row (line 4)', '2 blank rows (the first on line 4)')
    """
    if len(lines) == 1:
        return f"1 {noun} (line {lines[0]})"
    return f"{len(lines):,} {noun}s (the first on line {lines.min()})"


def folded(name: str) -> str:
    """Return a name without the case and spacing that do not tell names apart."""
    return re.sub(r"[\s_]+", "", name).casefold()
