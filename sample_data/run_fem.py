#!/usr/bin/env python3
"""Simulate a row of slots of any sizes in a bare guide, each open or under tape, with NGSolve.

    pip install ngsolve mkl scipy
    python run_fem.py CASE/geometry.json STATE [STATE...]

NGSolve uses finite elements. Its mesh follows the metal, so a slot's tilt and depth may be
anything. STATE has a digit for each slot, from port 1: 1 is open, and 0 has tape on its outer face.
`peel` stands for all N + 1 states of a peel series, and `open` for all slots open. It writes:

    row_STATE.s2p        normalised to the TE10 wave, with the reference planes at the centres of
                         the end slots
    row_STATE_slots.csv  if all slots are open: for a wave from port 1, the field of each slot's
                         outer face, summed over that face. It is the field along the guide for an
                         edge slot (its co-polar moment), and across it for a longitudinal one.
                         With "short_mm" in geometry.json, a short stands so far behind the last
                         slot's centre; the .s2p file still holds the row without it

geometry.json has a_mm, b_mm, wall_mm, width_mm, spacing_mm, f_start_ghz, f_stop_ghz and points.
The rest depends on "slot":

    edge          tilts_deg (signed, from square) and depths_mm (from the narrow wall's outer face)
    longitudinal  lengths_mm and offsets_mm (signed); "ends": "round" is optional

`edge_cell` is the cell along the slots' edges, in slot widths (0.6 unless given). `air_cell` is the
largest cell, in wavelengths (0.28). With those, the mesh alone scatters a slot's G by about 0.5%
and its resonance by 0.05%. A slot takes about 0.7 GB, and a state of 8 slots 40 s.
"""

import ctypes
import json
import sys
from pathlib import Path

import ngsolve as ng
import numpy as np
import scipy.sparse as sparse
from netgen import occ

C0 = 299.792458  # mm GHz
MOST_BASIS = 240  # field solutions from which every frequency's is combined
HEADER = """! NGSolve finite-element simulation, not a measurement
! reference planes: centres of the first and last slot; normalised to the TE10 wave
# GHz S RI R 50"""


def cuts(geometry):
    """What the cutter sweeps for each slot, centred on z = 0."""
    a, b, wall, width = (geometry[f"{key}_mm"] for key in ("a", "b", "wall", "width"))
    if geometry["slot"] == "edge":
        for tilt, depth in zip(geometry["tilts_deg"], geometry["depths_mm"], strict=True):
            saw = occ.Box((a / 2 + wall - depth, -a, -width / 2), (a, a, width / 2))
            yield saw.Rotate(occ.Axis((0, 0, 0), occ.X), tilt)
        return
    round_ends = geometry.get("ends") == "round"
    for offset, length in zip(geometry["offsets_mm"], geometry["lengths_mm"], strict=True):
        straight = length / 2 - width / 2 * round_ends
        cut = occ.Box((offset - width / 2, 0, -straight), (offset + width / 2, b, straight))
        if round_ends:
            for end in (-straight, straight):
                cut += occ.Cylinder((offset, 0, end), occ.Y, r=width / 2, h=b)
        yield cut


def name_faces(shape, ports):
    """Each face is a port, metal, a slot's outer mouth, or its inner throat."""
    owners = {}
    for solid in shape.solids:
        for face in solid.faces:
            owners.setdefault(face, []).append(solid.name)
    for face, names in owners.items():
        at_port = [number for number, z in enumerate(ports) if abs(face.center.z - z) < 1e-6]
        if at_port and names == ["inside"]:
            face.name = f"port{at_port[0]}"
        elif len(names) == 1:
            face.name = "metal"
        elif "outside" in names:
            face.name = "mouth" + max(names).removeprefix("slot")
        else:
            face.name = "throat"


