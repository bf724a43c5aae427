"""Whatever is passed to a function, the caller gets a result or a SlotError."""

import inspect

import numpy as np
import pytest

import slotcli
from tests.field_solver import SAMPLES
from tests.support import coupon

SWEEP = SAMPLES / "wr62_7slot" / "shorted.s1p"
ROW = coupon(slots=2)
CALLS = {
    "extract": {"source": SWEEP, "array": coupon()},
    "inspect": {"source": SWEEP},
    "load_array": {"path": SWEEP.with_name("array.toml")},
    "predict": {"slot": ROW, "frequency": [14e9]},
    "simulate": {"array": ROW, "frequency": [14e9]},
    "plan": {"slot": ROW},
    "curves": {"coupon": SWEEP},
    "analyse": {"array": ROW, "at": 14e9, "points": 2},
    "design": {"waveguide": "WR-62", "width": 1, "slots": 3, "at": 14e9},
}
JUNK = [
    "nine",
    "a\0b",
    float("nan"),
    -1e300,
    1j,
    object(),
    [[1, 2], [3]],
    {"a": None},
    b"x",
    np.array(-2.5),
]
HARMLESS = {
    ("sweep", "nine"),
    ("admittance", "1j"),
    ("admittance", "-2.5"),
    ("admittance", "-1e+300"),
    ("beam", "-2.5"),
}


@pytest.mark.parametrize("name", CALLS)
def test_junk_in_each_argument(name):
    function = getattr(slotcli, name)
    names = {*inspect.signature(function).parameters, *CALLS[name]} - {"keys", "overrides"}
    for argument in sorted(names):
        for junk in JUNK:
            if (argument, str(junk)) not in HARMLESS:
                with pytest.raises(slotcli.SlotError):
                    function(**CALLS[name] | {argument: junk})
                    pytest.fail(f"{argument}={junk!r} was accepted")


@pytest.mark.parametrize(
    ("name", "wrong", "words"),
    [
        ("design", {"guide": "WR-90"}, 'waveguide="WR-90"'),
        ("design", {"taper": 30}, "chebyshev:30"),
        ("design", {"slots": 0}, "1 to 200"),
        ("analyse", {"points": 0}, "2 to 5,001"),
        ("analyse", {"points": 10**9}, "2 to 5,001"),
        ("analyse", {"band": (15e9, 13e9)}, "must rise"),
        ("extract", {"band": (15e9, 13e9)}, "must rise"),
        ("plan", {"points": 10**9}, "5 to 20,001"),
        ("simulate", {"noise": -1}, "0 to 0.5"),
        ("simulate", {"frequency": np.linspace(13e9, 15e9, 250_001)}, "1 to 250,000"),
    ],
)
def test_the_commands_limits_hold(name, wrong, words):
    with pytest.raises(slotcli.SettingError, match=words):
        getattr(slotcli, name)(**CALLS[name] | wrong)


def test_frequencies_may_be_text():
    assert slotcli.predict(ROW, "13.5,14GHz").frequency.tolist() == [13.5e9, 14e9]
    assert slotcli.simulate(ROW, ["13500 MHz", 14e9]).frequency.tolist() == [13.5e9, 14e9]
    assert slotcli.extract(SWEEP, coupon(), at="14GHz").frequency.tolist() == [14e9]
    analysis = slotcli.analyse(ROW, at="14.1GHz", band=("13GHz", "15GHz"), points=2)
    assert analysis.frequency.tolist() == [13e9, 14.1e9, 15e9]


@pytest.mark.parametrize(
    ("text", "inches"), [("1/16in", 1 / 16), ('3/64 "', 3 / 64), ("1-1/2 in", 1.5)]
)
def test_fractions_of_an_inch(text, inches):
    assert coupon(lead1=text).lead1 == pytest.approx(25.4 * inches)
