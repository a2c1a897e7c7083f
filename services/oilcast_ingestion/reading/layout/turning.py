"""Turns a table whose dates run across, so that they run down."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import zip_longest

from oilcast_ingestion.reading.cells import Cell, Row, Sheet, as_text, at, check_size
from oilcast_ingestion.reading.notation.headings import role_of
from oilcast_ingestion.reading.notation.numbers import is_missing, is_number

#: A row's section, its labels, and how many rows of its block had both before it.
_Name = tuple[Cell, tuple[Cell, ...], int]


def turned(sheet: Sheet, header: int, dates: Row, more_dates: Callable[[int], Row]) -> Sheet:
    """The columns that describe a row become its headings, wherever they stood.

    `more_dates` gives the dates of a later row that starts another block. Its rows continue those
    of the same name. Where names repeat, the title of each row's section is a heading too.
    """
    dated = [c for c, cell in enumerate(dates) if _has_digit(cell)]
    across, places, width = list(dates), list(range(1, len(dates) + 1)), 0
    rows: dict[_Name, Row] = {}
    for block, named in _blocks(sheet, header, dates, more_dates):
        own = [c for c, cell in enumerate(block) if _has_digit(cell)] if width else dated
        check_size(0, 0, (len(rows) + len(named)) * (len(across) + len(own)))
        for name, row in named.items():
            if width:
                labels: Row = ["" if _has_digit(at(dates, c)) else x for c, x in enumerate(row)]
                start = rows.get(name, labels[: len(dates)])
                row = [*start, *[""] * (width - len(start)), *(at(row, c) for c in own)]
            rows[name] = row
        if width:
            across += [block[c] for c in own]
            places += [c + 1 for c in own]
        width = max([len(across), *map(len, rows.values())])
        across += [""] * (width - len(across))
        places += range(len(places) + 1, width + 1)

    columns = list(zip(places, zip_longest(across, *rows.values(), fillvalue=""), strict=True))
    counts = Counter(labels for _, labels, _ in rows if labels)
    are_needed = max(counts.values(), default=0) > 1
    sections = ["", *(section if labels and are_needed else "" for section, labels, _ in rows)]
    ordered = [(0, tuple(sections))] * any(sections)
    ordered += sorted(columns, key=lambda column: _has_digit(column[1][0]))
    down: list[Row] = [list(cells) for _, cells in ordered]
    for row in down:
        # A corner such as "vintage" or "source key" names the headings, not the dates.
        if role_of(row[0]) is not None:
            row[0] = ""
    return replace(sheet, rows=down, places=[place for place, _ in ordered], noun="column")


def _blocks(
    sheet: Sheet, header: int, dates: Row, more_dates: Callable[[int], Row]
) -> Iterator[tuple[Row, dict[_Name, Row]]]:
    """Each row of dates, with the rows under it by name."""
    is_dated = list(map(_has_digit, dates))
    section: Cell = ""
    lead: Cell = ""
    named: dict[_Name, Row] = {}
    seen: Counter[tuple[Cell, tuple[Cell, ...]]] = Counter()
    for index, row in enumerate(sheet.rows[header + 1 :], header + 1):
        if more := more_dates(index):
            if list(filter(_has_digit, more)) != list(filter(_has_digit, dates)):
                yield dates, named
                dates, named, seen = more, {}, Counter()
            row = []
        cells = list(zip(row, is_dated, strict=False))
        labels = tuple(x for x, dated in cells if not (dated or is_number(x) or is_missing(x)))
        if labels and all(cell == "" for cell, dated in cells if dated):
            section, labels = labels[-1], ()
        # A label in a merged cell stands in the first of its rows only.
        lead = (at(row, 0) or lead) if labels else ""
        name = (lead if at(row, 0) == "" else "") or section, labels
        named[*name, seen[name]] = row
        seen[name] += 1
    yield dates, named


def _has_digit(cell: Cell) -> bool:
    return re.search(r"\d", as_text(cell)) is not None
