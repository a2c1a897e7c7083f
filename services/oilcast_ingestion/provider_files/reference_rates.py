"""The ECB's reference rates: units of each currency for a euro, turned into dollars for a unit."""

import re
from collections.abc import Sequence

import numpy as np

from oilcast.arrays import Floats, Ints
from oilcast.errors import InvalidInput
from oilcast.market.catalog import ECB_CURRENCIES, exchange_rate
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.provider_files.sheets import day_of, number_in
from oilcast_ingestion.reading.cells import Cell, Row, Sheet, at, quoted
from oilcast_ingestion.releases import Releases

_CODE = re.compile(r"[A-Z]{3}")
_DAY = re.compile(r"(\d{4})-(\d\d)-(\d\d)")
#: A euro has cost between 0.82 and 1.60 dollars.
_DOLLARS_A_EURO = 0.4, 3.0


def recognises(sheets: Sequence[Sheet]) -> bool:
    """Its headings are `Date` and currencies, the dollar among them and the euro not."""
    if len(sheets) != 1 or not sheets[0].rows:
        return False
    first, *codes = (str(cell) for cell in sheets[0].rows[0] or [""])
    quoted_codes = set(codes) - {""}
    return (
        first.lower() == "date"
        and all(map(_CODE.fullmatch, quoted_codes))
        and len(quoted_codes) == sum(map(bool, codes))
        and quoted_codes & {"USD", "EUR"} == {"USD"}
        and not quoted_codes.isdisjoint(ECB_CURRENCIES)
    )


def read(sheets: Sequence[Sheet], source: str) -> list[Delivery]:
    """One series for the euro, and one for each currency that the last day quotes."""
    if not recognises(sheets):
        raise InvalidInput("Its headings are not 'Date' and currencies, with USD and without EUR.")
    headings, *rows = (row for row in sheets[0].rows if any(row))
    days = _days(rows)
    per_euro = {str(code): _rates(rows, n) for n, code in enumerate(headings) if n and code}
    dollars = per_euro.pop("USD")
    if np.isnan(dollars[days.argmax()]):
        raise InvalidInput("Its last day has no rate for USD.")
    if not _DOLLARS_A_EURO[0] < np.nanmedian(dollars) < _DOLLARS_A_EURO[1]:
        raise InvalidInput(f"Its USD is near {np.nanmedian(dollars):g}: no dollars for a euro.")
    deliveries = []
    for code, units in {"EUR": np.ones(len(days)), **dict(sorted(per_euro.items()))}.items():
        if not np.isnan(units[days.argmax()]):
            rates = Releases.undated(days, dollars / units)
            known = rates[~np.isnan(rates.values)].ordered()
            deliveries.append(Delivery(exchange_rate(code), known, source))
    return deliveries


def _days(rows: Sequence[Row]) -> Ints:
    days = np.array([_day(row[0]) for row in rows], dtype=np.int64)
    if not len(days) or len(np.unique(days)) < len(days):
        raise InvalidInput("It has no days, or has one twice.")
    return days


def _day(cell: Cell) -> int:
    if not (found := _DAY.fullmatch(str(cell))):
        raise InvalidInput(f"It has {quoted(cell)} where a date like 2020-04-20 belongs.")
    return day_of(int(found[1]), int(found[2]), int(found[3]))


def _rates(rows: Sequence[Row], column: int) -> Floats:
    rates = np.array([number_in(at(row, column), ("N/A",)) for row in rows], dtype=np.float64)
    if (rates <= 0).any():
        raise InvalidInput("It has a rate that is not above zero.")
    return rates
