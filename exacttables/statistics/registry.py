"""Lists the statistics, for the command line, the builder, the benchmarks and the tests.

A module of this package joins the list by naming its statistics in a tuple, ``STATISTICS``.
"""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeVar

from exacttables import statistics
from exacttables.statistics.base import Statistic

_Kind = TypeVar("_Kind", bound=Statistic)


def registered(kind: Callable[..., _Kind]) -> Mapping[str, _Kind]:
    """Return the statistics of a class, which may be abstract, by name."""
    return _discover(kind)


@cache
def _discover(kind: Any) -> Mapping[str, Any]:
    found = pkgutil.walk_packages(statistics.__path__, f"{statistics.__name__}.")
    modules = [importlib.import_module(module.name) for module in found]
    listed = [each for module in modules for each in getattr(module, "STATISTICS", ())]
    return {each.name: each for each in listed if isinstance(each, kind)}
