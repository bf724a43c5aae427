"""Advice on a design that fails or is flawed. Each change is tried before it is named."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, zip_longest
from typing import Any, NamedTuple

import numpy as np

from slotcli.designing import unbuildable
from slotcli.designing.measured.measured_slots import MeasuredSlots
from slotcli.designing.synthesis import sizing
from slotcli.designing.synthesis.cut_list import rounded, some_slot, task_of
from slotcli.designing.synthesis.goal import Goal
from slotcli.designing.synthesis.request import USUAL_LOAD, Request
from slotcli.designing.synthesis.tapers import is_named, taper_of
from slotcli.designing.synthesis.trial_array import State
from slotcli.errors import SlotError
from slotcli.numerics.progress import steps
from slotcli.physics.geometry import C0
from slotcli.physics.guide.wave import wavenumber
from slotcli.quantities.keys import KEYS
from slotcli.quantities.units import GHZ, MM

Proposal = tuple[str, Any]
"""An option or a key, and its new value."""

POOR_MATCH = 0.1
"""|S11|: −20 dB, beyond which a design's match is worth a warning."""
_MOST_TRIES = 8
"""Designs that are tried for one piece of advice."""
_MOST_SLOTS_TRIED = 200
"""In all those designs together: a try takes as long as a design."""
_STRETCHES = (1.12, 1.25, 1.5)
"""Of the spacing: the wider ones that are tried, in turn."""


def flaws_of(state: State) -> tuple[list[str], tuple[str, ...]]:
    """What is wrong with a row that can be cut, and the kinds of change that may fix it."""
    goal = state.goal
    reflection = state.reflection
    flaws = (
        ["the slots are so far apart that there is a second main beam"] if _two_beams(goal) else []
    )
    if reflection > POOR_MATCH:
        why = "once rounded" if goal.load is None else "since the slots' reflections add"
        flaws.append(f"|S11| is {reflection:.2f}, {why}")
    if goal.load is not None:
        return flaws, (unbuildable.OTHER_BEAM, unbuildable.MORE_LOAD, unbuildable.MORE_SLOTS)
    return flaws, (unbuildable.CLOSER_SPACING,) if _two_beams(goal) else (unbuildable.FINER_STEP,)


def _two_beams(goal: Goal) -> bool:
    wavelengths = goal.wavenumber * goal.layout.spacing / (2 * math.pi)
    return bool(goal.row.slots > 1 and wavelengths * (1 + abs(math.sin(goal.beam))) > 1)


class _Trial(NamedTuple):
    request: Request
    flags: tuple[str, ...]  # what was changed to make it
    fixes: Sequence[str]  # what its own fault calls for


