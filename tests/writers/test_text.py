import json
import os
import re
from dataclasses import replace

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

import slotcli
from slotcli.errors import OutputError
from slotcli.sweep import Sweep
from slotcli.writers.extract.records import row_columns
from slotcli.writers.formats.csv_text import CsvStyle
from slotcli.writers.formats.files import replacing, write_text
from slotcli.writers.formats.json_text import result_json
from slotcli.writers.formats.table import render, result_grid
from slotcli.writers.formats.terminal import Console
from slotcli.writers.formats.touchstone import touchstone_text
from tests.support import column, coupon, csv_rows, sweep_of

FREQUENCY = np.array([13.5e9, 13.750000001e9, 14e9, 14.25e9, 14.5e9])
RESULT = slotcli.extract(
    sweep_of(
        FREQUENCY, s11=slotcli.simulate(coupon(), FREQUENCY).trace("s11") * [1, 1, 1, 1, np.nan]
    ),
    coupon(),
)


def table_of(result, decimal_comma=False):
    style = CsvStyle(decimal_comma)
    return csv_rows(
        style.line(["file", *row_columns(result)]) + style.rows(result), style.separator
    )


@given(
    st.lists(st.floats(1e-12, 1e6) | st.floats(-1e6, -1e-12), min_size=5, max_size=5), st.booleans()
)
def test_csv_keeps_nine_digits(values, decimal_comma):
    rows = table_of(replace(RESULT, y=np.array(values) + 0j), decimal_comma)
    assert all("." not in row["g_g0"] for row in rows) or not decimal_comma
    np.testing.assert_allclose(
        [float(row["g_g0"].replace(",", ".")) for row in rows], values, rtol=1e-9
    )


def test_csv_columns_and_empty_cells():
    rows = table_of(RESULT)
    assert ",".join(rows[0]).startswith(
        "file,frequency_ghz,g_gr,b_gr,g_g0,b_g0,u_g_g0,u_b_g0,status,"
    )
    np.testing.assert_allclose(column(rows, "frequency_ghz") * 1e9, FREQUENCY, atol=0.1, rtol=0)
    assert [name for name, cell in rows[-1].items() if cell] == ["file", "frequency_ghz", "status"]


@given(st.text(st.characters(codec="utf-8", exclude_characters="\0"), min_size=1), st.booleans())
def test_any_name_survives_and_is_no_formula(name, decimal_comma):
    cell = table_of(replace(RESULT, file=name), decimal_comma)[0]["file"]
    assert cell[0] not in "=+-@\t\r" and not re.search("[\0-\x1f\x7f-\x9f]", cell)
    if name.isprintable():
        assert cell in (name, "'" + name)
    else:
        assert [char for char in name if char.isprintable() and char not in cell] == []


def test_json_has_nulls_and_keeps_names():
    document = json.loads(
        result_json(replace(RESULT, file='NaN }, { "缝'), {}), parse_constant=pytest.fail
    )
    assert document["file"] == 'NaN }, { "缝'
    assert document["rows"][-1]["g_g0"] is None and document["rows"][0]["g_g0"] == RESULT.g_g0[0]


def result_table(result, console):
    return render(result_grid(result), [result.file], console)


@pytest.mark.parametrize("ports", [2, 3, 5, 64])
def test_scikit_rf_reads_back_a_matrix_that_is_not_symmetric(tmp_path, ports):
    s = np.random.default_rng(0).normal(0, 0.1, (3, ports, ports, 2)) @ [1, 1j]
    path = tmp_path / f"a.s{ports}p"
    path.write_text(touchstone_text(Sweep.of_matrix("", FREQUENCY[:3], s, ""), []))
    np.testing.assert_allclose(skrf.Network(str(path)).s, s, atol=1e-11)
    np.testing.assert_allclose(slotcli.inspect(path).matrix(), s, atol=1e-11)


def test_a_name_is_no_markup_in_the_table():
    text = result_table(replace(RESULT, file="[red]x:smile:\x1b[2J.s2p"), Console())
    assert text.startswith("[red]x:smile:\\x1b[2J.s2p\n")


def test_a_long_table_has_every_row():
    text = result_table(slotcli.predict(coupon(), np.linspace(13e9, 13.01e9, 1001)), Console())
    assert len({line.split()[0] for line in text.splitlines() if line.endswith("ok")}) == 1001


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(str(path)) as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["a.csv"]
    with pytest.raises(OutputError, match="folder does not exist"):
        write_text(str(tmp_path / "no" / "a.csv"), "new")
