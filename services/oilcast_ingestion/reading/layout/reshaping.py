"""Rewrites sheets that have no column of dates so that they have one."""

import re
from calendar import month_abbr
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise, zip_longest

import numpy as np

from oilcast.calendars.days import to_date
from oilcast.errors import InvalidInput
from oilcast_ingestion.reading.cells import Cell, Row, Sheet, as_text, at, quoted, words
from oilcast_ingestion.reading.layout.date_parts import with_parts_joined
from oilcast_ingestion.reading.layout.turning import turned
from oilcast_ingestion.reading.notation.cell_dates import (
    CellDate,
    Doubt,
    Form,
    date_in,
    is_written_date,
    month_named,
    year_label,
)
from oilcast_ingestion.reading.notation.dates import readings
from oilcast_ingestion.reading.notation.headings import Role, is_fiscal, part_named, role_of
from oilcast_ingestion.reading.notation.numbers import is_missing, is_number

_HEAD_ROWS = 100
_MONTHS_A_STEP = {Form.DAY: 1, Form.MONTH: 1, Form.QUARTER: 3, Form.YEAR: 12}
_WEEKDAYS = {
    name: number
    for number, day in enumerate(("monday", "tuesday", "wednesday", "thursday", "friday"))
    for name in (day, day[:3], day[:4], day[:5])
} | {"sat": 5, "saturday": 5, "sun": 6, "sunday": 6}
#: By their first and last months, as in `Apr-Jun`.
_QUARTERS: dict[object, str] = {(3 * q - 2, 3 * q): f"Q{q}" for q in (1, 2, 3, 4)}
_MONTH_AND_DAY = re.compile(r"(\d\d?)[-/](\d\d?)")

#: A row's values, each with its date.
_Dated = Callable[[Row], Iterable[tuple[Cell, Cell]]]


def by_weeks(sheet: Sheet) -> Sheet | None:
    """Rows of several days each. Their labels are dates, so they would pass for plain tables."""
    for index, row in enumerate(sheet.rows[:_HEAD_ROWS]):
        weekdays = {c: _WEEKDAYS[w] for c, x in enumerate(row[:20]) if (w := words(x)) in _WEEKDAYS}
        if len(set(weekdays.values())) == len(weekdays) >= 3 and min(weekdays):
            return _with_weekdays_stacked(sheet, index, weekdays)
        if _lists_days_of_a_month(row[:80]):
            return _with_days_stacked(sheet, index)
    return None


def reshaped(sheet: Sheet) -> Iterator[Sheet]:
    """Each way of finding the dates that fits, the likeliest first."""
    if joined := with_parts_joined(sheet):
        yield joined
    for index, row in enumerate(sheet.rows[:_HEAD_ROWS]):
        names = [words(cell) for cell in row]
        if names[1:11] == [f"year {digit}" for digit in range(10)]:
            yield _stacked(sheet, index + 1, _years_of_a_decade)
        elif dates := _dates_across(sheet.rows, index):
            down = _turned(sheet, index, dates)
            parts = _parts_of_a_year(down.rows[0])
            yield _with_parts_stacked(down, 0, parts) if parts else down
        elif parts := _parts_of_a_year(row):
            yield _with_parts_stacked(sheet, index, parts)
        elif "horizon" in names and Role.VINTAGE in (roles := [role_of(cell) for cell in row]):
            origin = roles.index(Role.VINTAGE)
            yield _with_horizons_dated(sheet, index, origin, names.index("horizon"))


def is_row_of_dates(row: Row) -> bool:
    if sum(map(is_written_date, row)) >= 2:
        return True
    found = [date_in(cell) for cell in row if is_number(cell) or date_in(cell)]
    cell_dates = [written for written in found if written]
    if len(cell_dates) < max(2, len(found)):
        return False
    are_months = all(written.form is Form.MONTH and written.month <= 12 for written in cell_dates)
    steps = {abs(one.year - other.year) for one, other in pairwise(cell_dates)}
    are_years = len(cell_dates) > 2 and steps == {1}
    return are_months or are_years or any(role_of(cell) is Role.PERIOD for cell in row[:3])


def _parts_of_a_year(row: Row) -> dict[int, str]:
    """The columns that are headed by a month or a quarter, each as it follows a year in a date."""
    if part_named(at(row, 0)) == "year":
        numbers = [as_text(cell).lstrip("0") for cell in row[1:13]]
        if sorted(numbers) == sorted(str(month) for month in range(1, 13)):
            return {column: f"M{int(number):02}" for column, number in enumerate(numbers, 1)}
    found = {column: part for column, cell in enumerate(row) if (part := _part_of_a_year(cell))}
    kinds = ({c: part for c, part in found.items() if part[0] == letter} for letter in "MQ")
    return next((parts for parts in kinds if len(parts) >= 3), {})