def advice(request: Request, measured: MeasuredSlots, fixes: Sequence[str]) -> str:
    """The first change, or else pair of changes, that gives a design without flaws."""
    count = request.wanted.amplitudes.shape[1]
    most = np.clip(_MOST_SLOTS_TRIED // count // request.guides, 2, _MOST_TRIES)
    tried = list[str]()
    failed = [_Trial(request, (), fixes)]
    for _ in range(2):
        trials = _in_turn(_next_to(earlier, count) for earlier in failed)
        failed = []
        solved = 0
        for trial in steps(trials, "trying changes"):
            if solved >= most:
                break
            left, was_solved = _fixes_left(trial.request, measured)
            if left is None:
                mirrored = request.beam and trial.request.beam == -request.beam
                return f"{' '.join(trial.flags)} gives a sound design" + (
                    ", which points the same way when it is fed from the other end"
                    if mirrored
                    else ""
                )
            solved += was_solved
            tried += trial.flags * (was_solved and len(trial.flags) == 1)
            # A change that leaves the first fault is no step towards a fix.
            failed += [trial._replace(fixes=left)] if left[:1] != tuple(fixes[:1]) else []
    listed = f" (tried: {', '.join(tried)})" if tried else ""
    return f"no one or two changes that slotcli knows fix it{listed}"


def _in_turn(ladders: Iterable[Iterable[_Trial]]) -> list[_Trial]:
    """The first step of each ladder, then the second of each, and so on."""
    return [trial for trial in chain(*zip_longest(*ladders)) if trial]


def _next_to(trial: _Trial, count: int) -> list[_Trial]:
    """The trials that add one more change to this one."""

    def ladder(fix: str) -> Iterator[_Trial]:
        for name, value in _PROPOSALS[fix](trial.request, trial.request.keys.get("slots", count)):
            flag = _flag(name, value)
            if not any(made.split()[0] == flag.split()[0] for made in trial.flags):
                yield _Trial(_changed(trial.request, name, value), (*trial.flags, flag), ())

    return _in_turn(map(ladder, dict.fromkeys(trial.fixes)))


def _fixes_left(request: Request, measured: MeasuredSlots) -> tuple[tuple[str, ...] | None, bool]:
    """None for a sound design, and whether it took a whole design to find out."""
    solved = False
    try:
        goal = task_of(request, measured).goal
        if _two_beams(goal):
            return (), False
        goal.first_sizes()
        solved = True
        flaws, fixes = flaws_of(rounded(sizing.solved(goal), request))
        return fixes if flaws else None, True
    except SlotError as fault:
        return getattr(fault, "fixes", ()), solved


def _flag(name: str, value: Any) -> str:
    shown = (
        f"{value / GHZ:g}GHz" if name == "at" else value if isinstance(value, str) else f"{value:g}"
    )
    return f"--{name.replace('_', '-')} {shown}"


def _changed(request: Request, name: str, value: Any) -> Request:
    if name in KEYS:
        keys = {**request.keys, name: value}
        return replace(request, keys=keys, stated=request.stated | {name})
    return replace(request, **{name: value})


def _short(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")


def _spacings(request: Request, stretches: Sequence[float]) -> Iterator[Proposal]:
    """Each way to stretch the spacing by so much."""
    slot = some_slot(dict(request.keys))
    guide = slot.slot_geometry()
    k = float(wavenumber(np.array(request.at))) * math.sqrt(guide.eps_r)
    cutoff = math.pi / guide.a
    for stretch in stretches:
        if "spacing" in request.keys:
            yield "spacing", _short(request.keys["spacing"] * stretch, 3)
            continue
        beta2 = (k**2 - cutoff**2) / stretch**2
        # A standard guide's width is given, and a board's is free.
        if slot.waveguide is None and beta2 < k**2:
            yield "a", _short(slot.a + (math.pi / math.sqrt(k**2 - beta2) - guide.a) / MM, 3)
        elif request.band is None:
            yield "at", _short(C0 * math.sqrt((beta2 + cutoff**2) / guide.eps_r) / (2 * math.pi), 3)


def _wider_spacing(request: Request, count: int) -> Iterator[Proposal]:
    if request.beam is not None:
        return (
            ("beam", round(request.beam + turn))
            for turn in (5, 10, 20, 30)
            if request.beam + turn < 89
        )
    return _spacings(request, (*_STRETCHES, 2))


def _other_beam(request: Request, count: int) -> Iterator[Proposal]:
    beam = request.beam
    if beam is None:
        return _spacings(request, (0.9, 1.1, 0.8, 0.7, 0.6, 0.5))
    others = sorted({-15, -10, -6, 6, 10, 15} - {beam, -beam}, key=lambda angle: abs(angle - beam))
    return (("beam", angle) for angle in ([-beam] if abs(beam) > 3 else []) + others)


def _counts(*factors: float) -> Callable[[Request, int], Iterator[Proposal]]:
    def proposals(request: Request, count: int) -> Iterator[Proposal]:
        counts = dict.fromkeys(math.ceil(count * factor) for factor in factors)
        return (("slots", slots) for slots in counts if slots != count and is_named(request.taper))

    return proposals


def _gentler_taper(request: Request, count: int) -> Iterator[Proposal]:
    level = -(taper_of(request.taper, count, request.guides).sidelobe or 0)
    name = str(request.taper).partition(":")[0] if is_named(request.taper) else "chebyshev"
    for gentler in (level - 5, level - 10, 20):
        if 15 <= gentler < level:
            yield "taper", f"{name}:{gentler:.0f}"
    if str(request.taper) != "uniform" and "slots" in request.keys:
        yield "taper", "uniform"


def _scaled(key: str, *factors: float) -> Callable[[Request, int], Iterator[Proposal]]:
    def proposals(request: Request, count: int) -> Iterator[Proposal]:
        size = getattr(some_slot(dict(request.keys)), key)
        return ((key, _short(size * factor)) for factor in factors)

    return proposals


def _more_load(request: Request, count: int) -> Iterator[Proposal]:
    load = math.inf if request.shorted else request.load or USUAL_LOAD
    return (("load", share) for share in (0.1, 0.2, 0.35, 0.5) if share > load)


def _finer_step(request: Request, count: int) -> Iterator[Proposal]:
    for share in (4, 20, 200):
        for name in ("offset_step", "tilt_step", "step"):
            if step := getattr(request, name):
                yield name, _short(step / share, 1)


_PROPOSALS: dict[str, Callable[[Request, int], Iterator[Proposal]]] = {
    unbuildable.WIDER_SPACING: _wider_spacing,
    unbuildable.CLOSER_SPACING: lambda request, _: _spacings(request, (0.9, 0.75, 0.6, 0.45, 0.3)),
    unbuildable.OTHER_BEAM: _other_beam,
    unbuildable.MORE_SLOTS: _counts(1.25, 1.5, 2, 3, 5, 8),
    unbuildable.FEWER_SLOTS: _counts(0.75, 0.5, 0.25),
    unbuildable.GENTLER_TAPER: _gentler_taper,
    unbuildable.NARROWER_SLOT: _scaled("width", 0.7, 0.5),
    unbuildable.LOWER_GUIDE: _scaled("b", 0.5),
    unbuildable.MORE_LOAD: _more_load,
    unbuildable.OTHER_NEIGHBOURS: lambda *_: iter([("neighbours", "alike")]),
    unbuildable.LESS_STEER: lambda request, _: (
        ("steer", int(request.steer * share)) for share in (0.5, 0) if request.steer
    ),
    unbuildable.FINER_STEP: _finer_step,
}
