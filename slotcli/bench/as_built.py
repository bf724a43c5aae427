"""The coupon as built: its best-known geometry, and how uncertain that is."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from slotcli.bench import conventions
from slotcli.bench.readings import Standards, UncorrectedError, drawn_length, readings_of
from slotcli.coupon import SlotArray
from slotcli.errors import SweepError
from slotcli.findings.bench import BenchFindings
from slotcli.inversion.error_sources import MEASURED_GUIDE, UNKNOWN_GUIDE, Priors, Variation
from slotcli.numerics.progress import steps
from slotcli.physics.array_geometry import Geometry
from slotcli.quantities.keys import COVER_ERRORS, LENGTHS
from slotcli.quantities.trust import USUAL_SCATTER, model_error
from slotcli.quantities.units import MM

if TYPE_CHECKING:
    from slotcli.bench.fixture import Fixture

UNMEASURED_FLANGE = 0.012
"""The standard deviation of a joint's reflection: a usual flange's is 0.01 to 0.02."""
REMATED_FLANGE = 0.004
"""The same of its change from one mating to the next."""

_POOREST_WALLS = 4e6
"""In S/m: rough brass. A guide of steel needs its `metal`."""
_ROUGHNESS = 4.0
"""By which a real wall's conductivity may fall short of its metal's."""
_TAPES_SHARE = 0.6
"""Of a loss beyond that: the rms of a share that may be anything from none to all."""

NUDGE = 1e-5
"""The step for a derivative by a length, in guide widths."""


@dataclass(frozen=True)
class Setup:
    """A coupon and its bench: the array file, and what the standards showed, if there are any."""

    array: SlotArray
    fixture: "Fixture | None" = None

    @cached_property
    def geometry(self) -> Geometry:
        return self.built()

    def built(self, nudge: dict[str, float] | None = None) -> Geometry:
        """A blank measures part of a length's error, so a nudge, in mm, passes through it."""
        drawn = self.array.geometry(nudge)
        if self.fixture is None:
            return drawn
        length = drawn_length(self.array, self.fixture.blank.through, nudge)
        return self.fixture.as_built(drawn, length)

    def variation(self, key: str, size: float) -> Variation:
        """For an error of `size` mm in one length, or of `size` in eps_r."""
        step = NUDGE * self.array.a
        return Variation(self.built({key: step}), size / step)

    @property
    def _variations(self) -> dict[str, Variation]:
        """One for each length whose uncertainty is given, and one for the blank's extra length."""
        array = self.array
        variations = {
            key: self.variation(key, size)
            for key, size in (array.uncertainty or {}).items()
            if key in (*LENGTHS, "eps_r", *COVER_ERRORS) and size and array.has(key)
        }
        if self.findings is not None and self.fixture is not None:
            # Anything from none to all of it may lie beyond the last slot.
            end = "lead2" if self.fixture.blank.through else "short_distance"
            doubt = abs(self.findings.length_error) / math.sqrt(12) * (1 + (end == "lead2"))
            if doubt > 1e-4 * array.a * MM:
                variations["extra length"] = self.variation(end, doubt)
            if (without := self._with_plausible_walls()) is not None:
                variations["tape"] = Variation(without, _TAPES_SHARE)
        return variations

    def _with_plausible_walls(self) -> Geometry | None:
        """The guide with no more loss than its metal can have, if the blank shows more.

        Tape that absorbs looks just like lossy walls, but its loss goes when it is peeled off.
        """
        drawn = self.array.geometry().conductivity
        least = _POOREST_WALLS if drawn == math.inf else drawn / _ROUGHNESS
        if self.array.uncut_blank or not self.geometry.conductivity < least:
            return None
        return replace(self.geometry, conductivity=least)

    @property
    def _flanges(self) -> tuple[float, float]:
        """The standard uncertainty of each joint's reflection. A lead of 0 has no joint."""
        array = self.array
        measured = self.fixture.sides if self.fixture else 0
        given = (array.uncertainty or {}).get("flange")
        usual = [REMATED_FLANGE if port < measured else UNMEASURED_FLANGE for port in (0, 1)]
        first, second = usual if given is None else (given, given)
        return first * bool(array.lead1), second * bool(array.lead2 and not array.shorted)

    @cached_property
    def findings(self) -> BenchFindings | None:
        if self.fixture is None:
            return None
        from slotcli.bench.summary import findings_of

        return findings_of(self.fixture, drawn_length(self.array, self.fixture.blank.through))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        if self.findings is None:
            return ()
        from slotcli.bench.summary import notes_on

        return notes_on(self.findings)

    @property
    def has_adapters(self) -> bool:
        return self.fixture is not None and self.fixture.has_adapters

    @cached_property
    def priors(self) -> Priors:
        """What is known of the errors before the coupon's sweep is fitted."""
        array = self.array
        fixture = self.fixture
        given = self.array.uncertainty or {}
        # A blank cannot tell a filling's error from one of its own length.
        beta = UNKNOWN_GUIDE / 2 if array.filled else MEASURED_GUIDE
        return Priors(
            model=max(given.get("model", 0), model_error(array)),
            beta=beta if fixture else None,
            flanges=self._flanges,
            scatter=given.get("scatter", USUAL_SCATTER) * MM,
            variations=self._variations,
            standards=fixture.errors if fixture else None,
            exact_leads=given.get("model") == 0,
            width_declared="a" in given,
            has_adapters=self.has_adapters,
        )

    def with_keys(self, **keys: object) -> "Setup":
        return replace(self, array=replace(self.array, **keys))  # type: ignore[arg-type]


def set_up(
    array: SlotArray, standards: Standards | None = None, ports: tuple[int, ...] | None = None
) -> Setup:
    """Fit the standards, if there are any.

    If they fit only another convention, the error names it.
    """
    if standards is None or not standards.by_role:
        return Setup(array)
    from slotcli.bench.calibration import calibrate

    def fixture(keys: conventions.Keys) -> "Fixture":
        return calibrate(standards, replace(array, **keys), ports)

    try:
        return Setup(array, fixture({}))
    except UncorrectedError:
        raise
    except SweepError:
        sweeps = [sweep for _, sweep in standards.by_role]
        # The adapters' fit takes up a port's sign and its impedance by itself.
        absorbed = {"flip_s11", "flip_s21", "renormalised"} if standards.reflect else set()
        others = [keys for keys in conventions.others(array, sweeps) if not keys.keys() & absorbed]
        for keys in steps(others, "trying other conventions"):
            with suppress(SweepError):
                if (
                    _looks_like_a_guide(standards, replace(array, **keys), ports)
                    and not fixture(keys).warnings
                ):
                    break
        else:
            raise
    names = ", ".join(f"{role} {sweep.name}" for role, sweep in standards.by_role)
    raise SweepError(f"{names}: the standards fit the array file {conventions.fix_text(keys)}")


def _looks_like_a_guide(
    standards: Standards, array: SlotArray, ports: tuple[int, ...] | None
) -> bool:
    """A quick test before the fit: the blank's phase has to fall, and fall evenly."""
    blank = readings_of(standards, array, ports)[0]
    trace = blank.trace("s21" if blank.through else "s11")
    turns = np.angle(trace[1:] * trace[:-1].conj()) / np.diff(blank.frequency)
    return bool(len(turns) > 1 and turns.std() < -turns.mean() and np.abs(trace).mean() < 1.01)
