"""The null distributions that a test compares its statistics with, kept for the next series."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from exacttables import _checks
from exacttables._types import Ints, Method
from exacttables.distributions.answers import METHODS
from exacttables.distributions.base import Distribution
from exacttables.inference.series import Panel
from exacttables.tables.files import table_folder

# Laws for one n and up to this many lags are kept. The cache then stays under about 20 MB.
_CACHED_LAGS = 100
_CACHED_LAWS = 32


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
    sizes = panel.sizes
    small = sizes.size == 1 and (lags is None or lags.size <= _CACHED_LAGS)
    exact, asymptotic = (_cached_laws if small else _laws)(
        family,
        approximation,
        sizes.astype(np.int64).tobytes(),
        None if lags is None else lags.astype(np.int64).tobytes(),
        table_folder(),
        method=finite_sample(method),
        **options,
    )
    return asymptotic if method == "asymptotic" else exact, asymptotic


def _laws(
    family: Callable[..., Distribution],
    approximation: str,
    sizes: bytes,
    lags: bytes | None,
    folder: Path,
    **options: Any,
) -> tuple[Distribution, Distribution]:
    """Make the laws. The folder of tables is only part of the key to the cache."""
    k = [] if lags is None else [np.frombuffer(lags, np.int64)[:, None]]
    exact = family(np.frombuffer(sizes, np.int64), *k, **options)
    return exact, exact.approximation(approximation)


_cached_laws = lru_cache(maxsize=_CACHED_LAWS)(_laws)
