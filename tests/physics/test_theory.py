from dataclasses import replace

import numpy as np
import pytest

import slotcli
from slotcli.physics.assembly import Assembly
from slotcli.physics.far_field import FarField
from slotcli.physics.slot.kernels import PERIODS
from slotcli.physics.slot.moments import FUNCTIONS, MomentSolver
from slotcli.physics.slot.theory import stevenson_conductance
from tests.field_solver import (
    COUPONS,
    SAMPLES,
    round_over_square,
    sample_array,
    true_resonance,
    truth,
)
from tests.support import beta, coupon, matched, moment_resonance

SLOT = coupon().slot_geometry()


@pytest.mark.parametrize("name", COUPONS)
def test_against_the_field_solver(name):
    finest = max(path.name for path in (SAMPLES / name).glob("single*.s2p"))
    frequency, _, x = truth(name, finest)
    f_res, gr = true_resonance(name, finest)
    predicted = slotcli.predict(sample_array(name), frequency)
    # In a filled guide the mesh itself moves Gr by 2%, and x by up to 0.003 (docs/accuracy.md).
    of_gr, of_x = (0.05, 0.004) if predicted.array.filled else (0.03, 0.001)
    assert predicted.f_res == pytest.approx(f_res, rel=0.0075)
    assert predicted.gr == pytest.approx(gr, rel=of_gr)
    assert predicted.x_res == pytest.approx(np.interp(f_res, frequency, x), abs=of_x)


def test_converges_in_basis_functions():
    few, usual, many, most = (moment_resonance(SLOT, functions=n) for n in (7, FUNCTIONS, 31, 63))
    assert np.all(np.abs(most - many) < np.abs(many - usual)) and np.all(
        np.abs(many - usual) < np.abs(usual - few)
    )
    assert np.all(np.abs(usual / most - 1) < [0.001, 0.004])


def test_converges_in_guide_modes():
    assert np.all(
        np.abs(
            moment_resonance(SLOT, periods=PERIODS) / moment_resonance(SLOT, periods=4 * PERIODS)
            - 1
        )
        < 2e-4
    )


@pytest.mark.parametrize("ghz", [12.0, 14.0, 17.0])
@pytest.mark.parametrize("sizes", [{}, {"width": 2.5, "wall": 0, "offset": 0.4}])
def test_power_lost_from_the_guide_is_radiated(ghz, sizes):
    """By the far field over the half space. In a wide slot the field along it radiates too."""
    geometry, frequency = matched(slots=1, **sizes).geometry(), np.array([ghz * 1e9])
    alone = Assembly(geometry, frequency).solve()
    lost = 1 - np.sum(np.abs(alone.s[0, :, 0]) ** 2)
    assert FarField(geometry, frequency[0], alone.aperture[0]).radiated == pytest.approx(
        lost, rel=1e-5
    )


@pytest.mark.parametrize("name", ["wr90_6slot", "filled22_6slot", "filled30_5slot"])
def test_a_finer_mesh_moves_x_towards_theory(name):
    frequency, _, coarse = truth(name)
    fine, own = (
        truth(name, "single_8cells.s2p")[2],
        slotcli.predict(sample_array(name), frequency).x,
    )
    assert np.abs(fine - own).mean() < 0.5 * np.abs(coarse - own).mean()


def test_a_finer_mesh_moves_the_resonance_towards_theory():
    own = slotcli.predict(sample_array("wr90_6slot"), truth("wr90_6slot")[0])
    coarse, fine = (
        np.abs(np.array(true_resonance("wr90_6slot", file)) - [own.f_res, own.gr])
        for file in ("single.s2p", "single_8cells.s2p")
    )
    assert np.all(fine < 0.75 * coarse)


@pytest.mark.parametrize("name", ["siw_5slot", "filled22_6slot"])
def test_a_fillings_loss_is_an_imaginary_permittivity(name):
    """1/y is analytic in ε, so at resonance tan δ adds the resistance that as much ε detunes by."""
    slot, share = sample_array(name, loss_tangent=0), 0.002
    f_res = slotcli.predict(slot, true_resonance(name)[0]).f_res
    plain, lossy, denser = (
        1 / slotcli.predict(replace(slot, **keys), f_res).y[0]
        for keys in ({}, {"loss_tangent": share}, {"eps_r": slot.eps_r * (1 + share)})
    )
    assert (lossy - plain).real == pytest.approx((denser - plain).imag, rel=0.03)


def test_a_wall_of_no_thickness_is_the_limit_of_thin_ones():
    none, thin = (slotcli.predict(coupon(wall=wall), 14e9).y for wall in (0, 2e-4))
    assert thin == pytest.approx(none, rel=0.003) and thin != none


@pytest.mark.parametrize("offset", [1.0, 2.1, 4.0])
def test_a_thin_narrow_half_wave_slot_gives_stevensons_conductance(offset):
    frequency = np.array([299_792_458 / (4 * SLOT.half_length)])
    slot = replace(SLOT, wall=1e-7, width=2e-5, offset=offset * 1e-3)
    circuit = MomentSolver(slot, functions=1).solve(frequency)
    ratio = beta(frequency[0], 15.799) / (np.pi / 2 / SLOT.half_length)
    stevenson = (
        2.09
        * 15.799
        / 7.899
        / ratio
        * np.cos(np.pi / 2 * ratio) ** 2
        * np.sin(np.pi * offset / 15.799) ** 2
    )
    assert 1 / circuit.impedance.real[0] == pytest.approx(stevenson, rel=0.002)
    assert stevenson_conductance(slot, frequency)[0] == pytest.approx(stevenson, rel=1e-9)


def test_no_singularity_where_the_slot_is_half_a_wavelength():
    alpha = np.pi / 2 / SLOT.half_length
    for k in (alpha, np.hypot(alpha, np.pi / SLOT.a)):
        frequency = k * 299_792_458 / 2 / np.pi * np.array([1 - 1e-5, 1, 1 + 1e-5])
        y = slotcli.predict(coupon(), frequency).y
        assert y[1] == pytest.approx((y[0] + y[2]) / 2, rel=1e-5)


def test_round_ends_count_at_equal_area():
    rounded = slotcli.predict(coupon(ends="round"), 14e9)
    square = slotcli.predict(coupon(length=10.2 - (1 - np.pi / 4)), 14e9)
    assert rounded.y == pytest.approx(square.y, rel=1e-9)


@pytest.mark.parametrize("case", ["usual", "thin", "thin_16cells"])
def test_round_ends_against_the_field_solver(case):
    true, own = round_over_square(case)
    assert own == pytest.approx(true, abs=0.12)
