"""STEP files, read back, against volumes worked out by hand. They need the extra `cad`."""

from dataclasses import replace

import numpy as np
import pytest

import slotcli
from tests.field_solver import sample_array
from tests.peel_series import cut_row, row_array

pytestmark = [pytest.mark.cad, pytest.mark.filterwarnings("ignore::DeprecationWarning")]
LEADS = {"lead1": 40, "lead2": 30}
COUPON = sample_array("wr62_7slot", termination="matched", **LEADS)


@pytest.fixture
def solid(tmp_path):
    import build123d

    def read_back(array):
        slotcli.draw(array, tmp_path / "a.step")
        (only,) = build123d.import_step(tmp_path / "a.step").solids()
        return only

    return read_back


def tube(array, beyond=30):
    area = (array.a + 2 * array.wall) * (array.b + 2 * array.wall) - array.a * array.b
    return area * (array.positions[-1] + beyond)


@pytest.mark.parametrize(
    "array",
    [
        COUPON,
        replace(COUPON, ends="round"),
        row_array("wr90_inclined", ends="round", **LEADS),
        row_array("wr90_transverse", **LEADS),
    ],
    ids=["square", "round", "inclined", "transverse"],
)
def test_slots_in_the_broad_wall(array, solid):
    opening = array.length * array.width - (1 - np.pi / 4) * array.width**2 * (
        array.ends == "round"
    )
    assert tube(array) - solid(array).volume == pytest.approx(array.slots * opening * array.wall)


def test_edge_slots(solid):
    array = cut_row("wr90_graded", **LEADS)
    depths, tilts = np.transpose(array.cuts)
    section = (array.b + 2 * array.wall) * depths - array.b * (depths - array.wall)
    removed = np.sum(section * array.width / np.cos(np.radians(tilts)))
    metal = solid(array)
    assert tube(array) - metal.volume == pytest.approx(removed)
    # Slot 1 leans by +27°, so near the top of the wall it lies towards the feed.
    leaning = 5 * np.tan(np.radians(27))
    assert not metal.is_inside((40 - leaning, 5, -0.5)) and metal.is_inside((40 + leaning, 5, -0.5))


def test_a_panel_with_its_shorts(solid):
    panel = replace(COUPON, termination="short", guides=3, pitch=17)
    length = panel.positions[-1] + panel.short_distance
    block = (length + panel.wall) * (2 * 17 + panel.a + 2 * panel.wall) * (panel.b + 2 * panel.wall)
    hollow = 3 * length * panel.a * panel.b + 21 * panel.length * panel.width * panel.wall
    metal = solid(panel)
    assert metal.volume == pytest.approx(block - hollow)
    assert not metal.is_inside((40, panel.offset, -0.5)) and metal.is_inside(
        (40, -panel.offset, -0.5)
    )


def test_a_plate_is_part_of_the_metal(solid):
    wings = (36 - COUPON.a - 2 * COUPON.wall) * COUPON.wall * (COUPON.positions[-1] + 30)
    assert solid(replace(COUPON, plate=36)).volume - solid(COUPON).volume == pytest.approx(wings)
