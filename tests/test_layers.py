"""No module imports itself by way of others or takes a private name, and a name has one meaning."""

import ast
import graphlib
from collections import Counter
from pathlib import Path

import grimp

import exacttables as et

ROOT = Path(et.__file__).parent


def test_there_is_no_import_circle_counting_local_and_typing_imports():
    graph = grimp.build_graph("exacttables", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert set(graphlib.TopologicalSorter(imports).static_order()) == graph.modules


def test_private_names_stay_in_their_module():
    reaches = [
        f"{path.name}: {alias.name}"
        for path in ROOT.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module != "exacttables"
        for alias in node.names
        if alias.name.startswith("_")
    ]
    assert reaches == []


def test_no_two_types_share_a_name():
    names = Counter(
        node.name if isinstance(node, ast.ClassDef) else node.target.id
        for path in ROOT.rglob("*.py")
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef | ast.AnnAssign)
    )
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []
