"""Which provider brings which series, given the user's keys."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from http import HTTPStatus
from urllib.parse import urlsplit

import httpx

from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput, NotFound, did_you_mean
from oilcast.market.catalog import CATALOG, EXCHANGE_RATES, MONTHLY_CURVE, how_to_get
from oilcast.messages.datasets import SyncResult
from oilcast.runtime.settings import Settings
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.provider_files import (
    chart_gallery,
    daily_prices,
    pink_sheet,
    reference_rates,
)
from oilcast_ingestion.providers import bls, eia, fred, outlooks, world_bank
from oilcast_ingestion.providers.downloads import Download
from oilcast_ingestion.providers.endpoint import Endpoint, Refused, not_a_page, only_workbook
from oilcast_ingestion.providers.fetched import Fetched
from oilcast_ingestion.providers.stored_series import StoredSeries
from oilcast_ingestion.reading.cells import Sheet
from oilcast_ingestion.reading.formats.detection import sheets_of

FREE_SERIES = (*eia.SERIES, MONTHLY_CURVE, "metals", *fred.SERIES, *EXCHANGE_RATES)
# EIA's API allows 5 calls a second, and FRED 120 a minute. Downloads have no stated limit.
_EIA_CALLS_A_SECOND, _FRED_CALLS_A_SECOND, _OTHER_CALLS_A_SECOND = 4, 1.8, 25
_DOWNLOADS_AT_ONCE = 3
_ENDED = {
    "wti_futures": f"EIA's daily futures ended on 2024-04-05. '{MONTHLY_CURVE}' stands in since.",
    "dollar_index": "The Federal Reserve ended this index in 2019.",
}


def free_series(text: str) -> str:
    name = text.strip().lower()
    if name in FREE_SERIES:
        return name
    if name in CATALOG:
        raise InvalidInput(f"No free provider has '{name}'. {how_to_get(name)}")
    listed = ", ".join(each for each in FREE_SERIES if each in CATALOG)
    raise NotFound(
        f"Unknown series '{name[:80]}'.{did_you_mean(name, FREE_SERIES)} "
        f"These can be synced: {listed}, and other rates such as usd_per_gbp."
    )


class Planner:
    """Each source has an endpoint of its own, so that giving up on one stops no other."""

    def __init__(self, client: httpx.Client, settings: Settings, held: StoredSeries) -> None:
        self._client, self._settings, self._held = client, settings, held
        eia_key = settings.eia_api_key.get_secret_value().strip()
        fred_key = settings.fred_api_key.get_secret_value().strip()
        self._eia = Endpoint(client, "EIA", settings.eia_api_url, _EIA_CALLS_A_SECOND, eia_key)
        self._fred = Endpoint(client, "FRED", settings.fred_api_url, _FRED_CALLS_A_SECOND, fred_key)
        self._workbooks = self._eia_site()

    def plan(self, wanted: Sequence[str], archive: bool) -> tuple[list[Download], list[SyncResult]]:
        """The errands for these series, and the results of those that need a missing key."""
        by_issue = [name for name in wanted if name in outlooks.FIRST_ISSUES]
        by_issue = by_issue if archive or not self._eia.has_key else []
        rates = [name for name in wanted if name in EXCHANGE_RATES]
        closes = [name for name in wanted if name in daily_prices.SERIES]
        planned = [self._for(name) for name in wanted if name not in (*by_issue, *rates)]
        downloads = [each for each in planned if isinstance(each, Download)]
        downloads += self._issues(by_issue, archive) if by_issue else []
        downloads += [self._rates(rates)] if rates else []
        downloads += [self._closes(closes)] if closes else []
        return downloads, [each for each in planned if isinstance(each, SyncResult)]

    def redacted(self, text: str) -> str:
        return self._eia.redacted(self._fred.redacted(text))

    def _for(self, name: str) -> Download | SyncResult:
        today = self._held.today
        if name == MONTHLY_CURVE:
            return self._curve()
        if name == "metals":
            return self._metals()
        if name in fred.SERIES and self._fred.has_key:
            from_fred = partial(fred.from_api, self._fred)
            return self._series(self._fred, "FRED", name, lambda: map(from_fred, fred.SERIES[name]))
        if name == "cpi":
            api, until = self._site("The BLS", "bls_api_url"), self._held.synced_until.get(name)
            return self._series(api, "BLS", name, lambda: [bls.consumer_prices(api, today, until)])
        if name in fred.SERIES:
            return _skipped(name, "FRED")
        parts = eia.SERIES[name]
        if self._eia.has_key:
            from_eia = partial(eia.from_api, self._eia, today=today)
            return self._series(self._eia, "EIA", name, lambda: map(from_eia, parts))
        if not parts[0].code:
            return _skipped(name, "EIA")
        download = partial(eia.workbook, self._workbooks)
        return self._series(self._workbooks, "EIA workbook", name, lambda: map(download, parts))

    def _series(
        self, endpoint: Endpoint, provider: str, name: str, files: Callable[[], Iterable[Fetched]]
    ) -> Download:
        def fetch() -> list[Delivery]:
            delivery = self._held.read_series(list(files()), name)
            ended = (_ENDED[name],) if name in _ENDED else ()
            return [replace(delivery, notes=delivery.notes + ended)]

        return Download(endpoint, provider, name, (name,), fetch)

    def _issues(self, series: Sequence[str], archive: bool) -> Iterator[Download]:
        site = self._eia_site()
        for month in outlooks.months_to_fetch(series, self._held, archive):
            issued = tuple(name for name in series if month >= outlooks.FIRST_ISSUES[name])
            fetch = partial(outlooks.issue, site, month, issued, self._held)
            title = f"EIA's outlook of {Frequency.MONTHLY.label(month)}"
            yield Download(site, "EIA workbook", title, issued, fetch)

    def _closes(self, series: Sequence[str]) -> Download:
        title = "EIA's daily prices page"
        site = self._eia_site(title)

        def fetch() -> list[Delivery]:
            try:
                page = site.get("todayinenergy/prices.php", {}, bytes)
            except Refused as error:
                # A mirror of EIA's workbooks need not have its pages.
                is_mirror = site.url != Settings.model_fields["eia_site_url"].default
                if is_mirror and error.status == HTTPStatus.NOT_FOUND:
                    return []
                raise
            return self._held.read_publication(title, lambda: daily_prices.read(page, title))

        return Download(
            site, "EIA daily page", title, tuple(series), fetch, may_lack=True, is_close=True
        )

    def _curve(self) -> Download:
        title = "EIA's chart gallery"
        site = self._eia_site(title)
        download = partial(site.get, "outlooks/steo/xls/chart-gallery.xlsx", {}, only_workbook)
        fetch = partial(self._publication, title, download, chart_gallery.read)
        return Download(site, "EIA workbook", title, (MONTHLY_CURVE,), fetch)

    def _metals(self) -> Download:
        site, title = self._site("The World Bank", "world_bank_url"), "The World Bank's workbook"
        download = partial(world_bank.monthly_workbook, site)
        fetch = partial(self._publication, title, download, pink_sheet.read)
        return Download(site, "World Bank", title, ("metals",), fetch)

    def _rates(self, series: Sequence[str]) -> Download:
        site, title = self._site("The ECB", "ecb_url"), "The ECB's file of rates"
        download = partial(site.get, "", {}, not_a_page)
        fetch = partial(self._publication, title, download, reference_rates.read)
        return Download(site, "ECB", title, tuple(series), fetch, may_lack=True)

    def _publication(
        self,
        title: str,
        download: Callable[[], bytes],
        read: Callable[[Sequence[Sheet], str], list[Delivery]],
    ) -> list[Delivery]:
        content = download()
        return self._held.read_publication(title, lambda: read(sheets_of(content), title))

    def _eia_site(self, name: str = "EIA") -> Endpoint:
        url, rate = self._settings.eia_site_url, _OTHER_CALLS_A_SECOND
        return Endpoint(self._client, name, url, rate, connections=_DOWNLOADS_AT_ONCE)

    def _site(self, name: str, setting: str) -> Endpoint:
        url = completed(getattr(self._settings, setting), Settings.model_fields[setting].default)
        return Endpoint(self._client, name, url, _OTHER_CALLS_A_SECOND)


def completed(url: str, usual: str) -> str:
    """A mirror may be given by its host alone, or with only the start of the usual path."""
    try:
        path, usual_path = urlsplit(url).path.rstrip("/"), urlsplit(usual).path
    except ValueError:
        return url
    is_start = usual_path.startswith(f"{path}/")
    return url.rstrip("/") + usual_path.removeprefix(path) if is_start else url


def _skipped(name: str, provider: str) -> SyncResult:
    reason = f"Set OILCAST_{provider}_API_KEY to a key of your own, which is free."
    return SyncResult(series=name, provider=provider, status="skipped", reason=reason)
