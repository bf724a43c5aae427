"""The report of several results: an overview, each coupon, and each sweep that is not good."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from slotcli import __version__
from slotcli.coupon import SlotArray
from slotcli.quantities.units import counted
from slotcli.result import Result
from slotcli.writers import report
from slotcli.writers.extract import coupons, findings, records
from slotcli.writers.extract.plot import admittance_plot
from slotcli.writers.extract.records import Record
from slotcli.writers.formats import table

_PLOT_WIDTH = 6.5
"""In inches."""


class Reported(NamedTuple):
    """One result, with what the page says of it."""

    array: SlotArray
    result: Result  # thinned for a plot
    summary: Record
    provenance: Record
    section: str | None  # its own figures


def folder_page(every: Sequence[Reported], failures: Sequence[str], command: str) -> str:
    results = [entry.result for entry in every]
    groups = coupons.grouped(every, lambda entry: coupons.identity(entry.result.array))
    return report.rendered(
        "folder.html",
        heading="Slot self-admittance",
        title=counted(len(every), "sweep"),
        overview_plot=admittance_plot(results, "svg", _PLOT_WIDTH, titled=False),
        outliers=coupons.outliers(results),
        warned=[result for result in results if result.warnings],
        failures=failures,
        coupons=[
            _coupon(number, group, with_plot=len(groups) > 1)
            for number, group in enumerate(groups, 1)
        ],
        command=command,
        version=__version__,
    )


def _coupon(number: int, group: list[Reported], with_plot: bool) -> Record:
    """A coupon's section. What its sweeps have alike is shown of the typical one."""
    typical = _typical(group)
    result = typical.result
    statuses = Counter(entry.summary["status"] for entry in group)
    anchors = [entry.section and f"sweep-{number}-{index}" for index, entry in enumerate(group, 1)]
    inputs = {repr(file): file for entry in group for file in entry.provenance["inputs"]}
    results = [entry.result for entry in group]
    details = report.details(result)
    if len(group) > 1:
        details.insert(0, f"these figures are of its typical sweep, {result.file}")
    return {
        "title": coupons.title(result.array),
        "score": ", ".join(f"{count} {status}" for status, count in statuses.items()),
        "typical": result.file,
        "headline": findings.headline(result),
        "details": details,
        "summary": table.summary_grid([entry.summary for entry in group], result.in_series),
        "links": anchors,
        "plot": with_plot and admittance_plot(results, "svg", _PLOT_WIDTH, titled=False),
        "array": typical.array,
        "drawing": report.drawing(typical.array),
        "array_keys": report.keys_of(typical.array),
        "bench_plot": report.bench_plot(result),
        "slots": result.peeling and table.peel_grid(result, "slots"),
        "budget": table.grid(records.budget(result), report.BUDGET),
        "provenance": typical.provenance | {"inputs": list(inputs.values())},
        "settings": report.settings_of(typical.provenance),
        "sections": {
            anchor: entry.section for anchor, entry in zip(anchors, group, strict=True) if anchor
        },
    }


def _typical(group: list[Reported]) -> Reported:
    """The one with the median Gr, among the good ones if there are any."""
    good = [entry for entry in group if entry.summary["status"] == "good"] or group
    return sorted(good, key=lambda entry: entry.result.gr or 0)[len(good) // 2]
