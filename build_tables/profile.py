"""Reads a profile: which tables to build, and on what grids."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from exacttables.distributions.autocorrelation import AutocorrelationStatistic

from .exact.recipe import ExactRecipe
from .recipe import Cell, Recipe, Settings

RELEASE = Path(__file__).with_name("release.toml")

RECIPES: Mapping[str, Recipe[Any]] = {
    "autocorrelation": ExactRecipe(
        AutocorrelationStatistic(centered=True), AutocorrelationStatistic(centered=False)
    ),
}


@dataclass(frozen=True)
class Profile:
    """The cells of each table, with the settings that they came from."""

    data_version: str
    settings: Mapping[str, Settings]
    cells: Mapping[str, Sequence[Cell]]


def read_profile(path: Path) -> Profile:
    """Return the profile in a TOML file."""
    settings = tomllib.loads(path.read_text(encoding="utf-8"))
    data_version = str(settings.pop("data_version"))
    cells = {name: RECIPES[name].cells(grid) for name, grid in settings.items()}
    return Profile(data_version, settings, cells)
