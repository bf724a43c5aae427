"""The paper's equations (2) to (9), one frequency and one step at a time, misprints corrected.

It shares no code with slotcli. Slot 1 is next to the load and slot N is fed. Lengths are metres.
"""

from dataclasses import dataclass

import numpy as np

NODES, WEIGHTS = np.polynomial.legendre.leggauss(32)


@dataclass
class PaperArray:
    a: float
    b: float
    half_length: float
    offsets: list
    spacing: float
    short: float | None


def mutual_coupling(k, half, along, across):
    """g_mn as printed."""
    wavelength = 2 * np.pi / k
    ratio = 4 * half / wavelength
    z, dz = half * NODES, half * WEIGHTS
    shape = np.cos(k * z / ratio)

    def wave(distance_along):
        r = np.hypot(distance_along, across)
        return np.exp(-1j * k * r) / (k * r)

    ends = np.sum(dz * shape * k / ratio * (wave(along + z - half) + wave(along + z + half)))
    body = (dz * shape) @ wave(along + z[:, None] - z) @ (dz * shape)
    return ends + k**2 * (1 - 1 / ratio**2) * body


class PaperCircuit:
    def __init__(self, array, frequency):
        k = 2 * np.pi * frequency / 299_792_458
        beta = np.sqrt(k**2 - (np.pi / array.a) ** 2)
        self.count = count = len(array.offsets)
        self.phi = beta * array.spacing
        self.k2 = 2 / (1j * beta * array.b * (array.a * k / (2 * np.pi)) ** 3)
        ratio = np.pi / (2 * k * array.half_length)
        size = ratio * np.cos(beta * array.half_length) / (ratio**2 - (beta / k) ** 2)
        self.f = size * np.sin(np.pi * np.array(array.offsets) / array.a)
        self.g = np.zeros((count, count), complex)
        for n in range(count):
            for m in range(n):
                across = array.offsets[n] - array.offsets[m]
                coupling = mutual_coupling(k, array.half_length, (n - m) * array.spacing, across)
                self.g[n, m] = self.g[m, n] = coupling
        steps = np.arange(count) * self.phi
        if array.short is None:
            self.load, self.e = 1, np.exp(1j * steps)
        else:
            phi0 = beta * array.short
            self.load, self.e = -1j / np.tan(phi0), np.sin(phi0 + steps) / np.sin(phi0)

    def active_admittances(self, y):
        """Equation (7) for the slot voltages, then (2)."""
        system = self.g + np.diag(self.k2 * self.f**2 / y)
        for n in range(self.count):
            for m in range(n):
                system[n, m] -= 1j * self.k2 * self.f[m] * self.f[n] * np.sin((n - m) * self.phi)
        voltage = np.linalg.solve(system, self.k2 * self.e * self.f)
        return 1 / (1 / y + self.g @ voltage / voltage / (self.k2 * self.f**2))

    def input_admittance(self, y):
        """Equation (3)."""
        active = self.active_admittances(y)
        total = active[0] + self.load
        cos, sin = np.cos(self.phi), np.sin(self.phi)
        for own in active[1:]:
            total = own + (total * cos + 1j * sin) / (cos + 1j * total * sin)
        return total

    def s11(self, y):
        total = self.input_admittance(y)
        return (1 - total) / (1 + total)

    def s21(self, y):
        """The cascade of S-matrices, from the fed slot on."""
        line = np.exp(-1j * self.phi) * np.array([[0, 1], [1, 0]])
        slots = [np.array([[-own, 2], [2, -own]]) / (2 + own) for own in self.active_admittances(y)]
        total = slots.pop()
        while slots:
            total = cascade(cascade(total, line), slots.pop())
        return total[1, 0]

    def solve(self, s11):
        """Newton's method on equation (8), from the paper's start."""
        measured = (1 - s11) / (1 + s11)
        y = measured / self.count
        for _ in range(30):
            value = self.input_admittance(y)
            step = (measured - value) * 1e-7 / (self.input_admittance(y + 1e-7) - value)
            y += step
            if not 1e-9 < abs(step) < 1e3:
                break
        return y


def cascade(one, two):
    loop = 1 - one[1, 1] * two[0, 0]
    return np.array(
        [
            [one[0, 0] + one[0, 1] * one[1, 0] * two[0, 0] / loop, one[0, 1] * two[0, 1] / loop],
            [one[1, 0] * two[1, 0] / loop, two[1, 1] + two[0, 1] * two[1, 0] * one[1, 1] / loop],
        ]
    )


def paper_array(array):
    """From anything with the array file's keys as attributes, in mm."""
    sides = [(-1) ** n if array.layout == "alternating" else 1 for n in range(array.slots)]
    short = array.short_distance / 1000 if array.termination == "short" else None
    offsets = [side * array.offset / 1000 for side in sides]
    return PaperArray(
        array.a / 1000,
        array.b / 1000,
        array.length / 2000,
        offsets,
        (array.spacing or 0) / 1000,
        short,
    )
