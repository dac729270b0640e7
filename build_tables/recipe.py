"""What the builder needs to know of a kind of table."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol, TypeAlias, TypeVar

import xarray as xr
from numpy.typing import NDArray

Arrays: TypeAlias = Mapping[str, NDArray[Any]]
Settings: TypeAlias = Mapping[str, Any]


class Cell(Hashable, Protocol):
    """A unit of work: a frozen dataclass that is computed from its own fields and nothing else.

    Its ``repr`` is its identity for checkpoints, and its ``str`` names it to people.
    """

    @property
    def cost(self) -> float:
        """Roughly the seconds that `compute` takes, to order the work and show progress."""

    def compute(self) -> Arrays:
        """Return the cell's values, the same on every call."""


_Cell = TypeVar("_Cell", bound=Cell)


class Recipe(Protocol[_Cell]):
    """How one table file is made from its section of a profile."""

    def cells(self, settings: Settings) -> Sequence[_Cell]:
        """Return the cells of a grid, or raise ValueError and say what is wrong with it."""

    def sample(self, cells: Sequence[_Cell]) -> Sequence[_Cell]:
        """Return a few cells that between them depend on all of the table's mathematics."""

    def datasets(
        self, settings: Settings, results: Mapping[_Cell, Arrays]
    ) -> dict[str, xr.Dataset]:
        """Return the file's groups by path. The root, "/", has a ``source`` attribute."""

    def differences(self, results: Mapping[_Cell, Arrays], folder: Path) -> Iterator[str]:
        """Name each of these cells whose values the table in ``folder`` does not hold."""
