"""Expands a table's section of a profile into cells (docs/building.md)."""

from collections.abc import Iterator, Mapping
from itertools import compress, pairwise, product
from math import inf, isfinite

import numpy as np

from exacttables import _checks
from exacttables._ranges import parse_range
from exacttables.core.statistics.base import ExactStatistic
from exacttables.core.tables.regions import QUANTITIES, Coordinate, Region, quantities

from ..recipe import Settings
from ..settings import check_keys, of_kind
from .cells import ExactCell, RegionCell, WholeCell
from .live import Z_END

# A grid with more cells than this would take weeks, and its file could not be read into memory.
_MOST_CELLS = 10**6
# Beyond this degree, a fit on whole-number nodes is too ill-conditioned to be of use.
_HIGHEST_DEGREE = 24


def grid_cells(variants: Mapping[str, ExactStatistic], settings: Settings) -> list[ExactCell]:
    """Return the cells of each group that the settings ask for."""
    check_keys("the section", settings, optional=("groups", "whole", "regions"))
    regions = [
        region
        for entry in of_kind("regions", settings.get("regions", []), list)
        for region in _regions(entry)
    ]
    whole = settings.get("whole", [])
    whole = whole if isinstance(whole, list) else [whole]
    cells: list[ExactCell] = []
    for group in dict.fromkeys(of_kind("groups", settings.get("groups", list(variants)), list)):
        statistic = variants[_checks.choice("a group", group, variants)]
        pairs = {pair for entry in whole for pair in _pairs(statistic, entry)}
        cells += [WholeCell(statistic, n, k) for n, k in sorted(pairs)]
        cells += [RegionCell(statistic, *region) for region in dict.fromkeys(regions)]
    if not cells:
        raise ValueError("the grid holds no valid cell; give it 'whole' cells or 'regions'")
    return cells


def _pairs(statistic: ExactStatistic, entry: Settings) -> list[tuple[int, int]]:
    check_keys("whole", entry, required=("n",), optional=("k", "limits"))
    pairs: list[tuple[int, int]] = []
    for n in sorted(set(_checks.whole("n", parse_range(entry["n"]), statistic.least_n).tolist())):
        valid = range(statistic.least_k, int(statistic.greatest_k(np.array(n))) + 1)
        lags = sorted({k for k in parse_range(entry["k"]) if k in valid}) if "k" in entry else valid
        if len(pairs) + len(lags) > _MOST_CELLS:
            raise ValueError(f"whole holds more than {_MOST_CELLS:,} cells; limit its n or k")
        pairs += [(n, k) for k in lags]

    values = quantities(*np.array(pairs, dtype=np.int64).reshape(-1, 2).T)
    inside = np.ones(len(pairs), dtype=bool)
    for name, breaks in check_keys("limits", entry.get("limits", {}), optional=QUANTITIES).items():
        stretches, value = _stretches(name, breaks), values[QUANTITIES.index(name)]
        inside &= (stretches[0][0] <= value) & (value <= stretches[-1][1])
    return list(compress(pairs, inside))


def _regions(entry: Settings) -> Iterator[tuple[Region, float, tuple[float, ...]]]:
    """Expand an entry into a region for each stretch in ``split`` and each value in ``each``."""
    optional = ("limits", "split", "each", "reach", "cuts")
    check_keys("a region", entry, required=("axes",), optional=optional)
    limits, split, each = (
        check_keys(key, entry.get(key, {}), optional=QUANTITIES)
        for key in ("limits", "split", "each")
    )
    choices = {name: [(1.0, inf)] for name in QUANTITIES} | {"n-k": [(0.0, inf)]}
    choices |= {name: _stretches(name, breaks) for name, breaks in {**limits, **split}.items()}
    for name, values in each.items():
        choices[name] = [(float(value), float(value)) for value in parse_range(values)]
    axes = tuple(map(_axis, of_kind("axes", entry["axes"], list)))
    if len(axes) != 2 or axes[0].quantity == axes[1].quantity:
        raise ValueError("a region needs two axes, of different quantities")
    reach = _checks.one_whole("reach", entry["reach"], 1) if "reach" in entry else inf
    cuts = of_kind("cuts", entry.get("cuts", []), list)
    if not all(isinstance(cut, int | float) and abs(cut) < Z_END for cut in cuts):
        raise ValueError(f"cuts must be normal scores between -{Z_END} and {Z_END}; got {cuts}")

    for stretches in product(*choices.values()):
        minimum, maximum = zip(*stretches, strict=True)
        for quantity, power, _ in axes:
            if not (minimum[quantity] if power < 0 else isfinite(maximum[quantity])):
                raise ValueError(
                    f"{QUANTITIES[quantity]} to the power {power:g} is unbounded; limit it"
                )
        if reach < min(maximum[axes[1].quantity], (axes[1].degree + 2) * minimum[axes[1].quantity]):
            raise ValueError(
                "reach must be at least the second axis's minimum times its degree + 2"
            )
        yield Region(minimum, maximum, axes), reach, tuple(map(float, cuts))


def _stretches(name: str, breaks: object) -> list[tuple[float, float]]:
    listed = of_kind(f"the limits of {name}", breaks, list)
    numeric = len(listed) > 1 and all(isinstance(value, int | float) for value in listed)
    if not (numeric and all(0 <= low <= high for low, high in pairwise(listed))):
        raise ValueError(f"the limits of {name} must be two or more rising numbers; got {listed}")
    return list(pairwise(map(float, listed)))


def _axis(entry: Settings) -> Coordinate:
    check_keys("an axis", entry, required=("of", "power", "degree"))
    quantity = QUANTITIES.index(_checks.choice("'of'", entry["of"], QUANTITIES))
    if not (isinstance(entry["power"], int | float) and 0 < abs(entry["power"]) < inf):
        raise ValueError(f"an axis needs a power other than 0; got {entry['power']!r}")
    degree = _checks.one_whole("degree", entry["degree"], 0, _HIGHEST_DEGREE)
    return Coordinate(quantity, float(entry["power"]), degree)
