"""The amplitude that each slot should radiate."""

import math
import os
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from slotcli.designing.analysis.patterns import array_factor_sidelobes
from slotcli.errors import SettingError
from slotcli.numerics.arrays import Reals
from slotcli.quantities.keys import MOST_SLOTS_OF_A_PANEL
from slotcli.quantities.units import counted
from slotcli.readers.taper_file import number, read_taper

TaperSource: TypeAlias = "str | os.PathLike[str] | Sequence[Any]"

_FORMS = "uniform, chebyshev:30, taylor:30, or a file with one amplitude for each slot"
_HIGHEST_SIDELOBES = 13.3
"""In dB below the beam: a uniform row's. Higher ones would need an inverse taper."""
_LOWEST_SIDELOBES = 80.0
"""In dB below the beam: far under what any built row can hold."""
_LEAST_NBAR = 4
"""Taylor's rule gives it at 30 dB, and gentler tapers keep it."""
_NOTABLE_MISS = 1.0
"""In dB. Sampling Taylor's distribution at ten slots costs less."""


class Taper(NamedTuple):
    amplitudes: Reals  # with a largest of 1
    sidelobe: float | None  # what it asks for, in dB against the beam
    warnings: tuple[str, ...] = ()


def is_named(source: TaperSource) -> bool:
    return isinstance(source, str) and not os.path.isfile(source)


def panel_taper(
    along: TaperSource, across: "TaperSource | None", slots: int | None, guides: int
) -> Taper:
    """Its amplitudes are indexed [guide, slot]. `along` may hold them all."""
    first = taper_of(along, slots, guides)
    if first.amplitudes.ndim == 2:
        if across is not None:
            raise SettingError("--taper holds every guide's amplitudes; leave out --taper-across")
        return first
    try:
        second = taper_of("uniform" if across is None else across, guides)
    except SettingError as error:
        raise SettingError(_across(str(error))) from None
    levels = [taper.sidelobe for taper in (first, second)[:guides] if taper.sidelobe is not None]
    return Taper(
        np.outer(second.amplitudes, first.amplitudes),
        max(levels, default=None),
        (*first.warnings, *map(_across, second.warnings)),
    )


def _across(text: str) -> str:
    return text.replace("--taper", "--taper-across").replace(" slot", " guide")


def taper_of(source: TaperSource, count: int | None, guides: int = 1) -> Taper:
    """A file or a list gives the count, if that is None."""
    if is_named(source):
        return _named(str(source), count)
    if isinstance(source, str | os.PathLike):
        values, doubts = read_taper(os.fspath(source), guides)
    else:
        values = _listed(source, guides)
        doubts = []
    if values.size > MOST_SLOTS_OF_A_PANEL:
        raise SettingError(
            f"the taper has {values.size:,} amplitudes, and no design has over "
            f"{MOST_SLOTS_OF_A_PANEL:,} slots"
        )
    if count not in (None, values.shape[-1]):
        raise SettingError(
            f"the taper has {counted(values.shape[-1], 'amplitude')} for "
            f"{counted(count or 0, 'slot')}"
        )
    if not (values.size and np.isfinite(values).all() and values.all()):
        raise SettingError("each of the taper's amplitudes must be a number other than 0")
    if values.ndim == 2:
        if len(values) != guides:
            raise SettingError(f"the taper has {len(values)} lines for {guides} guides")
        levels = [level for axis in (0, 1) if (level := _sidelobe(values.sum(axis))) is not None]
        return Taper(values / np.abs(values).max(), max(levels, default=None))
    outer = np.abs(np.linspace(-1, 1, len(values))) > 0.5
    if len(values) > 2 and values.min() > 0 and values[outer].mean() > 1.2 * values[~outer].mean():
        doubts.append(
            "the taper is stronger at its ends than in the middle, which raises the sidelobes; if "
            "its values are dB below the peak, head them `attenuation (dB)` in a file"
        )
    return Taper(values / np.abs(values).max(), _sidelobe(values), tuple(doubts))


