"""Metals and Dubai crude in the World Bank's monthly workbook, the Pink Sheet."""

import re
from collections.abc import Sequence

import numpy as np

from oilcast.calendars.days import to_date
from oilcast.errors import InvalidInput
from oilcast.market.catalog import CATALOG
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.provider_files.sheets import day_in_words, day_of, number_in, texts
from oilcast_ingestion.reading.cells import Sheet, at, words
from oilcast_ingestion.releases import Releases

#: Each series' heading and code. The row of codes comes and goes.
LABELS = {"metals": ("Metals & Minerals", "iMETMIN"), "dubai": ("Crude oil, Dubai", "CRUDE_DUBAI")}

_MONTH = re.compile(r"(\d{4})M(\d\d)")
_BLANKS = ("..", "...", "…")
_HEADING_ROWS = 30


def recognises(sheets: Sequence[Sheet]) -> bool:
    return _column_of("metals", sheets) is not None


def read(sheets: Sequence[Sheet], source: str) -> list[Delivery]:
    if not recognises(sheets):
        heading = LABELS["metals"][0]
        raise InvalidInput(f"It has no column '{heading}' with months like 2020M04 beside it.")
    places = {series: _column_of(series, sheets) for series in LABELS}
    return [_delivery(series, *place, source) for series, place in places.items() if place]


def _delivery(series: str, sheet: Sheet, column: int, source: str) -> Delivery:
    values: dict[int, float] = {}
    for row in sheet.rows:
        month = _MONTH.fullmatch(str(at(row, 0)))
        if not month or (value := number_in(at(row, column), _BLANKS)) is None:
            continue
        if values.setdefault(day_of(int(month[1]), int(month[2]), 1), value) != value:
            raise InvalidInput(f"It has two values for {month[0]}.")
    if not values:
        raise InvalidInput(f"It has no values under '{LABELS[series][0]}'.")
    info = CATALOG[series]
    releases = Releases.undated(np.array(list(values)), np.array(list(values.values()))).ordered()
    updated = next((text for text in texts(sheet) if text.lower().startswith("updated")), "")
    published, notes = day_in_words(updated), []
    # January's issue has kept the old year. A month's average cannot be out before its end.
    if published is not None and published < info.period_ends(releases.days)[-1]:
        notes.append(f"Its date, {to_date(published)}, is before its last month, and was not used.")
        published = None
    return Delivery(info, releases, source, notes=tuple(notes), published=published, rounded=True)


def _column_of(series: str, sheets: Sequence[Sheet]) -> tuple[Sheet, int] | None:
    labels = {words(label).replace(" ", "") for label in LABELS[series]}
    for sheet in sheets:
        top = sheet.rows[:_HEADING_ROWS]
        start = next((n for n, row in enumerate(top) if _MONTH.fullmatch(str(at(row, 0)))), 0)
        for row in top[:start]:
            for column, cell in enumerate(row):
                if words(cell).replace(" and ", "").replace(" ", "") in labels:
                    return sheet, column
    return None
