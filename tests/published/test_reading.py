"""An edition gives the numbers that the forecast gave, in any periods, and says what moved."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from oilcast import connect
from oilcast.errors import InvalidInput
from oilcast.v1 import published_pb2 as pb
from oilcast.v1.published_pb2_grpc import PublishedServiceStub
from tests.published.desk import CPI, PRICES


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"horizon": 3, "real": True},
        {"frequency": "annual", "year_start": 7},
        {"frequency": "weekly", "horizon": 4},
        {"currency": "EUR", "price": 71.5},
    ],
    ids=str,
)
def test_an_edition_is_the_forecast_as_asked_and_by_year(desk, options):
    desk.load()
    desk.load("cpi", CPI)
    desk.load("usd_per_eur", PRICES * 0 + 1.25)
    options = {"as_of": "2020-05-12", **options}
    desk.publish(**options)
    as_asked = desk.published.get("budget").forecast
    assert_frame_equal(as_asked.path, desk.client.forecast("gbm", **options).path, check_exact=True)
    for start in (1, 4):
        years = {"frequency": "annual", "year_start": start}
        fresh = desk.client.forecast("gbm", **{**options, **years, "horizon": 2})
        assert_frame_equal(desk.published.get("budget", **years).forecast.path, fresh.path)
    assert desk.published.get("budget", frequency="monthly").forecast.periods[0] == "2020-05"
    assert desk.published.verify("budget").verified


def test_periods_that_were_not_published_are_refused(desk):
    desk.publish()
    with pytest.raises(InvalidInput, match="cannot be made daily"):
        desk.published.get("budget", frequency="daily")


def test_sample_paths_are_those_of_the_forecast(desk):
    edition = desk.publish(seed=4)
    asked = pb.GetEditionRequest(name="budget", frequency="FREQUENCY_ANNUAL")
    stub = PublishedServiceStub(desk.client._channel)
    replies = list(stub.SampleEdition(pb.SampleEditionRequest(edition=asked, count=300)))
    drawn = [path.prices for reply in replies for path in reply.paths.paths]
    blocks = desk.client.forecast("gbm", frequency="annual", seed=4).path_blocks(300)
    assert replies[0].edition.id == edition.id
    assert np.array_equal(drawn, np.vstack([block for _, _, block in blocks]))


def test_a_change_of_model_is_a_move_like_any_other(desk):
    first = desk.publish_on("2020-01-31")
    desk.publish_on("2020-02-28", models="drift")
    before, now = (desk.published.get(each) for each in (first.id, "budget"))
    means = [each.forecast.path.set_index("period")["mean"] for each in (now, before)]
    moved = now.changes.frame().query("part == 'total'").set_index("period")["change"]
    assert (before.previous, list(before.changes.rows), now.previous) == (None, [], first)
    assert moved.to_dict() == pytest.approx((means[0] - means[1]).dropna().to_dict())


def test_the_default_adds_up_over_its_months_and_over_its_members_moves(home):
    with connect() as client:
        client.data.simulate()
        as_of = client.forecast("no-change").as_of
        client.published.publish("budget", as_of=str(as_of.year - 2))
        edition = client.published.publish("budget", as_of=f"{as_of.year - 1}-06").edition
        months = client.published.get("budget").forecast.path
        years = client.published.get("budget", frequency="annual")
    assert "simulated data" in edition.marks
    next_year = months[months.period.str.startswith(str(as_of.year))]["mean"]
    assert years.forecast.path["mean"][1] == pytest.approx(next_year.mean(), rel=1e-12)
    parts = years.changes.frame().pivot(index="period", columns="part", values="change")
    assert len(parts.columns) > 2
    assert parts.pop("total").tolist() == pytest.approx(parts.sum(axis=1).tolist())
