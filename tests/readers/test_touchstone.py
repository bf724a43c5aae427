import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slotcli import SweepError
from tests.readers.files import (
    BODY,
    CLEAN,
    FREQUENCY,
    UNITS,
    S,
    assert_holds,
    joined,
    matrix,
    read,
    rows,
    version2,
)

LINES = BODY.splitlines(keepends=True)
OPTIONS = "# GHz S RI R 50\n"


@settings(max_examples=200)
@given(
    data=st.data(),
    unit=st.sampled_from(list(UNITS)),
    form=st.sampled_from(["RI", "MA", "DB"]),
    case=st.sampled_from([str, str.lower, str.upper]),
    encoding=st.sampled_from(
        ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "gbk", "cp1252"]
    ),
    ending=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    separator=st.sampled_from([" ", "\t", "   ", ";"]),
    mark=st.sampled_from(".,"),
    name=st.sampled_from(["a.s2p", "A.S2P", "a.txt", "a", "a.ts", "a.s1p"]),
)
def test_any_spelling(data, unit, form, case, encoding, ending, separator, mark, name):
    options = "#" + case(" ".join(data.draw(st.permutations([unit, "S", form, "R 50"]))))
    table = data.draw(st.permutations(rows(form=form, unit=unit)))
    text = f"! 23 °C\n{options}\n" + joined(table, separator).replace(".", mark)
    assert_holds(read(text.replace("\n", ending).encode(encoding), name))


@pytest.mark.parametrize(
    "content",
    [
        pytest.param("Coupon 7, 2 March 2026\n" + CLEAN, id="title"),
        pytest.param("2026 03 02\n" + CLEAN, id="title of numbers"),
        pytest.param("# my coupon\n" + CLEAN, id="title behind #"),
        pytest.param(OPTIONS + "freq ReS11 ImS11\n" + BODY, id="headings"),
        pytest.param("# GHz S RI R 1\n" + BODY, id="R 1"),
        pytest.param("  #GHz RI R50 ! note\n" + BODY, id="terse options"),
        pytest.param("#\n" + joined(rows(form="MA")), id="default options"),
        pytest.param(CLEAN + "\x1a", id="ctrl-z"),
        pytest.param(CLEAN + "\0" * 300, id="padding"),
        pytest.param(CLEAN.rstrip(), id="no last line end"),
        pytest.param(OPTIONS + BODY.replace("e", "D"), id="Fortran"),
        pytest.param(OPTIONS + BODY.replace(" -", " \u2212").replace(" ", "\xa0"), id="typeset"),
        pytest.param(OPTIONS + joined(rows(), ","), id="commas"),
        pytest.param(OPTIONS + joined(rows(), ", ") + ",,,,\n", id="spreadsheet"),
        pytest.param(
            "!Data is not renormalized\n"
            + OPTIONS
            + BODY.replace("\n", "\n! Gamma ! 1 2\n! Port Impedance 375 1 375 1\n"),
            id="HFSS",
        ),
        pytest.param(OPTIONS + BODY.replace("\n", " ! 1 2 3\n"), id="trailing comments"),
        pytest.param(CLEAN + "13 0.5 0.7 17 0.29\n14 0.6 0.7 19 0.3\n", id="noise block"),
        pytest.param(OPTIONS + "".join(LINES[:4] + LINES[2:]), id="overlap"),
        pytest.param(
            OPTIONS + "".join(LINES[3:]) + OPTIONS + "".join(LINES[:3]), id="two segments"
        ),
        pytest.param(
            version2(rows(), "[Two-Port Data Order] 21_12", "[Reference] 50", "75"), id="21_12"
        ),
        pytest.param(
            version2(rows(S.transpose(0, 2, 1)), "[two-port data order] 12_21"), id="12_21"
        ),
        pytest.param(
            version2(
                rows(),
                "[Two-Port Data Order] 21_12",
                "[Begin Information]",
                "1 2 3",
                "[End Information]",
            ).replace("[End]\n", "[Noise Data]\n13 0.5 0.7 17 0.29\n[End]\n"),
            id="version 2 extras",
        ),
    ],
)
def test_an_ordinary_file_reads_like_a_clean_one(content):
    sweep = read(content)
    assert_holds(sweep)
    assert not sweep.warnings


