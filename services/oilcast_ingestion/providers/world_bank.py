"""The World Bank's monthly workbook, whose address changes and is taken from its page."""

from urllib.parse import urljoin, urlsplit

from oilcast.errors import Unavailable
from oilcast_ingestion.provider_files.web_pages import WebPage
from oilcast_ingestion.providers.endpoint import Endpoint, only_workbook
from oilcast_ingestion.reading.formats.workbooks import is_workbook

WORKBOOK = "CMO-Historical-Data-Monthly.xlsx"


def monthly_workbook(site: Endpoint) -> bytes:
    """The setting may also be the workbook's own address."""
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
