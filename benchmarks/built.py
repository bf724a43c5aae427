"""How often the check of a built antenna raises an alarm, and how well it gives the pattern."""

import numpy as np

from tests.built_antennas import alarmed, antenna, built, check, peeled, swept, true_sidelobe

BUILDS = {
    "sound": lambda seed: {},
    "sound, twice the scatter": lambda seed: {"scatter": 0.02},
    "one slot 0.3 mm off": lambda seed: {"slot": 1 + seed % 10, "longer": 0.3 - 0.6 * (seed >= 10)},
    "guide 0.06 mm wide": lambda seed: {"wider": 0.06},
}


def built_antennas():
    yield (
        "measured", "antenna", "builds", "alarms", "sidelobes' error (dB): median", "largest",
        "truth within the range", "range (dB)",
    )  # fmt: skip
    for way, measure, count in (("one sweep", swept, 20), ("peel series", peeled, 10)):
        for name, fault in BUILDS.items():
            alarms, errors, within, widths = [], [], [], []
            for seed in range(0, 20, 20 // count):
                drawn = antenna()
                row = built(drawn, seed, **fault(seed + (count == 10) * (seed // 10)))
                analysis = check(drawn, measure(row, seed))
                found, truth = analysis.measured, true_sidelobe(row)
                alarms.append(alarmed(analysis))
                if found.built:
                    errors.append(abs(found.built.beam.array_factor_sidelobe - truth))
                    within.append(found.sidelobes[0] <= truth <= found.sidelobes[1])
                    widths.append(np.ptp(found.sidelobes))
            sizes = (f"{size:.1f}" for size in (np.median(errors), max(errors)))
            yield way, name, count, sum(alarms), *sizes, sum(within), f"{np.median(widths):.1f}"
