"""The index of metals and minerals in the World Bank's monthly workbook, the Pink Sheet."""

import re
from collections.abc import Sequence

import numpy as np

from oilcast.errors import InvalidInput
from oilcast.market.catalog import CATALOG
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.provider_files.sheets import day_in_words, day_of, number_in, texts
from oilcast_ingestion.reading.cells import Sheet, at
from oilcast_ingestion.releases import Releases

_CODE = "iMETMIN"
_MONTH = re.compile(r"(\d{4})M(\d\d)")
_BLANKS = ("..", "...", "…")
_HEADING_ROWS = 30


def recognises(sheets: Sequence[Sheet]) -> bool:
    return _index_column(sheets) is not None


def read(sheets: Sequence[Sheet], source: str) -> list[Delivery]:
    if (found := _index_column(sheets)) is None:
        raise InvalidInput(f"It has no column '{_CODE}' with months like 2020M04 beside it.")
    sheet, column = found
    values: dict[int, float] = {}
    for row in sheet.rows:
        month = _MONTH.fullmatch(str(at(row, 0)))
        if not month or (value := number_in(at(row, column), _BLANKS)) is None:
            continue
        if values.setdefault(day_of(int(month[1]), int(month[2]), 1), value) != value:
            raise InvalidInput(f"It has two values for {month[0]}.")
    if not values:
        raise InvalidInput(f"It has no values under '{_CODE}'.")
    releases = Releases.undated(np.array(list(values)), np.array(list(values.values())))
    updated = next((text for text in texts(sheet) if text.lower().startswith("updated")), "")
    return [
        Delivery(CATALOG["metals"], releases.ordered(), source, published=day_in_words(updated))
    ]


def _index_column(sheets: Sequence[Sheet]) -> tuple[Sheet, int] | None:
    for sheet in sheets:
        top = sheet.rows[:_HEADING_ROWS]
        coded = next((row for row in top if _CODE in row), None)
        if coded and any(_MONTH.fullmatch(str(at(row, 0))) for row in top):
            return sheet, coded.index(_CODE)
    return None
