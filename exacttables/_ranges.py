"""Reads lists of whole numbers as people write them."""

import re

# More values than this are a slip of the finger, and would only exhaust memory.
_MOST_VALUES = 10**6


def parse_range(text: str) -> list[int]:
    """Return the numbers in text such as ``5:50`` or ``10:100:10,250``. Both ends are included.

    >>> parse_range("1:3,10:30:10")
    [1, 2, 3, 10, 20, 30]
    """
    values: list[int] = []
    for part in str(text).split(","):
        match = re.fullmatch(r"(\d+)(?::(\d+)(?::(\d+))?)?", part.replace(" ", ""))
        if match:
            first, last, step = int(match[1]), int(match[2] or match[1]), int(match[3] or 1)
        if not match or last < first or step < 1:
            raise ValueError(
                f"cannot read {part.strip()!r} as a whole number, FIRST:LAST or FIRST:LAST:STEP"
            )
        if len(values) + (last - first) // step >= _MOST_VALUES:
            raise ValueError(f"{text!r} holds more than {_MOST_VALUES:,} values")
        values += range(first, last + 1, step)
    return values
