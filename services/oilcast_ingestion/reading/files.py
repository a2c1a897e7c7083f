"""Turns one file into deliveries. Only its content counts, never its name."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from oilcast.errors import InvalidInput
from oilcast.market.catalog import SeriesInfo
from oilcast.messages.datasets import ImportOptions
from oilcast.text import flag, printable
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.reading.cells import Row, Sheet, quoted, words
from oilcast_ingestion.reading.formats.detection import sheets_of
from oilcast_ingestion.reading.layout.columns import Column, columns_of
from oilcast_ingestion.reading.layout.table_search import find_tables, unread_dates
from oilcast_ingestion.reading.series.assembly import Assembly
from oilcast_ingestion.reading.series.choosing import choose

_FRONT_MATTER = re.compile(r"contents|notes|about|(read ?me|metadata)\b.*")


def read_file(
    name: str,
    content: bytes,
    options: ImportOptions,
    stored: Mapping[str, SeriesInfo],
    today: int,
    publication: Callable[[list[Sheet]], list[Delivery]] | None = None,
) -> list[Delivery]:
    """`name` is for messages, and `stored` defines the series that the store already has.

    `publication` has the first look, and gives nothing unless it knows the sheets.
    """
    name, sheets = printable(name), []
    try:
        sheets = sheets_of(content, options)
        if publication and (found := publication(sheets)):
            return found
        columns = columns_in(sheets, options)
        return [
            Assembly(choice, options, stored, today).delivery(name)
            for choice in choose(columns, options, stored)
        ]
    except InvalidInput as error:
        # What it quotes of the file may be garbled.
        notes = sheets[0].notes if sheets and not str(error).isascii() else ()
        raise InvalidInput(" ".join((f"{name}: {error}", *notes))) from None


def _wanted(sheets: list[Sheet], wanted: str) -> list[Sheet]:
    if not wanted:
        return [s for s in sheets if not _FRONT_MATTER.fullmatch(words(s.name))] or sheets
    if not any(sheet.name for sheet in sheets):
        raise InvalidInput("It is a single table, which has no sheets. Leave out --sheet.")
    if found := [sheet for sheet in sheets if sheet.name.lower() == wanted.lower()]:
        return found
    names = ", ".join(quoted(sheet.name) for sheet in sheets)
    raise InvalidInput(f"It has no sheet {quoted(wanted)}. Give --sheet one of: {names}.")


def columns_in(sheets: list[Sheet], options: ImportOptions) -> list[Column]:
    sheets = [_only_rows(sheet, options.rows) for sheet in _wanted(sheets, options.sheet)]
    tables = [table for sheet in sheets for table in find_tables(sheet, options)]
    if len(tables) == 1:
        # A row that is out of shape would otherwise pass for one more column to choose from.
        tables[0].check_shape()
    if columns := [column for table in tables for column in columns_of(table)]:
        return columns
    told = [
        f"{flag(name)} {quoted(value)}"
        for name in ("rows", "dates", "date_format")
        if (value := getattr(options, name))
    ]
    unread = next(filter(None, map(unread_dates, sheets)), "")
    raise InvalidInput(
        f"No dates with values beside them were found{' with ' * bool(told)}{' '.join(told)}. "
        f"{unread}{unread and ' '}Write them like 2020-04-20, or give their column's heading or "
        "number in --dates, and their form in --date-format, as in %d.%m.%Y or %Y.%q."
    )


def _only_rows(sheet: Sheet, rows: str) -> Sheet:
    """The others are emptied, so that each row keeps its number."""
    if not rows:
        return sheet
    kept: list[Row] = [[] for _ in sheet.rows]
    for text in rows.split(","):
        span = re.fullmatch(r"([1-9]\d{0,8})(?:([-:])([1-9]\d{0,8})?)?", text.strip())
        last = span and int(span[3] or (len(kept) + int(span[1]) if span[2] else span[1]))
        if not span or not last or last < int(span[1]):
            raise InvalidInput(f"--rows takes 12-40, 12- or 1,5-9, not {quoted(rows)}.")
        kept[int(span[1]) - 1 : last] = sheet.rows[int(span[1]) - 1 : last]
    return replace(sheet, rows=kept)
