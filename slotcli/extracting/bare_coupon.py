"""The measured coupon without its bench, with the planes at the centres of its end slots."""

from dataclasses import replace

import numpy as np

from slotcli.errors import SweepError, named
from slotcli.extracting.job import Solved
from slotcli.extracting.measured import without_bench
from slotcli.extracting.selection import in_band
from slotcli.extracting.settings import Settings
from slotcli.physics.guide.wave import propagation_constant
from slotcli.sweep import Sweep


def bare_coupon(solved: Solved, settings: Settings) -> Sweep:
    result = solved.result
    geometry = solved.setup.geometry
    with named(result.file), np.errstate(all="ignore"):
        if result.peeling is not None:
            if (sweep := result.peeling.coupon) is None:
                raise SweepError("none of its sweeps has every slot open")
            frequency = sweep.frequency
            s = sweep.matrix()
        else:
            repeats, _, _ = without_bench(solved.sweeps, solved.setup, settings)
            mean = repeats.mean
            ports = geometry.end.ports
            frequency = mean.frequency
            s = np.pad(mean.matrix(), [(0, 0), (0, 1), (0, 1)], constant_values=np.nan)
            gamma = propagation_constant(frequency, geometry.slot, geometry.conductivity)
            s = s[:, :ports, :ports] * np.exp(gamma[:, None, None] * geometry.paths)
        # A coupon is reciprocal, and one of equal slots is alike from both ends.
        notes = []
        if np.isnan(s).all(0).any():
            notes.append("what was not measured is taken from its symmetry")
        s = np.where(np.isnan(s), s.swapaxes(1, 2), s)
        if solved.setup.array.equal:
            s = np.where(np.isnan(s), s[:, ::-1, ::-1], s)
        if not (known := np.isfinite(s).all(axis=(1, 2))).any():
            raise SweepError("a coupon's two-port needs S11 and S21; save all four parameters")
        swept = solved.sweeps[0].frequency
        if settings.band is not None:
            known &= in_band(frequency, settings.band)
            swept = swept[in_band(swept, settings.band)]
            if not known.any():
                raise SweepError("every point of the coupon within --band is lost")
        if left_out := len(swept) - int(known.sum()):
            count = "1 point is" if left_out == 1 else f"{left_out} points are"
            notes.append(f"{count} left out: lost, or outside the usable band")
    return replace(Sweep.of_matrix("", frequency[known], s[known], ""), notes=tuple(notes))
