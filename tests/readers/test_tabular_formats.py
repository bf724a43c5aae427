"""Every tabular format names its columns, in whatever order and layout."""

import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slotcli
from slotcli.readers.measurement import parse_bytes, parse_sweep
from tests.readers.test_exports import FREQUENCY, S11, S21, db, table

TRACES = {"11": S11, "21": S21, "12": S21 / 2, "22": S11 / 3}
PARTS = S11.real, S11.imag, S21.real, S21.imag
MDIF_NAMES = "n{0}{1}x n{0}{1}y", "S[{},{}](complex)", "S{}{}", "S({},{})", "ReS{0}{1} ImS{0}{1}"


def assert_read(sweep, names=("11", "21")):
    assert set(sweep.measured) == {f"s{name}" for name in names}
    np.testing.assert_allclose(sweep.frequency, FREQUENCY)
    for name in names:
        np.testing.assert_allclose(sweep.trace(f"s{name}"), TRACES[name], atol=1e-9)


@given(
    st.lists(st.sampled_from(list(TRACES)), min_size=1, unique=True),
    st.sampled_from(MDIF_NAMES),
    st.sampled_from(["# GHz S RI R 50", "  # ( GHz S RI R 50 )", "# AC( GHZ S RI R 50 FC 1 0 )"]),
    st.booleans(),
)
def test_mdif_columns_go_by_their_names(names, style, options, wrapped):
    between = "\n" if wrapped else " "
    heading = (between + "% " * wrapped).join(style.format(*name) for name in names)
    rows = (
        f"\t{f / 1e9} "
        + between.join(f"{TRACES[name][i].real} {TRACES[name][i].imag}" for name in names)
        + " ! a remark"
        for i, f in enumerate(FREQUENCY)
    )
    lines = ["VAR n = 1", " BEGIN ACDATA", "REM seven slots", options, f" % F {heading}", *rows]
    assert_read(parse_sweep("a.mdf", "\n".join([*lines, " END", ""])), names)


def test_mdif_of_impedances():
    z = 50 * (1 + S11) / (1 - S11)
    text = table("BEGIN Z\n% freq(real) Z[1,1](complex)", z.real, z.imag, separator=" ")
    sweep = parse_sweep("a.mdf", text.replace("%", "# GHz Z RI R 50\n%") + "END\n")
    assert_read(sweep, ["11"])


@pytest.mark.parametrize("separator", [" ", "    ", "\t", ",", ";"])
@pytest.mark.parametrize("style", ["{}{}{}i", "{} {} {}i", "({}{}{}j)", "{} {} j{}", "{}{}{}*i"])
def test_complex_cells(style, separator):
    cells = (
        [style.format(z.real, "-+"[int(z.imag > 0)], abs(z.imag)) for z in trace]
        for trace in (S11, S21)
    )
    heading = separator.join(["Freq(GHz)", "S11", "S21"])
    assert_read(parse_sweep("a.txt", table(heading, *cells, separator=separator)))


@pytest.mark.parametrize(
    "heading",
    [
        "Frequency,S11,S11,S21,S21\nGHz,dB,deg,dB,deg",
        "Freq,S11,,S21,\n(GHz),(dB),(°),(dB),(°)",
        '"Freq","S11 Mag","S11 Phase","S21 Mag","S21 Phase"\n"[GHz]","[dB]","[deg]","[dB]","[deg]"',
        '"Freq, GHz","S11, dB","S11, deg","S21, dB","S21, deg"',
    ],
)
@pytest.mark.parametrize("separator", [",", "\t"])
def test_units_and_quotes_in_headings(heading, separator):
    heading = heading.replace(", ", "\0").replace(",", separator).replace("\0", ", ")
    parts = db(S11), np.angle(S11, True), db(S21), np.angle(S21, True)
    sweep = parse_sweep("a.csv", table(heading, *parts, separator=separator))
    assert_read(sweep)
    assert not sweep.warnings


def package(name, form, *parts, listed=True):
    frequencies = ["VAR_LIST_BEGIN", *map(str, FREQUENCY), "VAR_LIST_END"] * listed
    head = ["CITIFILE A.01.00", f"NAME {name}", f"VAR FREQ MAG {len(FREQUENCY)}"]
    rows = (",".join(map(str, row)) for row in zip(*parts, strict=True))
    return "\n".join([*head, f"DATA S[2,1] {form}", *frequencies, "BEGIN", *rows, "END", ""])


@pytest.mark.parametrize("other", ["MEMORY", "CH1_MEM", "RAW_DATA", "FORMATTED"])
def test_only_the_measured_package_has_to_be_whole(other):
    text = package(other, "RI", S11.real, S11.imag, listed=False) + package(
        "DATA", "RI", *PARTS[2:]
    )
    assert_read(parse_sweep("a.cti", text), ["21"])


@pytest.mark.parametrize(
    "text",
    [
        package("FORMATTED", "RI", db(S21), 0 * db(S21)),
        package("DATA", "DB", db(S21)),
        package("DATA", "LOGMAG", db(S21)),
        package("DATA", "DBANGLE", db(S21), 0 * db(S21)),
        table("# GHz S DB R 50", db(S11), db(S21), db(S21), db(S11), separator=" "),
        table("# GHz S RI R 50", db(S11), 0 * db(S11), separator=" "),
    ],
    ids=range(6),
)
def test_formatted_traces_have_no_phase(text):
    with pytest.raises(slotcli.SweepError, match="needs the phase"):
        parse_sweep("a.s1p", text)


def test_variations_under_one_heading():
    first = table("Freq (GHz),RE[S11],IM[S11]\nlen = 10", *PARTS[:2])
    with pytest.raises(slotcli.SweepError, match="several variations"):
        parse_sweep("a.csv", first + table("len = 11", *PARTS[2:]))


@pytest.mark.parametrize(
    "notes",
    [
        {"H4": "warm day"},
        {"G2": "S21 is noisy", "G3": "see S11"},
        {"A5": "retaped"},
        {"I7": "temperature", "J7": 23.5, "K7": "=J7+273"},
    ],
)
def test_notes_beside_a_workbooks_table(notes):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Coupon 3"])
    heading = "Freq (GHz)", "S11 (re)", "S11 (im)", "S21 (re)", "S21 (im)"
    for row in [heading, *zip(FREQUENCY / 1e9, *PARTS, strict=True)]:
        book.active.append([None, *row])
    for cell, note in notes.items():
        book.active[cell] = note
    book.save(stream)
    assert_read(parse_bytes("a.xlsx", stream.getvalue()))
    book.active["C6"] = "=D6*2"
    book.save(stream := io.BytesIO())
    with pytest.raises(slotcli.SweepError, match=r"line 6: the formula '=D6\*2' was never"):
        parse_bytes("a.xlsx", stream.getvalue())


@pytest.mark.parametrize(
    "remark", ["ANSYS gave 14.1 GHz", "array file: /home/hfss/renormalised/array.toml", "hfss"]
)
def test_a_remark_is_no_solvers_header(remark):
    sweep = parse_sweep("a.s1p", table(f"! {remark}\n# GHz S RI R 50", *PARTS[:2], separator=" "))
    assert sweep.uncorrected is None


def test_port_impedances_that_wrap():
    rows = "".join(
        f"{f} " + "0.1 0.2 " * 25 + "\n! Port Impedance " + "400 0 " * 4 + "\n!   400 0\n"
        for f in (13, 14)
    )
    sweep = parse_sweep("a.s5p", "! Exported from HFSS 15.0.0\n# GHz S RI R 50\n" + rows)
    assert sweep.uncorrected is None and "undone" in sweep.notes[0]
