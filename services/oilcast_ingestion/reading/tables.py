"""Finds the tables in a sheet: where the dates are, and what is heading, data or footnote."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise, zip_longest

from oilcast.errors import InvalidInput
from oilcast_ingestion.reading.cells import Cell, Row, Sheet, as_text, at, quoted, words
from oilcast_ingestion.reading.dates import unreadable_date
from oilcast_ingestion.reading.headings import Role, is_quote_field, role_of
from oilcast_ingestion.reading.numbers import is_number
from oilcast_ingestion.reading.reshaping import reshaped
from oilcast_ingestion.reading.stamps import Form, is_written_date, stamp_of

_SAMPLE_ROWS, _SAMPLE_CELLS, _HEADING_ROWS = 300, 50_000, 12
_BROKEN_DATE = re.compile(r"\d+[-/.]\d|\d{5}")
_SUMMARY = re.compile(r"((grand |sub)?total|sum|average|avg|mean|median|min|max|count|annual)\b")
_SPLIT_NUMBER = re.compile(r"\W*\d+,\d[\d.]*")
_FOOTER = re.compile(r"\W*[^\W\d]{3}\D*")


@dataclass(frozen=True, eq=False)
class Table:
    sheet: Sheet
    #: The text above the data, or before it if the sheet was transposed.
    title: str
    #: The row that names the columns, if there is one.
    header: int | None
    #: The first row that is not a title or a heading.
    start: int
    periods: int
    vintages: int | None
    #: Those that belong to it. Tables may stand side by side.
    columns: range
    #: Of those, the ones that hold dates.
    date_columns: frozenset[int]

    @cached_property
    def rows(self) -> list[int]:
        """The rows that have a date."""
        rows = self.sheet.rows
        cells = {at(row, self.periods) for row in rows[self.start :]}
        dates = {cell for cell in cells if stamp_of(cell)}
        return [i for i in range(self.start, len(rows)) if at(rows[i], self.periods) in dates]

    def cells(self, column: int) -> Sequence[Cell]:
        return self._by_column[column - self.columns.start]

    def where(self, position: int) -> str:
        return self.sheet.where(self.rows[position])

    def labels(self, column: int) -> tuple[str, ...]:
        """The column's heading, and then whatever else stands over it."""
        above = self.sheet.rows[max(self.start - _HEADING_ROWS, 0) : self.start]
        named = [] if self.header is None else [self.sheet.rows[self.header]]
        texts = [as_text(at(row, column)) for row in (*named, *reversed(above))]
        if texts and not texts[0]:
            # Headings in several rows: `Close` says more than the ticker under it.
            texts.sort(key=lambda text: not is_quote_field(text))
        return tuple(dict.fromkeys(filter(None, texts)))

    def summary_rows(self, column: int) -> list[int]:
        """Totals and footers with a number in a column. Refuses any other that lacks a date."""
        summaries = []
        for index in self._undated_rows:
            row = self.sheet.rows[index]
            label = as_text(at(row, self.periods))
            if is_number(at(row, column)) and not self._repeats_header(row):
                is_footer = index > self.rows[-1] and _FOOTER.fullmatch(label)
                if not (is_footer or _is_summary(row)):
                    raise unreadable_date(label, self.sheet.where(index))
                summaries.append(index)
        return summaries

    def check_shape(self) -> None:
        """Refuses what would lose a row, or put a value under the wrong heading or date."""
        self._check_undated_rows()
        self._check_widths()
        self._check_rival_dates()

    def _check_undated_rows(self) -> None:
        sheet = self.sheet
        for index in self._undated_rows:
            row = sheet.rows[index]
            label = as_text(at(row, self.periods))
            is_next_to_data = index <= self.rows[-1] + 1 and not _is_summary(row)
            if is_next_to_data and _BROKEN_DATE.match(label) and " " not in label[11:]:
                raise unreadable_date(label, sheet.where(index))
            is_header = role_of(label) is Role.PERIOD and self.rows[0] < index < self.rows[-1]
            if is_header and not self._repeats_header(row):
                raise InvalidInput(
                    f"A table with other headings starts in {sheet.where(index)}. "
                    "Save each table in its own file or sheet."
                )

    def _check_widths(self) -> None:
        sheet = self.sheet
        if self.header is None or not sheet.delimiter or sheet.noun != "row":
            return
        headings = sheet.rows[self.header : self.start]
        width = max(map(len, headings))
        named = max(column + 1 for row in headings for column, cell in enumerate(row) if cell)
        for index in self.rows:
            row = sheet.rows[index]
            if len(row) <= named:
                continue
            # Excel pads the headings with empty cells, so 58,5 may well fit under them.
            pair = f"{row[named - 1]}{sheet.delimiter}{row[named]}"
            if _SPLIT_NUMBER.fullmatch(pair) or any(map(is_number, row[width:])):
                raise InvalidInput(
                    f"There are more cells in {sheet.where(index)} than headings. Put quotes "
                    "around any number that contains the delimiter, or head every column."
                )

    def _check_rival_dates(self) -> None:
        """Two columns that are both headed as periods must speak of the same ones."""
        for column in self.date_columns - {self.periods, self.vintages}:
            labels = self.labels(column)
            if not labels or role_of(labels[0]) is not Role.PERIOD:
                continue
            pairs = zip(self.cells(self.periods), self.cells(column), strict=True)
            agree = [_share_a_month(*pair) for pair in islice(pairs, _SAMPLE_ROWS)]
            if 2 * sum(agree) < len(agree):
                raise InvalidInput(
                    f"The dates under {quoted(labels[0])} are not those of the other column of "
                    "dates. Head one of them 'vintage' if it says when a value or forecast came "
                    "out, or 'contract' if it holds delivery months."
                )

    def _repeats_header(self, row: Row) -> bool:
        header = [] if self.header is None else self.sheet.rows[self.header]
        return list(filter(None, map(words, row))) == list(filter(None, map(words, header)))

    @cached_property
    def _undated_rows(self) -> list[int]:
        dated, rows = set(self.rows), self.sheet.rows
        return [i for i in range(self.start, len(rows)) if i not in dated and any(rows[i])]

    @cached_property
    def _by_column(self) -> list[tuple[Cell, ...]]:
        rows = (
            self.sheet.rows[index][self.columns.start : self.columns.stop] for index in self.rows
        )
        columns: list[tuple[Cell, ...]] = list(zip_longest(*rows, fillvalue=""))
        return columns + [("",) * len(self.rows)] * (len(self.columns) - len(columns))