@pytest.mark.parametrize("name", ["a.s2p", "a.txt"])
@pytest.mark.parametrize("cuts", [[1], [5], [4], [3, 6], [3, 5, 7], list(range(1, 9))])
def test_wrapped_rows(cuts, name):
    pieces = [list(piece) for row in rows() for piece in np.split(np.array(row), cuts)]
    assert_holds(read(OPTIONS + joined(pieces), name))


@pytest.mark.parametrize("ports", [1, 3, 4])
@pytest.mark.parametrize("name", ["a.s{}p", "a.dat", "a.s2p"])
def test_other_port_counts(ports, name):
    s, order = matrix(ports), list(np.ndindex(ports, ports))
    pieces = [
        list(piece)
        for row in rows(s, order)
        for piece in np.split(np.array(row), range(1 + 2 * ports, len(row), 2 * ports))
    ]
    assert_holds(read(OPTIONS + joined(pieces), name.format(ports)), s, order)


def test_ports_are_chosen_in_the_coupons_order():
    s = matrix(4)
    sweep = read(OPTIONS + joined(rows(s, list(np.ndindex(4, 4)))), "a.s4p")
    assert_holds(sweep.between((3, 1)), s[:, [2, 0]][:, :, [2, 0]])
    with pytest.raises(SweepError, match="--ports"):
        sweep.between(None)


@pytest.mark.parametrize("ports", [2, 3])
@pytest.mark.parametrize("shape", ["Lower", "Upper"])
def test_triangular_matrices(ports, shape):
    s = (matrix(ports) + matrix(ports).transpose(0, 2, 1)) / 2
    order = [
        (i, j) for i, j in np.ndindex(ports, ports) if (j <= i if shape == "Lower" else j >= i)
    ]
    content = version2(
        rows(s, order), "[Two-Port Data Order] 21_12", f"[Matrix Format] {shape}", ports=ports
    )
    assert_holds(read(content, "a.ts"), s, list(np.ndindex(ports, ports)))


@pytest.mark.parametrize("kind", ["Z", "Y"])
def test_impedances_and_admittances(kind):
    z = (np.eye(2) + S) @ np.linalg.inv(np.eye(2) - S)
    normalised, ohms = (z, 50 * z) if kind == "Z" else (np.linalg.inv(z), np.linalg.inv(50 * z))
    options = f"# GHz {kind} RI R 50"
    assert_holds(read(f"{options}\n{joined(rows(normalised))}"))
    assert_holds(read(version2(rows(ohms), "[Two-Port Data Order] 21_12", options=options)))


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("form", ["RI", "MA", "DB"])
def test_no_option_line_is_inferred_aloud(form, unit):
    sweep = read(joined(rows(form=form, unit=unit)))
    assert_holds(sweep)
    assert f"# {unit} S {form}" in sweep.warnings[0]


@pytest.mark.parametrize(
    "token",
    [
        "nan",
        "NaN",
        "-1.#IND",
        "1.#QNAN",
        "-1.#IND00e+000",
        "inf",
        "9.91E37",
        "#N/A",
        "--",
        "-nan(ind)",
    ],
)
def test_a_lost_point(token):
    table = rows()
    table[2][1:] = [token] * 8
    assert np.isnan(read(OPTIONS + joined(table)).s[2, 1]).tolist() == [
        False,
        False,
        True,
        False,
        False,
        False,
    ]


def test_decimal_commas_after_a_row_of_whole_numbers():
    assert read("# GHz S RI\n13 0 -1\n13,5 0,25 -0,5\n", "a.s1p").s[1, 1].tolist() == [
        -1j,
        0.25 - 0.5j,
    ]


def test_repeats_are_averaged_unless_they_conflict():
    shifted = S + np.array([0.002, 0.3, 0, 0, 0, 0])[:, None, None]
    sweep = read(CLEAN + joined(rows(shifted)))
    assert sweep.s[1, 1][0] == pytest.approx(S[0, 0, 0] + 0.001)
    assert np.isnan(sweep.s[1, 1][1]) and "13.2 GHz" in sweep.warnings[0]


