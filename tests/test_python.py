"""The Python interface as a notebook uses it: help, repr, pandas, scikit-rf, plots and files."""

import doctest
import inspect
import io
import json
import re
import shutil
import subprocess
import sys
from importlib import import_module

import numpy as np
import pandas as pd
import pytest
import skrf
from matplotlib import pyplot

import slotcli
from tests.field_solver import ROOT, SAMPLES

FUNCTIONS = [name for name in slotcli.__all__ if name.islower()]
METHODS = [
    "Result.to_dataframe",
    "Result.to_network",
    "Result.plot",
    "Result.write",
    "Analysis.to_dataframe",
    "Analysis.plot",
    "Analysis.write",
    "Design.to_dataframe",
    "Design.plot",
    "Design.write",
    "Sweep.to_network",
]
RELEASED = {
    "api": "analyse cover curves design example extract init inspect load_array plan",
    "coupon": "Slot SlotArray check_kind flag_for",
    "errors": "ArrayError DesignError OutputError SettingError SlotError SweepError "
    "named suggestion",
    "prediction": "PredictedResonance band_mask check_in_band predict predicted_resonance "
    "rising_frequencies usual_band",
    "result": "BenchFindings Corrections Detuning ROW_FIELDS Residual Result TraceFit "
    "solved_fields spread_over",
    "simulation": "simulate",
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    slotcli.example("demo")
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def design():
    return slotcli.design(waveguide="WR-62", width=1, at=14e9, slots=3, step=0.01)


def public(name):
    owner, _, method = name.partition(".")
    return getattr(getattr(slotcli, owner), method) if method else getattr(slotcli, owner)


@pytest.mark.parametrize("name", [*FUNCTIONS, *METHODS, "Slot", "SlotArray"])
def test_the_help_names_each_argument_and_its_example_runs(name):
    documented = public(name)
    text = inspect.getdoc(documented)
    headings = re.findall(r"^([*\w, ]+?)(?: : .*)?\n    \S", text, re.MULTILINE)
    described = {word.strip("* ") for heading in headings for word in heading.split(",")}
    assert set(inspect.signature(documented).parameters) - {"self"} <= described

    if "sample_data" in text:
        shutil.copytree(SAMPLES, "sample_data")
    example = doctest.DocTestParser().get_doctest(text, {"slotcli": slotcli}, name, None, None)
    failures = io.StringIO()
    outcome = doctest.DocTestRunner().run(example, out=failures.write)
    assert outcome.attempted and not outcome.failed, failures.getvalue()


@pytest.mark.parametrize("module", RELEASED)
def test_released_names_stay(module):
    assert set(RELEASED[module].split()) <= vars(import_module(f"slotcli.{module}")).keys()


@pytest.mark.parametrize("source", ["demo/coupon.s1p", "demo"])
def test_extract_finds_the_array_file_and_gives_the_commands_csv(source, cli):
    printed = cli("extract", source).stdout
    result = slotcli.extract(source)
    pd.testing.assert_frame_equal(
        result.to_dataframe(), pd.read_csv(io.StringIO(printed)), rtol=1e-8
    )
    result.write("slot.csv")
    with open("slot.csv", newline="") as file:
        assert file.read() == printed


def test_a_series_is_its_folder_and_gives_the_commands_json(cli):
    slotcli.example("peel", kind="inclined")
    result = slotcli.extract("peel")
    result.write("peel.json")
    with open("peel.json") as file:
        assert json.load(file) == json.loads(cli("extract", "peel", "--format", "json").stdout)
    assert "r_rr" in result.to_dataframe()
    assert result.to_dataframe("slots").slot.tolist() == [*range(1, result.array.slots + 1)]
    # An element in series has S11 + S21 = 1, and one in shunt has S21 − S11 = 1.
    slot = result.to_network()
    assert (
        np.abs(slot.s[:, 0, 0] + slot.s[:, 1, 0] - 1).max() < 0.02 < np.abs(slot.s[:, 0, 0]).max()
    )


def test_a_network_with_an_array_file_and_a_key():
    matched = SAMPLES / "wr62_7slot" / "matched.s2p"
    from_file = slotcli.extract(matched, termination="matched")
    array_file = matched.with_name("array.toml")
    from_network = slotcli.extract(skrf.Network(matched), array_file, termination="matched")
    np.testing.assert_allclose(from_network.y, from_file.y, atol=1e-9)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (SAMPLES / "wr62_7slot", "sweeps .*matched.s2p.*name one"),
        (SAMPLES / "wr90_edge" / "row_1.s2p", "no array.toml beside it"),
        (skrf.Network(f=[14e9], f_unit="Hz", s=[0.1]), "give `array`"),
        (
            [SAMPLES / name / "shorted.s1p" for name in ("wr62_7slot", "wr62_bare")],
            "extract each on its own",
        ),
    ],
)
def test_what_has_no_one_coupon_is_refused(source, words):
    with pytest.raises(slotcli.SettingError, match=words):
        slotcli.extract(source)


