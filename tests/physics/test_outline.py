import numpy as np
import pytest

import slotcli
from slotcli.physics.exterior.cross_section import CrossSection
from slotcli.physics.exterior.outline import PANELS
from tests.field_solver import SAMPLES, rms_error, sample_array, truth
from tests.support import KU_BAND, coupon

OFFSETS = np.array([-2e-3, 2e-3])


@pytest.mark.parametrize("plate", [0, 0.036])
@pytest.mark.parametrize("kt", [60.0, 290.0, 363.0])
def test_it_converges_in_the_panels_even_where_the_body_would_resonate(kt, plate):
    usual, fine = (
        CrossSection(0.015799, 0.007899, 0.001016, plate, 0.015799 / panels).excess(
            kt, False, OFFSETS
        )
        for panels in (PANELS, 4 * PANELS)
    )
    # A plane's own Green's function radiates with an imaginary part of 1/2.
    assert np.abs(usual - fine).max() < 0.003 / 2


@pytest.mark.slow
def test_a_wider_plate_is_more_like_a_plane():
    plane = slotcli.predict(coupon(), KU_BAND)
    narrow, wide = (
        rms_error(slotcli.predict(coupon(plate=plate), KU_BAND).y, plane.y) for plate in (25, 150)
    )
    assert 0 < 4 * wide < narrow


# The plate changes a lone slot by only 0.5% of Gr, which is near the field solver's own error.
@pytest.mark.parametrize(("name", "share_missed"), [("wr62_bare", 0.2), ("wr62_plate", 0.9)])
def test_in_plane_gives_the_slot_that_was_simulated_in_one(name, share_missed):
    array, in_a_plane = sample_array(name, termination="matched"), truth("wr62_7slot")[1]
    as_is, converted = (
        slotcli.extract(SAMPLES / name / "matched.s2p", array, in_plane=one)
        for one in (False, True)
    )
    assert rms_error(converted.y, in_a_plane) < 1.0
    true_change = in_a_plane - truth(name)[1]
    miss = np.linalg.norm(converted.y - as_is.y - true_change)
    assert miss < share_missed * np.linalg.norm(true_change)
    assert "--in-plane" in as_is.notes[0] and converted.array.ground_plane
