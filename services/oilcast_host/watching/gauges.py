"""The gauges of a host's metrics. Each is read from the store or the queues at a scrape."""

import math
import time
from collections.abc import Callable, Iterator
from datetime import date

from oilcast.calendars.periods import Frequency
from oilcast.modelling.model import WORKER_FAMILIES
from oilcast.runtime.metrics import Gauge
from oilcast.runtime.webhook.outbox import Outbox
from oilcast_host.schedule import SYNC_QUEUE
from oilcast_host.wiring import Services

#: A long weekend may pass between the end of a period and the first new price.
_GRACE_DAYS = 4


def gauges(services: Services, up: Callable[[], dict[str, float]]) -> Iterator[Gauge]:
    yield Gauge("dependency_up", "1 while a dependency answers.", "dependency", up)
    if "ingestion" in services.hosted:
        yield from _of_data(services)
    if "evaluation" in services.hosted:
        yield from _of_jobs(services)
        yield from _of_scheduler(services)
        yield from _of_editions(services)
    if services.has_store and isinstance(outbox := services.notifier, Outbox):
        meaning = "The age of the oldest message that the webhook has yet to deliver."
        yield Gauge(
            "webhook_wait_seconds", meaning, "", lambda: {"": outbox.longest_wait_seconds()}
        )


def _of_data(services: Services) -> Iterator[Gauge]:
    def ages() -> dict[str, float]:
        last = services.ingestion.last_observations()
        return {name: (date.today() - day).days for name, day in last.items()}

    # At a scrape, so that a store which cannot take the record's tables stops no start.
    def sync_ages() -> dict[str, float]:
        return services.syncs.ages_in_days()

    def failures() -> dict[str, float]:
        return services.syncs.failures()

    def held() -> dict[str, float]:
        return dict(services.ingestion.review.counts())

    yield Gauge("held_values", "Synced values that wait for an operator.", "series", held)
    yield Gauge("data_age_days", "Days since the last observation.", "series", ages)
    yield Gauge("sync_age_days", "Days since the last good sync.", "source", sync_ages)
    yield Gauge("sync_failures", "Series whose last sync failed.", "source", failures)


def _of_jobs(services: Services) -> Iterator[Gauge]:
    def workers() -> dict[str, float]:
        return {family: services.broker.live_workers(family) for family in WORKER_FAMILIES}

    evaluation = services.evaluation
    yield Gauge("queue_depth", "Tasks waiting for a worker.", "family", evaluation.waiting_tasks)
    yield Gauge("live_workers", "Workers that consume.", "family", workers)
    yield Gauge("running_jobs", "Jobs under way.", "caller", evaluation.running_jobs)
    yield Gauge("stalled_jobs", "Jobs that have stopped.", "caller", evaluation.stalled_jobs)


def _of_scheduler(services: Services) -> Iterator[Gauge]:
    """Where no scheduler has run, there is no reading."""
    broker = services.broker

    def live() -> dict[str, float]:
        return {"": broker.live_workers(SYNC_QUEUE)} if broker.expected_sync() else {}

    def late() -> dict[str, float]:
        expected = broker.expected_sync()
        return {"": max(time.time() - expected.due, 0)} if expected else {}

    yield Gauge("live_schedulers", "Schedulers that run.", "", live)
    yield Gauge("scheduler_late_seconds", "Since an unfinished sync was due.", "", late)


def _of_editions(services: Services) -> Iterator[Gauge]:
    from oilcast_evaluation.published.scheduled import parse_rota
    from oilcast_evaluation.published.store import EditionStore

    store = EditionStore(services.engine)
    scheduled = parse_rota(services.settings.publish_after_sync)

    def ages() -> dict[str, float]:
        """Infinite for a scheduled line that has no edition in force."""
        return dict.fromkeys(scheduled, math.inf) | {
            line.name: (time.time() - line.latest.published_at.timestamp()) / 86_400
            for line in store.lines()
            if line.latest
        }

    def limits() -> dict[str, float]:
        paused = {line.name for line in store.lines() if line.rules.pause}
        return {
            name: math.ceil(366 / (period or Frequency.DAILY).per_year) + _GRACE_DAYS
            for name, period in scheduled.items()
            if name not in paused
        }

    def drafts() -> dict[str, float]:
        return {line.name: len(line.drafts) for line in store.lines()}

    yield Gauge("line_age_days", "Days since the edition in force was issued.", "line", ages)
    yield Gauge("line_limit_days", "The age at which a scheduled line is late.", "line", limits)
    yield Gauge("waiting_drafts", "Drafts that wait for approval.", "line", drafts)
