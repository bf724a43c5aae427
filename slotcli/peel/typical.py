"""Each slot of a fitted series, and the typical one: the mean of those that do not stand apart."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from slotcli.findings.peel import Cut, OneSlot, Peak, SlotErrors
from slotcli.inversion.resonance import Resonance, find_resonance
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.peel.fit import PeelFit
from slotcli.peel.graded import Graded
from slotcli.peel.model import AtNodes
from slotcli.peel.slot_terms import WithTheory
from slotcli.physics.peeled_row import GAIN, MUTUAL, Z
from slotcli.quantities.units import MM

_APART = 4.0
"""In standard deviations of the other slots, which count as good work's at the least."""
_UNEQUAL = 0.2
"""In ln of the peak G: the usual departure of slots that cannot have been drawn alike."""


class _Alone:
    """Each slot of a model with all others taped, at these values of its unknowns."""

    def __init__(self, at: AtNodes, values: Reals) -> None:
        self._at = at
        self._main = at.model.slots.main
        self.terms = {name: term[0] for name, term in at.terms(values).items()}
        self.y: Complexes = self.terms[GAIN] ** 2 / self.terms[Z] + 1j * self.terms[self._main]

    @cached_property
    def derivatives(self) -> Complexes:
        """Of y, [component, slot, node]."""
        ratio = self.terms[GAIN] / self.terms[Z]
        each_slot = np.eye(len(ratio))[..., None, None]
        rates = {Z: -(ratio**2), GAIN: 2 * ratio, self._main: 1j + 0 * ratio}
        by_term = {name: each_slot * rate[:, None, None] for name, rate in rates.items()}
        return self._at.grid.derivatives(by_term, lasting=True)[:, :, 0]


