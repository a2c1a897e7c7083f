"""A table of dated rows within a sheet, and the faults of shape that would misplace a value."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest

import numpy as np

from oilcast.calendars.days import MONTH_STARTS
from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput
from oilcast_ingestion.reading.cells import Cell, Row, Sheet, as_text, at, quoted, words
from oilcast_ingestion.reading.notation.cell_dates import Form, date_in, is_written_date
from oilcast_ingestion.reading.notation.codes import code_among
from oilcast_ingestion.reading.notation.curve_labels import contract_named, tickers_in
from oilcast_ingestion.reading.notation.dates import readings, unreadable_date
from oilcast_ingestion.reading.notation.format_advice import format_advice
from oilcast_ingestion.reading.notation.headings import Role, role_of
from oilcast_ingestion.reading.notation.numbers import is_missing, is_number

_SAMPLE_ROWS, _SAMPLE_CELLS = 300, 20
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
        dates = {cell for cell in cells if date_in(cell)}
        return [i for i in range(self.start, len(rows)) if at(rows[i], self.periods) in dates]

    def cells(self, column: int) -> Sequence[Cell]:
        return self._by_column[column - self.columns.start]

    def where(self, position: int) -> str:
        return self.sheet.where(self.rows[position])

    def heading(self, column: int) -> Cell:
        return "" if self.header is None else at(self.sheet.rows[self.header], column)

    @cached_property
    def delivery_months(self) -> int | None:
        """A second column of dates that holds months other than those of the rows' own days."""
        for column in sorted(self.date_columns - {self.periods, self.vintages}):
            role, days = role_of(self.heading(column)), self.cells(self.periods)
            is_rival = role is Role.PERIOD or (role is None and len(set(days)) < len(days))
            if is_rival and are_months(self.cells(column)) and not self._agrees(column):
                return column
        return None

    @cached_property
    def settings(self) -> set[int]:
        return dated_settings(self.sheet.rows[: self.start])

    def release_date(self, column: int) -> Cell:
        """What a row such as `Release date, 14-08-2024` says of a column, or else of the table."""
        for row in (self.sheet.rows[index] for index in sorted(self.settings)):
            label, *days = (cell for cell in row if cell != "")
            if _is_release(label):
                return days[0] if len(days) == 1 else at(row, column)
        return ""

    def rival_dates(self, column: int) -> InvalidInput:
        return InvalidInput(
            f"The dates under {quoted(self.heading(column))} are not those of the other column of "
            "dates. Head one of them 'vintage' if it says when a value or forecast came out, or "
            "'contract' if it holds delivery months. Or name the one to use with --dates."
        )

    def summary_rows(self, column: int) -> list[int]:
        """Totals and footers with a number in a column. Refuses any other that lacks a date."""
        summaries = []
        for index in self._undated_rows:
            row = self.sheet.rows[index]
            label = as_text(at(row, self.periods))
            if is_number(at(row, column)) and not self._repeats_header(row):
                is_footer = index > self.rows[-1] and _FOOTER.fullmatch(label)
                if not (is_footer or is_summary(row)):
                    raise self._unreadable(index)
                summaries.append(index)
        return summaries

    def check_shape(self) -> None:
        """Refuses what would lose a row, or put a value under the wrong heading or date."""
        self._check_undated_rows()
        self._check_widths()
        self._check_rival_dates()

    def _unreadable(self, index: int) -> InvalidInput:
        sheet = self.sheet
        error = unreadable_date(at(sheet.rows[index], self.periods), sheet.where(index))
        advice = format_advice([at(row, self.periods) for row in sheet.rows[self.start :] if row])
        return InvalidInput(f"{error} {advice}".strip())

    def _check_undated_rows(self) -> None:
        sheet = self.sheet
        named = {name for row in sheet.rows[: self.start] for name in self._identities(row)}
        above = {
            words(cell) for row in sheet.rows[: self.start] for cell in row[: 2 * _SAMPLE_CELLS]
        }
        for index in self._undated_rows:
            row = sheet.rows[index]
            label = as_text(at(row, self.periods))
            is_next_to_data = index <= self.rows[-1] + 1 and not is_summary(row)
            if is_next_to_data and _BROKEN_DATE.match(label) and " " not in label[11:]:
                raise self._unreadable(index)
            is_header = role_of(label) is Role.PERIOD and not self._repeats_header(row)
            if not self.rows[0] < index < self.rows[-1]:
                continue
            is_header |= not any(sheet.rows[index - 1]) and bool(self._headings(row) - above)
            title = words(" ".join(map(as_text, sheet.rows[index - 1])))
            is_header |= self._repeats_header(row) and _is_other_title(title, above)
            if is_header or self._identities(row) - named:
                top = next(n for n, each in enumerate(sheet.rows) if any(each))
                while any(sheet.rows[index - 1]) and index - 1 not in self.rows:
                    index -= 1
                first, second = sheet.places[top], sheet.places[index]
                raise InvalidInput(
                    f"A table with other headings starts in {sheet.where(index)}. "
                    f"Give --rows {first}-{second - 1} or --rows {second}-."
                )

    def _headings(self, row: Row) -> set[str]:
        """A row's text over the values, if it has no values."""
        cells = [at(row, c) for c in self.columns[:_SAMPLE_CELLS] if c not in self.date_columns]
        texts = {words(cell) for cell in cells if not is_missing(cell)}
        return set() if any(map(is_number, cells)) else texts

    def _identities(self, row: Row) -> set[str]:
        """The tickers and source codes in a row of titles or headings."""
        cells = row[self.columns.start : self.columns.stop][:_SAMPLE_CELLS]
        texts = [] if any(map(is_number, cells)) else [as_text(cell) for cell in cells if cell]
        return {name for text in texts for name in (*tickers_in(text), code_among([text])) if name}

    def _check_widths(self) -> None:
        sheet = self.sheet
        if self.header is None or not sheet.delimiter or sheet.noun != "row":
            return
        # pandas puts the heading of the dates in a row of its own, under the others.
        is_alone = sum(map(bool, sheet.rows[self.header])) == 1
        headings = sheet.rows[max(self.header - is_alone, 0) : self.start]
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
        for column in self.date_columns - {self.periods, self.vintages, self.delivery_months}:
            is_rival = role_of(self.heading(column)) is Role.PERIOD and not self._agrees(column)
            pairs = zip(self.cells(self.periods), self.cells(column), strict=True)
            if is_rival and not are_releases(list(pairs)):
                raise self.rival_dates(column)

    def _agrees(self, column: int) -> bool:
        pairs = zip(self.cells(self.periods), self.cells(column), strict=True)
        agree = [_share_a_month(*pair) for pair in islice(pairs, _SAMPLE_ROWS)]
        return 2 * sum(agree) > len(agree)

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