def find_tables(sheet: Sheet) -> list[Table]:
    title = "\n".join(
        " ".join(as_text(cell)[:300] for cell in row[:4])
        for row in sheet.rows[:30]
        if not any(map(is_written_date, row[:1]))
    )
    if tables := _tables(sheet, title, _date_columns(sheet)):
        return tables
    for other in islice(reshaped(sheet), 3):
        if tables := _tables(other, title, _date_columns(other) or _leading_numbers(other)):
            return tables
    return _tables(sheet, title, _leading_numbers(sheet))


def _sample(sheet: Sheet) -> Iterator[tuple[int, Row]]:
    """The first rows that hold anything: fewer of them in a wide sheet."""
    filled = ((index, row) for index, row in enumerate(sheet.rows) if any(row))
    cells = 0
    for count, (index, row) in enumerate(islice(filled, _SAMPLE_ROWS)):
        cells += len(row) - row.count("")
        if cells > _SAMPLE_CELLS and count > 2 * _HEADING_ROWS:
            return
        yield index, row


def _date_columns(sheet: Sheet) -> dict[int, int]:
    """Each column of dates, and its first row of data. A bare number needs a heading to count."""
    first_rows: dict[int, int] = {}
    balance: dict[int, int] = {}
    headed: set[int] = set()
    for index, row in _sample(sheet):
        numbers = [column for column, cell in enumerate(row) if cell != "" and is_number(cell)]
        for column, cell in enumerate(row):
            if cell == "":
                continue
            if _is_date(cell, column in headed):
                has_value = len(numbers) > (column in numbers)
                if has_value:
                    first_rows.setdefault(column, index)
                balance[column] = balance.get(column, 0) + has_value
            elif column in first_rows:
                balance[column] -= is_number(cell) and not stamp_of(cell)
                balance[column] -= len(numbers) > 1 and is_number(cell) and column not in headed
            elif role_of(cell) in (Role.PERIOD, Role.VINTAGE, Role.OTHER_DATE):
                headed.add(column)
    return {column: row for column, row in sorted(first_rows.items()) if balance[column] > 0}


def _is_date(cell: Cell, is_headed: bool) -> bool:
    if not is_headed:
        return is_written_date(cell)
    stamp = stamp_of(cell)
    return stamp is not None and (stamp.form is not Form.YEAR or len(as_text(cell)) > 4)


