"""Editions keep a view and its formulas, and are compared and scored with them."""

import numpy as np
import pandas as pd
import pytest
from google.protobuf.json_format import ParseDict
from pandas.testing import assert_frame_equal

from oilcast import connect
from oilcast.client.forecast_result import ForecastResult
from oilcast.errors import InvalidInput, NotFound
from oilcast.presenting.editions import what_changed
from oilcast.runtime.settings import Settings
from oilcast.v1 import published_pb2 as pb
from oilcast.wire.replies import reply_from_message
from oilcast_evaluation.published.store import EditionStore
from tests.published.desk import CPI, PRICES
from tests.support.commands import rows_of
from tests.web.site import grpc_server, web_client

BRENT = (PRICES * 1.1 * np.exp(np.sin(np.arange(len(PRICES)) / 40) / 20)).round(2)
RATES = (1.2 + np.cos(np.arange(len(PRICES)) / 90) / 10 + PRICES * 0).round(2)
VIEW = {
    "target": ["wti", "brent"],
    "as_of": "2019-09-16",
    "horizon": 15,
    "assume": ["2020=50"],
    "reason": "The committee's",
    "case": ["slump:2020=-20%", "outage:supply=-3%x6"],
    "given": ["barrels=2019:10,2020:20"],
    "derive": ["blend=brent-3"],
    "total": ["bill=barrels*min(wti,55)"],
    "unit": ["bill=$"],
    "draws": 1000,
}


@pytest.fixture
def desk(desk):
    desk.load()
    desk.load("brent", BRENT)
    return desk


def monthly(prices):
    return prices.round(2).resample("MS").mean()


def test_a_view_reads_the_same_and_verifies_by_every_way_after_its_data_are_replaced(
    desk, home, cli, tmp_path
):
    file = tmp_path / "barrels.csv"
    months = pd.period_range("2019-01", "2020-12", freq="M")
    file.write_text("month,barrels\n" + "".join(f"{x},{10 * (x.year - 2018)}\n" for x in months))
    asked = {**VIEW, "given": [f"barrels={file}"]}
    live = desk.client.forecast("gbm", **asked)
    years = desk.client.forecast("gbm", **{**asked, "frequency": "annual", "horizon": 1})
    (tmp_path / "plan.toml").write_text(live.plan_text)
    edition = cli("publish", "budget", "--plan", str(tmp_path / "plan.toml")).stdout.strip()
    file.unlink()
    desk.load(values=PRICES * 1.2, replace=True)
    desk.client.data.delete("brent")
    desk.client.prune(days=0)

    with (
        grpc_server(Settings(home=home, processes=1, drain_seconds=0)) as address,
        connect(address) as remote,
        web_client(address) as web,
    ):
        fetched = ParseDict(web.get("/api/v1/published/budget").json(), pb.GetEditionResponse())
        read = [each.published.get(edition).forecast for each in (desk.client, remote)]
        for each in (*read, ForecastResult.of(reply_from_message(fetched.forecast))):
            assert_frame_equal(each.path, live.path, check_exact=True)
            assert_frame_equal(each.assumptions, live.assumptions)
            assert_frame_equal(each.sample_paths(3), live.sample_paths(3))
        found = remote.published.get(edition, frequency="annual")
        assert_frame_equal(found.forecast.path, years.path)
        assert remote.published.verify(edition).differences == ()
    assert (found.edition.cases, found.edition.formulas) == (("slump", "outage"), ("blend", "bill"))
    assert found.edition.assumptions == ("wti:2020=50",)
    printed = cli("published", "show", "budget", "--target", "bill", "--format", "csv").stdout
    bill = live.path.query("target == 'bill'")
    assert [(x["case"], float(x["mean"])) for x in rows_of(printed)] == [
        *zip(bill.case, bill["mean"], strict=True)
    ]
    assert cli("published", "verify", edition).returncode == 0


