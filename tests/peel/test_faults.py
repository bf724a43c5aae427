"""A series with one fault of its bench: fitted and named, or else counted in u."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slotcli
from slotcli.peel import analyser
from slotcli.peel.misfit import beyond_noise
from slotcli.writers.extract.records import summary
from tests.faulty_series import FaultyBench, is_wrong
from tests.field_solver import rms_error
from tests.support import KU_BAND, coupon, slow

INCLINED = FaultyBench("wr90_inclined", 2, "short")
EDGE = FaultyBench("wr90_edge", 2)


@cache
def with_fault(fault, times=1.0, edge=False):
    bench = replace(EDGE if edge else INCLINED, fault=fault, times=times)
    return bench, bench.extract()


@pytest.mark.parametrize(
    ("fault", "edge", "named"),
    [
        ("leaky tape", False, "the tape is poor"),
        ("lossy tape", False, "the tape is poor"),
        ("stale average", False, "stale average"),
        ("compression", False, "compress"),
        ("bumped cable", False, "an echo appears at port 1 between sweep2 and sweep3"),
        ("metre of cable", False, None),
        ("spacing", True, "`spacing = 24.50`"),
        slow("one path", True, None),
        slow("warming", True, "seems to warm"),
    ],
)
def test_a_fault_is_fitted_and_named(fault, edge, named):
    bench, result = with_fault(fault, edge=edge)
    error, u, ok, covered = bench.score(result)
    assert error < 2.5 and u < 2 and ok >= 0.95 and covered >= 0.85
    assert named in result.warnings[0] if named else not result.warnings


@pytest.mark.parametrize(
    ("fault", "leak", "loss"), [("", 0, 0), ("leaky tape", 0.05, 0), ("lossy tape", 0, 0.05)]
)
def test_the_tape_is_measured(fault, leak, loss):
    found = summary(with_fault(fault)[1])
    for name, true in (("tape_leak", leak), ("tape_loss", loss)):
        assert abs(found[name] - true) < min(0.02, 4 * found[f"u_{name}"])


def test_a_sound_series_has_no_warning():
    bench, result = with_fault("")
    assert not result.warnings and bench.score(result)[0] < 1.2


@pytest.mark.parametrize(
    "fault", ["crosstalk", slow("resonant tape"), slow("flexing cable"), slow("loose joint")]
)
def test_a_fault_with_no_parameter_raises_u_and_is_never_wrong(fault):
    sizes = []
    for times in (0, 1.5, 3):
        bench, result = with_fault(fault, times)
        sizes.append(bench.score(result)[1])
        assert not is_wrong(result, bench.y)
    assert sizes[0] < sizes[1] < sizes[2] and result.warnings


@pytest.mark.slow
def test_a_declared_model_leaves_the_misfit_in():
    bench = replace(INCLINED, fault="crosstalk", times=3)

    def sources(model):
        array = replace(bench.array, uncertainty={"model": model})
        return [line.source for line in slotcli.extract(bench.sweeps(), array).budget]

    assert "unexplained" in sources(0.005) and "unexplained" not in sources(0)


def test_the_other_time_convention_is_named():
    sweeps = INCLINED.sweeps()
    for sweep in sweeps:
        sweep.s = sweep.s.conj()
    result = slotcli.extract(sweeps, INCLINED.array)
    assert not result.ok.any() and "`conjugate = true`" in result.warnings[0]


def test_two_sweeps_are_refused_by_their_count():
    with pytest.raises(slotcli.SweepError, match="it has 2 sweeps, and 4 slots need 5"):
        slotcli.extract(INCLINED.sweeps()[:2], INCLINED.array)


def test_a_tapered_row_gives_its_reference_slot_and_its_long_one():
    frequency = KU_BAND[::3]
    lengths = np.array([10.05, 10.15, 10.3, 10.15, 10.05])
    drawn = coupon(slots=5, lengths=lengths, offsets=[0.8, -1.6, 2.6, -1.6, 0.8], peeled=True)
    built = replace(drawn, lengths=lengths + 0.3 * (np.arange(5) == 1))
    states = ["1" * count + "0" * (5 - count) for count in range(6)]
    sweeps = [
        slotcli.simulate(replace(built, open=state), frequency, noise=3e-4, seed=seed)
        for seed, state in enumerate(states)
    ]
    result = slotcli.extract(sweeps, drawn)
    assert result.ok.all() and "slot 2 stands apart" in result.warnings[0]
    assert rms_error(result.y, slotcli.predict(drawn.reference_slot(), frequency).y) < 0.7
    assert result.peeling.slots[1].length_error == pytest.approx(0.3, abs=0.03)


@given(st.floats(0, 0.3), st.floats(0, 0.05), st.integers(0, 99))
def test_the_analysers_terms_against_its_recursion(stale, compression, seed):
    s = np.random.default_rng(seed).normal(0, 0.4, (4, 1, 3, 2)) @ [1, 1j]

    def by_hand(stale, compression):
        saved = list(s * (1 - compression * np.abs(s) ** 2))
        for sweep in range(1, 4):
            saved[sweep] = (1 - stale) * saved[sweep] + stale * saved[sweep - 1]
        return np.array(saved)

    values = {analyser.STALE: stale, analyser.COMPRESSION: compression}
    terms = {name: np.full((4, 1, 3), value + 0j) for name, value in values.items()}
    saved, by_term = analyser.saved(terms, np.ones(4, bool), s, {})
    np.testing.assert_allclose(saved, by_hand(stale, compression), atol=1e-12)
    moved = by_hand(stale + 1e-7, compression + 2e-7) - saved
    expected = 1e-7 * by_term[analyser.STALE][0] + 2e-7 * by_term[analyser.COMPRESSION][0]
    np.testing.assert_allclose(moved, expected, atol=1e-11)


@given(st.floats(1, 5), st.floats(0, 25), st.integers(0, 99))
def test_a_misfit_is_told_from_noise(size, cycles, seed):
    noise = np.random.default_rng(seed).normal(0, 0.5**0.5, (7, 3, 100, 2)) @ [1, 1j]
    echo = size * np.exp(-2j * np.pi * cycles * np.linspace(0, 1, 100))
    assert beyond_noise(noise, 0) < 0.25
    assert beyond_noise(noise + echo, 0) == pytest.approx(size, rel=0.12)
