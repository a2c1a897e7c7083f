"""An edition outlasts whatever happens to the data, the service and the code."""

import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from oilcast import connect
from oilcast.errors import NotFound
from oilcast.v1.forecasts_pb2 import GetForecastResponse
from oilcast_evaluation.published import publishing
from oilcast_timeseries.gbm import GeometricBrownianMotion as Model
from tests.published.desk import PRICES

#: Dies inside the transaction, with the edition's row written and its forecasts not yet.
KILLED_WHILE_PUBLISHING = """
import os, signal, sqlalchemy as sa, oilcast
@sa.event.listens_for(sa.Engine, "before_cursor_execute")
def die(connection, cursor, statement, *_):
    if statement.startswith("INSERT INTO edition_forecasts"):
        os.kill(os.getpid(), signal.SIGKILL)
oilcast.connect().published.publish("budget", "gbm", note="Second")
"""


def assert_reads_and_verifies(home, edition, path):
    """In a new process's place: a client with no cache and nothing in memory."""
    for copy in ("cache", "snapshot"):
        shutil.rmtree(home / copy, ignore_errors=True)
    with connect() as client:
        found = client.published.get(edition.id)
        assert found.edition == edition
        assert found.forecast.path.equals(path)
        verification = client.published.verify(edition.id)
        assert (verification.verified, verification.largest_difference) == (True, 0)


def test_an_edition_outlasts_replacing_deleting_and_pruning(any_desk, home):
    any_desk.load(until="2019")
    unheld = any_desk.client.forecast("gbm").snapshot_id
    any_desk.load(until="2020")
    edition = any_desk.publish()
    path = any_desk.published.get(edition.id).forecast.path
    any_desk.load(values=PRICES * 1.2, replace=True)
    assert not any_desk.client.forecast("gbm", as_of=edition.as_of).path.equals(path)
    any_desk.client.data.delete("wti")
    assert any_desk.client.prune(days=0).revisions == 2
    with pytest.raises(NotFound, match="pruned"):
        any_desk.client.forecast("gbm", snapshot_id=unheld)
    assert_reads_and_verifies(home, edition, path)


@pytest.mark.parametrize("moment", ["before", "after"])
def test_a_pruning_during_publishing_leaves_a_whole_edition_or_none(any_desk, monkeypatch, moment):
    hold = publishing.hold_for_good

    def replace_and_prune(*arguments):
        if moment == "after":
            hold(*arguments)
        any_desk.load(values=PRICES * 1.2, replace=True)
        any_desk.client.prune(days=0)
        hold(*arguments)

    any_desk.load()
    monkeypatch.setattr(publishing, "hold_for_good", replace_and_prune)
    if moment == "after":
        assert any_desk.published.verify(any_desk.publish().id).verified
    else:
        with pytest.raises(NotFound, match="pruned"):
            any_desk.publish()
        assert any_desk.published.list() == []


def test_editions_survive_a_kill_and_a_restored_backup(
    any_desk, database_url, request, home, tmp_path, monkeypatch
):
    any_desk.load()
    edition = any_desk.publish()
    path = any_desk.published.get(edition.id).forecast.path
    killed = subprocess.run([sys.executable, "-c", KILLED_WHILE_PUBLISHING], check=False)
    assert killed.returncode == -signal.SIGKILL
    assert any_desk.published.list() == [edition]

    if database_url.startswith("sqlite"):
        restored = f"sqlite:///{tmp_path / 'restored.db'}"
        source, copy = (url.removeprefix("sqlite:///") for url in (database_url, restored))
        with closing(sqlite3.connect(source)) as one, closing(sqlite3.connect(copy)) as other:
            one.backup(other)
    else:
        server = request.getfixturevalue("postgres")
        restored, tools = server.new_database(), Path(server.command[0]).parent
        dump = subprocess.check_output([tools / "pg_dump", "-Fc", database_url])
        subprocess.run([tools / "pg_restore", "-d", restored], input=dump, check=True)
    lost = any_desk.publish(note="Second")
    monkeypatch.setenv("OILCAST_DATABASE_URL", restored)
    assert_reads_and_verifies(home, edition, path)
    with connect() as client:
        assert client.prune(days=0).revisions == 0
        # A system that kept the lost edition's id must not be handed other numbers under it.
        second = client.published.publish("budget", "gbm", note="Second").edition
        assert (second.previous_id, second.id == lost.id) == (edition.id, False)


def test_an_altered_edition_does_not_verify(desk, home, cli):
    edition = desk.publish()
    with closing(sqlite3.connect(home / "oilcast.db")) as database, database:
        query = "SELECT forecast FROM edition_forecasts WHERE role = 'asked'"
        reply = GetForecastResponse.FromString(database.execute(query).fetchone()[0])
        reply.answers[0].answer.forecast.quantiles[0].values[3] += 0.01
        change = "UPDATE edition_forecasts SET forecast = ? WHERE role = 'asked'"
        database.execute(change, [reply.SerializeToString()])
    done = cli("published", "verify", edition.id)
    assert done.returncode == 1
    assert f"gbm differs by up to 0.01, in {reply.periods[3]}" in done.stdout


def test_newer_code_verifies_if_it_agrees_and_is_named_if_it_does_not(desk, home, monkeypatch):
    edition = desk.publish()
    monkeypatch.setattr(
        "oilcast_combination.forecasting.gathering.code_version", lambda: "9.0.0+abc"
    )
    with connect() as upgraded:
        found = upgraded.published.verify(edition.id)
    assert (found.verified, found.code_version) == (True, "9.0.0+abc")

    forecast = Model.forecast
    monkeypatch.setattr(Model, "forecast", lambda *each: forecast(*each).scaled(1.01))
    desk.client.close()
    shutil.rmtree(home / "cache")
    with connect() as client:
        found = client.published.verify(edition.id)
    assert not found.verified
    assert f"{edition.code_version}, and this is 9.0.0+abc" in found.differences[-1]