def test_no_target_case_or_formula_can_be_altered_and_still_verify(desk, monkeypatch):
    edition, replies = desk.publish(**VIEW), EditionStore.replies

    def means(reply):
        for result in (reply, *reply.others, *reply.basis.series):
            for answer in (result.answers[0].answer, result.answers[0].own):
                yield from [answer.forecast.mean] * bool(answer.forecast.mean)

    def altered(store, of):
        found = replies(store, of)
        list(means(found["asked"]))[place][2] *= 1.0001
        return found

    monkeypatch.setattr(EditionStore, "replies", altered)
    # Four results in three cases, each one's own path, and the two series behind them.
    differences = set()
    for place in range(4 * 3 + 4 + 2):  # noqa: B007
        (difference,) = desk.published.verify(edition.id).differences
        differences.add(difference.partition(" differs")[0])
    assert len(differences) == 18


def test_a_short_view_can_be_read_for_three_years(desk):
    desk.publish(as_of="2019-09-16", horizon=3, assume="2019Q4=50", case="low:2019Q4=40")
    quarters = desk.published.get("budget", frequency="quarterly").forecast.path
    assert quarters.query("period == '2019Q4'")["mean"].tolist() == pytest.approx([50, 40])
    assert desk.published.get("budget", frequency="annual").forecast.periods[-1] == "2021"


def test_a_changed_assumption_is_all_of_the_move_of_every_target_and_formula(desk):
    first = desk.publish(**VIEW)
    made = desk.published.publish("budget", "gbm", **{**VIEW, "assume": "2020=54", "case": ()})
    found = desk.published.get("budget", frequency="annual")
    parts = found.changes.frame().query("period == '2020'")
    parts = parts.pivot(index="target", columns="part", values="change")
    assert set(parts.index) == {"wti", "brent", "blend", "bill"}
    assert parts.total["wti"] == pytest.approx(4)
    assert parts.judgement.tolist() == pytest.approx(parts.total.tolist())
    assert len(what_changed(made.edition, first)) == 2
    assert any("slump" in each for each in made.warnings)
    bare = desk.published.publish("budget", "gbm", as_of="2019-09-17")
    assert any("wti:2020=54" in each for each in bare.warnings)


def test_an_edition_is_served_even_if_what_moved_does_not_fit_beside_it(desk, monkeypatch):
    desk.publish(as_of="2019-08")
    desk.publish(as_of="2019-09")
    whole = desk.published.get("budget")
    monkeypatch.setattr("oilcast_evaluation.published.servicer.MAX_MESSAGE_BYTES", 100)
    found = desk.published.get("budget")
    assert_frame_equal(found.forecast.path, whole.forecast.path)
    assert (list(found.changes.rows), bool(whole.changes.rows)) == ([], True)
    assert len(found.forecast.warnings) == len(whole.forecast.warnings) + 1


def test_formulas_are_read_no_further_than_they_were_published(desk):
    desk.publish(as_of="2019-09-16", horizon=6, derive="blend=wti-3")
    assert desk.published.get("budget", frequency="quarterly").forecast.periods[-1] == "2020Q1"
    with pytest.raises(InvalidInput, match="2020-03"):
        desk.published.get("budget", frequency="annual")
    months = desk.client.forecast("gbm", as_of="2019-09-16", horizon=6)
    assert months.regrouped("annual").periods == ("2019",)


def test_the_score_has_the_model_without_the_judgement(desk):
    for day, view in (("2019-06", {}), ("2019-09", {"assume": "2020=50"})):
        desk.publish(models="last-price", as_of=day, horizon=18, with_range=True, **view)
    for frequency, horizon, period in (("monthly", 6, "2020-03"), ("annual", 1, "2020")):
        rows = desk.published.score("budget", frequency=frequency, horizons=[horizon]).forecasts
        rows = rows.pivot(index="origin", columns="model", values="forecast")
        said = desk.published.get("budget", frequency=frequency).forecast.path.set_index("period")
        assert rows["budget without judgement"].tolist() == pytest.approx([*rows["last-price"]])
        assert [*rows.budget] == pytest.approx([rows["last-price"].iloc[0], said["mean"][period]])
    assert rows.budget.iloc[1] == pytest.approx(50)
    score = desk.published.score("budget", frequency="annual", horizons=[1])
    errors = (rows - monthly(PRICES)["2020"].mean()).pow(2).mean()
    assert f"{errors.budget / errors['last-price'] - 1:+.0%}" in score.notes[0]
    assert score.backtest.spec.models == ("budget",)


