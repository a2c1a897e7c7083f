"""A series of the user's own stays theirs when the catalog has its name."""

import json
from datetime import date

import pytest

from oilcast.errors import InvalidInput
from oilcast.market.catalog import CATALOG, SHARED_NAMES, Refresh
from oilcast.messages.datasets import ImportOptions
from oilcast.runtime.sql import open_engine
from oilcast.wire.histories import history_from_messages, history_to_messages
from oilcast_ingestion.providers.registry import FREE_SERIES
from oilcast_ingestion.service import Upload
from tests.ingestion import provider_files as made
from tests.ingestion.importing import Importer, eia_workbook
from tests.release.filling_namesakes import OWN
from tests.release.printing import printed
from tests.release.test_earlier_stores import NOT_STORED, STORES, restore

JET = "EER_EPJK_PF4_RGC_DPG"
DAILY = "date,value\n2025-06-09,{0}\n2025-06-10,{0}\n2025-06-11,{0}\n"


@pytest.fixture
def released(database_url, monkeypatch):
    """The store that 0.2.0 wrote from `filling_namesakes`, and what its commands printed."""
    dump = STORES / "0.2.0" / "namesakes" / f"{database_url.partition(':')[0]}.sql"
    restore(dump, database_url)
    monkeypatch.setenv("OILCAST_DATABASE_URL", database_url)
    engine = open_engine(database_url)
    yield Importer(engine), json.loads(dump.with_suffix(".json").read_text())
    engine.dispose()


def info_of(store, name):
    return store.service.current().histories[name].info


def test_a_sync_leaves_a_releases_series_alone_and_brings_the_others(released, keyless):
    store, commands = released
    made.publish_everything(keyless, store.today, years=1)
    before = {name: store.known(name) for name in OWN}
    free = sorted(SHARED_NAMES.intersection(FREE_SERIES))
    results = {each.series: each for each in store.service.sync(free).results}
    for name in OWN.keys() & results.keys():
        assert (results[name].status, "data delete" in results[name].reason) == ("skipped", True)
    assert {results[name].status for name in SHARED_NAMES & results.keys() - OWN.keys()} == {
        "synced"
    }
    assert f"{JET}d.xls" not in keyless.downloads
    assert {name: store.known(name) for name in OWN} == before
    for command, rows in commands.items():
        columns = [name for name in rows[0] if name not in NOT_STORED]
        found = printed(command)
        now = [[row[found[0].index(name)] for name in columns] for row in found]
        assert all([row[rows[0].index(name)] for name in columns] in now for row in rows), command

    own = {each.name: each.refresh for each in store.service.list_series().series if each.own}
    assert own == dict.fromkeys(OWN, Refresh.FILE)
    for name in OWN:
        sent = history_from_messages(history_to_messages(store.service.current().histories[name]))
        assert (sent.info.is_catalogued, sent.info.guide) == (False, "")
    assert info_of(store, "us_retail_diesel") == CATALOG["us_retail_diesel"]


def test_imports_go_on_into_it_by_name_and_never_by_a_source_code(released):
    store, _ = released
    store.add("date,value\n2025-04,720\n", "diesel", unit="EUR/tonne")
    assert store.known("diesel", "2025-06")["2025-04-01"] == 720
    assert "2025-04-01" not in store.known("diesel", "2025-05")
    assert info_of(store, "diesel").namesake
    before = store.known("jet_fuel"), store.known("dubai")
    assert store.add(eia_workbook(["RWTC", JET], [[date(2025, 6, 6), 66, 2.1]])).series == "wti"
    assert store.add(made.pink_sheet(date(2025, 6, 3))).series == "metals"
    with pytest.raises(InvalidInput, match=r"'jet_fuel'.*data delete"):
        store.add(eia_workbook([JET], [[date(2025, 6, 6), 2.1]]))
    assert (store.known("jet_fuel"), store.known("dubai")) == before


def test_once_it_is_deleted_a_sync_brings_the_catalogs(released, keyless, cli):
    store, _ = released
    keyless.files[f"{JET}d.xls"] = eia_workbook([JET], [[date(2025, 6, 6), 2.1]])
    earlier = store.revision
    assert cli("data", "delete", "jet_fuel", "--yes").returncode == 0
    store.service.sync(["jet_fuel"])
    assert store.known("jet_fuel") == {"2025-06-06": 2.1}
    assert info_of(store, "jet_fuel").is_catalogued
    assert store.service.get(earlier).histories["jet_fuel"].info.namesake


def test_one_that_is_imported_during_a_sync_is_not_written_over(store, keyless):
    keyless.files[f"{JET}d.xls"] = eia_workbook([JET], [[date(2025, 6, 9), 2.1]])
    news = store.service.syncing(["jet_fuel"], outlook_archive=False)
    next(news)
    store.add(DAILY.format(1.5), "jet_fuel", unit="EUR/litre")
    *_, report = news
    assert report.results[0].status == "failed"
    assert set(store.known("jet_fuel").values()) == {1.5}


@pytest.mark.parametrize(
    ("content", "options", "is_catalogued"),
    [
        (DAILY.format(2.2), {}, True),
        (DAILY.format(2.2), {"unit": "$/gallon", "frequency": "daily"}, True),
        (DAILY.format(1.5), {"unit": "EUR/litre"}, False),
        (DAILY.format(700), {}, False),
        ("date,value\n2025-01,2.2\n2025-02,2.3\n2025-03,2.4\n", {}, False),
    ],
)
def test_a_first_import_is_the_catalogs_only_if_it_fits(store, content, options, is_catalogued):
    assert store.add(content, "diesel", **options).notes
    assert store.add(content, "diesel", **options).new == 0
    info = info_of(store, "diesel")
    assert info.is_catalogued == is_catalogued
    assert info.unit == options.get("unit", "$/gallon" if is_catalogued else "")


def test_the_catalogs_and_a_namesake_cannot_come_in_one_import(store):
    files = [
        Upload("a", DAILY.format(x).encode(), ImportOptions(series="diesel")) for x in (2, 700)
    ]
    with pytest.raises(InvalidInput):
        store.service.import_files(files)
    assert store.service.last_observations() == {}
