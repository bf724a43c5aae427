"""What is known of a series' slots beforehand: their theory, or else only their kind."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from slotcli.bench.fixture_model import RECESS_PRIORS
from slotcli.coupon import SlotArray
from slotcli.inversion.error_sources import lesser_errors
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.peel.drawn_slot import DrawnSlot
from slotcli.peel.unknowns import Band, Shapes, Unknown, both_parts, constant
from slotcli.physics.assembly import Assembly, NearFields
from slotcli.physics.guide.wave import phase_constant, wavenumber
from slotcli.physics.peeled_row import GAIN, LEAK, LOSS, MUTUAL, OPEN_B, OPEN_X, TAPED_B, TAPED_X, Z
from slotcli.physics.slot import theory
from slotcli.quantities.trust import good_work
from slotcli.quantities.units import MM

OF_A_SLOT = ("tuning", "strength")
"""Each slot's own errors, in units of what good work leaves."""
COUPLING = "coupling"
RECESS_SHARE = "recess share"
TYPICAL = "typical slot"
TAPE_SHAPE = "leak's shape"
Z_TERMS = 5
"""Of the polynomial in frequency that z is. A resonance alone would need only two."""

_POOR_TAPE = 0.06
"""The leak, or the loss over the peak G, of foil that is wrinkled or lies on its glue."""
_SOUND_TAPE = 0.002
"""The same of foil that is rubbed down on clean metal."""


