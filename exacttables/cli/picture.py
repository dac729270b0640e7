"""Checks that the plots of the check and test commands can be saved."""

import os
from contextlib import suppress
from pathlib import Path

from exacttables.analysis.files.source import STANDARD_INPUT
from exacttables.analysis.results.plotting import require_matplotlib

_SUFFIXES = (".png", ".svg", ".pdf")


def check_destination(path: Path, source: Path | None) -> None:
    """Raise if the picture cannot be saved at ``path``, or would replace the data."""
    with suppress(OSError):  # A file that does not exist is not the input.
        read = source and (os.fstat(0) if str(source) == STANDARD_INPUT else source.stat())
        if read and os.path.samestat(read, path.stat()):
            raise ValueError(f"--plot {path} would overwrite the input; choose another name")
    if path.suffix.lower() not in _SUFFIXES:
        raise ValueError(f"--plot needs a name that ends in {', '.join(_SUFFIXES)}; got {path}")
    if not path.parent.is_dir():
        raise ValueError(f"--plot cannot write {path}: there is no folder {path.parent}")
    try:
        require_matplotlib()
    except ImportError as error:
        raise ValueError(str(error)) from None
