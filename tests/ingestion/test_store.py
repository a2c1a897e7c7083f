"""What an import does to the store, on SQLite and PostgreSQL."""

import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from itertools import count

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from hypothesis import example, given, settings
from hypothesis import strategies as st

from oilcast.errors import InvalidInput
from oilcast.messages.datasets import ImportOptions
from oilcast.runtime.sql import open_engine
from oilcast_ingestion.service import Upload
from oilcast_ingestion.store.tables import metadata
from oilcast_ingestion.store.transactions import VERSION_TABLE
from tests.ingestion.importing import Importer

PRICES = "date,value\n2020-01-10,59.5\n2020-01-13,58.25\n2020-01-14,58.75\n"
KNOWN = {"2020-01-10": 59.5, "2020-01-13": 58.25, "2020-01-14": 58.75}


def counts(change):
    return change.new, change.revised, change.unchanged, change.removed


def test_the_migrations_make_the_tables(any_store):
    with any_store.engine.connect() as connection:
        options = {"version_table": VERSION_TABLE, "compare_type": True}
        assert (
            compare_metadata(MigrationContext.configure(connection, opts=options), metadata) == []
        )


def test_importing_again_changes_nothing(any_store):
    assert counts(any_store.add(PRICES, "wti")) == (3, 0, 0, 0)
    revision = any_store.revision
    any_store.today += timedelta(days=3)
    assert counts(any_store.add(PRICES, "wti")) == (0, 0, 3, 0)
    assert (any_store.revision, any_store.known("wti")) == (revision, KNOWN)


def test_a_changed_value_is_a_vintage_of_today_and_a_shorter_file_erases_nothing(any_store):
    any_store.add(PRICES, "wti")
    change = any_store.add("date,value\n2020-01-14,60\n2020-01-15,61", "wti")
    assert counts(change) == (1, 1, 0, 0)
    assert any_store.known("wti") == {**KNOWN, "2020-01-14": 60, "2020-01-15": 61}
    assert any_store.known("wti", "2025-06-15") == {**KNOWN, "2020-01-15": 61}


def test_a_file_that_looks_older_than_the_store_is_pointed_out(store):
    store.add(PRICES, "wti")
    assert store.add("date,value\n2020-01-13,58.25", "wti").notes == ()
    assert "older download" in store.add("date,value\n2020-01-13,58", "wti").notes[0]


def test_replacing_forgets_the_mistake_but_not_in_an_earlier_snapshot(any_store):
    any_store.add(PRICES, "wti")
    earlier = any_store.revision
    assert counts(any_store.add("date,value\n2020-01-14,60", "wti", replace=True)) == (0, 1, 0, 2)
    assert any_store.known("wti", "2020-01-14") == {"2020-01-14": 60}
    reopened = Importer(any_store.engine).service.get(earlier)
    assert reopened.histories["wti"].latest().values.tolist() == list(KNOWN.values())


def test_a_curves_ranks_arrive_and_are_revised_one_at_a_time(any_store):
    any_store.add("date,1,2\n2020-01-13,58,59", "wti_futures")
    any_store.add("date,value\n2020-01-13,60", "wti_futures", rank=3)
    any_store.add("date,RCLC1\n2020-01-13,57")
    assert list(any_store.known("wti_futures").values()) == [57, 59, 60]
    assert list(any_store.known("wti_futures", "2020-01-13").values()) == [58, 59, 60]
    any_store.add("date,value\n2020-01-13,55", "wti_futures", rank=2, replace=True)
    assert list(any_store.known("wti_futures").values()) == [57, 55, 60]


def test_a_dry_run_reports_the_same_and_stores_nothing(any_store):
    any_store.add(PRICES, "wti")
    revision, more = any_store.revision, "date,value\n2020-01-14,60\n2020-01-15,61"
    reported = any_store.add(more, "wti", dry_run=True)
    assert any_store.revision == revision
    assert reported == any_store.add(more, "wti")


def test_one_bad_file_stops_them_all(any_store):
    uploads = [Upload(n, PRICES.encode(), ImportOptions(series=n)) for n in ("wti", "gasoline")]
    with pytest.raises(InvalidInput, match="gasoline"):
        any_store.service.import_files(uploads)
    assert any_store.service.last_observations() == {}


def test_imports_at_the_same_time_lose_nothing(any_store):
    files = [f"date,value\n2020-01-{day},50" for day in range(13, 18)]
    with ThreadPoolExecutor(5) as pool:
        list(pool.map(lambda text: any_store.add(text, "wti"), files))
    assert len(any_store.known("wti")) == 5


KILLED_MID_WAY = """
import os, signal, sys
import sqlalchemy as sa
from oilcast.messages.datasets import ImportOptions
from oilcast.runtime.sql import open_engine
from oilcast_ingestion.service import Ingestion, Upload

engine = open_engine(sys.argv[1])
ingestion, writes = Ingestion(engine), []

@sa.event.listens_for(engine, "after_cursor_execute")
def die_during_the_second_series(connection, cursor, statement, *_):
    writes.append(statement.startswith("INSERT INTO observations"))
    if sum(writes) == 2:
        os.kill(os.getpid(), signal.SIGKILL)

content = b"date,value\\n2020-01-15,61"
ingestion.import_files(
    Upload(name, content, ImportOptions(series=name, replace=True)) for name in ("wti", "brent")
)
"""


def test_an_import_that_is_killed_leaves_the_store_as_it_was(any_store, database_url):
    any_store.add(PRICES, "wti")
    revision = any_store.revision
    killed = subprocess.run([sys.executable, "-c", KILLED_MID_WAY, database_url])
    assert killed.returncode == -signal.SIGKILL
    reopened = Importer(any_store.engine)
    assert (reopened.revision, reopened.known("wti")) == (revision, KNOWN)
    assert list(reopened.service.last_observations()) == ["wti"]
    assert reopened.add(PRICES, "brent").new == 3


