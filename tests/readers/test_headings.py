"""A heading counts whole, and a comment is free text unless an analyser wrote it."""

import numpy as np
import pytest
import skrf

import slotcli
from slotcli.readers.headings import column_of
from slotcli.readers.measurement import parse_sweep
from tests.readers.test_more_exports import PARTS, S11, S21, F, qucs, rows

DECIBELS = 20 * np.log10(np.abs(S21))
DEGREES = np.angle(S21, deg=True)
ONE_PORT = "# Hz S RI R 50\n" + rows(*PARTS[:3])


@pytest.mark.parametrize(
    ("heading", "part"),
    [
        ("cang_deg(S(2,1)) [deg]", "deg"),
        ("ang_rad(S(2,1)) [rad]", "rad"),
        ("dB(S(2,1)) [] - a='15.8mm' b='2*3.95mm'", "db"),
        ("dB(S(2,1)) [] - Setup1 : Sweep", "db"),
        ("20*log10(abs(S21))", "db"),
        ("unwrap(phase(S21))", "angle"),
        ("S2,1/arg,degrees", "deg"),
        ("S21-Phase(deg)", "deg"),
        ("Tr 1 - S21 Real(U)", "re"),
        ("Trace1(S21) Imag", "im"),
        ("|S21|", "lin"),
    ],
)
def test_a_plain_part(heading, part):
    assert column_of(heading).part == part


@pytest.mark.parametrize(
    "heading",
    [
        "cang_deg(S(2,1))-cang_deg(S(1,1)) [deg]",
        "cang_deg(S(2,1)) - cang_deg(S(2,1)) [deg]",
        "ang_deg(S(2,1)/S(1,1)) [deg]",
        "cang_deg(S(2,1))+180 [deg]",
        "cang_deg(S(2,1))-phi0 [deg]",
        "-ang_deg(S(2,1))",
        "2*phase(S21)",
        "phase(conj(S21))",
        "deriv(cang_deg(S(2,1)))",
        "phase(re(S21))",
        "dB10(S(2,1))",
        "mag(S(2,1))^2",
    ],
)
def test_an_expression_is_no_part(heading):
    start = '"Freq [Hz]","dB(S(2,1)) []"'
    with pytest.raises(slotcli.SweepError, match="is an expression"):
        parse_sweep("a.csv", f'{start},"{heading}"\n' + rows(F, DECIBELS, DEGREES, between=","))
    beside = f'{start},"{heading}","cang_deg(S(2,1)) [deg]"\n'
    sweep = parse_sweep("a.csv", beside + rows(F, DECIBELS, -DEGREES, DEGREES, between=","))
    np.testing.assert_allclose(sweep.s[2, 1], S21)


def test_a_smith_chart_as_displayed_is_named():
    ohms = 50 * (1 + S11) / (1 - S11)
    headings = "Freq(Hz),S11 SMITH Real(Ohm),S11 SMITH Imag(Ohm)\n"
    with pytest.raises(slotcli.SweepError, match="impedance in ohms"):
        parse_sweep("a.csv", headings + rows(F, ohms.real, ohms.imag, between=","))


def data_frame(*parts):
    s = np.array([[S11, S21], [S21, -S11]]).transpose(2, 0, 1)
    return skrf.Network(f=F, s=s, f_unit="Hz").to_dataframe(list(parts)).to_csv()


@pytest.mark.parametrize(
    "text",
    [
        data_frame("s_db", "s_deg"),
        data_frame("s_re", "s_im", "s_vswr"),
        "%Frequency (Hz)\tS2,1 Mag\tS2,1 u(Mag)\tS2,1 Phase (°)\tS2,1 u(Phase) (°)\n"
        + rows(F, np.abs(S21), 0.002 + 0 * F, DEGREES, 0.1 + 0 * F, between="\t"),
        '"frequency";"r ngspice/ac.v(s_2_1)";"i ngspice/ac.v(s_2_1)"\n'
        + rows(F, S21.real, S21.imag, between=";"),
        f"<Qucs Dataset 25.2.0>\n<indep frequency 9>\n{rows(F)}</indep>\n"
        + qucs("ac.v(s_2_1)", S21),
    ],
    ids=["frame", "frame of parts", "METAS", "ngspice CSV", "ngspice dataset"],
)
def test_an_export_is_read(text):
    sweep = parse_sweep("a.txt", text)
    np.testing.assert_allclose([sweep.frequency, sweep.s[2, 1]], [F, S21], 1e-9)


def test_an_index_that_counts_rows_is_no_frequency():
    with pytest.raises(slotcli.SweepError, match="no column is headed as the frequency"):
        parse_sweep("a.csv", ",s11_re,s11_im\n" + rows(range(9), *PARTS[1:3], between=","))


@pytest.mark.parametrize(
    ("comment", "measured"),
    [
        ("Measurement: wr62_slots12", "s11"),
        ("Measurement: coupon_S21", "s11"),
        ("Measurement: sample S12 of the batch", "s11"),
        ("Data from C:\\lab\\S21\\a.s1p", "s11"),
        ("S21 was saved in another file", "s11"),
        ("DUT: SDC_12", "s11"),
        ("DUT: SDC12", "s11"),
        ("S1P File: Measurement: S21:", "s21"),
        ("freq[Hz] re:Trc1_S21 im:Trc1_S21", "s21"),
        ("FREQ.GHZ S21RE S21IM", "s21"),
        ("Trace 2: S21", "s21"),
    ],
)
def test_what_a_comment_declares(comment, measured):
    assert parse_sweep("a.s1p", f"! {comment}\n{ONE_PORT}").measured == [measured]


@pytest.mark.parametrize(
    ("comment", "off"),
    [
        ("RAW.DATA", True),
        ("Correction: S11(Off)", True),
        ("Error correction: OFF", True),
        ("CORRECTED.DATA", False),
        ("Correction: S11(Full 1 Port)", False),
        ("raw data are kept on the server", False),
        ("Calibration: offset shorts", False),
    ],
)
def test_a_correction_that_was_off(comment, off):
    warnings = parse_sweep("a.s1p", f"! {comment}\n{ONE_PORT}").warnings
    assert ["correction was off" in text for text in warnings] == [True] * off
