"""What a file says of its unit must agree with the series, and a rate must be the right way up."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from oilcast.calendars.days import to_days
from oilcast.errors import InvalidInput
from oilcast.market.catalog import GALLONS_PER_BARREL, SeriesInfo
from oilcast.market.units import CENTS, CURRENCIES, DOLLARS, Unit, unit_in
from oilcast.messages.datasets import ImportOptions
from oilcast.text import printable
from oilcast_ingestion.reading.cells import one_line, quoted, words
from oilcast_ingestion.reading.layout.columns import Column
from oilcast_ingestion.reading.notation.numbers import currency_signs
from oilcast_ingestion.reading.series.extraction import Run

_MOST_COLUMNS, _MOST_LABELS = 50, 20
_UNIT_HEADING = re.compile(r"(units?|currency|ccy|uom)( (of )?measure\w*| name| code)?")
#: Signs that several currencies share.
_SHARED = {DOLLARS: "AUD CAD HKD NZD SGD TWD", "¥": "CNY JPY", "kr": "DKK ISK NOK SEK"}
_FACTORS = {
    ("barrel", "gallon"): f"1/{GALLONS_PER_BARREL}",
    ("gallon", "barrel"): GALLONS_PER_BARREL,
}
#: The dollars that one unit has been worth since 2003, with a margin. Any other has been below 0.9.
_WORTH = {"EUR": (0.94, 1.7), "GBP": (1, 2.2), "AUD": (0.5, 1.12), "CAD": (0.6, 1.12)}
_WORTH |= {"CHF": (0.65, 1.6), **dict.fromkeys(("BHD", "KWD", "OMR"), (2, 4))}
_SINCE = to_days(["2003-01-01"])[0]
_CODE = f"({'|'.join(CURRENCIES)})"
#: Dealers write EURUSD, Yahoo EUR=X for euros a dollar, and the ECB D.USD.EUR for dollars a euro.
_DEALERS, _YAHOO = (
    re.compile(rf"\b(?:FX)?{_CODE}(?: to | in )?{_CODE}\b", re.I),
    re.compile(rf"\b{_CODE}=X\b"),
)
_ECB, _FRED = re.compile(rf"\b[DMQA]\.{_CODE}\.(EUR)\."), re.compile(r"[DA]?EX(..)(..)")
_COUNTRIES = {"EU": "EUR", "UK": "GBP", "SZ": "CHF", "CH": "CNY", "AL": "AUD", "KO": "KRW"}
_COUNTRIES |= {"US": "USD", "JP": "JPY", "CA": "CAD", "NO": "NOK", "IN": "INR", "BZ": "BRL"}


def with_unit(info: SeriesInfo, runs: Sequence[Run], options: ImportOptions) -> SeriesInfo:
    """With the file's unit, if it has none. After `--scale` only its currency holds."""
    columns = [run.column for run in runs[:_MOST_COLUMNS]]
    if rate := re.fullmatch(f"{_CODE}_PER_{_CODE}", info.name.upper()):
        if not options.force:
            _check_rate(info.name, Unit(rate[1], rate[2]), runs[0])
        return info
    for column in columns:
        for label, stated in _stated_units(column):
            if not info.unit:
                info = replace(info, unit=printable(_as_stored(label, stated, options.scale)))
            if not options.force:
                _check_unit(info, label, stated, is_converted=bool(options.scale or column.code))
    return info


def _as_stored(label: str, stated: Unit, scale: float | None) -> str:
    if scale:
        return str(Unit(stated.currency if scale == 0.01 else stated.money))
    size = None if stated.quantity else re.search("thousand|[mb]illion", label.lower())
    return f"{size[0]} {stated}" if size else str(stated)


def _labels(column: Column) -> Iterator[str]:
    key = column.key
    yield from column.labels.headings
    yield from (*key.parts, *key.described[:_MOST_LABELS]) if key else ()


