"""Join results into one output, piece by piece, so that few formats have to keep them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import groupby

from slotcli.cli import destinations
from slotcli.cli.rendering import Rendered, Renderer
from slotcli.extracting.job import Failure
from slotcli.extracting.settings import Settings
from slotcli.writers.extract import records
from slotcli.writers.extract.coupons import by_coupon
from slotcli.writers.formats import table
from slotcli.writers.formats.csv_text import CsvStyle
from slotcli.writers.formats.files import write_bytes
from slotcli.writers.formats.json_text import dumps


class Document:
    def __init__(
        self, renderer: Renderer, settings: Settings | None = None, mixed: bool = False
    ) -> None:
        """Where results are `mixed` in their columns, a CSV's one header waits for the last."""
        self._waiting: list[Rendered | records.Record] | None = None
        if mixed and renderer.output.form == "csv":
            self._waiting = []
        self._renderer = renderer
        self._form = renderer.output.form
        self._settings = settings
        self._style = CsvStyle(renderer.output.decimal_comma)
        self._started = False
        self._columns = tuple[str, ...]()
        self._kept: list[Rendered] = []
        self._failed: list[records.Record] = []  # those that are not written yet
        self._write: destinations.Write = lambda text: None

    @contextmanager
    def opened(self, names: Sequence[str]) -> Iterator[None]:
        path = self._renderer.output.path
        if self._form == "xlsx":
            from slotcli.writers.extract.result_sheets import result_sheets
            from slotcli.writers.formats.workbook import workbook_bytes

            yield
            kept = by_coupon(self._kept, lambda rendered: rendered.coupon)
            if wholes := [(entry.whole, entry.origin) for entry in kept if entry.whole]:
                sheets = result_sheets(wholes, self._failed, not self._renderer.summary)
                write_bytes(path or "", workbook_bytes(sheets))
            return
        with destinations.opened(path, self._form, names) as self._write:
            yield
            if ending := self._end():
                self._write(ending)

    def add(self, rendered: Rendered, tell: Callable[[], None] = lambda: None) -> None:
        """`tell` gives the messages about it, which come before its result."""
        if self._form == "xlsx" or (self._form == "table" and self._renderer.summary):
            self._kept.append(rendered)
        elif self._waiting is not None:
            self._waiting.append(rendered)
        else:
            self._write(self._joined(rendered.body, rendered.columns))
        tell()
        if rendered.ending:
            self._write(rendered.ending)

    def add_failure(self, failure: Failure) -> None:
        record = records.failure(failure.file, failure.message)
        if self._form in ("xlsx", "table"):
            self._failed.append(record)
        elif self._renderer.list_failed and self._form == "json":
            self._write(self._joined(dumps(record)))
        elif self._renderer.list_failed and self._waiting is not None:
            self._waiting.append(record)
        elif self._renderer.list_failed:
            self._failed.append(record)
            if self._columns:
                self._write(self._joined("", self._columns))

    def _joined(self, body: str, columns: tuple[str, ...] = ()) -> str:
        """A result's text, with what has to come before it: a comma, a blank line or a heading."""
        first = not self._started
        self._started = True
        if self._form == "json":
            return ("[\n" if first else ",\n") + body
        if self._form == "table":
            return body if first else "\n" + body
        self._columns = self._columns or columns
        heading = self._style.line(self._columns) if first else ""
        failed = "".join(
            self._style.line(map(record.get, self._columns)) for record in self._failed
        )
        self._failed = []
        return heading + failed + self._style.under(self._columns, columns, body)

    def _under_one_header(self, waiting: list[Rendered | records.Record]) -> str:
        """Every column that any result has. A cell that a result lacks stays empty."""
        results = [entry for entry in waiting if isinstance(entry, Rendered)]
        self._columns = tuple(dict.fromkeys(name for result in results for name in result.columns))
        text = []
        for entry in waiting:
            if isinstance(entry, Rendered):
                text.append(self._joined(entry.body, entry.columns))
            else:
                self._failed.append(entry)
        return "".join(text)

    def _end(self) -> str:
        """What follows the last result. A summary's table is made only now."""
        if self._form == "json":
            return "\n]\n" if self._started else ""
        if self._form == "csv":
            text = self._under_one_header(self._waiting) if self._waiting else ""
            if self._failed:
                text += self._joined("", self._renderer.columns(self._settings))
            return text
        console = self._renderer.output.console
        parts = []
        coupons = len({rendered.coupon for rendered in self._kept})
        for _, of_one_coupon in groupby(
            by_coupon(self._kept, lambda rendered: rendered.coupon),
            lambda rendered: rendered.coupon,
        ):
            group = list(of_one_coupon)
            grid = table.summary_grid([rendered.summary for rendered in group], group[0].in_series)
            parts.append(table.render(grid, [group[0].title] if coupons > 1 else [], console))
        if self._failed and (self._started or parts):
            parts.append(table.failures(self._failed, console))
        return ("\n" if self._started and parts else "") + "\n".join(parts)


def write_alone(renderer: Renderer, rendered: Rendered, path: str | None) -> None:
    """A document of one result."""
    document = Document(replace(renderer, output=replace(renderer.output, path=path)))
    with document.opened([rendered.file]):
        document.add(rendered)
