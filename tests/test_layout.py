"""Data flow one way, and the package declares what it imports."""

import ast
import re
import sys
import tomllib

import pytest

from tests.field_solver import ROOT

PACKAGE = ROOT / "slotcli"


def imports(path):
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    plain = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    return plain | {
        f"{node.module}.{alias.name}"
        for node in nodes
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }


@pytest.mark.parametrize(
    ("files", "forbidden"),
    [
        ("core/*.py", r"slotcli\.(?!core\.)|click|rich|skrf|matplotlib|os\b|io\b|pathlib"),
        ("readers/*.py", r"slotcli\.(writers|cli|extraction|result)|click|rich"),
        ("writers/*.py", r"slotcli\.(readers|cli)|click"),
        ("[!_]*.py", r"slotcli\.(writers|cli)|click|rich"),
    ],
)
def test_layers(files, forbidden):
    paths = list(PACKAGE.glob(files))
    assert paths
    assert [
        (path.name, name) for path in paths for name in imports(path) if re.match(forbidden, name)
    ] == []


def test_dependencies_are_what_is_imported():
    imported = {name.split(".")[0] for path in PACKAGE.rglob("*.py") for name in imports(path)}
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    names = {re.match(r"[\w-]+", entry)[0].replace("scikit-rf", "skrf") for entry in declared}
    assert imported - set(sys.stdlib_module_names) - {"slotcli"} == names
