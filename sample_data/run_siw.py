#!/usr/bin/python3
"""Simulate a slotted SIW, whose side walls and short are rows of vias, with openEMS.

    /usr/bin/python3 run_siw.py CASE/geometry.json KIND [KIND ...]

KIND is single, matched or shorted, as in run_openems.py, or matched_blank or shorted_blank: the
same guide without slots. a_mm runs between the centres of the two rows, and short_mm from the last
slot's centre to the centres of the short's row. The laminate is endless, and has its loss tangent
at mid-band. The waves are the via guide's own, whose phase constant comes from the blank.
slot_cell_mm refines the mesh around the slots, and timestep_ps gives every kind one time step.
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
    save_touchstone,
    solver,
    symmetric_s,
    voltages,
    waves,
)

EPSILON_0 = 8.8541878128e-12


def probe_guide(g, kind, f):
    """The guide's voltage [f, plane] at ten planes, their z, and the last slot's z."""
    a, b, wall, width, length = (g[f"{key}_mm"] for key in ("a", "b", "wall", "width", "length"))
    radius, pitch, dx, dz = (
        g["via_diameter_mm"] / 2,
        g["via_pitch_mm"],
        g["mesh_dx_mm"],
        g["mesh_dz_mm"],
    )
    lam, top, blank = C0 / f.mean() * 1e3, b + wall, kind.endswith("blank")
    centres = g["spacing_mm"] * np.arange(1 if kind == "single" else g["slots"])
    half = dx * np.arange(round((a / 2 + radius) / dx) + 3)
    fine = g.get("slot_cell_mm", dx)  # the field is singular at a slot's edges
    near_slots = even(0, g["offset_mm"] + width / 2 + 2 * dx, fine) if fine < dx else []
    half = merged(half, near_slots, graded(half[-1], a / 2 + 0.7 * lam, dx, lam / 28))
    above = graded(top, top + lam, fine, lam / 20)
    y = merged(graded(b, 0, fine, b / 5), even(b, top, fine), above)
    lead = 23  # via pitches before the first slot's centre
    posts = merged(pitch * np.arange(-lead, round(centres[-1] / pitch) + lead + 1))
    z = merged(even(posts[0], posts[-1], dz))
    lines = (merged(-half, half), even(0, b, b / 3) if blank else y, z)
    steps = g["blank_timesteps"] if blank else g.get(f"{kind}_timesteps", g["timesteps"])
    fdtd, csx = solver(f, steps, lines, ceiling="PEC" if blank else "PML_8")
    if "timestep_ps" in g:
        # The step sets the mesh's beta too, so the blank and the coupon share one.
        fdtd.SetTimeStep(g["timestep_ps"] * 1e-12)

    e, metal, air = 1e-3, csx.AddMetal("metal"), csx.AddMaterial("air", epsilon=1)
    kappa = 2 * np.pi * f.mean() * EPSILON_0 * g["eps_r"] * g["loss_tangent"]
    laminate = csx.AddMaterial("laminate", epsilon=g["eps_r"], kappa=float(kappa))
    laminate.AddBox([-1e3, -1, -1e3], [1e3, b - e, 1e3], priority=0)
    metal.AddBox([-1e3, b, -1e3], [1e3, top, 1e3], priority=1)
    # Vias inside the absorbing layer make it unstable, so there the walls are solid.
    vias = [(side * a / 2, zv) for side in (-1, 1) for zv in posts[3:-3]]
    for xv in (-a / 2, a / 2):
        for start, stop in ((-1e3, posts[2]), (posts[-3], 1e3)):
            metal.AddBox([xv - 0.7 * radius, 0, start], [xv + 0.7 * radius, b, stop], priority=1)
    if kind.startswith("shorted"):
        across = pitch * np.arange(-(a / 2 // pitch), a / 2 // pitch + 1)
        vias += [(xv, centres[-1] + g["short_mm"]) for xv in across]
    # A via is the nodes inside its cylinder, and on average those end a third of a cell short of
    # it. That also keeps nodes off the surface, where rounding would make the vias differ.
    meshed = radius + 0.35 * (dx + dz) / 2
    for xv, zv in vias:
        metal.AddCylinder([xv, 0, zv], [xv, b, zv], meshed, priority=1)
    for n, zc in enumerate([] if blank else centres):
        xc = g["offset_mm"] * (-1) ** n
        start = [xc - width / 2 + e, b - e / 2, zc - length / 2 + e]
        air.AddBox(start, [xc + width / 2 - e, top + 2 * e, zc + length / 2 - e], priority=3)

    launch_te10(csx, a - 2 * radius, b, posts[3])
    picks = np.arange(7, 16, 2)  # at the same place in the vias' period
    planes = np.concatenate([posts[picks], posts[-1 - picks]])
    return voltages(fdtd, csx, [([0, 0, zp], [0, b, zp]) for zp in planes], f), planes, centres[-1]


def phase_constant(volts, planes, _):
    """Complex, in rad/mm: from the near planes' recurrence, refined over the blank's length."""
    inner, sums = volts[:, 1:4], volts[:, :3] + volts[:, 2:5]
    cosine = (inner.conj() * sums).sum(axis=1) / (2 * np.abs(inner) ** 2).sum(axis=1)
    beta = np.arccos(cosine).real / (planes[1] - planes[0]) + 0j
    for _ in range(8):
        near, far = waves(volts[:, :5], planes[:5], beta), waves(volts[:, 5:], planes[5:], beta)
        beta += 1j * np.log(far[0] / near[0]) / (planes[5:].mean() - planes[:5].mean())
    return beta


if __name__ == "__main__":
    path = Path(sys.argv[1]).resolve()
    g = json.loads(path.read_text())
    f = np.linspace(g["f_start_ghz"], g["f_stop_ghz"], g["points"]) * 1e9
    blank = probe_guide(g, "matched_blank", f)
    beta = phase_constant(*blank)
    for kind in sys.argv[2:]:
        volts, planes, last = blank if kind == "matched_blank" else probe_guide(g, kind, f)
        a1, b1 = waves(volts[:, :5], planes[:5], beta)
        b2, a2 = waves(volts[:, 5:], planes[5:] - last, beta)
        s = [b1 / a1] if kind.startswith("shorted") else symmetric_s(a1, b1, a2, b2)
        save_touchstone(path.with_name(kind), f, s)
