"""The layered Green's function apart from any solver, and then covered slots against openEMS."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import slotcli
from slotcli.physics.assembly import Assembly
from slotcli.physics.exterior.cover import Cover
from slotcli.physics.exterior.layers import TE, TM, Layer, surface_waves
from slotcli.physics.far_field import FarField
from slotcli.physics.slot.kernels import PERIODS, OutsideKernel
from slotcli.physics.slot.spectral import SpectralIntegrals
from tests.support import KU_BAND, coupon, matched

SLOT = coupon().slot_geometry()
F, K = np.array([14e9]), 2 * np.pi * 14e9 / 299_792_458
RADOME = ["2.1:0.4", "1:1.6", "4.2:1.2"]


def test_layers_of_air_change_nothing():
    bare, covered = (
        slotcli.simulate(matched(cover=one), KU_BAND) for one in (None, ["1:2", "1:9"])
    )
    np.testing.assert_allclose(covered.matrix(), bare.matrix(), atol=1e-10)


def test_a_layer_may_be_cut_in_two():
    whole, halves = (slotcli.predict(coupon(cover=one), F) for one in ("3:1", ["3:0.2", "3:0.8"]))
    assert halves.y == pytest.approx(whole.y, rel=2e-5)


def test_a_thick_lossy_layer_is_the_half_space_of_its_medium():
    layer, radius = Layer(2.2, 0.1, 0.3), np.geomspace(1e-4, 0.03, 30)
    k = K * np.sqrt(layer.permittivity)
    green = np.exp(-1j * k * radius) / (2 * np.pi * radius)
    slope = -(1j * k + 1 / radius) * green
    bend = -(1j * k + 1 / radius) * slope + green / radius**2
    expected = np.array([green, slope / radius, bend - slope / radius])
    charge, current = np.array(Cover((layer,)).greens(SLOT, np.array([K]), radius))[:, :, 0]
    for own in (charge, current / layer.permittivity):
        np.testing.assert_allclose(own[0], expected[0], rtol=2e-4)
        np.testing.assert_allclose(own[1:], expected[1:], rtol=0.02)


def test_so_is_a_slots_own_block():
    """The half space is integrated over wavenumbers, and what the layer adds over the slot."""
    layer, integrals = Layer(2.2, 0.1, 0.3), SpectralIntegrals(SLOT, 7, PERIODS)
    kernel, k = OutsideKernel(SLOT.a, SLOT.width, PERIODS), np.linspace(1.2, 1.8, 9)
    # The kernel takes a real k, so its block is continued to the medium's.
    blocks = integrals.block(kernel, (K * k[:, None]) ** 2)
    shares = np.linalg.solve(np.vander(k - 1.5).T, np.vander([layer.permittivity**0.5 - 1.5], 9)[0])
    expected = np.tensordot(shares, blocks, 1)
    own, sizes = Cover((layer,)).self_term(SLOT, integrals, F)[0], np.abs(np.diag(expected)) ** 0.5
    assert (np.abs(own - expected) / np.outer(sizes, sizes)).max() < 0.002


def test_a_slabs_surface_waves_are_the_textbooks():
    """Pozar, Microwave Engineering, section 3.6."""
    eps, thickness = 4.0, 4e-3

    def mismatch(index, kind):
        inside, outside = K * np.sqrt(eps - index**2), K * np.sqrt(index**2 - 1)
        sine, cosine = np.sin(inside * thickness), np.cos(inside * thickness)
        return (
            inside * sine - eps * outside * cosine
            if kind == TM
            else inside * cosine + outside * sine
        )

    found = surface_waves([Layer(eps, thickness)], K)
    assert [kind for kind, _, _ in found] == [TM, TE]
    for kind, index, _ in found:
        assert index == pytest.approx(brentq(mismatch, 1, 1.999, (kind,)), rel=1e-9)


def powers(cover):
    geometry = matched(cover=cover, length=9, slots=4).geometry()
    solution = Assembly(geometry, F).solve()
    far = FarField(geometry, F[0], solution.aperture[0])
    return 1 - np.sum(np.abs(solution.s[0, :, 0]) ** 2), far.radiated, far.in_surface_waves()


@settings(max_examples=10)
@given(st.lists(st.tuples(st.floats(1, 4.5), st.floats(0.02, 6)), min_size=1, max_size=3))
def test_what_leaves_the_guide_is_radiated_or_trapped(layers):
    lost, radiated, trapped = powers(layers)
    assert radiated + trapped == pytest.approx(lost, rel=0.01) and trapped >= 0


def test_and_the_rest_is_the_layers_loss():
    """A slight loss takes a share that goes as the loss tangent."""
    absorbed = [
        (lost - radiated - trapped) / lost
        for lost, radiated, trapped in (powers([(3, 0.5, tangent)]) for tangent in (0, 0.005, 0.01))
    ]
    assert abs(absorbed[0]) < 0.002 < absorbed[1]
    assert absorbed[2] - absorbed[1] == pytest.approx(absorbed[1] - absorbed[0], rel=0.05)


def test_a_cover_of_several_layers_says_that_it_is_unchecked():
    array = matched(cover=RADOME, length=9.4)
    result = slotcli.extract(slotcli.simulate(array, KU_BAND), array)
    assert "not been checked on a cover of several layers" in result.warnings[0]
    assert result.ok.all() and result.u_gr > 0.04 * result.gr


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"cover": [{"eps_r": 3}]}, "layer 1 has no thickness"),
        ({"cover": ["3:1", "2:0"]}, "layer 2's thickness must be more than 0"),
        ({"cover": "0.4:2.1"}, "eps_r first"),
        ({"cover": "3:500"}, "too thick to integrate"),
        ({"cover": "3:1e-9"}, "no film"),
        ({"cover": "3:1:-1"}, "loss_tangent must be"),
        ({"cover": [{"eps_r": 3, "thicknes": 1}]}, "thickness"),
        ({"cover": 3}, "write cover ="),
        ({"cover": "3:1", "ground_plane": False}, "infinite plane only"),
    ],
)
def test_a_cover_that_cannot_be(keys, words):
    with pytest.raises(slotcli.ArrayError, match=words):
        replace(coupon(), **keys)