class EachSlot:
    """y is the admittance of a shunt slot, or the impedance of a series one.

    Where the slots are drawn unequal, the typical one is the reference slot with their mean errors.
    """

    def __init__(self, fit: PeelFit) -> None:
        self._fit = fit
        self._model = fit.at.model
        self._count = self._model.slots.count
        self._as_cut = _Alone(fit.at, fit.values)
        self._as_reference = self._as_cut
        reference = self._model.slots.as_reference
        if reference is not self._model.slots:
            at = AtNodes(replace(self._model, slots=reference), fit.at.frequency)
            self._as_reference = _Alone(at, fit.values)
        self.frequency = fit.at.frequency
        self.opened: Mask = self._model.open_masks.sum(axis=0) > 0
        # Of each slot's tuning and strength among the fit's values, [slot, 2].
        unknowns = self._model.unknowns
        starts = np.array([unknowns[f"slot {n + 1}"].start for n in range(self._count)])
        self._places = starts[:, None] + np.arange(2)

    @cached_property
    def apart(self) -> Mask:
        """The slots that are unlike the others.

        The worst goes first, and at most half of them go.
        """
        errors = self._fit.values[self._places]
        u = np.sqrt(self._fit.covariance.diagonal()[self._places])
        u = u - u.min(axis=0)
        kept = self.opened.copy()
        while kept.sum() > max(2, self.opened.sum() / 2):
            gaps = np.abs(errors - np.median(errors[kept], axis=0))
            spread = np.maximum(1, 1.5 * np.median(gaps[kept], axis=0))
            score = kept * (gaps / np.hypot(spread, u)).max(axis=1)
            if score.max() < _APART:
                break
            kept[score.argmax()] = False
        return self.opened & ~kept

    @property
    def shares(self) -> Reals:
        """Of each slot in the typical one."""
        kept = self.opened & ~self.apart
        return np.asarray(kept / kept.sum())

    @cached_property
    def y(self) -> Complexes:
        """Of the typical slot, [node]."""
        return np.asarray(self.shares @ self._as_reference.y)

    @cached_property
    def derivatives(self) -> Complexes:
        """Of that y, [component, node]."""
        return np.tensordot(self._as_reference.derivatives, self.shares, (1, 0))

    def typical(self, term: str) -> Complexes:
        """One of the circuit's terms for the typical slot, [node]."""
        return np.asarray(self.shares @ self._as_reference.terms[term])

    def table(self) -> tuple[OneSlot, ...]:
        """Each slot as it would be alone."""
        return tuple(map(self._alone, range(self._count)))

    def _alone(self, slot: int) -> OneSlot:
        row = OneSlot(slot + 1, None, None, None, None, None, None, "taped", self._cut(slot))
        if not self.opened[slot]:
            return row
        row = replace(row, status="apart" if self.apart[slot] else "ok")
        if resonance := smooth_resonance(self.frequency, self._as_cut.y[slot]):
            by_value = self._as_cut.derivatives[:, slot][:, resonance.index]
            row = replace(
                row,
                f_res=resonance.frequency,
                gr=resonance.conductance,
                u_f_res=self._u((by_value @ resonance.frequency_weights).real),
                u_gr=self._u((by_value @ resonance.conductance_weights).real),
            )
        if isinstance(self._model.slots, WithTheory):
            # Its tuning less the typical one's, which theory turns into a length.
            tuning = np.zeros(len(self._fit.values))
            tuning[self._places[:, 0]] = np.eye(self._count)[slot] - self.shares
            length = tuning * self._model.slots.scatter / MM
            error = float(length @ self._fit.values)
            row = replace(row, length_error=error, u_length_error=self._u(length))
        return row

    def errors(self) -> SlotErrors | None:
        slots = self._model.slots
        as_sizes = self._as_sizes
        errors = self._fit.values[self._places]
        if isinstance(slots, WithTheory):
            # Their mean is part of the typical slot.
            errors = errors - self.shares @ errors
            as_sizes = np.tile(np.eye(2) * slots.scatter / MM, (self._count, 1, 1))
        if as_sizes is None:
            return None
        every = np.einsum("nse,nm->snme", as_sizes, np.eye(self._count)).reshape(errors.size, -1)
        places = self._places.ravel()
        scaled = every * self._fit.prior[places]
        held = np.linalg.inv(self._fit.posterior.normal[np.ix_(places, places)])
        return SlotErrors((every @ errors.ravel()).reshape(2, -1), scaled @ held @ scaled.T)

    def _cut(self, slot: int) -> Cut | None:
        if self._as_sizes is None:
            return None
        depth, tilt = self._model.slots.array.cuts[slot]
        if not self.opened[slot]:
            return Cut(tilt, depth)
        by_value = np.zeros((2, len(self._fit.values)))
        by_value[:, self._places[slot]] = self._as_sizes[slot]
        deeper, steeper = (by_value @ self._fit.values).tolist()
        u_depth, u_tilt = map(self._u, by_value)
        return Cut(tilt, depth, steeper, deeper, u_tilt, u_depth)

    @cached_property
    def _as_sizes(self) -> Reals | None:
        slots = self._model.slots
        return slots.errors_as_sizes(self._fit.value) if isinstance(slots, Graded) else None

    def warnings(self) -> list[str]:
        """One for each slot that stands apart."""
        errors = self._fit.values[self._places]
        slots = self._model.slots
        errors = errors - self.shares @ errors
        warnings = []
        peaks = np.log(np.abs(self._as_cut.y.real[self.opened]).max(axis=1))
        unequal = np.median(np.abs(peaks - np.median(peaks))) > _UNEQUAL
        if unequal and slots.kind.lists and slots.array.equal:
            first, second = slots.kind.lists
            warnings.append(
                "the slots differ far more than a mill's scatter explains, and y is only their "
                f"mean; if they are drawn unequal, give `{second}` and `{first}`"
            )
        for slot in np.flatnonzero(self.apart).tolist():
            tuning, strength = errors[slot]
            fault = f"is {'stronger' if strength > 0 else 'weaker'} than the others"
            if abs(tuning) > abs(strength):
                fault = f"resonates {'below' if tuning > 0 else 'above'} the others"
                if isinstance(slots, WithTheory):
                    size = abs(tuning) * slots.scatter / MM
                    fault = f"seems {size:.2f} mm too {'long' if tuning > 0 else 'short'}"
            left_out = "The typical slot leaves it out"
            if (cut := self._cut(slot)) is not None:
                fault = f"seems {cut.depth_error:+.2f} mm off in depth"
                fault += f", and {cut.tilt_error:+.1f}° in tilt"
                left_out = "The law gives it little weight; check it against `depths` and `tilts`"
            warnings.append(f"slot {slot + 1} stands apart: it {fault}. {left_out}")
        return warnings

    def _u(self, row: Reals) -> float:
        """Of a quantity with these derivatives by the fit's values."""
        return float(np.sqrt(max(0, row @ self._fit.covariance @ row)))


def coupling_rows(fit: PeelFit) -> Complexes:
    """The derivatives of the coupling at each distance, [component, distance, node]."""
    each_distance = np.eye(fit.at.model.slots.count)[..., None, None] * np.ones(
        len(fit.at.frequency)
    )
    return fit.at.grid.derivatives({MUTUAL: each_distance}, lasting=True)[:, :, 0]


def smooth_resonance(frequency: Reals, y: Complexes) -> Resonance | None:
    return find_resonance(frequency, y, np.full(len(y), 1e-3 * np.abs(y).max()), np.isfinite(y))


def peak_of(frequency: Reals, y: Complexes) -> Peak:
    """Where a smooth y has its largest G, and where its B is 0."""
    top = int(y.real.argmax())
    found = smooth_resonance(frequency, y)
    crossing = (found.frequency, found.conductance) if found else (None, None)
    if not 0 < top < len(y) - 1:
        return Peak(None, float(y.real[top]), *crossing)
    near = slice(top - 1, top + 2)
    parabola = np.polynomial.Polynomial.fit(frequency[near], y.real[near], 2)
    (f_peak,) = parabola.deriv().roots()
    return Peak(float(f_peak), float(parabola(f_peak)), *crossing)
