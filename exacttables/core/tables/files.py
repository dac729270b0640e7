"""Finds table files, and opens only those that are whole and of a known format."""

import hashlib
import io
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
FOLDER_VARIABLE = "EXACTTABLES_DATA"

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel holds the data inside the package, and a checkout holds it beside the package.
SHIPPED = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"


class TableError(Exception):
    """A table file is missing, damaged, or too new for this version of the package."""

    __module__ = "exacttables"


def table_folder() -> Path:
    """Return the folder that tables are read from."""
    chosen = os.environ.get(FOLDER_VARIABLE)
    return Path(chosen).expanduser() if chosen else SHIPPED


def read_manifest(folder: Path) -> dict[str, list[str]]:
    """Return each table file's SHA-256, and after it any that a build was about to replace."""
    path = folder / MANIFEST
    content = _read_bytes(path)
    try:
        manifest = json.loads(content)
        _check_format(path, manifest["format_version"])
        return {
            name: [entry["sha256"], *entry.get("replaces", [])]
            for name, entry in manifest["files"].items()
        }
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise _unusable(path, "is damaged") from error


def table_paths(folder: Path) -> dict[str, Path]:
    """Return the file of each table by name: the folder's own, or else the shipped one."""
    paths = {} if folder == SHIPPED else table_paths(SHIPPED)
    # A file that the manifest does not list is an error to report, and is never passed over.
    own = [
        *read_manifest(folder),
        *(f"{name}.h5" for name in paths if (folder / f"{name}.h5").exists()),
    ]
    return paths | {name.removesuffix(".h5"): folder / name for name in own}


def read_verified(path: Path) -> bytes:
    """Return the content of a table file, if it is what the manifest beside it says."""
    content = _read_bytes(path)
    expected = read_manifest(path.parent).get(path.name)
    if expected is None:
        raise _unusable(path, f"is not listed in {MANIFEST}")
    if hashlib.sha256(content).hexdigest() not in expected:
        raise _unusable(path, f"is damaged or altered: its SHA-256 is not the one in {MANIFEST}")
    return content


def find_table(folder: Path, name: str) -> Path:
    """Return a table's file. A user's folder need hold only the tables that it replaces."""
    path = folder / f"{name}.h5"
    return path if path.exists() else table_paths(folder).get(name, path)


@contextmanager
def open_table_file(folder: Path, name: str) -> Iterator[h5py.File]:
    """Open a table for h5py."""
    with table_in_memory(folder, name) as (file, _):
        yield file


@contextmanager
def table_in_memory(folder: Path, name: str) -> Iterator[tuple[h5py.File, bytes]]:
    """Yield a verified copy of a file, both opened and as bytes.

    No handle is shared between threads or processes. Whatever then fails in reading the copy
    becomes a `TableError`.
    """
    path = find_table(folder, name)
    content = read_verified(path)
    try:
        with h5py.File(io.BytesIO(content)) as file:
            _check_format(path, int(np.ravel(file.attrs["format_version"])[0]))
            yield file, content
    except (OSError, KeyError, ValueError, RuntimeError) as error:
        raise _unusable(path, f"is damaged or incomplete ({error})") from error


def _read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise _unusable(path, "is missing") from None
    except OSError as error:
        raise _unusable(path, f"cannot be read ({error.strerror})") from None


def _check_format(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise TableError(
            f"{path} has table format {version}, and this version of exacttables reads formats up "
            f"to {FORMAT_VERSION}. Upgrade exacttables."
        )


def _unusable(path: Path, fault: str) -> TableError:
    remedy = (
        "Reinstall exacttables"
        if path.parent == SHIPPED
        else f"Rebuild the folder, unset {FOLDER_VARIABLE} to use the shipped tables"
    )
    return TableError(
        f'{path} {fault}. {remedy}, or pass method="live", which needs no table (for a portmanteau '
        'statistic, method="simulation").'
    )