def _listed(source: object, guides: int) -> Reals:
    try:
        values = np.array(source)
    except ValueError:
        values = np.array(None)
    if values.ndim not in (1, 1 + (guides > 1)) or values.dtype.kind not in "iuf":
        raise SettingError(
            f"taper cannot be {source!r:.60}; use {_FORMS}, or a list of real numbers"
        )
    return values.astype(float)


def _sidelobe(amplitudes: Reals) -> float | None:
    """Of sources half a wavelength apart, which show one whole period of the pattern."""
    level = float(array_factor_sidelobes(amplitudes[None], np.pi)[0])
    return level if len(amplitudes) > 2 and math.isfinite(level) else None


def _named(taper: str, count: int | None) -> Taper:
    name, *numbers = taper.strip().lower().replace("db", "").split(":")
    if (name, len(numbers)) not in (("uniform", 0), ("chebyshev", 1), ("taylor", 1), ("taylor", 2)):
        raise SettingError(f"--taper {taper} is no taper and no file; use {_FORMS}")
    if count is None:
        raise SettingError("slots is missing (the number of slots); pass --slots")
    if name == "uniform":
        return Taper(np.ones(count), _sidelobe(np.ones(count)))
    level, *given = (abs(number(text)) for text in numbers)
    level_is_possible = _HIGHEST_SIDELOBES <= level <= _LOWEST_SIDELOBES
    if not (level_is_possible and all(nbar in range(1, 51) for nbar in given)):
        raise SettingError(
            f"--taper {taper}: the sidelobes must be {_HIGHEST_SIDELOBES:g} to "
            f"{_LOWEST_SIDELOBES:g} dB down, as chebyshev:30, and Taylor's n̄ a whole number from "
            "1 to 50, as taylor:30:4"
        )
    if name == "chebyshev":
        return Taper(_chebyshev(count, level), -level)
    # n̄ ≥ 2A² + ½, where cosh πA is the ratio of the beam to a sidelobe.
    needed = math.ceil(2 * (math.acosh(10 ** (level / 20)) / math.pi) ** 2 + 0.5)
    nbar = int(given[0]) if given else max(needed, _LEAST_NBAR)
    values = _taylor(count, nbar, level)
    reached = _sidelobe(values)
    doubts = []
    if reached is not None and reached + level > _NOTABLE_MISS / (1 + (nbar < needed)):
        cause = (
            f"n̄ = {nbar} cannot reach that level, which needs {needed}; use taylor:{level:g}"
            if nbar < needed
            else f"{count} slots are too few to follow Taylor's curve; use chebyshev:{level:g}"
        )
        doubts.append(
            f"--taper {taper} gives sidelobes of {reached:.1f} dB, not −{level:g}: {cause}"
        )
    return Taper(values / np.abs(values).max(), -level, tuple(doubts))


# SciPy has both, and takes longer to import them than a row takes to design.


def _chebyshev(count: int, level: float) -> Reals:
    """Dolph's: the array factor is a Chebyshev polynomial, sampled here and transformed back."""
    order = count - 1
    angles = np.pi * np.arange(count) / count
    x = math.cosh(math.acosh(10 ** (level / 20)) / max(order, 1)) * np.cos(angles)
    factor = np.cosh(order * np.arccosh(x + 0j)).real
    values = np.cos(np.outer(2 * np.arange(count) - order, angles)) @ factor
    return np.asarray(values / values.max())


def _taylor(count: int, nbar: int, level: float) -> Reals:
    """His line source, whose first n̄ − 1 nulls are moved, sampled at the slots."""
    a2 = (math.acosh(10 ** (level / 20)) / math.pi) ** 2
    n = np.arange(1, nbar)
    nulls2 = nbar**2 * (a2 + (n - 0.5) ** 2) / (a2 + (nbar - 0.5) ** 2)
    moved = 1 - n[:, None] ** 2 / nulls2
    unmoved = 1 - n[:, None] ** 2 / n**2 + np.eye(nbar - 1)
    terms = -((-1.0) ** n) * (moved / unmoved).prod(axis=1)
    places = (np.arange(count) + 0.5) / count - 0.5
    return np.asarray(1 + terms @ np.cos(2 * np.pi * np.outer(n, places)))