def meshed(geometry, wavelength):
    """The air's mesh, the count of slots, each lead's length, and the absorber's stretch."""
    a, b, wall, width = (geometry[f"{key}_mm"] for key in ("a", "b", "wall", "width"))
    swept_by_cutter = list(cuts(geometry))
    lead = 1.2 * wavelength
    gap = 0.3 * wavelength  # from the metal to the absorber
    absorber = 0.6 * wavelength
    start = -lead
    stop = geometry["spacing_mm"] * (len(swept_by_cutter) - 1) + lead

    def prism(margin):
        return occ.Box(
            (-a / 2 - margin, -b / 2 - margin, start), (a / 2 + margin, b / 2 + margin, stop)
        )

    inside = prism(0)
    outline = prism(wall)
    outside = prism(wall + gap + absorber) - outline
    metal = outline - inside
    inside.name = "inside"
    inside.maxh = wavelength / 5
    outside.name = "outside"

    slots = []
    for number, cut in enumerate(swept_by_cutter):
        slot = cut.Move((0, 0, number * geometry["spacing_mm"])) * metal
        slot.name = f"slot{number}"
        slot.edges.maxh = geometry.get("edge_cell", 0.6) * width
        slots.append(slot)
    shape = occ.Glue([inside, outside, *slots])
    name_faces(shape, (start, stop))

    largest_cell = wavelength * geometry.get("air_cell", 0.28)
    mesh = ng.Mesh(
        occ.OCCGeometry(shape).GenerateMesh(maxh=largest_cell, grading=0.7, curvaturesafety=1.2)
    )
    mesh.Curve(3 if geometry.get("ends") == "round" else 1)

    stretches = []
    for coordinate, middle, free in (
        (ng.x, 0, a / 2 + wall + gap),
        (ng.y, 0, b / 2 + wall + gap),
        (ng.z, (start + stop) / 2, (stop - start) / 2 - absorber),
    ):
        beyond = ng.Norm(coordinate - middle) - free
        depth = ng.IfPos(beyond, beyond / absorber, 0)
        # A stronger real stretch is not resolved, and scatters G by 2%.
        stretches.append(mesh.MaterialCF({"outside": 1 + (0.3 - 3j) * depth}, default=1))
    return mesh, len(slots), lead, stretches


class System:
    """The equations (curl − k²·mass + jβ·ports)·field = modes, before any metal is put in."""

    def __init__(self, geometry, wavelength):
        mesh, count, self.lead, (sx, sy, sz) = meshed(geometry, wavelength)
        space = ng.HCurl(mesh, order=3, type1=True, complex=True)
        u, v = space.TnT()
        stretch = (sy * sz / sx, sx * sz / sy, sx * sy / sz)

        def matrix(form):
            # Its arrays are views, so it must live until they are copied.
            assembled = ng.BilinearForm(form).Assemble().mat
            parts = tuple(map(np.array, assembled.CSR()))
            return sparse.csr_matrix(parts, shape=(space.ndof, space.ndof))

        def vector(form):
            return np.array(ng.LinearForm(form).Assemble().vec.FV())

        def unknowns_on(name):
            return np.array(list(space.GetDofs(mesh.Boundaries(name))))

        curl = sum(ng.curl(u)[i] * ng.curl(v)[i] / stretch[i] for i in range(3))
        mass = sum(u[i] * v[i] * stretch[i] for i in range(3))
        self.matrices = (
            matrix(curl * ng.dx(bonus_intorder=2)),
            matrix(mass * ng.dx(bonus_intorder=1)),
            matrix(u.Trace() * v.Trace() * ng.ds("port0|port1")),
        )
        a, b = geometry["a_mm"], geometry["b_mm"]
        te10 = ng.cos(np.pi * ng.x / a) * np.sqrt(2 / a / b) * v.Trace()[1]
        self.modes = np.array(
            [vector(te10 * ng.ds(f"port{port}", bonus_intorder=4)) for port in (0, 1)]
        ).T
        radiating = v.Trace()[2 if geometry["slot"] == "edge" else 0]
        self.moments = sparse.csr_matrix(
            np.array([vector(radiating * ng.ds(f"mouth{slot}")) for slot in range(count)])
        )
        self.metal = unknowns_on("metal")
        self.mouths = [unknowns_on(f"mouth{slot}") for slot in range(count)]


class Pardiso:
    """MKL's factors of a complex symmetric matrix.

    They only propose directions for the basis, so single precision will do.
    """

    FACTOR = 12
    SOLVE = 33
    RELEASE = -1

    def __init__(self, matrix):
        self.library = ctypes.CDLL(str(next(Path(sys.prefix, "lib").glob("libmkl_rt.so*"))))
        self.upper = sparse.triu(matrix, format="csr").astype(np.complex64)
        self.upper.sort_indices()
        self.handle = np.zeros(64, np.int64)
        self.options = np.zeros(64, np.int32)
        self.options[[0, 1, 9, 20, 27, 34]] = 1, 2, 13, 1, 1, 1
        self.call(self.FACTOR, np.zeros((matrix.shape[0], 1)))

    def call(self, phase, right):
        def whole(value):
            return np.array([value], np.int32)

        right = np.asfortranarray(right, np.complex64)
        solved = np.zeros_like(right)
        error = whole(0)
        upper = self.upper
        arguments = [self.handle, whole(1), whole(1), whole(6), whole(phase), whole(len(right))]
        arguments += [upper.data, upper.indptr.astype(np.int32), upper.indices.astype(np.int32)]
        arguments += [whole(0), whole(right.shape[1]), self.options, whole(0), right, solved, error]
        self.library.pardiso(*(ctypes.c_void_p(array.ctypes.data) for array in arguments))
        assert not error[0], f"Pardiso's error {error[0]}"
        return solved.astype(complex)


