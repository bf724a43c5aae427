"""One simulated sweep as instruments and solvers export it."""

import csv
import io
import os
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st
from skrf.io.mdif import Mdif
from skrf.io.touchstone import Touchstone
from skrf.networkSet import NetworkSet

import slotcli
from slotcli.readers.admittance_csv import read_admittances
from slotcli.readers.discovery import find_measurements
from slotcli.readers.measurement import parse_bytes, parse_sweep
from slotcli.readers.touchstone.file import read_touchstone
from tests.field_solver import columns, sample_array

EXPORTS = Path(__file__).parent / "exports"
CASES = list(csv.DictReader((EXPORTS / "EXPECTED.tsv").read_text().splitlines(), delimiter="\t"))
FREQUENCY, (S11, S21, _, _) = columns(EXPORTS / "clean.s2p")
ARRAY = sample_array("wr62_7slot", termination="matched")


def table(heading, *values, separator=","):
    rows = (separator.join(map(str, row)) for row in zip(FREQUENCY / 1e9, *values, strict=True))
    return "\n".join([heading, *rows, ""])


def db(trace):
    return 20 * np.log10(np.abs(trace))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_each_export(case):
    def y(name):
        return slotcli.extract(EXPORTS / name, ARRAY, param="s21").y

    if case["expected"] == "same":
        np.testing.assert_allclose(y(case["file"]), y("clean.s2p"), atol=1e-7)
    else:
        with pytest.raises(
            slotcli.SweepError, match="(?i): .*(" + case["expected"].removeprefix("refuse:") + ")"
        ):
            y(case["file"])


@pytest.mark.parametrize(
    "text",
    [
        table(
            '"Freq [GHz]","mag(S(WavePort2:1,WavePort1:1)) '
            '[]","ang_rad(S(WavePort2:1,WavePort1:1)) [rad]"',
            abs(S21),
            np.angle(S21),
        ),
        table("Freq [GHz],re(St(out,in)),im(St(out,in))", S21.real, S21.imag),
        table(
            "Freq [GHz],re(S(2:2,1:1)),im(S(2:2,1:1)),re(S(2:1,1:1)),im(S(2:1,1:1))",
            S11.real,
            S11.imag,
            S21.real,
            S21.imag,
        ),
        table(
            '#"Frequency / GHz"\t"S2(1),1(1) [Re]"\t"S2(1),1(1) [Im]"\n#------',
            S21.real,
            S21.imag,
            separator="\t",
        ),
        table("f (GHz),S21", [f"{z.real} {'+-'[int(z.imag < 0)]} {abs(z.imag)}i" for z in S21]),
        table(
            "freq[GHz];re:Mem2[Trc1]_S21;im:Mem2[Trc1]_S21;re:Trc1_S21;im:Trc1_S21",
            S11.real,
            S11.imag,
            S21.real,
            S21.imag,
            separator=";",
        ),
        table("Frequency (GHz),S21 Magnitude,S21 Phase", abs(S21), np.angle(S21)),
        table(
            "!Measurement: S21\n# GHz S DB R 50", db(S21), np.angle(S21, deg=True), separator=" "
        ),
    ],
    ids=[
        "named ports",
        "in and out",
        "modes",
        "CST",
        "MATLAB",
        "memory",
        "radians",
        "S21 in a .s1p",
    ],
)
def test_other_ways_to_say_s21(text):
    np.testing.assert_allclose(
        parse_sweep("a.s1p" if "# GHz" in text else "a.csv", text).trace("s21"), S21
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            table("Freq,re(S11),im(S11)", S11.real, S11.imag)
            + table("", 1.01 * S11.real, S11.imag),
            "more than one sweep",
        ),
        (
            table(
                "Freq [GHz],re(S(1,1)) [] - l='1mm',im(S(1,1)) [] - l='1mm',re(S(1,1)) [] - "
                "l='2mm'",
                S11.real,
                S11.imag,
                S21.real,
            ),
            "variations",
        ),
        (table("Freq [GHz],re(S(a,b)),im(S(a,b))", S21.real, S21.imag), "port names.*--columns"),
        (table("", S21.real, S21.imag), "--columns"),
        (table("# GHz S DB R 50", db(S21), separator=" "), "needs the phase"),
        ((EXPORTS / "hp8510.cti").read_text().replace("RAW_DATA", "MEMORY"), "only a MEMORY"),
        ((EXPORTS / "awr.mdf").read_text() * 2, "variations"),
        ("# GHz S RI\n14 " + "0.1 0 0.2 0\n" * 2244 + "0.1 0\n", "67 ports"),
        ("# GHz S RI\n14 inf inf\n15 inf 0\n", "finite"),
    ],
    ids=range(9),
)
def test_refusals(text, words):
    with pytest.raises(slotcli.SweepError, match=words):
        parse_sweep("a.txt", text)


def test_columns_name_what_the_headings_do_not():
    names = "freq_ghz,s21_db,s21_deg,s11_db,s11_deg,-,-,-,-"
    sweep = slotcli.inspect(EXPORTS / "traces.csv", columns=names)
    np.testing.assert_allclose([sweep.trace("s11"), sweep.trace("s21")], [S11, S21], atol=1e-8)
    with pytest.raises(slotcli.SettingError, match="'level' names no column"):
        slotcli.inspect(EXPORTS / "traces.csv", columns="freq,level")


