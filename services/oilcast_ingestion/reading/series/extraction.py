"""Turns the chosen columns' cells into dated values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain

import numpy as np

from oilcast.arrays import Flags, Floats, Ints
from oilcast.calendars.days import to_date
from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput
from oilcast.messages.datasets import DateOrder, DecimalMark, ImportOptions
from oilcast_ingestion.intake.plausibility import is_usual_level
from oilcast_ingestion.reading.cells import Cell, as_text, quoted
from oilcast_ingestion.reading.layout.columns import Column, split_vintage
from oilcast_ingestion.reading.layout.tables import Table
from oilcast_ingestion.reading.notation import numbers
from oilcast_ingestion.reading.notation.cell_dates import Doubt, Form, date_in
from oilcast_ingestion.reading.notation.dates import (
    Dates,
    UnreadDates,
    order_shown,
    read_dates,
    readings,
)
from oilcast_ingestion.reading.notation.format_advice import format_advice
from oilcast_ingestion.reading.notation.headings import Role, part_named, role_of
from oilcast_ingestion.reading.notation.periods import checked
from oilcast_ingestion.reading.notation.zones import on_local_days
from oilcast_ingestion.reading.series.definition import spacing_of

_ISSUE = re.compile(r"energy outlook\W+([a-z]+ \d{4})|forecast month\W+([a-z]+ \d{4})", re.I)
_NEIGHBOURS = 20
_LONGER: dict[Frequency | None, Form] = {
    Frequency.QUARTERLY: Form.QUARTER,
    Frequency.ANNUAL: Form.YEAR,
}


@dataclass(frozen=True)
class Run:
    """One column's values, without the missing ones."""

    column: Column
    periods: Dates
    #: When each value was published, if the file says.
    vintages: Dates | None
    values: Floats
    #: Where each value is in the column.
    positions: Ints

    def __getitem__(self, kept: Flags) -> "Run":
        vintages = None if self.vintages is None else self.vintages[kept]
        return Run(
            self.column, self.periods[kept], vintages, self.values[kept], self.positions[kept]
        )

    def where(self, entry: int) -> str:
        return self.column.where(int(self.positions[entry]))


