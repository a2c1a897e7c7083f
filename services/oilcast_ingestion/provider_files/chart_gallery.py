"""WTI's futures curve in the workbook of charts that comes with each of EIA's outlooks."""

import re
from collections.abc import Sequence

import numpy as np

from oilcast.calendars.days import to_date
from oilcast.calendars.expiry import Contracts
from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput
from oilcast.market.catalog import CATALOG, MONTHLY_CURVE
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.provider_files.sheets import day_in_words, day_of, number_in, texts
from oilcast_ingestion.reading.cells import Sheet, at, words
from oilcast_ingestion.releases import Releases

_WTI = re.compile(r"\bWTI|West Texas", re.I)
_OUTLOOK = re.compile(r"Energy Outlook|\bSTEO\b", re.I)
_NOTE = re.compile(r"trading|futures|settle", re.I)
_MONTH = re.compile(r"(\d{4})-(\d\d)(?:-\d\d)?")
_BLANKS = ("#N/A", "NA", "-")
#: The curve has begun with the second contract, and it ends in December of the next year.
_LATEST_FIRST_RANK, _FEWEST_RANKS, _MOST_RANKS = 3, 2, 36


def recognises(sheets: Sequence[Sheet]) -> bool:
    return any(any(map(_OUTLOOK.search, texts(sheet))) for sheet, _, _ in _settle_columns(sheets))


def read(sheets: Sequence[Sheet], source: str) -> list[Delivery]:
    # Natural gas has a sheet with the same headings.
    found = [each for each in _settle_columns(sheets) if any(map(_WTI.search, texts(each[0])))]
    if len(found) != 1:
        raise InvalidInput(f"It has {len(found)} columns of WTI's 'Settle Price', not one.")
    sheet, heading_row, column = found[0]
    prices = _by_delivery_month(sheet, heading_row, column)
    day = _day_quoted(sheet)
    ranks = Contracts.WTI.rank(list(prices), day)
    if ranks.min() < 1 or ranks.min() > _LATEST_FIRST_RANK or ranks.max() > _MOST_RANKS:
        raise InvalidInput(f"Its delivery months do not fit a curve of {to_date(day)}.")
    releases = Releases.undated(np.full(len(ranks), day), np.array(list(prices.values())), ranks)
    return [Delivery(CATALOG[MONTHLY_CURVE], releases.ordered(), source)]


def _settle_columns(sheets: Sequence[Sheet]) -> list[tuple[Sheet, int, int]]:
    """Each sheet, row and column where `Settle Price` stands, in one cell or one above another."""
    return [
        (sheet, number, column)
        for sheet in sheets
        for number, (row, below) in enumerate(zip(sheet.rows, sheet.rows[1:], strict=False))
        for column, cell in enumerate(row)
        if isinstance(cell, str)
        and cell[:6].lower() == "settle"
        and "settle price" in (words(cell), f"{words(cell)} {words(at(below, column))}")
    ]


def _by_delivery_month(sheet: Sheet, heading_row: int, column: int) -> dict[int, float]:
    prices: dict[int, float] = {}
    for row in sheet.rows[heading_row + 1 :]:
        dated = next(filter(None, (_MONTH.fullmatch(str(cell)) for cell in row[:column])), None)
        if dated and (price := number_in(at(row, column), _BLANKS)) is not None:
            month = Frequency.MONTHLY.period_of(day_of(int(dated[1]), int(dated[2]), 1))
            if prices.setdefault(month, price) != price:
                raise InvalidInput(f"It has two prices for {Frequency.MONTHLY.label(month)}.")
    if len(prices) < _FEWEST_RANKS:
        raise InvalidInput("It has no prices by month under 'Settle Price'.")
    return prices


def _day_quoted(sheet: Sheet) -> int:
    days = {day_in_words(text) for text in texts(sheet) if _NOTE.search(text)} - {None}
    if len(days) != 1 or (day := days.pop()) is None:
        raise InvalidInput("No note gives the one day on which its futures prices were quoted.")
    return day
