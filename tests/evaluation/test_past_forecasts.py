"""A desk's past forecasts, from its file to their scores."""

import numpy as np
import pandas as pd
import pytest

from oilcast import connect
from oilcast.errors import InvalidInput, NotFound
from oilcast.modelling.forecast import QUANTILE_NAMES
from oilcast.notes.note import kinds

DESK = "external:series=desk"
QUARTERS = pd.period_range("2015Q1", "2017Q4", freq="Q")
SPAN = {"frequency": "quarterly", "first_origin": "2015Q1", "last_outcome": "2018Q1"}
FACTORS = dict(zip(QUANTILE_NAMES, (0.6, 0.7, 0.9, 1, 1.1, 1.3, 1.5), strict=True))


@pytest.fixture
def client():
    with connect() as connected:
        months = pd.period_range("2010-01", "2019-12", freq="M")
        prices = pd.Series(50 + 20 * np.sin(np.arange(120) / 5), months.to_timestamp())
        connected.data.load(prices, "price")
        yield connected


@pytest.fixture
def imported(client, tmp_path):
    def load(table, **options):
        pd.DataFrame(table).to_csv(path := tmp_path / "desk.csv", index=False)
        return client.data.import_file(path, series="desk", **options)

    return load


def issues(made=lambda quarter: quarter.start_time.date() + pd.Timedelta(days=44), **factors):
    """By quarter, for the next two. The forecast for a quarter is never revised."""
    return pd.DataFrame(
        {"vintage": made(quarter), "period": str(quarter + ahead)}
        | {name: factor * (50 + number + ahead) for name, factor in factors.items()}
        for number, quarter in enumerate(QUARTERS)
        for ahead in (1, 2)
    )


def scored(client, model=DESK, **fields):
    result = client.backtest(model, **{"target": "price", "horizons": [1], **SPAN, **fields})
    return result, result.forecasts.query("model == @model")


def by_horizon():
    table = issues(made=str, value=1, **FACTORS).rename(columns={"vintage": "origin"})
    return table.drop(columns="period").assign(horizon=[1, 2] * len(QUARTERS))


@pytest.mark.parametrize(
    "table",
    [
        issues(value=1, **FACTORS),
        issues(made=str, **FACTORS),
        by_horizon(),
        issues(forecast=1, **{f"{int(name[1:])}%": x for name, x in FACTORS.items()}),
    ],
)
def test_each_quarters_issue_is_scored_with_its_own_quantiles(client, imported, table):
    imported(table)
    result, rows = scored(client)
    levels = 51.0 + np.arange(12)
    np.testing.assert_allclose(rows.forecast, levels)
    np.testing.assert_allclose(rows[[*FACTORS]], np.outer(levels, [*FACTORS.values()]))
    outcomes = (50 + 20 * np.sin(np.arange(63, 99) / 5)).reshape(-1, 3).mean(axis=1)
    score = result.scores.iloc[0]
    assert (score.n, score.failed) == (12, 0)
    assert score.rmse == pytest.approx(np.sqrt(np.mean((outcomes - levels) ** 2)))
    held = (0.7 * levels <= outcomes) & (outcomes <= 1.3 * levels)
    assert 0 < score.coverage_80 == held.mean() < 1
    remarks = [each.text for each in result.backtest.tracks[DESK].remarks]
    assert len(remarks) == (str(table.iloc[0, 0]) == "2015-02-14")


def test_two_quantiles_give_the_lognormal_through_them(client, imported):
    imported(issues(value=1, p10=np.exp(-0.2 * 1.281552), p90=np.exp(0.2 * 1.281552)))
    _, rows = scored(client)
    np.testing.assert_allclose(rows.q95 / rows.forecast, np.exp(0.2 * 1.644854), rtol=1e-6)
    answer = client.forecast(DESK, target="price", as_of="2015-02-28", horizon=3).answers[DESK]
    assert {"quantiles_interpolated", "range_of_longer_periods"} <= kinds(answer.unwrap().notes)


def test_an_issue_without_quantiles_gets_none_from_an_earlier_or_a_later_one(client, imported):
    table = issues(value=1, q10=0.7, q90=1.3)
    table.loc[2:3, ["q10", "q90"]] = np.nan
    imported(table)
    assert scored(client)[1].q10.isna().tolist() == [False, True, *[False] * 10]


def test_an_issue_stands_only_for_its_own_quarter_even_if_it_repeats_the_last(client, imported):
    made = ["2015-02-14", "2015-05-15", "2015-11-16"]
    imported({"vintage": made, "period": "2016Q1", "value": 60}, kind="forecasts")
    asked = {"horizons": [1, 2, 3, 4], "last_outcome": "2016Q1"}
    rows = scored(client, **asked)[1].query("period == '2016Q1'")
    np.testing.assert_array_equal(rows.forecast, [60, 60, np.nan, 60])
    assert scored(client, f"{DESK},max_age=0", **asked)[1].forecast.isna().all()
    pooled = scored(client, "combine:members=external(series=desk)", **asked)[1]
    np.testing.assert_array_equal(pooled.forecast[rows.index], rows.forecast)


def test_the_target_may_have_only_quarters(client, imported):
    quarters = pd.period_range("2010Q1", "2019Q4", freq="Q").to_timestamp()
    client.data.load(pd.Series(55.0, quarters), "slow")
    imported(issues(value=1, q10=0.7, q90=1.3))
    rows = scored(client, target="slow")[1]
    np.testing.assert_allclose(rows.error, 4.0 - np.arange(12))
    np.testing.assert_allclose(rows.q90, 1.3 * rows.forecast)


def test_quantiles_that_cross_are_a_failure(client, imported):
    imported(issues(value=1, q10=1.3, q90=0.7))
    assert {each.kind for each in scored(client)[0].backtest.tracks[DESK].failures} == {"FitFailed"}


@pytest.mark.parametrize("quantiles", [{"q33": 1}, {"q10": 0.7, "p10": 0.8}, {"q90": 1.3}])
def test_a_quantile_that_cannot_be_kept_is_refused(client, imported, quantiles):
    client.data.load(client.data.show("price"), "desk_q90")
    with pytest.raises(InvalidInput):
        imported(issues(value=1, **quantiles))
    with pytest.raises(NotFound):
        client.data.show("desk")


@pytest.mark.parametrize(("factor", "count"), [(1, 12), (100, 0)])
def test_a_miss_in_a_crash_is_scored_and_another_unit_is_not(client, imported, factor, count):
    months = pd.period_range("2010-01", "2019-12", freq="M").to_timestamp()
    client.data.load(pd.Series(np.where(months.year < 2014, 70.0, 10.0), months), "crashed")
    imported(issues(value=factor))
    assert scored(client, target="crashed")[0].scores.n[0] == count
