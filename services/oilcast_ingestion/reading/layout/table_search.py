"""Finds the tables in a sheet: where the dates are, and what is heading, data or footnote."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise, permutations

from oilcast.messages.datasets import ImportOptions
from oilcast_ingestion.reading.cells import Cell, Row, Sheet, as_text, at, one_line, quoted, words
from oilcast_ingestion.reading.layout.date_parts import as_told, with_delivery_months
from oilcast_ingestion.reading.layout.reshaping import by_weeks, is_row_of_dates, reshaped
from oilcast_ingestion.reading.layout.tables import Table, are_months, are_releases, dated_settings
from oilcast_ingestion.reading.notation.cell_dates import (
    Form,
    date_in,
    is_written_date,
    year_label,
)
from oilcast_ingestion.reading.notation.format_advice import format_advice
from oilcast_ingestion.reading.notation.headings import (
    Role,
    is_place_heading,
    part_named,
    role_of,
)
from oilcast_ingestion.reading.notation.numbers import is_missing, is_number, resembles_number

_SAMPLE_ROWS, _SAMPLE_CELLS, _FEWEST_ROWS, _MOST_RELEASES = 300, 50_000, 24, 1500
_MEANT_AS_DATE = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)|\d[-/]\d")
_DATE_ROLES = (Role.PERIOD, Role.VINTAGE, Role.OTHER_DATE)


def find_tables(sheet: Sheet, options: ImportOptions) -> list[Table]:
    title = "\n".join(
        " ".join(as_text(cell)[:300] for cell in row[:4])
        for row in sheet.rows[:30]
        if not any(map(is_written_date, row[:1]))
    )
    sheet = with_delivery_months(replace(sheet, captions=_captions(sheet)))
    if options.dates or options.date_format:
        if (told := as_told(sheet, options)) is None:
            return []
        sheet, column = told
        if column is not None:
            return _tables_dated_by(column, sheet, title)
    return _found_tables(by_weeks(sheet) or sheet, title)


def _found_tables(sheet: Sheet, title: str) -> list[Table]:
    """Years come last, because they are so often part of a date, or values."""
    first_rows = _date_columns(sheet)
    if first_rows and (above := _other_table(sheet, first_rows)):
        upper = _reshaped_tables(replace(sheet, rows=sheet.rows[: above.stop]), title)
        rows = [[] if index in above else row for index, row in enumerate(sheet.rows)]
        return upper + _tables(replace(sheet, rows=rows), title, first_rows)
    tables = _tables(sheet, title, first_rows)
    if len(tables) == 1 and (released := _dated_by_its_year(tables[0])):
        return released
    if not all(all(map(year_label, table.cells(table.periods))) for table in tables):
        return tables
    return (
        _reshaped_tables(sheet, title)
        or tables
        or _tables(sheet, title, _date_columns(sheet, takes_years=True))
        or _tables(sheet, title, _leading_numbers(sheet))
    )


def _dated_by_its_year(table: Table) -> list[Table]:
    """The only whole dates beside a column of years may be those of the releases."""
    has_years = any(part_named(table.heading(c)) == "year" for c in table.columns)
    if not has_years or table.vintages is not None or len(table.rows) > _MOST_RELEASES:
        return []
    sheet, title = table.sheet, table.title
    found = _reshaped_tables(sheet, title) or _tables(sheet, title, _date_columns(sheet, True))
    return [each for each in found if each.vintages is not None]


def _reshaped_tables(sheet: Sheet, title: str) -> list[Table]:
    for other in islice(reshaped(sheet), 3):
        if tables := _tables(other, title, _date_columns(other) or _leading_numbers(other)):
            return tables
    return []


def _tables_dated_by(column: int, sheet: Sheet, title: str) -> list[Table]:
    """Other dates count only as vintages or contracts."""
    dated = (
        i for i, row in _sample(sheet) if date_in(at(row, column)) and _has_others(row, column)
    )
    if (start := next(dated, None)) is None:
        return []
    first_rows = _date_columns(sheet) | {column: start}
    header, _ = _find_header(sheet, {column: start})
    headings = [] if header is None else sheet.rows[header]
    rivals = {c for c in first_rows if role_of(at(headings, c)) in (None, Role.PERIOD)} - {column}
    if rivals:
        rows = [["" if c in rivals else cell for c, cell in enumerate(row)] for row in sheet.rows]
        sheet = replace(sheet, rows=rows)
    return _tables(sheet, title, {c: i for c, i in first_rows.items() if c not in rivals}, column)


def _has_others(row: Row, column: int) -> bool:
    return any(c != column and cell != "" and is_number(cell) for c, cell in enumerate(row))


def _captions(sheet: Sheet) -> tuple[str, ...]:
    """The lines above the numbers that stand alone, or follow a label such as `Unit`."""
    lines = []
    for row in sheet.rows[:30]:
        cells = [one_line(cell) for cell in row if cell != ""]
        if len(cells) > 1 and any(map(is_number, cells)):
            break
        if len(cells) == 1 or (len(cells) == 2 and re.match("unit|currency", words(cells[0]))):
            lines.append(cells[-1])
    return tuple(lines)


def _other_table(sheet: Sheet, first_rows: dict[int, int]) -> range | None:
    """The rows of a table that stands apart above the dates. Its labels are not theirs."""
    column, start = min(first_rows.items(), key=lambda pair: pair[1])
    rows, found, top = sheet.rows[: min(start, _SAMPLE_ROWS)], None, 0
    for index, row in enumerate([*rows, []]):
        if any(row):
            continue
        block = rows[top:index]
        has_dates = any(map(is_row_of_dates, block[:-1]))
        numbers = [as_text(cell) for row in block for cell in row if cell != "" and is_number(cell)]
        if not has_dates and any(_heads_dates(at(row, column), True) for row in block):
            break
        signs = has_dates and bool(numbers), not all(map(str.isdecimal, numbers))
        # With no empty row between them, it takes both to tell a table from headings.
        if all(signs) if index == len(rows) else any(signs):
            found = range(found.start if found else top, index)
        top = index + 1
    return None if found and any(_is_data(rows[i], column) for i in found) else found


def unread_dates(sheet: Sheet) -> str:
    """For a sheet without tables: the format of a column, or a cell that looks meant as a date."""
    rows = [row for _, row in _sample(sheet) if any(map(is_number, row[1:]))]
    numbered = (next(c for c in row if re.search(r"\d", as_text(c))) for row in rows)
    across = next((row[1:] for _, row in _sample(sheet) if len(row) > 1), [])
    if advice := format_advice(list(numbered)) or format_advice(across):
        return advice
    for index, row in _sample(sheet):
        texts = (as_text(cell) for cell in row if not (is_number(cell) or date_in(cell)))
        found = next((text for text in texts if _MEANT_AS_DATE.search(text[:100])), "")
        if found and any(map(is_number, row)):
            return f"{quoted(found)} in {sheet.where(index)} is not a date."
    return ""


def _sample(sheet: Sheet) -> Iterator[tuple[int, Row]]:
    """The first rows that hold anything: fewer of them in a wide sheet."""
    filled = ((index, row) for index, row in enumerate(sheet.rows) if any(row))
    cells = 0
    for count, (index, row) in enumerate(islice(filled, _SAMPLE_ROWS)):
        cells += len(row) - row.count("")
        if cells > _SAMPLE_CELLS and count > _FEWEST_ROWS:
            return
        yield index, row


def _date_columns(sheet: Sheet, takes_years: bool = False) -> dict[int, int]:
    """Each column of dates, and its first row of data. A bare number needs a heading to count."""
    first_rows: dict[int, int] = {}
    balance: dict[int, int] = {}
    headed: set[int] = set()
    for index, row in _sample(sheet):
        numbers = {column for column, cell in enumerate(row) if cell != "" and is_number(cell)}
        for column, cell in enumerate(row):
            if cell == "":
                continue
            if _is_date(cell, takes_years) if column in headed else is_written_date(cell):
                has_value = len(numbers) > (column in numbers)
                if has_value:
                    first_rows.setdefault(column, index)
                balance[column] = balance.get(column, 0) + has_value
            elif column in first_rows:
                balance[column] -= column in numbers and not date_in(cell)
                balance[column] -= len(numbers) > 1 and column in numbers and column not in headed
            elif column not in numbers and _heads_dates(cell, takes_years):
                headed.add(column)
    return {column: row for column, row in sorted(first_rows.items()) if balance[column] > 0}


def _heads_dates(cell: Cell, takes_years: bool) -> bool:
    return role_of(cell) in _DATE_ROLES or (takes_years and part_named(cell) == "year")


def _is_date(cell: Cell, takes_years: bool) -> bool:
    written = date_in(cell)
    return bool(
        written and (takes_years or written.form is not Form.YEAR or len(as_text(cell)) > 4)
    )


def _leading_numbers(sheet: Sheet) -> dict[int, int]:
    """The first column, if it has dates written as numbers under no heading that says so."""
    starts = []
    for index, row in _sample(sheet):
        filled = [column for column, cell in enumerate(row) if cell != ""]
        if len(filled) > 1 and (is_number(row[filled[0]]) or date_in(row[filled[0]])):
            starts.append((filled[0], index, date_in(row[filled[0]]) is not None))
    dated = [(column, index) for column, index, is_date in starts if is_date]
    return dict(dated[:1]) if len(dated) > 0.9 * len(starts) else {}


def _tables(
    sheet: Sheet, title: str, first_rows: dict[int, int], given: int | None = None
) -> list[Table]:
    if not first_rows:
        return []
    header, start = _find_header(sheet, first_rows)
    headings = [] if header is None else sheet.rows[header]
    roles = {column: role_of(at(headings, column)) for column in first_rows}
    if given is not None:
        roles[given] = Role.PERIOD
    periods = [column for column, role in roles.items() if role is Role.PERIOD]
    unnamed = [column for column, role in roles.items() if role in (None, Role.ANCILLARY)]
    vintages = [column for column, role in roles.items() if role is Role.VINTAGE]
    vintages = vintages or [c for c in _unread_vintages(sheet, headings, start) if c != given]
    if not periods and not unnamed:
        # Of a price, "as of" is its day.
        periods = [c for c in vintages if words(headings[c]).replace(" ", "").startswith("asof")]
        vintages = []
        # Datastream's last row of headings starts with `Code`.
        periods = periods or [
            column
            for column, role in roles.items()
            if role is Role.KEY and not is_place_heading(headings[column])
        ]
        if not periods:
            return []
    width = max(map(len, sheet.rows[start if header is None else header :]))
    data = sheet.rows[start:]
    # A vintage ties the whole row together.
    edges = [] if vintages else _edges(data, sorted(periods + unnamed), set(first_rows), width)

    def fineness(column: int) -> tuple[bool, bool, int]:
        cells = [at(row, column) for row in data]
        is_month = part_named(at(headings, column)) == "month"
        return not are_months(cells), not is_month, len(set(cells))

    tables = []
    for left, right in pairwise([0, *edges, width]):
        columns = range(left, right)
        own = [c for c in periods if c in columns] or [c for c in unnamed if c in columns]
        finest = max(own, key=fineness) if len(own) > 1 else own[0]
        vintage = vintages[0] if vintages else None
        rivals = [c for c in periods + unnamed if c in columns and not vintages]
        for one, other in permutations(rivals, 2) if len(rivals) == 2 else ():
            pairs = [(at(row, one), at(row, other)) for row in data if date_in(at(row, one))]
            if other in own and other != given and are_releases(pairs):
                finest, vintage = one, other if all(date_in(day) for _, day in pairs) else None
        dates = frozenset(c for c in columns if c in first_rows)
        tables.append(Table(sheet, title, header, start, finest, vintage, columns, dates))
    return [table for table in tables if table.rows]


def _edges(data: list[Row], starts: list[int], dates: set[int], width: int) -> list[int]:
    """Dates between values start another table, which takes the empty columns before them."""
    edges = []
    for previous, column in pairwise(starts):
        edge = column
        while edge - 1 > previous and all(at(row, edge - 1) == "" for row in data):
            edge -= 1
        between = [each for each in range(previous, column) if each not in dates]
        follows_values = not all(_is_text(data, each) for each in between)
        after = (c for row in data for i, c in enumerate(row) if i > column and i not in dates)
        if follows_values and any(map(resembles_number, after)):
            edges.append(edge)
    return edges


def _is_text(data: list[Row], column: int) -> bool:
    cells = [cell for row in data[:_SAMPLE_ROWS] if not is_missing(cell := at(row, column))]
    return len(cells) == len(data[:_SAMPLE_ROWS]) and not any(map(resembles_number, cells))


def _unread_vintages(sheet: Sheet, headings: Row, start: int) -> list[int]:
    """Columns of vintages that start late or cannot be read. They must not be passed over."""
    return [
        column
        for column, heading in enumerate(headings)
        if role_of(heading) is Role.VINTAGE
        and any(
            re.search(r"\d{4}|\d\d\D\d.{0,40}\D\d|\d\d[MQ]", as_text(at(row, column))[:100])
            for row in sheet.rows[start:]
        )
    ]


def _find_header(sheet: Sheet, first_rows: dict[int, int]) -> tuple[int | None, int]:
    """The row that names the columns, and the first row after all the headings."""
    column = min(first_rows, key=lambda each: first_rows[each])
    rows, start = sheet.rows, first_rows[column]
    settings = dated_settings(rows[:start])
    above = [index for index in range(start) if any(rows[index]) and index not in settings]
    # Rows without values, or with a date that cannot be read, may come first.
    while above and _is_data(rows[above[-1]], column):
        start = above.pop()
    named = [i for i in above if role_of(at(rows[i], column)) in (Role.PERIOD, Role.VINTAGE)]
    if named and not _is_setting(rows[named[-1]], column, rows[named[-1] + 1 : start]):
        # Under the heading, a row with numbers is data, however its date was mangled.
        below = (index for index in above if index > named[-1] and _has_values(rows[index], column))
        return named[-1], next(below, start)
    full = [i for i in above if any(rows[i][1:])]
    return (full[-1] if full else None), start


def _is_setting(row: Row, column: int, below: list[Row]) -> bool:
    """Whether a row like `End Date, 2023-03-17` describes the request, with headings to follow."""
    is_pair = len(row) - row.count("") <= 2
    headings = [each for each in below if any(each[1:]) and not any(map(is_number, each))]
    is_apart = not all(map(any, below)) or is_written_date(at(row, column + 1))
    return is_pair and bool(headings) and is_apart


def _has_values(row: Row, column: int) -> bool:
    return role_of(at(row, column)) is None and any(map(is_number, row))


def _is_data(row: Row, column: int) -> bool:
    """A spreadsheet's error, such as `#NAME?`, stands where a formula gave the first date."""
    label = as_text(at(row, column))
    if date_in(label):
        return True
    if role_of(label) is not None or not re.search(r"\d|^#\S+$", label):
        return False
    return len(label) <= 24 and any(is_number(cell) for cell in row[column + 1 :])
