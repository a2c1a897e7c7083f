"""Tables as an Excel workbook. Numbers are kept in full, and text never becomes a formula."""

import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from textwrap import wrap
from typing import Any

from oilcast.table import Table, plain_cell

#: In letters. Longer text is wrapped.
_NARROWEST, _WIDEST = 6, 95
#: A sheet that is wider than this is printed across the page.
_UPRIGHT = 125
_A4 = 9
#: In points.
_LINE, _TALLEST = 15, 409
_RIGHT = {"align": "right", "indent": 1}
_USUAL = {float: "#,##0.00", date: "yyyy-mm-dd"}
_HEADING = {"bold": True, "bottom": 1, "bg_color": "#e8eef6", "valign": "bottom"}


@dataclass(frozen=True)
class Cell:
    """A value that says how it is shown."""

    value: Any
    number_format: str = ""
    is_bold: bool = False


#: One table that starts in the first cell, as programs read it, or several by title, for people.
Sheet = Table | Sequence[tuple[str, Table]]


def xlsx(sheets: Mapping[str, Sheet], title: str = "", opens_on: str = "") -> bytes:
    """`title` stands at the foot of each printed page."""
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": title})
        style = cache(lambda **look: book.add_format({"valign": "top", **look}))
        for name, sheet in sheets.items():
            page = book.add_worksheet(name)
            writer = _Writer(page, style)
            if isinstance(sheet, Table):
                writer.table(sheet)
                page.freeze_panes(1, 0)
                page.repeat_rows(0)
            else:
                for heading, table in sheet:
                    writer.block(heading, table)
                page.hide_gridlines(2)
            writer.lay_out(title)
            if name == opens_on:
                page.activate()
    return content.getvalue()


class _Writer:
    """Fills one sheet from the top."""

    def __init__(self, page: Any, style: Callable[..., Any]) -> None:
        self._page, self._style, self._row = page, style, 0
        self._widths: dict[int, int] = {}
        self._lines: dict[int, int] = {}

    def block(self, title: str, table: Table) -> None:
        self._text(0, title, bold=True, font_size=12)
        self._row += 1
        self.table(table)
        for note in table.notes:
            self._text(0, note, italic=True, font_color="#595959")
            self._row += 1
        self._row += 1

    def table(self, table: Table) -> None:
        top, numbers = self._row, set()
        for cells in table.rows:
            self._row += 1
            numbers |= {column for column, cell in enumerate(cells) if self._cell(column, cell)}
        self._row, bottom = top, self._row
        for column, text in enumerate(table.columns):
            side = _RIGHT if column in numbers else {}
            self._text(column, text, **_HEADING, **side, text_wrap="\n" in text)
            self._make_room(column, text.split("\n"))
        self._row = bottom + 1

    def lay_out(self, title: str) -> None:
        widths = {k: min(max(x, _NARROWEST), _WIDEST) + 4 for k, x in self._widths.items()}
        for column, width in widths.items():
            self._page.set_column(column, column, width)
        # Not every program fits a row to its text by itself.
        for row, lines in self._lines.items():
            self._page.set_row(row, min(lines * _LINE, _TALLEST))
        if sum(widths.values()) > _UPRIGHT:
            self._page.set_landscape()
        self._page.set_paper(_A4)
        self._page.fit_to_pages(1, 0)
        # An ampersand begins a code here: the side, the size, the sheet's name, the page.
        self._page.set_footer(f"&L&8 {title[:110].replace('&', '&&')}&R&8&A, page &P")

    def _cell(self, column: int, content: Any) -> bool:
        """Whether it is a number."""
        cell = content if isinstance(content, Cell) else Cell(content)
        # A spreadsheet's times have no zone.
        is_time = isinstance(cell.value, datetime)
        value = cell.value.isoformat() if is_time else plain_cell(cell.value)
        if value is None:
            return False
        if isinstance(value, str):
            lines = wrap(value, _WIDEST) if len(value) > _WIDEST else [value]
            self._text(column, value, bold=cell.is_bold, text_wrap=len(lines) > 1)
            self._make_room(column, lines)
            return False
        shown = cell.number_format or _USUAL.get(type(value), "General")
        is_day = isinstance(value, date)
        side = {"align": "left"} if is_day else _RIGHT
        look = self._style(num_format=shown, bold=cell.is_bold, **side)
        self._page.write(self._row, column, value, look)
        self._make_room(column, [str(value) if is_day else _as_shown(value, shown)])
        return not is_day

    def _text(self, column: int, text: str, **look: Any) -> None:
        """XlsxWriter's `write` makes formulas and links of text, and `write_string` trusts <r>."""
        # The prefix keeps it text when somebody edits the cell.
        style = self._style(**look, quote_prefix=text.startswith(("=", "+", "-", "@")))
        if text.startswith("<r>"):
            self._page.write_rich_string(self._row, column, text[0], text[1], text[2:], style)
        else:
            self._page.write_string(self._row, column, text, style)

    def _make_room(self, column: int, lines: Sequence[str]) -> None:
        self._widths[column] = max([self._widths.get(column, 0), *map(len, lines)])
        if len(lines) > self._lines.get(self._row, 1):
            self._lines[self._row] = len(lines)


def _as_shown(number: float, number_format: str) -> str:
    """Near enough to measure it, since a number that does not fit is shown as ####."""
    digits, _, word = number_format.partition(";")[0].partition('"')
    decimals = digits.partition(".")[2].count("0")
    scale = 1000 ** (len(digits) - len(digits.rstrip(",")))
    return f"{number / scale:+,.{decimals}f}{word}"
