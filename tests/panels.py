"""Panels from openEMS, and a model of one that shares no code with slotcli."""

from dataclasses import replace

import numpy as np

import slotcli
from tests.field_solver import SAMPLES, far_fields, peak_rows, sample_array, truth, voltage_error

DRIVES = {"edge": (1, 0, 0), "all": (0.7, 1, 0.7)}
DESIGNED_AT = 14.1e9
COUPON = SAMPLES / "wr62_7slot" / "shorted.s1p"


def solver_table(name):
    table = np.loadtxt(SAMPLES / f"{name}.csv", delimiter=",", skiprows=1)
    return table[:, 0] * 1e9, table[:, 1:].copy().view(complex)


def errors_of_the_sample(drive, coupon):
    """Of the worst outgoing wave (rms), of the voltages, and of the far field in dB."""
    array, name = sample_array("wr62_panel", drive=DRIVES[drive]), f"wr62_panel/{drive}"
    band = peak_rows(truth("wr62_7slot")[1])
    (frequency, waves), (_, voltages) = (
        solver_table(f"{name}_{one}") for one in ("waves", "slots")
    )
    own = slotcli.simulate(array, frequency[band], coupon=coupon)
    misses = (own.matrix() @ waves[band, :3, None])[..., 0] - waves[band, 3:]
    field, true = far_fields(slotcli.analyse(array, coupon=coupon, at=14e9, points=2), name)
    return (
        np.sqrt(np.mean(np.abs(misses) ** 2, axis=0)).max(),
        voltage_error(own.voltages, voltages[band]).mean(),
        20 * np.log10(np.abs(field - true).max() / true.max()),
    )


def highest_lobe(across, along, level):
    """Of a pattern in dB on a grid of direction cosines, against its beam."""
    from scipy.ndimage import maximum_filter

    rows, columns = (np.unique(one.round(4), return_inverse=True)[1] for one in (across, along))
    grid = np.full((rows.max() + 1, columns.max() + 1), -np.inf)
    grid[rows, columns] = level
    tops = np.sort(grid[grid == maximum_filter(grid, 3)])
    return tops[-2] - tops[-1]


def designed_panel(name):
    """The worst active reflection, the directivity and the highest lobe: openEMS's, slotcli's."""
    frequency, waves = solver_table(f"designs/{name}/all_waves")
    entering, leaving = np.split(waves[np.abs(frequency - DESIGNED_AT).argmin()], 2)
    pattern = np.loadtxt(SAMPLES / f"designs/{name}/all_pattern.csv", delimiter=",", skiprows=1).T
    yield np.abs(leaving / entering).max(), pattern[2].max(), highest_lobe(*pattern)
    own = slotcli.analyse(sample_array(f"designs/{name}"), coupon=COUPON, points=2)
    yield abs(own.s11[own.index]), own.beam.directivity, own.highest_lobe.level


