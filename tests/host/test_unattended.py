"""A provider slips under a running scheduler, and an operator puts it right."""

import json
import re
from datetime import date, timedelta

import httpx
import numpy as np
import pandas as pd
import pytest

from oilcast import connect
from oilcast.runtime.settings import Settings
from oilcast.work.broker import celery_app, queue_name
from oilcast_host.celery_tasks import SYNC_TASK
from oilcast_host.schedule import SYNC_QUEUE
from tests.host.test_serve import pages_of, serve
from tests.ingestion import provider_files as made
from tests.ingestion.providers import Providers
from tests.support.servers import Redis, free_port, wait_until
from tests.support.webhook import webhook_receiver

CURVE = np.linspace(70, 62, 17)


class Installation:
    """`oilcast serve` with its scheduler. Each tick is sent to that as Celery's clock would."""

    def __init__(self, running, client, redis, metrics_port):
        self.running, self.client, self._metrics_port = running, client, metrics_port
        self._queues = celery_app(Settings(redis_url=redis.url))

    def sync(self):
        """What became of the line."""

        def outcomes():
            lines = re.findall(r'^.*"message": "publish".*\}$', self.running.output(), re.M)
            return [json.loads(line)["outcome"] for line in lines]

        before = len(outcomes())
        self._queues.send_task(SYNC_TASK, queue=queue_name(SYNC_QUEUE))
        return wait_until(lambda: outcomes()[before:], 120, "a sync")[0]

    def fetched(self):
        """The path that a system gets."""
        address = f"{pages_of(self.running)}/api/v1/published/budget.csv"
        return httpx.get(address, trust_env=False, timeout=60).raise_for_status().text

    def held(self):
        """By series, as Prometheus reads it."""
        text = httpx.get(f"http://127.0.0.1:{self._metrics_port}", trust_env=False, timeout=60).text
        found = re.findall(r'^oilcast_held_values\{series="(\w+)"\} (.+)', text, re.M)
        return {series: float(count) for series, count in found}

    def start_price(self):
        """Of the edition in force, which must also be what its other views rest on."""
        latest = self.client.published.get("budget")
        years = self.client.published.get("budget", frequency="annual").forecast
        assert years.start == latest.forecast.start
        assert self.client.published.verify("budget").differences == ()
        return latest.forecast.start.price


@pytest.fixture
def providers():
    with Providers() as server:
        yield server


@pytest.fixture
def receiver():
    with webhook_receiver() as listening:
        yield listening


@pytest.fixture
def oilcast(database_url, providers, receiver, tmp_path):
    with Redis(tmp_path) as redis:
        settings = {
            "database_url": database_url,
            "redis_url": redis.url,
            "metrics_port": free_port(),
            "sync_schedule": 86_400,
            "publish_after_sync": "budget",
            **receiver.settings,
        }
        environment = {f"OILCAST_{name.upper()}": str(each) for name, each in settings.items()}
        with (
            serve(tmp_path, **environment, **providers.settings) as running,
            connect(f"127.0.0.1:{running.port}") as client,
        ):
            yield Installation(running, client, redis, settings["metrics_port"])


def test_no_system_gets_a_slip_and_every_correction_counts(oilcast, providers, receiver):
    close = made.publish_everything(providers, date.today())
    day_before = made.trading_days(close - timedelta(9), close)[-2]
    curve_day, cpi_month = made.last_curve_day(close), max(providers.bls)
    cpi, data, published = providers.bls[cpi_month], oilcast.client.data, oilcast.client.published

    def provide(price, curve=CURVE, index=cpi, day=close):
        providers.files[made.PAGE] = made.prices_page(day, wti=price)
        providers.files[made.GALLERY] = made.chart_gallery(curve_day, curve.tolist())
        providers.bls[cpi_month], providers.bls_quota = index, 25

    def correct(price):
        data.load(pd.Series([price], pd.to_datetime([close])), "wti")
        assert oilcast.client.forecast().start.price == price

    provide(70.5, day=day_before)
    oilcast.sync()
    published.publish("budget")
    in_force = oilcast.fetched()

    # The provider slips, in every way.
    provide(7.15, CURVE / 10, str(10 * int(cpi)))
    assert oilcast.sync() == "no_news"
    assert oilcast.held().items() >= {"wti": 1, "wti_monthly_futures": 17, "cpi": 1}.items()
    provide(715, np.where(np.arange(17) == 12, 10, 1) * CURVE)
    assert oilcast.sync() == "no_news"
    assert oilcast.held() == {"wti": 1, "wti_monthly_futures": 1}
    assert oilcast.fetched() == in_force

    # The operator gives a price, and the provider goes on with its own.
    provide(715)
    correct(71.4)
    assert (oilcast.sync(), oilcast.start_price(), oilcast.held()) == ("published", 71.4, {})

    # That was wrong too. The edition is withdrawn, and not repeated.
    published.withdraw(published.get("budget").edition.id, "A typing error")
    assert (oilcast.sync(), data.show("wti").iloc[-1]) == ("withdrawn", 71.4)
    assert oilcast.fetched() == in_force

    # A correction of a stored price is dated today, which is after the origin.
    correct(72.4)
    assert (oilcast.sync(), oilcast.start_price()) == ("published", 72.4)
    assert oilcast.client.forecast(as_of=close).start.price == 71.4

    # The provider corrects itself.
    provide(71.5)
    assert (oilcast.sync(), oilcast.start_price()) == ("published", 71.5)

    editions = published.list("budget")
    assert [each.as_of for each in editions] == [close, close, close, day_before]
    means = [published.get(each.id).forecast.path["mean"].mean() for each in editions]
    assert max(means) / min(means) < 1.1

    def told(kind, field):
        return {each["data"][field] for each in receiver.heard if each["type"] == kind}

    wait_until(lambda: told("edition.published", "edition") == {each.id for each in editions}, 20)
    assert told("edition.withdrawn", "edition") == {editions[2].id}
    assert told("value.held", "series") >= {"wti", "wti_monthly_futures", "cpi"}
