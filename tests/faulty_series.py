"""Peel series with one fault each, cascaded by scikit-rf.

The series' fit has a parameter for each fault of MODELLED. It has none that matches UNMODELLED.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

import slotcli
from tests.field_solver import peak_rows
from tests.peel_series import PeelBench

MODELLED = {
    "leaky tape": 0.05,  # of an open slot
    "lossy tape": 0.05,  # of the peak G
    "spacing": 0.006,  # of itself, typed too long
    "stale average": 0.05,  # of the sweep before
    "long cable": 0.03,  # a source match, after 4 ns
    "metre of cable": 0.03,  # the same after 10 ns
    "one path": 0.02,  # port 2's load, after 3 ns; only S11 and S21 are saved
    "bumped cable": 0.005,  # an echo at port 1, from the middle of the series on
    "compression": 0.02,  # of the receiver, at |S| = 1
    "warming": 5e-5,  # by which every size grows in each sweep: 2 K
}
UNMODELLED = {
    "flexing cable": 0.003,  # another echo in every sweep
    "creeping end": 0.02,  # in mm: the rms change of the far end's distance from sweep to sweep
    "glue on the wall": 0.03,  # of the peak G, lost at each peeled slot until the next is peeled
    "loose joint": 0.003,  # the rms change of port 1's flange from sweep to sweep
    "crosstalk": 0.01,  # that the open slots radiate into the cables
    "room echo": 0.04,  # of a slot's y, from a wall 0.6 m away
    "resonant tape": 0.1,  # of an open slot, resonating 6% lower
    "uneven tape": 0.05,  # the mean leak, with each piece from none to twice that
}
SIZES = MODELLED | UNMODELLED


def is_wrong(result, y):
    """Over a tenth of the resonance is `ok`, over 3u off, and over 3% of the peak off."""
    error = result.y - y
    beyond_u = (np.abs(error.real) > 3 * result.u_g_g0) | (np.abs(error.imag) > 3 * result.u_b_g0)
    bad = result.ok & beyond_u & (np.abs(error) > 0.03 * y.real.max())
    return bool(bad[peak_rows(y)].mean() > 0.1)


@dataclass(frozen=True)
class FaultyBench(PeelBench):
    fault: str = ""
    times: float = 1.0  # its usual size

    def size_of(self, fault):
        return self.times * SIZES[fault] * (fault == self.fault)

    def _echo(self, size, seconds, *seed):
        phase = self.draw(6, *seed).uniform()
        return size * np.exp(2j * np.pi * (phase - seconds * self.frequency))

    def _tape(self):
        """What each taped slot adds."""
        y = self.y
        lower = np.interp(self.frequency * 1.06, self.frequency, y)
        shared = self.size_of("leaky tape") * y + self.size_of("lossy tape") * y.real.max()
        shared = shared + self.size_of("resonant tape") * lower
        uneven = self.size_of("uneven tape") * self.draw(7).uniform(0, 2, self.array.slots)
        return {slot: shared + leak * y for slot, leak in enumerate(uneven)}

    def _cable(self, port, number):
        """What the calibration leaves before this port, in this sweep."""
        none = np.zeros(len(self.frequency), complex)
        directivity = none
        match = self._echo(self.size_of("one path"), 3e-9)
        if port == 1:
            match = self._echo(self.size_of("long cable"), 4e-9)
            match = match + self._echo(self.size_of("metre of cable"), 10e-9)
            delay = self.draw(8).uniform(0.5e-9, 3e-9)
            bumped = number > self.array.slots / 2
            directivity = self._echo(self.size_of("bumped cable") * bumped, delay)
            directivity = directivity + self._echo(self.size_of("flexing cable"), delay, number)
        return self._network(np.array([[directivity, 1 + none], [1 + none, match]]).T)

    def sweep(self, state, number):
        row = self._row(state, self._tape())
        opened = state.count("1")
        if self.fault == "room echo" and opened:
            # The first slot's wave comes back to it.
            echo = self._echo(self.size_of("room echo") * opened**0.5, 4e-9)
            row = self._under_tape(self._line(0), echo * self.y**2 / self.y.real.max()) ** row
        if self.fault == "warming":
            warm = self.frequency * (1 + self.size_of("warming") * number)
            row = row.interpolate(
                warm, kind="cubic", f_kwargs={"unit": "Hz"}, fill_value="extrapolate"
            )
            # The leads grow too.
            longer = self._beta(self.array, warm) / self._beta(self.array, self.frequency) - 1
            turn = np.exp(-self._media.gamma * longer * self.array.lead1 * 1e-3)
            lead = self._network(turn[:, None, None] * (1 - np.eye(2)))
            row = lead ** self._network(row.s) ** (self._line(0) if self.array.shorted else lead)
        if self.fault == "glue on the wall" and opened:
            glue = self.size_of("glue on the wall") * self.y.real.max() + 0 * self.y
            to_the_slot = self._line((opened - 1) * self.array.spacing)
            row = self._under_tape(to_the_slot, glue) ** to_the_slot.inv**row
        row = row ** self._line(self.draw(10, number).normal(0, self.size_of("creeping end")))
        remated = self.draw(9, number).normal(0, self.size_of("loose joint"))
        whole = self._cable(1, number) ** self._side(1, 0, remated) ** row
        if self.array.shorted:
            whole = whole ** self._line(self.array.short_distance) ** self._media.short()
        else:
            whole = whole ** (self._cable(2, number) ** self._side(2, 0)).flipped()

        radiated = np.sqrt((1 - (np.abs(whole.s[:, :, 0]) ** 2).sum(axis=1)).clip(0)) * bool(opened)
        stray = self._echo(self.size_of("crosstalk"), 2.5e-9) * radiated
        compressed = 1 - self.size_of("compression") * np.abs(whole.s) ** 2
        whole.s = whole.s * compressed + stray[:, None, None]
        if self.fault == "one path":
            whole = self._read(whole, number)
            whole.s[:, :, 1] = 0
            return whole
        return self._read(whole, number)

    def sweeps(self, states=None):
        sweeps = super().sweeps(states)
        for before, sweep in pairwise(sweeps):
            sweep.s = sweep.s + self.size_of("stale average") * (before.s - sweep.s)
        return sweeps

    def extract(self, **options):
        typed = replace(self.array, spacing=self.array.spacing * (1 + self.size_of("spacing")))
        return slotcli.extract(self.sweeps(), typed, **options)
