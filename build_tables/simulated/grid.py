"""Turns a simulated table's section of a profile into cells."""

from collections.abc import Collection, Mapping
from typing import Protocol, TypeVar

from exacttables import _checks
from exacttables._ranges import parse_range

from ..recipe import Arrays, Settings
from ..settings import check_keys, of_kind
from .cells import SimulatedCell

ROLES = "whole", "fitted", "checked"
_REPLICATES = (1000, 10**9)


class _Listed(Protocol):
    @property
    def role(self) -> str: ...

    @property
    def n(self) -> int: ...


_Cell = TypeVar("_Cell", bound=_Listed)


def by_role(results: Mapping[_Cell, Arrays]) -> list[list[dict[_Cell, Arrays]]]:
    """Return the results at each n, in order of n, for each of `ROLES`."""
    return [
        [
            {cell: arrays for cell, arrays in results.items() if (cell.role, cell.n) == (role, n)}
            for n in sorted({cell.n for cell in results if cell.role == role})
        ]
        for role in ROLES
    ]


def grid_cells(
    kind: type[SimulatedCell], settings: Settings, optional: Collection[str] = ()
) -> list[SimulatedCell]:
    """Return the cells of a section, or raise ValueError and say what is wrong with it."""
    section = f"[{kind.table}]"
    settings = check_keys(section, settings, ["seed"], [*ROLES, *optional])
    seed = _checks.one_whole("seed", of_kind("seed", settings["seed"], int), 0)
    listed: dict[int, tuple[str, int]] = {}
    for role in ROLES:
        limits = kind.whole_sizes if role == "whole" else kind.surface_sizes
        for entry in of_kind(role, settings.get(role, []), list):
            check_keys(f"an entry of {role}", entry, ["n", "replicates"])
            replicates = of_kind("replicates", entry["replicates"], int)
            _checks.whole("replicates", replicates, *_REPLICATES)
            for n in _checks.whole(f"a {role} n", parse_range(entry["n"]), *limits).tolist():
                if n in listed:
                    raise ValueError(f"n = {n} is listed twice in {section}; list it once")
                listed[n] = role, replicates

    fitted, checked = (
        [n for n, (role, _) in listed.items() if role == wanted] for wanted in ("fitted", "checked")
    )
    if not listed:
        raise ValueError(f"{section} lists no n; give it 'whole', or 'fitted' and 'checked'")
    if bool(fitted) != bool(checked):
        raise ValueError("'fitted' and 'checked' go together: the one is measured on the other")
    if checked and min(checked) < min(fitted):
        raise ValueError(
            f"the surface starts at the least fitted n, {min(fitted)}, so it cannot be checked at "
            f"n = {min(checked)}"
        )

    cells = []
    for n, (role, replicates) in sorted(listed.items()):
        size = kind.most_replicates(n)
        for part, done in enumerate(range(0, replicates, size)):
            cells.append(kind(role, n, part, min(size, replicates - done), seed))
    return cells
