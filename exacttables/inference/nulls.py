"""The null distributions that a test compares its statistics with, kept for the next series."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from exacttables import _checks
from exacttables._types import Ints, Method
from exacttables.distributions.answers import METHODS
from exacttables.distributions.base import Distribution
from exacttables.inputs.panel import Panel
from exacttables.tables.files import table_folder

# Laws for one n and up to this many lags are kept. The cache then stays under about 20 MB.
KEPT_LAGS = 100
_KEPT_LAWS = 32

_Laws = TypeVar("_Laws")


def finite_sample(method: Method) -> Method:
    """Return the method for the exact distribution of a test, which "asymptotic" leaves unused."""
    return (
        "auto" if _checks.choice("method", method, ("auto", *METHODS)) == "asymptotic" else method
    )


def null_laws(
    family: Callable[..., Distribution],
    approximation: str,
    panel: Panel,
    lags: Ints | None,
    method: Method,
    **options: Hashable,
) -> tuple[Distribution, Distribution]:
    """Return the law that ``method`` asks for, and the asymptotic one, by lag and by series."""
    options["method"] = finite_sample(method)
    exact, asymptotic = kept(_laws, panel, lags, family, approximation, *options.items())
    return asymptotic if method == "asymptotic" else exact, asymptotic


def _laws(
    sizes: Ints,
    lags: Ints | None,
    family: Callable[..., Distribution],
    approximation: str,
    *options: tuple[str, Hashable],
) -> tuple[Distribution, Distribution]:
    exact = family(sizes, *([] if lags is None else [lags[:, None]]), **dict(options))
    return exact, exact.approximation(approximation)


def kept(make: Callable[..., _Laws], panel: Panel, lags: Ints | None, *options: Hashable) -> _Laws:
    """Return ``make(sizes, lags, *options)``, from the cache if it is for one n and a few lags."""
    if panel.sizes.size > 1 or (lags is not None and lags.size > KEPT_LAGS):
        return make(panel.sizes, lags, *options)
    listed = None if lags is None else tuple(lags.tolist())
    laws: _Laws = _made(make, panel.shortest, listed, options, table_folder())
    return laws


@lru_cache(maxsize=_KEPT_LAWS)
def _made(
    make: Callable[..., Any],
    n: int,
    lags: tuple[int, ...] | None,
    options: tuple[Hashable, ...],
    folder: Path,
) -> Any:
    """Call ``make``. The folder of tables is only part of the key to the cache."""
    return make(np.array([n]), None if lags is None else np.array(lags), *options)
