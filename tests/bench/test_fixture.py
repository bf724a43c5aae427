"""Adapters and flanges, on benches that scikit-rf cascades around the field solver's coupons."""

from dataclasses import replace

import numpy as np
import pytest
import skrf

import slotcli
from slotcli.bench.as_built import set_up
from slotcli.bench.error_box import Box
from slotcli.bench.removal import without_fixture
from slotcli.extracting.sources import as_sweep, standards_of
from tests.benches import Bench
from tests.field_solver import coverage, peak_rows, rms_error, truth
from tests.support import KU_BAND, slow

BENCH = Bench()


def assert_good(result, y=BENCH.y, most=1.2):
    assert rms_error(result.y, y) <= most
    assert result.ok[peak_rows(y)].mean() >= 0.95 and coverage(result, y) >= 0.9


def extract(termination="matched", sweep=None, array=None, **changes):
    sweep = sweep or BENCH.sweep("matched" if termination == "matched" else "shorted")
    options = BENCH.standards(termination) | changes
    return slotcli.extract(sweep, array or BENCH.array(termination), **options)


@pytest.mark.parametrize("termination", ["short", "matched"])
@pytest.mark.parametrize(
    "bench",
    [
        Bench(adapters=False),
        BENCH,
        Bench("wr90_6slot", 1, loss_db=1, length=2.5, reflection=0.08),
        Bench("wr62_5same", 2, remated=0.003),
    ],
    ids=["flanges", "adapters", "long and lossy", "remated"],
)
def test_the_slot_comes_back(bench, termination):
    result = bench.extract(termination)
    assert_good(result, bench.y)
    assert not result.warnings


def test_what_was_found():
    found = BENCH.extract("matched").bench
    for side, vswr in enumerate(found.vswr, 1):
        true = BENCH.adapter(side).s_vswr[:, 1, 1]
        np.testing.assert_allclose(vswr, np.interp(found.frequency, KU_BAND, true), atol=0.06)
    assert max(one.rms for one in found.residuals) < 2 * BENCH.noise
    bench = Bench(adapters=False)
    for side, size in enumerate(bench.extract("matched").bench.flanges, 1):
        assert size.mean() == pytest.approx(bench.flange_reflection(side).mean(), abs=5e-4)


def test_scikit_rfs_trl_agrees_where_its_line_is_no_half_wave():
    bench = Bench(flange=0, lead_error=0, noise=0, recessed=False)
    measured = [bench.sweep(name) for name in ("thru", "reflect", "matched_taped")]
    line = bench.empty_guide()
    trl = skrf.calibration.TRL(measured, ideals=[None, -1, line], switch_terms=[0 * line.s11] * 2)
    expected = trl.apply_cal(bench.sweep("matched")).s
    array = bench.array("matched")
    setup = set_up(array, standards_of(array, **bench.standards("matched")))
    own = without_fixture(as_sweep(bench.sweep("matched")), setup.fixture, setup.geometry)
    clear = np.abs(line.s[:, 1, 0].imag) > 0.4
    for (i, j), trace in own.s.items():
        np.testing.assert_allclose(trace[clear], expected[clear, i - 1, j - 1], atol=5e-4)


def test_standards_on_other_grids_and_a_reflect_for_each_port():
    grids = [np.linspace(12.4e9, 16.3e9, points) for points in (201, 97, 333)]
    reflect = BENCH.sweep("reflect", grids[0])
    assert_good(
        extract(
            reflect=[reflect.s11, reflect.s22],
            thru=BENCH.sweep("thru", grids[1]),
            blank=BENCH.sweep("matched_taped", grids[2]),
        )
    )


@pytest.mark.parametrize("kept", [[(1, 1), (2, 1)], [(2, 1)]], ids=["one path", "S21 alone"])
def test_a_sweep_with_traces_missing(kept):
    whole = as_sweep(BENCH.sweep("matched"))
    assert_good(extract(sweep=replace(whole, s={ports: whole.s[ports] for ports in kept})))


@pytest.mark.parametrize("termination", ["short", "matched"])
@pytest.mark.parametrize("way", ["raw", "renormalised"])
def test_data_saved_in_any_one_way(way, termination):
    bench = Bench(adapters=way == "raw", noise=1e-4 if way == "raw" else 2e-5)

    def saved(name):
        network = bench.sweep(name)
        if way == "renormalised":
            network.z0 = 377 / np.sqrt(1 - (9.488e9 / network.f) ** 2)
            network.renormalize(50)
            return network
        gains = np.array([[0.5, 0.6j], [0.75j, -0.9]])[: network.nports, : network.nports]
        delay = np.exp(-2j * np.pi * network.f * 1.5e-9)[:, None, None]
        network.s = (
            network.s
            * gains
            * delay
            * np.array([[1, 1.25], [0.8, 1]])[: network.nports, : network.nports]
        )
        return network

    names = ["shorted", "shorted_taped"] if termination == "short" else ["matched", "matched_taped"]
    sweep, blank, reflect, thru = map(saved, [*names, "reflect", "thru"])
    assert_good(
        slotcli.extract(sweep, bench.array(termination), blank=blank, reflect=reflect, thru=thru)
    )


def test_the_budget_counts_the_fit_and_the_flanges():
    def sources(result):
        return {line.source: line.admittance for line in result.budget}

    bench = Bench(adapters=False)
    assert {"standards", "flange remating"} < sources(BENCH.extract()).keys()
    assert (
        sources(Bench(noise=0.004).extract())["standards"]
        > 4 * sources(BENCH.extract())["standards"]
    )
    alone = slotcli.extract(bench.sweep("shorted"), bench.array())
    assert "flanges" in sources(alone) and coverage(alone, bench.y) >= 0.9
    assert "flange remating" not in sources(bench.extract(keys={"uncertainty": {"flange": 0}}))