@pytest.mark.parametrize(
    ("form", "filler"),
    [
        ("RI", ["0", "0"]),
        ("DB", ["-200", "45"]),
        ("DB", ["0", "0"]),
        ("DB", ["-inf", "0"]),
        ("MA", ["1", "0"]),
    ],
)
def test_placeholders(form, filler):
    table = [row[:3] + filler * 3 for row in rows(form=form)]
    assert read(f"# GHz S {form}\n" + joined(table)).measured == ["s11"]


def test_the_limit_on_points():
    def sweep(points):
        return read("# kHz S RI\n" + "".join(f"{13_000_000 + n} 0.1 0.2\n" for n in range(points)))

    assert len(sweep(100_001).frequency) == 100_001
    with pytest.raises(SweepError, match="limit of 250,000 points"):
        sweep(250_001)


def test_uncalibrated_data():
    assert "uncalibrated" in read(OPTIONS + joined(rows(5 * S))).warnings[0]


def stimulus(values):
    return joined([[str(value), *row[1:]] for value, row in zip(values, rows(), strict=True)])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        (OPTIONS, "no data"),
        (CLEAN[:-70] + "\n", "line 7: the row is incomplete"),
        (OPTIONS + "".join(LINES[::-1])[:-67], "line 7: the row is incomplete"),
        (CLEAN[:-5], "line 7: the file ends in the middle of the number"),
        (CLEAN.replace(rows()[2][4] + " ", ""), "line 4: the row is incomplete"),
        (CLEAN.replace(rows()[2][4], "1 2"), "line 4: the row is too long"),
        (CLEAN.replace(rows()[2][4], "0.1O3"), "line 4: '0.1O3' is not a number"),
        (CLEAN.replace(rows()[0][4], "0.1O3"), "line 2: '0.1O3' is not a number"),
        (CLEAN.replace(rows()[0][0], "l3.0"), "line 2: 'l3.0' is not a number"),
        (CLEAN.replace(rows()[2][4], "1.2.3"), "line 4: '1.2.3' is not a number"),
        (CLEAN.replace(rows()[2][4], "1_0"), "line 4: '1_0' is not a number"),
        (CLEAN.replace(rows()[2][0], "nan"), "line 4: the frequency"),
        (CLEAN.replace("RI", "MA"), "a magnitude is negative"),
        (CLEAN.replace("RI", "XY"), "line 1: .*unknown word 'xy'"),
        (CLEAN.replace("RI", "RI DB"), "line 1: .*both RI and DB"),
        (CLEAN + "# MHz S RI\n" + BODY, "line 8: a second option line"),
        (joined(rows(np.abs(S) + 0.1j)), "line 1: there is no option line"),
        (
            version2(rows()[:4], "[Two-Port Data Order] 21_12"),
            "line 5: it declares 6 frequencies but holds 4",
        ),
        (version2(rows()), "Data Order. is missing"),
        (version2(rows(), ports=10**9), "the limit is 65"),
        (version2(rows(), "[Mixed-Mode Order] D2,1 C2,1"), "mixed-mode"),
        (CLEAN.replace("GHz", "ns"), "line 1: this is a time sweep"),
        (CLEAN.replace("GHz", "dBm"), "line 1: this is a power sweep"),
        ("! power[dBm] re:S11 im:S11\n" + CLEAN, "line 1: this is a power sweep"),
        (OPTIONS + stimulus([14] * 6), "time sweep or a power sweep"),
        (OPTIONS + stimulus(range(-10, -4)), "power sweep"),
        ("# Hz S RI\n" + stimulus(FREQUENCY * 1e-12), "time sweep"),
    ],
)
def test_a_damaged_or_ambiguous_file_is_refused(content, words):
    with pytest.raises(SweepError, match=words):
        read(content)


@pytest.mark.parametrize("token", ["inf", "+Infinity", "1.#INF", "1e999"])
def test_an_infinite_point_is_named(token):
    table = rows()
    table[2][3] = token
    assert "infinite at 1 of its points" in read(OPTIONS + joined(table)).warnings[0]
