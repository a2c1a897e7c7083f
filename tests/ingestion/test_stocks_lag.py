"""Stores that dated US monthly stocks one month late are corrected when they are opened."""

from datetime import UTC, date, datetime

import pytest
import sqlalchemy as sa

from oilcast.runtime import sql
from oilcast_ingestion.store.transactions import MIGRATIONS, VERSION_TABLE
from tests.ingestion.importing import Importer
from tests.support.markets import day

#: Period, vintage, dating and value. January was revised on the 10th of March.
ROWS = [
    ("2024-12-01", "2025-01-31", 0, 800_000),
    ("2025-01-01", "2025-02-28", 0, 810_000),
    ("2025-01-01", "2025-03-10", 1, 811_000),
    ("2025-02-01", "2025-03-31", 0, 820_000),
    ("2025-03-01", "2025-04-30", 0, 830_000),
]
LAGS = {"us_crude_stocks": 1, "us_petroleum_stocks": 3}


@pytest.fixture
def upgraded(database_url, tmp_path):
    """A store as the first migration left it, written on 2025-05-20."""
    first = tmp_path / "migrations"
    first.mkdir()
    for path in MIGRATIONS.glob("0001*.py"):
        (first / path.name).write_text(path.read_text())
    engine = sql.open_engine(database_url)
    sql.migrate(engine, first, VERSION_TABLE)
    with sql.transaction(engine, write=True) as connection:
        tables = sa.MetaData()
        tables.reflect(connection)

        def insert(table, *values):
            connection.execute(tables.tables[table].insert().values(values))

        insert("revisions", 1, "old", "stored", datetime(2025, 5, 20, 12, tzinfo=UTC))
        extent = date(2024, 12, 1), date(2025, 3, 1), date(2025, 4, 30), 4, 1
        for name, lag in LAGS.items():
            insert("series", name, 1, "monthly", "values", "thousand barrels", "", lag, *extent)
            for *days, dating, value in ROWS:
                insert("observations", name, *map(date.fromisoformat, days), dating, 1, None, value)
    yield Importer(engine)
    engine.dispose()


def test_stocks_are_redated_in_a_new_revision_and_can_be_imported_again(upgraded):
    def known(as_of, series="us_crude_stocks"):
        return [value / 1000 for value in upgraded.known(series, as_of).values()]

    assert known("2025-02-27") == []
    assert known("2025-04-29") == [800, 811]
    assert known("2025-05-19") == [800, 811, 820]
    # It was in the store by then, so it was public.
    assert known("2025-05-20") == [800, 811, 820, 830]
    # A lag that the user chose is not ours to correct.
    assert known("2025-03-31", "us_petroleum_stocks") == [800, 811, 820]
    earlier = upgraded.service.get("1-old").histories["us_crude_stocks"]
    assert len(earlier.known(day("2025-04-30"))) == 4

    change = upgraded.add("date,value\n2025-03,830000\n2025-04,840000\n", "us_crude_stocks")
    assert (change.new, change.unchanged) == (1, 1)
    assert known("2025-06-15")[-1] == 830
