"""The S-parameters that a coupon, a row of slots or a panel would give."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from slotcli.bench.conventions import in_its_convention
from slotcli.coupon import SlotArray, check_kind
from slotcli.designing.measured.measured_guide import with_overrides
from slotcli.designing.measured.measured_slots import Coupons, MeasuredSlots, measured_slots
from slotcli.designing.row_model.choice import row_model
from slotcli.errors import SettingError
from slotcli.inversion.traces import Experiment
from slotcli.numerics.arrays import Complexes, Reals
from slotcli.physics.coupon.models import MODELS, model_for
from slotcli.predicting.band import check_in_band, rising_frequencies
from slotcli.quantities import checks
from slotcli.sweep import Sweep, parameter_name


def simulate(
    array: SlotArray,
    frequency: ArrayLike,
    admittance: ArrayLike | None = None,
    *,
    model: str = "refined",
    ports: int | None = None,
    noise: float = 0.0,
    seed: int | None = None,
    coupon: "MeasuredSlots | Coupons | None" = None,
    with_voltages: bool = False,
    **keys: Any,
) -> Sweep:
    """The sweep that an ideal analyser would measure on a coupon, a row or a panel.

    Parameters
    ----------
    array : SlotArray
        With `open`, one state of a peel series.
    frequency : array of float, str or skrf.Frequency
        Rising frequencies in Hz, or text such as "13,14GHz".
    admittance : complex or array of complex, optional
        (G + jB)/G0 of equal slots: one value, or one for each frequency. By default it is theory's.
    model : {"refined", "paper", "uncoupled", "average"}
        As in `extract`.
    ports : int, optional
        How many the sweep has. By default it has all of the array's.
    noise : float
        The standard deviation that is added to Re S and to Im S.
    seed : int, optional
        Makes the noise repeatable.
    coupon : str, path, Result or a list of these, optional
        Measured coupons that calibrate the model, as in `analyse`. Slots with no theory need their
        peel series here.
    with_voltages : bool
        Whether equal slots get their `voltages` too. Unequal ones always do.
    **keys
        `a`, `eps_r`, `loss_tangent`, `metal` or `conductivity`, in place of what the coupon's blank
        measured.

    Returns
    -------
    Sweep
        At the reference planes. `to_network` makes a `skrf.Network` of it.

    Examples
    --------
    >>> import skrf
    >>> coupon = slotcli.load_array("demo/array.toml")
    >>> slotcli.simulate(coupon, skrf.Frequency(13, 15, 201, "GHz")).to_network().s.shape
    (201, 1, 1)
    """
    check_kind("array", array, SlotArray)
    model = checks.word("model", model, tuple(MODELS))
    with_voltages = checks.switch("with_voltages", with_voltages)
    noise = checks.parsed("--noise", checks.fraction, noise)
    seed = checks.optional("--seed", checks.SEED, seed)
    every = array.guides if array.shorted else 2
    ports = checks.optional("ports", checks.Count(1), ports) or every
    array = with_overrides(array, keys)
    known = measured_slots(coupon)
    guide = known.guide(array, [key for key, value in keys.items() if value is not None])
    array = guide.applied_to(array)
    array.check_model(model)
    _check_ports(array, ports, every)
    frequency = rising_frequencies(frequency)
    check_in_band(array, frequency)

    pairs = [(i, j) for j in range(1, ports + 1) for i in range(1, ports + 1)]
    notes = [str(guide)] if guide.keys else []
    y = None if admittance is None else _per_frequency(admittance, len(frequency))
    voltages = None
    if _needs_the_row_model(array, model, y is not None, coupon is not None, with_voltages):
        row = row_model(array, known).simulated(frequency, y)
        s = row.s if ports == every else row.match[:, None, None]
        values = np.array([s[:, i - 1, j - 1] for i, j in pairs])
        voltages = row.voltages if row.voltages.size else None
        if row.u is not None:
            largest = zip(("S11", "S21"), row.u.max(axis=1), strict=False)
            notes.append("u is at most " + " and ".join(f"{u:.4f} in {of}" for of, u in largest))
    else:
        values = _equal_row(array, tuple(map(parameter_name, pairs)), model, frequency, y)
    if noise:
        real, imaginary = np.random.default_rng(seed).normal(0, noise, (2, *values.shape))
        values = values + real + 1j * imaginary
    sweep = Sweep(
        "simulated",
        frequency,
        dict(zip(pairs, values, strict=True)),
        ports,
        "simulation",
        notes=tuple(notes),
        voltages=voltages,
    )
    return in_its_convention(sweep, array)


def _needs_the_row_model(
    array: SlotArray, model: str, with_admittance: bool, with_coupon: bool, with_voltages: bool
) -> bool:
    """A plain coupon does not: it can take any of the models that `extract` has."""
    refined = MODELS[model].full_wave
    if array.open is not None or not array.slot_kind.has_theory:
        if not refined:
            raise SettingError("a series needs the refined model; leave out --model")
        return True
    has_its_own_y = with_coupon or not array.equal or array.panel
    if not (has_its_own_y or with_voltages):
        return False
    if not refined or (with_admittance and has_its_own_y):
        raise SettingError(
            "an unequal row, a panel, coupons and voltages need the refined model, and the "
            "first three take no --admittance"
        )
    return True


def _equal_row(
    array: SlotArray, names: tuple[str, ...], model_name: str, frequency: Reals, y: Complexes | None
) -> Complexes:
    """The named traces of a coupon whose slots have this y, or else theory's, [trace, f]."""
    geometry = array.geometry()
    model = model_for(geometry, frequency, MODELS[model_name])
    if y is None:
        array.require("wall", "theory needs it")
        y = model.theory.admittance
    return Experiment(model, geometry, names).synthesised(y)


def _check_ports(array: SlotArray, ports: int, every: int) -> None:
    if ports == every or (ports == 1 and (array.feed or not array.panel)):
        if ports == 2 and not array.shorted:
            array.require("lead2", "a two-port sweep needs it")
    elif array.panel:
        fed = ", or a .s1p file for the feed's input" if array.feed else ""
        raise SettingError(f"this panel has a port for each guide; write a .s{every}p file{fed}")
    elif array.shorted:
        raise SettingError(
            "a shorted coupon has one port; write a .s1p file, or pass --termination matched"
        )
    else:
        raise SettingError("a matched coupon has two ports; write a .s2p file")


def _per_frequency(admittance: ArrayLike, points: int) -> Complexes:
    try:
        y = np.atleast_1d(np.asarray(admittance, complex))
    except (TypeError, ValueError, OverflowError):
        y = np.full(1, np.nan)
    if y.shape not in ((1,), (points,)) or not np.isfinite(y).all():
        raise SettingError(
            f"the admittance must be one finite number, or one for each of the {points} frequencies"
        )
    return np.broadcast_to(y, points)
