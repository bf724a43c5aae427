import re
from functools import cache

import numpy as np
import pytest

import slotcli
from slotcli.designing.synthesis import sizing
from tests.designing.cut_lists import cut_list
from tests.field_solver import SAMPLES, array_factor, extract_sample
from tests.support import slow

WR62 = {"waveguide": "WR-62", "width": 1, "at": 14e9}
FILLED = {"a": 10.6, "b": 1.575, "wall": 0, "eps_r": 2.2, "width": 0.5, "at": 14e9}


@cache
def the_true_slot():
    """The field solver's lone slot, which no design here has seen."""
    array = slotcli.load_array(
        SAMPLES / "wr62_7slot" / "array.toml", slots=1, termination="matched"
    )
    return slotcli.extract(SAMPLES / "wr62_7slot" / "single.s2p", array)


def judged(design, coupon=None):
    sweep = slotcli.simulate(design.array, [14e9], coupon=coupon)
    return sweep, *array_factor(sweep.voltages[0], design.array, 14e9)


@pytest.mark.parametrize("slots", [10, 12])
def test_chebyshev_from_one_shorted_coupon(slots):
    coupon = extract_sample("wr62_7slot", "shorted")
    design = slotcli.design(**WR62, slots=slots, taper="chebyshev:30", coupon=coupon)
    sweep, beam, sidelobe = judged(design, the_true_slot())
    assert abs(sweep.trace("s11")[0]) <= 0.015 and sidelobe <= -29.5 and abs(beam) < 0.1
    assert ["second-order beam" in text for text in design.warnings] == [True]


@pytest.mark.parametrize(
    "guide",
    [
        WR62 | {"ground_plane": False},
        WR62 | {"plate": 30, "ends": "round"},
        FILLED,
        FILLED | {"a": 10.9, "via_diameter": 0.5, "via_pitch": 0.9},
    ],
    ids=["bare", "plate", "filled", "SIW"],
)
def test_every_kind_of_guide(guide):
    sweep, _, sidelobe = judged(slotcli.design(**guide, slots=5, taper="chebyshev:25"))
    assert abs(sweep.trace("s11")[0]) < 0.002 and sidelobe == pytest.approx(-25, abs=0.6)


@pytest.mark.parametrize(("given", "angle"), [({"beam": -12}, -12), ({"spacing": 16}, 3.79)])
def test_a_travelling_wave(given, angle):
    design = slotcli.design(
        **WR62, slots=14, taper="chebyshev:25", termination="matched", load=0.15, **given
    )
    sweep, beam, sidelobe = judged(design)
    assert abs(sweep.trace("s21")[0]) ** 2 == pytest.approx(0.15, abs=0.001)
    assert beam == pytest.approx(angle, abs=0.05)
    # Spaced so widely, the edge of a grating lobe may be the highest.
    assert sidelobe == pytest.approx(-25, abs=0.3)


def test_the_figures_are_those_of_the_rounded_row():
    design = slotcli.design(**WR62, slots=8, taper="chebyshev:30", step=0.05)
    array, analysis = design.array, design.analysis
    steps = np.array([*array.lengths, *array.offsets, array.spacing, array.short_distance]) / 0.05
    np.testing.assert_allclose(steps, steps.round(), atol=1e-7)
    sweep, _, sidelobe = judged(design)
    assert analysis.s11[analysis.index] == pytest.approx(sweep.trace("s11")[0], abs=1e-6)
    assert (
        analysis.beam.array_factor_sidelobe == pytest.approx(sidelobe, abs=0.15)
        and sidelobe > -29.5
    )


def test_a_slot_that_is_too_weak_to_resonate():
    with pytest.raises(slotcli.DesignError, match="slot 1 needs an offset too small"):
        slotcli.design(**WR62, slots=4, taper=[0.002, 1, 1, 1])


def test_a_design_that_did_not_converge_is_no_design(monkeypatch):
    monkeypatch.setattr(sizing, "_MOST_STEPS", 1)
    with pytest.raises(slotcli.DesignError, match="did not converge"):
        slotcli.design(**WR62, slots=6, taper="chebyshev:30")


