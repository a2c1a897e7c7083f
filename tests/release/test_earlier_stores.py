"""What a user stored with any release still opens, whole."""

import json
import lzma
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import psycopg
import pytest

from oilcast import connect
from oilcast.market.catalog import CATALOG
from tests.release.printing import printed

STORES = Path(__file__).with_name("stores")
RELEASES = sorted(path.name for path in STORES.iterdir() if path.is_dir())
#: Columns that follow from today's date, or from the models that are installed.
NOT_STORED = {"status", "age_days", "unlocks"}
#: For a series that oilcast knows by name, these are the catalog's, and may be corrected.
CATALOGUED = {"release_lag", "description"}


def text_of(file):
    content = file.read_bytes()
    return (lzma.decompress(content) if file.suffix == ".xz" else content).decode()


def restore(dump, url):
    script = text_of(dump)
    if url.startswith("sqlite"):
        with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as store:
            store.executescript(script)
    else:
        with psycopg.connect(url) as store:
            store.execute(script)


@pytest.fixture(params=RELEASES)
def released(request, database_url, monkeypatch):
    """Restores a release's store, and gives what that release's commands printed of it."""
    dump = STORES / request.param / f"{database_url.partition(':')[0]}.sql"
    restore(dump, database_url)
    monkeypatch.setenv("OILCAST_DATABASE_URL", database_url)
    monkeypatch.setenv("OILCAST_PROCESSES", "1")
    return json.loads(dump.with_suffix(".json").read_text())


def records(rows, columns):
    found = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
    return [
        {
            name: record[name]
            for name in columns
            if name not in NOT_STORED and not (name in CATALOGUED and record["series"] in CATALOG)
        }
        for record in found
        # A move is told in more parts than it was.
        if record.get("part", "total") == "total"
    ]


def test_commands_print_what_the_release_printed(released):
    for command, rows in released.items():
        assert records(printed(command), rows[0]) == records(rows, rows[0]), command


def test_series_known_by_name_come_out_when_the_catalog_now_says(released):
    with connect() as client:
        lags = client.data.list().query("status != 'missing'")["release_lag"]
        known = {name: lag for name, lag in lags.items() if name in CATALOG}
        assert known == {name: CATALOG[name].release_lag for name in known}
        months = client.data.show("us_crude_stocks", as_of="2019-12-31")
        assert len(months) == 12 - known["us_crude_stocks"]


def test_the_store_goes_on_working(released):
    with connect() as client:
        (unfinished,) = (job for job in client.jobs.list() if job.request_id == "unfinished")
        assert unfinished.state == "running"
        assert client.jobs.wait(unfinished.id).scores["rmse"].tolist() == [2]
        assert client.jobs.submit(unfinished.spec, "unfinished").id == unfinished.id
        revised = client.data.show("blend").iloc[-1:] + 1
        client.data.load(revised, "blend", vintage="2020-03-15")
        for as_of, price in (("2020-02", 65), ("2020-03-20", 66)):
            assert client.data.show("blend", as_of=as_of).iloc[-1] == price


def test_the_first_store_opens_in_the_home_folder(home):
    home.mkdir()
    restore(STORES / "0.1.0.sql", f"sqlite:///{home / 'oilcast.db'}")
    with connect() as client:
        assert client.data.show("blend", as_of="2020-01-31").tolist() == list(range(50, 62))
        assert client.data.show("blend").iloc[-1] == 65
        np.testing.assert_array_equal(client.data.show("wti_futures"), [[60, 59.5], [61, np.nan]])
        (job,) = client.jobs.list()
        result = client.jobs.wait(job.id)
        assert (job.request_id, job.spec.target) == ("kept", "blend")
        assert result.forecasts["forecast"].tolist() == [54, 55, 56, 57, 58]
        assert result.scores["rmse"].tolist() == [2]
        assert client.forecast("no-change", target="blend", as_of="2020-02").path["mean"][0] == 65
