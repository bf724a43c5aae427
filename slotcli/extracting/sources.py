"""Sweeps and standards from wherever the caller has them: files, Networks or simulations."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

from slotcli.bench.readings import BLANK, REFLECT, THRU, Standards
from slotcli.coupon import SlotArray
from slotcli.errors import SettingError, SweepError
from slotcli.findings.origin import Input
from slotcli.quantities import checks
from slotcli.readers.measurement import Columns, read_sweep, sweep_from_network
from slotcli.sweep import Sweep

if TYPE_CHECKING:
    from skrf import Network

Measurement: TypeAlias = "str | os.PathLike[str] | Network | Sweep"


def as_sweep(source: Measurement, columns: Columns = None) -> Sweep:
    if isinstance(source, Sweep):
        return source
    if isinstance(source, str | os.PathLike):
        return read_sweep(checks.path("a measurement", source), columns)
    return sweep_from_network(source)


def as_list(sources: "Measurement | Sequence[Measurement] | None") -> list[Measurement]:
    return (
        list(sources)
        if isinstance(sources, list | tuple)
        else ([sources] if sources is not None else [])
    )


def standards_of(
    array: SlotArray,
    blank: "Measurement | None" = None,
    reflect: "Measurement | Sequence[Measurement] | None" = None,
    thru: "Measurement | None" = None,
    columns: Columns = None,
) -> Standards:
    """Each that is not given is the array's own."""

    def read(
        role: str, given: "Measurement | Sequence[Measurement] | None", most: int
    ) -> list[Sweep]:
        sources = as_list(getattr(array, role) if given is None else given)
        if len(sources) > most:
            raise SettingError(
                f"{role} takes at most {most} sweep{'s' if most > 1 else ''}, not {len(sources)}"
            )
        try:
            return [as_sweep(source, columns) for source in sources]
        except SweepError as error:
            raise SweepError(f"{role} {error}") from None

    blanks = read(BLANK, blank, 1)
    reflects = read(REFLECT, reflect, 2)
    thrus = read(THRU, thru, 1)
    return Standards(next(iter(blanks), None), tuple(reflects), next(iter(thrus), None))


def inputs_of(sweeps: Sequence[Sweep], array_file: Input, standards: Standards) -> list[Input]:
    """Every file that an extraction read."""
    return [
        *(Input("measurement", sweep.name, sweep.sha256) for sweep in sweeps),
        array_file,
        *(Input(role, sweep.name, sweep.sha256) for role, sweep in standards.by_role),
    ]
