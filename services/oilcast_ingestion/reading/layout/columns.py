"""The runs of values that a table offers: its columns or, in long form, their rows by key."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from oilcast.errors import InvalidInput
from oilcast_ingestion.reading.cells import Cell, one_line, words
from oilcast_ingestion.reading.layout.labels import Labels, labels_of
from oilcast_ingestion.reading.layout.tables import Table
from oilcast_ingestion.reading.notation.cell_dates import Form, date_in
from oilcast_ingestion.reading.notation.codes import (
    Source,
    code_among,
    code_in_title,
    is_outlook,
    source_of,
)
from oilcast_ingestion.reading.notation.curve_labels import (
    FUEL_ROOTS,
    ROOTS,
    Expiry,
    Place,
    Rank,
    curve_of,
    curve_suggested,
    is_ticker,
    place_named,
    places_named,
)
from oilcast_ingestion.reading.notation.dates import readings
from oilcast_ingestion.reading.notation.headings import (
    OBSERVATION,
    Role,
    closing_rank,
    is_expiry,
    role_of,
)
from oilcast_ingestion.reading.notation.numbers import is_missing, resembles_number

MAX_SERIES = 100_000

_SAMPLE_CELLS, _MOST_KEYS = 30, 6
_ALFRED = re.compile(r"(.{0,100}?)[_ ]((?:19|20)\d{6}|\d{4}-\d\d(?:-\d\d)?)")
_PHILADELPHIA = re.compile(r"([A-Z]*)(\d\d)(?:M(\d\d?)|Q([1-4]))", re.IGNORECASE)
#: The Philadelphia Fed's first vintage is of 1965.
_FIRST_SHORT_YEAR = 65


@dataclass(frozen=True)
class Key:
    """In long form, what a series' rows have in common."""

    #: Its cell in each of the columns that tell the series apart.
    parts: tuple[str, ...] = ()
    #: The heading of the first of those columns.
    heading: str = ""
    #: The other text in its first row.
    described: tuple[str, ...] = ()

    def __str__(self) -> str:
        return " ".join(filter(None, self.parts))


@dataclass(frozen=True, eq=False)
class Column:
    table: Table
    index: int
    labels: Labels
    is_empty: bool
    key: Key | None = None
    #: The rows that have its key.
    positions: list[int] | None = None
    code: str = ""
    ticker: str = ""
    source: Source | None = None
    place: Place | None = None

    @property
    def heading(self) -> str:
        return self.labels.heading

    @property
    def name(self) -> str:
        """What messages call it."""
        return str(self.key or "") or self.ticker or self.heading or f"column {self.index + 1}"

    @property
    def names(self) -> tuple[str, ...]:
        """All that `--column` takes for it."""
        keyed = (*self.key.parts, *self.key.described) if self.key else ()
        every = (self.name, self.code, split_vintage(self.heading)[0], *keyed, *self.labels.every)
        return tuple(filter(None, every))

    @property
    def unread_ticker(self) -> str:
        """A label that starts as a known ticker does, but gives no place."""
        labels = self.key.parts if self.key else self.labels.every
        return "" if self.place or self.code else next(filter(curve_suggested, labels), "")

    @property
    def is_ancillary(self) -> bool:
        if not self.heading:
            return self.index < self.table.periods
        text = words(self.labels.field or self.heading)
        return not text or (text != "data" and role_of(text) is not None)

    def cells(self) -> Sequence[Cell]:
        cells = self.table.cells(self.index)
        return cells if self.positions is None else [cells[each] for each in self.positions]

    def where(self, position: int) -> str:
        return self.table.where(position if self.positions is None else self.positions[position])


def split_vintage(heading: str) -> tuple[str, str]:
    """The series and the vintage in `CPIAUCSL_20240111`, `PCPI98M11` or a bare date."""
    written = date_in(heading)
    if written is not None and written.form is not Form.YEAR:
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
    labels = labels_of(table)
    observed = [i for i in table.columns if OBSERVATION.fullmatch(words(labels[i].heading))]
    values, texts, keys = [], [], []
    for index in table.columns:
        if index in (table.periods, table.vintages):
            continue
        sample = list(islice((c for c in table.cells(index) if not is_missing(c)), _SAMPLE_CELLS))
        is_key = len(table.columns) > 2 and role_of(labels[index].heading) is Role.KEY
        if sample and (is_key or index == table.delivery_months):
            keys.append(index)
        elif index in table.date_columns or (observed and not sample and index not in observed):
            continue
        elif (observed and index not in observed) or _is_text(sample):
            texts.append(index)
        elif sample or labels[index].heading:
            values.append(Column(table, index, labels[index], not sample))
    keys += _expiry_columns(table, keys + texts)
    texts = sorted(keys + texts)
    if chosen := _key_columns(table, texts, keys):
        values = list(_by_key(table, chosen, texts, values))
    return list(_identified(table, values))


def _expiry_columns(table: Table, texts: list[int]) -> list[int]:
    """Their last trading days tell a day's contracts apart, where nothing else does."""
    days = table.cells(table.periods)
    found = [c for c in table.date_columns - {*texts, table.periods} if is_expiry(table.heading(c))]
    is_needed = found and len(set(days)) < len(days)
    is_named = any(place_named(one_line(table.cells(index)[0])) for index in texts)
    return sorted(found)[:1] if is_needed and not is_named else []


