import contextlib
import pickle

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

import slotcli
from slotcli.physics.coupon.models import MODELS
from tests.field_solver import SAMPLES, columns, rms_error
from tests.support import KU_BAND, changed, coupon, matched, sweep_of

THEORY = slotcli.predict(coupon(), KU_BAND)
SHORTED = slotcli.simulate(coupon(), KU_BAND)


def warnings_of(result):
    return " | ".join(result.warnings)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("slots", [1, 2, 7])
@pytest.mark.parametrize("termination", ["short", "matched"])
def test_round_trip_through_leads_and_loss(model, slots, termination):
    array = coupon(slots=slots, termination=termination, lead1=41.3, lead2=27, metal="brass")
    result = slotcli.extract(
        slotcli.simulate(array, KU_BAND, THEORY.y, model=model), array, model=model
    )
    np.testing.assert_allclose(result.y, THEORY.y, atol=1e-7)
    assert result.f_res == pytest.approx(THEORY.f_res, rel=1e-5)
    # These two are so rough that their u flags every row.
    if model in ("uncoupled", "average"):
        assert result.flagged == {"uncertain": 141} and "source is model" in result.warnings[0]
    else:
        assert not result.warnings


def test_a_network_is_taken_as_it_stands():
    path = SAMPLES / "wr62_7slot" / "shorted.s1p"
    frequency, s = columns(path)
    network = skrf.Network(frequency=skrf.Frequency.from_f(frequency, unit="Hz"), s=s[0], z0=500)
    np.testing.assert_allclose(
        slotcli.extract(network, coupon()).y, slotcli.extract(path, coupon()).y, atol=1e-10
    )


def test_an_unknown_wall_costs_an_extraction_little_and_stops_a_prediction():
    array = coupon(waveguide=None, a=15.799, b=7.899)
    result = slotcli.extract(slotcli.simulate(coupon(wall=0.5), KU_BAND, THEORY.y), array)
    assert np.abs(result.y - THEORY.y).max() < 0.01 * THEORY.gr
    assert "wall is not given" in warnings_of(result)
    with pytest.raises(slotcli.ArrayError, match="wall is missing"):
        slotcli.predict(array, KU_BAND)


def test_a_pickle_is_never_run(tmp_path):
    class Payload:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    for protocol in (0, 4):
        (tmp_path / "a.s1p").write_bytes(pickle.dumps(Payload(), protocol))
        with pytest.raises(slotcli.SweepError):
            slotcli.extract(tmp_path / "a.s1p", coupon())
    assert not (tmp_path / "ran").exists()


def test_bad_points_cost_only_their_rows():
    frequency = np.concatenate([[9e9], KU_BAND, [19.5e9]])
    s11 = np.concatenate([[-1], SHORTED.trace("s11"), [-1]])
    s11[30], s11[60] = np.nan, 1.3 * s11[60] / abs(s11[60])
    result = slotcli.extract(sweep_of(frequency, s11=s11), coupon())
    flagged = {row: str(result.status[row]) for row in np.flatnonzero(~result.ok)}
    assert flagged == {0: "out_of_band", 30: "missing", 60: "nonphysical", 142: "out_of_band"}
    assert np.isnan(
        [result.g_g0[[0, 30, 142]], result.b_g0[[0, 30, 142]], result.u_g_g0[[0, 30, 142]]]
    ).all()
    np.testing.assert_allclose(result.y[result.ok], THEORY.y[result.ok[1:-1]], atol=1e-8)
    assert result.gr == pytest.approx(THEORY.gr, rel=1e-4)


def test_negative_g_is_flagged_only_beyond_noise():
    y = THEORY.y.copy()
    y[-1], y[-3] = -0.012 + 1j * y[-1].imag, -0.0005 + 1j * y[-3].imag
    result = slotcli.extract(
        slotcli.simulate(coupon(), KU_BAND, y), coupon(uncertainty={"s": 0.001})
    )
    assert (result.status[-1], result.status[-3]) == ("nonphysical", "ok")


def test_no_root_is_unsolved():
    """One slot reflects −y/(2 + y), which no finite y makes −1."""
    array = matched(slots=1)
    s11 = slotcli.simulate(array, KU_BAND, model="paper").trace("s11")
    s11[70] = -1
    result = slotcli.extract(sweep_of(KU_BAND, s11=s11), array, param="s11", model="paper")
    assert result.flagged == {"unsolved": 1} and np.isnan(result.y[70])


def test_two_plausible_roots_are_ambiguous():
    """Where dS/dy vanishes two roots meet, and the weakest rows of this coupon lie close by."""
    array = matched(slots=20, offset=3)
    frequency = np.linspace(12.5e9, 16e9, 701)
    result = slotcli.extract(slotcli.simulate(array, frequency), array, param="s11")
    assert result.flagged.get("ambiguous") and result.flagged.get("insensitive")


def test_without_a_resonance_the_message_points_to_gr():
    sweep = slotcli.simulate(coupon(), KU_BAND[:40])
    result = slotcli.extract(sweep, coupon())
    assert result.f_res is None and np.isnan(result.g_gr).all() and "--gr" in warnings_of(result)
    np.testing.assert_allclose(result.y, THEORY.y[:40], atol=1e-8)
    given_gr = slotcli.extract(sweep, coupon(), gr=0.2)
    np.testing.assert_allclose(given_gr.b_gr, THEORY.b_g0[:40] / 0.2, atol=1e-7)
    assert not given_gr.warnings


