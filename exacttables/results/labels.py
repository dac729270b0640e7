"""Puts users' labels on a plot as the text that they are."""

from typing import Any

from exacttables._text import printable

# Stops matplotlib from reading a label as mathtext or TeX.
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
_LONGEST_LABEL = 40


def short_label(name: object) -> str:
    """Return a user's label on one line that fits a plot. Draw it with `AS_TEXT`."""
    text = printable(name)
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 3] + "..."
