"""Writes table files and their manifest."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from exacttables.tables.files import FORMAT_VERSION, MANIFEST

from .profile import RECIPES, Profile
from .recipe import Arrays, Cell

# Values in a compressed chunk.
_CHUNK = 1 << 16


def write_table(folder: Path, name: str, profile: Profile, results: Mapping[Cell, Arrays]) -> None:
    """Write one table from the cells of a profile, and enter it in the folder's manifest."""
    settings = profile.settings[name]
    groups = RECIPES[name].datasets(settings, {cell: results[cell] for cell in profile.cells[name]})
    groups["/"].attrs |= {
        "title": f"exacttables: the null distribution of the {name} statistic",
        "format_version": FORMAT_VERSION,
        "data_version": profile.data_version,
        "grid": json.dumps(settings).replace("Infinity", '"inf"'),
    }
    tree = xr.DataTree.from_dict(groups)
    encoding = {
        node.path: {name: _encoding(variable) for name, variable in node.variables.items()}
        for node in tree.subtree
    }

    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{name}.h5"
    draft = path.with_suffix(".draft")
    tree.to_netcdf(draft, engine="h5netcdf", encoding=encoding)
    draft.replace(path)
    _enter_in_manifest(path)


def _encoding(variable: xr.Variable) -> dict[str, Any]:
    # A series is stored term by term, since like terms are of like size and compress together.
    is_series = variable.dims[-1] == "term" and variable.ndim == 2
    chunks = (min(len(variable), _CHUNK), 1) if is_series else variable.shape
    filters = {"zlib": True, "complevel": 9, "shuffle": True, "fletcher32": True}
    return filters | {"chunksizes": chunks, "_FillValue": None}


def _enter_in_manifest(path: Path) -> None:
    manifest = path.with_name(MANIFEST)
    files = json.loads(manifest.read_bytes())["files"] if manifest.exists() else {}
    content = path.read_bytes()
    files[path.name] = {"bytes": len(content), "sha256": hashlib.sha256(content).hexdigest()}
    entries = {"format_version": FORMAT_VERSION, "files": dict(sorted(files.items()))}
    manifest.write_text(json.dumps(entries, indent=2) + "\n", encoding="utf-8")
