"""Phrases that the reader's notes and errors share."""

import re
from collections.abc import Iterable

from exacttables._types import Ints

# These keep a message to one readable line.
_LONGEST_QUOTE, _LONGEST_LIST = 50, 40


def quote(text: str) -> str:
    """Return a user's text in quotes, escaped, and cut short if it is long."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def listing(names: Iterable[str]) -> str:
    """Return names in quotes, with commas between them."""
    quoted = list(map(quote, names))
    more = len(quoted) - _LONGEST_LIST
    return ", ".join(quoted[:_LONGEST_LIST]) + (f" and {more:,} more" if more > 0 else "")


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
