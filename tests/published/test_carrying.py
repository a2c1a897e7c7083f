"""The scheduler carries a view forward until its periods have passed, and says so."""

import pytest

from oilcast.errors import InvalidInput
from tests.published.desk import PRICES


def renewed(desk, day, prices=PRICES):
    desk.load(values=prices[:day], replace=True, force=True)
    desk.on(day)
    renewal = desk.published.renew("budget")
    return renewal, desk.published.get(renewal.edition.id).forecast


def near(day, factor=1.0):
    return round(PRICES[day] * factor)


def test_each_part_of_a_view_lasts_as_long_as_its_period(desk):
    level = near("2019-09-16")
    desk.publish_on(
        "2019-09-16",
        assume=[f"2019-10={level}", f"next-year={level + 1}"],
        reason=["Soon", "Later"],
        case=["dip:2019-10=-5%", "outage:supply=-3%x6"],
        above=["2019-10=60,2020=61"],
        below=["2019-09=50"],
    )
    plan = renewed(desk, "2019-10-01")[1].plan
    assert (len(plan.assume), len(plan.case), plan.below) == (2, 2, ())
    renewal, forecast = renewed(desk, "2019-10-31")
    assert (forecast.plan.assume, forecast.plan.reason) == ((f"wti:2020={level + 1}",), ("Later",))
    assert (forecast.plan.case, forecast.plan.above) == (("outage:supply=-3%x6",), ("2020=61",))
    for named in (f"wti:2019-10={level}", "dip:wti:2019-10", "wti:2020", "outage"):
        assert named in renewal.edition.note
        assert named in renewal.message
    # `next-year` is still the year that it meant.
    assert renewed(desk, "2020-01-02")[1].assumed[0].period == "2020"
    renewal, forecast = renewed(desk, "2021-01-04")
    assert (forecast.plan.assume, forecast.plan.reason, forecast.own) == ((), (), {})
    assert desk.published.verify(renewal.edition.id).verified


def test_a_percentage_moves_the_days_that_are_left_as_it_did(desk):
    desk.publish_on("2019-12-16", assume="2020=-10%", horizon=12)
    for day in ("2020-06-15", "2020-11-30", "2020-12-29"):
        forecast = renewed(desk, day)[1]
        rest = [row for row, period in enumerate(forecast.periods) if period < "2021"]
        own = forecast.own["gbm"].forecast.mean[rest].sum() - forecast.basis.observed["wti"]
        moved = forecast.forecasts["gbm"].mean[rest].sum() - forecast.basis.observed["wti"]
        assert moved / own == pytest.approx(0.9, abs=0.02)


def test_a_year_that_prices_run_away_from_goes_to_a_person_before_it_bends_the_path(desk):
    flat = PRICES * 0 + PRICES["2019-12-31"]
    prices = PRICES.where(PRICES.index < "2020", flat * PRICES / PRICES.shift(1))
    desk.publish_on("2019-12-31", assume=f"2020={near('2019-12-31', 0.9)}", frequency="annual")
    outcomes = [renewed(desk, f"2020-{m:02}-15", prices)[0].outcome for m in (4, 6, 7, 9, 10)]
    # A tenth of the year's mean is over three tenths of what is left in September.
    assert outcomes == ["published"] * 3 + ["drafted"] * 2
    renewal, forecast = renewed(desk, "2020-12-15", prices)
    assert (renewal.outcome, forecast.plan.assume) == ("drafted", ())
    assert "wti:2020=" in renewal.edition.note


def test_only_the_assumption_that_is_out_of_reach_is_given_up(desk):
    level = near("2019-09-30")
    desk.publish_on("2019-09-30", assume=[f"2019Q4={level}", f"2019-12={level + 5}"])
    renewal, forecast = renewed(desk, "2019-12-02")
    assert (renewal.outcome, forecast.plan.assume) == ("drafted", (f"wti:2019-12={level + 5}",))


def test_the_horizon_ends_with_the_given_inputs(desk):
    plan = {"given": "barrels=2019:1,2020-01:2", "total": "bill=barrels*wti", "draws": 1000}
    desk.publish_on("2019-09-16", horizon=4, **plan)
    renewal, forecast = renewed(desk, "2019-11-15")
    assert (forecast.periods[-1], "'barrels'" in renewal.message) == ("2020-01", True)
    with pytest.raises(InvalidInput, match="'barrels' is not given for 2020-02"):
        renewed(desk, "2020-01-02")


def test_a_given_price_is_for_its_day_and_a_given_rate_stays(desk):
    view = {"price": 61.5, "insist": True, "as_of": "2019-09-16", "currency": "NGN", "fx": 1500}
    desk.publish_on("2019-09-16", reason="As budgeted", **view)
    renewal, forecast = renewed(desk, "2019-09-17")
    assert forecast.start.price == pytest.approx(1500 * PRICES["2019-09-17"].round(2))
    assert forecast.plan.reason == ("As budgeted",)
    assert ("61.5" in renewal.edition.note, "1500 NGN" in renewal.edition.note) == (True, True)


def test_every_target_is_watched_for_a_slip_a_failed_sync_and_a_correction(desk):
    desk.load("brent", PRICES, until="2020-01-31")
    desk.publish_on("2020-01-31", target=["wti", "brent"], horizon=3)
    slip = PRICES[:"2020-02-03"].copy()
    slip.iloc[-1] *= 1.4
    desk.load("brent", slip, force=True)
    assert "brent" in renewed(desk, "2020-02-03")[0].edition.draft_reason
    assert desk.published.renew("budget", failed_series=["brent"]).outcome == "sync_failed"
    desk.load("brent", PRICES, until="2020-02-03", replace=True)
    assert desk.published.renew("budget").outcome == "published"
