#!/usr/bin/python3
"""Simulate one slot with round ends, or a square-ended one on the same mesh, with openEMS.

    /usr/bin/python3 run_ends.py CASE/geometry.json {round,square}

A cylinder on a rectangular mesh is as far off as the rule that it would test. So a round end is a
staircase of whole cells, and the cells' length gives it the half circle's area. The cells are the
same all around both kinds of end, so that the mesh's error at an edge drops out of their ratio.
length_mm is the round slot's, tip to tip. The square slot's is written to square_length_mm.
"""

import json
import sys
from pathlib import Path

import numpy as np
from fdtd import (
    C0,
    even,
    graded,
    launch_te10,
    merged,
    mesh_beta,
    save_touchstone,
    solver,
    symmetric_s,
    voltages,
    waves,
)


def staircase(cells):
    """How many cells each column of a quarter circle holds, and a cell's length ÷ its width."""
    radius = cells // 2
    x = (np.arange(1000 * radius) + 0.5) / 1000
    heights = np.sqrt(radius**2 - x**2).reshape(radius, -1).mean(axis=1)
    counts = np.round(heights)
    return counts, heights.sum() / counts.sum()


def simulate(g, kind):
    a, b, wall, width, offset = (g[f"{key}_mm"] for key in ("a", "b", "wall", "width", "offset"))
    f = np.linspace(g["f_start_ghz"], g["f_stop_ghz"], g["points"]) * 1e9
    lam, dz, fine = C0 / f.mean() * 1e3, g["mesh_dz_mm"], width / g["cells_across"]
    counts, aspect = staircase(g["cells_across"])
    cell, straight = fine * aspect, (g["length_mm"] - width) / 2
    square_tip = straight + cell * np.floor(counts.mean())
    g["square_length_mm"] = round(2 * square_tip, 5)

    opening = offset + fine * np.arange(-len(counts) - 2, len(counts) + 3)
    x = merged(
        opening,
        graded(opening[0], 0, fine, a / 36),
        graded(opening[-1], a / 2, fine, a / 36),
        even(-a / 2, 0, a / 36),
        *(graded(side * a / 2, side * (a / 2 + 0.7 * lam), a / 36, lam / 20) for side in (-1, 1)),
    )
    top = b + wall
    y = merged(
        graded(b, 0, fine, a / 24), even(b, top, fine), graded(top, top + lam, fine, lam / 20)
    )
    end = straight + cell * np.arange(-2, counts.max() + 3)
    half = merged(
        graded(end[0], 0, cell, 0.6 * dz), end, graded(end[-1], end[-1] + 6 * dz, cell, dz)
    )
    half = merged(half, half[-1] + dz * np.arange(round(1.5 * lam / dz)))
    z = merged(-half, half)

    fdtd, csx = solver(f, g["timesteps"], (x, y, z))
    e, air = 1e-3, csx.AddMaterial("air", epsilon=1)
    csx.AddMetal("metal").AddBox([-1e3, -1, -1e3], [1e3, top, 1e3], priority=1)
    air.AddBox([-a / 2 + e, e, -1e3], [a / 2 - e, b - e, 1e3], priority=2)
    tips = straight + cell * counts if kind == "round" else np.full(len(counts), square_tip)
    for column, tip in enumerate(tips, 1):
        dx = column * fine - e
        air.AddBox(
            [offset - dx, b - 2 * e, e - tip], [offset + dx, top + 2 * e, tip - e], priority=3
        )
    launch_te10(csx, a, b, z[16])
    picks = np.round(np.linspace(26, 26 + 0.5 * lam / dz, 5)).astype(int)
    planes = np.concatenate([z[picks], z[-1 - picks]])
    volts = voltages(fdtd, csx, [([0, 0, zp], [0, b, zp]) for zp in planes], f)
    dt = 1e-3 / C0 / np.sqrt(sum(np.diff(lines).min() ** -2 for lines in (x, y, z)))
    beta = mesh_beta(f, x[np.abs(x) < a / 2 + 1e-4], dz, dt, 1.0)
    a1, b1 = waves(volts[:, :5], planes[:5], beta)
    b2, a2 = waves(volts[:, 5:], planes[5:], beta)
    return f, symmetric_s(a1, b1, a2, b2)


if __name__ == "__main__":
    path, kind = Path(sys.argv[1]).resolve(), sys.argv[2]
    geometry = json.loads(path.read_text())
    save_touchstone(path.with_name(kind), *simulate(geometry, kind))
    path.write_text(json.dumps(geometry) + "\n")
