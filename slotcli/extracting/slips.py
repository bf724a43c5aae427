"""The usual mistakes in an array file, each tried by fitting the sweep again."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from slotcli.bench import conventions
from slotcli.bench.as_built import Setup
from slotcli.errors import ArrayError, SweepError
from slotcli.inversion import scans
from slotcli.inversion.close_fit import Allowance, CloseFit, close_fit
from slotcli.inversion.curve import Curve
from slotcli.inversion.traces import Traces, condensed
from slotcli.numerics.arrays import Reals
from slotcli.numerics.progress import tick
from slotcli.physics.coupon.model import CouponModel
from slotcli.physics.coupon.models import model_for
from slotcli.physics.exterior.layers import Layer
from slotcli.quantities.keys import MOST_SLOTS
from slotcli.quantities.units import INCH, MM
from slotcli.sweep import Sweep

Keys = dict[str, Any]

_FITTED_KEY = 4.0
"""The cost of a value that is fitted, beside one that a known mistake gives outright."""
_THEORYS_ERROR = 0.08
"""A Gr within this share of theory's says nothing against the offset or the height."""
_MOST_REFITS = 4
_SETTLED = 2e-3
"""In guide widths."""
LOW_RESONANCE = 1.0
"""In half bandwidths, or about 4% of f_res. No slip in an offset moves it a quarter as far."""
_USUAL_COVER, _FIRST_SIZE = 3.0, 0.02
"""The ε of most films and radomes, and the share of a slot's length that is tried for each half
bandwidth. A sweep hardly tells a cover's ε from its thickness."""


class OddSlot(NamedTuple):
    """One slot that is unlike its description."""

    fault: str  # "length", "offset", "side" or "blocked"
    numbers: tuple[int, ...]  # from 1, the likeliest first; the others fit as well
    size: float  # in mm


class Rereading(NamedTuple):
    """The sweep as it was read, and its traces under another array file."""

    sweep: Sweep
    traces: Callable[[Setup], Traces]


@dataclass(frozen=True)
class Trial:
    keys: Keys  # what differs from the array file
    fit: CloseFit
    fitted: int = 0  # how many of the keys were fitted
    odd: "OddSlot | None" = None
    asked: tuple[Keys, tuple[str, ...]] | None = None  # of `Search.tried`

    @property
    def cost(self) -> float:
        return self.fit.cost + _FITTED_KEY * self.fitted


