"""Turns the portmanteau section of a profile into cells."""

from exacttables import _checks
from exacttables._ranges import parse_range
from exacttables.statistics.portmanteau.base import PortmanteauStatistic

from ..recipe import Settings
from ..settings import check_keys, of_kind
from .cells import SimulatedCell

# The least and greatest n in each role. A whole n has a histogram for every m in memory at once.
# Below 20 the distribution changes too fast from one (n, m) to the next for a smooth surface.
_SIZES = {
    "whole": (PortmanteauStatistic.least_n, 200),
    "fitted": (20, 100_000),
    "checked": (20, 100_000),
}
_REPLICATES = (1000, 10**9)
# A cell draws about this many values, which takes some ten seconds. Counting a replicate costs
# as much as drawing `_OVERHEAD` values.
_CELL_VALUES, _OVERHEAD = 400_000_000, 24


def grid_cells(settings: Settings) -> list[SimulatedCell]:
    """Return the cells of a section, or raise ValueError and say what is wrong with it."""
    settings = check_keys("[portmanteau]", settings, ["seed"], _SIZES)
    seed = _checks.one_whole("seed", of_kind("seed", settings["seed"], int), 0)
    listed: dict[int, tuple[str, int]] = {}
    for role, limits in _SIZES.items():
        for entry in of_kind(role, settings.get(role, []), list):
            check_keys(f"an entry of {role}", entry, ["n", "replicates"])
            replicates = of_kind("replicates", entry["replicates"], int)
            _checks.whole("replicates", replicates, *_REPLICATES)
            for n in _checks.whole(f"a {role} n", parse_range(entry["n"]), *limits).tolist():
                if n in listed:
                    raise ValueError(f"n = {n} is listed twice in [portmanteau]; list it once")
                listed[n] = role, replicates

    fitted, checked = (
        [n for n, (role, _) in listed.items() if role == wanted] for wanted in ("fitted", "checked")
    )
    if not listed:
        raise ValueError("[portmanteau] lists no n; give it 'whole', or 'fitted' and 'checked'")
    if bool(fitted) != bool(checked):
        raise ValueError("'fitted' and 'checked' go together: the one is measured on the other")
    if checked and min(checked) < min(fitted):
        raise ValueError(
            f"the surface starts at the least fitted n, {min(fitted)}, so it cannot be checked at "
            f"n = {min(checked)}"
        )

    cells = []
    for n, (role, replicates) in sorted(listed.items()):
        size = _CELL_VALUES // (n + _OVERHEAD)
        for part, done in enumerate(range(0, replicates, size)):
            cells.append(SimulatedCell(role, n, part, min(size, replicates - done), seed))
    return cells
