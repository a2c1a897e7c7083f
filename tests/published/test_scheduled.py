"""What the scheduler publishes after a sync."""

import pytest

from oilcast.errors import InvalidInput
from oilcast.messages.datasets import SyncReport, SyncResult
from oilcast_evaluation.published import publishing
from oilcast_evaluation.published.scheduled import parse_rota, publish_after_sync
from tests.published.desk import PRICES


def after_sync(desk, day, turns, failed=(), prices_to=None):
    """The origins of the line's editions after that day's sync."""
    desk.load(until=prices_to or day)
    desk.on(day)
    results = [SyncResult(series=name, provider="eia", status="failed") for name in failed]
    publish_after_sync(parse_rota(turns), SyncReport(results=results), desk.client._channel)
    return [f"{each.as_of:%m-%d}" for each in reversed(desk.published.list())]


def test_a_monthly_line_gets_one_edition_a_month_asked_as_the_last_was(desk):
    first = desk.publish_on("2020-01-15", horizon=6, seed=3, price=61.0, as_of="2020-01-15")
    for day in ("2020-01-31", "2020-02-03", "2020-02-04"):
        origins = after_sync(desk, day, "Budget:monthly")
    edition = desk.published.get("budget").edition
    assert origins == ["01-15", "02-03"]
    assert (edition.question, edition.models, edition.marks) == (first.question, first.models, ())


def test_a_price_that_was_insisted_on_is_not_asked_again(desk):
    tied = {"price": 600.0, "insist": True, "as_of": "2020-01-15", "known_on": "2020-01-16"}
    desk.publish_on("2020-01-15", **tied)
    assert renewed(desk, "2020-01-31").edition.as_of.day == 31


def test_an_edition_waits_for_new_prices_and_for_a_sync_of_all_that_it_reads(desk):
    desk.publish_on("2020-01-31")
    assert after_sync(desk, "2020-02-03", "budget", prices_to="2020-01-31") == ["01-31"]
    assert after_sync(desk, "2020-02-04", "budget", failed=["wti"]) == ["01-31"]
    assert after_sync(desk, "2020-02-05", "budget", failed=["brent"]) == ["01-31", "02-05"]


def test_one_lines_failure_is_logged_and_stops_no_other(desk, caplog):
    desk.publish_on("2020-01-31")
    assert after_sync(desk, "2020-02-03", "typo, budget") == ["01-31", "02-03"]
    assert [caplog.records[0].fields[key] for key in ("line", "outcome")] == ["typo", "failed"]


@pytest.mark.parametrize("setting", ["budget:fortnightly", "budget:", "a b"])
def test_a_bad_setting_is_named(setting):
    with pytest.raises(InvalidInput, match="OILCAST_PUBLISH_AFTER_SYNC"):
        parse_rota(setting)


def renewed(desk, day, factor=1.0, **options):
    """After a sync that gives that day's price, times a factor."""
    prices = PRICES[:day].copy()
    prices.iloc[-1] *= factor
    desk.load(values=prices, replace=True, force=True)
    desk.on(day)
    return desk.published.renew("budget", **options)


def test_a_large_move_waits_as_a_draft_until_its_correction_overtakes_it(any_desk):
    first = any_desk.publish_on("2020-01-31")
    slip = renewed(any_desk, "2020-02-03", 1.3)
    assert (slip.outcome, any_desk.published.get("budget").edition) == ("drafted", first)
    assert any_desk.published.renew("budget").outcome == "waiting"
    mended = renewed(any_desk, "2020-02-03")
    assert (mended.outcome, any_desk.published.lines()[0].drafts) == ("published", ())
    with pytest.raises(InvalidInput, match=mended.edition.id):
        any_desk.published.approve(slip.edition.id)
    any_desk.published.set_rules("budget", max_move_percent=40)
    assert renewed(any_desk, "2020-02-04", 1.3).outcome == "published"


@pytest.mark.parametrize("once_per", [None, "monthly"])
def test_a_correction_leads_to_an_edition_and_a_withdrawn_one_is_not_repeated(desk, once_per):
    desk.publish_on("2020-01-31")
    slip = renewed(desk, "2020-02-03", 1.1, once_per=once_per).edition
    mended = renewed(desk, "2020-02-03", once_per=once_per).edition
    assert (mended.as_of, mended.draft, slip.id in mended.note) == (slip.as_of, False, True)
    assert renewed(desk, "2020-02-03", once_per=once_per).edition is None
    desk.published.withdraw(slip.id)
    assert renewed(desk, "2020-02-03", 1.1, once_per=once_per).outcome == "withdrawn"
    assert desk.published.get("budget").edition == mended


def test_mending_a_slip_that_is_in_force_needs_no_approval(desk):
    desk.publish_on("2020-01-31")
    desk.published.approve(renewed(desk, "2020-02-03", 1.5).edition.id)
    assert renewed(desk, "2020-02-03").outcome == "published"


def test_a_corrected_exchange_rate_counts_too(desk):
    desk.load("usd_per_eur", PRICES * 0 + 1.25)
    desk.publish_on("2020-01-31", currency="EUR")
    desk.load("usd_per_eur", PRICES * 0 + 1.15, replace=True)
    assert desk.published.renew("budget").outcome == "published"


def test_after_its_only_edition_is_withdrawn_a_line_goes_on_with_a_draft(desk):
    desk.published.withdraw(desk.publish_on("2020-01-31").id)
    assert desk.published.renew("budget").outcome == "withdrawn"
    assert renewed(desk, "2020-02-03").outcome == "drafted"


def test_a_second_person_gets_one_draft_a_period_to_approve(desk):
    desk.publish_on("2020-01-31")
    desk.published.set_rules("budget", second_person=True)
    draft = renewed(desk, "2020-02-03", once_per="monthly").edition
    assert renewed(desk, "2020-02-04", once_per="monthly").outcome == "not_due"
    assert desk.published.lines()[0].drafts == (draft,)


def test_a_pause_holds_even_if_it_comes_while_the_forecast_is_made(desk, monkeypatch):
    first = desk.publish_on("2020-01-31")
    monkeypatch.setattr(publishing, "hold_for_good", lambda *_: desk.published.pause("budget"))
    with pytest.raises(InvalidInput):
        renewed(desk, "2020-02-03")
    assert desk.published.renew("budget").outcome == "paused"
    assert desk.published.list() == [first]
