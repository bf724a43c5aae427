"""Coupons and sweeps that several test files use."""

import csv
import io
from dataclasses import replace

import numpy as np
import pytest
from skrf import Frequency
from skrf.media import RectangularWaveguide

import slotcli
from slotcli.physics.slot.moments import MomentSolver
from slotcli.sweep import Sweep
from tests.paper_reference import PaperCircuit, mutual_coupling, paper_array

WR62 = {
    "waveguide": "WR-62",
    "slots": 7,
    "length": 10.2,
    "width": 1.0,
    "offset": 2.1,
    "spacing": 14.1,
    "termination": "short",
    "short_distance": 6.9,
    "lead1": 0,
    "lead2": 0,
}
KU_BAND = np.linspace(12.5e9, 16e9, 141)


def slow(*case, **keys):
    """A case that `make test` leaves to `make test-slow`. A quicker one of its kind stays."""
    return pytest.param(*case, marks=pytest.mark.slow, **keys)


def coupon(**changes):
    return slotcli.SlotArray(**WR62 | changes)


def matched(**changes):
    return coupon(termination="matched", **changes)


def changed(sweep, change):
    """The sweep with `change` applied to a copy of each trace."""
    return replace(sweep, s={ports: change(trace.copy()) for ports, trace in sweep.s.items()})


def sweep_of(frequency, **traces):
    s = {(int(name[1]), int(name[2])): np.asarray(trace, complex) for name, trace in traces.items()}
    return Sweep("made", np.asarray(frequency, float), s, max(map(max, s)))


def beta(frequency, a_mm):
    return np.sqrt((2 * np.pi * frequency / 299_792_458) ** 2 - (np.pi / (a_mm * 1e-3)) ** 2)


def radiation_term(array, frequency):
    """Re(1/y) from the paper's own integral for a slot with itself."""
    alone = paper_array(replace(array, slots=1))
    terms = []
    for f in frequency:
        circuit = PaperCircuit(alone, f)
        own = mutual_coupling(2 * np.pi * f / 299_792_458, alone.half_length, 0, 1e-6)
        terms.append((own / (circuit.k2 * circuit.f[0] ** 2)).real)
    return np.array(terms)


def taped(array, frequency, noise=0.0):
    """The coupon with its slots taped over, from scikit-rf's own model of a lossy guide."""
    guide = RectangularWaveguide(
        Frequency.from_f(frequency, unit="Hz"),
        a=array.a * 1e-3,
        b=array.b * 1e-3,
        ep_r=array.eps_r or 1,
        rho=1 / array.conductivity,
    )
    length = (
        array.lead1
        + (array.slots - 1) * array.spacing
        + (array.short_distance if array.shorted else array.lead2)
    )
    # The filling's loss is Pozar's (3.29).
    filling = guide.k0**2 * (array.loss_tangent or 0) / (2 * guide.gamma.imag)
    through = np.exp(-(guide.gamma + filling) * length * 1e-3)
    jitter = np.random.default_rng(5).normal(0, noise, (len(frequency), 2)) @ [1, 1j]
    if array.shorted:
        return sweep_of(frequency, s11=jitter - through**2)
    return sweep_of(frequency, s11=jitter, s21=through + jitter)


def moment_resonance(slot, **sizes):
    """f_res and Gr of a slot that resonates near 14 GHz, for a given size of the expansion."""
    frequency = np.linspace(13.6e9, 14.4e9, 17)
    field = MomentSolver(slot, **sizes).solve(frequency)
    y = 1 / field.impedance + 1j * field.background
    f_res = np.interp(0, -y.imag, frequency)
    return np.array([f_res, 1 / np.interp(f_res, frequency, (1 / y).real)])


def csv_rows(text, delimiter=","):
    return list(csv.DictReader(io.StringIO(text, newline=""), delimiter=delimiter))


def column(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])
