"""The example series that ship with the package."""

import tomllib
from pathlib import Path
from typing import NamedTuple

from exacttables.core.tables.files import SHIPPED

_FOLDER = SHIPPED / "examples"


class Example(NamedTuple):
    """A CSV file, with what it holds and who made it."""

    path: Path
    description: str
    source: str


def examples() -> dict[str, Example]:
    """Return the examples by name."""
    index = tomllib.loads((_FOLDER / "examples.toml").read_text(encoding="utf-8"))
    return {name: Example(_FOLDER / f"{name}.csv", **entry) for name, entry in index.items()}
