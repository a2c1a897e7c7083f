"""The providers that publish one file or page, for which `provider_files` has a reader."""

from collections.abc import Callable, Sequence
from urllib.parse import urljoin, urlsplit

from oilcast.errors import Unavailable
from oilcast.market.catalog import EXCHANGE_RATES, MONTHLY_CURVE
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.provider_files import (
    chart_gallery,
    daily_prices,
    pink_sheet,
    reference_rates,
)
from oilcast_ingestion.provider_files.web_pages import WebPage
from oilcast_ingestion.providers.endpoint import Endpoint, not_a_page, only_workbook
from oilcast_ingestion.providers.provider import Plan, Provider, all_at_once
from oilcast_ingestion.providers.stored_series import StoredSeries
from oilcast_ingestion.reading.cells import Sheet
from oilcast_ingestion.reading.formats.detection import sheets_of
from oilcast_ingestion.reading.formats.workbooks import is_workbook

WORKBOOK = "CMO-Historical-Data-Monthly.xlsx"
_PAGE, _GALLERY = "EIA's daily prices page", "EIA's chart gallery"
_GALLERY_PATH = "outlooks/steo/xls/chart-gallery.xlsx"


def _file(
    title: str,
    download: Callable[[Endpoint], bytes],
    read: Callable[[Sequence[Sheet], str], list[Delivery]],
) -> Plan:
    def fetch(site: Endpoint, _: Sequence[str], stored: StoredSeries) -> list[Delivery]:
        content = download(site)
        return stored.read_publication(title, lambda: read(sheets_of(content), title))

    return all_at_once(title, fetch)


def _closes(site: Endpoint, _: Sequence[str], stored: StoredSeries) -> list[Delivery]:
    page = site.get("todayinenergy/prices.php", {}, bytes)
    return stored.read_publication(_PAGE, lambda: daily_prices.read(page, _PAGE))


def _pink_sheet(site: Endpoint) -> bytes:
    """Its address changes, and is taken from the bank's page unless the setting gives it."""
    content = site.get("", {}, bytes)
    if is_workbook(content):
        return content
    return site.get(workbook_link(content, site.url), {}, only_workbook)


def workbook_link(page: bytes, page_url: str) -> str:
    """A page must not send the server to any host but its own and the bank's."""
    for link in WebPage(page).links:
        if WORKBOOK.lower() not in link.lower():
            continue
        try:
            address = urlsplit(urljoin(page_url, link))
        except ValueError:
            continue
        host = address.hostname or ""
        if host != urlsplit(page_url).hostname and not host.endswith(".worldbank.org"):
            raise Unavailable(
                f"The World Bank's page links to {WORKBOOK} on another site, {host[:80]!r}. If "
                "that is right, set OILCAST_WORLD_BANK_URL to the workbook's address."
            )
        return address.geturl()
    raise Unavailable(
        f"The World Bank's page has no link to {WORKBOOK}. Download that and import it, or set "
        "OILCAST_WORLD_BANK_URL to its address."
    )


DAILY_PAGE = Provider(
    "EIA daily page",
    _PAGE,
    "eia_site_url",
    daily_prices.SERIES,
    all_at_once(_PAGE, _closes),
    may_lack=True,
    is_close=True,
)
CHART_GALLERY = Provider(
    "EIA workbook",
    _GALLERY,
    "eia_site_url",
    (MONTHLY_CURVE,),
    _file(_GALLERY, lambda site: site.get(_GALLERY_PATH, {}, only_workbook), chart_gallery.read),
)
WORLD_BANK = Provider(
    "World Bank",
    "The World Bank",
    "world_bank_url",
    ("metals", "dubai"),
    _file("The World Bank's workbook", _pink_sheet, pink_sheet.read),
    completes_path=True,
)
ECB = Provider(
    "ECB",
    "The ECB",
    "ecb_url",
    EXCHANGE_RATES,
    _file(
        "The ECB's file of rates", lambda site: site.get("", {}, not_a_page), reference_rates.read
    ),
    completes_path=True,
    may_lack=True,
)
