"""Peel series of longitudinal slots, on random benches."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slotcli
from slotcli.physics.guide.line import Line
from slotcli.physics.peeled_row import (
    GAIN,
    GAMMA,
    LEAK,
    LOSS,
    MUTUAL,
    OPEN_B,
    OPEN_X,
    TAPED_B,
    TAPED_X,
    PeeledRow,
    Z,
)
from tests.field_solver import (
    SAMPLES,
    columns,
    extract_sample,
    meshed_width,
    rms_error,
    sample_array,
)
from tests.peel_series import MilledBench, PeelBench
from tests.support import KU_BAND, coupon, matched, slow

SHORTED = PeelBench(seed=1, termination="short", adapters=True, points=61)
STATES = SHORTED.states


@cache
def sweep(state, number):
    return SHORTED.sweep(state, number)


def extracted(states, array=SHORTED.array, **options):
    return slotcli.extract([sweep(*one[::-1]) for one in enumerate(states)], array, **options)


def assert_good(bench, result, target):
    error, u, ok, covered = bench.score(result)
    assert error < target and u < 1.5 * target and ok >= 0.95 and covered >= 0.9


@pytest.mark.parametrize(
    ("bench", "target"),
    [
        (PeelBench(seed=5, points=61), 1.0),
        (PeelBench(seed=6, adapters=True, points=61), 2.0),
        (SHORTED, 1.2),
        (PeelBench("wr62_bare", 7, "short", points=61), 1.0),
        (PeelBench("siw_5slot", 8, "short", points=61), 1.0),
    ],
    ids=["matched", "matched coax", "shorted coax", "bare", "siw"],
)
def test_the_typical_slot_and_each_length_come_back(bench, target):
    result = bench.extract()
    assert_good(bench, result, target)
    assert bench.length_error(result) < 12 and not result.warnings
    assert not result.peeling.coupling.differing


@pytest.mark.parametrize(
    "bench",
    [MilledBench(seed=3), MilledBench(seed=4, termination="short", adapters=True)],
    ids=["matched", "shorted coax"],
)
def test_a_series_that_a_second_solver_gave(bench):
    """Round-ended slots in a bare guide. Nothing of the truth comes from slotcli."""
    result = bench.extract()
    error, u, ok, _ = bench.score(result)
    assert error < 1.0 and error < 2.5 * u and ok == 1 and not result.warnings
    assert all(abs(slot.length_error) < 0.01 for slot in result.peeling.slots)
    assert not result.peeling.coupling.differing


@cache
def declaring(**uncertainty):
    return extracted(STATES, replace(SHORTED.array, uncertainty=uncertainty))


def budget(result):
    return {line.source: line.admittance / result.gr for line in result.budget}


def test_a_declared_model_error_counts():
    assert budget(declaring(model=0.05))["model"] == pytest.approx(0.05, rel=0.1)
    assert budget(declaring())["model"] < 0.01


def test_a_declared_noise_counts():
    louder = declaring(s=10 * SHORTED.noise)
    assert (louder.noise, louder.noise_origin) == (10 * SHORTED.noise, "given")
    assert budget(louder)["noise"] == pytest.approx(10 * budget(declaring())["noise"], rel=0.2)


@pytest.mark.slow
def test_a_declared_flange_counts_as_much_as_remating_moves_y():
    """Truth: the scatter of y when the joint is really undone between all sweeps."""
    assert "flange remating" not in budget(declaring())
    counted = budget(declaring(flange=0.001))["flange remating"]
    moves = []
    for seed in range(2):
        reflections = np.random.default_rng(seed).normal(0, 0.001, len(STATES))
        sweeps = [
            SHORTED.sweep(state, number, remated=reflection)
            for number, (state, reflection) in enumerate(zip(STATES, reflections, strict=True))
        ]
        moves.append(rms_error(slotcli.extract(sweeps, SHORTED.array).y, declaring().y) / 100)
    assert 0.3 < np.sqrt(np.mean(np.square(moves)) / 2) / counted < 3


@pytest.mark.slow
def test_a_long_slot_is_named_and_left_out():
    bench = replace(SHORTED, longer=0.3)
    result = bench.extract()
    assert_good(bench, result, 1.5)
    assert [one.slot for one in result.peeling.slots if one.status == "apart"] == [2]
    assert bench.length_error(result) < 20 and "slot 2 stands apart" in result.warnings[0]


@pytest.mark.slow
def test_where_the_coupling_is_not_theorys_the_measurement_wins():
    result = extracted(STATES, replace(SHORTED.array, layout="same-side"))
    assert 1 in result.peeling.coupling.differing and "coupling is not" in result.warnings[0]
    assert_good(SHORTED, result, 1.2)
    right, wrong = extracted(STATES).peeling.coupling, result.peeling.coupling
    middle = len(right.frequency) // 2
    assert np.abs(wrong.measured - right.theory)[:3, middle].max() < 0.015


def test_any_subset_in_any_order_with_a_repeat_and_standards():
    states = [STATES[n] for n in (4, 0, 7, 2, 6, 2)]
    result = extracted(states, open=states, reflect=SHORTED.standards()["reflect"])
    assert_good(SHORTED, result, 1.2)


def test_taping_again_measures_the_drift():
    assert "tape every slot again" in extracted(STATES).notes[-1]
    sweeps = [sweep(state, number) for number, state in enumerate([*STATES, STATES[0]])]
    sweeps[-1] = sweeps[-1].copy()
    sweeps[-1].s *= np.exp(-2j * np.radians(0.8))
    drift, rest = slotcli.extract(sweeps, SHORTED.array).peeling.retaped
    assert drift == pytest.approx(0.8, abs=0.2) and rest < 3 * SHORTED.noise


@pytest.mark.parametrize(
    ("states", "cause"),
    [
        (STATES[:3] + STATES[4:], "3 slots open is missing, after sweep2 and before sweep3"),
        (STATES[:3] + STATES[2:3] + STATES[4:], "sweep2 and sweep3 both have 2 slots open"),
        ([one[::-1] for one in STATES], 'other end.*sweep1 `open = "0000001"`'),
        slow([*STATES[:3], "1101000", *STATES[4:]], 'out of turn.*sweep3 `open = "1101000"`$'),
    ],
    ids=["missing", "doubled", "other end", "out of turn"],
)
def test_the_true_states_are_named(states, cause):
    with pytest.raises(slotcli.SweepError, match=cause):
        extracted(states)


@pytest.mark.parametrize("order", [(0, 1, 2, 2, 3, 4, 5, 6, 7), (0, 1, 3, 2, 4, 5, 6, 7)])
def test_a_whole_series_is_put_in_order(order):
    result = extracted([STATES[count] for count in order])
    assert_good(SHORTED, result, 1.2)
    assert result.peeling.steps.states == tuple(STATES[count] for count in sorted(order))


def test_an_order_that_was_stated_is_not_overruled():
    swapped = [*STATES[:2], STATES[3], STATES[2], *STATES[4:]]
    with pytest.raises(slotcli.SweepError, match="out of order: sweep2 has 3"):
        extracted(swapped, open=STATES)


@pytest.mark.parametrize(
    ("fault", "first", "cause"),
    [
        slow({"leak": {4: 0.15}}, 2, "tape on slot 5 has lifted, from about sweep2"),
        ({"leak": {4: 0.15}}, 0, "tape on slot 5 has lifted, from about sweep0"),
        slow({"mating": 1}, 4, "port 1 changed between sweep3 and sweep4"),
    ],
)
def test_a_fault_at_the_bench_is_named_and_fitted(fault, first, cause):
    sweeps = [
        SHORTED.sweep(one, n, **fault) if n >= first else sweep(one, n)
        for n, one in enumerate(STATES)
    ]
    result = slotcli.extract(sweeps, SHORTED.array)
    assert cause in result.warnings[0]
    assert_good(SHORTED, result, 1.2)


@pytest.mark.parametrize(
    ("keys", "cause"), [({"spacing": 14.25}, "spacing"), ({"offset": 2.6}, "offset")]
)
def test_a_wrong_array_file_leaves_no_point_ok(keys, cause):
    result = extracted(STATES, replace(SHORTED.array, **keys))
    assert not result.ok.any() and cause in result.warnings[0]


def test_another_grid_and_a_copy_are_named():
    sweeps = [sweep(state, number) for number, state in enumerate(STATES)]
    with pytest.raises(slotcli.SweepError, match=r"sweep0: it has another frequency grid"):
        slotcli.extract(
            [replace(SHORTED, points=41).sweep(STATES[0], 0), *sweeps[1:]], SHORTED.array
        )
    with pytest.raises(slotcli.SweepError, match="same data"):
        slotcli.extract([*sweeps[:-1], sweeps[3]], SHORTED.array)


def test_a_lost_point_and_a_spike_cost_nothing():
    sweeps = [sweep(state, number).copy() for number, state in enumerate(STATES)]
    sweeps[2].s[30], sweeps[5].s[25] = np.nan, 0.9
    result = slotcli.extract(sweeps, SHORTED.array)
    assert result.ok.all() and np.abs(result.y - SHORTED.y)[[25, 30]].max() < 0.01 * result.gr


@pytest.mark.slow
def test_each_point_solves_its_own_sweeps():
    longer = replace(SHORTED, keys={"length": 10.215})
    sweeps = [sweep(state, number).copy() for number, state in enumerate(STATES)]
    for own, other in zip(sweeps, longer.sweeps(), strict=True):
        own.s[24] = other.s[24]
    moved = slotcli.extract(sweeps, SHORTED.array).y - extracted(STATES).y
    assert moved[24] == pytest.approx(longer.y[24] - SHORTED.y[24], rel=0.2)


def test_a_mixed_state_against_the_field_solver():
    frequency, s = columns(SAMPLES / "wr62_7slot" / "open_1011000.s2p")
    a = meshed_width("wr62_7slot")
    known = extract_sample("wr62_7slot", "both", a=a)
    array = sample_array("wr62_7slot", termination="matched", open="1011000", a=a)
    own = slotcli.simulate(array, frequency, coupon=known)
    assert np.abs(own.matrix()[:, :, 0].T - s[:2]).max() < 0.003


@pytest.mark.parametrize("array", [coupon(), matched(lead1=20, lead2=30, layout="same-side")])
def test_with_every_slot_open_it_is_the_coupons_own_model(array):
    peeled = slotcli.simulate(replace(array, open="1" * 7), KU_BAND[::10])
    np.testing.assert_allclose(
        peeled.matrix(), slotcli.simulate(array, KU_BAND[::10]).matrix(), atol=1e-5
    )


@given(
    st.lists(st.booleans(), min_size=2, max_size=5),
    st.booleans(),
    st.booleans(),
    st.integers(0, 99),
)
def test_each_derivative_is_that_of_the_circuit(state, series, shorted, seed):
    draw, count, state = np.random.default_rng(seed), len(state), np.array(state)
    line = Line.at((coupon if shorted else matched)(slots=count).geometry(), np.array([14e9]))
    sizes = {Z: 2, GAIN: 0.1, MUTUAL: 0.5} | dict.fromkeys(
        (OPEN_B, OPEN_X, TAPED_B, TAPED_X, LEAK, LOSS), 0.05
    )
    terms = {name: draw.normal(0, size, (count, 1, 2)) @ [1, 1j] for name, size in sizes.items()}
    terms |= {Z: terms[Z] + 9, GAIN: terms[GAIN] + 1}
    s, by_term, *_ = PeeledRow(line, series).solve(terms, state)
    for name in sizes:
        step = 1e-7 * draw.normal(size=(count, 1))
        moved = PeeledRow(line, series).solve(terms | {name: terms[name] + step}, state).s
        np.testing.assert_allclose(moved - s, (by_term[name] * step[:, None]).sum(0), atol=1e-11)
    moved = PeeledRow(replace(line, gamma=line.gamma + 1e-5), series).solve(terms, state).s
    np.testing.assert_allclose(moved - s, 1e-5 * by_term[GAMMA][0], atol=1e-11)
