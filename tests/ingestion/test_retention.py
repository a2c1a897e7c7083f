"""Deleting and pruning remove only what no kept snapshot can see."""

import time
from datetime import date, timedelta
from itertools import count

import numpy as np
import pytest
import sqlalchemy as sa
from hypothesis import given, settings
from hypothesis import strategies as st

from oilcast import connect
from oilcast.errors import InvalidInput, NotFound
from oilcast.market.snapshot import Provenance
from oilcast.messages.backtest import BacktestSpec
from oilcast.runtime.sql import open_engine
from oilcast_ingestion.service import Ingestion
from oilcast_ingestion.store.retention import Revisions
from oilcast_ingestion.store.tables import observations
from oilcast_ingestion.store.transactions import Reader
from tests.ingestion.importing import Importer

START = date(2020, 1, 6)


def prices(value, days=3):
    return "date,value\n" + "".join(f"{START + timedelta(n)},{value}\n" for n in range(days))


def content(snapshot):
    def whole(history):
        arrays = history.days, history.released, history.vintaged, np.nan_to_num(history.table)
        return history.columns, history.provisional, [each.tolist() for each in arrays]

    return {name: whole(history) for name, history in snapshot.histories.items()}


def rows(store):
    with store.engine.connect() as connection:
        return connection.scalar(sa.select(sa.func.count()).select_from(observations))


def test_a_deleted_series_leaves_the_present_and_can_come_back_otherwise(any_store):
    any_store.add(prices(50), "wti")
    any_store.add(prices(7), "mine", frequency="daily")
    before = any_store.revision
    assert Revisions(any_store.engine).delete_series(" Mine ").series == ("mine",)
    assert set(any_store.service.current().histories) == {"wti"}
    assert len(any_store.service.get(before).histories["mine"].days) == 3
    assert any_store.add(prices(9, days=1), "mine", frequency="weekly").new == 1
    assert list(any_store.known("mine").values()) == [9]
    with pytest.raises(NotFound, match="Did you mean 'wti'"):
        Revisions(any_store.engine).delete_series("wtii")


def test_a_store_without_its_last_series_is_empty_again(store):
    store.add(prices(50), "wti")
    Revisions(store.engine).delete_series("wti")
    assert store.service.current().provenance is Provenance.SAMPLE
    store.add(prices(51), "wti")
    assert store.service.current().provenance is Provenance.STORED


def test_pruning_keeps_the_recent_the_held_and_what_is_in_use(any_store, monkeypatch):
    revisions, ids = Revisions(any_store.engine), []
    for value in range(50, 55):
        any_store.add(prices(value), "wti", replace=True)
        ids.append(any_store.revision)
    revisions.hold(ids[0])
    revisions.hold(ids[0], seconds=0)
    revisions.hold(ids[1], seconds=3600)
    assert revisions.prune(days=1) == (0, 0)
    assert revisions.prune(days=0, in_use={ids[2]}) == (1, 3)
    later = time.time() + 2 * 86_400
    monkeypatch.setattr(time, "time", lambda: later)
    assert revisions.prune(days=1) == (2, 6)
    assert rows(any_store) == 6
    assert Ingestion(any_store.engine).get(ids[0]).histories["wti"].table[0, 0] == 50
    for use in (Ingestion(any_store.engine).get, revisions.hold):
        with pytest.raises(NotFound, match="has been pruned"):
            use(ids[1])


def test_a_snapshot_that_is_pruned_under_its_reader_gives_no_partial_series(any_store):
    any_store.add(prices(50), "wti")
    opened = any_store.service.current()
    any_store.add(prices(50, days=2), "wti", replace=True)
    Revisions(any_store.engine).prune(days=0)
    with pytest.raises(NotFound, match="pruned while"):
        opened.histories["wti"]


def test_after_a_days_prices_only_those_are_read(store, monkeypatch):
    store.add(prices(50, days=4), "wti")
    content(store.service.current())
    store.add(prices(50, days=5), "wti")
    read, releases = [], Reader.releases
    monkeypatch.setattr(Reader, "releases", lambda *a: read.append(releases(*a)) or read[-1])
    assert len(store.service.current().histories["wti"].days) == 5
    assert list(map(len, read)) == [1]


@pytest.fixture(scope="module")
def shared_store(tmp_path_factory):
    engine = open_engine(f"sqlite:///{tmp_path_factory.mktemp('pruned') / 'store.db'}")
    yield Importer(engine)
    engine.dispose()


NAMES = (f"curve_{number}" for number in count())
CELLS = st.tuples(st.integers(0, 4), st.integers(1, 3))
VALUES = st.dictionaries(CELLS, st.integers(50, 51), min_size=1, max_size=3)
ACTIONS = ["add", "add", "add", "replace", "state", "delete", "hold", "prune"]


@settings(max_examples=40)
@given(steps=st.lists(st.tuples(st.sampled_from(ACTIONS), VALUES), min_size=2, max_size=8))
def test_a_running_server_and_a_new_one_read_every_kept_snapshot_alike(shared_store, steps):
    store, revisions, name = shared_store, Revisions(shared_store.engine), next(NAMES)
    store.add(prices(50), "wti")
    held = {}
    for day, (action, values) in enumerate(steps, 5):
        store.today = START + timedelta(day)
        if action == "prune":
            revisions.prune(0, held)
        elif action == "hold":
            held[store.revision] = content(store.service.current())
        elif action != "delete":
            cells = [f"{START + timedelta(d)},{rank},{v}" for (d, rank), v in values.items()]
            options = {"replace": {"replace": True}, "state": {"vintage": str(store.today)}}
            text = "\n".join(["date,rank,value", *cells])
            store.add(text, name, kind="curve", frequency="daily", **options.get(action, {}))
        elif name in store.service.current().histories:
            revisions.delete_series(name)
        assert content(store.service.current()) == content(Ingestion(store.engine).current())
    current = content(store.service.current())
    revisions.prune(0, held)
    fresh = Ingestion(store.engine)
    assert {each: content(fresh.get(each)) for each in held} == held
    assert content(fresh.current()) == current
    if name in current:
        revisions.delete_series(name)


def test_a_running_job_keeps_its_data_and_an_ended_one_is_forgotten(tmp_path, monkeypatch):
    file = tmp_path / "mine.csv"
    file.write_text(
        "date,value\n"
        + "".join(f"{y}-{m:02}-01,{40 + m}\n" for y in (2018, 2019) for m in range(1, 13))
    )
    with connect() as client:
        client.data.import_file(file, "mine")
        job = client.jobs.submit(BacktestSpec(models="drift", target="mine", horizons=[1]))
        client.data.delete("mine")
        # Past the hold that a new job starts with.
        later = time.time() + 3600
        with monkeypatch.context() as patched:
            patched.setattr(time, "time", lambda: later)
            pruned = client.prune(days=0)
        assert (pruned.jobs, pruned.revisions) == (0, 0)
    with connect() as client:
        assert client.jobs.wait(job.id).scores.n.max() > 0
        monkeypatch.setattr(time, "time", lambda: later)
        pruned = client.prune(days=0)
        assert (pruned.jobs, pruned.revisions, pruned.observations) == (1, 1, 24)
        with pytest.raises(InvalidInput, match="days"):
            client.prune(days=-1)
