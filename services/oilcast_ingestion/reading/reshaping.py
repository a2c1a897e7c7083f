"""Rewrites sheets that have no column of dates so that they have one."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

from oilcast_ingestion.reading.cells import Cell, Row, Sheet, as_text, at, words
from oilcast_ingestion.reading.headings import Role, role_of
from oilcast_ingestion.reading.numbers import is_number
from oilcast_ingestion.reading.stamps import Form, is_written_date, month_named, stamp_of

_HEAD_ROWS = 100
_YEAR_WORDS = ("year", "yr", "jahr", "année", "año")
_MONTH_WORDS = ("month", "mo", "monat", "mois", "mes", "period", "quarter")


def reshaped(sheet: Sheet) -> Iterator[Sheet]:
    """Each way of finding the dates that fits, the likeliest first."""
    for index, row in enumerate(sheet.rows[:_HEAD_ROWS]):
        names = [words(cell) for cell in row]
        months = [month_named(cell) for cell in row]
        if set(names) & set(_YEAR_WORDS) and set(names) & set(_MONTH_WORDS):
            yield _with_parts_joined(sheet, index, names)
        elif sum(month is not None for month in months) >= 3:
            above = sheet.rows[index - 1] if index else []
            if _is_year(at(above, next(i for i, month in enumerate(months) if month))):
                yield _transposed(sheet, index, _months_under_years(above, months))
            else:
                yield _with_months_stacked(sheet, index, months)
        elif _is_row_of_dates(row):
            yield _transposed(sheet, index, row)
        elif "horizon" in names and Role.VINTAGE in (roles := [role_of(cell) for cell in row]):
            origin = roles.index(Role.VINTAGE)
            yield _with_horizons_dated(sheet, index, origin, names.index("horizon"))


def _is_year(cell: Cell) -> bool:
    return re.fullmatch(r"(19|20)\d\d", as_text(cell)) is not None


def _is_row_of_dates(row: Row) -> bool:
    if sum(map(is_written_date, row)) >= 2:
        return True
    stamps = [stamp_of(cell) for cell in row if is_number(cell)]
    if len(stamps) < 2 or not all(stamps):
        return False
    are_months = all(stamp and stamp.form is Form.MONTH and stamp.month <= 12 for stamp in stamps)
    return are_months or any(role_of(cell) is Role.PERIOD for cell in row[:3])


def _with_parts_joined(sheet: Sheet, header: int, names: list[str]) -> Sheet:
    """Year, month and perhaps day, each in its own column. A year may be given only once."""
    year = next(index for index, name in enumerate(names) if name in _YEAR_WORDS)
    month = next(index for index, name in enumerate(names) if name in _MONTH_WORDS)
    parts = [year, month, *([names.index("day")] if "day" in names else [])]

    def joined(row: Row, date: str) -> Row:
        rest: Row = ["" if index in parts else cell for index, cell in enumerate(row)]
        return [date, *rest]

    rows = [joined(row, "") for row in sheet.rows[:header]] + [joined(sheet.rows[header], "date")]
    last_year = ""
    for row in sheet.rows[header + 1 :]:
        texts = [as_text(at(row, part)) for part in parts]
        if texts[1]:
            last_year = texts[0] = texts[0] or last_year
            if names[month] == "quarter" and texts[1].isdigit():
                texts[1] = f"Q{texts[1]}"
        rows.append(joined(row, "-".join(filter(None, texts))))
    return replace(sheet, rows=rows)


def _with_months_stacked(sheet: Sheet, header: int, months: list[int | None]) -> Sheet:
    """A row a year and a column a month, as the BLS prints its indexes."""
    first = next(index for index, month in enumerate(months) if month)
    rows: list[Row] = [["date", "value"]]
    places = [sheet.places[header]]
    for row, place in zip(sheet.rows[header + 1 :], sheet.places[header + 1 :], strict=True):
        label = next((as_text(cell) for cell in row[:first] if cell != ""), "")
        for column, month in enumerate(months):
            if month and column < len(row):
                rows.append([f"{label}-{month:02}" if _is_year(label) else label, row[column]])
                places.append(place)
    return replace(sheet, rows=rows, places=places)


def _months_under_years(years: Row, months: list[int | None]) -> Row:
    """A year stands over its first month only, as in EIA's outlook."""
    dates: Row = []
    year, previous = 0, 0
    for cell, month in zip_longest(years, months):
        if cell is not None and _is_year(cell):
            year = int(float(cell))
        elif month and month <= previous:
            year += 1
        previous = month or previous
        dates.append(f"{year}-{month:02}" if month else "")
    return dates


def _transposed(sheet: Sheet, header: int, dates: Row) -> Sheet:
    """The columns that describe a row become its headings, wherever they stood."""
    columns = enumerate(zip_longest(dates, *sheet.rows[header + 1 :], fillvalue=""), 1)
    ordered = sorted(columns, key=lambda column: bool(re.search(r"\d", as_text(column[1][0]))))
    rows: list[Row] = [list(cells) for _, cells in ordered]
    for row in rows:
        # A corner such as "vintage" or "source key" names the headings, not the dates.
        if role_of(row[0]) is not None:
            row[0] = ""
    return replace(sheet, rows=rows, places=[place for place, _ in ordered], noun="column")


def _with_horizons_dated(sheet: Sheet, header: int, origin: int, horizon: int) -> Sheet:
    """Forecasts by origin and months ahead."""

    def period(row: Row) -> Cell:
        made, ahead = stamp_of(at(row, origin)), as_text(at(row, horizon))
        if (
            made is None
            or made.form not in (Form.DAY, Form.MONTH)
            or not re.fullmatch(r"\d{1,3}", ahead)
        ):
            return at(row, origin) and f"{as_text(at(row, origin))} plus {ahead}"
        year, month = divmod(made.year * 12 + made.month - 1 + int(ahead), 12)
        return f"{year}-{month + 1:02}"

    labels = [""] * header + ["period", *map(period, sheet.rows[header + 1 :])]
    rows = [[label, *row] for label, row in zip(labels, sheet.rows, strict=True)]
    return replace(sheet, rows=rows)
