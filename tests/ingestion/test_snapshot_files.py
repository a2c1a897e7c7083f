"""The files are only ever a copy of the store."""

import subprocess
import sys

import pytest

from oilcast.errors import InvalidInput
from oilcast_ingestion.service import Ingestion
from oilcast_ingestion.store import snapshot_files
from oilcast_ingestion.store.snapshot_files import FiledSnapshots
from tests.ingestion.test_retention import content, prices

CURVE = "date,rank,value\n2020-01-06,1,50\n2020-01-06,3,52\n2020-01-07,1,51\n"


@pytest.fixture
def read(store, tmp_path):
    """What a new process finds, and whether it had to open the store."""
    store.add(prices(50), "wti")
    store.add(CURVE, "wti_futures")

    def read():
        opened = []

        def open_store():
            opened.append(True)
            return Ingestion(store.engine)

        snapshot = FiledSnapshots(tmp_path / "store.db", tmp_path / "files", open_store).current()
        stored = store.service.current()
        assert (snapshot.id, content(snapshot)) == (stored.id, content(stored))
        assert snapshot.histories["wti"].info == stored.histories["wti"].info
        return bool(opened)

    return read


def test_the_store_is_opened_only_after_it_has_changed(store, read, tmp_path):
    assert [read(), read()] == [True, False]
    store.add(prices(51), "wti", replace=True)
    assert [read(), read()] == [True, False]
    assert len(list((tmp_path / "files").iterdir())) == 3


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-1], lambda b: b[:-1] + b"?"])
def test_a_damaged_file_is_made_again(read, tmp_path, damage):
    read()
    for file in list((tmp_path / "files").iterdir()):
        file.write_bytes(damage(file.read_bytes()))
        assert [read(), read()] == [True, False]


def test_files_of_other_code_are_not_trusted(read, monkeypatch):
    read()
    monkeypatch.setattr(snapshot_files, "source_digest", lambda package: "edited")
    assert read()


def test_a_folder_that_cannot_be_written_only_costs_time(read, tmp_path):
    (tmp_path / "files").touch()
    assert [read(), read()] == [True, True]


def test_a_store_of_a_newer_release_is_still_refused(store, read):
    read()
    with store.engine.begin() as connection:
        connection.exec_driver_sql("UPDATE ingestion_version SET version_num = '9999'")
    with pytest.raises(InvalidInput, match="newer oilcast"):
        read()


def test_a_repeated_forecast_never_imports_sqlalchemy(embedded):
    embedded.forecast("no-change")
    code = "import oilcast, sys; oilcast.connect().forecast('no-change'); print(*sys.modules)"
    assert "sqlalchemy" not in subprocess.check_output([sys.executable, "-c", code], text=True)
