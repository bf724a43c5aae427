"""A row's analysis, or its design, in each format that `analyse` and `design` can write."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from slotcli.designing.analysis.analysis import Analysis
from slotcli.designing.row_design import Design
from slotcli.errors import SettingError
from slotcli.findings.origin import Input
from slotcli.quantities.units import LengthUnit
from slotcli.writers.extract.records import Record
from slotcli.writers.formats.terminal import Console
from slotcli.writers.formats.workbook import Sheet, provenance_sheet
from slotcli.writers.provenance import provenance
from slotcli.writers.rows import panel_records, row_records, row_text

TABLES = ("band", "slots", "pattern", *panel_records.TABLES)
"""What a CSV can hold."""


@dataclass(frozen=True)
class RowOutput:
    analysis: Analysis
    design: Design | None
    unit: LengthUnit  # of the cut list
    settings: Mapping[str, Any]
    inputs: Sequence[Input]

    @property
    def warnings(self) -> tuple[str, ...]:
        return (self.design or self.analysis).warnings

    def check_table(self, name: str) -> None:
        if name in panel_records.TABLES and self.analysis.ports is None:
            raise SettingError(f"--show {name} is a panel's table, and this is one row")

    def table(self, name: str) -> list[Record]:
        """One of TABLES."""
        self.check_table(name)
        if name == "band":
            return row_records.band_records(self.analysis)
        if name == "slots":
            return row_records.slot_records(self.analysis, self.unit)
        if name == "pattern":
            return row_records.cut_records(self.analysis)
        return panel_records.tables(self.analysis)[name]

    def text(self, console: Console) -> str:
        return row_text.tables(self.analysis, self.design, self.unit, console)

    def document(self) -> Record:
        """For JSON."""
        figures = row_records.document(self.analysis, self.design, self.unit)
        return figures | self._notes | {"provenance": self._provenance}

    def sheets(self) -> list[Sheet]:
        return [
            *row_records.sheets(self.analysis, self.design, self.unit),
            provenance_sheet([("row", self._notes | self._provenance)]),
        ]

    def report(self, command: str) -> str:
        """The HTML page. It shows `command` as what made it."""
        from slotcli.writers.report import row_page

        return row_page(self.analysis, self.design, self.unit, self._provenance, command)

    @property
    def _notes(self) -> Record:
        assumptions = row_text.assumptions(self.analysis, self.unit)
        return {"warnings": self.warnings, "assumptions": assumptions}

    @cached_property
    def _provenance(self) -> Record:
        return provenance(self.analysis.array, self.settings, self.inputs)
