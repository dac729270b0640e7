"""Turns computed cells into table files, and installs them with their manifest."""

import hashlib
import io
import json
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import xarray as xr

from exacttables.core.tables.files import FORMAT_VERSION, MANIFEST, TableError, read_manifest

from .atomic import drafted, replace_file
from .plain import plain_datasets
from .profile import RECIPES, Profile
from .recipe import Arrays, Cell

# Values in a compressed chunk.
_CHUNK = 1 << 16


def render(name: str, profile: Profile, results: Mapping[Cell, Arrays]) -> bytes:
    """Return the content of one table file."""
    settings = profile.settings[name]
    groups = RECIPES[name].datasets(settings, {cell: results[cell] for cell in profile.cells[name]})
    return render_groups(name, profile, groups)


def render_groups(name: str, profile: Profile, groups: dict[str, xr.Dataset]) -> bytes:
    """Return the content of a file with these groups, its attributes and any plain groups."""
    groups["/"].attrs |= {
        "title": f"exacttables: the null distribution of the {name} statistic",
        "format_version": FORMAT_VERSION,
        "data_version": profile.data_version,
        "grid": json.dumps(profile.settings[name]).replace("Infinity", '"inf"'),
    }
    if not profile.plain:
        return _encode(groups)
    with tempfile.TemporaryDirectory() as draft:
        install(Path(draft), {name: _encode(groups)})
        return _encode(groups | plain_datasets(Path(draft), name, profile.plain))


def _encode(groups: Mapping[str, xr.Dataset]) -> bytes:
    tree = xr.DataTree.from_dict(groups)
    encoding = {
        node.path: {name: _encoding(variable) for name, variable in node.variables.items()}
        for node in tree.subtree
    }
    content = io.BytesIO()
    tree.to_netcdf(content, engine="h5netcdf", encoding=encoding)
    return content.getvalue()


def install(folder: Path, tables: Mapping[str, bytes]) -> None:
    """Put tables in a folder. Wherever this is cut short, each is whole, and old or new.

    Every file is drafted before any is replaced. While they are being replaced, the manifest
    vouches for both the old content and the new.
    """
    folder.mkdir(parents=True, exist_ok=True)
    try:
        old = read_manifest(folder)
    except TableError:
        old = {}
    contents = {f"{name}.h5": content for name, content in tables.items()}
    new = {name: [hashlib.sha256(content).hexdigest()] for name, content in contents.items()}

    with ExitStack() as stack:
        drafts = {
            name: stack.enter_context(drafted(folder / name, content))
            for name, content in contents.items()
        }
        _write_manifest(folder, old | {name: [*new[name], *old.get(name, [])] for name in new})
        for name, draft in drafts.items():
            draft.replace(folder / name)
    _write_manifest(folder, old | new)


def _write_manifest(folder: Path, hashes: Mapping[str, list[str]]) -> None:
    files = {
        name: {"sha256": current, **({"replaces": earlier} if earlier else {})}
        for name, (current, *earlier) in sorted(hashes.items())
    }
    text = json.dumps({"format_version": FORMAT_VERSION, "files": files}, indent=2)
    replace_file(folder / MANIFEST, f"{text}\n".encode())


def _encoding(variable: xr.Variable) -> dict[str, Any]:
    # A series is stored term by term, since like terms are of like size and compress together.
    is_series = variable.dims[-1] == "term" and variable.ndim == 2
    chunks = (min(len(variable), _CHUNK), 1) if is_series else variable.shape
    filters = {"zlib": True, "complevel": 9, "shuffle": True, "fletcher32": True}
    return filters | {"chunksizes": chunks, "_FillValue": None}
