"""P-values against an independent reference, at fresh random queries.

The reference takes eigenvalues from dense matrices or, for the autocorrelation of a long series,
from Kan and Wang's rank-one update, and integrates with scipy's adaptive quadrature. It shares no
code with the package. Where no reference is affordable, the table is compared with live values.
"""

import secrets
from collections.abc import Iterator

import numpy as np

from benchmarks.measuring import Figure
from build_tables.exact.regions import contains
from exacttables._types import Ints
from exacttables.core.statistics.base import ExactStatistic
from exacttables.core.statistics.registry import registered
from exacttables.core.tables.exact import read_regions
from exacttables.core.tables.files import open_table_file, table_folder
from exacttables.core.tables.regions import quantities
from tests.families import EXACT, Family, draw_probabilities, share_served, table_quantiles
from tests.reference.spectra import eigenvalues, smaller_tail

_QUERIES_EACH, _POINTS_IN_A_REGION = 4, 3
# Each stretch of n, with the number of (n, k) to draw from it.
_STRETCHES = ((4, 16, 40), (16, 130, 40), (130, 2500, 40))
_LONG = (2500, 1e9, 100)
# The reference's own relative error, beside the effect of the rounding of its eigenvalues.
_REFERENCE_ERROR = 1e-10


def run() -> Iterator[Figure]:
    """Yield the worst errors, how often the stated error failed, and the share served."""
    seed = secrets.randbits(32)
    rng = np.random.default_rng(seed)
    for name, family in EXACT.items():
        stretches = (*_STRETCHES, _LONG) if name.startswith("autocorrelation") else _STRETCHES
        for least, greatest, count in stretches:
            n, k = family.draw(rng, count, least, greatest)
            label = f"{name}, n from {least:,} to {greatest:,.0f}"
            yield from _compare(label, name, family, n, k, rng)
        n, k, reached = _in_regions(family, rng)
        yield from _compare(f"{name}, in {reached} regions", name, family, n, k, rng)
        yield _share_served(name, family, rng)._replace(note=f"seed {seed}")
    for name in ("variance-ratio", "long-horizon"):
        yield _beyond_the_nodes(name, EXACT[name], rng)


def _in_regions(family: Family, rng: np.random.Generator) -> tuple[Ints, Ints, str]:
    """Return some (n, k) from each region that the reference reaches, and how many it does."""
    statistic = registered(ExactStatistic)[family.statistic.name]
    n, k = family.draw(rng, 10**5, 4, _LONG[0])
    with open_table_file(table_folder(), str(statistic.table)) as file:
        group = file[statistic.group]
        regions, whole = read_regions(group["regions"]), group["whole"]
        rows, columns = whole["panel_count"][:].nonzero()
        free = ~np.isin(n + 1j * k, whole["n"][:][rows] + 1j * whole["k"][:][columns])
    chosen, values = [], quantities(n, k)
    for region, _ in regions:
        inside = free & contains(region, values)
        free &= ~inside
        chosen.append(np.flatnonzero(inside)[:_POINTS_IN_A_REGION])
    points = np.concatenate(chosen)
    return n[points], k[points], f"{sum(map(bool, map(len, chosen)))} of the {len(regions)}"


def _compare(
    label: str, name: str, family: Family, n: Ints, k: Ints, rng: np.random.Generator
) -> Iterator[Figure]:
    k = np.maximum(k, n // 1000) if n.max() > _LONG[0] else k  # The reference costs (n/k)^3.
    p = draw_probabilities(rng, n.size * _QUERIES_EACH, 1e-12).reshape(-1, n.size)
    x = family.make(n, k).ppf(p)
    spectra = [eigenvalues(name, *pair) for pair in zip(n.tolist(), k.tolist(), strict=True)]
    truth, doubt = 2 * np.array(
        [
            [smaller_tail(*spectrum, value) for spectrum, value in zip(spectra, row, strict=True)]
            for row in x
        ]
    ).transpose(2, 0, 1)
    doubt += _REFERENCE_ERROR * truth

    auto, live = (family.make(n, k, method=method).lookup(x) for method in ("auto", "live"))
    miss, live_miss = np.abs(auto.pvalue - truth), np.abs(live.pvalue - truth)
    served, resolved = auto.method == "table", doubt < 2 * _REFERENCE_ERROR * truth
    uncovered = np.count_nonzero((miss > auto.error + doubt) | (live_miss > live.error + doubt))
    yield Figure(
        f"{label}: the table's worst absolute error",
        miss[served].max(),
        at_most=1e-6,
        note=(
            f"relative {(miss / truth)[served].max():.0e}; "
            f"live, relative {(live_miss / truth)[resolved].max():.0e}; "
            f"{served.mean():.0%} from the table; {uncovered} of {x.size} beyond the stated error"
        ),
    )


def _share_served(name: str, family: Family, rng: np.random.Generator) -> Figure:
    label = f"{name}, n from 4 to 1e7: percent served by the table"
    return Figure(label, 100 * share_served(family, rng, 20_000), at_least=95)


def _beyond_the_nodes(name: str, family: Family, rng: np.random.Generator) -> Figure:
    """Compare with live values at horizons far longer than any that the table was fitted on."""
    short = rng.integers(3000, 5000, 5)
    long = rng.integers(200, 1500, 5)
    n = np.r_[short, (long * 10 ** rng.uniform(2, 4, 5)).astype(int)].repeat(_QUERIES_EACH)
    k = np.r_[(short / rng.uniform(2, 9, 5)).astype(int), long].repeat(_QUERIES_EACH)
    x = table_quantiles(family, n, k, draw_probabilities(rng, n.size, 1e-9))
    table, live = (family.make(n, k, method=method).lookup(x) for method in ("auto", "live"))
    miss = np.abs(table.pvalue - live.pvalue)
    note = (
        f"{np.count_nonzero(miss > table.error + live.error)} of {n.size} beyond the stated error"
    )
    label = f"{name}, horizons beyond the nodes: the table's worst absolute error against live"
    return Figure(label, np.nanmax(miss), at_most=1e-6, note=note)