@pytest.mark.parametrize(
    ("series", "value", "message"),
    [
        ("gasoline", 68, r"dollars a barrel \(--scale 1/42\)"),
        ("wti", 5850, r"cents \(--scale 0.01\)"),
        ("us_crude_stocks_weekly", 1050.5, "look like another unit"),
        ("fed_funds", 0.0155, r"fractions \(--scale 100\)"),
        ("mine", -999, "--missing=-999"),
    ],
)
def test_a_likely_unit_mistake_stops_the_import_until_forced(store, series, value, message):
    text = f"date,value\n2020-01-10,{value}\n2020-01-{17 if 'weekly' in series else 13},{value}"
    with pytest.raises(InvalidInput, match=message):
        store.add(text, series)
    assert store.add(text, series, force=True).new == 2


def test_scaling_converts_a_unit(store):
    store.add("date,value\n2020-01-10,84", "gasoline", scale=1 / 42)
    assert store.known("gasoline") == {"2020-01-10": pytest.approx(2)}


def test_an_own_series_is_checked_against_what_is_stored(store):
    store.add(PRICES, "dubai")
    with pytest.raises(InvalidInput, match="100 times those stored"):
        store.add("date,value\n2020-01-14,5875", "dubai")
    monthly = "date,value\n2020-01,58\n2020-02,59"
    with pytest.raises(InvalidInput, match="Wrong frequency"):
        store.add(monthly, "dubai")
    assert store.add(monthly, "dubai", replace=True, frequency="monthly").frequency == "monthly"


def test_a_stored_vintage_is_corrected_only_on_purpose(store):
    store.add("date,value\n2019-11,251", "cpi", vintage="2019-12-11")
    store.add("date,value\n2019-11,252", "cpi", vintage="2020-01-14")
    with pytest.raises(InvalidInput, match="--replace"):
        store.add("date,value\n2019-11,253", "cpi", vintage="2020-01-14")
    store.add("date,value\n2019-11,253", "cpi", vintage="2020-01-14", replace=True)
    assert store.known("cpi", "2020-01-13") == {"2019-11-01": 251}
    assert store.known("cpi") == {"2019-11-01": 253}


def test_without_vintages_the_release_lag_says_what_was_known(store):
    store.add("date,value\n2019-11,51\n2019-12,52", "rac")
    assert store.known("rac", "2020-02-28") == {"2019-11-01": 51}
    assert len(store.known("rac", "2020-02-29")) == 2


def test_the_list_says_what_is_stale_and_what_it_unlocks(store):
    store.add("date,value\n2020-01-10,1.6", "gasoline")
    store.add("date,value\n2025-06-13,70", "wti")
    listed = {each.name: each for each in store.service.list_series().series}
    assert [listed[name].status for name in ("wti", "gasoline", "rac")] == [
        *("fresh", "stale", "missing")
    ]
    assert "gasoline-spread" in listed["gasoline"].unlocks


START = date(2020, 1, 6)
CELLS = st.tuples(st.integers(0, 3), st.integers(1, 2))
VALUES = st.dictionaries(CELLS, st.integers(50, 52), min_size=1, max_size=6)


NAMES = (f"curve_{number}" for number in count())


@pytest.fixture(scope="module")
def shared_store(tmp_path_factory):
    engine = open_engine(f"sqlite:///{tmp_path_factory.mktemp('replay') / 'store.db'}")
    yield Importer(engine)
    engine.dispose()


def assert_replays(store, files, releases):
    """Imports a new curve from (day imported, vintage or None, values), and reads it on each day.

    `releases` has (day public, cell, value), and of two on one day the later one counts.
    """
    name = next(NAMES)
    for today, vintage, values in files:
        store.today = START + timedelta(today)
        rows = [f"{START + timedelta(day)},{rank},{v}" for (day, rank), v in values.items()]
        stated = "" if vintage is None else str(START + timedelta(vintage))
        text = "\n".join(["date,rank,value", *rows])
        store.add(text, name, vintage=stated, kind="curve", frequency="daily")
    for as_of in range(-1, 22):
        naive = {}
        for public, (day, rank), value in sorted(releases, key=lambda release: release[0]):
            if public <= as_of:
                naive[str(START + timedelta(day)), rank] = value
        assert store.known(name, str(START + timedelta(as_of))) == naive, as_of


@settings(max_examples=20)
@given(
    vintages=st.lists(
        st.tuples(st.integers(4, 20), VALUES), min_size=1, max_size=5, unique_by=lambda v: v[0]
    )
)
@example(vintages=[(5, {(0, 1): 50}), (9, {(0, 1): 50}), (7, {(0, 1): 51})])
def test_as_of_reads_equal_a_naive_replay_of_vintages_imported_in_any_order(shared_store, vintages):
    first = min(vintage for vintage, _ in vintages)
    releases = [
        # What the first vintage holds is taken to have come out by the release lag.
        (cell[0] if vintage == first else vintage, cell, value)
        for vintage, values in vintages
        for cell, value in values.items()
    ]
    assert_replays(shared_store, [(30, *vintage) for vintage in vintages], releases)


@settings(max_examples=20)
@given(steps=st.lists(st.tuples(st.integers(0, 3), VALUES), min_size=1, max_size=5))
def test_as_of_reads_equal_a_naive_replay_of_files_imported_day_after_day(shared_store, steps):
    files, releases, today, seen = [], [], 4, set()
    for wait, values in steps:
        today += wait
        files.append((today, None, values))
        releases += [(today if c in seen else c[0], c, value) for c, value in values.items()]
        seen |= set(values)
    assert_replays(shared_store, files, releases)
