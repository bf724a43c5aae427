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
from tests.support import slow

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), SAMPLES / "README.md"]

LONG_PAGES = ("tutorial", "design", "panel", "series", "commands", "edge", "workshop")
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
    "page",
    [slow(page) if page.stem in LONG_PAGES else page for page in PAGES if blocks(page)],
    ids=lambda page: page.name,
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


def cells(table):
    """The cells of a Markdown table's lines."""
    return [line[2:-2].split(" | ") for line in table.splitlines() if line.startswith("| ")]


def measured_cell(table, row, column):
    """Of accuracy.md: the table by its marker, and the row by its first cells."""
    page = accuracy.PAGE.read_text(encoding="utf-8")
    heading, *lines = cells(re.search(rf"<!-- {table} -->(.*?)<!-- end", page, re.DOTALL)[1])
    (line,) = (line for line in lines if line[: len(row)] == row)
    return line[heading.index(column)]


MEDIAN_AND_WORST = ["median error", "largest"]
WORST_ACTIVE = ["worst active reflection"]
README_FIGURES = {
    "13 perfect coupons": ("overall", ["matched both", "13"], MEDIAN_AND_WORST),
    "10 such coupons": ("overall", ["shorted S11", "10"], MEDIAN_AND_WORST),
    "50 random adapters": ("benches", ["shorted S11", "all", "50"], ["median", "largest"]),
    "a usual workshop's": ("workmanship", ["shorted S11", "good work"], MEDIAN_AND_WORST),
    "edge slots in WR-90, matched": ("kinds", ["wr90_edge"], ["matched, adapters"]),
    "the same series, shorted": ("kinds", ["wr90_edge"], ["shorted, adapters"]),
    "a 10-slot row": ("designs", ["resonant", "openEMS"], ["reflection"]),
    "of its array factor": ("designs", ["resonant", "openEMS"], ["sidelobe (dB)"]),
    "a 4 × 4 panel": ("panel_designs", ["as a panel", "openEMS"], WORST_ACTIVE),
    "each row designed alone": ("panel_designs", ["row by row", "openEMS"], WORST_ACTIVE),
}


def test_each_of_the_readmes_figures_is_that_of_its_own_cell():
    readme = PAGES[0].read_text(encoding="utf-8").replace("−", "-")
    shown = {what: figures for what, *figures in cells(readme) if NUMBER.fullmatch(figures[-1])}
    assert len(shown) == len(README_FIGURES)
    for words, (table, row, columns) in README_FIGURES.items():
        (figures,) = (figures for what, figures in shown.items() if words in what)
        measured = " ".join(measured_cell(table, row, column) for column in columns)
        # A series' cell goes on to its u.
        assert figures == NUMBER.findall(measured.partition(";")[0]), words


def test_the_readmes_second_order_beams_are_those_that_the_tutorial_prints():
    tutorial = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    level = float(re.search(r"^second-order beams: -(\S+) dB", tutorial, re.MULTILINE)[1])
    assert f"second-order beams at −{level:.0f} dB" in PAGES[0].read_text(encoding="utf-8")


def test_the_papers_equations_are_where_the_code_map_says():
    page = (ROOT / "docs" / "code.md").read_text(encoding="utf-8")
    mapped = [line for line in cells(page) if line[0].startswith("(")]
    assert sorted(re.findall(r"\d", "".join(line[0] for line in mapped))) == list("123456789")
    for _, _, places in mapped:
        for place in places.split("; "):
            file, *names = re.findall(r"`(.*?)`", place)
            source = (ROOT / "slotcli" / file).read_text(encoding="utf-8")
            assert all(re.search(rf"(def|class) {name}\b", source) for name in names), place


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
    """Each class's fields, from its table or its lines of a shared one. None has the functions."""
    listed, owner = defaultdict(set), None
    for line in (ROOT / "docs" / "python.md").read_text(encoding="utf-8").splitlines():
        if found := re.match(r"### (\w+)$|\| \*\*(\w+)", line):
            owner = found[1] or found[2]
        if names := re.match(r"(?:\|[^`|]*|\| \*\*[^|]*)?\| (`.*?) \|", line):
            listed[owner] |= set(re.findall(r"`(\w+)`", names[1]))
    return listed


def test_the_python_reference_names_every_function_and_explains_every_field():
    listed = python_reference()
    public = {name: getattr(slotcli, name) for name in slotcli.__all__}
    functions = {name for name, value in public.items() if inspect.isfunction(value)}
    assert listed.pop(None) == functions
    classes = public.keys() - functions
    assert {name for name in classes if "Slot" not in name and "Error" not in name} <= listed.keys()
    known = public | {
        name: value
        for module in MODULES
        for name, value in vars(import_module(module)).items()
        if name in listed and isinstance(value, type) and value.__module__ == module
    }
    for name, shown in listed.items():
        members = vars(known[name]).items()
        properties = (key for key, member in members if "property" in type(member).__name__)
        assert shown == {*known[name].__annotations__, *properties}, name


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
