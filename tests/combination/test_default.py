import re
from dataclasses import replace

import numpy as np
import pytest

from oilcast.calendars.periods import Frequency
from oilcast.market.catalog import SeriesInfo
from oilcast.market.snapshot import Snapshot
from tests.support.direct import ask_any
from tests.support.markets import ask, day, history

SHORT = "default:since=2019"
CURVES = ("wti_futures", "wti_monthly_futures")


def without(snapshot, *names):
    return Snapshot.of(each for name, each in snapshot.histories.items() if name not in names)


def with_own(snapshot, series):
    return Snapshot.of([*snapshot.histories.values(), series])


def last_weights(forecast):
    return [round(6 * member.weight[-1], 2) for member in forecast.members]


def test_it_is_the_weighted_mean_of_models_that_can_be_asked_for_alone(simulated):
    forecast = ask_any(SHORT, simulated, "2020-12-15").unwrap()
    alone = [ask(each.model, simulated, "2020-12-15").unwrap().mean for each in forecast.members]
    weights = np.array([member.weight for member in forecast.members])
    np.testing.assert_allclose(forecast.mean, (weights * alone).sum(axis=0))
    np.testing.assert_allclose(weights[:, 1], [1 / 6, 1 / 6, 1 / 6, 1 / 2, 0])
    np.testing.assert_allclose(weights[:, 4], [1 / 4, 1 / 4, 1 / 4, 1 / 4, 0])


@pytest.mark.parametrize(
    ("missing", "sixths"),
    [
        (CURVES, [0, 3, 2, 0, 1]),
        (("us_crude_stocks_weekly",), [2, 2, 0, 0, 2]),
        ((*CURVES, "us_crude_stocks_weekly", "cpi", "metals", "raw_materials"), [0, 3, 0, 0, 3]),
    ],
)
def test_it_degrades_to_prices_alone_and_says_what_is_missing(simulated, missing, sixths):
    forecast = ask_any(SHORT, without(simulated, *missing), "2020-12", horizon=36).unwrap()
    assert last_weights(forecast) == sixths
    assert np.ptp(forecast.mean) > 0.01 * forecast.mean[0]
    assert any("left out" in note and missing[0] in note for note in forecast.notes)


def test_without_a_member_is_the_forecast_without_its_data(simulated):
    curve, _, stocks, *_ = ask_any(SHORT, simulated, "2020-12").unwrap().members
    for member, names in ((curve, CURVES), (stocks, ["us_crude_stocks_weekly"])):
        lacking = ask_any(SHORT, without(simulated, *names), "2020-12").unwrap()
        np.testing.assert_allclose(member.without, lacking.mean)


def test_a_curve_that_has_gone_stale_drops_out(simulated):
    curve = simulated.histories["wti_futures"]
    rows = slice(curve.rows_known(day("2020-04-05")))
    ended = curve.published(curve.info, curve.days[rows], curve.table[rows], columns=curve.columns)
    market = with_own(without(simulated, *CURVES), ended)
    futures, *_ = ask_any(SHORT, market, "2020-12").unwrap().members
    assert "stale: it ends on 2020-04-03" in futures.left_out


def test_the_path_has_no_step_where_a_steep_curve_ends(simulated):
    curve = simulated.histories["wti_futures"]
    steep = curve.table[:, :1] * 1.02 ** np.arange(8)
    short = replace(curve, table=steep, columns=curve.columns[:8])
    forecast = ask_any(SHORT, with_own(without(simulated, *CURVES), short), "2020-12").unwrap()
    assert np.abs(np.diff(forecast.mean[5:], 2)).max() < 0.005 * forecast.mean[0]
    assert any("its real price is held" in note for note in forecast.notes)


def test_a_nominal_path_is_the_real_one_with_expected_inflation(simulated):
    nominal, real = (
        sum(each.weight * each.mean for each in forecast.members)
        for real in (False, True)
        for forecast in [ask_any(SHORT, simulated, "2020-12", horizon=120, real=real).unwrap()]
    )
    inflation = simulated.as_of(day("2020-12")).monthly_inflation() * np.arange(1, 121)
    np.testing.assert_allclose(nominal, real * np.exp(inflation))


