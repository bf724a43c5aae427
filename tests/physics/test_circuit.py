from dataclasses import replace

import numpy as np
import pytest
from skrf import Frequency
from skrf.media import RectangularWaveguide

import slotcli
from slotcli.numerics.interpolation import SmoothTable
from slotcli.physics.coupon.circuit import Circuit
from slotcli.physics.coupon.elliott import paper_coupling
from slotcli.physics.coupon.models import model_for
from slotcli.physics.coupon.paper import Paper
from slotcli.physics.coupon.response import ModalResponse, Response
from slotcli.physics.guide.line import Line
from slotcli.physics.guide.wave import attenuation, propagation_constant
from slotcli.physics.reduction import CORRECTIONS, LAST, Reduced
from slotcli.physics.slot.moments import MomentSolver
from tests.physics.whole_row import between, by_short
from tests.support import beta, coupon, matched

FREQUENCY = np.linspace(12.5e9, 16e9, 9)
EVERY = np.arange(9)
Y = np.full(9, 0.11 + 0.04j)


@pytest.mark.parametrize("array", [coupon(metal="brass"), matched(slots=6, metal="brass")])
@pytest.mark.parametrize("kind", [Response, ModalResponse.of])
def test_analytic_derivatives_match_differences(array, kind):
    model = model_for(array.geometry(), FREQUENCY)
    response, branch = kind(model.circuit(EVERY)), Y - 1j * model.background
    s, slope = response.evaluate(branch)
    difference = (model.scattering(Y + 1e-6) - model.scattering(Y - 1e-6)) / 2e-6
    np.testing.assert_allclose(slope, difference, atol=1e-7)
    analytic = model.by_correction(response.states(branch), branch, s)
    for which in set(range(CORRECTIONS)) - {LAST} | {LAST * array.shorted}:
        step = np.outer(np.eye(CORRECTIONS)[which], np.full(9, 1e-6))
        up, down = (
            Response(model.corrected(one).circuit(EVERY)).evaluate(branch)[0]
            for one in (step, -step)
        )
        np.testing.assert_allclose(analytic[which], (up - down) / 2e-6, atol=1e-7)


def test_the_loaded_line_is_a_cascade_of_lattices():
    geometry = matched(slots=5).geometry()
    gamma, x, b0, branch = 0.3 + 220j, 0.02, -0.03, 0.1 + 0.05j
    line, near = Line(geometry, np.array([gamma])), np.zeros((1, 15, 15), complex)
    reduced = Reduced.of(line, near, np.array([[b0]]), np.array([[x]]), np.zeros((CORRECTIONS, 1)))
    s = Response(Circuit.of_equal_slots(reduced)).evaluate(np.array([branch]))[0][:, 0]

    y, z = branch + 1j * b0, 1j * x
    slot = np.array([[1 + y * z / 4, z], [y, 1 + y * z / 4]]) / (1 - y * z / 4)
    cosh, sinh = np.cosh(gamma * geometry.spacing), np.sinh(gamma * geometry.spacing)
    (a, b), (c, d) = np.linalg.matrix_power(slot @ np.array([[cosh, sinh], [sinh, cosh]]), 4) @ slot
    np.testing.assert_allclose(s, np.array([a + b - c - d, 2]) / (a + b + c + d), atol=1e-13)


def half_cosine(slot, frequency, inner=1, outer=1):
    """A field of the paper's one function, scaled to draw a unit current."""
    solver = MomentSolver(slot)
    shape = np.eye(solver.basis.size)[None, :1] / solver.equations(frequency).drives[0, 0, 0]
    return replace(solver.solve(frequency), inner=inner * shape, outer=outer * shape)


def test_outside_coupling_of_half_cosines_is_the_papers():
    geometry, f = matched(slots=5, width=0.02).geometry(), np.array([14e9])
    fields = [half_cosine(one, f, inner=0) for one in geometry.slots[:2]]
    steps = np.arange(1, 5)
    own = between(fields, 0 * steps, steps % 2, steps * geometry.spacing)
    np.testing.assert_allclose(own[..., 0, 0], paper_coupling(geometry, f), rtol=1e-4)


