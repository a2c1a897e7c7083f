"""Brings the free series up to date, each on its own, so that one failure stops no other."""

import logging
from collections.abc import Callable, Collection, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from importlib.metadata import version

import httpx

from oilcast.errors import InvalidInput, OilcastError
from oilcast.market.catalog import MONTHLY_CURVE, SHARED_NAMES
from oilcast.messages.datasets import SeriesChange, SyncProgress, SyncReport, SyncResult
from oilcast.runtime.settings import Settings
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.providers.downloads import Download, Outcome, side_by_side
from oilcast_ingestion.providers.endpoint import Endpoint, Refused
from oilcast_ingestion.providers.provider import Provider
from oilcast_ingestion.providers.registry import assign, wanted_series
from oilcast_ingestion.providers.stored_series import StoredSeries

#: Stores all of them as one revision, or none.
Deliver = Callable[[Sequence[Delivery]], Sequence[SeriesChange]]

_log = logging.getLogger(__name__)
_TIMEOUT = httpx.Timeout(60, connect=5)
_NAMED_IN_A_NOTE = 3
#: FRED answers 400 for a series that it lacks.
_NOT_THERE = (400, 404)
_ENDED = {
    "wti_futures": f"EIA's daily futures ended on 2024-04-05. '{MONTHLY_CURVE}' stands in since.",
    "dollar_index": "The Federal Reserve ended this index in 2019.",
}
_OFFLINE = (
    "No provider can be reached, so nothing was changed. Check the network, and HTTPS_PROXY if "
    "you need a proxy. Files from another machine can be brought with `oilcast data import FILE`."
)


def synchronize(
    names: Sequence[str],
    outlook_archive: bool,
    stored: StoredSeries,
    deliver: Deliver,
) -> Generator[SyncProgress, None, SyncReport]:
    """`names` is empty for every free series. What arrives is stored at once."""
    wanted = wanted_series(names, outlook_archive, stored.definitions)
    settings = Settings.load()
    asked, skipped = assign(wanted, outlook_archive, stored.definitions, settings)
    headers = {"user-agent": f"oilcast/{version('oilcast')}"}
    with httpx.Client(timeout=_TIMEOUT, headers=headers, follow_redirects=True) as client:
        sites = {provider: provider.endpoint(client, settings) for provider in asked}
        plans = {each: list(each.plan(site, asked[each], stored)) for each, site in sites.items()}
        # A mirror that was set up for a release need not have the series added since.
        added = frozenset() if names else SHARED_NAMES - stored.definitions.keys()
        ledger, total = _Ledger(plans, sites, deliver, added), sum(map(len, plans.values()))
        yield SyncProgress(total=total)
        with closing(side_by_side({sites[each]: plans[each] for each in asked})) as finished:
            for done, (download, outcome) in enumerate(finished, 1):
                ledger.enter(download, outcome)
                yield SyncProgress(done=done, total=total, finished=download.title)

    results = sorted(
        (*ledger.results(of_closes=False), *skipped), key=lambda one: wanted.index(one.series)
    )
    offline = bool(sites) and not any(s.has_connected or s.is_misaddressed for s in sites.values())
    notes = [_OFFLINE] if offline else [provider.notice for provider in asked if provider.notice]
    closes = ledger.results(of_closes=True)
    return SyncReport(results=tuple(results), closes=closes, notes=tuple(notes), offline=offline)


@dataclass
class _Account:
    """How one series has fared. An outlook has a download for each issue."""

    series: str
    provider: Provider
    #: The provider is a mirror, which need not have it.
    is_optional: bool
    changes: list[SeriesChange] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    #: The downloads that found nothing of it.
    absent_from: list[str] = field(default_factory=list)

    def result(self) -> SyncResult:
        status, reason, change = "synced", "", None
        absence = f"Nothing was found in {_some(self.absent_from, ', ')}."
        if self.changes:
            notes = (absence if self.absent_from else "", _ENDED.get(self.series, ""))
            change = _summed(self.changes, filter(None, notes))
        if self.errors:
            status, reason = "failed", _some(list(dict.fromkeys(self.errors)), " ")
        elif not self.changes:
            may_lack = self.provider.may_lack or self.is_optional
            status, reason = "skipped" if may_lack else "failed", absence
        return SyncResult.checked(
            series=self.series,
            provider=self.provider.name,
            status=status,
            reason=reason,
            change=change,
        )


class _Ledger:
    """Stores what the downloads bring, and keeps an account for each series."""

    def __init__(
        self,
        plans: Mapping[Provider, Sequence[Download]],
        sites: Mapping[Provider, Endpoint],
        deliver: Deliver,
        added: Collection[str],
    ) -> None:
        self._deliver, self._sites = deliver, sites
        self._providers = {each: provider for provider, plan in plans.items() for each in plan}
        mirrors = [provider for provider, site in sites.items() if site.url != provider.usual_url]
        self._accounts = {
            (by, name): _Account(name, by, by in mirrors and (by.is_close or name in added))
            for download, by in self._providers.items()
            for name in download.series
        }

    def enter(self, download: Download, outcome: Outcome) -> None:
        try:
            brought = {each.info.name: each for each in outcome.result()}
        except Exception as error:
            self._fail(download, download.series, error)
            return
        for name in download.series:
            if name not in brought:
                self._account(download, name).absent_from.append(download.title)
        # A close is no sync of the series' history, which may still be behind.
        synced = not self._providers[download].is_close
        if wanted := [replace(brought[n], synced=synced) for n in download.series if n in brought]:
            self._store(download, wanted)

    def _store(self, download: Download, deliveries: Sequence[Delivery]) -> None:
        """As one revision, unless one series is refused: that must not hold back the others."""
        try:
            for change in self._deliver(deliveries):
                self._account(download, change.series).changes.append(change)
        except Exception as error:
            if isinstance(error, InvalidInput) and len(deliveries) > 1:
                for delivery in deliveries:
                    self._store(download, [delivery])
            else:
                self._fail(download, [each.info.name for each in deliveries], error)

    def _fail(self, download: Download, series: Sequence[str], error: Exception) -> None:
        reason = self._sites[self._providers[download]].redacted(str(error))
        if not isinstance(error, OilcastError):
            _log.error("Syncing %s broke down", download.title, exc_info=error)
            reason = f"{download.title} broke down: {type(error).__name__}."
        is_absent = isinstance(error, Refused) and error.status in _NOT_THERE
        for account in (self._account(download, name) for name in series):
            if is_absent and account.is_optional:
                account.absent_from.append("the mirror")
            else:
                account.errors.append(reason)

    def _account(self, download: Download, series: str) -> _Account:
        return self._accounts[self._providers[download], series]

    def results(self, of_closes: bool) -> tuple[SyncResult, ...]:
        return tuple(
            one.result() for one in self._accounts.values() if one.provider.is_close == of_closes
        )


def _summed(changes: Sequence[SeriesChange], notes: Iterable[str]) -> SeriesChange:
    counts = ("new", "revised", "unchanged", "skipped", "removed", "held")
    return changes[0].model_copy(
        update={
            **{count: sum(getattr(change, count) for change in changes) for count in counts},
            "first": min(change.first for change in changes),
            "last": max(change.last for change in changes),
            "notes": (*dict.fromkeys(note for one in changes for note in one.notes), *notes),
        }
    )


def _some(texts: Sequence[str], separator: str) -> str:
    more = len(texts) - _NAMED_IN_A_NOTE
    return separator.join(texts[:_NAMED_IN_A_NOTE]) + (f" (and {more} more)" if more > 0 else "")
