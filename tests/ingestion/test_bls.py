"""Consumer prices from the BLS, against a loopback server."""

import pytest

from oilcast_ingestion.providers.bls import SERIES
from tests.ingestion.provider_files import BLS

MONTHS = 78 * 12


@pytest.fixture(autouse=True)
def bls(keyless):
    years = range(1947, 2025)
    keyless.bls.update({(y, f"M{m:02}"): str(y - 1900) for y in years for m in range(1, 14)})
    return keyless


def sync(store, *series):
    return store.service.sync(series).results


def test_the_whole_history_comes_once_and_then_one_call_keeps_all_three_current(store, bls):
    bls.bls[2024, "M10"] = "-"
    assert sync(store, *SERIES)[0].change.new == MONTHS - 1
    assert "2024-10-01" not in store.known("cpi")
    assert bls.downloads.count(BLS) == 8
    bls.bls[2021, "M03"] = "121.5"
    assert [each.change.revised for each in sync(store, *SERIES)] == [1, 1, 1]
    assert bls.downloads.count(BLS) == 9


def test_a_quota_that_ends_midway_stores_nothing(store, bls):
    bls.bls_quota = 1
    assert "25 calls a day" in sync(store, "cpi")[0].reason
    assert store.service.last_observations() == {}


@pytest.mark.parametrize("year", [2025, 2005, 1955])
@pytest.mark.parametrize("fault", ["Database is locked for Series", "Unable to get Data for"])
def test_success_with_a_fault_in_place_of_rows_stores_nothing(store, bls, fault, year):
    bls.bls_faults[year] = fault
    results = sync(store, *SERIES)
    assert {(each.status, fault in each.reason) for each in results} == {("failed", True)}
    assert store.service.last_observations() == {}
    bls.bls_faults.clear()
    assert sync(store, "cpi")[0].change.new == MONTHS


def test_a_history_that_was_cut_is_completed_and_dated_as_if_it_had_been_whole(store, bls):
    bls.bls_faults[2005] = "No Data Available for Series"
    change = sync(store, "cpi")[0].change
    assert (change.first.year, len(change.notes)) == (2006, 1)
    bls.bls_faults.clear()
    change = sync(store, "cpi")[0].change
    assert (change.first.year, change.revised, change.notes) == (1947, 0, ())
    assert store.known("cpi", "1990-02-28")["1990-01-01"] == 90
