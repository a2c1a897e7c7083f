"""The World Bank's workbook, whose codes, date and decimals change from issue to issue."""

from datetime import date

import pytest

from oilcast.messages.datasets import ImportOptions
from oilcast_ingestion.service import Upload
from tests.ingestion.importing import xlsx

PRECISE = (100.12345, 101.84649, 102.55555)


def workbook(values=PRECISE, updated="January 03, 2025"):
    months = [f"2024M{month}" for month in (10, 11, 12)]
    head = [[f"Updated on {updated}"], [None, "Precious Metals", "Metals  & Minerals"]]
    return xlsx(indices=[*head, *([m, 7, value] for m, value in zip(months, values, strict=True))])


@pytest.mark.parametrize(("year", "known"), [(2025, 3), (2024, 2)])
def test_a_date_that_is_a_year_early_releases_nothing_early(store, year, known):
    store.add(workbook(updated=f"January 03, {year}"))
    assert list(store.known("metals", "2024-12-30").values()) == [PRECISE[0]]
    assert list(store.known("metals", "2025-01-03").values()) == list(PRECISE[:known])


@pytest.mark.parametrize("decimals", [(5, 2, 1, 5), (1, 2, 5), (2, 1)])
def test_rounding_is_no_revision_and_hides_none(store, decimals):
    for each in decimals:
        values = [round(value, each) for value in PRECISE]
        assert store.add(workbook(values)).revised == 0
    assert store.add(workbook([*values[:2], 102.7])).revised == 1
    assert store.known("metals")["2024-12-01"] == 102.7


def test_a_real_issue_without_codes(store, data_folder):
    store.today = date(2025, 10, 5)
    content = (data_folder / "providers" / "CMO-Historical-Data-Monthly-2025-09.xlsx").read_bytes()
    store.service.import_files([Upload("file", content, ImportOptions())])
    # The last cells of the two columns, and the day in the sheet's title.
    assert store.known("metals", "2025-09-03")["2025-08-01"] == 109.99251451984
    assert store.known("dubai", "2025-09-03")["2025-08-01"] == 67.87
    assert "2025-08-01" not in store.known("metals", "2025-09-02")
