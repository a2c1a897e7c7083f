"""The issues of EIA's Short-Term Energy Outlook in its archive."""

from collections.abc import Sequence
from dataclasses import replace
from http import HTTPStatus

from oilcast.calendars.days import to_day
from oilcast.calendars.periods import Frequency, parse_span
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.provider_files.sheets import MONTH_NAMES
from oilcast_ingestion.providers.endpoint import Endpoint, Refused
from oilcast_ingestion.providers.fetched import Fetched
from oilcast_ingestion.providers.stored_series import StoredSeries
from oilcast_ingestion.reading.formats.workbooks import is_workbook

MONTHLY = Frequency.MONTHLY
RECENT_ISSUES = 3


def _month(text: str) -> int:
    return MONTHLY.period_of(parse_span(text)[0])


#: Earlier issues have other layouts, or no such forecast.
FIRST_ISSUES = {
    "steo_wti": _month("2008-01"),
    "steo_brent": _month("2013-01"),
    "steo_rac": _month("2008-01"),
}
_FIRST_XLSX = _month("2013-07")


def months_to_fetch(series: Sequence[str], held: StoredSeries, whole_archive: bool) -> list[int]:
    """The recent issues and, of the archive, those that are not stored yet; oldest first."""
    now = MONTHLY.period_of(to_day(held.today))
    recent = range(now - RECENT_ISSUES + 1, now + 1)
    lacking = {
        month
        for name in series
        for month in range(FIRST_ISSUES[name], recent.start)
        # A past issue is dated on its month's last day.
        if whole_archive and MONTHLY.last_day(month) not in held.issues.get(name, ())
    }
    return [*sorted(lacking), *recent]


def issue(site: Endpoint, month: int, series: Sequence[str], held: StoredSeries) -> list[Delivery]:
    """Nothing, if the issue is not out yet or was skipped."""
    stem = f"{MONTH_NAMES[month % 12]}{month // 12 % 100:02}_base"
    for extension in ("xlsx", "xls") if month >= _FIRST_XLSX else ("xls", "xlsx"):
        content = _download(site, f"{stem}.{extension}")
        # A missing issue may be a web page with status 200.
        if is_workbook(content):
            deliveries = held.read(Fetched(f"EIA's {stem}.{extension}", content))
            return [replace(each, notes=()) for each in deliveries if each.info.name in series]
    return []


def _download(site: Endpoint, name: str) -> bytes:
    try:
        return site.get(f"outlooks/steo/archives/{name}", {}, bytes)
    except Refused as error:
        if error.status != HTTPStatus.NOT_FOUND:
            raise
        return b""
