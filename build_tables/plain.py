"""The plain group of every table: quantiles, moments and range on a grid with no holes.

It is read from the finished table as a user's look-ups would be, and live where that has nothing.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import xarray as xr

from exacttables import _checks
from exacttables._ranges import parse_range
from exacttables.core.distributions.tabulation import PLAIN, tabulate, tabulated
from exacttables.core.distributions.verification import plain_differences
from exacttables.core.tables.files import FOLDER_VARIABLE, open_table_file

from .recipe import Settings
from .settings import check_keys

# A group with more cells than this would take days.
_MOST_CELLS = 10**6


def read_grid(settings: Settings) -> dict[str, list[int]]:
    """Return the n and k of a profile's section, or raise ValueError and say what is wrong."""
    check_keys(f"[{PLAIN}]", settings, required=("n", "k"))
    grid = {
        key: np.unique(_checks.whole(f"{key} in [{PLAIN}]", parse_range(text), 1)).tolist()
        for key, text in settings.items()
    }
    if len(grid["n"]) * len(grid["k"]) > _MOST_CELLS:
        raise ValueError(f"[{PLAIN}] holds more than {_MOST_CELLS:,} cells; limit its n or k")
    return grid


def plain_datasets(folder: Path, name: str, grid: Mapping[str, list[int]]) -> dict[str, xr.Dataset]:
    """Return the plain group of each variant of the table in a folder, by its path."""
    with open_table_file(folder, name) as file:
        variants = {group: each for group, each in tabulated(name).items() if group in file}
    groups = {}
    with _reading(folder):
        for group, statistic in variants.items():
            n = np.array([size for size in grid["n"] if size >= statistic.least_n], dtype=np.int64)
            greatest = statistic.greatest_k(n).max(initial=0)
            if k := [lag for lag in grid["k"] if statistic.least_k <= lag <= greatest]:
                groups[f"{group}/{PLAIN}"] = tabulate(
                    statistic.name, n, k if statistic.symbol else None
                )
    return groups


def differences(folder: Path, name: str) -> list[str]:
    """Name each of a sample of the plain cells in a folder that is not what the code gives."""
    with _reading(folder):
        return [f"{name}/{cell}: the plain group differs" for cell in plain_differences(name)]


@contextmanager
def _reading(folder: Path) -> Iterator[None]:
    """Make look-ups use the tables in a folder."""
    before = os.environ.get(FOLDER_VARIABLE)
    os.environ[FOLDER_VARIABLE] = str(folder)
    try:
        yield
    finally:
        if before is None:
            del os.environ[FOLDER_VARIABLE]
        else:
            os.environ[FOLDER_VARIABLE] = before
