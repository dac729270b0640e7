"""Keeps finished cells on disk, so that an interrupted build resumes where it stopped."""

import contextlib
import hashlib
import io
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import scipy

import exacttables

from .atomic import replace_file
from .recipe import Arrays, Cell


@cache
def code_fingerprint() -> str:
    """Return a hash of all the source, any of which a cell's values may come to depend on."""
    digest = hashlib.sha256()
    for folder in (Path(__file__).parent, Path(exacttables.__file__).parent):
        for path in sorted(folder.rglob("*.py")):
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()


class Checkpoints:
    """A folder with a file for each cell.

    A file is named by a hash of the cell's settings, the source and the libraries, so one that was
    made in any other way is never found.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def load(self, cell: Cell) -> Arrays | None:
        """Return a cell's values, or None if they are missing or fail their checksum."""
        try:
            with np.load(io.BytesIO(self._path(cell).read_bytes())) as saved:
                return dict(saved)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None

    def save(self, cell: Cell, values: Arrays) -> None:
        """Keep a cell's values."""
        self._folder.mkdir(parents=True, exist_ok=True)
        content = io.BytesIO()
        np.savez(content, **values)  # type: ignore[arg-type]
        replace_file(self._path(cell), content.getvalue(), durable=False)

    def discard(self, cells: list[Cell]) -> None:
        """Delete these cells' files, and the folder if that leaves it empty."""
        for cell in cells:
            self._path(cell).unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            self._folder.rmdir()

    def _path(self, cell: Cell) -> Path:
        identity = f"{cell!r} {code_fingerprint()} {np.__version__} {scipy.__version__}"
        return self._folder / f"{hashlib.sha256(identity.encode()).hexdigest()[:32]}.npz"
