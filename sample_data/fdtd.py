"""What the openEMS scripts share: mesh lines, a TE10 source, probes, waves and files. All in mm."""

import os
import tempfile

import numpy as np
from CSXCAD import ContinuousStructure
from openEMS import openEMS

C0 = 299_792_458.0


def graded(start, stop, first, largest):
    """Mesh lines from start to stop whose steps grow from `first` to `largest`."""
    steps = []
    while sum(steps) < abs(stop - start):
        steps.append(min(first * 1.25 ** len(steps), largest))
    return start + (stop - start) * np.cumsum([0, *steps]) / sum(steps)


def even(start, stop, step):
    return np.linspace(start, stop, max(1, round(abs(stop - start) / step)) + 1)


def merged(*parts):
    return np.unique(np.round(np.concatenate(parts), 6))


def mesh_beta(f, x, dz, dt, eps):
    """The TE10 phase constant (rad/mm) on this mesh, whose lines across the guide are x."""
    h = np.diff(x)
    stiffness = np.diag(1 / h[:-1] + 1 / h[1:]) - np.diag(1 / h[1:-1], 1) - np.diag(1 / h[1:-1], -1)
    kc2 = np.linalg.eigvals(stiffness / ((h[:-1] + h[1:]) / 2)[:, None]).real.min()
    k = 2e-3 / (C0 * dt) * np.sin(np.pi * f * dt)
    return 2 / dz * np.arcsin(dz / 2 * np.sqrt(eps * k**2 - kc2))


def solver(f, steps, lines, floor="PEC", ceiling="PML_8", far_end="PML_12"):
    """The solver and its structure. y is normal to the slotted wall, and z runs along the guide."""
    fdtd = openEMS(NrTS=steps, EndCriteria=1e-12)
    fdtd.SetGaussExcite(f.mean(), 0.72 * (f[-1] - f[0]))
    fdtd.SetBoundaryCond(["PML_8", "PML_8", floor, ceiling, "PML_12", far_end])
    csx = ContinuousStructure()
    fdtd.SetCSX(csx)
    grid = csx.GetGrid()
    grid.SetDeltaUnit(1e-3)
    for axis, positions in zip("xyz", lines, strict=True):
        grid.SetLines(axis, positions)
    return fdtd, csx


def launch_te10(csx, a, b, z, axis=0.0, amplitude=1):
    source = csx.AddExcitation(f"te10_{axis:g}", exc_type=0, exc_val=[0, amplitude, 0])
    source.SetWeightFunction(["0", f"cos({np.pi / a}*(x-{axis}))", "0"])
    source.AddBox([axis - a / 2, 0, z], [axis + a / 2, b, z], priority=5)


def voltages(fdtd, csx, probes, f):
    """Runs the solver. [f, probe], along each probe's line from its start to its stop."""
    for i, (start, stop) in enumerate(probes):
        csx.AddProbe(f"v{i}", p_type=0).AddBox(start, stop)
    with tempfile.TemporaryDirectory() as folder:
        fdtd.Run(folder, verbose=0, numThreads=int(os.environ.get("THREADS", 0)))
        os.chdir(tempfile.gettempdir())  # Run() leaves the process inside the folder
        traces = [np.loadtxt(f"{folder}/v{i}", comments="%") for i in range(len(probes))]
    t = traces[0][:, 0]
    taper = np.sin(np.pi / 2 * np.clip((t[-1] - t) / (0.3 * t[-1]), 0, 1)) ** 2
    return np.exp(-2j * np.pi * np.outer(f, t)) @ (np.array([tr[:, 1] for tr in traces]) * taper).T


def waves(volts, positions, beta):
    """Forward and backward TE10 amplitudes at position 0, by least squares."""
    return np.array(
        [
            np.linalg.lstsq(np.exp(1j * bk * np.outer(positions, [-1, 1])), vk, rcond=None)[0]
            for bk, vk in zip(beta, volts, strict=True)
        ]
    ).T


def symmetric_s(a1, b1, a2, b2):
    """A structure that is symmetric end to end gives its whole matrix from one excitation."""
    s11, s21 = (a1 * b1 - a2 * b2) / (a1**2 - a2**2), (a1 * b2 - a2 * b1) / (a1**2 - a2**2)
    return [s11, s21, s21, s11]


def save_touchstone(stem, f, s):
    columns = np.column_stack([f / 1e9, *(part for x in s for part in (x.real, x.imag))])
    header = (
        f"! openEMS FDTD simulation ({stem.name}), not a measurement\n"
        "! reference planes: centres of the first and last slot; normalised to the TE10 wave\n"
        "# GHz S RI R 50"
    )
    name = f"{stem}.s{1 if len(s) == 1 else 2}p"
    np.savetxt(name, columns, fmt="%.7f", header=header, comments="")


def save_complex(path, f, names, values):
    header = ",".join(["frequency_ghz", *(f"re_{name},im_{name}" for name in names)])
    columns = np.column_stack([f / 1e9, np.ascontiguousarray(values).view(float)])
    np.savetxt(path, columns, fmt="%.6f", delimiter=",", header=header, comments="")
