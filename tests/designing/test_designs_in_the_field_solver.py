"""Rows that slotcli designed from a simulated coupon, as openEMS then found them."""

import numpy as np
import pytest

import slotcli
from tests.field_solver import (
    DESIGNED_AT,
    SAMPLES,
    coupon_of,
    designed_row,
    sample_array,
    simulated_row,
    voltage_error,
)
from tests.panels import designed_panel

COUPON = SAMPLES / "designs" / "coupon"


@pytest.mark.parametrize("name", DESIGNED_AT)
def test_the_prediction_over_the_band(name):
    frequency, s, voltages = simulated_row(f"designs/{name}")
    band = np.abs(frequency - DESIGNED_AT[name]) < 0.5e9
    own = slotcli.simulate(sample_array(f"designs/{name}"), frequency[band], coupon=coupon_of(name))
    assert np.sqrt(np.mean(np.abs(own.trace("s11") - s[0, band]) ** 2)) < 0.01
    assert voltage_error(own.voltages, voltages[band]).max() < 0.012


def test_the_resonant_row_is_matched_where_stevensons_is_not():
    (reflection, _, beam, sidelobe), predicted = designed_row("resonant")
    assert reflection < 0.015 < next(designed_row("stevenson"))[0] and abs(beam) < 0.1
    assert sidelobe == pytest.approx(predicted[3], abs=0.5)


def test_the_travelling_wave_has_its_beam_and_its_load():
    (_, load, beam, sidelobe), predicted = designed_row("travelling")
    assert load == pytest.approx(0.1, abs=0.005) and beam == pytest.approx(-10, abs=0.1)
    assert sidelobe == pytest.approx(predicted[3], abs=0.5)


@pytest.mark.slow
def test_the_resonant_row_is_what_design_gives():
    row = slotcli.design(
        coupon=COUPON, slots=10, at=DESIGNED_AT["resonant"], taper="chebyshev:30", offset_step=0.125
    ).array
    simulated = sample_array("designs/resonant")
    assert row.offsets == simulated.offsets
    np.testing.assert_allclose(row.lengths, simulated.lengths, atol=0.002)


def test_the_covered_row_is_matched():
    assert next(designed_row("covered"))[0] <= 0.03


def test_the_panel_is_matched_where_its_rows_alone_are_not():
    (reflection, directivity, lobe), predicted = designed_panel("panel")
    assert reflection <= 0.05 < 0.3 < next(designed_panel("rows_alone"))[0]
    assert directivity == pytest.approx(predicted[1], abs=0.15)
    assert lobe == pytest.approx(predicted[2], abs=1)
