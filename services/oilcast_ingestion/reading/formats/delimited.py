"""Text files: finds the encoding and the delimiter, and splits the cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from unicodedata import normalize

from oilcast.errors import InvalidInput
from oilcast.messages.datasets import ImportOptions
from oilcast_ingestion.reading.cells import Row, Sheet, check_size, trimmed
from oilcast_ingestion.reading.formats.code_pages import decoded
from oilcast_ingestion.reading.notation.cell_dates import date_in

#: In order of preference: a comma also occurs within dates and numbers.
_DELIMITERS = "\t;|, "
_SAMPLE_CHARACTERS, _SAMPLE_ROWS = 200_000, 300
_WIDE_DIGITS = re.compile(r"[\uff0d-\uff19]+")
_LINE = re.compile(r".*\n|.+")
_SWALLOWED_ROW = re.compile(r"\n[^\n]{0,40}?\d[-/.]?\d+\"?[,;\t|]\"?[-$]?\d")
_BRACKETED_HEADINGS = re.compile(r"<\w+>[,;\t]<")
_NOT_A_TABLE = "Save it as CSV, TSV, XLS, XLSX, Parquet or Stata's DTA."


class NotATable(InvalidInput):
    """The file is a document of another kind."""


def read_text(content: bytes, options: ImportOptions) -> Sheet:
    text, notes = decoded(content, options)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = _WIDE_DIGITS.sub(lambda wide: normalize("NFKC", wide[0]), normalize("NFC", text))
    start = text[:1000].lstrip()
    if start.startswith("<") and not _BRACKETED_HEADINGS.match(start):
        raise NotATable(f"It is a web page or XML, perhaps a failed download. {_NOT_A_TABLE}")
    if re.match(r'\{\s*"|\[\s*[\[{]', start):
        raise NotATable(f"It is JSON. {_NOT_A_TABLE}")
    if "\0" in text or start.startswith("%PDF"):
        raise NotATable(f"It is neither text nor a workbook. {_NOT_A_TABLE}")
    check_size(text.count("\n"), 0, 0)
    sample = text[:_SAMPLE_CHARACTERS]
    delimiter = max(_DELIMITERS, key=lambda each: _fit(sample, each))
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
    check_size(0, 0, text.count(delimiter))
    try:
        rows = list(_split(text, delimiter))
    except csv.Error:
        raise InvalidInput("A cell never ends. Look for a quote that is not closed.") from None
    return Sheet("", rows, range(1, len(rows) + 1), delimiter=delimiter, notes=notes)


def _fit(sample: str, delimiter: str) -> tuple[int, int]:
    """How many rows the delimiter splits into a date and more, and how many it splits at all."""
    reader = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
    try:
        split = [row for row in islice(reader, _SAMPLE_ROWS) if len(row) > 1]
    except csv.Error:
        return 0, 0
    if delimiter == " ":
        # Spaces are everywhere, so they count only where no other delimiter is in the row.
        split = [row for row in split if not re.search(r"[,;\t|]", "".join(row))]
        return sum(any(map(date_in, row[:-1][:3])) for row in split), 0
    cells = ([trimmed(cell) for cell in row[:20]] for row in split)
    return sum(any("\t" not in cell and date_in(cell) for cell in row) for row in cells), len(split)


def _split(text: str, delimiter: str) -> Iterator[Row]:
    widest = lines_read = delimiters_in_row = 0

    def lines() -> Iterator[str]:
        """Stops a row of millions of cells before it is split. Some delimiters may be quoted."""
        nonlocal delimiters_in_row
        for line in _LINE.finditer(text):
            delimiters_in_row += line[0].count(delimiter)
            check_size(0, delimiters_in_row // 10, 0)
            yield line[0]

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    for count, row in enumerate(reader, 1):
        widest, delimiters_in_row = max(widest, len(row)), 0
        check_size(count, widest, count * widest)
        if reader.line_num > lines_read + 1 and any(map(_SWALLOWED_ROW.search, row)):
            raise InvalidInput(
                f"A quote opens on line {lines_read + 1} and takes in the rows after it. Close it."
            )
        lines_read = reader.line_num
        is_comment = bool(row) and row[0].startswith("#") and row[0][1:].lstrip()[:1].isdigit()
        yield [] if is_comment else [trimmed(cell) for cell in row]
