"""The drawings of each kind of array, read back with other libraries."""

import re
import sys
from dataclasses import replace
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slotcli
from slotcli.writers.drawing.part import Part
from tests.field_solver import sample_array
from tests.peel_series import PeelBench, cut_row, row_array
from tests.support import slow

GRADED = cut_row("wr90_graded", lead1=45, lead2=45)


def slots_in(path):
    slots = ezdxf.readfile(path).query('LWPOLYLINE[layer=="SLOTS"]')
    return [np.array(slot.get_points("xy")) @ [1, 1j] for slot in slots]


def test_edge_slots_have_their_tilts_a_section_and_a_table(tmp_path):
    slotcli.draw(GRADED, tmp_path / "a.dxf")
    for corners, x, tilt in zip(
        slots_in(tmp_path / "a.dxf"), GRADED.positions, GRADED.tilts, strict=True
    ):
        side = corners[1] - corners[0]
        assert corners.mean() == pytest.approx(x)
        assert np.angle(side, deg=True) == pytest.approx(90 + tilt)
        assert side.imag == pytest.approx(GRADED.b + 2 * GRADED.wall)
        assert ((corners[3] - corners[0]) / side * abs(side)).imag == pytest.approx(GRADED.width)
    drawing = ezdxf.readfile(tmp_path / "a.dxf")
    assert not drawing.audit().has_errors
    texts = [text.dxf.text for text in drawing.query("TEXT")]
    assert all(f"{depth:.4f}" in texts and f"{tilt:+.2f}°" in texts for depth, tilt in GRADED.cuts)
    seen_through, _ = drawing.query('LWPOLYLINE[layer=="SECTION"]')
    assert np.ptp(np.array(seen_through.get_points("xy"))[:, 1]) == pytest.approx(GRADED.depths[0])


@pytest.mark.parametrize(
    ("case", "angles"), [("wr90_inclined", [15, -15]), ("wr90_transverse", [90, 90])]
)
def test_other_slots_lie_on_the_centre_line_at_their_angle(case, angles, tmp_path):
    array = row_array(case)
    slotcli.draw(array, tmp_path / "a.dxf")
    for corners, angle in zip(slots_in(tmp_path / "a.dxf")[:2], angles, strict=True):
        assert corners[1] - corners[0] == pytest.approx(
            array.length * np.exp(1j * np.radians(angle))
        )
        assert corners.mean().imag == pytest.approx(0, abs=1e-9)


@given(st.floats(-50, 50).filter(lambda tilt: abs(tilt) > 0.1))
def test_a_saw_cut_opens_the_area_that_its_width_and_tilt_give(tilt):
    part = Part(replace(GRADED, slots=1, tilts=[tilt], depths=[3]))
    x, y = np.transpose(part.corners(part.openings[0]))
    area = (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
    assert area == pytest.approx(1.6 * 12.7 / np.cos(np.radians(tilt)))


def test_a_sheet_has_every_size_the_datums_and_the_limits(cli, tmp_path):
    cli("example", "graded", "--kind", "graded")
    cli("draw", "graded/array.toml", "-o", "a.svg", "--tolerance", 0.005)
    texts = [text.text for text in ElementTree.parse(tmp_path / "a.svg").iterfind(".//{*}text")]
    array = slotcli.load_array(tmp_path / "graded" / "array.toml")
    assert all(f"{depth:.4f}" in texts and f"{tilt:+.2f}°" in texts for depth, tilt in array.cuts)
    assert {"A", "B", "C", "24.5", "46", "22.86"} <= set(texts)
    assert "±0.01, and each tilt ±0.1°" in " ".join(texts)


@pytest.mark.parametrize(("slots", "pages"), [(6, 1), slow(48, 3)])
def test_a_long_row_goes_on_further_pages(slots, pages, tmp_path):
    slotcli.draw(sample_array("wr62_7slot", slots=slots), tmp_path / "a.pdf")
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "a.pdf").read_bytes())) == pages


def test_design_and_draw_give_the_same_drawing(cli, tmp_path):
    asked = "--waveguide WR-62 --width 1 --at 14GHz --slots 3 --write-array a.toml --dxf a.dxf"
    cli("design", *asked.split())
    cli("draw", "a.toml", "-o", "b.dxf")
    first, second = (
        [
            (entity.dxftype(), entity.dxf.get("text") if entity.dxftype() == "TEXT" else "")
            for entity in ezdxf.readfile(tmp_path / name).modelspace()
        ]
        for name in ("a.dxf", "b.dxf")
    )
    assert first == second
    np.testing.assert_array_equal(slots_in(tmp_path / "a.dxf"), slots_in(tmp_path / "b.dxf"))


@pytest.mark.slow
@pytest.mark.parametrize("guides", [1, 2])
def test_vias_are_drilled_as_the_coupons_were_and_designed_for_as_they_act(guides, tmp_path):
    series = PeelBench("siw_5slot", built={"a": 4.56}).extract()
    design = slotcli.design(coupon=series, at=24.2e9, slots=4, guides=guides)
    assert design.array.a == pytest.approx(4.56, abs=0.02)
    design.write(tmp_path / "a.toml")
    slotcli.draw(tmp_path / "a.toml", tmp_path / "a.dxf")
    rows = np.array(
        [via.dxf.center.y for via in ezdxf.readfile(tmp_path / "a.dxf").query("CIRCLE")]
    )
    assert np.ptp(rows) == pytest.approx(4.62 * guides)


@pytest.mark.parametrize(
    ("array", "name", "words"),
    [
        (row_array("wr90_edge", kind="shunt"), "a.pdf", "may have any shape"),
        (row_array("wr90_edge", wall=None), "a.pdf", "wall is missing"),
        (row_array("wr90_inclined", width=None), "a.dxf", "width is missing"),
        (sample_array("siw_5slot"), "a.step", "is a board"),
        (GRADED, "a.png", "must end in .dxf, .svg, .pdf or .step"),
        (GRADED, "a.step", r'pip install "\.\[cad\]"'),
    ],
)
def test_what_cannot_be_drawn_is_refused(array, name, words, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "build123d", None)
    with pytest.raises(slotcli.SlotError, match=words):
        slotcli.draw(array, tmp_path / name)
    assert not list(tmp_path.iterdir())
