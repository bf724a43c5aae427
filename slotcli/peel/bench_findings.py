"""What a series showed of its bench and its guide."""

import math

import numpy as np

from slotcli.coupon import SlotArray
from slotcli.findings.bench import BenchFindings, Residual
from slotcli.findings.peel import Peeling
from slotcli.findings.slot import Corrections
from slotcli.peel.bench_terms import DRIFT, E11, LEAD
from slotcli.peel.fit import PeelFit, misfits
from slotcli.peel.typical import EachSlot
from slotcli.physics.peeled_row import GAMMA, OPEN_B, OPEN_X
from slotcli.physics.reduction import BACKGROUND, CORRECTIONS, COUPLING, SERIES
from slotcli.quantities.units import DB_PER_NEPER, MM


def findings_of(name: str, fit: PeelFit) -> BenchFindings:
    """The same findings that standards give for one sweep."""
    model = fit.at.model
    array = model.slots.array
    geometry = model.slots.geometry
    unknowns = model.unknowns
    frequency = fit.at.frequency

    def clear_loss(key: str) -> float:
        """A loss counts only where it stands out of its doubt."""
        loss, u = fit.estimate(key)
        return loss if abs(loss) > 3 * u else 0.0

    # An air guide has no ε to fit, so its width takes that place with a factor of 0.
    of_guide = [unknowns["a"].start, unknowns["eps_r" if array.filled else "a"].start]
    units = np.array([1 / MM, array.filled])
    wider, denser = (fit.values[of_guide] * units).tolist()
    wall_loss = geometry.conductivity**-0.5
    loss_tangent = geometry.slot.loss_tangent
    if array.filled:
        loss_tangent += clear_loss("loss_tangent")
    else:
        wall_loss += clear_loss("wall loss")

    row = (geometry.count - 1) * geometry.spacing + geometry.end.distance
    length = row + float(fit.terms[LEAD][0, :, 0].real.sum())
    drawn = row + geometry.lead1 + (0 if array.shorted else geometry.lead2)
    match = np.abs(fit.terms[E11][0])
    has_adapters = any(adapter.coax or adapter.guide for adapter in model.adapters)
    worst_miss = np.abs(np.nan_to_num(fit.measured - fit.read.s)).max(axis=(0, 1))
    rms = float(np.sqrt(np.mean(fit.misfits**2)))
    return BenchFindings(
        frequency=frequency,
        vswr=tuple((1 + match) / np.abs(1 - match)) if has_adapters else (),
        flanges=(),
        a=geometry.slot.a / MM + wider,
        a_error=wider,
        length=length / MM,
        length_error=(length - drawn) / MM,
        conductivity=wall_loss**-2 if wall_loss > 0 else math.inf,
        eps_r=geometry.slot.eps_r + denser,
        loss_tangent=max(loss_tangent, 0),
        loss_db=DB_PER_NEPER * length * fit.terms[GAMMA][0, 0].real.clip(0),
        residuals=(Residual("series", name, (), frequency, worst_miss, rms),),
        covariance=fit.covariance[np.ix_(of_guide, of_guide)] * np.outer(units, units),
        recesses=True,
    )


def drift(fit: PeelFit) -> float:
    """The usual change of a port's phase from sweep to sweep, in degrees."""
    return math.degrees(fit.prior[fit.at.model.unknowns["drift 0 1"].start])


def retaped(fit: PeelFit) -> tuple[float, float] | None:
    """If all slots were taped again: the drift in degrees, and the rms of what else is new in S."""
    states = fit.at.model.states
    taped = [sweep for sweep, state in enumerate(states) if set(state) == {"0"}]
    if len(taped) < 2 or taped[-1] - taped[0] < len(taped):
        return None
    ends = [taped[0], taped[-1]]
    turned = np.diff(fit.terms[DRIFT][ends].imag.mean(axis=-1), axis=0)[0]
    bench = np.exp(np.diff(fit.terms[DRIFT][ends], axis=0)[0])
    factors = np.array([bench[0] ** 2, bench[0] * bench[-1], bench[-1] ** 2])[
        : fit.measured.shape[1]
    ]
    new = fit.measured[ends[1]] * factors - fit.measured[ends[0]]
    return math.degrees(turned[np.abs(turned).argmax()]), float(misfits(new[None])[0])


def corrections(fit: PeelFit, each: EachSlot) -> Corrections:
    """What a design in a filled guide takes over, beside y."""
    frequency = fit.at.frequency
    stated = fit.at.model.slots.as_reference.stated(frequency)
    changes = np.zeros((CORRECTIONS, len(frequency)))
    for row, term in ((SERIES, OPEN_X), (BACKGROUND, OPEN_B)):
        changes[row] = (each.typical(term) - each.shares @ stated[term]).real
    changes[COUPLING] = fit.value("coupling's size")[0]
    return Corrections(frequency, changes)


def notes_on(bench: BenchFindings, peeling: Peeling, array: SlotArray) -> tuple[str, ...]:
    filling = f", eps_r = {bench.eps_r:.4f}" if array.filled else ""
    vswr = "".join(
        f", port {port}'s VSWR up to {ratio.max():.2f}" for port, ratio in enumerate(bench.vswr, 1)
    )
    again = "tape every slot again at the end, and sweep: that measures the drift and the tape"
    if peeling.retaped is not None:
        drifted, difference = peeling.retaped
        again = (
            f"taped again at the end, a port has drifted by {drifted:+.2f}°, and beside "
            f"that S differs by {difference:.4f}, noise included"
        )
    return (
        f"the series shows a = {bench.a:.4f} mm ({bench.a_error:+.4f}){filling}{vswr}, and a drift "
        f"of {peeling.drift:.2f}° a sweep; its fit leaves {bench.residuals[0].rms:.4f} rms in S",
        again,
    )
