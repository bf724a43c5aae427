"""Seeded peel series on random benches, cascaded by scikit-rf.

The open slots are the field solver's rows, or for longitudinal slots the model of an unequal row,
which shares no circuit with a series' fit. The taped ones are the field solver's.
"""

import json
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np
import skrf
from skrf.media import DefinedGammaZ0

import slotcli
from slotcli.bench.error_box import Box
from slotcli.physics.slot.moments import recess_of
from tests.field_solver import SAMPLES, columns, coverage, peak_rows, rms_error, sample_array, truth
from tests.support import beta

C0 = 299_792_458
ROWS = {
    "wr90_edge": "edge",
    "wr62_edge": "edge",
    "wr90_inclined": "inclined",
    "wr90_transverse": "transverse",
}


def row_array(case, **keys):
    g = json.loads((SAMPLES / case / "geometry.json").read_text())
    sizes = {key: g.get(f"{key}_mm") for key in ("a", "b", "wall", "width", "length", "depth")}
    tilt = None if ROWS[case] == "transverse" else g["tilt_deg"]
    own = {"kind": ROWS[case], "tilt": tilt, "slots": g["slots"], "spacing": g["spacing_mm"]}
    return slotcli.SlotArray(
        **sizes | own | {"termination": "matched", "lead1": 0, "lead2": 0} | keys
    )


@cache
def two_port(case, file):
    frequency, s = columns(SAMPLES / case / file)
    return frequency, s.T.reshape(-1, 2, 2)


def lone_slot(case):
    """y, or z of a series slot, from the half of the symmetric two-port that resonates."""
    s = two_port(case, "row_1.s2p")[1]
    if ROWS[case] == "edge":
        return 2 * (1 - s[:, 0, 0] - s[:, 1, 0]) / (1 + s[:, 0, 0] + s[:, 1, 0])
    return 2 * (1 + s[:, 0, 0] - s[:, 1, 0]) / (1 - s[:, 0, 0] + s[:, 1, 0])


