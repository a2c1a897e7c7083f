import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pandas as pd
import pytest

from oilcast import connect
from oilcast.runtime.settings import Settings
from tests.web.browsing import chromium
from tests.web.site import (
    FORMULA,
    MARKUP,
    READER,
    RICH_TEXT,
    TOKENS,
    WRITER,
    grpc_server,
    web_client,
)


@pytest.fixture(scope="session")
def desk(simulated_store, tmp_path_factory):
    """A closed server with the simulated market, a line of editions and a backtest."""
    home = tmp_path_factory.mktemp("desk")
    with (
        closing(sqlite3.connect(simulated_store.removeprefix("sqlite:///"))) as market,
        closing(sqlite3.connect(home / "oilcast.db")) as copy,
    ):
        market.backup(copy)
    settings = Settings(home=home, processes=1, drain_seconds=0, **TOKENS)
    with grpc_server(settings) as address, connect(address, token=WRITER) as client:
        months = pd.period_range("2010-01", "2019-12", freq="M")
        own = pd.Series([50 + month.month + month.year % 3 for month in months], months)
        client.data.load(own, "blend", unit=f"={MARKUP}", description=RICH_TEXT, force=True)
        editions = [
            client.published.publish("budget", "gbm", target="brent", as_of=day, note=note).id
            for day, note in (("2018-03", FORMULA), ("2018-09", "=1+1"), ("2019-03-15", MARKUP))
        ]
        client.published.withdraw(editions[0], f"@{MARKUP}")
        job = client.backtest(
            "gbm", first_origin="2018-01", last_outcome="2019-12", horizons=[1, 3]
        )
        yield SimpleNamespace(address=address, client=client, editions=editions, job=job.job.id)


@pytest.fixture(scope="session")
def web(desk):
    """A reader's client of the pages."""
    with web_client(desk.address, READER, **TOKENS) as client:
        yield client


@pytest.fixture
def terminal(desk, cli, monkeypatch):
    """What a command prints, through the same server."""
    monkeypatch.setenv("OILCAST_TOKEN", READER)

    def run(*words):
        done = cli(*words, "--server", desk.address)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture
def command(terminal):
    return lambda *words: terminal(*words, "--format", "csv")


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def views(desk):
    """The address of every page."""
    lines = ("/published", "/published/budget", "/published/budget/record")
    jobs = ("/jobs", f"/jobs/{desk.job}", f"/jobs/{desk.job}/report")
    own = "/?target=blend&model=gbm"
    return ("/", own, *lines, f"/published/{desk.editions[0]}", *jobs, "/data")