class Slots(ABC):
    """The slots' terms of the circuit, and the unknowns that change them."""

    z_priors: Reals  # of `z_shapes`
    peak: float  # about the largest |y|, or |z| of a series slot
    least_scatter = 0.1  # what the prior of the slots' own errors may fall to, over the stated one

    def __init__(self, array: SlotArray, band: Band) -> None:
        self.array = array
        self.band = band
        self.kind = array.slot_kind
        self.geometry = array.geometry()
        self.count = array.slots
        self.sign = -1.0 if self.kind.can_alternate and array.layout == "alternating" else 1.0
        self.main, self.dual = (OPEN_X, OPEN_B) if self.kind.series else (OPEN_B, OPEN_X)

    @abstractmethod
    def stated(self, frequency: Reals) -> Shapes:
        """The terms of `peeled_row`, [slot, f]."""

    @abstractmethod
    def radiation(self, frequency: Reals) -> Reals:
        """About Re z: the unit of z and of the coupling."""

    @abstractmethod
    def _further_unknowns(self) -> Iterator[Unknown]:
        """Those that only this sort of knowledge has."""

    @abstractmethod
    def _by_errors(self, slot: int, frequency: Reals) -> Shapes:
        """What good work leaves of a slot's tuning and of its strength. Slots count from 0."""

    @abstractmethod
    def _coupling_priors(self, apart: int) -> Reals:
        """The priors of the coupling at one distance."""

    @property
    def as_reference(self) -> "Slots":
        """The same unknowns on a row whose slots are all the reference slot."""
        return self

    def over_reference(self, frequency: Reals) -> Reals:
        """How many times as far each slot's y moves as the reference slot's, [slot, f]."""
        return np.ones((self.count, len(frequency)))

    def near(self, frequency: Reals, state: Mask) -> Complexes | None:
        """Theory's coupling among the open slots, [f, 3n, 3n], where there is a theory."""
        return None

    def coupling(self, frequency: Reals) -> Complexes:
        """Theory's, [distance, f]."""
        return np.zeros((self.count, len(frequency)), complex)

    def z_shapes(self, frequency: Reals) -> Complexes:
        """What each coefficient of z adds to it, [component, f]."""
        return both_parts(self.radiation(frequency) * self.band.smooth(frequency, Z_TERMS))

    def unknowns(self) -> Iterator[Unknown]:
        for slot in range(self.count):
            yield replace(self.typical_unknown(slot), name=f"slot {slot + 1}", place=slot)
        yield from self.shared_unknowns()
        yield from self._tape_unknowns()

    def _tape_unknowns(self) -> Iterator[Unknown]:
        """All pieces of tape come from one roll, and share a leak and a loss."""
        for term, unit in ((LEAK, 1.0), (LOSS, self.peak)):
            yield Unknown(
                term,
                _POOR_TAPE * unit,
                if_sound=_SOUND_TAPE * unit,
                positive=True,
                source="tape",
                shapes=partial(constant, term),
            )

        def other_shapes(frequency: Reals) -> Shapes:
            """A gap under the tape is a slot of its own, which resonates elsewhere."""
            return {LEAK: both_parts(self.band.smooth(frequency, 3))[1:]}

        prior = np.tile(self.band.falling((1, 1, 0.5)), 2)[1:]
        yield Unknown(
            TAPE_SHAPE,
            _POOR_TAPE * prior,
            count=len(prior),
            if_sound=_SOUND_TAPE / 4,
            source="tape",
            shapes=other_shapes,
        )

    def typical_unknown(self, slot: int = 0) -> Unknown:
        """A slot's own errors, here given to all of them."""
        shapes = partial(self._by_errors, slot)
        return Unknown(TYPICAL, 2.0, count=2, source="scatter", shapes=shapes, pools=OF_A_SLOT)

    def shared_unknowns(self) -> Iterator[Unknown]:
        """Those of all slots alike: z, the coupling at each distance, and the lesser terms."""
        yield Unknown(
            Z,
            self.z_priors,
            count=2 * Z_TERMS,
            source="model",
            shapes=lambda f: {Z: self.z_shapes(f)},
        )
        for apart in range(1, self.count):
            prior = np.tile(self._coupling_priors(apart), 2)
            yield Unknown(
                f"coupling {apart}",
                prior,
                count=len(prior),
                source=COUPLING,
                shapes=partial(self._of_distance, apart, len(prior) // 2),
                place=apart,
                pools=(COUPLING,) if self.kind.has_theory else (),
            )
        yield from self._further_unknowns()

    def _of_distance(self, apart: int, terms: int, frequency: Reals) -> Shapes:
        """What each coefficient adds to the coupling of slots so far apart."""
        smooth = self.band.smooth(frequency, terms)
        return {MUTUAL: both_parts(smooth * self.outside(frequency, np.array([apart])))}

    def outside(self, frequency: Reals, apart: Reals) -> Complexes:
        """A wave in free space from slot to slot, [distance, f]."""
        delay = np.exp(-1j * np.outer(apart * self.geometry.spacing, wavenumber(frequency)))
        return np.asarray(self.radiation(frequency) * self.sign ** apart[:, None] * delay)

    def _all_terms(self, frequency: Reals, terms: Shapes) -> Shapes:
        """These terms for every slot, and the others at their neutral values."""
        none = np.zeros((self.count, len(frequency)), complex)
        empty = dict.fromkeys((Z, MUTUAL, OPEN_B, OPEN_X, TAPED_B, TAPED_X, LEAK, LOSS), none)
        return empty | {GAIN: 1 + none} | {name: none + term for name, term in terms.items()}


class WithTheory(Slots):
    """Longitudinal slots.

    Theory is the prior, which ties the slots together and averages the drift.
    """

    def __init__(
        self, array: SlotArray, band: Band, frequency: Reals, errors: Reals | None = None
    ) -> None:
        """It can then be asked at any of these frequencies.

        `errors` [slot, 2] are built into theory's slots, and only the rest is taken to first order.
        """
        super().__init__(array, band)
        self._middle = frequency[[len(frequency) // 2]]
        self.scatter = good_work(array) * MM
        self._built = np.zeros((self.count, 2)) if errors is None else errors
        built = array
        if errors is not None:
            sizes = np.array(array.sizes)
            lengths, offsets = (sizes + np.sign(sizes) * errors * self.scatter / MM).T
            built = replace(array, lengths=lengths, offsets=offsets)
        self._assembly = Assembly(built.geometry(), frequency)
        self._frequency = frequency
        drawn = [replace(slot, offset=abs(slot.offset)) for slot in self.geometry.slots]
        by_size = {
            slot: DrawnSlot(self.geometry, slot, band, frequency, self.scatter)
            for slot in {self.geometry.slot, *drawn}
        }
        self._reference = by_size[self.geometry.slot]
        self._drawn = [by_size[slot] for slot in drawn]
        self.peak = 1 / float(self.radiation(self._middle)[0])
        self._fields: dict[bytes, NearFields] = {}
        of_resistance = (0.15, 0.04, 0.015, 0.005, 0.002)
        of_reactance = (2.0, 0.5, 0.1, 0.02, 0.006)
        self.z_priors = np.concatenate([band.falling(of_resistance), band.falling(of_reactance)])

    @cached_property
    def as_reference(self) -> Slots:
        if self.array.equal:
            return self
        return WithTheory(
            replace(self.array, lengths=None, offsets=None), self.band, self._frequency
        )

    def circuit(self, frequency: Reals) -> theory.SlotCircuit:
        """Theory's reference slot, [f]."""
        return self._reference.circuit(frequency)

    def each(self, frequency: Reals) -> theory.SlotCircuit:
        """Theory's slots, [f, slot]."""
        return self._assembly.circuits(frequency)

    def stated(self, frequency: Reals) -> Shapes:
        slots = self.each(frequency)
        (shunt, series), _ = self._taped(frequency)
        terms = {Z: slots.impedance.T, OPEN_B: slots.background.T, TAPED_B: shunt, TAPED_X: series}
        terms |= {OPEN_X: slots.series_with(self.geometry.series_x).T, GAIN: np.ones(1)}
        terms = dict(self._all_terms(frequency, terms))
        for slot in np.flatnonzero(self._built.any(axis=1)).tolist():
            for name, shapes in self._by_errors(slot, frequency).items():
                terms[name][slot] -= self._built[slot] @ shapes
        return terms

    def z_shapes(self, frequency: Reals) -> Complexes:
        """Each slot takes them in proportion to its own Re z."""
        share = self.each(frequency).impedance.real.T / self.radiation(frequency)
        return np.asarray(super().z_shapes(frequency)[:, None] * share)

    def radiation(self, frequency: Reals) -> Reals:
        return self._reference.resistance(frequency)

    def near(self, frequency: Reals, state: Mask) -> Complexes:
        near, _ = self._near_fields(frequency).among(state).eliminated()
        return near

    def coupling(self, frequency: Reals) -> Complexes:
        near = self.near(frequency, np.ones(self.count, bool))[:, : self.count, : self.count]
        coupling = np.array([near.diagonal(d, 1, 2).mean(axis=1) for d in range(self.count)])
        coupling[0] = 0
        return coupling

    def _near_fields(self, frequency: Reals) -> NearFields:
        if (key := frequency.tobytes()) not in self._fields:
            self._fields = {key: self._assembly.near_fields(frequency)}
        return self._fields[key]

    def _taped(self, frequency: Reals) -> Reals:
        """The recesses' b and x, whole and for their edges' part, [part, element, slot, f]."""
        return np.stack([slot.taped(frequency) for slot in self._drawn], axis=2)

    def _by_errors(self, slot: int, frequency: Reals) -> Shapes:
        return self._drawn[slot].by_errors(frequency)

    @cached_property
    def _sizes(self) -> Reals:
        """Of theory's coupling at each distance, over Re z, in the middle of the band."""
        return np.abs(self.coupling(self._middle) / self.radiation(self._middle))[:, 0]

    def _coupling_priors(self, apart: int) -> Reals:
        return np.asarray((0.1 * self._sizes[apart] + 0.05 / apart) * self.band.falling((1, 0.5)))

    def _further_unknowns(self) -> Iterator[Unknown]:
        errors = lesser_errors(self.geometry.slot)
        middle = self.circuit(self._middle)
        size = errors.series * float(abs(middle.series[0].real) + abs(middle.background[0].real))
        yield Unknown(
            "x",
            size * self.band.falling((1, 1, 0.5, 0.1)),
            count=4,
            source="series x",
            shapes=lambda f: {OPEN_X: self.band.smooth(f, 4)},
        )

        def of_edges(frequency: Reals) -> Shapes:
            """A burr, or a coarse mesh, is the same with the tape on and off."""
            whole, edges = self._taped(frequency)
            none = np.zeros(whole[0].shape)
            return {
                TAPED_B: np.array([whole[0], edges[0]]),
                TAPED_X: np.array([whole[1], edges[1]]),
                OPEN_B: np.array([none, edges[0]]),
                OPEN_X: np.array([none, edges[1]]),
            }

        # An error in the offsets changes the drive, and leaves z and the coupling as they are.
        drive = float(np.hypot(0.02, self._reference.by_errors(self._middle)[GAIN][1, 0]))
        yield Unknown("drive", drive, source="model", shapes=partial(constant, GAIN))
        yield Unknown("recess", np.array(RECESS_PRIORS), count=2, source="recess", shapes=of_edges)
        yield Unknown(
            "b0",
            errors.background,
            source="model",
            shapes=lambda f: {OPEN_B: self.each(f).background.real.T},
        )
        yield Unknown(
            "coupling's size",
            errors.coupling,
            source=COUPLING,
            shapes=lambda f: {MUTUAL: self.coupling(f)},
        )


class WithoutTheory(Slots):
    """Any other kind. `count` may exceed the coupon's, to predict a longer row."""

    def __init__(self, array: SlotArray, band: Band, peak: float) -> None:
        super().__init__(array, band)
        self.peak = peak
        self.z_priors = np.tile(band.falling((3, 3, 0.7, 0.15, 0.04)), 2)

    @property
    def moments(self) -> Reals:
        """Of each slot per unit of its u. One that is turned the other way has the other sign."""
        return self.sign ** np.arange(self.count)

    def stated(self, frequency: Reals) -> Shapes:
        return self._all_terms(frequency, {})

    def radiation(self, frequency: Reals) -> Reals:
        return np.full(len(frequency), 1 / self.peak)

    def _by_errors(self, slot: int, frequency: Reals) -> Shapes:
        """5% of Re z in tuning, and 1.2% in strength: about 0.02 mm of depth, and 0.2° of tilt."""
        tuning, strength = np.eye(2)[..., None] * np.ones(len(frequency))
        return {Z: 0.05j * self.radiation(frequency) * tuning, GAIN: 0.012 * strength}

    def _coupling_priors(self, apart: int) -> Reals:
        """How far the coupling at one distance may stray from the law for far slots."""
        return self.band.falling((1, 0.5, 0.15)) * (0.3 / apart**3 + 0.005 / apart)

    def _recesses(self) -> tuple[Reals, Reals]:
        """Each taped slot's size over the mean one's, and its `recess_share`, [slot or 1]."""
        return np.ones(1), np.array([self.kind.recess_share_at(self.array.tilt or 0)])

    def _strengths(self) -> Reals:
        """About each slot's G over the mean one's, [slot or 1]."""
        return np.ones(1)

    def _further_unknowns(self) -> Iterator[Unknown]:
        band = self.band
        apart = np.arange(self.count).clip(1)

        def far(frequency: Reals) -> Shapes:
            # The second family lets the exponent move.
            waves = self.outside(frequency, apart) * apart[:, None] ** -self.kind.decay
            families = np.array([waves, waves * np.log(apart)[:, None]])
            shapes = families[:, None] * band.smooth(frequency, 3)[:, None]
            return {MUTUAL: both_parts(shapes.reshape(6, *waves.shape))}

        prior = np.tile(np.outer([0.4, 0.1], band.falling((1, 0.5, 0.15))).ravel(), 2)
        yield Unknown("far coupling", prior, count=12, source=COUPLING, shapes=far)

        def background(weights: tuple[Reals, ...], frequency: Reals) -> Shapes:
            """Of the slot's own element and of the other, open and then taped."""
            beta = phase_constant(np.append(frequency, band.high), self.geometry.slot)
            # A fixed capacitance or inductance weighs less in shunt as β rises.
            shapes = band.smooth(frequency, 3) * (1 if self.kind.series else beta[-1] / beta[:-1])
            taped = (TAPED_X, TAPED_B) if self.kind.series else (TAPED_B, TAPED_X)
            terms = zip((self.main, self.dual, *taped), weights, strict=True)
            return {
                term: weight[:, None] * shapes[:, None] for term, weight in terms if weight.any()
            }

        recess, share = self._recesses()
        strength = self._strengths()
        none = np.zeros(1)
        for name, size, weights in (
            ("recess", 0.01 + 0.1 * self.peak, (recess * (1 - share), -recess * share) * 2),
            (RECESS_SHARE, 0.003, (recess,) * 4),
            ("background", 0.3 * self.peak, (strength, none, none, none)),
            ("other background", 0.01 * self.peak, (none, strength, none, none)),
        ):
            yield Unknown(
                name,
                size * band.falling((1, 0.5, 0.1)),
                count=3,
                source="model" if "background" in name else "recess",
                shapes=partial(background, weights),
            )
