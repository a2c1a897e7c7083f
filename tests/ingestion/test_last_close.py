"""A close from the daily page continues the weekly workbook, and gives way to it."""

import re
from datetime import date

import numpy as np
import pytest

from oilcast.wire.histories import history_from_messages, history_to_messages
from tests.ingestion.importing import eia_workbook
from tests.ingestion.provider_files import PAGE, prices_page, trading_days
from tests.support.markets import day

JUNE = trading_days(date(2025, 6, 2), date(2025, 6, 30))


@pytest.fixture
def sync(store, keyless):
    """The price rises by a dollar a day from 60. The workbook has June's first days."""

    def run(published, close, price=None):
        rows = [[when, 60 + n] for n, when in enumerate(JUNE[:published])]
        keyless.files["RWTCd.xls"] = eia_workbook(["RWTC"], rows)
        keyless.files[PAGE] = prices_page(JUNE[close], price or 60 + close)
        store.today = date(2025, 7, 1)
        report = store.service.sync(["wti"])
        return report.results[0], report.closes[0]

    return run


def test_unpublished_days_count_in_the_average_and_are_not_shown(store, sync):
    sync(published=3, close=9)
    assert list(store.known("wti").values()) == [60, 61, 62, 69]
    market = store.service.current().as_of(day("2025-06-13"))
    assert market.last_price("wti") == 69
    assert market.monthly("wti")[-1] == pytest.approx(64.5)
    assert not market.inputs()[0].real_time


def test_the_days_between_are_not_known_before_the_close(store, sync):
    sync(published=3, close=9)
    assert store.service.current().as_of(day("2025-06-12")).monthly("wti")[-1] == 61


def test_a_gap_of_over_three_weeks_is_left_open(store, sync):
    sync(published=1, close=17)
    assert len(store.service.current().histories["wti"].latest().bridged) == 2


def test_the_workbook_replaces_a_close_at_every_origin_and_is_no_revision(store, sync):
    sync(published=3, close=4, price=99)
    earlier = store.service.current()
    workbook, close = sync(published=6, close=4, price=99)
    assert (workbook.change.revised, workbook.change.notes, close.change.unchanged) == (0, (), 1)
    assert store.known("wti", "2025-06-06")["2025-06-06"] == 64
    assert store.service.current().histories["wti"].provisional == ()
    assert store.service.get(earlier.id).histories["wti"].latest().values[-1] == 99


def test_closes_add_up_until_the_workbook_comes_and_a_corrected_one_replaces(store, sync):
    sync(published=3, close=4)
    sync(published=3, close=6, price=70)
    assert sync(published=3, close=6)[1].change.revised == 1
    assert list(store.known("wti").values()) == [60, 61, 62, 64, 66]
    history = store.service.current().histories["wti"]
    np.testing.assert_allclose(history.latest().bridged.values, np.arange(60, 67))
    sent = history_from_messages(history_to_messages(history))
    assert sent.fingerprint(day("2025-06")) == history.fingerprint(day("2025-06"))
    assert sent.provisional == (day("2025-06-06"), day("2025-06-10"))


def test_a_market_that_was_closed_is_skipped(store, sync):
    assert sync(published=3, close=4, price="NA")[1].status == "skipped"
    assert len(store.known("wti")) == 3


def test_a_mirror_of_the_workbooks_alone_still_syncs_with_success(cli, keyless):
    keyless.files["RWTCd.xls"] = eia_workbook(["RWTC"], [[when, 60] for when in JUNE])
    done = cli("data", "sync", "wti")
    assert done.returncode == 0
    assert re.search(r"daily page +skipped", done.stdout)
