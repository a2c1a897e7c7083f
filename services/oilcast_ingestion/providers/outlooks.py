"""The issues of EIA's Short-Term Energy Outlook in its archive."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from http import HTTPStatus

from oilcast.calendars.days import to_day
from oilcast.calendars.periods import Frequency, parse_span
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.provider_files.sheets import MONTH_NAMES
from oilcast_ingestion.providers.downloads import Download
from oilcast_ingestion.providers.endpoint import Endpoint, Refused
from oilcast_ingestion.providers.fetched import Fetched
from oilcast_ingestion.providers.provider import Provider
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
    "steo_us_retail_gasoline": _month("2009-01"),
    "steo_us_retail_diesel": _month("2009-01"),
}
_FIRST_XLSX = _month("2013-07")


def _plan(
    site: Endpoint, series: Sequence[str], stored: StoredSeries, whole_archive: bool = False
) -> Iterator[Download]:
    """The recent issues and, of the archive, those that are not stored yet; oldest first."""
    now = MONTHLY.period_of(to_day(stored.today))
    recent = range(now - RECENT_ISSUES + 1, now + 1)
    lacking = {
        month
        for name in series
        for month in range(FIRST_ISSUES[name], recent.start)
        # A past issue is dated on its month's last day.
        if whole_archive and MONTHLY.last_day(month) not in stored.issues.get(name, ())
    }
    for month in (*sorted(lacking), *recent):
        issued = tuple(name for name in series if month >= FIRST_ISSUES[name])
        fetch = partial(_issue, site, month, stored)
        yield Download(f"EIA's outlook of {MONTHLY.label(month)}", issued, fetch)


def _issue(site: Endpoint, month: int, stored: StoredSeries) -> list[Delivery]:
    """Nothing, if the issue is not out yet or was skipped."""
    stem = f"{MONTH_NAMES[month % 12]}{month // 12 % 100:02}_base"
    for extension in ("xlsx", "xls") if month >= _FIRST_XLSX else ("xls", "xlsx"):
        content = _download(site, f"{stem}.{extension}")
        # A missing issue may be a web page with status 200.
        if is_workbook(content):
            deliveries = stored.read(Fetched(f"EIA's {stem}.{extension}", content))
            return [replace(each, notes=()) for each in deliveries]
    return []


def _download(site: Endpoint, name: str) -> bytes:
    try:
        return site.get(f"outlooks/steo/archives/{name}", {}, bytes)
    except Refused as error:
        if error.status != HTTPStatus.NOT_FOUND:
            raise
        return b""


RECENT = Provider("EIA workbook", "EIA", "eia_site_url", FIRST_ISSUES, _plan, connections=3)
ARCHIVE = replace(RECENT, plan=partial(_plan, whole_archive=True))
