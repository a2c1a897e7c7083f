"""Health and gauges, against real stores."""

import sqlite3
import time
from contextlib import closing
from datetime import UTC, datetime
from math import inf

import pytest
import sqlalchemy as sa

from oilcast import connect
from oilcast.cache.redis_backend import open_redis
from oilcast.messages.datasets import SyncReport, SyncResult
from oilcast.rpc import health
from oilcast.rpc.server import Server
from oilcast.runtime.settings import Settings
from oilcast.work.broker import CeleryQueues
from oilcast_host.local_redis import local_redis
from oilcast_host.schedule import announce_next_sync
from oilcast_host.watching import health as probes
from oilcast_host.watching.gauges import gauges
from oilcast_host.wiring import Services
from tests.support.servers import Redis, wait_until
from tests.support.webhook import webhook_receiver


def readings(services):
    return {
        (sample.name.removeprefix("oilcast_"), *sample.labels.values()): sample.value
        for gauge in gauges(services, dict)
        for family in gauge.collect()
        for sample in family.samples
    }


@pytest.fixture
def ingestion(database_url):
    services = Services(Settings(database_url=database_url), ["ingestion"])
    with services.local:
        yield services


@pytest.fixture
def verdicts(ingestion, cli, monkeypatch):
    """The exit codes of `oilcast health`, and of the same with --reading."""
    monkeypatch.setattr(probes, "_WRITE_SECONDS", 0)
    monkeypatch.setattr(health, "_PROBE_SECONDS", 0.05)
    server = Server(ingestion.settings, "127.0.0.1", 0)
    server.start(ingestion.offered, probes.dependencies(ingestion))
    asked = ("health", "--server", server.address)
    yield lambda: (cli(*asked).returncode, cli(*asked, "--reading").returncode)
    server.stop()


def test_a_store_that_cannot_be_written_is_unhealthy_but_still_read(ingestion, verdicts):
    def forbid(connection, _):
        is_sqlite = ingestion.engine.dialect.name == "sqlite"
        connection.execute(
            "PRAGMA query_only = ON" if is_sqlite else "SET default_transaction_read_only = on"
        )
        connection.commit()

    def becomes(expected):
        ingestion.engine.dispose()
        return wait_until(lambda: verdicts() == expected)

    assert verdicts() == (0, 0)
    sa.event.listen(ingestion.engine, "connect", forbid)
    assert becomes((1, 0))
    sa.event.remove(ingestion.engine, "connect", forbid)
    assert becomes((0, 0))


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_long_write_is_no_outage_until_it_outlasts_other_writers(
    ingestion, verdicts, monkeypatch
):
    monkeypatch.setattr(health, "FROZEN_SECONDS", 0.5)
    with closing(sqlite3.connect(ingestion.settings.sqlite_file(), 30)) as importing:
        importing.execute("BEGIN IMMEDIATE")
        time.sleep(0.8)
        assert verdicts() == (0, 0)
        monkeypatch.setattr(health, "_WRITING_SECONDS", 0.5)
        wait_until(lambda: verdicts() == (1, 0))


def test_a_source_is_as_old_as_the_series_whose_good_sync_is_longest_ago(ingestion, monkeypatch):
    def sync_on(day, close=None, **statuses):
        def result(series, status):
            return SyncResult(series=series, provider="EIA", status=status)

        monkeypatch.setattr(time, "time", lambda: day * 86_400)
        results = tuple(result(*each) for each in statuses.items())
        closes = (result("wti", close),) if close else ()
        ingestion.syncs.add(SyncReport(results=results, closes=closes))
        found = readings(ingestion)
        return found["sync_age_days", "EIA"], found["sync_failures", "EIA"]

    assert sync_on(1, wti="synced", brent="failed") == (0, 1)
    assert sync_on(3, wti="synced", brent="failed") == (2, 1)
    assert sync_on(4, wti="synced") == (3, 1)
    assert sync_on(5, brent="synced", close="synced") == (1, 0)
    assert sync_on(7, wti="synced", brent="synced", close="failed") == (2, 1)
    assert sync_on(8, wti="synced", brent="synced", close="skipped") == (0, 0)


@pytest.mark.parametrize("progress", [None, lambda _: None], ids=["unary", "streamed"])
def test_people_hear_of_a_failed_sync(progress, monkeypatch):
    # The providers' addresses are no URLs in tests, so this fails before it opens a socket.
    with webhook_receiver() as receiver:
        for name, value in receiver.settings.items():
            monkeypatch.setenv(f"OILCAST_{name.upper()}", value)
        with connect() as client:
            client.data.sync(["wti"], progress=progress)
        (heard,) = wait_until(lambda: receiver.heard, 10)
    assert heard["type"] == "sync.failed"
    assert {each["series"] for each in heard["data"]["failures"]} == {"wti"}


def test_a_scheduler_is_late_until_it_has_synced_however_often_it_starts(tmp_path, monkeypatch):
    def late():
        return readings(services).get(("scheduler_late_seconds",))

    with Redis(tmp_path) as redis:
        settings = Settings(redis_url=redis.url, sync_schedule="60")
        services = Services(settings, ["evaluation"])
        with services.local:
            assert late() is None
            announce_next_sync(settings, has_synced=False)
            assert (late(), readings(services)["live_schedulers",]) == (0, 0)
            services.broker.expect_sync("60", time.time() - 1000)
            announce_next_sync(settings, has_synced=False)
            assert late() >= 1000
            announce_next_sync(settings, has_synced=True)
            assert late() == 0
            daily = settings.model_copy(update={"sync_schedule": "0 14 * * 1-5"})
            announce_next_sync(daily, has_synced=False)
            due = datetime.fromtimestamp(round(services.broker.expected_sync().due, -1), UTC)
            assert (due.hour, due.minute, due.weekday() < 5) == (14, 0, True)


def test_lines_show_their_age_their_limit_and_their_drafts(tmp_path):
    def of(line):
        names = ("line_age_days", "line_limit_days", "waiting_drafts")
        return tuple(map(readings(services).get, ((name, line) for name in names)))

    with Redis(tmp_path) as redis, connect() as client:
        settings = Settings(redis_url=redis.url, publish_after_sync="budget:monthly,mistyped")
        services = Services(settings, ["evaluation"])
        with services.local:
            draft = client.published.publish("budget", "gbm", draft=True).id
            assert (of("budget"), of("mistyped")) == ((inf, 35, 1), (inf, 6, None))
            client.published.approve(draft)
            assert of("budget") == (pytest.approx(0, abs=0.01), 35, 0)
            client.published.pause("budget", "Under review.")
            assert of("budget")[1] is None


def test_every_connection_to_the_broker_speaks_protocol_2(tmp_path):
    with Redis(tmp_path) as redis, local_redis(tmp_path, 16) as socket:
        for url in (redis.url, socket):
            (queues := CeleryQueues(Settings(redis_url=url))).send("futures", 1)
            assert queues.depth("futures") == 1
            assert "cmdstat_hello" not in open_redis(url).info("commandstats")
