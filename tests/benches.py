"""Seeded random benches, cascaded by scikit-rf from lines and lumped parts.

Nothing here shares slotcli's description of an adapter. The slots are the field solver's.
"""

from dataclasses import dataclass

import numpy as np
import skrf
from skrf.media import DefinedGammaZ0, RectangularWaveguide

import slotcli
from tests.field_solver import SAMPLES, columns, meshed_width, sample_array, true_resonance, truth

C0 = 299_792_458
PLATED = ("wr62_7slot", "wr62_5same", "wr90_6slot", "wr28_8slot")


@dataclass(frozen=True)
class Bench:
    """Sizes are for WR-62, and scale with the guide."""

    coupon: str = "wr62_7slot"
    seed: int = 0
    adapters: bool = True
    reflection: float = 0.05  # of each of an adapter's three discontinuities, at the most
    loss_db: float = 0.1  # of an adapter
    length: float = 1.0  # of an adapter, in units of 25 mm of coax and 20 mm of guide
    flange: float = 0.02  # the most that a joint reflects
    remated: float = 0.0  # the standard deviation of that from one mating to the next
    lead_error: float = 0.1  # mm, at the most
    noise: float = 0.0005
    meshed: bool = True  # the leads have the field solver's β too, as the blank's slots always do
    recessed: bool = True  # the blank has the field solver's taped slots, or is a plain guide

    @classmethod
    def random(cls, seed):
        draw = np.random.default_rng([seed, 1])
        return cls(
            PLATED[seed % 4],
            seed,
            adapters=seed % 5 != 0,
            reflection=draw.uniform(0.02, 0.08),
            loss_db=draw.choice([0.1, 0.3, 1.0]),
            length=draw.choice([0.6, 1, 1, 2.5]),
            remated=0.003 * (seed % 3 == 0),
            noise=draw.choice([0.0003, 0.0005, 0.001]),
        )

    @property
    def scale(self):
        return sample_array(self.coupon).a / 15.799

    @property
    def y(self):
        return truth(self.coupon)[1]

    def array(self, termination="short", **changes):
        lead = round(40 * self.scale)
        keys = {"termination": termination, "lead1": lead, "lead2": lead}
        return sample_array(self.coupon, **keys | changes)

    def sweep(self, name, frequency=None, mating=0, leak=0.0, loss=0.0):
        """`name` is shorted, matched, shorted_taped, matched_taped, reflect or thru.

        The tape adds `leak` times the slot's y, and `loss` times the peak of G.
        """
        array = self.array()
        frequency = truth(self.coupon)[0] if frequency is None else frequency
        parts = _Parts(self, frequency)
        if name == "reflect":
            ends = (parts.adapter(side) ** parts.media.short() for side in (1, 2))
            whole = skrf.network.two_port_reflect(*ends)
        elif name == "thru":
            whole = parts.adapter(1) ** parts.flange(3, 0) ** parts.adapter(2).flipped()
        else:
            shorted, taped = name.startswith("shorted"), name.endswith("taped")
            if taped:
                slots = parts.recess() if self.recessed else parts.media.thru()
                if leak or loss:
                    added = leak * self.y + loss * self.y.real.max()
                    load = parts.media.load((1 - added) / (1 + added))
                    slots = slots ** parts.media.shunt(load)
                middle = slots
                for _ in range(array.slots - 1):
                    middle = middle ** parts.guide(array.spacing) ** slots
                if shorted:
                    middle = middle ** parts.guide(array.short_distance) ** parts.media.short()
            else:
                s = columns(SAMPLES / self.coupon / ("shorted.s1p" if shorted else "matched.s2p"))[
                    1
                ]
                ports = 1 if shorted else 2
                middle = skrf.Network(
                    frequency=parts.media.frequency, s=s.T.reshape(-1, ports, ports), z0=50
                )
            mating = mating or int(not taped)
            whole = parts.side(1, mating) ** middle
            if not shorted:
                whole = whole ** parts.side(2, mating).flipped()
        draw = np.random.default_rng([self.seed, mating, *name.encode()])
        whole.s = whole.s + draw.normal(0, self.noise, (*whole.s.shape, 2)) @ [1, 1j]
        whole.name = name
        return whole

    def standards(self, termination):
        blank = self.sweep("shorted_taped" if termination == "short" else "matched_taped")
        if not self.adapters:
            return {"blank": blank}
        reflect = self.sweep("reflect")
        if termination == "short":
            return {"blank": blank, "reflect": reflect.s11}
        return {"blank": blank, "reflect": reflect, "thru": self.sweep("thru")}

    def extract(self, termination="short", keys=None, **options):
        sweep = self.sweep("shorted" if termination == "short" else "matched")
        array = self.array(termination, **keys or {})
        return slotcli.extract(sweep, array, **self.standards(termination) | options)

    def adapter(self, side):
        return _Parts(self, truth(self.coupon)[0]).adapter(side)

    def flange_reflection(self, side):
        return _Parts(self, truth(self.coupon)[0]).flange(side, 0).s_mag[:, 0, 0]

    def behind_adapters(self, sweep):
        """A simulated two-port sweep, as this bench would give it."""
        parts = _Parts(self, sweep.frequency)
        s = np.array([[sweep.s[i, j] for j in (1, 2)] for i in (1, 2)]).transpose(2, 0, 1)
        middle = skrf.Network(frequency=parts.media.frequency, s=s, z0=50)
        return parts.adapter(1) ** middle ** parts.adapter(2).flipped()

    def empty_guide(self):
        array = self.array()
        length = array.lead1 + (array.slots - 1) * array.spacing + array.lead2
        return _Parts(self, truth(self.coupon)[0]).guide(length)