def _part_of_a_year(cell: Cell) -> str:
    if not isinstance(cell, str):
        return ""
    first, _, last = cell.partition("-")
    quarter = _QUARTERS.get((month_named(first), month_named(last)), cell.upper())
    month = month_named(cell)
    return f"M{month:02}" if month else quarter if quarter in _QUARTERS.values() else ""


def _stacked(sheet: Sheet, start: int, dated: _Dated) -> Sheet:
    """A row for each value of a grid. One whose date is unclear keeps its label, to be refused."""
    rows: list[Row] = [["date", "value"]]
    places = [sheet.places[start - 1]]
    for row, place in zip(sheet.rows[start:], sheet.places[start:], strict=True):
        for date, value in dated(row):
            rows.append([date, value])
            places.append(place)
    return replace(sheet, rows=rows, places=places)


def _label(row: Row, before: int) -> str:
    """The nearest one to the left of the values."""
    return next((as_text(cell) for cell in reversed(row[:before]) if cell != ""), "")


def _with_parts_stacked(sheet: Sheet, header: int, parts: dict[int, str]) -> Sheet:
    """A row a year and a column a month or quarter, as the BLS prints its indexes."""
    prefix = "FY" * is_fiscal(at(sheet.rows[header], 0))

    def dated(row: Row) -> Iterator[tuple[Cell, Cell]]:
        year = next(filter(None, map(year_label, row[: min(parts)])), "")
        year = prefix * year.isdecimal() + year
        for column, part in parts.items():
            if column < len(row):
                yield f"{year} {part}" if year else _label(row, min(parts)), row[column]

    return _stacked(sheet, header + 1, dated)


def _years_of_a_decade(row: Row) -> Iterator[tuple[Cell, Cell]]:
    """`2010's`, and then ten values."""
    decade = re.match(r"(\d{3})0", as_text(at(row, 0)))
    for digit, value in enumerate(row[1:11]):
        yield f"{decade[1]}{digit} annual" if decade else row[0], value


