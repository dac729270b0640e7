"""Lists the statistics, for the command line, the builder, the benchmarks and the tests.

A module of this package joins the list by naming its statistics in a tuple, ``STATISTICS``.
"""

import importlib
import pkgutil
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any, TypeVar

from exacttables import _checks
from exacttables.core.statistics.base import Statistic

_Kind = TypeVar("_Kind", bound=Statistic)


def registered(kind: Callable[..., _Kind]) -> Mapping[str, _Kind]:
    """Return the statistics of a class, which may be abstract, by name."""
    return {each.name: each for each in _listed(kind, _modules(kind))}


@lru_cache(maxsize=64)
def _find(kind: Any, name: str) -> Any:
    modules = sorted(_modules(kind), key=lambda module: module not in sys.modules)
    return next((each for each in _listed(kind, modules) if each.name == name), None)


def find(kind: Callable[..., _Kind], name: str, others: Sequence[str] = ()) -> _Kind:
    """Return the statistic of a class that has this name, importing no more than it takes.

    The error for an unknown name also lists the ``others`` that the caller knows.
    """
    found: _Kind | None = _find(kind, name) if isinstance(name, str) else None
    return (
        found or registered(kind)[_checks.choice("statistic", name, [*registered(kind), *others])]
    )


def _listed(kind: Any, modules: Sequence[str]) -> Iterator[Any]:
    for name in modules:
        listed = getattr(importlib.import_module(name), "STATISTICS", ())
        yield from (each for each in listed if isinstance(each, kind))


@cache
def _modules(kind: Any) -> list[str]:
    """Return those in the folder that defines a class, and in the folders below it."""
    package = importlib.import_module(kind.__module__.rpartition(".")[0])
    return [each.name for each in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")]