def swept(k, beta, matrices, modes, moments):
    """S [f, 2, 2] at the ports, and the slots' moments for a wave from each, [f, port, n].

    One factorisation at mid-band serves all frequencies: a small basis is grown from the residual
    at whichever frequency changed most.
    """
    weights = np.array([k**0, -(k**2), 1j * beta]).T
    factors = Pardiso(sum(w * m for w, m in zip(weights[len(k) // 2], matrices, strict=True)))
    basis = np.empty((MOST_BASIS, len(modes)), complex)
    projected = np.zeros((3, MOST_BASIS, MOST_BASIS), complex)
    residual = modes
    s = 0
    for size in range(2, MOST_BASIS + 1, 2):
        for n, new in enumerate(factors.call(Pardiso.SOLVE, residual).T, size - 2):
            for _ in range(2):
                new = new - (basis[:n] @ new.conj()).conj() @ basis[:n]
            basis[n] = new / np.linalg.norm(new)
            overlaps = np.array([matrix @ basis[n] for matrix in matrices]) @ basis[: n + 1].T
            projected[:, n, : n + 1] = projected[:, : n + 1, n] = overlaps
        drive = basis[:size] @ modes
        shares = np.linalg.solve(np.tensordot(weights, projected[:, :size, :size], 1), drive[None])
        before = s
        s = 2j * beta[:, None, None] * (drive.T @ shares) - np.eye(2)
        change = np.abs(s - before).max(axis=(1, 2))
        if change.max() < 3e-6:
            break
        worst = change.argmax()
        field = (shares[worst].T @ basis[:size]).T
        applied = (w * (m @ field) for w, m in zip(weights[worst], matrices, strict=True))
        residual = modes - sum(applied)
    assert change.max() < 1e-4, "the basis has not converged"
    factors.call(Pardiso.RELEASE, modes)
    return s, 2j * beta[:, None, None] * (shares.swapaxes(1, 2) @ (moments @ basis[:size].T).T)


def states(words, count):
    named = {
        "peel": [("1" * opened).ljust(count, "0") for opened in range(count, -1, -1)],
        "open": ["1" * count],
    }
    return [state for word in words for state in named.get(word, [word])]


def main(path, words):
    geometry = json.loads(path.read_text())
    ghz = np.linspace(geometry["f_start_ghz"], geometry["f_stop_ghz"], geometry["points"])
    k = 2 * np.pi * ghz / C0
    beta = np.sqrt(k**2 - (np.pi / geometry["a_mm"]) ** 2)
    system = System(geometry, C0 / ghz.mean())
    to_the_slots = np.exp(1j * beta * system.lead)[:, None]

    for state in states(words, len(system.mouths)):
        taped = (mouth for mouth, digit in zip(system.mouths, state, strict=True) if digit == "0")
        free = ~np.any([system.metal, *taped], axis=0)
        print(state, free.sum(), "unknowns", flush=True)
        matrices = [matrix[free][:, free] for matrix in system.matrices]
        s, moments = swept(k, beta, matrices, system.modes[free], system.moments[:, free])

        table = np.c_[ghz, (s.reshape(-1, 4) * to_the_slots**2).view(float)]
        np.savetxt(path.with_name(f"row_{state}.s2p"), table, "%.7f", header=HEADER, comments="")
        if "0" not in state:
            returning = 0 * beta
            if "short_mm" in geometry:
                short = -np.exp(-2j * beta * (geometry["short_mm"] - system.lead))
                returning = short * s[:, 1, 0] / (1 - short * s[:, 1, 1])
            moments = moments[:, 0] + returning[:, None] * moments[:, 1]
            table = np.c_[ghz, np.ascontiguousarray(moments * to_the_slots).view(float)]
            names = ",".join(f"re_{slot},im_{slot}" for slot in range(1, len(state) + 1))
            file = path.with_name(f"row_{state}_slots.csv")
            np.savetxt(file, table, "%.6f", ",", header=f"frequency_ghz,{names}", comments="")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