def test_the_network_is_the_field_solvers_lone_slot():
    slot = slotcli.extract(SAMPLES / "wr62_7slot" / "shorted.s1p").to_network()
    truth = skrf.Network(SAMPLES / "wr62_7slot" / "single.s2p").interpolate(slot.frequency)
    assert np.abs(slot.s - truth.s).max() < 0.003


def test_a_frequency_of_scikit_rf_goes_in_and_comes_out():
    frequency = skrf.Frequency(13, 15, 21, "GHz")
    coupon = slotcli.load_array(SAMPLES / "wr62_7slot" / "array.toml", termination="matched")
    network = slotcli.simulate(coupon, frequency).to_network()
    assert network.frequency == frequency and network.is_reciprocal() and network.is_passive()
    result = slotcli.extract(network, coupon, band=skrf.Frequency(13.5, 14.5, 3, "GHz"))
    theory = slotcli.predict(coupon, skrf.Frequency(13.5, 14.5, 11, "GHz"))
    np.testing.assert_allclose(result.y, theory.y, atol=1e-5)


def test_every_repr_is_a_few_lines(design):
    result = slotcli.extract("demo", length=10.6)
    assert result.warnings[0] in repr(result)
    sweep = slotcli.inspect("demo/coupon.s1p")
    for shown in (result, result.array, sweep, design, design.analysis, design.array):
        assert len(repr(shown)) < 700 and repr(shown).count("\n") < 5
    for part in (result.bench, result.fit, design.spread, design.analysis.cuts):
        assert len(repr(part)) < 1000


STARTS = {
    ".csv": b"",
    ".json": b"",
    ".txt": b"",
    ".xlsx": b"PK",
    ".png": b"\x89PNG",
    ".html": b"<!",
}


def test_a_result_writes_each_format(tmp_path):
    result = slotcli.extract("demo", at="13.5,14GHz")
    for extension, start in (STARTS | {".pdf": b"%PDF", ".s2p": b"! Extracted"}).items():
        path = tmp_path / f"slot{extension}"
        result.write(path)
        assert path.read_bytes().startswith(start) and path.stat().st_size > 200
    result.write("slot.s2p")
    np.testing.assert_allclose(skrf.Network("slot.s2p").s, result.to_network().s, atol=1e-11)
    assert pd.read_excel("slot.xlsx", "Rows").g_gr.tolist() == pytest.approx(result.g_gr)


def test_a_design_writes_each_format(design, tmp_path):
    for extension, start in (STARTS | {".dxf": b"  0\nSECTION", ".toml": b"# Designed"}).items():
        path = tmp_path / f"row{extension}"
        design.write(path)
        assert path.read_bytes().startswith(start) and path.stat().st_size > 200
    assert slotcli.load_array("row.toml").sizes == design.array.sizes
    cut_list = design.to_dataframe()
    pd.testing.assert_frame_equal(cut_list, pd.read_csv("row.csv"), check_dtype=False)
    assert cut_list.length_mm.tolist() == list(design.array.lengths)


def test_a_plot_holds_the_result():
    result = slotcli.extract("demo")
    figure = result.plot()
    assert figure is pyplot.gcf()
    np.testing.assert_array_equal(figure.axes[0].lines[0].get_ydata(), result.g_gr)


def test_nothing_of_the_users_is_overwritten(design, tmp_path):
    result = slotcli.extract("demo")
    shutil.copy(SAMPLES / "wr62_7slot" / "matched.s2p", "sweep.s2p")
    for written, name, words in (
        (result, "sweep.s2p", "holds a measurement"),
        (result, "demo/coupon.s1p", "must end in one of .csv"),
        (design, "demo/array.toml", "exists already"),
    ):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(slotcli.SettingError, match=words):
            written.write(name)
        assert (tmp_path / name).read_bytes() == before


def test_pandas_and_matplotlib_wait_until_they_are_used():
    script = "import slotcli, sys; repr(slotcli.extract(sys.argv[1])); print(*sys.modules)"
    command = [sys.executable, "-c", script, SAMPLES / "wr62_7slot" / "shorted.s1p"]
    loaded = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout.split()
    assert b"numpy" in loaded and {b"pandas", b"matplotlib"}.isdisjoint(loaded)


def test_a_series_record_is_imported_from_where_it_was_released():
    from slotcli.findings import peel
    from slotcli.result import Peeling

    assert Peeling is peel.Peeling
