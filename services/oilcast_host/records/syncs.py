"""When each source was last synced well. People are told of a sync that fails."""

import logging
import time

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from oilcast.errors import Unavailable
from oilcast.messages.datasets import SyncReport, SyncResult
from oilcast.runtime.events import Event, Notifier
from oilcast.runtime.sql import transaction
from oilcast_host.records.tables import migrated, syncs

_log = logging.getLogger(__name__)


class SyncRecord:
    def __init__(self, engine: sa.Engine, notifier: Notifier) -> None:
        self._engine, self._notifier = migrated(engine), notifier

    def add(self, report: SyncReport) -> None:
        """An outage here does not cost the caller the report."""
        try:
            with transaction(self._engine, write=True) as connection:
                # In one order, so that two syncs cannot wait for each other's rows.
                for is_close, results in ((True, report.closes), (False, report.results)):
                    for result in sorted(results, key=lambda result: result.series):
                        connection.execute(self._entry(result, is_close))
                self._tell_of_failures(report, connection)
        except Unavailable as error:
            _log.warning("The sync could not be recorded: %s", error)

    def ages_in_days(self) -> dict[str, float]:
        """By source, of its series whose good sync is longest ago."""
        oldest = self._by_source(sa.func.min(syncs.c.good_at))
        return {source: (time.time() - moment) / 86_400 for source, moment in oldest.items()}

    def failures(self) -> dict[str, float]:
        """By source, the series whose last sync failed."""
        return self._by_source(sa.func.count().filter(syncs.c.has_failed))

    def _by_source(
        self, figure: sa.ColumnElement[float] | sa.ColumnElement[int]
    ) -> dict[str, float]:
        with transaction(self._engine) as connection:
            rows = connection.execute(sa.select(syncs.c.source, figure).group_by(syncs.c.source))
            return {source: float(value) for source, value in rows}

    def _entry(self, result: SyncResult, is_close: bool) -> sa.Executable:
        key = {"series": result.series, "is_close": is_close}
        if result.status == "skipped":
            return syncs.delete().filter_by(**key)
        failed, now = result.status == "failed", {"good_at": time.time()}
        news = {"source": result.provider, "has_failed": failed}
        dialect = sqlite if self._engine.dialect.name == "sqlite" else postgresql
        new = dialect.insert(syncs).values({**key, **news, **now})
        return new.on_conflict_do_update(index_elements=key, set_=news if failed else news | now)

    def _tell_of_failures(self, report: SyncReport, connection: sa.Connection) -> None:
        if failed := [each for each in report.outcomes if each.status == "failed"]:
            names = ", ".join(dict.fromkeys(each.series for each in failed))
            self._notifier.tell(
                Event.FAILED_SYNC,
                f"The sync of {names} failed. {failed[0].reason}",
                connection,
                failures=[
                    {"series": each.series, "source": each.provider, "reason": each.reason}
                    for each in failed
                ],
                offline=report.offline,
            )