def by_elliott(panel, frequency, coupon=None):
    """The active reflections, and each slot's voltage × length, by Elliott's design equations.

    Slots are half cosines on filaments. They couple outside as dipoles do, and inside by the
    evanescent modes (Elliott and O'Loughlin, IEEE Trans. AP-34, 1986). Only each one's own y comes
    from slotcli, as it would from a lab's curves.
    """
    k = 2 * np.pi * frequency / 299_792_458e3
    beta = np.sqrt(k**2 - (np.pi / panel.a) ** 2)
    lengths, offsets = np.transpose(panel.sizes)
    guide, z = np.repeat(range(panel.guides), panel.slots), np.tile(panel.positions, panel.guides)
    x, alpha = guide * panel.pitch + offsets, np.pi / lengths
    alone = replace(
        panel,
        guides=1,
        slots=1,
        drive=None,
        drive_phase=None,
        termination="matched",
        lead2=0,
        lengths=None,
        offsets=None,
    )

    def admittance(length, offset):
        slot = replace(alone, length=length, offset=abs(offset))
        s = slotcli.simulate(slot, [frequency], coupon=coupon)
        return 1 / s.trace("s21")[0] - 1 - s.trace("s11")[0] / (1 + s.trace("s11")[0])

    # A slot on the centre line has no voltage, so what it draws is no part of the resonance.
    bulge = 1j * np.array([admittance(length, panel.a / 500).imag for length in lengths])
    y = np.array([admittance(*size) for size in panel.sizes]) - bulge

    nodes, weights = np.polynomial.legendre.leggauss(24)
    places = z[:, None] + np.outer(lengths / 2, nodes)
    field = np.outer(lengths / 2, weights * np.cos(np.pi / 2 * nodes))
    charge = np.outer(np.pi / 2 + 0 * lengths, weights * np.sin(np.pi / 2 * nodes))
    along = places[:, None, :, None] - places[None, :, None]
    distance = np.hypot(along, (x[:, None] - x + 0.1 * np.eye(len(x)))[..., None, None])
    green = np.exp(-1j * k * distance) / distance
    g = sum(
        size * np.einsum("mi,mnij,nj->mn", one, green, one)
        for size, one in ((k, field), (-1 / k, charge))
    )
    f = (
        k
        * alpha
        * np.cos(beta * lengths / 2)
        / (alpha**2 - beta**2)
        * np.sin(np.pi * offsets / panel.a)
    )
    k2 = 2 / (1j * beta * panel.b * (panel.a * k / (2 * np.pi)) ** 3)
    mutual = g / (k2 * np.outer(f, f))
    # Power is conserved only if each slot radiates what its own y says.
    strength = np.sqrt(np.reciprocal(y).real / np.diag(mutual).real)
    mutual *= np.outer(strength, strength) * (1 - np.eye(len(x)))

    end, same_guide = z.max() + panel.short_distance, guide[:, None] == guide
    apart, mirrored = np.abs(along), 2 * end - places[:, None, :, None] - places[None, :, None]
    for m, n in ((2, 0), (3, 0), (4, 0), (0, 1), (1, 1), (2, 1)):
        cutoff2 = (m * np.pi / panel.a) ** 2 + (n * np.pi / panel.b) ** 2
        gamma, across = np.sqrt(cutoff2 - k**2), np.cos(m * np.pi * (offsets / panel.a + 0.5))
        green = np.exp(-gamma * apart) * (1 - np.eye(len(x)))[..., None, None]
        g = np.einsum("mi,mnij,nj->mn", field, green - np.exp(-gamma * mirrored), field)
        weight = np.pi * 2 ** (bool(m) + bool(n)) * cutoff2 / (k * panel.a * panel.b * gamma)
        mutual += weight * g * same_guide * np.outer(across / f, across / f) / k2

    direct, echo = np.abs(z[:, None] - z), 2 * end - z[:, None] - z
    line = (np.exp(-1j * beta * direct) - np.exp(-1j * beta * echo)) / 2 * same_guide
    drives = np.multiply(panel.drive, np.exp(1j * np.radians(panel.drive_phase)))
    standing = np.exp(-1j * beta * z) - np.exp(-1j * beta * (2 * end - z))
    resonant = np.linalg.inv(np.diag(1 / y) + mutual)
    loads = resonant + np.diag(bulge)
    voltages = np.linalg.solve(np.eye(len(x)) + line @ loads, standing * drives[guide])
    sent_back = (standing * (loads @ voltages)).reshape(panel.guides, -1).sum(axis=1) / 2
    moments = resonant @ voltages / f * lengths * strength
    return -np.exp(-2j * beta * end) - sent_back / drives, moments


def elliotts_own_error():
    """In an active reflection of the simulated panel."""
    frequency, waves = solver_table("wr62_panel/all_waves")
    entering, leaving = np.split(waves[np.abs(frequency - 14e9).argmin()], 2)
    active = by_elliott(sample_array("wr62_panel", drive_phase=[0] * 3), 14e9, COUPON)[0]
    return np.abs(active - leaving / entering).max()
