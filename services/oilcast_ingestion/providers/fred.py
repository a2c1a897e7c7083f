"""FRED, and ALFRED's vintages for the series that are revised."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from http import HTTPStatus
from itertools import groupby

from oilcast.errors import Unavailable
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.providers.endpoint import Endpoint, Refused
from oilcast_ingestion.providers.fetched import Fetched, Quote
from oilcast_ingestion.providers.paging import every_row
from oilcast_ingestion.providers.provider import Provider, one_by_one
from oilcast_ingestion.providers.stored_series import StoredSeries

NOTICE = (
    "This product uses the FRED® API but is not endorsed or certified by the Federal Reserve Bank "
    "of St. Louis. By using it you agree to the FRED® API Terms of Use: "
    "https://fred.stlouisfed.org/docs/api/terms_of_use.html"
)
VINTAGES_A_REQUEST = 2000
_PAGE_ROWS, _PAGE_VINTAGES = 100_000, 10_000
_FIRST_DAY, _LAST_DAY = "1776-07-04", "9999-12-31"
_MISSING = "."


@dataclass(frozen=True)
class FredSeries:
    code: str
    tenor: int | None = None
    #: A market rate is public on its day, however late FRED has it, so its vintages would mislead.
    is_revised: bool = False


SERIES: dict[str, list[FredSeries]] = {
    "cpi": [FredSeries("CPIAUCSL", is_revised=True)],
    "cpi_energy": [FredSeries("CPIENGSL", is_revised=True)],
    "cpi_gasoline": [FredSeries("CUSR0000SETB01", is_revised=True)],
    "real_activity": [FredSeries("IGREA", is_revised=True)],
    "fed_funds": [FredSeries("DFF")],
    "treasury_yields": [
        FredSeries(code, tenor)
        for code, tenor in (("DGS1MO", 1), ("DGS3MO", 3), ("DGS6MO", 6), ("DGS1", 12))
    ],
    "dollar_index": [FredSeries("DTWEXM")],
}


def from_api(api: Endpoint, series: FredSeries) -> Fetched:
    vintages = _vintage_dates(api, series.code) if series.is_revised else []
    notes: tuple[str, ...] = ()
    if vintages:
        quotes = all_vintages(api, series.code, vintages)
    else:
        # Without a real-time range, the real-time fields are merely today's date.
        quotes = [quote._replace(vintage="") for quote in _observations(api, series.code, {})]
        if series.is_revised:
            notes = (f"ALFRED has no vintages of {series.code}, so the release lag dates it.",)
    if not quotes:
        raise Unavailable(f"FRED has no rows for {series.code}. It may have dropped the series.")
    return Fetched.of(f"FRED's {series.code}", quotes, series.tenor, notes)


def all_vintages(api: Endpoint, code: str, vintages: list[date]) -> list[Quote]:
    """Each value once, at its release. A window restates, on its first day, all that then held."""
    quotes = [quote for window in _windows(vintages) for quote in _observations(api, code, window)]
    known = sorted((q for q in quotes if q.value != _MISSING), key=lambda q: (q.date, q.vintage))
    return [next(same) for _, same in groupby(known, key=lambda quote: (quote.date, quote.value))]


def _windows(vintages: list[date]) -> Iterator[dict[str, str]]:
    starts = vintages[VINTAGES_A_REQUEST::VINTAGES_A_REQUEST]
    firsts = [_FIRST_DAY, *(start.isoformat() for start in starts)]
    lasts = [*((start - timedelta(days=1)).isoformat() for start in starts), _LAST_DAY]
    for first, last in zip(firsts, lasts, strict=True):
        yield {"realtime_start": first, "realtime_end": last}


def _vintage_dates(api: Endpoint, code: str) -> list[date]:
    def page_at(offset: int) -> tuple[int, list[date]]:
        query = _query(code, _PAGE_VINTAGES, offset)
        reply = api.json("series/vintagedates", query)
        return int(reply["count"]), [date.fromisoformat(day) for day in reply["vintage_dates"]]

    try:
        return sorted(every_row(api.name, page_at, lambda day: day))
    except Refused as error:
        # A bad key and an unknown series are also 400, and fail again on the next request.
        if error.status != HTTPStatus.BAD_REQUEST:
            raise
        return []


def _observations(api: Endpoint, code: str, window: Mapping[str, str]) -> list[Quote]:
    def page_at(offset: int) -> tuple[int, list[Quote]]:
        reply = api.json("series/observations", {**_query(code, _PAGE_ROWS, offset), **window})
        return int(reply["count"]), [
            Quote(str(row["date"]), str(row["value"]), str(row["realtime_start"]))
            for row in reply["observations"]
        ]

    return every_row(api.name, page_at, lambda quote: (quote.date, quote.vintage))


def _query(code: str, limit: int, offset: int) -> dict[str, str | int]:
    return {"series_id": code, "file_type": "json", "limit": limit, "offset": offset}


def _fetch(api: Endpoint, name: str, stored: StoredSeries) -> Delivery:
    return stored.read_series([from_api(api, part) for part in SERIES[name]], name)


# It allows 120 calls a minute.
API = Provider(
    "FRED", "FRED", "fred_api_url", SERIES, one_by_one(_fetch), "fred_api_key", 1.8, notice=NOTICE
)