@dataclass
class Extraction:
    """Reads the columns of one series, and keeps count of what it leaves out and assumes."""

    #: Empty for a series of the user's own, whose usual level is not known.
    series: str
    options: ImportOptions
    #: The latest year that two digits can stand for.
    last_year: int
    #: Whether dates in headings are vintages. On a curve they are contracts.
    has_vintage_headings: bool
    #: That of the series, if it is known before the dates are.
    frequency: Frequency | None
    skipped: int = 0
    notes: list[str] = field(default_factory=list)

    def runs(self, columns: Sequence[Column]) -> list[Run]:
        runs = []
        for table in dict.fromkeys(column.table for column in columns):
            runs += self._of_table(table, [column for column in columns if column.table is table])
        return runs

    def _of_table(self, table: Table, columns: list[Column]) -> list[Run]:
        table.check_shape()
        self._skip_summaries(table, {column.index for column in columns})
        headed = [split_vintage(column.heading)[1] for column in columns]
        is_coded = all(column.code for column in columns)
        headed = headed if (self.has_vintage_headings or is_coded) and all(headed) else []
        if len(headed) == 1:
            self.notes.append(f"{quoted(columns[0].heading)} was read as a vintage.")
        period_cells = table.cells(table.periods)
        vintage_cells = () if table.vintages is None else table.cells(table.vintages)
        order = self.options.date_order or order_shown(chain(period_cells, vintage_cells, headed))
        read = partial(read_dates, order=order, last_year=self.last_year)
        try:
            periods = read(period_cells, where=table.where)
            self._refuse_contradictions(table, periods)
            periods = on_local_days(periods, period_cells, self.options.timezone)
            periods = checked(periods, quoted(period_cells[0]), self.options, self.frequency)
        except UnreadDates as error:
            raise InvalidInput(f"{error} {format_advice(period_cells)}".strip()) from None
        by_row = read(vintage_cells, where=table.where) if vintage_cells else None
        by_column = read(headed, where=lambda _: "the headings") if headed else None
        of_issue = None if by_row or by_column else self._issue(columns[0], periods, order)
        self.notes += (*table.sheet.notes, *periods.notes)
        self._note_other_dates(table)

        cells = [numbers.without_marks(each.cells(), self.options.missing) for each in columns]
        mark = self.options.decimal or self._decimal_mark(table, list(chain(*cells)))
        if flagged := numbers.first_flagged(chain(*cells)):
            self.notes.append(f"Values with a flag, such as {quoted(flagged)}, were kept.")
        runs = []
        for number, column in enumerate(columns):
            values = numbers.read_numbers(cells[number], mark, column.where)
            rows = (
                np.arange(len(values)) if column.positions is None else np.array(column.positions)
            )
            self._blank_fred_holidays(table, periods, values)
            kept = np.flatnonzero(~np.isnan(values) & self._wanted(periods.forms[rows]))
            # An empty cell of a curve or a matrix is no gap in the series.
            self.skipped += len(values) - len(kept) if len(columns) == 1 else 0
            vintages = None
            if by_row is not None:
                vintages = by_row[rows[kept]]
            elif by_column is not None:
                vintages = by_column[np.full(len(kept), number)]
            elif of_issue is not None:
                vintages = of_issue[np.zeros(len(kept), dtype=np.int64)]
            scaled = values[kept] * (self.options.scale or 1)
            runs.append(Run(column, periods[rows[kept]], vintages, scaled, kept))
        return [run for run in runs if len(run.values)]

    def _refuse_contradictions(self, table: Table, periods: Dates) -> None:
        if self.options.date_order and Doubt.YEAR_FIRST in periods.doubts:
            raise UnreadDates("The dates seem to start with the year. Leave out --day-first.")
        heading = table.heading(table.periods)
        are_numbered = periods.doubts <= {Doubt.LIKELY_MONTH, Doubt.MONTH_OR_QUARTER}
        if part_named(heading) == "week" and are_numbered:
            raise UnreadDates(f"The dates under {quoted(heading)} could be weeks or months.")
        first = as_text(table.cells(table.periods)[0])
        if re.fullmatch(r"19(0[1-9]|1[0-2])\d\d", first) and np.ptp(periods.days) < 365:
            raise UnreadDates(f"{quoted(first)} could be a day of 2019, or a month of {first[:4]}.")

    def _issue(self, column: Column, periods: Dates, order: DateOrder | None) -> Dates | None:
        """The month of the outlook that a sheet belongs to, or the day of its release."""
        months = ("".join(groups) for groups in _ISSUE.findall(column.table.title))
        issue: Cell = next((month for month in months if date_in(month)), "")
        if (
            not issue
            and not self.options.vintage
            and (issue := column.table.release_date(column.index))
        ):
            self.notes.append(f"Its release date, {quoted(issue)}, was taken as the vintage.")
            # Of 05-08-2024, a reading that comes before the data is no release.
            late = [days for days in readings([issue]) if days[0] >= periods.days.max()]
            issue = str(to_date(late[0][0])) if len(late) == 1 and order is None else issue
        if not issue:
            return None
        order = order or order_shown([issue])
        return read_dates([issue], order, self.last_year, lambda _: "the title")

    def _wanted(self, forms: Ints) -> Flags:
        """Quarters or years among shorter periods are their totals. Only one length is read."""
        lengths = np.maximum(forms, Form.MONTH)
        asked = lengths == _LONGER.get(self.frequency, Form.MONTH)
        wanted = asked if asked.any() else lengths == lengths.min()
        if not wanted.all():
            self.notes.append("Periods of another length, such as annual totals, were skipped.")
        return wanted

    def _skip_summaries(self, table: Table, indexes: set[int]) -> None:
        rows = sorted(row for index in indexes for row in table.summary_rows(index))
        self.skipped += len(rows)
        if rows:
            place = table.sheet.where(rows[0])
            self.notes.append(f"Totals or footers without a date were skipped, as in {place}.")

    def _blank_fred_holidays(self, table: Table, periods: Dates, values: Floats) -> None:
        """FRED's older workbooks hold a zero for each day that has no value."""
        is_graph = "fred graph observations" in table.title.lower()
        if is_graph and (values == 0).any() and spacing_of(periods) == "daily":
            values[values == 0] = np.nan
            self.notes.append("Zeros were skipped: FRED's workbooks write them for missing days.")

    def _note_other_dates(self, table: Table) -> None:
        if (
            table.vintages is not None
            and role_of(table.heading(table.vintages)) is not Role.VINTAGE
        ):
            name = table.heading(table.vintages) or f"column {table.vintages + 1}"
            self.notes.append(f"The dates under {quoted(name)} were read as release dates.")
        for index in sorted(table.date_columns - {table.periods, table.vintages}):
            if self.has_vintage_headings and role_of(table.heading(index)) is not Role.OTHER_DATE:
                name = table.heading(index) or f"column {index + 1}"
                self.notes.append(
                    f"The dates under {quoted(name)} were not used. If they are release dates, "
                    "head them 'vintage'."
                )

    def _decimal_mark(self, table: Table, cells: list[Cell]) -> DecimalMark:
        """From the numbers, their neighbours, the series' usual level, or else the delimiter."""
        if shown := numbers.mark_shown(cells):
            return shown
        example = numbers.first_ambiguous(cells)
        if not example:
            return DecimalMark.POINT
        usual = [mark for mark in DecimalMark if self._is_usual(cells, mark)]
        if len(usual) == 1:
            return usual[0]
        others = [index for index in table.columns[:_NEIGHBOURS] if index not in table.date_columns]
        for index in others:
            if shown := numbers.mark_shown(table.cells(index)):
                return shown
        if table.sheet.delimiter == "," and "." in example:
            return DecimalMark.POINT
        if table.sheet.delimiter == "," or ("." in example and table.sheet.delimiter != ";"):
            self.notes.append(
                f"{quoted(example)} was read with a decimal point as the mark, and a comma for "
                "thousands. If that is wrong, import it again with --decimal comma --replace."
            )
            return DecimalMark.POINT
        raise InvalidInput(
            f"The numbers are ambiguous: the mark in {quoted(example)} and all the others could "
            "separate decimals or thousands. Give --decimal point or --decimal comma."
        )

    def _is_usual(self, cells: list[Cell], mark: DecimalMark) -> bool:
        values = numbers.read_numbers([c for c in cells if numbers.is_number(c)], mark, _nowhere)
        level = float(np.median(values)) * (self.options.scale or 1)
        return bool(is_usual_level(self.series, level))


def _nowhere(_: int) -> str:
    return "the values"