class _Parts:
    """Every impedance is called 50 Ω, so that scikit-rf renormalises nothing."""

    def __init__(self, bench, frequency):
        self.bench, self.array, self.frequency = bench, bench.array(), frequency
        band = skrf.Frequency.from_f(frequency, unit="Hz")
        self.f_res = true_resonance(bench.coupon)[0]
        meshed, drawn = (
            RectangularWaveguide(band, a=a * 1e-3, b=self.array.b * 1e-3, rho=None).gamma
            for a in (meshed_width(bench.coupon), self.array.a)
        )
        self.media = DefinedGammaZ0(band, z0=50, gamma=meshed)
        self._leads = self.media if bench.meshed else DefinedGammaZ0(band, z0=50, gamma=drawn)

    def guide(self, millimetres):
        return self.media.line(millimetres * 1e-3, "m")

    def recess(self):
        known, s = columns(SAMPLES / self.bench.coupon / "taped.s2p")
        s = np.array([np.interp(self.frequency, known, trace) for trace in s])
        return skrf.Network(frequency=self.media.frequency, s=s.T.reshape(-1, 2, 2), z0=50)

    def _shunt(self, reflection, power):
        """A capacitance for a power of 1, and an inductance for −1."""
        y = 2j * power * reflection * (self.frequency / self.f_res) ** power
        return self.media.shunt(self.media.load((1 - y) / (1 + y)))

    def adapter(self, side):
        bench = self.bench
        if not bench.adapters:
            return self.media.thru()
        draw = np.random.default_rng([bench.seed, 2, side])
        coax, guide = bench.length * bench.scale * np.array([25, 20]) * draw.uniform(0.7, 1.3, 2)
        loss = bench.loss_db / 8.686 * np.sqrt(self.frequency / self.f_res)
        gamma = loss / (coax * 1e-3) + 2j * np.pi * self.frequency * 1.44 / C0
        cable = DefinedGammaZ0(self.media.frequency, z0=50, gamma=gamma)
        connector, probe, step = (
            self._shunt(bench.reflection * draw.uniform(0.3, 1), draw.choice([-1, 1]))
            for _ in range(3)
        )
        share = draw.uniform(0.2, 0.8)
        return (
            connector
            ** cable.line(coax * 1e-3, "m")
            ** probe
            ** self.guide(share * guide)
            ** step
            ** self.guide((1 - share) * guide)
        )

    def flange(self, joint, mating):
        bench = self.bench
        draw = np.random.default_rng([bench.seed, 3, joint])
        again = np.random.default_rng([bench.seed, 4, joint, mating]).normal(0, bench.remated)
        size = bench.flange * draw.uniform(0.3, 1) + again * bool(mating)
        return self._shunt(size, draw.choice([-1, 1]))

    def side(self, side, mating):
        error = np.random.default_rng([self.bench.seed, 5, side]).uniform(-1, 1)
        lead = self.array.lead1 + error * self.bench.lead_error * self.bench.scale
        return self.adapter(side) ** self.flange(side, mating) ** self._leads.line(lead * 1e-3, "m")