def _leading_numbers(sheet: Sheet) -> dict[int, int]:
    """The first column, if it has dates written as numbers under no heading that says so."""
    starts = []
    for index, row in _sample(sheet):
        filled = [column for column, cell in enumerate(row) if cell != ""]
        if len(filled) > 1 and is_number(row[filled[0]]):
            starts.append((filled[0], index, stamp_of(row[filled[0]]) is not None))
    dated = [(column, index) for column, index, is_date in starts if is_date]
    return dict(dated[:1]) if len(dated) > 0.9 * len(starts) else {}


def _tables(sheet: Sheet, title: str, first_rows: dict[int, int]) -> list[Table]:
    if not first_rows:
        return []
    header, start = _find_header(sheet, first_rows)
    headings = [] if header is None else sheet.rows[header]
    roles = {column: role_of(at(headings, column)) for column in first_rows}
    periods = [column for column, role in roles.items() if role is Role.PERIOD]
    unnamed = [column for column, role in roles.items() if role in (None, Role.ANCILLARY)]
    vintages = [column for column, role in roles.items() if role is Role.VINTAGE]
    vintages = vintages or _unread_vintages(sheet, headings, start)
    if not periods and not unnamed:
        # Of a price, "as of" is its day.
        periods = [c for c in vintages if words(headings[c]).replace(" ", "").startswith("asof")]
        vintages = []
        if not periods:
            return []
    width = max(map(len, sheet.rows[start if header is None else header :]))
    # Dates that follow values start another table, unless a vintage ties the row together.
    edges = [0]
    for previous, column in pairwise(sorted(periods + unnamed)):
        if not vintages and any(between not in first_rows for between in range(previous, column)):
            edges.append(column)
    tables = []
    for left, right in pairwise([*edges, width]):
        columns = range(left, right)
        own = [c for c in periods if c in columns] or [c for c in unnamed if c in columns]
        finest = max(own, key=lambda c: len({at(row, c) for row in sheet.rows[start:]}))
        vintage = vintages[0] if vintages else None
        dates = frozenset(first_rows).intersection(columns)
        tables.append(Table(sheet, title, header, start, finest, vintage, columns, dates))
    return [table for table in tables if table.rows]


def _unread_vintages(sheet: Sheet, headings: Row, start: int) -> list[int]:
    """Columns of vintages that start late or cannot be read. They must not be passed over."""
    return [
        column
        for column, heading in enumerate(headings)
        if role_of(heading) is Role.VINTAGE
        and any(
            re.search(r"\d{4}|\d\d\D\d.*\D\d|\d\d[MQ]", as_text(at(row, column)))
            for row in sheet.rows[start:]
        )
    ]


def _find_header(sheet: Sheet, first_rows: dict[int, int]) -> tuple[int | None, int]:
    """The row that names the columns, and the first row after all the headings."""
    column = min(first_rows, key=lambda each: first_rows[each])
    rows, start = sheet.rows, first_rows[column]
    above = [index for index in range(start) if any(rows[index])]
    # Rows without values, or with a date that cannot be read, may come first.
    while above and _is_data(rows[above[-1]], column):
        start = above.pop()
    roles = (Role.PERIOD, Role.VINTAGE)
    named = [index for index in above if role_of(at(rows[index], column)) in roles]
    if named:
        # Under the heading, a row with numbers is data, however its date was mangled.
        below = (index for index in above if index > named[-1] and _has_values(rows[index], column))
        return named[-1], next(below, start)
    full = [index for index in above if any(rows[index][1:])]
    return (full[-1] if full else None), start


def _share_a_month(one: Cell, other: Cell) -> bool:
    """Whichever way round a day is written. A quarter or a year is given the benefit of doubt."""
    months = []
    for stamp in map(stamp_of, (one, other)):
        if stamp is None or stamp.form > Form.MONTH:
            return True
        either = (stamp.month, stamp.day) if stamp.form is Form.EITHER_ORDER else (stamp.month,)
        months.append({(stamp.year % 100, month) for month in either})
    return bool(months[0] & months[1])


def _has_values(row: Row, column: int) -> bool:
    return role_of(at(row, column)) is None and any(map(is_number, row))


def _is_summary(row: Row) -> bool:
    return _SUMMARY.match(next(filter(None, map(words, row)), "")) is not None


def _is_data(row: Row, column: int) -> bool:
    label = as_text(at(row, column))
    if stamp_of(label):
        return True
    if role_of(label) is not None or not re.search(r"\d", label):
        return False
    return len(label) <= 24 and any(is_number(cell) for cell in row[column + 1 :])
