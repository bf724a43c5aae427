"""A part as a sheet for the machinist: pages of A4 in a PDF, or one long page in an SVG."""

import io
import math
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from slotcli import __version__
from slotcli.quantities.units import GHZ, INCH
from slotcli.writers.drawing.paper import TEXT, Paper
from slotcli.writers.drawing.part import Opening, Part
from slotcli.writers.drawing.views import WIDTH, Block, draw_details, wall_views
from slotcli.writers.formats.figures import figure_bytes, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PAGE = (297.0, 210.0)
_BORDER = 12.0
"""In mm, around what is drawn."""
_TITLE = 9.0
"""In mm: the height of the line that names the sheet."""
_ROW = 1.6 * TEXT
_NOTES_LEFT = 142.0
"""In mm: where the notes start, beside the details."""
_NOTES_WIDTH = 88
"""In characters."""
_TABLES_ACROSS = 3
"""The table of slots is cut into so many, side by side."""
_FEWEST_ROWS = 8
"""A shorter table is not cut."""
_MOST_ROWS = 38
"""Of each of those, on one page."""


def pdf_bytes(part: Part) -> bytes:
    from matplotlib.backends.backend_pdf import PdfPages

    pages: list[list[Block]] = [[]]
    for block in _blocks(part):
        if (
            sum(above.height for above in pages[-1]) + block.height
            > _PAGE[1] - 2 * _BORDER - _TITLE
        ):
            pages.append([])
        pages[-1].append(block)
    stream = io.BytesIO()
    with PdfPages(stream, metadata={"CreationDate": None}) as document:
        for number, blocks in enumerate(pages, 1):
            title = _title(part, f"sheet {number} of {len(pages)}")
            with _page([title, *blocks], _PAGE[1]) as figure:
                document.savefig(figure)
    return stream.getvalue()


def svg_bytes(part: Part) -> bytes:
    return _long_page([_title(part, ""), *_blocks(part)])


def views_svg(part: Part) -> bytes:
    """For a report, which has the table already."""
    return _long_page([*wall_views(part), _details_and_notes(part)])


def _long_page(blocks: Sequence[Block]) -> bytes:
    with _page(blocks, sum(block.height for block in blocks) + 2 * _BORDER) as figure:
        return figure_bytes(figure, "svg")


@contextmanager
def _page(blocks: Sequence[Block], height: float) -> Iterator["Figure"]:
    from matplotlib import rc_context

    # With embedded TrueType, some readers garble the ligatures of "fi" and "fl".
    with new_figure(_PAGE[0] / INCH, height / INCH) as figure, rc_context({"pdf.fonttype": 3}):
        figure.set_layout_engine("none")
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, _PAGE[0]), ylim=(0, height))
        axes.set_axis_off()
        top = height - _BORDER
        for block in blocks:
            block.draw(Paper(axes, (_BORDER, top)))
            top -= block.height
        yield figure


def _blocks(part: Part) -> list[Block]:
    on_a_page = _TABLES_ACROSS * _MOST_ROWS
    slots = part.openings
    tables = [
        _table(part, slots[start : start + on_a_page]) for start in range(0, len(slots), on_a_page)
    ]
    first_view, *other_views = wall_views(part)
    if other_views:
        return [_details_and_notes(part), first_view, *other_views, *tables]
    return [first_view, _details_and_notes(part), *tables]


def _title(part: Part, page: str) -> Block:
    array = part.array
    name = f"Slotted waveguide: {array.guide_name}"
    if array.design_frequency:
        name += f", for {array.design_frequency / GHZ:g} GHz"
    remarks = [f"sizes in {part.unit.name}", "do not scale", f"slotcli {__version__}", page]

    def draw(sheet: Paper) -> None:
        sheet.text(name, (0, -3), "left", 1.5 * TEXT, weight="bold")
        sheet.text("   |   ".join(filter(None, remarks)), (WIDTH, -3), "right")
        sheet.line("edge", (0, 2 - _TITLE), (WIDTH, 2 - _TITLE))

    return Block(_TITLE, draw)


def _details_and_notes(part: Part) -> Block:
    lines = [line for text in part.caption() for line in textwrap.wrap(text, _NOTES_WIDTH)]
    for number, note in enumerate(part.notes(), 1):
        lines += textwrap.wrap(f"{number}. {note}", _NOTES_WIDTH, subsequent_indent="    ")

    def draw(sheet: Paper) -> None:
        draw_details(part, sheet)
        for row, line in enumerate(lines):
            sheet.text(line, (_NOTES_LEFT, -3 - row * _ROW), "left")

    return Block(max(66, _ROW * (len(lines) + 1)), draw)


def _table(part: Part, slots: Sequence[Opening]) -> Block:
    rows = max(math.ceil(len(slots) / _TABLES_ACROSS), min(len(slots), _FEWEST_ROWS))
    return Block(_ROW * (rows + 2), partial(_draw_table, part, slots, rows))


def _draw_table(part: Part, slots: Sequence[Opening], rows: int, sheet: Paper) -> None:
    width = WIDTH / _TABLES_ACROSS - 6
    for across, start in enumerate(range(0, len(slots), rows)):
        table = sheet.view((across * (width + 9), -_ROW))
        for down, cells in enumerate(part.table(slots[start : start + rows])):
            for column, cell in enumerate(cells, 1):
                place = column * width / len(cells) - 2, -down * _ROW
                table.text(cell, place, "right", weight="normal" if down else "bold")
            rule = -(down + 0.5) * _ROW
            table.line("thin" if down else "edge", (0, rule), (width, rule))
