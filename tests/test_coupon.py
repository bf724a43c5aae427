import pytest

import slotcli
from slotcli.quantities import units
from slotcli.quantities.waveguides import WAVEGUIDES
from tests.support import WR62, coupon


@pytest.mark.parametrize(
    "name", ["WR-62", "wr62", "WR 62", "R140", "r-140", "WG18", "wg-18", "BJ140", "bj-140"]
)
def test_guide_names(name):
    array = coupon(waveguide=name)
    assert (array.a, array.b, array.wall, array.waveguide) == (15.799, 7.899, 1.016, "WR-62")


@pytest.mark.parametrize("guide", WAVEGUIDES, ids=lambda guide: guide.name)
def test_each_size_agrees_with_its_names(guide):
    """The EIA number is the width in hundredths of an inch; the IEC's is mid-band in 100 MHz."""
    if guide.eia:
        assert guide.a / 0.254 == pytest.approx(guide.eia, abs=0.55)
    if guide.iec:
        assert 1.55 * 1499 / guide.a == pytest.approx(guide.iec, rel=0.07, abs=1)
    assert 0.4 <= guide.b / guide.a <= 0.5005


@pytest.mark.parametrize(
    "text", ["10.16", "10.16 mm", "0.4 in", '0.4"', "400 mil", "1.016cm", "10160 µm", 10.16]
)
def test_length_units(text):
    assert coupon(length=text).length == pytest.approx(10.16)


@pytest.mark.parametrize(
    "text", ["13GHz:15GHz", "13:15GHz", "13000MHz:15 ghz", "13e9:15e9", "13:15"]
)
def test_bands(text):
    assert units.band_hz(text) == (13e9, 15e9)


@pytest.mark.parametrize("text", ["13GHz", "15:13", "13000:15000", "a:b", "-1:2", "1e999:2"])
def test_bad_bands(text):
    with pytest.raises(slotcli.SettingError):
        units.band_hz(text)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"offset": 7.6}, "outside the 15.799 mm broad wall; the most is 7.40 mm"),
        ({"offset": 0}, "centre line"),
        ({"ofset": 2}, "did you mean offset"),
        ({"waveguide": "WR-63"}, "did you mean WR62"),
        ({"waveguide": None}, "waveguide is missing"),
        ({"lead1": None}, "lead1 is missing"),
        ({"lead1": -1}, "negative"),
        ({"length": 0.0102}, "check its unit"),
        ({"length": "10,2"}, "decimal point"),
        ({"length": float("nan")}, "must be a length"),
        ({"length": True}, "must be a length"),
        ({"slots": 2.5}, "whole number"),
        ({"slots": 10**6}, "1 to 512"),
        ({"spacing": None}, "spacing is missing"),
        ({"spacing": 9, "layout": "same-side"}, "run into each other"),
        ({"short_distance": 4}, "under the last slot"),
        ({"short_distance": None}, "short_distance is missing"),
        ({"termination": "open"}, "short, matched"),
        ({"b": 16}, "less than a"),
        ({"metal": "coper"}, "did you mean copper"),
        ({"uncertainty": {"slots": 1}}, "above the"),
        ({"uncertainty": {"s": -1}}, "negative"),
        ({"uncertainty": {"model": 1.5}}, "fraction"),
    ],
)
def test_impossible_coupons(change, words):
    with pytest.raises(slotcli.ArrayError, match=words):
        slotcli.SlotArray(**WR62 | change)


def test_overlapping_slots_need_the_paper_model():
    array = coupon(spacing=9)
    assert abs(slotcli.simulate(array, 14e9, model="paper").trace("s11")[0]) < 1
    with pytest.raises(slotcli.ArrayError, match="--model paper"):
        slotcli.simulate(array, 14e9)


@pytest.mark.parametrize(
    ("name", "a"),
    [
        ("WR-08", 2.032),
        ("WR06", 1.651),
        ("WR-5.1", 1.295),
        ("WR-4.3", 1.092),
        ("wr 3.4", 0.864),
        ("WR-10", 2.54),
        ("WR-1.0", 0.25),
        ("WM-1295", 1.295),
        ("WM-380", 0.38),
    ],
)
def test_the_other_names_of_small_guides(name, a):
    slot = slotcli.Slot(waveguide=name, length=0.6 * a, width=a / 15, offset=a / 10)
    assert (slot.a, slot.b) == pytest.approx((a, a / 2), rel=1e-3)
    assert slotcli.Slot(**slot.keys()) == slot