@dataclass(frozen=True)
class PeelBench:
    coupon: str = "wr62_7slot"
    seed: int = 0
    termination: str = "matched"
    adapters: bool = False
    longer: float = 0.0  # one slot's extra length, in mm
    drift: float = 0.05  # of each port between sweeps, in degrees
    echoes: float = 0.002
    noise: float = 0.0005
    points: int | None = None
    keys: dict = field(default_factory=dict)  # of the coupon, as drawn and as built
    built: dict = field(default_factory=dict)  # as built alone

    def draw(self, *what):
        return np.random.default_rng([self.seed, *what])

    @cached_property
    def array(self):
        """As the user describes it."""
        drawn = (row_array if self.coupon in ROWS else sample_array)(self.coupon, **self.keys)
        quarter = np.pi / 2e-3 / np.median(self._beta(drawn, self._taped[0]))
        short = round(quarter * (2 if drawn.slot_kind.series else 3), 1)
        lead = round(2.8 * drawn.a)
        ends = {"termination": self.termination, "short_distance": short}
        return replace(
            drawn, lead1=lead, lead2=lead, peeled=True, blank=None, uncut_blank=None, **ends
        )

    @cached_property
    def _taped(self):
        if self.coupon in ROWS:
            return two_port(self.coupon, "row_0.s2p")
        if (SAMPLES / self.coupon / "taped.s2p").exists():
            return two_port(self.coupon, "taped.s2p")
        if self.coupon.startswith("wr62"):
            return two_port("wr62_7slot", "taped.s2p")
        # The field solver has no taped slot of the others, so theory stands in.
        frequency = two_port(self.coupon, "single.s2p")[0]
        recess = recess_of(sample_array(self.coupon).slot_geometry(), frequency)
        return frequency, Box.of_lattice(*recess).matrix()

    @cached_property
    def frequency(self):
        known = self._taped[0]
        return np.linspace(known[0], known[-1], self.points) if self.points else known

    @property
    def odd_slot(self):
        return self.seed % self.array.slots

    @cached_property
    def sizes(self):
        """Each slot's length and offset as built: scattered by 25 µm in WR-62, and to scale."""
        scatter = 0.025 * self.array.length / 10.2
        sizes = np.array(self.array.sizes) + self.draw(1).normal(0, scatter, (self.array.slots, 2))
        sizes[self.odd_slot, 0] += self.longer
        return sizes

    @property
    def kept(self):
        return np.arange(self.array.slots) != (self.odd_slot if self.longer else -1)

    @cached_property
    def y(self):
        if self.coupon in ROWS:
            return lone_slot(self.coupon)
        slot = replace(self.array, **self.built).reference_slot()
        each = [replace(slot, length=one, offset=abs(x)) for one, x in self.sizes[self.kept]]
        return np.mean([slotcli.predict(one, self.frequency).y for one in each], axis=0)

    @staticmethod
    def _beta(array, frequency):
        slot = array.slot_geometry()
        return beta(frequency * np.sqrt(slot.eps_r), slot.a * 1e3)

    @cached_property
    def _media(self):
        array = replace(self.array, **self.built)
        phase, k = self._beta(array, self.frequency), 2 * np.pi * self.frequency / C0
        loss = (array.eps_r or 1) * k**2 * (array.loss_tangent or 0) / (2 * phase)
        band = skrf.Frequency.from_f(self.frequency, unit="Hz")
        return DefinedGammaZ0(band, z0=50, gamma=loss + 1j * phase)

    def _network(self, s):
        return skrf.Network(frequency=self._media.frequency, s=s, z0=50)

    def _line(self, millimetres):
        return self._media.line(millimetres * 1e-3, "m")

    def _shunt(self, y):
        return self._network(
            np.array([[-y, 2 + 0 * y], [2 + 0 * y, -y]]).T / (2 + y)[:, None, None]
        )

    def _opened(self, slots):
        """Neighbouring open slots, by their numbers from 0."""
        if self.coupon in ROWS:
            return self._network(two_port(self.coupon, f"row_{'1' * len(slots)}.s2p")[1])
        lengths, offsets = self.sizes[slots].T
        ends = {"termination": "matched", "lead1": 0, "lead2": 0, "peeled": None}
        row = replace(
            self.array, slots=len(slots), lengths=lengths, offsets=offsets, **ends | self.built
        )
        return self._network(slotcli.simulate(row, self.frequency).matrix())

    def _under_tape(self, recess, added):
        """`added` is a y, or a z where the slot lies in series."""
        element = self._shunt(added)
        if self.array.slot_kind.series:
            element.s = element.s * [[-1, 1], [1, -1]]
        return recess**element

    def _row(self, state, tape):
        """`tape` holds what some taped slots add to their recess."""
        known, s = self._taped
        s = np.array([np.interp(self.frequency, known, one) for one in s.reshape(-1, 4).T])
        taped, row, start = self._network(s.T.reshape(-1, 2, 2)), None, 0
        for run in filter(None, state.replace("0", " 0 ").split()):
            part = self._opened(list(range(start, start + len(run)))) if "1" in run else taped
            if run == "0" and start in tape:
                part = self._under_tape(part, tape[start])
            row = part if row is None else row ** self._line(self.array.spacing) ** part
            start += len(run)
        return row

    def _adapter(self, port):
        draw, f, scale = self.draw(2, port), self.frequency, self.array.a / 15.799
        delays, phases = draw.uniform(0.2e-9, 1.5e-9, (2, 1)), draw.uniform(0, 1, (2, 1))
        e00, e11 = self.echoes * np.exp(2j * np.pi * (phases - delays * f))
        box = self._network(np.array([[e00, 1 + 0 * f], [1 + 0 * f, e11]]).T)
        if not self.adapters:
            return box
        coax, guide = scale * np.array([25, 20]) * draw.uniform(0.7, 1.3, 2)
        cable = np.exp(-0.012 - 2j * np.pi * f * 1.44 * coax * 1e-3 / C0)
        cable = self._network(np.array([[0 * f, cable], [cable, 0 * f]]).T)
        connector, probe, step = (self._joint(draw, 0.05) for _ in range(3))
        return (
            box**connector**cable**probe ** self._line(guide / 2) ** step ** self._line(guide / 2)
        )

    def _joint(self, draw, most):
        power, size = draw.choice([-1, 1]), most * draw.uniform(0.3, 1)
        return self._shunt(2j * power * size * (self.frequency / self.frequency.mean()) ** power)

    def _side(self, port, mating, remated=0.0):
        lead = self.array.lead1 + self.draw(3, port).uniform(-0.15, 0.15) * self.array.a / 15.799
        flange = self._joint(self.draw(4, port, mating), 0.02)
        if remated:
            flange = flange ** self._shunt(np.full(len(self.frequency), 2j * remated))
        return self._adapter(port) ** flange ** self._line(lead)

    def _read(self, whole, number):
        draw = self.draw(5, number)
        turn = np.exp(1j * np.radians(draw.normal(0, self.drift, whole.nports)))
        noise = draw.normal(0, self.noise, (*whole.s.shape, 2)) @ [1, 1j]
        whole.s, whole.name = whole.s * np.outer(turn, turn) + noise, f"sweep{number}"
        return whole

    def sweep(self, state, number, mating=0, leak=(), remated=0.0):
        """`leak` gives taped slots a share of an open one's y.

        Port 1's flange is another for each `mating`, and `remated` adds to its reflection.
        """
        tape = {slot: share * self.y for slot, share in dict(leak).items()}
        whole = self._side(1, mating, remated) ** self._row(state, tape)
        if self.array.shorted:
            return self._read(
                whole ** self._line(self.array.short_distance) ** self._media.short(), number
            )
        return self._read(whole ** self._side(2, 0).flipped(), number)

    @property
    def states(self):
        return ["1" * n + "0" * (self.array.slots - n) for n in range(self.array.slots + 1)]

    def sweeps(self, states=None):
        return [self.sweep(state, number) for number, state in enumerate(states or self.states)]

    def standards(self):
        ends = [self._adapter(port) ** self._media.short() for port in (1, 2)]
        reflect = self._read(skrf.network.two_port_reflect(*ends), 100)
        return {
            "reflect": reflect,
            "thru": self._read(self._adapter(1) ** self._adapter(2).flipped(), 101),
        }

    def extract(self, **options):
        return slotcli.extract(self.sweeps(), self.array, **options)

    def score(self, result):
        """The error and u in % of the peak, and in the resonance the shares ok and within 2u."""
        y, peak = self.y, result.take(peak_rows(self.y))
        u = rms_error(y + (result.u_g_g0 + 1j * result.u_b_g0) / np.sqrt(2), y)
        covered = coverage(peak, y[peak_rows(y)]) if peak.ok.any() else 0
        return rms_error(result.y, y), u, peak.ok.mean(), covered

    def length_error(self, result):
        """The rms miss of the slots' lengths, in µm."""
        true = self.sizes[:, 0] - self.sizes[self.kept, 0].mean()
        return 1e3 * np.sqrt(
            np.mean(([one.length_error for one in result.peeling.slots] - true) ** 2)
        )


