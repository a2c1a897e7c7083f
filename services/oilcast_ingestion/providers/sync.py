"""Brings the free series up to date, each on its own, so that one failure stops no other."""

import logging
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from importlib.metadata import version

import httpx

from oilcast.errors import InvalidInput, OilcastError
from oilcast.messages.datasets import SeriesChange, SyncProgress, SyncReport, SyncResult
from oilcast.runtime.settings import Settings
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.providers import fred, outlooks
from oilcast_ingestion.providers.downloads import Download, Outcome, side_by_side
from oilcast_ingestion.providers.planning import FREE_SERIES, Planner, free_series
from oilcast_ingestion.providers.stored_series import StoredSeries

#: Stores all of them as one revision, or none.
Deliver = Callable[[Sequence[Delivery]], Sequence[SeriesChange]]

_log = logging.getLogger(__name__)
_TIMEOUT = httpx.Timeout(60, connect=5)
_NAMED_IN_A_NOTE = 3
_OFFLINE = (
    "No provider can be reached, so nothing was changed. Check the network, and HTTPS_PROXY if "
    "you need a proxy. Files from another machine can be brought with `oilcast data import FILE`."
)


def synchronize(
    names: Sequence[str],
    outlook_archive: bool,
    held: StoredSeries,
    deliver: Deliver,
) -> Generator[SyncProgress, None, SyncReport]:
    """`names` is empty for every free series. What arrives is stored at once."""
    asked = list(map(free_series, names)) or list(FREE_SERIES)
    if outlook_archive and outlooks.FIRST_ISSUES.keys().isdisjoint(asked):
        asked += outlooks.FIRST_ISSUES
    wanted = list(dict.fromkeys(asked))
    headers = {"user-agent": f"oilcast/{version('oilcast')}"}
    with httpx.Client(timeout=_TIMEOUT, headers=headers, follow_redirects=True) as client:
        planner = Planner(client, Settings.load(), held)
        downloads, skipped = planner.plan(wanted, outlook_archive)
        ledger = _Ledger(downloads, deliver, planner.redacted)
        yield SyncProgress(total=len(downloads))
        with closing(side_by_side(downloads)) as finished:
            for done, (download, outcome) in enumerate(finished, 1):
                ledger.enter(download, outcome)
                yield SyncProgress(done=done, total=len(downloads), finished=download.title)

    results = sorted(
        (*ledger.results(of_closes=False), *skipped), key=lambda one: wanted.index(one.series)
    )
    closes = ledger.results(of_closes=True)
    offline = bool(downloads) and not any(
        download.endpoint.has_connected or download.endpoint.is_misaddressed
        for download in downloads
    )
    notes = [fred.NOTICE] if any(download.provider == "FRED" for download in downloads) else []
    notes = [_OFFLINE] if offline else notes
    return SyncReport(results=tuple(results), closes=closes, notes=tuple(notes), offline=offline)


@dataclass
class _Account:
    """How one series has fared. An outlook has an errand for each issue."""

    series: str
    #: One of its errands.
    download: Download
    changes: list[SeriesChange] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    #: The errands that found nothing of it.
    absent_from: list[str] = field(default_factory=list)

    def result(self) -> SyncResult:
        status, reason, change = "synced", "", None
        absence = f"Nothing was found in {_some(self.absent_from, ', ')}."
        if self.changes:
            change = _summed(self.changes, (absence,) if self.absent_from else ())
        if self.errors:
            status, reason = "failed", _some(list(dict.fromkeys(self.errors)), " ")
        elif not self.changes:
            status, reason = "skipped" if self.download.may_lack else "failed", absence
        return SyncResult.checked(
            series=self.series,
            provider=self.download.provider,
            status=status,
            reason=reason,
            change=change,
        )


class _Ledger:
    """Stores what the errands bring, and keeps an account for each series."""

    def __init__(
        self,
        downloads: Sequence[Download],
        deliver: Deliver,
        redacted: Callable[[str], str],
    ) -> None:
        self._deliver, self._redacted = deliver, redacted
        self._accounts = {
            (name, download.is_close): _Account(name, download)
            for download in downloads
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
        synced = not download.is_close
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
        reason = self._redacted(str(error))
        if not isinstance(error, OilcastError):
            _log.error("Syncing %s broke down", download.title, exc_info=error)
            reason = f"{download.title} broke down: {type(error).__name__}."
        for name in series:
            self._account(download, name).errors.append(reason)

    def _account(self, download: Download, series: str) -> _Account:
        return self._accounts[series, download.is_close]

    def results(self, of_closes: bool) -> tuple[SyncResult, ...]:
        return tuple(
            one.result() for one in self._accounts.values() if one.download.is_close == of_closes
        )


def _summed(changes: Sequence[SeriesChange], notes: tuple[str, ...]) -> SeriesChange:
    counts = ("new", "revised", "unchanged", "skipped", "removed")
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
