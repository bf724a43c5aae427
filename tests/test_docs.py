"""The manual's commands run, and what it shows is what they print."""

import inspect
import os
import re
import shlex
import shutil
from collections import defaultdict
from decimal import Decimal
from importlib import import_module

import numpy as np
import pytest

import slotcli
from benchmarks import accuracy, rows
from slotcli.inversion import status
from slotcli.quantities.keys import KEYS
from tests.command_line import MODULES
from tests.field_solver import ROOT, SAMPLES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), SAMPLES / "README.md"]
NUMBER = re.compile(r"[-+]?\d+\.?\d*(?:e-\d+)?")


def blocks(page):
    return re.findall(
        r"^```(sh|console|python|toml)\n(.*?)^```",
        page.read_text(encoding="utf-8"),
        re.DOTALL | re.MULTILINE,
    )


def assert_alike(shown, actual):
    """The same words, and the same numbers but for a last digit that rounds the other way."""
    assert NUMBER.sub("#", shown).split() == NUMBER.sub("#", actual).split()
    for one, other in zip(NUMBER.findall(shown), NUMBER.findall(actual), strict=True):
        # A count is exact.
        last_digit = 0 if one.lstrip("+-").isdigit() else 10.0 ** Decimal(one).as_tuple().exponent
        np.testing.assert_allclose(float(one), float(other), atol=1.1 * last_digit)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_examples(page, cli, tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    for language, text in blocks(page):
        text = text.replace("\\\n", " ")
        if language == "python":
            exec(text, {})
        elif language == "toml":
            (tmp_path / "array.toml").write_text(text, encoding="utf-8")
        elif language == "console":
            command, _, shown = text.removeprefix("$ slotcli").partition("\n")
            assert_alike(shown, cli(*shlex.split(command), "--format", "table").stdout)
        else:
            commands = {"slotcli": cli, "mkdir": os.mkdir, "cp": shutil.copy}
            for name, line in re.findall(rf"^({'|'.join(commands)}) (.*)", text, re.MULTILINE):
                commands[name](*shlex.split(line, comments=True))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w ]", "", one.lower()).replace(" ", "-") for one in headings
            ]


@pytest.mark.parametrize(
    "table",
    [
        accuracy.overall,
        accuracy.mesh,
        accuracy.theory,
        accuracy.ends,
        accuracy.blank,
        rows.taper,
        rows.designs,
    ],
)
def test_accuracy_tables_are_current(table):
    shown = accuracy.block(table).search(accuracy.PAGE.read_text(encoding="utf-8"))[0]
    assert_alike(shown, accuracy.markdown(table))


@pytest.mark.parametrize(
    ("headline", "lines"),
    [
        ("S11 and S21 together", [r"matched both \| 13 "]),
        ("S11 with a short", [r"shorted S11 \| 10 "]),
        ("50 random benches", [r"shorted S11 \| all "]),
        ("series of edge slots", ["wr90_edge ", "wr62_edge "]),
        ("a 10-slot row", [r"resonant \| openEMS "]),
        ("a 4 × 4 panel", [r"as a panel \| openEMS ", r"row by row \| openEMS "]),
    ],
)
def test_the_readmes_figures_are_the_measured_ones(headline, lines):
    def figures(page, pattern):
        found = re.search(pattern, page.read_text(encoding="utf-8"), re.MULTILINE)[1]
        return set(re.findall(r"\d+\.\d+", found))

    shown = figures(PAGES[0], rf"{headline}.*? \| (.*)")
    measured = [figures(accuracy.PAGE, rf"^\| {line}(.*)") for line in lines]
    assert shown and shown <= set().union(*measured)


def test_every_key_is_described_and_drawn():
    page, drawing = (
        (ROOT / "docs" / name).read_text(encoding="utf-8")
        for name in ("array-file.md", "coupon.svg")
    )
    assert [key for key in KEYS if f"`{key}`" not in page and f"`[{key}]`" not in page] == []
    assert [key for key in KEYS if not re.search(rf"[>\[ ]{key}[<\] ,]", drawing)] == []


def test_the_code_map_names_every_module_under_its_stage():
    page = (ROOT / "docs" / "code.md").read_text(encoding="utf-8")
    listed = {
        (stage, name)
        for stage, names in re.findall(r"^\| (?:`(\w+)/`|the top) \|.*\| (`.*) \|$", page, re.M)
        for name in re.findall(r"`(\w+)`", names)
    }
    paths = (one.relative_to(ROOT / "slotcli") for one in (ROOT / "slotcli").rglob("[!_]*.py"))
    assert listed == {(one.parts[0] if one.parent.name else "", one.stem) for one in paths}


def python_reference():
    """The names under each function or class: in its own table, or in its lines of a shared one."""
    listed, owner = defaultdict(set), None
    for line in (ROOT / "docs" / "python.md").read_text(encoding="utf-8").splitlines():
        if found := re.match(r"### (\w+)$|\| \*\*(\w+)", line):
            owner = found[1] or found[2]
        if names := re.match(r"(?:\|[^`|]*|\| \*\*[^|]*)?\| (`.*?) \|", line):
            listed[owner] |= set(re.findall(r"`(\w+)`", names[1]))
    return listed


def test_the_python_reference_explains_every_argument_and_field():
    listed, public = python_reference(), {name: getattr(slotcli, name) for name in slotcli.__all__}
    known = public | {
        name: value
        for module in MODULES
        for name, value in vars(import_module(module)).items()
        if name in listed and isinstance(value, type) and value.__module__ == module
    }
    assert {name for name in public if "Slot" not in name and "Error" not in name} <= listed.keys()
    for name, shown in listed.items():
        value = known[name]
        if inspect.isfunction(value):
            names = set(inspect.signature(value).parameters)
        else:
            properties = (
                key for key, one in vars(value).items() if "property" in type(one).__name__
            )
            names = {*value.__annotations__, *properties}
        assert shown == names, name


def test_every_status_is_explained():
    page = (ROOT / "docs" / "troubleshooting.md").read_text(encoding="utf-8")
    words = [
        word
        for name, word in vars(status).items()
        if word is not status.WORD and name.lower() == str(word)
    ]
    assert (
        len(words) > 8
        and [word for word in words if f"`{word}`" not in page and word != "ok"] == []
    )


def test_shell_completion(cli, monkeypatch):
    for name, value in (
        ("_SLOTCLI_COMPLETE", "bash_complete"),
        ("COMP_WORDS", "slotcli design --ta"),
        ("COMP_CWORD", "2"),
    ):
        monkeypatch.setenv(name, value)
    assert cli().stdout.split() == ["plain,--taper", "plain,--taper-across"]
