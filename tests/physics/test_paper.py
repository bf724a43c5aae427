"""The core against textbook values and against the paper, step by step."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slotcli
from slotcli.physics.coupon.elliott import coupling_integral
from tests.field_solver import SAMPLES, columns, sample_array, truth
from tests.paper_reference import PaperCircuit, paper_array
from tests.support import beta, coupon, matched, sweep_of


@pytest.mark.parametrize(
    ("along", "across", "ohms"),
    [(0, 0.5, -12.53 - 29.93j), (1, 0, -4.12 - 0.72j)],
    ids=["side by side", "in line"],
)
def test_mutual_impedance_of_half_wave_dipoles(along, across, ohms):
    g = coupling_integral(np.array([2 * np.pi]), 0.25, np.array([along]), np.array([across]))
    assert 30j * g[0, 0] == pytest.approx(ohms, abs=0.008)


@pytest.mark.parametrize(
    ("array", "name", "value"),
    [
        (coupon(), "s11", -0.419798 - 0.350467j),
        (matched(), "s11", 0.033165 - 0.132662j),
        (matched(), "s21", -0.070034 + 0.679566j),
    ],
)
def test_check_values(array, name, value):
    sweep = slotcli.simulate(array, 13.5e9, 0.12 + 0.05j, model="paper")
    assert sweep.trace(name)[0] == pytest.approx(value, abs=8e-7)


@given(
    slots=st.integers(1, 12),
    offset=st.floats(0.8, 5),
    spacing=st.floats(12, 20),
    layout=st.sampled_from(["alternating", "same-side"]),
    termination=st.sampled_from(["short", "matched"]),
    g=st.floats(0.01, 0.4),
    b=st.floats(-0.2, 0.2),
)
def test_equations_2_to_7_and_the_cascade(slots, offset, spacing, layout, termination, g, b):
    array = coupon(
        slots=slots, offset=offset, spacing=spacing, layout=layout, termination=termination
    )
    # Enough points that the coupling is interpolated between nodes.
    frequency = np.linspace(11e9, 18e9, 120)
    sweep = slotcli.simulate(array, frequency, complex(g, b), model="paper")
    for row in (3, 50, 119):
        reference = PaperCircuit(paper_array(array), frequency[row])
        assert abs(sweep.trace("s11")[row] - reference.s11(complex(g, b))) < 1e-9
        if termination == "matched":
            assert abs(sweep.trace("s21")[row] - reference.s21(complex(g, b))) < 1e-9


def test_the_papers_start_finds_wrong_roots_and_ours_does_not():
    array, path = sample_array("wr62_7slot"), SAMPLES / "wr62_7slot" / "shorted.s1p"
    frequency, (s11,) = columns(path)
    true_y = truth("wr62_7slot")[1]
    circuits = [PaperCircuit(paper_array(array), f) for f in frequency]
    theirs = np.array([circuit.solve(s) for circuit, s in zip(circuits, s11, strict=True)])
    ours = slotcli.extract(path, array, model="paper").y
    far = 0.25 * true_y.real.max()
    assert np.sum(~(np.abs(theirs - true_y) < far)) > 25
    assert np.abs(ours - true_y).max() < far
    assert max(abs(c.s11(y) - s) for c, y, s in zip(circuits, ours, s11, strict=True)) < 1e-9


def test_uncoupled_is_a_plain_cascade():
    array, y, f = matched(slots=4), 0.1 - 0.03j, 14.2e9
    phi = beta(f, array.a) * array.spacing * 1e-3
    slot = np.array([[1, 0], [y, 1]])
    line = np.array([[np.cos(phi), 1j * np.sin(phi)], [1j * np.sin(phi), np.cos(phi)]])
    chain = np.linalg.matrix_power(slot @ line, 3) @ slot
    sweep = slotcli.simulate(array, f, y, model="uncoupled")
    assert sweep.trace("s21")[0] == pytest.approx(2 / chain.sum(), abs=1e-12)


def test_average_is_the_total_over_n():
    frequency, (s11,) = columns(SAMPLES / "wr62_7slot" / "shorted.s1p")
    result = slotcli.extract(sweep_of(frequency, s11=s11), coupon(), model="average")
    np.testing.assert_allclose(result.y, (1 - s11) / (1 + s11) / 7, rtol=1e-7)


def test_table_1_round_trip():
    folder = SAMPLES / "table1_round_trip"
    result = slotcli.extract(folder / "round_trip.s1p", sample_array(folder.name), gr=0.14)
    np.testing.assert_allclose(result.g_gr, [0.46, 0.65, 0.90, 1.03, 0.84, 0.52, 0.31], atol=1e-7)
    np.testing.assert_allclose(
        result.b_gr, [0.53, 0.58, 0.38, 0.03, -0.36, -0.42, -0.40], atol=1e-7
    )
    assert result.ok.all() and not result.warnings
