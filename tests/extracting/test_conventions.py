"""Sweeps in another convention are named, and their key mends them."""

import csv
import re
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import skrf

import slotcli
from tests.field_solver import SAMPLES, sample_array
from tests.support import KU_BAND, changed, coupon, matched, taped

FILES = Path(__file__).parent.parent / "readers" / "conventions"
CASES = list(csv.DictReader((FILES / "EXPECTED.tsv").read_text().splitlines(), delimiter="\t"))
ARRAY = sample_array("wr62_7slot", termination="matched")


def keys_in(message):
    return tomllib.loads("\n".join(re.findall("`([^`]+ = [^`]+)`", message)))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_each_file(case):
    outcome, _, pattern = case["expected"].partition(":")
    path, clean = FILES / case["file"], slotcli.extract(FILES / "clean.s2p", ARRAY, param="s21")
    if outcome == "refuse":
        with pytest.raises(slotcli.SweepError, match=pattern):
            slotcli.extract(path, ARRAY, param="s21")
        return
    result = slotcli.extract(path, ARRAY, param="s21")
    if outcome == "either":
        assert re.search(pattern, result.warnings[0]) and not result.ok.any()
        result = slotcli.extract(path, replace(ARRAY, **keys_in(result.warnings[0])), param="s21")
    np.testing.assert_allclose(result.y, clean.y, atol=2e-5)
    assert result.ok.all()


def renormalised(sweep, share=1):
    network = skrf.Network(f=sweep.frequency, s=np.nan_to_num(sweep.matrix()), f_unit="Hz")
    guide = skrf.media.RectangularWaveguide(network.frequency, a=15.799e-3, b=7.899e-3, rho=None)
    network.z0 = share * guide.z0.real
    network.renormalize(50)
    return replace(sweep, s={(i, j): network.s[:, i - 1, j - 1] for i, j in sweep.s})


def flipped(sweep):
    return replace(sweep, s={(i, j): trace * (-1) ** (i + j) for (i, j), trace in sweep.s.items()})


def other_root(sweep):
    return changed(flipped(sweep), np.negative)


def conjugated(sweep):
    return changed(sweep, np.conj)


def as_return_loss(sweep):
    return replace(sweep, s=sweep.s | {(1, 1): 1 / sweep.s[1, 1].conj()})


SHORTED, MATCHED = coupon(lead1=40), matched(lead1=40, lead2=25)


@pytest.mark.parametrize(
    ("array", "save", "keys"),
    [
        (SHORTED, conjugated, {"conjugate": True}),
        (SHORTED, as_return_loss, {"positive_db": True}),
        (SHORTED, renormalised, {"renormalised": 50}),
        (MATCHED, as_return_loss, {"positive_db": True}),
        (MATCHED, other_root, {"flip_s11": True}),
        (MATCHED, lambda one: flipped(conjugated(one)), {"conjugate": True, "flip_s21": True}),
        (MATCHED, lambda one: flipped(renormalised(one)), {"renormalised": 50, "flip_s21": True}),
        (MATCHED, lambda one: renormalised(one, np.pi**2 / 16), {"renormalised": 81.1}),
        (replace(MATCHED, conjugate=True), lambda one: one, {"conjugate": False}),
    ],
)
def test_a_convention_is_named_with_its_key(array, save, keys):
    sweep = slotcli.simulate(replace(array, conjugate=None), KU_BAND, noise=3e-4, seed=0)
    saved = slotcli.inspect(skrf.Network(f=KU_BAND, s=save(sweep).matrix(), f_unit="Hz"))
    wrong = slotcli.extract(saved, array)
    assert keys_in(wrong.warnings[0]) == keys and len(wrong.warnings) == 2 and not wrong.ok.any()
    mended = slotcli.extract(saved, replace(array, **keys))
    np.testing.assert_allclose(mended.y, slotcli.predict(array, KU_BAND).y, atol=0.002)
    assert not mended.warnings


@pytest.mark.parametrize(
    ("array", "save", "keys"),
    [
        (SHORTED, conjugated, {"conjugate": True}),
        (SHORTED, renormalised, {"renormalised": 50}),
        (MATCHED, flipped, {"flip_s21": True}),
    ],
)
def test_it_applies_to_a_blank(array, save, keys):
    array = replace(array, conductivity=1.5e7)
    sweep, blank = slotcli.simulate(array, KU_BAND), taped(array, KU_BAND, 1e-4)
    with pytest.raises(slotcli.SweepError, match="the standards fit") as refusal:
        slotcli.extract(save(sweep), array, blank=save(blank))
    assert keys_in(str(refusal.value)) == keys
    mended = slotcli.extract(save(sweep), replace(array, **keys), blank=save(blank))
    np.testing.assert_allclose(mended.y, slotcli.predict(array, KU_BAND).y, atol=0.001)


def test_it_applies_to_the_adapters_standards():
    path, array = SAMPLES / "wr62_adapters" / "shorted.s1p", SAMPLES / "wr62_adapters/array.toml"
    array = slotcli.load_array(array, path)
    sweep, blank, reflect = (
        conjugated(slotcli.inspect(one)) for one in (path, array.blank, *array.reflect)
    )
    with pytest.raises(slotcli.SweepError, match="`conjugate = true`"):
        slotcli.extract(sweep, array, blank=blank, reflect=reflect)
    mended = slotcli.extract(sweep, replace(array, conjugate=True), blank=blank, reflect=reflect)
    np.testing.assert_allclose(mended.y, slotcli.extract(path, array).y)


def test_simulate_saves_as_the_array_file_says():
    own = slotcli.simulate(
        replace(MATCHED, renormalised=50, conjugate=True, flip_s21=True), KU_BAND
    )
    expected = flipped(conjugated(renormalised(slotcli.simulate(MATCHED, KU_BAND))))
    np.testing.assert_allclose(own.matrix(), expected.matrix(), atol=1e-6)
