"""What stands over each column of a table, in headings of one row or of several.

A label spans the empty cells to its right where the table repeats its headings, as under merged
cells. A ticker always does, so it also reaches the values from over the dates, from a title or
from the sheet's name.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from oilcast_ingestion.reading.cells import at, one_line
from oilcast_ingestion.reading.layout.tables import Table
from oilcast_ingestion.reading.notation.curve_labels import is_ticker, place_named, tickers_in
from oilcast_ingestion.reading.notation.headings import (
    is_field,
    is_unit,
    names_a_commodity,
    role_of,
)

_ROWS_ABOVE = 40
_SEPARATOR = re.compile(r"[ _.,:/|-]+")


@dataclass(frozen=True)
class Labels:
    #: From the rows of headings: the column's own heading first, and units last.
    headings: tuple[str, ...]
    #: From titles, and from lines that describe the whole table.
    context: tuple[str, ...]
    #: What a heading such as `CL=F Close` or `Brent_High` is made of.
    parts: tuple[str, ...] = ()

    @property
    def every(self) -> tuple[str, ...]:
        return *self.headings, *self.parts, *self.context

    @property
    def heading(self) -> str:
        return next(iter(self.headings), "")

    @cached_property
    def field(self) -> str:
        """The label that says what was measured, if one does."""
        return next(filter(is_field, self.parts or self.headings), "")

    @cached_property
    def ticker(self) -> str:
        if own := next(filter(is_ticker, (*self.headings, *self.parts)), ""):
            return own
        if names_a_commodity(self.heading) or place_named(self.heading):
            return ""
        found = {place_named(each): each for text in self.context for each in tickers_in(text)}
        return found.popitem()[1] if len(found) == 1 else ""

    @cached_property
    def subject(self) -> tuple[str, ...]:
        """What the column is about. The fields of one quote share it."""
        if self.ticker:
            return (self.ticker,)
        labels = self.parts or (self.headings if self.field else self.headings[1:])
        return tuple(text for text in labels if not is_field(text) and not is_unit(text))


def labels_of(table: Table) -> dict[int, Labels]:
    """For each of the table's columns."""
    rows = _rows_above(table)
    block = _block_of_headings(table, rows)
    counts = {
        index: Counter(text for column, text in row.items() if column not in table.date_columns)
        for index, row in rows.items()
    }
    headings: dict[int, list[str]] = {column: [] for column in table.columns}
    context: dict[int, list[str]] = {column: [] for column in table.columns}

    def add(column: int, index: int, text: str, is_spanned: bool) -> None:
        """A label that is alone in its row is about the whole table, unless nothing else heads."""
        is_alone = counts[index].total() < 2 and index != table.header
        is_needed = is_field(text) or not (headings[column] or is_spanned)
        is_heading = index in block and (is_needed or not is_alone)
        (headings if is_heading else context)[column].append(text)

    for index, row in rows.items():
        for column, text in row.items():
            add(column, index, text, False)
    # Down a sheet, an empty cell does not stand for the one above it.
    if table.sheet.noun == "row":
        repeated = {
            t for row in counts.values() for t, n in row.items() if n > 1 and not is_unit(t)
        }
        for index, row in rows.items():
            for column, origin in _spans(table, row):
                own, text = headings[column], row[origin]
                if origin in table.date_columns:
                    if role_of(text) is None and _spreads(text, own, repeated):
                        context[column].append(text)
                elif own and index != table.header and _spreads(text, own, repeated):
                    add(column, index, text, True)

    _add_ticker_of_table(table, rows, headings, context)
    parts = _parts({column: texts[0] for column, texts in headings.items() if texts})
    return {
        column: Labels(
            tuple(sorted(dict.fromkeys(headings[column]), key=is_unit)),
            tuple(context[column]),
            parts.get(column, ()),
        )
        for column in table.columns
    }


def _add_ticker_of_table(
    table: Table,
    rows: dict[int, dict[int, str]],
    headings: dict[int, list[str]],
    context: dict[int, list[str]],
) -> None:
    """One in the corner over the dates, or in the sheet's name, is that of fields with no other."""
    around = (*(row.get(table.periods, "") for row in rows.values()), table.sheet.name)
    ticker = next((text for text in around if is_ticker(text) and not names_a_commodity(text)), "")
    for column, texts in headings.items():
        if ticker and all(map(is_field, texts)) and not any(map(tickers_in, context[column])):
            context[column].append(ticker)


def _spans(table: Table, row: dict[int, str]) -> Iterator[tuple[int, int]]:
    """Each empty cell's column, and that of the nearest label to its left."""
    origin = None
    for column in table.columns:
        if column in row:
            origin = column
        elif origin is not None:
            yield column, origin


def _spreads(label: str, headings: list[str], repeated: set[str]) -> bool:
    """Whether a label also holds for a column to its right, which has these headings."""
    if is_field(label):
        is_subject = [(t in repeated or is_ticker(t)) and not is_field(t) for t in headings]
        return bool(headings) and all(is_subject)
    if any(is_field(text) or text in repeated for text in headings):
        return True
    return bool(tickers_in(label)) and not any(map(names_a_commodity, headings))


def _rows_above(table: Table) -> dict[int, dict[int, str]]:
    """The filled cells of the header, and then of the other rows from the data upwards."""
    upwards = range(table.start - 1, max(table.start - _ROWS_ABOVE, 0) - 1, -1)
    rows = [
        [] if n in table.settings else row for n, row in enumerate(table.sheet.rows[: table.start])
    ]
    return {
        index: {c: one_line(at(rows[index], c)) for c in table.columns if at(rows[index], c) != ""}
        for index in (upwards if table.header is None else (table.header, *upwards))
    }


def _block_of_headings(table: Table, rows: dict[int, dict[int, str]]) -> set[int]:
    """The header and the rows that adjoin it, up to an empty one."""
    if table.header is None:
        return set()
    top = table.header
    while top - 1 in rows and any(table.sheet.rows[top - 1]):
        top -= 1
    return set(range(top, table.start))


def _parts(headings: dict[int, str]) -> dict[int, tuple[str, ...]]:
    """A subject and a field in one heading, where the subject is a ticker or heads several."""
    splits = {column: found for column, text in headings.items() if (found := _split(text))}
    counts = Counter(subject for subject, _ in splits.values())
    return {c: parts for c, parts in splits.items() if counts[parts[0]] > 1 or is_ticker(parts[0])}


def _split(heading: str) -> tuple[str, ...]:
    """The shortest subject that leaves a field."""
    if len(heading) > 60:
        return ()
    found = []
    for gap in _SEPARATOR.finditer(heading):
        one, other = (s.strip("()[]'\"") for s in (heading[: gap.start()], heading[gap.end() :]))
        found += [
            (subject, field)
            for subject, field in ((one, other), (other, one))
            if subject and is_field(field) and not is_field(subject)
        ]
    tickers = [parts for parts in found if is_ticker(parts[0])]
    if tickers:
        return max(tickers, key=lambda parts: len(parts[0]))
    return () if is_field(heading) else min(found, key=lambda parts: len(parts[0]), default=())
