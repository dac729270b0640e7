"""Phrases that the reader's notes and errors share."""

import re

from exacttables._types import Ints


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