def test_both_finds_x():
    sweep = slotcli.simulate(matched(series_x=0.005), KU_BAND, THEORY.y)
    alone, both = (slotcli.extract(sweep, matched(), param=param) for param in ("s21", None))
    assert both.param == "both" and both.x_res == pytest.approx(0.005, abs=1e-4)
    assert np.abs(both.y - THEORY.y).max() < 1e-4 < 2e-3 < np.abs(alone.y - THEORY.y).max()
    gap = np.abs(alone.y - slotcli.extract(sweep, matched(), param="s11").y)[THEORY.g_gr > 0.3]
    assert both.disagreement == pytest.approx(np.median(gap) / THEORY.gr, rel=0.05)


def test_both_sees_through_a_guide_that_is_too_wide():
    leads = {"lead1": 40, "lead2": 40}
    sweep = slotcli.simulate(matched(a=15.83, **leads), KU_BAND, THEORY.y, noise=0.001, seed=1)
    alone, both = (
        slotcli.extract(sweep, matched(**leads), param=param) for param in ("s21", "both")
    )
    assert (
        np.abs(both.y - THEORY.y).mean()
        < 0.01 * THEORY.gr
        < 0.1 * THEORY.gr
        < np.abs(alone.y - THEORY.y).mean()
    )


def test_s22_checks_the_leads_against_each_other():
    sweep = slotcli.simulate(matched(lead1=30.2, lead2=29.8), KU_BAND)
    result = slotcli.extract(sweep, matched(lead1=30, lead2=30))
    assert "`lead1 = 30.2` with `lead2 = 29.8`" in warnings_of(result)


def test_an_uncorrected_reverse_path_is_left_out():
    good = slotcli.simulate(matched(), KU_BAND)
    junk = 0.3 * np.exp(1j * np.arange(141))
    result = slotcli.extract(
        sweep_of(KU_BAND, s11=good.trace("s11"), s21=good.trace("s21"), s12=junk, s22=junk),
        matched(),
    )
    assert result.traces == ("s11", "s21") and "left out" in warnings_of(result)
    np.testing.assert_allclose(result.y, THEORY.y, atol=1e-7)


def test_at_interpolates_y_and_never_extrapolates():
    coarse = slotcli.simulate(coupon(lead1=200), KU_BAND[::5])
    result = slotcli.extract(coarse, coupon(lead1=200), at=[12e9, KU_BAND[52], KU_BAND[60], 16.1e9])
    assert result.status.tolist() == ["missing", "ok", "ok", "missing"]
    np.testing.assert_allclose(result.y[1:3], THEORY.y[[52, 60]], atol=1e-3 * THEORY.gr)
    assert np.isnan(result.y[[0, 3]]).all() and "nothing is extrapolated" in warnings_of(result)


def test_at_inherits_a_neighbours_flag():
    holed = changed(SHORTED, lambda trace: np.where(np.arange(141) == 60, np.nan, trace))
    assert slotcli.extract(holed, coupon(), at=[KU_BAND[60] + 1e6]).status.tolist() == ["missing"]


def test_a_long_lead_turns_s_fast_and_changes_nothing():
    frequency = np.linspace(12.5e9, 16e9, 801)
    arrays = (coupon(lead1=lead, uncertainty={"a": 0}) for lead in (30, 1500))
    near, far = (slotcli.extract(slotcli.simulate(one, frequency), one) for one in arrays)
    assert far.ok.all() and not far.warnings
    np.testing.assert_allclose(far.y, near.y, atol=1e-6)


def test_band_keeps_the_whole_sweeps_gr():
    result = slotcli.extract(SHORTED, coupon(), band=(12.5e9, 13e9))
    assert len(result.y) == 21 and result.gr == pytest.approx(THEORY.gr, rel=1e-4)


@given(
    seed=st.integers(0, 10_000),
    points=st.sampled_from([1, 2, 3, 5, 12, 60]),
    slots=st.integers(1, 9),
    model=st.sampled_from(list(MODELS)),
    way=st.sampled_from(
        [("short", "s11"), ("matched", "s11"), ("matched", "s21"), ("matched", "both")]
    ),
    size=st.sampled_from([1e-6, 0.02, 1, 1e6]),
)
def test_any_numbers_give_a_result_or_a_clear_error(seed, points, slots, model, way, size):
    generator = np.random.default_rng(seed)
    frequency = np.sort(generator.uniform(9e9, 19.5e9, points))
    s11, s21 = generator.normal(0, size, (2, points, 2)) @ [1, 1j]
    s11[generator.random(points) < 0.2] = np.nan
    array = coupon(slots=slots, termination=way[0])
    with contextlib.suppress(slotcli.SweepError):
        result = slotcli.extract(
            sweep_of(frequency, s11=s11, s21=s21), array, param=way[1], model=model
        )
        assert np.isfinite([result.g_g0, result.b_g0, result.u_g_g0, result.u_b_g0])[
            :, result.ok
        ].all()


def test_both_parameters_allow_for_a_metal_that_is_not_given():
    sweep = slotcli.simulate(matched(metal="brass"), KU_BAND, THEORY.y)
    alone, both = (slotcli.extract(sweep, matched(), param=param) for param in ("s21", None))
    assert rms_error(both.y, THEORY.y) < 0.2 < 1 < rms_error(alone.y, THEORY.y)
