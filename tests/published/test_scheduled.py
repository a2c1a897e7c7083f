"""What the scheduler publishes after a sync."""

import pytest

from oilcast.errors import InvalidInput
from oilcast.messages.datasets import SyncReport, SyncResult
from oilcast_evaluation.published.scheduled import parse_rota, publish_after_sync


def after_sync(desk, day, turns, failed=(), prices_to=None):
    """The origins of the line's editions after that day's sync."""
    desk.load(until=prices_to or day)
    desk.on(day)
    results = [SyncResult(series=name, provider="eia", status="failed") for name in failed]
    channel = desk.client._channel
    publish_after_sync(parse_rota(turns), SyncReport(results=results), channel, channel)
    return [f"{each.as_of:%m-%d}" for each in reversed(desk.published.list())]


def test_a_monthly_line_gets_one_edition_a_month_asked_as_the_last_was(desk):
    first = desk.publish_on("2020-01-15", horizon=6, seed=3, price=61.0, as_of="2020-01-15")
    for day in ("2020-01-31", "2020-02-03", "2020-02-04"):
        origins = after_sync(desk, day, "Budget:monthly")
    edition = desk.published.get("budget").edition
    assert origins == ["01-15", "02-03"]
    assert (edition.question, edition.models, edition.marks) == (first.question, first.models, ())


def test_an_edition_waits_for_new_prices_and_for_a_sync_of_all_that_it_reads(desk):
    desk.publish_on("2020-01-31")
    assert after_sync(desk, "2020-02-03", "budget", prices_to="2020-01-31") == ["01-31"]
    assert after_sync(desk, "2020-02-04", "budget", failed=["wti"]) == ["01-31"]
    assert after_sync(desk, "2020-02-05", "budget", failed=["brent"]) == ["01-31", "02-05"]


def test_one_lines_failure_is_logged_and_stops_no_other(desk, caplog):
    desk.publish_on("2020-01-31")
    assert after_sync(desk, "2020-02-03", "typo, budget") == ["01-31", "02-03"]
    assert "There is no line 'typo'" in caplog.records[0].fields["outcome"]


@pytest.mark.parametrize("setting", ["budget:fortnightly", "budget:", "a b"])
def test_a_bad_setting_is_named(setting):
    with pytest.raises(InvalidInput, match="OILCAST_PUBLISH_AFTER_SYNC"):
        parse_rota(setting)
