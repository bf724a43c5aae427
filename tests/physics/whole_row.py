"""A matched row with every function of every slot left unknown, to judge the reduction by."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from slotcli.physics.exterior.plane import Faces
from slotcli.physics.guide.evanescent import mode_coupling
from slotcli.physics.guide.wave import phase_constant
from slotcli.physics.slot.moments import MomentSolver


def between(fields, first, second, distance):
    faces = Faces(
        [one.slot for one in fields],
        fields[0].frequency,
        np.stack([one.outer for one in fields], 1),
    )
    outside = fields[0].slot.exterior.mutual(faces, first, second, distance, 0 * distance)
    return fields[0].scale[0] * (outside + mode_coupling(fields, first, second, distance, False))


def by_short(fields, first, second, distance):
    return fields[0].scale[0] * mode_coupling(fields, first, second, distance, True)


def unreduced_s(geometry, frequency):
    """S11 and S21 at one frequency."""
    frequency, fields, blocks, drives = np.array([frequency]), [], [], []
    for slot in geometry.slots:
        solver = MomentSolver(slot)
        system, transfer, (even, odd), _, behind = (one[0] for one in solver.equations(frequency))
        every = np.eye(solver.basis.size)
        block = system + (np.outer(even, even) - np.outer(odd, odd)) / 2
        inner, outer = every, transfer.T
        if slot.wall:  # the outer face's own functions, beside what the inner face carries to it
            inner, outer = np.vstack([inner, 0 * every]), np.vstack([outer, every])
            block = block_diag(block, behind)
        fields.append(replace(solver.solve(frequency), inner=inner[None], outer=outer[None]))
        blocks.append(block)
        drives.append((inner @ (even + odd), inner @ (even - odd)))
    first, second = np.triu_indices(geometry.count, 1)
    near = between(fields, first, second, (second - first) * geometry.spacing)
    step = np.exp(-1j * phase_constant(frequency[0], geometry.slot) * geometry.spacing)
    rows = [[block] * geometry.count for block in blocks]
    for m, n, terms in zip(first, second, near[0], strict=True):
        rows[m][n] = terms + np.outer(drives[m][1], drives[n][0]) * step ** (n - m) / 2
        rows[n][m] = rows[m][n].T
    forward = np.concatenate([drive[0] * step**n for n, drive in enumerate(drives)])
    backward = np.concatenate([drive[1] * step**-n for n, drive in enumerate(drives)])
    field = np.linalg.solve(np.block(rows), forward)
    return np.array(
        [-forward @ field / 2, step ** (geometry.count - 1) * (1 - backward @ field / 2)]
    )