def _with_weekdays_stacked(sheet: Sheet, header: int, weekdays: dict[int, int]) -> Sheet:
    """A row a week, labelled by one of its days or as `2023 Mar- 6 to Mar-10`."""

    def start(row: Row) -> str:
        return _label(row, min(weekdays)).partition(" to ")[0]

    cell_dates = {label: date_in(label) for label in map(start, sheet.rows[header + 1 :])}
    labels = [
        label for label, written in cell_dates.items() if written and written.form < Form.MONTH
    ]
    if not labels:
        return sheet
    found = {tuple(days) for days in readings(labels)}
    found = {days for days in found if len(found) == 1 or not np.ptp(np.array(days) % 7)}
    if len(found) != 1:
        raise InvalidInput(
            f"The days of weeks like {quoted(labels[0])} are unclear. Write each as 2020-04-20."
        )
    # A Sunday starts the week, unless its heading says that it ends it.
    slack = "end" not in words(_label(sheet.rows[header], min(weekdays)))
    mondays = {label: (d + slack) // 7 * 7 for label, d in zip(labels, found.pop(), strict=True)}

    def dated(row: Row) -> Iterator[tuple[Cell, Cell]]:
        monday = mondays.get(start(row))
        for column, weekday in weekdays.items():
            yield start(row) if monday is None else str(to_date(monday + weekday)), at(row, column)

    return _stacked(sheet, header + 1, dated)


def _lists_days_of_a_month(row: Row) -> bool:
    """Whether it runs `2023-Jan, 01/06, 431, 01/13, 432`."""
    cells = [cell for cell in row if cell != ""]
    month = date_in(cells[0]) if len(cells) >= 3 else None
    # A spreadsheet turns the month into its first day.
    if month is None or month.form not in (Form.MONTH, Form.DAY) or month.day != 1:
        return False
    days = [_day_in(month, cell) for cell in cells[1::2]]
    is_plain = len(cells) < 5 and is_written_date(cells[1]) and len(as_text(cells[1])) > 6
    has_values = all(is_number(cell) or is_missing(cell) for cell in cells[2::2])
    are_weeks = all(one and other and other - one in (7, 14, 21) for one, other in pairwise(days))
    return bool(days[0]) and are_weeks and has_values and not is_plain


def _day_in(month: CellDate, cell: Cell) -> int | None:
    """Of `01/06`, or of what a spreadsheet makes of that: `6-Jan`, or a date in its own year."""
    if short := _MONTH_AND_DAY.fullmatch(as_text(cell)):
        numbers = int(short[1]), int(short[2])
    elif (written := date_in(cell)) and not written.is_number:
        may_lack_year = written.doubt is Doubt.YEAR_OR_DAY
        if written.form >= Form.MONTH and not may_lack_year:
            return None
        numbers = written.month, written.year if may_lack_year else written.day
    else:
        return None
    return sum(numbers) - month.month if month.month in numbers and month.month <= 12 else None


def _with_days_stacked(sheet: Sheet, start: int) -> Sheet:
    """A row a month, with a day and its value in each pair of columns."""
    label = next(column for column, cell in enumerate(sheet.rows[start]) if cell != "")
    # The first month may have too few days to be recognised.
    start = next(index for index, row in enumerate(sheet.rows) if date_in(at(row, label)))

    def dated(row: Row) -> Iterator[tuple[Cell, Cell]]:
        month = date_in(at(row, label))
        for cell, value in zip_longest(row[label + 1 :: 2], row[label + 2 :: 2], fillvalue=""):
            if day := month and _day_in(month, cell):
                yield f"{day} {month_abbr[month.month]} {month.year:02}", value
            elif value != "":
                yield f"{as_text(at(row, label))}, {as_text(cell)}?", value

    return _stacked(sheet, start, dated)


def _parts_under_years(years: Row, parts: dict[int, str]) -> Row:
    """A year stands over its first month only, as in EIA's outlook.

    Where that is no January, the year may be fiscal, and the dates' order is left to show it.
    """
    dates: Row = []
    year, previous = "", ""
    for column in range(max(parts) + 1):
        part = parts.get(column, "")
        if year_label(at(years, column)):
            year = year_label(years[column])
        elif part and part <= previous and year.isdecimal() and f"{year} {part}" in dates:
            year = str(int(year) + 1)
        previous = part or previous
        dates.append(part and f"{year} {part}")
    return dates


def _dates_across(rows: list[Row], index: int) -> Row:
    """The row as one of dates, if it is one, alone or with the years above it."""
    row, above = rows[index], rows[index - 1] if index else []
    if (parts := _parts_of_a_year(row)) and year_label(at(above, min(parts))):
        return _parts_under_years(above, parts)
    below = rows[index + 1] if index + 1 < len(rows) else []
    return row if not parts and is_row_of_dates(row) and not _parts_of_a_year(below) else []


def _turned(sheet: Sheet, header: int, dates: Row) -> Sheet:
    rows, first = sheet.rows, next((c for c, cell in enumerate(dates) if date_in(cell)), 0)
    corner = [cell for cell in rows[header][:first] if cell != ""]

    def more_dates(index: int) -> Row:
        """Dates under a label of their own, such as `Released`, are a row of the table."""
        row = rows[index]
        is_apart = not any(rows[index - 1]) or [c for c in row[:first] if c != ""] in ([], corner)
        is_dated = is_apart and (date_in(at(row, first)) or _part_of_a_year(at(row, first)))
        return _dates_across(rows, index) if is_dated else []

    # The years over a later block's months are no values.
    years = {i - 1 for i in range(header + 2, len(rows)) if more_dates(i) not in ([], rows[i])}
    values = replace(sheet, rows=[[] if i in years else row for i, row in enumerate(rows)])
    return turned(values, header, dates, more_dates)


def _with_horizons_dated(sheet: Sheet, header: int, origin: int, horizon: int) -> Sheet:
    """Forecasts by origin and months ahead or, from a quarter or a year, those ahead."""

    def period(row: Row) -> Cell:
        made, ahead = date_in(at(row, origin)), as_text(at(row, horizon))
        if made is None or made.form not in _MONTHS_A_STEP or not re.fullmatch(r"\d{1,3}", ahead):
            return at(row, origin) and f"{as_text(at(row, origin))} plus {ahead}"
        step = _MONTHS_A_STEP[made.form]
        year, month = divmod(made.year * 12 + made.month - 1 + step * int(ahead), 12)
        return {1: f"{year}-{month + 1:02}", 3: f"{year}-Q{month // 3 + 1}", 12: str(year)}[step]

    labels = [""] * header + ["period", *map(period, sheet.rows[header + 1 :])]
    rows = [[label, *row] for label, row in zip(labels, sheet.rows, strict=True)]
    return replace(sheet, rows=rows)
