"""Exact finite-sample p-values for tests of serial correlation, at the price of a look-up.

The names in ``__all__`` are the public interface. Every submodule is internal.

>>> import exacttables as et
>>> round(et.Autocorrelation(n=18, k=1).sf(0.409), 4)
0.0147
"""

import ast
import importlib
from pathlib import Path

__version__ = "0.2.0"

# Each name is imported on first use, so that a look-up does not wait for the rest of the package.
# As in SPEC 1, the stub beside this file says where they live.
_HOMES = {
    alias.name: node.module
    for node in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(node, ast.ImportFrom) and node.module
    for alias in node.names
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    # The import of numpy breaks if several threads begin it at once by different submodules.
    importlib.import_module("numpy")
    globals()[name] = getattr(importlib.import_module(_HOMES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, *(name for name in globals() if name.startswith("__"))]