def test_the_forces_effects_add_up_to_the_path(simulated):
    forecast = ask_any(SHORT, simulated, "2020-12", horizon=3, real=True).unwrap()
    effects = [
        re.search(r"(lifts|lowers) the path by (.+)% in 3", d.sentence) for d in forecast.drivers
    ]
    total = sum(float(each[2]) * (1 if each[1] == "lifts" else -1) for each in effects if each)
    last = simulated.as_of(day("2020-12")).last_price("wti")
    assert len(effects) == 4
    assert total == pytest.approx(100 * (forecast.mean[-1] / last - 1), abs=0.2)


def test_the_first_recipe_pools_the_released_members(simulated):
    forecast = ask_any(f"{SHORT},recipe=1", simulated, "2020-12").unwrap()
    curve, midas, commodity = (
        ask(spec, simulated, "2020-12").unwrap().mean
        for spec in (
            "futures-curve:basis_half_life=1",
            "midas:predictor=inventories,beta=1,start=last-price",
            "commodity:index=raw_materials,start=last-price",
        )
    )
    tilt = 0.5 ** (1 + np.arange(24) / 3)
    np.testing.assert_allclose(forecast.mean, tilt * commodity + (1 - tilt) * (curve + midas) / 2)


def test_oils_curve_and_stocks_move_only_a_series_that_moves_with_oil(simulated):
    wti = simulated.histories["wti"]
    walk = np.exp(np.random.default_rng(0).normal(0, 0.02, wti.table.shape).cumsum(axis=0))

    def forecast(table):
        series = replace(wti, info=SeriesInfo("own", Frequency.DAILY), table=table)
        return ask_any(SHORT, with_own(simulated, series), "2020-12", target="own", horizon=36)

    assert last_weights(forecast(wti.table * walk**0.2).unwrap()) == [2, 2, 2, 0, 0]
    unrelated = forecast(50 * walk)
    assert last_weights(unrelated.unwrap()) == [0, 3, 0, 0, 3]
    assert "not known to move with the price of oil" in unrelated.unwrap().members[0].left_out
    assert not {"metals", "cpi"} & {each.series for each in unrelated.inputs}


@pytest.mark.parametrize("frequency", ["daily", "monthly"])
def test_a_spread_is_forecast_in_levels(frequency):
    values = np.append(np.random.default_rng(0).normal(0.5, 1.5, 599), -2.2)
    market = Snapshot.of([history("spread", "1960-01", values, frequency)])
    as_of = Frequency.DAILY.label(Frequency.DAILY.period_of(market.last_day("spread")))
    as_of = as_of if frequency == "daily" else as_of[:7]
    forecast = ask_any("default:since=1961", market, as_of, target="spread").unwrap()
    low, median, high = forecast.quantiles[-1, [0, 3, -1]]
    assert -2.2 < forecast.mean[-24] < forecast.mean[-1] < 0.5
    assert low < 0 < high
    assert median == pytest.approx(forecast.mean[-1])
    assert not any("stale" in note for note in forecast.notes)


@pytest.mark.parametrize(("frequency", "as_of"), [("quarterly", "1979Q4"), ("annual", "2009")])
def test_it_forecasts_a_target_that_has_only_quarters_or_years(frequency, as_of):
    values = np.append(50 * np.exp(np.random.default_rng(0).normal(0, 0.1, 39)), 80)
    market = Snapshot.of([history("own", "1970-01", values, frequency)])
    question = {"target": "own", "frequency": frequency, "horizon": 3}
    forecast = ask_any("default", market, as_of, **question).unwrap()
    assert 80 > forecast.mean[0] > forecast.mean[-1] > 50
    assert (np.diff(forecast.quantiles) > 0).all()


def test_each_force_gives_its_weight_and_what_it_is_compared_with(simulated):
    forecast = ask_any(SHORT, simulated, "2020-12").unwrap()
    curve, reversion, stocks, momentum, _ = forecast.drivers
    assert [each.compared_with for each in (curve, reversion, stocks, momentum)] == [
        "2020-12-31",
        "2018-01 to 2020-12",
        "2019-12-27",
        "2020-12-01",
    ]
    assert curve.weight == stocks.weight == forecast.members[0].weight[11]
    assert momentum.weight == forecast.members[3].weight[2]


def test_it_can_be_a_member_of_another_combination(embedded):
    def mean(model):
        return embedded.forecast(model, as_of="2019-03", horizon=3).path["mean"]

    both = mean("combine:members=default(since=2018)+drift,since=2018")
    np.testing.assert_allclose(both, (mean("default:since=2018") + mean("drift")) / 2)
