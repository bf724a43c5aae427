"""What is left on at an analyser, or left out of a calibration, is named as that."""

import re
from dataclasses import replace

import numpy as np
import pytest

import slotcli
from slotcli.sweep import Sweep
from tests.field_solver import SAMPLES, sample_array

ARRAY = sample_array("wr62_7slot", termination="matched")
SOLVED = slotcli.inspect(SAMPLES / "wr62_7slot/matched.s2p")
F = SOLVED.frequency
BETA = np.sqrt((2 * np.pi * F / 299792458) ** 2 - (np.pi / 15.799e-3) ** 2)


def turned(first, second):
    """The solver's coupon with a phase added at each port."""
    s11, s21 = SOLVED.s[1, 1], SOLVED.s[2, 1]
    turns = np.exp(1j * np.array([first, second]))
    s = np.array([[s11, s21], [s21, s11]]) * turns[:, None] * turns
    return Sweep.of_matrix("a", F, s.transpose(2, 0, 1), "")


@pytest.mark.parametrize("port", [1, 2])
def test_a_port_extension(port):
    phases = [2 * np.pi * F * 3e-12 * (number == port) for number in (1, 2)]
    warning = slotcli.extract(turned(*phases), ARRAY).warnings[0]
    found = re.search(rf"port extension of ([\d.]+) ps at port {port}", warning)
    assert float(found[1]) == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("lead", [0, 30])
def test_a_thru_whose_length_was_not_entered(lead):
    phase = -BETA * (lead - 0.7) * 1e-3
    result = slotcli.extract(turned(phase, phase), replace(ARRAY, lead1=lead, lead2=lead))
    found = re.search(r"both planes lie ([\d.]+) mm further in", result.warnings[0])
    assert float(found[1]) == pytest.approx(0.7, abs=0.05) and not result.ok.any()


@pytest.mark.parametrize("termination", ["short", "matched"])
def test_a_blank_is_told_from_weak_slots(termination):
    drawn = replace(ARRAY, termination=termination)

    def first_warning(cut, told):
        sweep = slotcli.simulate(cut, F, noise=0.001, seed=0)
        return slotcli.extract(sweep, told).warnings[0]

    assert "a blank" in first_warning(replace(drawn, open="0000000"), drawn)
    from_the_wall = replace(drawn, offset=drawn.a / 2 - 0.6)
    assert "`offset = 0.6" in first_warning(replace(drawn, offset=0.6), from_the_wall)
