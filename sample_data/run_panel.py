#!/usr/bin/python3
"""Simulate shorted slotted guides side by side in an infinite plane, with openEMS.

    /usr/bin/python3 run_panel.py CASE/geometry.json DRIVE

geometry.json has the keys of run_openems.py, and:
    pitch_mm                 from one guide's centre line to the next; guide 1 is at the least x
    lengths_mm, offsets_mm   one list for each guide; offsets grow with x, and lie on the mesh
    drives                   {"DRIVE": [the real amplitude sent into each guide]}
    pattern_ghz              where the far field is wanted

Waves are taken at each guide's first slot, and the strongest incoming one is 1. It writes:
    DRIVE_waves.csv     the incoming (a) and outgoing (b) wave of each guide
    DRIVE_slots.csv     the voltage across each slot's outer face at its centre, guide by guide
    DRIVE_pattern.csv   directivity against the direction cosines across and along the guides,
                        radiated from the solver's field in the slots, which is exact over a plane
"""

import json
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
from fdtd import (
    C0,
    even,
    graded,
    launch_te10,
    merged,
    mesh_beta,
    save_complex,
    solver,
    voltages,
    waves,
)


def tips(lengths):
    """Both tips of slots that lie abreast, from their centre, [guide, 2].

    A slight difference in length goes to one tip, since half of it at each would halve the time
    step. That moves a centre by under 0.1 mm.
    """
    sizes = np.unique(lengths)
    found = [np.array([-1, 1]) * sizes[0] / 2]
    for extra in np.diff(sizes):
        found.append(found[-1] + ([-extra, 0] if found[-1].sum() > 0 else [0, extra]))
    found = np.array(found) - (np.max(np.mean(found, 1)) + np.min(np.mean(found, 1))) / 2
    return found[np.searchsorted(sizes, lengths)]


def simulate(g, drive):
    a, b, wall, width, dz = g["a_mm"], g["b_mm"], g["wall_mm"], g["width_mm"], g["mesh_dz_mm"]
    lengths, offsets = np.array(g["lengths_mm"]), np.array(g["offsets_mm"])
    fine, deep = width / g.get("cells_across", 4), width / 4
    f = np.linspace(g["f_start_ghz"], g["f_stop_ghz"], g["points"]) * 1e9
    lam, top = C0 / f.mean() * 1e3, b + wall
    axes = g["pitch_mm"] * np.arange(len(lengths))
    centres = g["spacing_mm"] * np.arange(lengths.shape[1])
    end, outer = centres[-1] + g["short_mm"], np.abs(offsets).max() + width / 2

    y = merged(
        graded(b, 0, deep, a / 24), even(b, top, deep), graded(top, top + 1.1 * lam, deep, lam / 20)
    )
    ends = centres[:, None, None] + np.array([tips(column) for column in lengths.T])
    stops = merged(centres, [end], ends.ravel())
    assert np.diff(stops).min() > 0.3 * fine, "slots abreast differ by too little for the mesh"
    stops = [stops[0] - dz * round(1.7 * lam / dz), *stops]
    z = merged(
        *(even(u, v, dz) for u, v in pairwise(stops)), graded(end, end + 1.1 * lam, dz, lam / 20)
    )

    def across(a):
        half = merged(even(0, outer, fine), graded(outer, a / 2, fine, a / 36))
        return merged(-half, half)

    def beta_of(a, f):
        dt = 1e-3 / C0 / np.sqrt(sum(np.diff(lines).min() ** -2 for lines in (across(a), y, z)))
        return mesh_beta(f, across(a), dz, dt, 1.0)

    true = np.sqrt((2 * np.pi / lam) ** 2 - (np.pi / a) ** 2)
    for _ in range(3):
        a = round(a - (beta_of(a, f.mean()) - true) * true * a**3 / np.pi**2, 4)
    beyond = graded(a / 2, a / 2 + 0.9 * lam, a / 36, lam / 20)
    x = merged(
        *(axis + across(a) for axis in axes),
        *(even(u + a / 2, v - a / 2, a / 36) for u, v in pairwise(axes)),
        -beyond,
        axes[-1] + beyond,
    )

    fdtd, csx = solver(f, g["timesteps"], (x, y, z), far_end="PML_8")
    e, air = 1e-3, csx.AddMaterial("air", epsilon=1)
    csx.AddMetal("metal").AddBox([-1e3, -wall, -1e3], [1e3, top, 1e3], priority=1)
    planes = z[np.round(np.linspace(26, 26 + 0.55 * lam / dz, 5)).astype(int)]
    probes, cells = [([axis, 0, zp], [axis, b, zp]) for axis in axes for zp in planes], []
    for row, axis in enumerate(axes):
        air.AddBox([axis - a / 2 + e, e, -1e3], [axis + a / 2 - e, b - e, end - e], priority=2)
        if drive[row]:
            launch_te10(csx, a, b, z[16], axis, drive[row])
        for zc, xc, (z0, z1) in zip(centres, axis + offsets[row], ends[:, row], strict=True):
            start = [xc - width / 2 + e, b - 2 * e, z0 + e]
            air.AddBox(start, [xc + width / 2 - e, top + 2 * e, z1 - e], priority=3)
            for i in np.flatnonzero((z > z0 + e) & (z < z1 - e)):
                probes.append(([xc - width / 2, top, z[i]], [xc + width / 2, top, z[i]]))
                cells.append((xc, z[i], (z[i + 1] - z[i - 1]) / 2, abs(z[i] - zc) < e))

    *guides, faces = np.split(
        voltages(fdtd, csx, probes, f), 5 * np.arange(1, len(axes) + 1), axis=1
    )
    both = np.stack([waves(volts, planes, beta_of(a, f)).T for volts in guides], axis=-1)
    scale = both[:, 0, np.argmax(np.abs(drive))][:, None]
    return f, both.reshape(len(f), -1) / scale, faces / scale, np.array(cells)