@dataclass(frozen=True)
class Search:
    setup: Setup
    model: CouponModel  # the refined one, at the frequencies of the traces
    traces: Traces
    allowance: Allowance
    curve: Curve | None = None  # the loose fit for the array file as it stands

    @property
    def frequency(self) -> Reals:
        return self.model.frequency

    def as_given(self) -> CloseFit:
        return close_fit(
            self.model, self.setup.geometry, self.traces, self.allowance, start=self.curve
        )

    def of_conventions(self, whole: CouponModel, rereading: Rereading) -> Iterator[Trial]:
        """The one that fits best, also with a lead that is a little off."""
        found, seen = [], [self.traces.values]
        for keys in conventions.others(self.setup.array, [rereading.sweep]):
            tick("trying other conventions")
            with suppress(SweepError, np.linalg.LinAlgError):
                traces = rereading.traces(self.setup.with_keys(**keys))
                index, few = condensed(traces, whole, self.setup.geometry)
                search = replace(self, model=whole.at(index), traces=few, curve=None)
                if not any(np.array_equal(few.values, one) for one in seen):
                    seen.append(few.values)
                    found.append((Trial(keys, search.as_given(), len(keys) - 1), search))
        for best, search in sorted(found, key=lambda pair: pair[0].cost)[:1]:
            yield best
            for trial in search.of_leads():
                yield Trial(best.keys, trial.fit, best.fitted + trial.fitted)

    def again(self, trial: Trial) -> Iterator[Trial]:
        """What was tried on another sweep."""
        for new in self.tried(*trial.asked) if trial.asked else ():
            yield replace(new, fitted=trial.fitted, odd=trial.odd)

    def of_leads(self) -> Iterator[Trial]:
        for keys in self._lead_choices():
            yield from self.tried({}, keys)

    def of_odd_sizes(self) -> Iterator[Trial]:
        """Sizes that few coupons have, and that one usual mistake would explain."""
        array = self.setup.array
        if array.equal and array.length < 0.4 * array.a:
            yield from self.tried({"length": 2 * array.length})
        for key in ("width", "wall"):
            if 0 < (getattr(array, key) or 0) < array.a / 100:
                yield from self.tried({key: INCH * getattr(array, key)})

    def near(self) -> Iterator[Trial]:
        """Mistakes that leave a sweep that nearly fits."""
        array = self.setup.array
        if array.slots > 1:
            other = "same-side" if array.layout == "alternating" else "alternating"
            yield from self.tried({"layout": other}) if array.equal else ()
            yield from self.tried({}, ("spacing",))
        if array.shorted:
            yield from self.tried({}, ("short_distance",))
        if self.setup.fixture is None:
            yield from self.tried({}, ("eps_r" if array.filled else "a",))
            yield from self._counts((-1, 1))

    def far(self, given: CloseFit) -> Iterator[Iterator[Trial]]:
        """Larger mistakes, in groups of rivals, the likeliest first."""
        array, geometry = self.setup.array, self.setup.geometry
        unmeasured = self.setup.fixture is None
        if given.shift > LOW_RESONANCE and not array.cover:
            yield self._of_a_low_resonance(given.shift)
        if unmeasured:
            yield (one for start in self._far_leads() for one in self.tried(start, tuple(start)))
        if unmeasured and array.filled:
            starts = [(array.eps_r or 1) * factor for factor in (0.97, 1.03, 0.93, 1.07)]
            yield (one for start in starts for one in self.tried({"eps_r": start}, ("eps_r",)))
        if array.equal:
            yield self.tried({"length": 2 * array.length})
        yield self._of_strength(given.kappa)
        yield self._other_termination()
        if array.shorted:
            yield self._from(
                "short_distance", scans.short_distances(self.model, geometry, self.traces)
            )
        if unmeasured and array.slots > 1:
            yield self._from("spacing", scans.spacings(self.model, geometry, self.traces))
        if unmeasured:
            yield self._counts((-2, 2, -3, 3, array.slots, -(array.slots // 2)))

    def _of_a_low_resonance(self, shift: float) -> Iterator[Trial]:
        """A cover that was not declared, or else longer slots. Each is sized to fit the shift."""
        array = self.setup.array
        causes: list[Callable[[float], Keys]] = [
            lambda size: {
                "cover": (Layer(_USUAL_COVER, size),),
                "plate": None,
                "ground_plane": True,
            }
        ]
        causes += [lambda size: {"length": array.length + size}] * array.equal
        for keys_of in causes:
            size, found = _FIRST_SIZE * array.length * shift, list[Trial]()
            for _ in range(_MOST_REFITS):
                if (trial := next(self.tried(keys_of(size)), None)) is None:
                    break
                found.append(replace(trial, fitted=1))
                if abs(trial.fit.shift) < LOW_RESONANCE / 4:
                    break
                size *= shift / max(shift - trial.fit.shift, shift / 3)
            yield from sorted(found, key=lambda one: one.cost)[:1]

    def _from(self, key: str, starts: Reals, **fixed: Any) -> Iterator[Trial]:
        for start in starts.tolist():
            yield from self.tried(fixed | {key: start / MM}, (key,))

    def _of_strength(self, kappa: float) -> Iterator[Trial]:
        array = self.setup.array
        from_the_wall = [array.a / 2 - array.offset - edge * array.width for edge in (0, 0.5, -0.5)]
        for key, others in [("offset", from_the_wall)] * array.equal + [("b", [])]:
            value = getattr(array, key)
            for other in (*others, value / 2, 2 * value, INCH * value):
                yield from self.tried({key: other})
            yield from self._by_strength(key, kappa)

    def _counts(self, changes: tuple[int, ...]) -> Iterator[Trial]:
        array = self.setup.array
        for change in dict.fromkeys(changes):
            if change and array.equal and array.spacing and 0 < array.slots + change <= MOST_SLOTS:
                yield from self.tried({"slots": array.slots + change})

    def _by_strength(self, key: str, kappa: float) -> Iterator[Trial]:
        """Gr goes as sin²(π·offset/a)/b, so the curve's κ gives either one."""
        array = self.setup.array
        value, last = getattr(array, key), []
        for _ in range(_MOST_REFITS):
            if key == "b":
                value *= kappa
            else:
                sine = math.sin(math.pi * value / array.a) / math.sqrt(kappa)
                value = math.asin(min(sine, 0.95)) * array.a / math.pi
            last = [replace(trial, fitted=1) for trial in self.tried({key: value})]
            if not last or abs((kappa := last[0].fit.kappa) - 1) < 0.005:
                break
        if abs(math.log(value / getattr(array, key))) * (1 if key == "b" else 2) > _THEORYS_ERROR:
            yield from last

    def _other_termination(self) -> Iterator[Trial]:
        array = self.setup.array
        if array.shorted:
            yield from self.tried({"termination": "matched"})
        elif self.traces.names == ("s11",):
            if array.short_distance:
                yield from self.tried({"termination": "short"})
            starts = scans.short_distances(self.model, self.setup.geometry, self.traces)
            yield from self._from("short_distance", starts, termination="short")

    def _lead_choices(self) -> list[tuple[str, ...]]:
        names = self.traces.names
        if len(names) == 1:
            return [("lead1",) if names == ("s11",) else (self._longer_lead,)]
        return [("lead1",), ("lead2",), ("lead1", "lead2")]

    @property
    def _longer_lead(self) -> str:
        """S21 alone shows only the sum of the leads."""
        array = self.setup.array
        return "lead1" if array.lead1 > (array.lead2 or 0) else "lead2"

    def _far_leads(self) -> Iterator[Keys]:
        array, names = self.setup.array, self.traces.names
        paths = {
            name: scans.extra_paths(self.model, self.setup.geometry, self.traces, row) / MM
            for row, name in enumerate(names[:2])
        }
        lead1, lead2 = array.lead1, array.lead2 or 0
        if "s21" not in paths:
            yield from ({"lead1": lead1 + path / 2} for path in paths["s11"])
        elif "s11" not in paths:
            for path in paths["s21"]:
                both = {"lead1": lead1 + path / 2, "lead2": lead2 + path / 2}
                alone = getattr(array, self._longer_lead) + path
                yield {self._longer_lead: alone} if alone >= 0 else both
        else:
            for there_and_back in paths["s11"]:
                yield {"lead1": lead1 + there_and_back / 2}
                for through in paths["s21"]:
                    second = lead2 + through - there_and_back / 2
                    yield {"lead1": lead1 + there_and_back / 2, "lead2": second}
            yield from ({"lead2": lead2 + through} for through in paths["s21"])

    def tried(self, keys: Keys, free: tuple[str, ...] = ()) -> Iterator[Trial]:
        """The coupon with `keys` changed and `free` fitted, unless there can be no such coupon."""
        array, asked = self.setup.array, (keys, free)
        tick("trying the usual slips")
        grid = _SETTLED * array.a / 2
        leads = [key for key in free if key.startswith("lead")]
        others = [key for key in free if key not in leads]
        keys = {key: getattr(array, key) for key in free} | keys
        with suppress(ArrayError, np.linalg.LinAlgError):
            for _ in range(_MOST_REFITS):
                # A lead is fitted exactly, so one that is a little below 0 can start from there.
                keys |= {key: 0.0 for key in leads if -0.1 * array.a < keys[key] < 0}
                setup = self.setup.with_keys(**keys)
                setup.array.check_model()
                low, high = setup.geometry.slot.band
                if not low < self.frequency[0] <= self.frequency[-1] < high:
                    return
                unchanged = setup.geometry == self.setup.geometry
                fit = close_fit(
                    self.model if unchanged else model_for(setup.geometry, self.frequency),
                    setup.geometry,
                    self.traces,
                    replace(self.allowance, variations=list(setup.variations.values())),
                    tuple(int(key[-1]) - 1 for key in leads),
                    [setup.variation(key, 0.01 * array.a) for key in others],
                    self.curve if unchanged else None,
                )
                steps = dict(zip(others, (0.01 * array.a * fit.steps).tolist(), strict=True))
                steps |= {key: float(fit.leads[int(key[-1]) - 1] / MM) for key in leads}
                keys |= {key: keys[key] + step for key, step in steps.items()}
                if all(abs(steps[key]) < _SETTLED * array.a for key in others):
                    break
                # The next fit mends a rounding, and like sweeps can then share its model.
                keys |= {key: grid * round(keys[key] / grid) for key in others}
            if all(keys[key] > -0.01 * array.a for key in leads):
                yield Trial(
                    keys | {key: max(keys[key], 0.0) for key in leads}, fit, len(free), asked=asked
                )