@pytest.mark.parametrize("layout", ["alternating", "same-side"])
def test_inside_coupling_of_half_cosines_matches_the_mode_sum(layout):
    """With one function and no outer field, only the textbook sum over TE modes is left."""
    geometry, f = coupon(slots=3, layout=layout).geometry(), np.array([14e9])
    slot = geometry.slot
    fields = [half_cosine(one, f, outer=0) for one in geometry.slots[:2]]
    first, second = np.array([0]), np.array([1])
    direct = between(fields, first, second, np.array([geometry.spacing]))[..., 0, 0]
    images = by_short(fields, first, first, np.array([2 * geometry.end.distance]))[..., 0, 0]

    k, b10 = 2 * np.pi * f[0] / 299_792_458, beta(f[0], slot.a * 1e3)
    other = -slot.offset if layout == "alternating" else slot.offset

    def strength(mu, x, gamma):
        across = np.cos(mu * np.pi * (x / slot.a + 0.5)) * np.sinc(mu * slot.width / 2 / slot.a)
        return (
            across
            * np.cosh(gamma * slot.half_length)
            / ((np.pi / 2 / slot.half_length) ** 2 + gamma**2)
        )

    def mode_sum(x1, x2, distance):
        total = 0
        for mu, nu in np.ndindex(30, 15):
            if mu > 1 or nu > 0:
                kc = np.hypot(mu * np.pi / slot.a, nu * np.pi / slot.b)
                gamma = np.sqrt(kc**2 - k**2)
                c1, c2 = (strength(mu, x, gamma) / strength(1, x, 1j * b10) for x in (x1, x2))
                size = (2 if mu else 1) * (2 if nu else 1) / 4 * (kc * slot.a / np.pi) ** 2
                total += size * 1j * b10 / gamma * c1 * c2 * np.exp(-gamma * distance)
        return total

    assert direct[0, 0] == pytest.approx(mode_sum(slot.offset, other, geometry.spacing), rel=1e-6)
    assert images[0, -1] == pytest.approx(
        -mode_sum(slot.offset, slot.offset, 2 * geometry.end.distance), rel=1e-6
    )


def test_all_n_roots_fit_the_measurement():
    response = Response(model_for(coupon().geometry(), FREQUENCY, Paper).circuit(EVERY))
    s = response.evaluate(Y)[0][0]
    roots = response.roots(0, s, EVERY)
    assert len(roots) == 7
    for root in roots:
        np.testing.assert_allclose(response.evaluate(root)[0][0], s, atol=1e-7)


def test_wall_loss_matches_scikit_rf():
    guide = RectangularWaveguide(
        Frequency.from_f(FREQUENCY, unit="Hz"), a=0.015799, b=0.007899, rho=1 / 5.8e7
    )
    np.testing.assert_allclose(
        attenuation(FREQUENCY, coupon().slot_geometry(), 5.8e7), guide.gamma.real, rtol=2e-3
    )


def test_a_fillings_gamma_matches_scikit_rf():
    slot = coupon(
        waveguide=None, a=10.6, b=1.575, eps_r=2.2, loss_tangent=0.002, offset=0.6
    ).slot_geometry()
    band = Frequency.from_f(FREQUENCY, unit="Hz")
    guide = RectangularWaveguide(band, a=slot.a, b=slot.b, ep_r=2.2 * (1 - 0.002j), rho=None)
    np.testing.assert_allclose(
        propagation_constant(FREQUENCY, slot, np.inf), guide.gamma, rtol=1e-8
    )


@pytest.mark.parametrize("row", [{}, {"slots": 2, "lengths": [10, 10.4], "offsets": [2, -2.5]}])
def test_leads_delay_by_the_te10_phase_constant(row):
    bare, led = (
        slotcli.simulate(matched(**row, **leads), FREQUENCY)
        for leads in ({}, {"lead1": 31, "lead2": 47})
    )
    for name, path in {"s11": 62, "s21": 78, "s12": 78, "s22": 94}.items():
        delay = np.exp(-1j * beta(FREQUENCY, 15.799) * path * 1e-3)
        np.testing.assert_allclose(led.trace(name), bare.trace(name) * delay, atol=1e-12)


def test_interpolation_holds_next_to_a_singularity():
    frequency = np.linspace(1.0001, 2, 3000)

    def function(f):
        return np.column_stack([1 / np.sqrt(f - 1), np.exp(40j * f)])

    rows = SmoothTable(lambda f: [function(f)], frequency).term(0, frequency)
    np.testing.assert_allclose(rows, function(frequency), rtol=1e-8)