def test_a_renormalisation_is_undone_where_the_impedances_are_there():
    impedance = 377 / np.sqrt(1 - (9.488e9 / FREQUENCY) ** 2)
    network = skrf.Network(EXPORTS / "clean.s2p")
    network.z0 = impedance
    network.renormalize(50)
    rows = (
        f"{f} {' '.join(f'{z.real} {z.imag}' for z in s.ravel())}\n! Port Impedance {z0} 0 {z0} 0\n"
        for f, s, z0 in zip(FREQUENCY, network.s, impedance, strict=True)
    )
    body = "# Hz S RI R 50\n" + "".join(rows)
    np.testing.assert_allclose(
        parse_sweep("a.s2p", "! Exported from HFSS\n" + body).trace("s21"), S21, atol=1e-9
    )
    for comment in ("! HFSS\n!Data is not renormalized\n", "! An analyser\n"):
        np.testing.assert_allclose(
            parse_sweep("a.s2p", comment + body).trace("s21"), network.s[:, 1, 0]
        )


def test_mdif_as_scikit_rf_writes_it(tmp_path):
    network = skrf.Network(EXPORTS / "clean.s2p")
    network.params = {"x": 1}
    Mdif.write(NetworkSet([network]), str(tmp_path / "a.mdf"))
    np.testing.assert_allclose(slotcli.inspect(tmp_path / "a.mdf").trace("s21"), S21, atol=1e-7)


def workbook(*sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active["B2"] = "notes"
    for title in sheets:
        sheet = book.create_sheet(title)
        sheet.append([None, "Coupon 3"])
        for row in [
            ("Freq (GHz)", "S21 (re)", "S21 (im)"),
            *zip(FREQUENCY / 1e9, S21.real, S21.imag, strict=True),
        ]:
            sheet.append([None, *row])
    book.save(stream)
    return stream.getvalue()


def test_workbooks():
    np.testing.assert_allclose(parse_bytes("a.xlsx", workbook("one")).trace("s21"), S21)
    with pytest.raises(
        slotcli.SweepError, match=r"several of its sheets hold a sweep \(one, two\)"
    ):
        parse_bytes("a.xlsx", workbook("one", "two"))
    bomb = io.BytesIO(workbook("one"))
    with zipfile.ZipFile(bomb, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", bytes(30_000_000))
    with pytest.raises(slotcli.SweepError, match="unpacked"):
        parse_bytes("a.xlsx", bomb.getvalue())


def test_a_folder_run_says_what_it_passed_over(cli, bench):
    for name in ("traces.csv", "EXPECTED.tsv"):
        (bench / name).write_bytes((EXPORTS / name).read_bytes())
    said = cli("extract", "bench", "--summary").stderr
    assert (
        f"might be a sweep: bench{os.sep}traces.csv;" in said
        and "2 other files were passed over" in said
    )


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege there")
def test_a_loop_of_links(bench):
    for name in ("one", "two"):
        (bench / name).symlink_to(bench)
    assert find_measurements([f"{bench.parent}/**/*.s1p"], False).files == [str(bench / "a.s1p")]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("14,#DIV/0!,0.1", "line 3: g_g0 .*#DIV/0!"),
        ("#DIV/0!,0.1,0.1", "line 3: frequency_ghz"),
        ("14,0.1 S,0", "line 3: .*with a unit"),
    ],
)
def test_a_spreadsheets_slips_in_an_admittance(tmp_path, row, words):
    (tmp_path / "y.csv").write_text(f"frequency_ghz,g_g0,b_g0\n13 GHz,0.1,0\n{row}\n")
    with pytest.raises(slotcli.SweepError, match=words):
        read_admittances(str(tmp_path / "y.csv"))


def test_a_nul_in_a_standards_name(cli, bench):
    with (bench / "array.toml").open("a") as file:
        file.write('blank = "a\\u0000b"\n')
    assert "NUL" in cli("extract", "bench", status=2).stderr


@given(
    data=st.data(),
    ports=st.integers(1, 3),
    order=st.sampled_from(["12_21", "21_12"]),
    form=st.sampled_from(["r", ".6f", "+.9E"]),
)
def test_numpy_and_scikit_rf_parse_alike(data, ports, order, form):
    order = order if ports == 2 else "12_21"
    numbers = st.lists(st.floats(-1e3, 1e3), min_size=2 * ports**2, max_size=2 * ports**2)
    rows = [
        " \t".join([str(index + 1), *(repr(x) if form == "r" else format(x, form) for x in row)])
        for index, row in enumerate(data.draw(st.lists(numbers, min_size=1, max_size=4)))
    ]
    stream = io.StringIO(
        f"[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] {ports}\n"
        f"[Two-Port Data Order] {order}\n[Network Data]\n" + "\n".join(rows) + "\n"
    )
    stream.name = "a.ts"
    own = read_touchstone("a.ts", stream.getvalue())
    np.testing.assert_array_equal(own.matrix(), Touchstone(stream).s)