def test_a_price_assumed_in_euros_is_scored_at_its_worth_in_dollars(desk):
    desk.publish(as_of="2019-09", currency="EUR", fx=0.8, assume="2020=40")
    row = desk.published.score("budget", frequency="annual").forecasts.iloc[0]
    assert (row.forecast, row.outcome) == pytest.approx((50, monthly(PRICES)["2020"].mean()), 1e-3)
    outcomes = desk.published.get("budget", with_hindsight=True).hindsight.outcomes
    assert outcomes.values[0] == pytest.approx(0.8 * monthly(PRICES)["2019-10-01"], 1e-3)


def test_each_target_has_the_record_that_it_would_have_alone(desk):
    desk.publish(as_of="2019-06", horizon=3)
    desk.publish(as_of="2019-09", horizon=3, target=["wti", "brent"])
    desk.publish("alone", as_of="2019-09", horizon=3, target="brent")
    both, alone = desk.published.score("budget", target="Brent"), desk.published.score("alone")
    assert_frame_equal(both.forecasts.drop(columns="model"), alone.forecasts.drop(columns="model"))
    with pytest.raises(NotFound, match="'brent'"):
        desk.published.score("budget", target="brnet")


@pytest.mark.parametrize("basis", [{}, {"currency": "EUR"}, {"real": True}], ids=str)
def test_a_total_is_scored_once_its_year_is_over_with_the_inputs_of_its_own_edition(desk, basis):
    desk.load("usd_per_eur", RATES)
    desk.load("cpi", CPI)
    plan = {"frequency": "annual", "horizon": 1, "total": "bill=barrels*min(wti,70)", **basis}
    plan |= {"unit": "bill=$", "draws": 1000}
    made = {}
    for day, barrels in (("2018-09-14", 10), ("2019-09-16", 20)):
        desk.load(values=PRICES[:day], replace=True)
        desk.on(day)
        edition = desk.publish(given={"barrels": barrels}, **plan)
        made[barrels] = desk.published.get(edition.id).forecast.select("bill").forecasts["gbm"]
    assert desk.published.score("budget", target="bill").scores.n.sum() == 0
    desk.load()

    prices, rates = monthly(PRICES), 1 / monthly(RATES) if "currency" in basis else 1
    expected = []
    for barrels, year, month in ((10, "2019", "2018-09-01"), (20, "2020", "2019-09-01")):
        deflated = prices * CPI[month] / CPI if "real" in basis else prices
        expected.append(barrels * (deflated.clip(upper=70) * rates)[year].sum())
    rows = desk.published.score("budget", target="bill").forecasts.set_index("model")
    assert [*rows.outcome["budget"]] == pytest.approx(expected, 1e-3)
    assert [*rows.forecast["budget"]] == [each.mean[1] for each in made.values()]
    found = desk.published.get("budget", with_hindsight=True).hindsight.by_name["bill"]
    assert (found.labels[1], found.values[1]) == ("2020", rows.outcome["budget"].iloc[1])
    if not basis:
        held = 12 * 20 * min(PRICES["2019-09-16"].round(2), 70)
        assert rows.forecast["last-price"].iloc[1] == pytest.approx(held)
    by_quarter = desk.published.score("budget", target="bill", frequency="quarterly")
    quarters = by_quarter.forecasts.query("model == 'budget' and period > '2020'")
    assert quarters.outcome.sum() == pytest.approx(found.values[1])