def _expiries(table: Table, columns: list[Column]) -> dict[Key | None, Expiry]:
    """By key, if the days can be read in only one way."""
    index = next((c for c in sorted(table.date_columns) if is_expiry(table.heading(c))), None)
    if index is None:
        return {}
    cells = {c.key: table.cells(index)[c.positions[0]] for c in columns if c.positions}
    cells = {key: cell for key, cell in cells.items() if one_line(cell) in (key or Key()).parts}
    found = readings([*cells.values(), *table.cells(table.periods)[:_SAMPLE_CELLS]])
    if not found or (found[0] != found[-1]).any():
        return {}
    return {key: Expiry(int(day)) for key, day in zip(cells, found[0], strict=False)}


def _is_text(sample: list[Cell]) -> bool:
    return 2 * sum(map(resembles_number, sample)) < len(sample)


def _key_columns(table: Table, texts: list[int], headed: list[int]) -> list[int]:
    """The columns that say which series a row belongs to: as few as leave no date twice."""
    if not texts:
        return []
    distinct = {
        i: [one_line(c) for c in islice(dict.fromkeys(table.cells(i)), 1000)] for i in texts
    }
    coded = [
        i
        for i in texts
        if code_among(distinct[i]) or (len(distinct[i]) == 1 and is_ticker(distinct[i][0]))
    ]
    dated = [table.periods] if table.vintages is None else [table.periods, table.vintages]

    def count(columns: list[int]) -> int:
        return len(set(zip(*map(table.cells, (*dated, *columns)), strict=True)))

    def is_plain(column: int) -> bool:
        """SDMX gives a name beside each code."""
        return all(text != text.upper() or place_named(text) for text in distinct[column])

    chosen: list[int] = []
    while len(chosen) < _MOST_KEYS and (before := count(chosen)) < len(table.rows):
        splits = {i: count([*chosen, i]) for i in texts if len(distinct[i]) > 1}
        # One repeated day with a remark beside it is a duplicate, not a second series.
        useful = [i for i in splits if splits[i] > (1 if i in headed else 1.2) * before]
        if not useful:
            break
        chosen.append(max(useful, key=lambda i: (splits[i], i in headed, i in coded, is_plain(i))))
    placed = [i for i in headed if place_named(distinct[i][0])]
    varying = [i for i in headed if len(distinct[i]) > 1]
    named = [i for i in headed if i in coded] or coded or placed or varying or headed
    return chosen or named[:1]


def _by_key(
    table: Table, keys: list[int], texts: list[int], values: list[Column]
) -> Iterator[Column]:
    groups = defaultdict(list)
    for position, cells in enumerate(zip(*map(table.cells, keys), strict=True)):
        if cells[0] == "":
            raise InvalidInput(
                f"The series or contract is not named in {table.where(position)}, as it is in "
                "other rows. Fill it in."
            )
        groups[tuple(str(cell).upper() for cell in cells)].append(position)
    if len(groups) * len(values) > MAX_SERIES:
        # An exchange's file of all its products.
        values = [c for c in values if closing_rank(c.heading) is not None] or values
    if len(groups) * len(values) > MAX_SERIES:
        raise InvalidInput(f"It is over the limit of {MAX_SERIES:,} series. Split it.")
    for positions in groups.values():
        first = {index: one_line(table.cells(index)[positions[0]]) for index in texts}
        parts = tuple(first.pop(index) for index in keys)
        key = Key(parts, one_line(table.heading(keys[0])), tuple(first.values()))
        for column in values:
            yield replace(column, key=key, positions=positions)


def _identified(table: Table, columns: list[Column]) -> Iterator[Column]:
    """With the source code, the ticker and the place on a curve that their labels give."""
    in_outlook = is_outlook("\n".join({table.title, *(n for c in columns for n in c.names)}))
    is_alone = sum(not column.is_empty for column in columns) == 1
    placing = [_placing_label(column) for column in columns]
    places, expiries = places_named(set(placing)), _expiries(table, columns)
    for column, label in zip(columns, placing, strict=True):
        code = code_among(column.names) or (code_in_title(table.title) if is_alone else "")
        source, place = source_of(code, in_outlook), places[label] or expiries.get(column.key)
        if place and not place.root and column.key:
            roots = {*ROOTS, *FUEL_ROOTS} & {*column.key.parts, *column.key.described} - {"B"}
            place = replace(place, root=min(roots, default=""))
        if source and source.column:
            place = Rank(source.column)
        elif source is None and curve_of(place):
            source = Source(curve_of(place), place.number if isinstance(place, Rank) else 0)
        ticker = label if is_ticker(label) else ""
        yield replace(column, code=code, ticker=ticker, source=source, place=place)


def _placing_label(column: Column) -> str:
    """The one of its labels that could name a rank or a contract."""
    labels, key = column.labels, column.key
    if key is None:
        candidates = (labels.ticker, *(labels.subject if labels.field else ()), labels.heading)
    else:
        candidates = (*key.parts, *filter(is_ticker, key.described[:20]))
    return next(filter(place_named, candidates), "")
