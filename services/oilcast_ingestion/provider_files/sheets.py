"""Finding dates and numbers in a provider's sheet."""

import re
from collections.abc import Iterator
from datetime import date
from math import isfinite

from oilcast.calendars.days import to_day
from oilcast.errors import InvalidInput
from oilcast_ingestion.reading.cells import Cell, Sheet, quoted

MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_IN_WORDS = re.compile(rf"\b({'|'.join(MONTH_NAMES)})[a-z]*\.? (\d\d?),? (\d{{4}})\b", re.I)


def texts(sheet: Sheet) -> Iterator[str]:
    return (cell for row in sheet.rows for cell in row if isinstance(cell, str) and cell)


def day_of(year: int, month: int, day: int) -> int:
    try:
        return to_day(date(year, month, day))
    except ValueError:
        raise InvalidInput(f"{year}-{month:02}-{day:02} is no date.") from None


def day_in_words(text: str) -> int | None:
    """The last date in a sentence that is written like `July 1, 2026` or `Sept. 7, 2023`."""
    if not (found := _IN_WORDS.findall(" ".join(text.split()))):
        return None
    month, day, year = found[-1]
    return day_of(int(year), MONTH_NAMES.index(month.lower()) + 1, int(day))


def number_in(cell: Cell, blanks: tuple[str, ...]) -> float | None:
    """None for an empty cell, or one of the provider's marks for no value."""
    if cell == "" or cell in blanks:
        return None
    try:
        if isfinite(value := float(cell)):
            return value
    except ValueError:
        pass
    raise InvalidInput(f"It has {quoted(cell)} where a number belongs.")
