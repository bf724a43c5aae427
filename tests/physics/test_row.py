"""The whole row: against its unreduced system, against conservation laws, and at length."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slotcli
from slotcli.physics.assembly import Assembly
from slotcli.physics.coupon.models import model_for
from slotcli.physics.coupon.response import Response
from slotcli.physics.far_field import FarField
from tests.field_solver import sample_array, true_resonance
from tests.physics.whole_row import unreduced_s
from tests.support import KU_BAND, coupon, matched

OUTLINES = [{}, {"ground_plane": False}, {"plate": 36}]
sizes = st.tuples(st.floats(9.5, 11), st.floats(0.5, 4), st.sampled_from([-1, 1]))


def unequal(slots, **changes):
    lengths, offsets = zip(
        *((length, side * offset) for length, offset, side in slots), strict=True
    )
    return matched(slots=len(slots), lengths=lengths, offsets=offsets, **changes)


@pytest.mark.parametrize(
    ("name", "most"), [("wr62_7slot", 1e-4), ("wr90_12slot", 1.5e-4), ("filled22_6slot", 7e-4)]
)
def test_six_shapes_stand_for_all_the_functions(name, most):
    array, frequency = sample_array(name, termination="matched"), true_resonance(name)[0]
    sweep = slotcli.simulate(array, [frequency])
    own = [sweep.trace(one)[0] for one in ("s11", "s21")]
    np.testing.assert_allclose(own, unreduced_s(array.geometry(), frequency), atol=most)


@settings(max_examples=8)
@given(slots=st.lists(sizes, min_size=2, max_size=5), outline=st.sampled_from(OUTLINES))
def test_a_row_is_reciprocal_and_can_be_turned_round(slots, outline):
    """Each pair's coupling is found in one order only, and turning the row gives the other."""
    forth, back = (
        slotcli.simulate(unequal(one, **outline), [14e9]) for one in (slots, slots[::-1])
    )
    assert back.trace("s21") == pytest.approx(forth.trace("s21"), abs=1e-6)
    assert back.trace("s22") == pytest.approx(forth.trace("s11"), abs=1e-6)


@pytest.mark.parametrize(
    "array",
    [
        *(replace(sample_array("wr62_taper"), **outline) for outline in OUTLINES),
        sample_array("filled22_6slot"),
        sample_array("filled30_5slot", termination="matched"),
    ],
    ids=["plane", "bare", "plate", "filled", "filled, matched"],
)
def test_the_power_that_a_row_loses_is_in_its_far_field(array):
    geometry, frequency = array.geometry(), np.array([13e9, 14e9, 15e9])
    row = Assembly(geometry, frequency).solve()
    radiated = [
        FarField(geometry, *one).radiated for one in zip(frequency, row.aperture, strict=True)
    ]
    np.testing.assert_allclose(radiated, 1 - (np.abs(row.s[:, :, 0]) ** 2).sum(axis=1), rtol=0.004)


@pytest.mark.parametrize("array", [coupon(), matched(slots=4, layout="same-side", plate=30)])
def test_equal_slots_give_the_same_however_they_are_described(array):
    lengths, offsets = zip(*array.sizes, strict=True)
    listed = slotcli.simulate(replace(array, lengths=lengths, offsets=offsets), KU_BAND)
    for ports, trace in slotcli.simulate(array, KU_BAND).s.items():
        np.testing.assert_allclose(listed.s[ports], trace, atol=1e-6)


@pytest.mark.parametrize(
    "array", [coupon(slots=40, metal="brass"), matched(slots=41, b=3, offset=1)]
)
def test_a_long_row_agrees_with_its_matrix(array):
    frequency = KU_BAND[::20]
    changes = np.outer([1e-3, 0.1, 1e-3, 0.05, 0.1 * array.shorted], np.ones(len(frequency)))
    model = model_for(array.geometry(), frequency).corrected(changes)
    dense, branch = Response(model.circuit(np.arange(len(frequency)))), 1 / model.theory.impedance
    for own, expected in zip(
        (*model.probe.evaluate(branch), *model.probe.states(branch)[0]),
        (*dense.evaluate(branch), *dense.states(branch)[0]),
        strict=True,
    ):
        assert np.abs(own - expected).max() < 6e-4 * np.abs(expected).max()