def _is_other_title(text: str, above: set[str]) -> bool:
    """A page's number or a year may stand over headings that repeat."""
    return not (
        re.search(r"\d|^$|continued", text) or set(text.split()) <= {*" ".join(above).split()}
    )


def is_summary(row: Row) -> bool:
    return _SUMMARY.match(next(filter(None, map(words, row)), "")) is not None


def dated_settings(rows: list[Row]) -> set[int]:
    """Of the rows above a table, those like `Next release, 18 September`, which head nothing."""
    filled = [[cell for cell in row if cell != ""] for row in rows]
    found = set()
    for index, (label, *days) in ((i, row) for i, row in enumerate(filled) if len(row) > 1):
        if date_in(label) or not all(map(is_written_date, days)):
            continue
        role = role_of(label)
        is_one_day = len(set(days)) == 1 and not contract_named(as_text(days[0]))
        # Several release dates head the vintages of one series, unless each column has a name.
        are_named = any(len(set(row[1:])) > 1 and not date_in(row[-1]) for row in filled)
        is_release = _is_release(label) and (len(set(days)) == 1 or are_named)
        if role is Role.OTHER_DATE or is_release or (role is None and is_one_day):
            found.add(index)
    return found


def _is_release(label: Cell) -> bool:
    return role_of(label) is Role.VINTAGE and re.search("releas|publi", words(label)) is not None


def are_releases(pairs: Sequence[tuple[Cell, Cell]]) -> bool:
    """Whether each period has its own day, soon after it is over, as a release does."""
    pairs = [pair for pair in pairs[:_SAMPLE_ROWS] if date_in(pair[1])]
    periods, days = [period for period, _ in pairs], [day for _, day in pairs]
    if len(set(periods)) < max(len(pairs), 2) or are_months(days) or not readings(periods):
        return False
    starts = readings(periods)[0]
    months = Frequency.MONTHLY.period_of(starts)
    length = np.diff(np.sort(months)).min()
    lags = [Frequency.MONTHLY.period_of(each) - months - length for each in readings(days)]
    is_soon = any(lag.min() >= 0 and lag.max() <= 12 for lag in lags)
    return bool(length and np.isin(starts, MONTH_STARTS).all() and is_soon)


def are_months(cells: Sequence[Cell]) -> bool:
    sample = cells[:_SAMPLE_ROWS]
    return 2 * sum(contract_named(as_text(cell)) is not None for cell in sample) > len(sample)


def _share_a_month(one: Cell, other: Cell) -> bool:
    """Whichever way round a day is written. A quarter or a year is given the benefit of doubt."""
    months = []
    for written in map(date_in, (one, other)):
        if written is None or written.form > Form.MONTH:
            return True
        either = (
            (written.month, written.day) if written.form is Form.EITHER_ORDER else (written.month,)
        )
        months.append({(written.year % 100, month) for month in either})
    return bool(months[0] & months[1])