@dataclass(frozen=True)
class MilledBench(PeelBench):
    """The same benches around wr90_milled, whose every state a finite-element solver gave."""

    coupon: str = "wr90_milled"

    @cached_property
    def _taped(self):
        return two_port(self.coupon, "row_00000.s2p")

    @cached_property
    def y(self):
        return truth(self.coupon)[1]

    def _row(self, state, tape):
        return self._network(two_port(self.coupon, f"row_{state}.s2p")[1])


def cut_row(case, **keys):
    """A row of unequal edge slots, as the finite-element solver had it."""
    g = json.loads((SAMPLES / case / "geometry.json").read_text())
    sizes = {key: g[f"{key}_mm"] for key in ("a", "b", "wall", "width", "spacing", "depths")}
    ends = {"termination": "matched", "lead1": 0, "lead2": 0}
    if "short_mm" in g:
        ends |= {"termination": "short", "short_distance": g["short_mm"]}
    designed = {"design_frequency": g["design_ghz"] * 1e9} if "design_ghz" in g else {}
    return slotcli.SlotArray(
        kind="edge", **sizes | {"tilts": g["tilts_deg"]} | ends | designed | keys
    )


@dataclass(frozen=True)
class GradedBench(PeelBench):
    """The same benches around a graded coupon, whose every state that solver gave."""

    coupon: str = "wr90_graded"
    off: float = 1.0  # the drawing from the metal, in units of 0.1° and of 0.02 mm in WR-90

    @cached_property
    def errors(self):
        """Each slot's depth and the size of its tilt, less the drawing's, [2, slot]."""
        solved = cut_row(self.coupon)
        usual = [[0.02 * solved.a / 22.86], [0.1]]
        return self.off * self.draw(6).normal(0, usual, (2, solved.slots)).round(3)

    @cached_property
    def array(self):
        solved = cut_row(self.coupon, design_frequency=None)
        deeper, steeper = self.errors
        drawn = {"depths": (solved.depths - deeper).round(3), "depth": None, "tilt": None}
        drawn["tilts"] = (solved.tilts - np.sign(solved.tilts) * steeper).round(3)
        lead = round(2 * solved.a)
        short = round(3 * np.pi / 2e-3 / np.median(self._beta(solved, self.frequency)), 1)
        ends = {"termination": self.termination, "short_distance": short}
        return replace(solved, lead1=lead, lead2=lead, peeled=True, **ends | drawn | self.keys)

    @cached_property
    def _taped(self):
        return two_port(self.coupon, f"row_{'0' * cut_row(self.coupon).slots}.s2p")

    def _row(self, state, tape):
        return self._network(two_port(self.coupon, f"row_{state}.s2p")[1])