def _stated_units(column: Column) -> list[tuple[str, Unit]]:
    """By the nearest labels that name one. Only the cells beside the values can name several."""
    table = column.table
    beside = [
        one_line(cell)
        for index in table.columns[: 5 * _MOST_LABELS]
        if _UNIT_HEADING.fullmatch(words(table.heading(index)))
        for cell in list(dict.fromkeys(replace(column, index=index).cells()))[:_MOST_LABELS]
    ]
    headed = max(_units(*_labels(column)), key=lambda pair: len(str(pair[1])), default=None)
    found = [headed] * bool(headed) + _units(*beside, *currency_signs(column.cells()))
    titled = [] if found or column.is_ancillary else _units(*column.labels.context)
    titled = titled or ([] if found or column.is_ancillary else _units(*table.sheet.captions))
    return [*filter(None, found), *(titled if len({unit for _, unit in titled}) == 1 else ())]


def _units(*labels: str) -> list[tuple[str, Unit]]:
    return [(label, unit) for label in labels if (unit := unit_in(label))]


def _check_unit(info: SeriesInfo, label: str, stated: Unit, is_converted: bool) -> None:
    own = unit_in(info.unit)
    if own.money in _SHARED.get(stated.money, "").split() and "us" not in label.lower():
        stated = replace(stated, money=own.money)
    same_currency = stated.currency == own.currency or not (stated.money and own.money)
    if not stated.contradicts(own) or (is_converted and same_currency):
        return
    factor = _FACTORS.get((stated.quantity, own.quantity)) if stated.money == own.money else None
    if stated.money == CENTS and not replace(stated, money=DOLLARS).contradicts(own):
        factor = 0.01
    convert = f"convert it with --scale{f' {factor}' if factor else ''}, " * same_currency
    raise InvalidInput(
        f"{quoted(label)} is in {printable(str(stated))}, and '{info.name}' in {info.unit}. Give "
        f"--series a name of its own, {convert}or give --force if the file is mislabelled."
    )


def _check_rate(name: str, own: Unit, run: Run) -> None:
    """By its labels and by its size. A stroke tells nothing: EUR/USD is written for both."""
    inverse, column = Unit(own.quantity, own.money), run.column
    cure = "or --force if it is right."
    for label in (*_labels(column), *column.labels.context, *column.table.sheet.captions):
        stated = _rate_in(label, own)
        if stated and stated != own:
            raise InvalidInput(
                f"{quoted(label)} is {stated.money} for one {stated.quantity}, which is not "
                f"'{name}'. Give --series {_name_of(stated)}, {cure}"
            )
    recent = run.values[(run.periods.days >= _SINCE) & (run.values > 0)]
    if DOLLARS in (own.money, own.quantity) and len(recent):
        median = float(np.median(recent))
        currency, worth = (
            (own.quantity, median) if own.money == DOLLARS else (own.money, 1 / median)
        )
        low, high = _WORTH.get(currency, (0, 0.9))
        if not low < worth < high and low < 1 / worth < high:
            raise InvalidInput(
                f"Values near {median:g} are {inverse.money} for one {inverse.quantity}, which is "
                f"'{name}' upside down. Give --series {_name_of(inverse)}, {cure}"
            )


def _rate_in(label: str, own: Unit) -> Unit | None:
    if found := _DEALERS.search(label):
        return Unit(found[2].upper(), found[1].upper())
    if found := _ECB.search(label) or _YAHOO.search(label):
        return Unit(found[1], (*found.groups(), DOLLARS)[1])
    if (found := _FRED.fullmatch(label)) and "US" in found.groups():
        other = own.quantity if own.money == DOLLARS else own.money
        return Unit(_COUNTRIES.get(found[1], other), _COUNTRIES.get(found[2], other))
    stated = unit_in(label)
    if "/" in label and stated.quantity == own.money:
        stated = Unit(stated.quantity, stated.money)
    return stated if {stated.money, stated.quantity} <= {*CURRENCIES} else None


def _name_of(rate: Unit) -> str:
    return f"{rate.money}_per_{rate.quantity}".lower()
