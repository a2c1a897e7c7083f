"""What a provider is: a record of its series and address, and one function that plans downloads."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from urllib.parse import urlsplit

import httpx

from oilcast.runtime.settings import Settings
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.providers.downloads import Download
from oilcast_ingestion.providers.endpoint import Endpoint
from oilcast_ingestion.providers.stored_series import StoredSeries

#: What to download for the wanted series, in the order in which it is to be stored.
Plan = Callable[[Endpoint, Sequence[str], StoredSeries], Iterable[Download]]


@dataclass(frozen=True, eq=False)
class Provider:
    #: What the report calls it, and what a message does.
    name: str
    called: str
    #: The setting that holds its address.
    address: str
    series: Collection[str]
    plan: Plan
    #: The setting that holds the key, if it needs one.
    key: str = ""
    calls_a_second: float = 25
    connections: int = 1
    #: Its address is a whole one, of which a mirror's may give only the start.
    completes_path: bool = False
    #: It is no failure if it lacks a series: a market may be closed, a currency withdrawn.
    may_lack: bool = False
    #: It continues series that other providers bring, and is reported apart from them.
    is_close: bool = False
    #: What its terms require a sync to say.
    notice: str = ""

    @property
    def usual_url(self) -> str:
        return Settings.model_fields[self.address].default

    def is_open(self, settings: Settings) -> bool:
        return not self.key or bool(self._secret(settings))

    def endpoint(self, client: httpx.Client, settings: Settings) -> Endpoint:
        """Each provider has its own, so that giving up on one stops no other."""
        url, secret = getattr(settings, self.address), self._secret(settings)
        url = completed(url, self.usual_url) if self.completes_path else url
        return Endpoint(client, self.called, url, self.calls_a_second, secret, self.connections)

    def _secret(self, settings: Settings) -> str:
        return getattr(settings, self.key).get_secret_value().strip() if self.key else ""


def one_by_one(fetch: Callable[[Endpoint, str, StoredSeries], Delivery]) -> Plan:
    """A download for each series."""

    def plan(site: Endpoint, series: Sequence[str], stored: StoredSeries) -> Iterable[Download]:
        def listed(name: str) -> list[Delivery]:
            return [fetch(site, name, stored)]

        return (Download(name, (name,), partial(listed, name)) for name in series)

    return plan


def all_at_once(
    title: str, fetch: Callable[[Endpoint, Sequence[str], StoredSeries], list[Delivery]]
) -> Plan:
    """One download, which may bring more series than were wanted."""
    return lambda site, series, stored: [
        Download(title, tuple(series), partial(fetch, site, series, stored))
    ]


def completed(url: str, usual: str) -> str:
    """A mirror may be given by its host alone, or with only the start of the usual path."""
    try:
        path, usual_path = urlsplit(url).path.rstrip("/"), urlsplit(usual).path
    except ValueError:
        return url
    is_start = usual_path.startswith(f"{path}/")
    return url.rstrip("/") + usual_path.removeprefix(path) if is_start else url
