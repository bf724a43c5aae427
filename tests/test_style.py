"""The rules of style that a linter does not know (docs/code.md)."""

import ast
from itertools import pairwise

from tests.field_solver import ROOT
from tests.mutation import FAULTS

TREES = {
    str(path.relative_to(ROOT)): ast.parse(path.read_text(encoding="utf-8"))
    for path in (ROOT / "slotcli").rglob("*.py")
}


def places_where(breaks_the_rule):
    assert len(TREES) > 100
    return [
        f"{name}:{node.lineno}"
        for name, tree in TREES.items()
        for node in ast.walk(tree)
        if breaks_the_rule(node)
    ]


def is_a_number(node):
    node = node.operand if isinstance(node, ast.UnaryOp) else node
    return isinstance(node, ast.Constant) and type(node.value) in (int, float)


def test_no_name_says_nothing():
    def is_empty(node):
        names = {getattr(node, field, None) for field in ("id", "arg", "attr", "name")}
        return bool(names & {"one", "own"})

    assert places_where(is_empty) == []


def test_an_assignment_sets_one_thing():
    def is_packed(node):
        sides = [node.targets[0], node.value] if isinstance(node, ast.Assign) else [node]
        return len(sides) == 2 and all(isinstance(side, ast.Tuple) for side in sides)

    assert places_where(is_packed) == []


def test_each_numerical_constant_is_explained_on_the_next_line():
    bare = [
        f"{name}:{line.lineno}"
        for name, tree in TREES.items()
        for line, after in pairwise([*tree.body, None])
        if isinstance(line, ast.Assign) and is_a_number(line.value)
        if not isinstance(after, ast.Expr)
    ]
    assert bare == []


def test_each_module_says_what_it_is_for():
    assert [name for name, tree in TREES.items() if not ast.get_docstring(tree)] == []


def test_each_fault_of_the_mutation_run_still_has_its_place():
    """That run is too slow for CI, so a rewrite that outdates it should fail here."""
    sources = {
        module: (ROOT / "slotcli" / f"{module}.py").read_text("utf-8") for module, *_ in FAULTS
    }
    assert [fault for fault in FAULTS if sources[fault[0]].count(fault[1]) != 1] == []
