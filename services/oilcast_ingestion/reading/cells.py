"""A sheet of cells, whatever file it came from, and the most that one may hold."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from unicodedata import normalize

from oilcast.errors import InvalidInput

MAX_ROWS = 1_000_000
MAX_COLUMNS = 16_384
#: Rows times columns, over all of a file's sheets.
MAX_CELLS = 10_000_000
MAX_UNPACKED_BYTES = 250 * 1024 * 1024
#: The characters of a cell that a message shows.
MAX_QUOTED = 120

#: Text without surrounding space, or a workbook's number. A workbook's date is ISO text.
Cell = str | float
Row = list[Cell]

_INVISIBLE = " \t\r\n\xa0\u2009\u202f\u3000\u200b\u200e\u200f\ufeff\x1a"
_WORD = re.compile(r"[^\W_]+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")


@dataclass(frozen=True)
class Sheet:
    """Rows may differ in length."""

    name: str
    rows: list[Row]
    #: Where each row is in the file, counted from 1.
    places: Sequence[int]
    #: What the file calls a row: `column` once the sheet has been transposed.
    noun: str = "row"
    #: What separated the cells of a text file.
    delimiter: str = ""
    #: The lines of its title, which may name the unit.
    captions: tuple[str, ...] = ()
    #: What was assumed in reading it.
    notes: tuple[str, ...] = ()

    def where(self, row: int) -> str:
        place = f"{self.noun} {self.places[row]}"
        return f"{place} of sheet {quoted(self.name)}" if self.name else place


def at(row: Row, column: int) -> Cell:
    return row[column] if column < len(row) else ""


def trimmed(text: str) -> str:
    """Without the space around it, or the wrapping that keeps Excel from converting it."""
    text = text.strip(_INVISIBLE)
    if text.startswith(('="', "'")):
        return text.strip("=\"'")
    return text


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def one_line(cell: Cell) -> str:
    """As a person would type it. A workbook's headings often hold line breaks."""
    return " ".join(as_text(cell).split())


def quoted(cell: Cell) -> str:
    """For a message: short, and with whatever could steer a terminal spelt out."""
    text = as_text(cell)
    return repr(text if len(text) <= MAX_QUOTED else f"{text[: MAX_QUOTED - 3]}...")


def words(cell: Cell) -> str:
    """A heading without case or punctuation: `Adj_Close*` gives `adj close`."""
    text = normalize("NFC", as_text(cell)[:300])
    return " ".join(_WORD.findall(_CAMEL_HUMP.sub(" ", text).lower()))


def check_size(rows: int, columns: int, cells: int) -> None:
    if rows <= MAX_ROWS and columns <= MAX_COLUMNS and cells <= MAX_CELLS:
        return
    for count, limit, noun in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InvalidInput(f"It is over the limit of {limit:,} {noun}. Split it.")