def directivity(k, volts, cells, width, across, along):
    """Of the magnetic currents in `cells`, over the half space."""
    x, z, dz, _ = cells.T

    def power(u, v):
        field = np.exp(1j * k * (np.outer(u, x) + np.outer(v, z))) @ (volts * dz)
        return np.abs(field * np.sinc(k * u * width / (2 * np.pi))) ** 2 * (1 - v**2)

    v, weight = np.polynomial.legendre.leggauss(200)
    turn = np.pi * (np.arange(120) + 0.5) / 120
    total = (
        np.pi / 120 * sum(weight @ power(np.sqrt(1 - v**2) * np.cos(angle), v) for angle in turn)
    )
    return 4 * np.pi * power(across, along) / total


if __name__ == "__main__":
    path, name = Path(sys.argv[1]).resolve(), sys.argv[2]
    g = json.loads(path.read_text())
    f, both, faces, cells = simulate(g, g["drives"][name])
    count, slots = np.shape(g["lengths_mm"])
    names = [f"{wave}{n + 1}" for wave in "ab" for n in range(count)]
    save_complex(path.with_name(f"{name}_waves.csv"), f, names, both)
    numbers = range(1, count * slots + 1)
    save_complex(path.with_name(f"{name}_slots.csv"), f, numbers, faces[:, cells[:, 3] > 0])
    i = np.argmin(np.abs(f - g["pattern_ghz"] * 1e9))
    u, v = np.meshgrid(np.linspace(-1, 1, 41), np.linspace(-1, 1, 101), indexing="ij")
    u, v = u[u**2 + v**2 < 1], v[u**2 + v**2 < 1]
    gain = directivity(2e-3 * np.pi * f[i] / C0, faces[i], cells, g["width_mm"], u, v)
    np.savetxt(
        path.with_name(f"{name}_pattern.csv"),
        np.column_stack([u, v, 10 * np.log10(gain)]),
        fmt="%.2f",
        delimiter=",",
        header="across,along,directivity_dbi",
        comments="",
    )