SIW = {"a": 5.2, "b": 0.508, "wall": 0.035, "eps_r": 3.55, "via_diameter": 0.4, "via_pitch": 0.7}
WR90 = {"waveguide": "WR-90", "width": 1.6, "at": "9.4GHz"}


def advised(text):
    flags = re.search(r"; (--.*) gives a sound design", text)[1].split()
    return {
        flag[2:].replace("-", "_"): value
        for flag, value in zip(flags[::2], flags[1::2], strict=True)
    }


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        slow(SIW | {"at": 24.125e9, "slots": 8, "width": 0.2}, "--a "),
        (WR62 | {"slots": 1}, "off the broad wall|too few"),
        slow(WR62 | {"slots": 2, "at": 17.5e9}, "too few"),
        slow(WR62 | {"slots": 6, "termination": "matched", "spacing": 8}, "overlap"),
        (WR62 | {"slots": 6, "termination": "matched", "beam": -15}, "slot 6 would lie off"),
        slow(WR62 | {"slots": 6, "termination": "matched", "beam": 60}, "cannot turn the beam"),
        (WR62 | {"slots": 6, "taper": "chebyshev:30", "offset_step": 2}, "rounds to 0"),
    ],
)
def test_a_refusal_names_a_value_that_gives_a_design(request_, words):
    with pytest.raises(slotcli.DesignError, match=words) as refusal:
        slotcli.design(**request_)
    row = cut_list(**request_ | advised(str(refusal.value)))
    assert abs(slotcli.simulate(row, [row.design_frequency]).trace("s11")[0]) < 0.1


@pytest.mark.slow
def test_two_flaws_get_one_piece_of_advice_that_cures_both():
    request = WR90 | {"slots": 12, "termination": "matched", "beam": 15}
    (flawed,) = (text for text in slotcli.design(**request).warnings if "sound design" in text)
    assert "second main beam" in flawed and "|S11|" in flawed
    analysis = slotcli.design(**request | advised(flawed)).analysis
    assert abs(analysis.s11[analysis.index]) < 0.1 and analysis.beam.sidelobe < -11


@pytest.mark.slow
def test_a_design_for_a_band():
    request, band = WR62 | {"slots": 6, "taper": "chebyshev:25"}, np.linspace(13.6e9, 14.4e9, 17)
    narrow, wide = slotcli.design(**request), slotcli.design(**request, band="13.6:14.4GHz")
    before, after = (
        np.abs(slotcli.simulate(one.array, band).trace("s11")).max() for one in (narrow, wide)
    )
    assert after < 0.75 * before and judged(wide)[2] < -24
    assert (wide.band.worst, wide.band.worst_without) == pytest.approx((after, before), abs=0.002)
    assert wide.analysis.beam.directivity > narrow.analysis.beam.directivity - 0.25
    assert wide.band.worst_of_builds > after
    edge = slotcli.analyse(wide.array, at=13.6e9, points=2).beam.sidelobe
    assert wide.band.sidelobes[0] == pytest.approx(edge, abs=0.01)


@pytest.mark.slow
def test_what_the_warning_says_lowers_the_second_order_beams():
    usual, longer, lower = (
        slotcli.design(
            **WR62 | {"slots": 6, "taper": "chebyshev:20"} | change
        ).analysis.highest_lobe.level
        for change in ({}, {"slots": 12}, {"b": 3.95})
    )
    assert (usual - longer, usual - lower) == pytest.approx((3, 2), abs=0.5)


@pytest.mark.slow
def test_a_slot_that_no_mill_cuts():
    request = WR90 | {"slots": 3}
    assert "--width 0.0625in" in slotcli.design(**request | {"width": 0.0625}).warnings[0]
    design = slotcli.design(**request | {"width": "1/16in"})
    assert design.array.width == 1.5875 and not any("mill" in text for text in design.warnings)
