"""A line's score, and which editions count in it."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from oilcast.errors import InsufficientData, NoResult
from tests.published.desk import CPI, PRICES

MONTH_ENDS = [f"{day:%Y-%m-%d}" for day in pd.date_range("2020-01", "2020-07", freq="ME")]


def counted(desk, **options):
    result = desk.published.score("budget", horizons=[1], **options)
    forecasts = result.forecasts.query("model == 'budget'")
    return [f"{day:%m-%d}" for day in forecasts.origin], " ".join(result.notes)


@pytest.mark.parametrize("real", [False, True])
def test_a_line_scores_as_the_backtest_of_its_model_does(desk, real):
    desk.load()
    desk.load("cpi", CPI)
    for month in range(1, 10):
        desk.publish(as_of=f"2021-0{month}", real=real, horizon=3)
    record = desk.published.score("budget", horizons=[2]).scores.set_index("model")
    backtest = desk.client.backtest(
        "gbm", real=real, first_origin="2021-01", last_outcome="2021-11", horizons=[2]
    )
    expected = backtest.scores.replace({"model": {"gbm": "budget"}}).set_index("model")
    assert "afterwards" in record.pop("caveats")["budget"]
    assert_frame_equal(record, expected.drop(columns="caveats"), check_like=True)


def test_the_benchmarks_are_those_of_the_day_whatever_is_corrected_later(desk):
    desk.load()
    desk.publish(as_of="2020-03-17", price=80.0)
    desk.load(values=PRICES * 1.1, replace=True)
    rows = desk.published.score("budget", horizons=[1]).forecasts.set_index("model")
    assert rows.forecast["last-price"] == 80
    assert rows.outcome["budget"] == pytest.approx(1.1 * PRICES["2020-04"].mean(), rel=2e-3)


def test_an_outlook_that_is_imported_later_joins_on_its_own_dates(desk):
    desk.load()
    desk.publish(as_of="2020-03")
    with pytest.raises(InsufficientData, match="EIA's outlook has no forecast"):
        desk.published.score("budget", benchmark="external")
    for issue, price in (("2020-03-10", 41), ("2020-04-07", 25)):
        desk.load(
            "steo_wti", f"date,value\n2020-04-01,{price}\n2020-05-01,{price}\n", vintage=issue
        )
    result = desk.published.score("budget", horizons=[1], benchmark="external")
    assert result.forecasts.set_index("model").forecast["external"] == 41
    assert "today's store" in " ".join(result.notes)


def test_withdrawing_mends_a_slip_but_never_hides_a_miss(desk):
    missed, _, slip = (desk.publish_on(day) for day in MONTH_ENDS[:3])
    desk.on("2020-04-02")
    for edition in (missed, slip):
        desk.published.withdraw(edition.id)
    desk.load()
    origins, notes = counted(desk)
    assert origins == ["01-31", "02-28"]
    assert f"so they count: {missed.id}" in notes
    assert f"through an outcome: {slip.id}" in notes


def test_hindsight_never_replaces_what_was_said_at_the_time(desk):
    live = desk.publish_on("2020-01-31")
    desk.load()
    desk.on("2022-01-03")
    for month in ("2020-01", "2020-02"):
        desk.publish(models="drift", as_of=month)
    said = desk.published.get(live.id).forecast.path["mean"][0]
    assert desk.published.score("budget", horizons=[1]).forecasts.forecast[0] == said
    assert "1 of 2 editions are backdated" in counted(desk)[1]
    assert counted(desk, without_afterwards=True)[0] == ["01-31"]


def test_a_line_with_no_outcome_yet_says_when_the_first_comes(desk):
    edition = desk.publish_on("2020-01-31")
    result = desk.published.score("budget")
    assert set(result.scores.n) == {0}
    assert "first will be that of 2020-02" in result.notes[0]
    desk.published.withdraw(edition.id)
    with pytest.raises(NoResult, match="No edition of 'budget' can be scored"):
        desk.published.score("budget")


def test_a_line_in_euros_by_year_is_scored_in_dollars_by_month_or_year(desk):
    desk.load()
    desk.load("usd_per_eur", PRICES * 0 + 1.25)
    desk.publish(as_of="2018", currency="EUR", frequency="annual")
    for frequency in ("monthly", "annual"):
        dollars = desk.client.forecast("gbm", as_of="2018", frequency=frequency).path["mean"][0]
        result = desk.published.score("budget", frequency=frequency, horizons=[1])
        assert result.forecasts.forecast[0] == pytest.approx(dollars)
        assert "scored in dollars" in " ".join(result.notes)


def test_real_paths_are_drawn_in_the_dollars_of_the_outcomes(desk):
    desk.load()
    desk.load("cpi", CPI)
    edition = desk.publish(as_of="2019-06", real=True)
    history = desk.published.history("budget")
    row = desk.published.score("budget", horizons=[1]).forecasts.iloc[0]
    happened = dict(zip(history.outcomes.labels, history.outcomes.values, strict=True))
    assert history.unit == "$/barrel at 2021-11 prices"
    assert history.paths[edition.id].values[0] == pytest.approx(row.forecast)
    assert happened["2019-07"] == pytest.approx(row.outcome)
    desk.client.data.delete("wti")
    history = desk.published.history("budget")
    assert history.outcomes.labels == ()
    assert np.isfinite(history.paths[edition.id].values).all()


def test_an_edition_from_old_data_is_no_record_once_its_outcome_was_out(desk):
    desk.publish_on("2020-01-31")
    desk.load(until="2020-02-28")
    desk.on("2020-04-01")
    assert not desk.publish().afterwards
    desk.load()
    assert counted(desk)[0] == ["01-31", "02-28"]
    assert "afterwards" in desk.published.score("budget").scores.caveats[0]
    assert counted(desk, without_afterwards=True)[0] == ["01-31"]


def test_a_draft_counts_from_its_approval(desk):
    prompt = desk.publish_on("2020-01-31", draft=True)
    desk.published.approve(prompt.id)
    late = desk.publish_on("2020-02-28", draft=True)
    desk.load()
    assert counted(desk)[0] == ["01-31"]
    desk.on("2020-04-01")
    desk.published.approve(late.id)
    assert counted(desk)[0] == ["01-31", "02-28"]
    assert counted(desk, without_afterwards=True)[0] == ["01-31"]


@pytest.mark.parametrize(
    ("options", "months", "first"),
    [
        ({"frequency": "annual", "year_start": 7, "horizon": 1}, 17, slice("2019-07", "2020-06")),
        ({"frequency": "quarterly", "horizon": 2}, 8, slice("2019-04", "2019-06")),
    ],
)
def test_longer_periods_have_outcomes_and_a_score_as_far_as_they_were_published(
    desk, options, months, first
):
    edition = desk.publish_on("2019-01-15", **options)
    desk.load()
    found = desk.published.get(edition.id, with_hindsight=True)
    happened = PRICES.round(2)[first].resample("ME").mean().mean()
    assert found.hindsight.outcomes.labels == found.forecast.periods
    assert found.hindsight.outcomes.values[1] == pytest.approx(happened)

    assert desk.published.score("budget").scores.n[0] == 1
    scores = desk.published.score("budget", horizons=range(1, 24)).scores
    assert (scores.query("n > 0").horizon.max(), scores.failed.sum()) == (months, 0)
    assert len(desk.published.history("budget").paths[edition.id].values) == months + 1
    row = desk.published.score("budget", frequency=options["frequency"]).forecasts.iloc[0]
    assert (row.forecast, row.outcome) == pytest.approx((found.forecast.path["mean"][1], happened))


def test_an_edition_that_covers_no_whole_year_is_left_out_and_has_not_failed(desk):
    desk.publish_on("2018-06-29", horizon=3)
    desk.publish_on("2018-12-31")
    desk.load()
    scores = desk.published.score("budget", frequency="annual").scores
    assert (scores.n[0], scores.failed.sum()) == (1, 0)


@pytest.mark.parametrize("basis", [{"currency": "EUR"}, {"real": True}])
def test_an_editions_outcomes_are_in_its_own_currency_and_dollars(desk, basis):
    desk.load()
    desk.load("cpi", CPI)
    desk.load("usd_per_eur", PRICES * 0 + 1.25)
    desk.publish(as_of="2021-06", **basis)
    outcomes = desk.published.get("budget", with_hindsight=True).hindsight.outcomes
    factor = CPI["2021-06-01"] / CPI["2021-09-01"] if "real" in basis else 1 / 1.25
    assert outcomes.labels[2] == "2021-09"
    assert outcomes.values[2] == pytest.approx(PRICES["2021-09"].mean() * factor, rel=3e-4)


def test_stepping_through_editions_skips_none(desk):
    ids = [desk.publish_on("2020-01-31").id, desk.publish_on("2020-02-28").id]
    desk.published.withdraw(ids[1])
    ids.append(desk.publish(models="drift").id)
    ids.insert(0, desk.publish(as_of="2019-12").id)
    found = [desk.published.get(each, with_hindsight=True).hindsight for each in ids]
    assert [each.earlier_id for each in found] == ["", *ids[:-1]]
    assert [each.later_id for each in found] == [*ids[1:], ""]
    assert {each.latest_id for each in found} == {ids[-1]}
