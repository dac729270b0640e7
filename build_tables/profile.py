"""Reads a profile: which tables to build, and on what grids."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from exacttables.core.distributions.tabulation import PLAIN
from exacttables.core.statistics.base import ExactStatistic
from exacttables.core.statistics.partial_autocorrelation import PartialAutocorrelationStatistic
from exacttables.core.statistics.portmanteau.classical import TABLE_NAME
from exacttables.core.statistics.registry import registered

from .exact.recipe import ExactRecipe
from .plain import read_grid
from .recipe import Cell, Recipe, Settings
from .settings import check_keys
from .simulated.adaptive.cells import AdaptiveCell
from .simulated.adaptive.recipe import AdaptiveRecipe
from .simulated.partial_autocorrelation.cells import PartialAutocorrelationCell
from .simulated.partial_autocorrelation.model import PartialAutocorrelationModel
from .simulated.portmanteau.recipe import PortmanteauRecipe
from .simulated.recipe import SimulatedRecipe

RELEASE = Path(__file__).with_name("release.toml")


def _recipes() -> Mapping[str, Recipe[Any]]:
    """Return the recipe for each table that a registered statistic names."""
    variants: dict[str, list[ExactStatistic]] = {}
    for statistic in registered(ExactStatistic).values():
        if statistic.table:
            variants.setdefault(statistic.table, []).append(statistic)
    exact = {table: ExactRecipe(*each) for table, each in variants.items()}
    partial = PartialAutocorrelationModel(PartialAutocorrelationStatistic())
    return {
        **exact,
        TABLE_NAME: PortmanteauRecipe(),
        AdaptiveCell.table: AdaptiveRecipe(),
        PartialAutocorrelationCell.table: SimulatedRecipe(PartialAutocorrelationCell, partial),
    }


RECIPES = _recipes()


@dataclass(frozen=True)
class Profile:
    """The cells of each table, with the settings that they came from."""

    data_version: str
    settings: Mapping[str, Settings]
    cells: Mapping[str, Sequence[Cell]]
    complete: Sequence[str]
    """The tables that can be written from these cells."""
    plain: Mapping[str, list[int]] | None = None
    """The n and k of each table's plain group, if it is to have one."""


def read_profile(name: str) -> Profile:
    """Return "release", its sample "ci", or the profile in a TOML file."""
    if name == "ci":
        release = read_profile("release")
        cells = {table: RECIPES[table].sample(cells) for table, cells in release.cells.items()}
        # An exact cell stands alone. A simulated table is one fit to all of its cells.
        complete = [table for table in cells if isinstance(RECIPES[table], ExactRecipe)]
        return Profile(f"{release.data_version}-sample", release.settings, cells, complete)

    path = RELEASE if name == "release" else Path(name)
    if not path.is_file():
        raise ValueError(f"the profile must be 'release', 'ci' or a TOML file; got {name!r}")
    try:
        settings = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        check_keys("the profile", settings, optional=("data_version", *RECIPES, PLAIN))
        data_version = str(settings.pop("data_version", "custom"))
        plain = read_grid(settings.pop(PLAIN)) if PLAIN in settings else None
        if not settings:
            raise ValueError(f"it needs a section for at least one of {', '.join(RECIPES)}")
        cells = {table: _cells(table, grid) for table, grid in settings.items()}
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path}: {error}") from None
    return Profile(data_version, settings, cells, list(cells), plain)


def _cells(table: str, grid: Settings) -> Sequence[Cell]:
    try:
        return RECIPES[table].cells(grid)
    except (ValueError, TypeError) as error:
        raise ValueError(f"in [{table}], {error}") from None
