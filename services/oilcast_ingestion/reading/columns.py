"""The runs of values that a table offers: its columns or, in long form, their rows by key."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from oilcast.errors import InvalidInput
from oilcast_ingestion.reading.cells import Cell, as_text, words
from oilcast_ingestion.reading.codes import (
    Source,
    code_among,
    code_in_title,
    is_outlook,
    source_of,
)
from oilcast_ingestion.reading.curve_labels import curve_of, place_named
from oilcast_ingestion.reading.headings import Role, role_of
from oilcast_ingestion.reading.numbers import is_missing, resembles_number
from oilcast_ingestion.reading.stamps import Form, stamp_of
from oilcast_ingestion.reading.tables import Table

_SAMPLE_CELLS = 30
_ALFRED = re.compile(r"(.*?)[_ ]((?:19|20)\d{6}|\d{4}-\d\d(?:-\d\d)?)")
_PHILADELPHIA = re.compile(r"([A-Z]*)(\d\d)(?:M(\d\d?)|Q([1-4]))", re.IGNORECASE)
#: The Philadelphia Fed's first vintage is of 1965.
_FIRST_SHORT_YEAR = 65


@dataclass(frozen=True, eq=False)
class Column:
    table: Table
    index: int
    #: Its heading first.
    labels: tuple[str, ...]
    is_empty: bool
    #: In long form, the key of its rows, what else describes them, and their positions.
    key: str = ""
    key_labels: tuple[str, ...] = ()
    positions: list[int] | None = None
    code: str = ""
    source: Source | None = None

    @property
    def heading(self) -> str:
        return self.labels[0] if self.labels else ""

    @property
    def name(self) -> str:
        """What tells it from the others, and so what `--column` takes."""
        return self.key or self.heading or f"column {self.index + 1}"

    @property
    def names(self) -> tuple[str, ...]:
        stem, _ = split_vintage(self.heading)
        every = (self.name, self.code, stem, *self.key_labels, *self.labels)
        return tuple(filter(None, every))

    @property
    def is_ancillary(self) -> bool:
        if not self.labels:
            return self.index < self.table.periods
        text = words(self.heading)
        return not text or (text != "data" and role_of(text) is not None)

    def cells(self) -> Sequence[Cell]:
        cells = self.table.cells(self.index)
        return cells if self.positions is None else [cells[each] for each in self.positions]

    def where(self, position: int) -> str:
        return self.table.where(position if self.positions is None else self.positions[position])


def split_vintage(heading: str) -> tuple[str, str]:
    """The series and the vintage in `CPIAUCSL_20240111`, `PCPI98M11` or a bare date."""
    stamp = stamp_of(heading)
    if stamp is not None and stamp.form is not Form.YEAR:
        return "", heading
    if found := _ALFRED.fullmatch(heading):
        return found[1], found[2]
    if found := _PHILADELPHIA.fullmatch(heading):
        year = int(found[2]) + (1900 if int(found[2]) >= _FIRST_SHORT_YEAR else 2000)
        # A quarterly vintage holds what was known in the middle of the quarter.
        month = int(found[3]) if found[3] else 3 * int(found[4]) - 1
        return "PCPI" if found[1].upper() == "CPI" else found[1], f"{year}-{month:02}"
    return heading, ""


def columns_of(table: Table) -> list[Column]:
    values, texts = [], []
    for index in table.columns:
        if index in (table.periods, table.vintages):
            continue
        labels = table.labels(index)
        sample = list(islice((c for c in table.cells(index) if not is_missing(c)), _SAMPLE_CELLS))
        is_key = len(table.columns) > 2 and bool(labels) and role_of(labels[0]) is Role.KEY
        if index in table.date_columns and not is_key:
            continue
        if sample and (is_key or 2 * sum(map(resembles_number, sample)) < len(sample)):
            texts.append(index)
        elif sample or labels:
            values.append(Column(table, index, labels, not sample))
    if (key := _key_column(table, texts)) is not None:
        values = list(_by_key(table, key, texts, values))
    return list(_identified(table, values))


def _key_column(table: Table, texts: list[int]) -> int | None:
    """The column that says which series a row belongs to."""
    distinct = {index: set(table.cells(index)) for index in texts}
    keys = [i for i in texts if any(role_of(label) is Role.KEY for label in table.labels(i)[:1])]
    coded = [i for i in texts if code_among(map(as_text, islice(distinct[i], 1000)))]
    vintages = [] if table.vintages is None else [table.cells(table.vintages)]
    dates = list(zip(table.cells(table.periods), *vintages, strict=True))
    if len(set(dates)) < len(dates):
        splits = {i: len(set(zip(dates, table.cells(i), strict=True))) for i in texts}
        # One repeated day with a remark beside it is a duplicate, not a second series.
        useful = [i for i in texts if splits[i] > (1 if i in keys else 1.2) * len(set(dates))]
        if useful:
            return max(useful, key=lambda i: (splits[i], i in keys, i in coded))
    placed = [i for i in keys if place_named(as_text(table.cells(i)[0]))]
    return next(iter([i for i in keys if i in coded] or coded or placed or keys), None)


def _by_key(table: Table, key: int, texts: list[int], values: list[Column]) -> Iterator[Column]:
    groups = defaultdict(list)
    for position, cell in enumerate(table.cells(key)):
        groups[as_text(cell).upper()].append(position)
    if "" in groups:
        raise InvalidInput(
            f"The series or contract is not named in {table.where(groups[''][0])}, as it is in "
            "other rows. Fill it in."
        )
    for positions in groups.values():
        row = table.sheet.rows[table.rows[positions[0]]]
        described = tuple(as_text(row[index]) for index in (key, *texts) if index < len(row))
        name = as_text(row[key]) if key < len(row) else ""
        for column in values:
            yield replace(column, key=name, key_labels=described, positions=positions)


def _identified(table: Table, columns: list[Column]) -> Iterator[Column]:
    labels = {label for column in columns for label in (*column.labels, *column.key_labels)}
    in_outlook = is_outlook("\n".join((table.title, *labels)))
    is_alone = sum(not column.is_empty for column in columns) == 1
    for column in columns:
        code = code_among(column.names) or (code_in_title(table.title) if is_alone else "")
        source = source_of(code, in_outlook)
        place = place_named(column.name)
        if source is None and place is not None and curve_of(place):
            source = Source(curve_of(place))
        yield replace(column, code=code, source=source)