def test_rows_beyond_the_standards_are_flagged():
    result = extract("short", reflect=BENCH.sweep("reflect", KU_BAND[20:110]).s11)
    assert result.flagged == {"uncalibrated": 51} and "reflect" in result.warnings[0]
    np.testing.assert_allclose(result.y[result.ok], BENCH.y[result.ok], atol=0.003)


def test_a_missing_thru_is_said():
    result = extract(thru=None)
    assert_good(result)
    assert "thru is missing" in result.warnings[0]


def other_port():
    return BENCH.sweep("reflect").flipped()


@pytest.mark.parametrize(
    ("termination", "changes", "words"),
    [
        (
            "matched",
            lambda: {"reflect": BENCH.sweep("thru"), "thru": BENCH.sweep("reflect")},
            "swapped",
        ),
        (
            "matched",
            lambda: {"blank": BENCH.sweep("thru"), "thru": BENCH.sweep("matched_taped")},
            "swapped",
        ),
        (
            "short",
            lambda: {"blank": BENCH.sweep("reflect").s11, "reflect": BENCH.sweep("shorted_taped")},
            "swapped",
        ),
        slow("matched", lambda: {"reflect": other_port()}, "reflect .* other port"),
        ("short", lambda: {"reflect": other_port().s11}, "port"),
        slow("matched", lambda: {"thru": Bench(seed=3).sweep("thru")}, "^thru .* does not belong"),
        ("short", lambda: {"blank": BENCH.sweep("shorted")}, "^blank .*tape"),
        ("matched", lambda: {"blank": BENCH.sweep("matched")}, "^blank .*tape"),
        ("short", lambda: {"blank": BENCH.sweep("shorted_taped", leak=0.03)}, "^blank .*tape"),
        slow("matched", lambda: {"blank": BENCH.sweep("matched_taped", leak=0.1)}, "^blank .*tape"),
        (
            "short",
            lambda: {"reflect": BENCH.sweep("reflect", KU_BAND[60:63]).s11},
            "^reflect .*narrow",
        ),
        ("short", lambda: {"blank": None}, "blank is missing"),
        ("short", lambda: {"reflect": None}, "reflect is missing"),
        ("matched", lambda: {"reflect": None}, "reflect is missing"),
        ("matched", lambda: {"reflect": None, "thru": None}, "reflect is missing"),
        (
            "matched",
            lambda: {"reflect": BENCH.sweep("reflect").s11, "thru": None},
            "thru is missing",
        ),
        ("matched", lambda: BENCH.standards("short") | {"thru": None}, "thru is missing"),
        ("short", lambda: {"array": BENCH.array(slots=6)}, "`slots = 7`"),
    ],
)
def test_a_wrong_set_is_refused_by_name(termination, changes, words):
    with pytest.raises(slotcli.SweepError, match=words):
        extract(termination, **changes())


def test_a_flange_is_a_shunt_amid_a_transformer():
    shunt, step = np.array([0.04, -0.02]), np.array([0.01, -0.03])
    abcd = np.array([[np.exp(step), 0 * step], [1j * shunt, np.exp(-step)]]).transpose(2, 0, 1)
    np.testing.assert_allclose(Box.of_flange(shunt, step).matrix(), skrf.network.a2s(abcd, 1))


def test_a_slight_leak_is_a_warning():
    bench = Bench(adapters=False)
    result = bench.extract(blank=bench.sweep("shorted_taped", leak=0.008))
    assert "tape leaks" in result.warnings[0]
    assert rms_error(result.y, truth(bench.coupon)[1]) < 0.5


def test_a_loss_that_may_be_the_tapes_counts_in_u():
    bench = Bench(adapters=False)
    lossy = bench.extract("matched", blank=bench.sweep("matched_taped", loss=0.06))
    assert "tape" in [line.source for line in lossy.budget]
    assert "tape" not in [line.source for line in bench.extract("matched").budget]
    assert coverage(lossy, bench.y) > 0.9


def test_standards_from_far_inside_the_analyser_are_refused_by_name():
    def raw(sweep):
        """Behind some 2 m of cable at each port."""
        sweep.s = sweep.s * np.exp(-2j * np.pi * sweep.f * 18e-9)[:, None, None]
        return sweep

    standards = {role: raw(sweep) for role, sweep in BENCH.standards("matched").items()}
    with pytest.raises(slotcli.SweepError, match="seem to be uncorrected"):
        slotcli.extract(raw(BENCH.sweep("matched")), BENCH.array("matched"), **standards)


@pytest.mark.parametrize("adapters", [False, True])
@pytest.mark.parametrize("termination", ["short", "matched"])
def test_leads_whose_beta_is_not_quite_that_between_the_slots(adapters, termination):
    bench = Bench(adapters=adapters, meshed=False)
    assert rms_error(bench.extract(termination).y, bench.y) <= 1.2


@pytest.mark.parametrize("error", [-0.05, -0.03, 0, 0.03])
def test_both_parameters_do_not_magnify_a_slight_error_in_the_leads(error):
    bench = Bench(adapters=False, flange=0, lead_error=0, noise=0.0003, meshed=False)
    array = bench.array("matched", lead1=40 - error, lead2=40 - error)
    result = slotcli.extract(bench.sweep("matched"), array)
    assert rms_error(result.y, bench.y) < 0.8 and not result.warnings
