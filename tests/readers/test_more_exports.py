"""Layouts of small analysers and of circuit simulators, written here from one known sweep."""

import gzip
import zipfile

import numpy as np
import pytest
import xlsxwriter

import slotcli
from slotcli.readers.measurement import parse_bytes, parse_sweep
from slotcli.sweep import Sweep
from tests.support import matched

F = np.linspace(13e9, 15e9, 9)
S11, S21 = 0.2 * np.exp(-1j * np.arange(9)), 0.8 * np.exp(0.5j - 0.9j * np.arange(9))


def rows(*columns, between=" "):
    return "".join(
        between.join(f"{one:.12g}" for one in row) + "\n" for row in zip(*columns, strict=True)
    )


def blocks(*traces):
    return "Model,X\n" + "".join(
        f"Trace Name,T\nMeas Type,{name}\nFormat,{form}\nIFBW,1e3\n\nFrequency,Formatted Data\n"
        + rows(F, values, between=",")
        for name, form, values in traces
    )


def qucs(name, values):
    lines = "".join(
        f"  {one.real:+.11e}{'+-'[int(one.imag < 0)]}j{abs(one.imag):.11e}\n" for one in values
    )
    return f"<dep {name} frequency>\n{lines}</dep>\n"


PARTS = F, S11.real, S11.imag, S21.real, S21.imag
QUCS = f"<Qucs Dataset 0.0.20>\n<indep frequency 9>\n{rows(F)}</indep>\n" + qucs("S[1,1]", S11)
TEXTS = {
    "blocks": blocks(
        ("S21", "Phase", np.angle(S21, deg=True)),
        ("S11", "Real", S11.real),
        ("S21", "Lin Mag", np.abs(S21)),
        ("S11", "SWR", 1 + np.abs(S11)),
        ("S11", "Imag", S11.imag),
    ),
    "r and i": '"frequency";"r S[1,1]";"i S[1,1]";"r S[2,1]";"i S[2,1]"\n'
    + rows(*PARTS, between=";"),
    "typed and wrapped": f"BEGIN SP\n% freq(1) S[1,1](3)\n\tS[2,1](3)\n{rows(*PARTS)}END\n",
    "qucs": QUCS + qucs("dBS21", S11) + qucs("S[2,1]", S21),
}
TEXTS |= {"tabs": TEXTS["blocks"].replace(",", "\t"), "capitals": TEXTS["r and i"].upper()}


@pytest.mark.parametrize("name", TEXTS)
def test_it_is_read(name):
    sweep = parse_sweep("a.dat", TEXTS[name])
    np.testing.assert_allclose([sweep.frequency, sweep.s[1, 1], sweep.s[2, 1]], [F, S11, S21], 1e-9)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("!Scd21(Full 4 Port)\n# Hz S RI R 50\n" + rows(*PARTS[:3]), "mixed-mode"),
        ("! Balanced Topology: BBAL\n# Hz S RI R 50\n" + rows(*PARTS[:3]), "mixed-mode"),
        ("Freq(Hz),Sdd11(REAL),Sdd11(IMAG)\n" + rows(*PARTS[:3], between=","), "mixed-mode"),
        ("CST XY Data Exchange Format V2\nCurvelabel = S1,1\n" + rows(*PARTS), "copied from a CST"),
        (QUCS.removesuffix("</dep>\n"), "cut off"),
        (QUCS.replace("S[1,1] frequency", "S[1,1] frequency L"), "several variations"),
        (blocks(("S21", "Log Mag", -np.abs(S21) - F / 1e10)), "phase"),
    ],
)
def test_it_is_refused_by_its_cause(text, cause):
    with pytest.raises(slotcli.SweepError, match=cause):
        parse_sweep("a.txt", text)


def test_a_remark_on_mixed_mode_is_no_refusal():
    assert parse_sweep(
        "a.s1p", "! not mixed-mode\n! Mixed Mode: off\n# Hz S RI\n" + rows(*PARTS[:3])
    ).s


@pytest.mark.parametrize("param", [None, "both"])
def test_a_trace_with_no_phase_is_the_cause(param):
    columns = F, np.abs(S11), np.angle(S11, deg=True), 0.8 + F / 1e12, *[0 * F] * 5
    with pytest.raises(slotcli.SweepError, match="S21 has a size and no phase"):
        slotcli.extract(
            parse_sweep("a.s2p", "# Hz S MA\n" + rows(*columns)), matched(), param=param
        )


@pytest.mark.parametrize("stored", [True, False])
def test_a_formula_counts_only_if_its_result_was_stored(tmp_path, stored):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["freq_hz", "s11_re", "s11_im"])
        for row, (f, s) in enumerate(zip(F, S11 * 1j**0.3, strict=True), 1):
            sheet.write_row(row, 0, [f, s.real])
            sheet.write_formula(row, 2, f"={s.imag}", value=s.imag if stored or row != 4 else 0)
    if stored:
        np.testing.assert_allclose(slotcli.inspect(tmp_path / "a.xlsx").s[1, 1], S11 * 1j**0.3)
    else:
        with pytest.raises(slotcli.SweepError, match="line 5: the formula"):
            slotcli.inspect(tmp_path / "a.xlsx")


def test_an_archive_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.s1p", TEXTS["blocks"])
    (tmp_path / "a.gz").write_bytes(gzip.compress(TEXTS["blocks"].encode()))
    with pytest.raises(slotcli.SweepError, match="zip archive"):
        parse_bytes("a", (tmp_path / "a.zip").read_bytes())
    with pytest.raises(slotcli.SweepError, match="compressed archive"):
        slotcli.inspect(tmp_path / "a.gz")


@pytest.mark.parametrize(("pairs", "hint"), [([(2, 3), (3, 2), (2, 2)], "3,4"), ([(1, 1)], "2")])
def test_the_hint_names_the_ports_that_hold_the_data(pairs, hint):
    s = np.random.default_rng(0).normal(0, 1e-4, (9, 4, 4)) + np.eye(4) + 0j
    for i, j in pairs:
        s[:, i, j] = S21 * np.linspace(0.5, 1, 9)
    with pytest.raises(slotcli.SweepError, match=f"--ports {hint}$"):
        Sweep.of_matrix("", F, s, "").between(None)
