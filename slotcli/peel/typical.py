"""Each slot of a fitted series, and the typical one: the mean of those that do not stand apart."""

from functools import cached_property

import numpy as np

from slotcli.findings.peel import OneSlot, Peak
from slotcli.inversion.resonance import Resonance, find_resonance
from slotcli.numerics.arrays import Complexes, Mask, Reals
from slotcli.peel.fit import PeelFit
from slotcli.peel.model import mask_of
from slotcli.peel.slot_terms import WithTheory
from slotcli.physics.peeled_row import GAIN, MUTUAL, Z
from slotcli.quantities.units import MM

_APART = 4.0
"""In standard deviations of the other slots, which count as good work's at the least."""


class EachSlot:
    """y is the admittance of a shunt slot, or the impedance of a series one."""

    def __init__(self, fit: PeelFit) -> None:
        self._fit = fit
        self._model = fit.at.model
        self.frequency = fit.at.frequency
        self._terms = {name: one[0] for name, one in fit.terms.items()}
        self._count = self._model.slots.count
        unknowns = self._model.unknowns
        starts = np.array([unknowns[f"slot {n + 1}"].start for n in range(self._count)])
        self._places = starts[:, None] + np.arange(2)
        own = zip(self._model.states, self._model.mated, strict=True)
        masks = np.array([mask_of(state) for state, mated in own if mated])
        self.opened: Mask = masks.sum(axis=0) > 0

    @cached_property
    def apart(self) -> Mask:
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
        """[slot, node]."""
        terms = self._terms
        return np.asarray(terms[GAIN] ** 2 / terms[Z] + 1j * terms[self._model.slots.main])

    @cached_property
    def derivatives(self) -> Complexes:
        """Of y, [component, slot, node]."""
        ratio = self._terms[GAIN] / self._terms[Z]
        own = np.eye(self._count)[..., None, None]
        rates = {Z: -(ratio**2), GAIN: 2 * ratio, self._model.slots.main: 1j + 0 * ratio}
        by_term = {name: own * rate[:, None, None] for name, rate in rates.items()}
        return self._fit.at.grid.derivatives(by_term, lasting=True)[:, :, 0]

    def typical(self, term: str) -> Complexes:
        return np.asarray(self.shares @ self._terms[term])

    def table(self) -> tuple[OneSlot, ...]:
        fit = self._fit
        slots = self._model.slots
        rows = []
        # Each slot's tuning less the typical one's.
        lengths = np.zeros((self._count, len(fit.values)))
        lengths[:, self._places[:, 0]] = np.eye(self._count) - self.shares
        for slot, y in enumerate(self.y):
            if not self.opened[slot]:
                rows.append(OneSlot(slot + 1, None, None, None, None, None, None, "taped"))
                continue
            f_res = gr = u_f_res = u_gr = error = u_error = None
            if found := smooth_resonance(self.frequency, y):
                f_res = found.frequency
                gr = found.conductance
                own = self.derivatives[:, slot]
                u_f_res, u_gr = (
                    self._u((own[:, found.index] @ weights).real)
                    for weights in (found.frequency_weights, found.conductance_weights)
                )
            if isinstance(slots, WithTheory):
                row = lengths[slot] * slots.scatter / MM
                error = float(row @ fit.values)
                u_error = self._u(row)
            status = "apart" if self.apart[slot] else "ok"
            rows.append(OneSlot(slot + 1, f_res, gr, error, u_f_res, u_gr, u_error, status))
        return tuple(rows)

    def warnings(self) -> list[str]:
        errors = self._fit.values[self._places]
        slots = self._model.slots
        errors = errors - self.shares @ errors
        warnings = []
        for slot in np.flatnonzero(self.apart).tolist():
            tuning, strength = errors[slot]
            fault = f"is {'stronger' if strength > 0 else 'weaker'} than the others"
            if abs(tuning) > abs(strength):
                fault = f"resonates {'below' if tuning > 0 else 'above'} the others"
                if isinstance(slots, WithTheory):
                    size = abs(tuning) * slots.scatter / MM
                    fault = f"seems {size:.2f} mm too {'long' if tuning > 0 else 'short'}"
            warnings.append(
                f"slot {slot + 1} stands apart: it {fault}. The typical slot leaves it out"
            )
        return warnings

    def _u(self, row: Reals) -> float:
        return float(np.sqrt(max(0, row @ self._fit.covariance @ row)))


def coupling_rows(fit: PeelFit) -> Complexes:
    """The derivatives of the coupling at each distance, [component, distance, node]."""
    own = np.eye(fit.at.model.slots.count)[..., None, None] * np.ones(len(fit.at.frequency))
    return fit.at.grid.derivatives({MUTUAL: own}, lasting=True)[:, :, 0]


def smooth_resonance(frequency: Reals, y: Complexes) -> Resonance | None:
    return find_resonance(frequency, y, np.full(len(y), 1e-3 * np.abs(y).max()), np.isfinite(y))


def peak_of(frequency: Reals, y: Complexes) -> Peak:
    """Of a smooth y."""
    top = int(y.real.argmax())
    found = smooth_resonance(frequency, y)
    crossing = (found.frequency, found.conductance) if found else (None, None)
    if not 0 < top < len(y) - 1:
        return Peak(None, float(y.real[top]), *crossing)
    near = slice(top - 1, top + 2)
    parabola = np.polynomial.Polynomial.fit(frequency[near], y.real[near], 2)
    (f_peak,) = parabola.deriv().roots()
    return Peak(float(f_peak), float(parabola(f_peak)), *crossing)
