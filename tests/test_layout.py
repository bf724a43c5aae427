"""Data flow one way, and the package declares what it imports."""

import ast
import re
import sys
import tomllib
from graphlib import TopologicalSorter

import pytest

from tests.field_solver import ROOT

PACKAGE = ROOT / "slotcli"


def is_a_results_method(node):
    from_notebook = isinstance(node, ast.ImportFrom) and node.module == "slotcli.writers.notebook"
    return from_notebook and node.col_offset > 0


def imports(path):
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    # A result's `plot` and `write` reach up to the writers, but only when a user calls them.
    nodes = [node for node in nodes if not is_a_results_method(node)]
    plain = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    return plain | {
        f"{node.module}.{alias.name}"
        for node in nodes
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }


# From the top. A part may import only those after it.
LAYERS = [
    "cli",
    "api",
    "simulation",
    "prediction",
    "writers",
    "designing",
    "extracting",
    "diagnosis",
    "peel",
    "judging",
    "readers",
    "bench",
    "predicting",
    "result",
    "findings",
    "sweep",
    "coupon",
    "inversion",
    "quantities",
    "physics",
    "numerics",
    "errors",
]


def modules(layer):
    return [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]


def offences(layer, forbidden):
    assert modules(layer)
    return [
        (path.name, name)
        for path in modules(layer)
        for name in imports(path)
        if re.match(forbidden, name)
    ]


def test_every_part_has_its_layer():
    assert {
        path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("[!_]*.py")
    } == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS[1:])
def test_imports_point_down(layer):
    above = "|".join(LAYERS[: LAYERS.index(layer)])
    terminal = "click" if layer == "writers" else "click|rich"
    assert offences(layer, rf"slotcli\.({above})\b|{terminal}") == []


@pytest.mark.parametrize("layer", ["numerics", "physics", "inversion"])
def test_the_numerical_stages_know_no_files_or_keys(layer):
    forbidden = r"slotcli\.(?!numerics|physics|inversion)|skrf|matplotlib|os\b|io\b|pathlib"
    assert offences(layer, forbidden) == []


def test_no_modules_import_each_other_in_a_ring():
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path
        for path in PACKAGE.rglob("[!_]*.py")
    }
    needs = {
        name: {part for one in imports(path) for part in (one, one.rpartition(".")[0])} & {*paths}
        for name, path in paths.items()
    }
    assert set(TopologicalSorter(needs).static_order()) == paths.keys()


def test_dependencies_are_what_is_imported():
    imported = {name.split(".")[0] for path in PACKAGE.rglob("*.py") for name in imports(path)}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = project["dependencies"] + project["optional-dependencies"]["cad"]
    names = {re.match(r"[\w-]+", entry)[0].replace("scikit-rf", "skrf") for entry in declared}
    assert imported - set(sys.stdlib_module_names) - {"slotcli"} == names
