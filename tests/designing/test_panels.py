"""Panels: against the field solver, conservation laws, scikit-rf, and Elliott's equations."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import skrf
from hypothesis import given, settings
from hypothesis import strategies as st

import slotcli
from slotcli.designing.analysis.patterns import array_factor_sidelobes
from tests.designing.cut_lists import cut_list
from tests.field_solver import extract_sample, sample_array
from tests.panels import DRIVES, by_elliott, elliotts_own_error, errors_of_the_sample

PANEL = sample_array("wr62_panel")
BAND = np.linspace(13.5e9, 14.5e9, 5)
HALF_HEIGHT = {"waveguide": "WR-90", "b": 5.08, "width": 1.6, "at": 9.4e9}


@cache
def measured():
    return extract_sample("wr62_7slot", "shorted")


@pytest.mark.parametrize("drive", DRIVES)
def test_against_the_field_solver(drive):
    waves, voltages, far_field = errors_of_the_sample(drive, measured())
    assert waves <= 0.03 and voltages <= 0.018 and far_field <= -33


@settings(max_examples=5)
@given(st.integers(0, 1000), st.sampled_from([None, "3:0.4"]))
def test_a_panel_is_passive_and_can_be_turned_over(seed, cover):
    draw = np.random.default_rng(seed)
    lengths, offsets = (
        draw.uniform(9, 10.6, (3, 2)),
        draw.uniform(1, 4, (3, 2)) * draw.choice([-1, 1], (3, 2)),
    )
    panel = replace(PANEL, slots=2, lengths=lengths, offsets=offsets, cover=cover, drive=None)
    turned = replace(panel, lengths=lengths[::-1], offsets=-offsets[::-1])
    s, other = (slotcli.simulate(one, [14e9]).matrix()[0] for one in (panel, turned))
    assert np.linalg.norm(s, 2) < 1
    np.testing.assert_allclose(other[::-1, ::-1].T, s, atol=1e-8)


def test_what_the_guides_accept_is_in_the_far_field():
    analysis = slotcli.analyse(replace(PANEL, drive_phase=(0, 70, -40)), at=14e9, points=2)
    waves = analysis.ports.drives[analysis.index]
    leaving = analysis.ports.s[analysis.index] @ waves
    accepted = 1 - np.vdot(leaving, leaving).real / np.vdot(waves, waves).real
    assert analysis.far_field.radiated == pytest.approx(accepted, rel=0.004)


def test_one_guide_is_the_row_and_distant_guides_are_alone():
    row = replace(PANEL, guides=1, lengths=PANEL.lengths[:1], offsets=PANEL.offsets[:1], drive=None)
    assert row.lengths == PANEL.lengths[0] and not row.panel
    alone = slotcli.simulate(row, BAND).trace("s11")
    near, far = (
        np.abs(
            slotcli.simulate(replace(row, guides=2, pitch=pitch), BAND).trace("s11") - alone
        ).max()
        for pitch in (17, 300)
    )
    assert far < 0.002 < 0.02 < near


def divider(tmp_path, ports=4, band=(13e9, 15e9)):
    """A lossless junction, whose outputs are neither matched nor isolated."""
    frequency = skrf.Frequency(*band, 9, unit="Hz")
    s = np.broadcast_to(2 / ports - np.eye(ports), (9, ports, ports))
    delays = np.exp(-2j * np.pi * np.outer(frequency.f, 1e-11 * np.arange(ports)))
    network = skrf.Network(frequency=frequency, s=s * delays[:, None] * delays[:, :, None])
    network.write_touchstone(tmp_path / "divider")
    return network, str(tmp_path / f"divider.s{ports}p")


def test_a_feed_against_scikit_rfs_circuit(tmp_path):
    network, path = divider(tmp_path)
    fed = replace(PANEL, drive=None, feed=path, lead1=12)
    analysis = slotcli.analyse(fed, at=14e9, band=(13e9, 15e9), points=9)
    panel = skrf.Network(frequency=network.frequency, s=analysis.ports.s, name="panel")
    network.name, port = "feed", skrf.circuit.Circuit.Port(network.frequency, "in")
    joints = [[(port, 0), (network, 0)], *([(network, n + 1), (panel, n)] for n in range(3))]
    whole = skrf.circuit.Circuit(joints).network
    np.testing.assert_allclose(analysis.s11, whole.s[:, 0, 0], atol=1e-7)
    # The junction loses nothing, so the drives must carry all that its input accepts.
    np.testing.assert_allclose(analysis.radiated, 1 - np.abs(analysis.s11) ** 2, rtol=0.003)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"pitch": 15}, "makes the guides overlap"),
        ({"pitch": None}, "pitch is missing"),
        ({"lengths": [[10] * 4, [10] * 3, [10] * 4]}, "guide 2: there are 3 lengths and 4 offsets"),
        ({"offsets": PANEL.offsets[:2]}, "3 lists of lengths and 2 of offsets"),
        ({"drive": [1, 1]}, "2 values for 3 guides"),
        ({"drive": [0, 0, 0]}, "sends nothing"),
        ({"feed": "a.s4p"}, "drive and feed"),
        ({"plate": 80}, "infinite plane"),
        ({"termination": "matched"}, "its own short"),
        ({"offsets": [[2, -3, 3, -2], [2, -3, 9, -2], [2, -3, 3, -2]]}, "slot 3 of guide 2"),
    ],
)
def test_a_panel_that_cannot_be(keys, words):
    with pytest.raises(slotcli.ArrayError, match=words):
        replace(PANEL, **keys)


@pytest.mark.parametrize(
    ("feed", "words"), [({"ports": 3}, "3 guides need 4"), ({"band": (13.9e9, 15e9)}, "it covers")]
)
def test_a_feed_that_does_not_fit(feed, words, tmp_path):
    with pytest.raises(slotcli.SweepError, match=words):
        slotcli.simulate(replace(PANEL, drive=None, feed=divider(tmp_path, **feed)[1]), BAND)


@pytest.mark.slow
def test_a_design_judged_by_elliotts_equations():
    tapers = dict.fromkeys(("taper", "taper_across"), "chebyshev:25")
    design = slotcli.design(**HALF_HEIGHT, **tapers, slots=6, guides=6)
    panel, beam = design.array, design.analysis.beam
    assert (
        panel.pitch == pytest.approx(22.86 + 1.27)
        and max(beam.sidelobe, beam.sidelobe_across) < -23.5
    )
    active, moments = by_elliott(panel, 9.4e9)
    # The judge is held to its own error, on the panel that openEMS solved.
    assert np.abs(active).max() < elliotts_own_error() < 0.04
    middle = cut_list(**HALF_HEIGHT, taper="chebyshev:25", slots=6)
    alone = replace(middle, guides=6, pitch=panel.pitch, drive=panel.drive, drive_phase=[0] * 6)
    assert np.abs(by_elliott(alone, 9.4e9)[0]).max() > 0.25
    k, moments = 2 * np.pi * 9.4e9 / 299_792_458e3, moments.reshape(6, 6)
    for axis, step in ((0, panel.spacing), (1, panel.pitch)):
        assert array_factor_sidelobes(moments.sum(axis)[None], k * step)[0] <= -23.5


def test_lobes_are_named_by_their_cause():
    """Three guides 0.76 wavelengths apart have an array factor of −6 dB in the plane itself."""
    tapers = {"taper": "chebyshev:18", "taper_across": "chebyshev:18"}
    design = slotcli.design(**HALF_HEIGHT, **tapers, slots=4, guides=3)
    assert any("flank of a second main beam" in text for text in design.warnings)
    assert abs(design.analysis.beam.second_order_direction[1]) > 25


@pytest.mark.slow
def test_steering_and_mirrored_neighbours():
    request = HALF_HEIGHT | {"slots": 3, "guides": 3, "taper": [[1, 2, 1], [2, 3, 2], [1, 2, 1]]}
    design = slotcli.design(**request, steer=10, neighbours="mirrored")
    analysis, offsets = design.analysis, np.array(design.array.offsets)
    assert np.all(offsets[1:] * offsets[:-1] < 0)
    assert analysis.beam.direction_across == pytest.approx(10, abs=0.7)
    np.testing.assert_allclose(
        np.abs(analysis.excitations), np.ravel(request["taper"]) / 3, atol=0.03
    )
    angles, worst = np.transpose(analysis.ports.steering)
    assert worst.min() < 0.005 and angles[worst.argmin()] == analysis.beam.direction_across


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"guides": 40, "slots": 40}, "1,024 slots"),
        ({"guides": 3, "pitch": 20}, "overlap"),
        ({"steer": 5}, "add --guides"),
        ({"guides": 3, "band": "9.3:9.5GHz"}, "not a panel's"),
        ({"guides": 3, "taper_across": [1, 1]}, "2 amplitudes for 3 guides"),
        ({"guides": 3, "taper": [[1] * 4] * 2}, "2 lines for 3 guides"),
    ],
)
def test_a_design_that_cannot_be(request_, words):
    with pytest.raises(slotcli.SettingError, match=words):
        slotcli.design(**HALF_HEIGHT | {"slots": 4} | request_)
