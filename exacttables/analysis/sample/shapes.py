"""Groups cells by shape, so that a long column costs a few pattern matches and some array work.

A cell's shape is its text with every digit made 0. Cells of one shape have their sign, marks and
fields at the same places, and a column of numbers or dates has few shapes.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exacttables._types import Ints

Texts: TypeAlias = NDArray[Any]
"""Of numpy's StringDType, which holds a short cell in 16 bytes, a quarter of Python's need."""
TEXT = np.dtypes.StringDType()

# So many rows at a time exist as Python strings.
BLOCK_ROWS = 2**17
_ZEROS = bytes.maketrans(b"123456789", b"000000000")


class SameShape(NamedTuple):
    """Cells of one shape."""

    shape: str
    rows: Ints
    cells: Texts

    def characters(self) -> NDArray[np.uint32]:
        """Return the code points, with a row for each cell."""
        return self.cells.astype(f"U{len(self.shape)}").view(np.uint32).reshape(len(self.rows), -1)


def shape_of(text: str) -> str:
    """Return the text with every digit made 0."""
    return text.encode().translate(_ZEROS).decode()


def shapes_of(cells: list[str]) -> list[str]:
    """Return the shape of each cell, several times as quickly as `shape_of` would."""
    return shape_of("\0".join(cells)).split("\0") if cells else []


def groups(cells: Texts) -> Iterator[SameShape]:
    """Yield the cells that are not empty, a shape and a block of rows at a time."""
    import pandas as pd

    for start in range(0, len(cells), BLOCK_ROWS):
        block = cells[start : start + BLOCK_ROWS]
        shapes = shapes_of(block.tolist())
        codes, distinct = pd.factorize(np.array(shapes, dtype=object))
        members = np.split(codes.argsort(kind="stable"), np.bincount(codes).cumsum()[:-1])
        for shape, rows in zip(distinct, members, strict=True):
            if shape:
                yield SameShape(shape, start + rows, block[rows])
