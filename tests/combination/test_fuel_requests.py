"""Fuels by the ways in: the origin, the cache, backtests, and what is refused."""

import numpy as np
import pandas as pd
import pytest

from oilcast import connect, errors
from oilcast.calendars.days import to_datetime64, trading_days_between
from oilcast.market.question import Question
from oilcast.modelling.oil_link import refuse_if_meaningless
from oilcast.modelling.registry import model_names, parse_model
from tests.combination.test_margins import by_month
from tests.support.direct import ask_any
from tests.support.markets import ask, day

FOR_ANY_SERIES = {
    *("no-change", "last-price", "drift", "gbm", "mean-reversion", "arima", "garch", "inflation"),
    *("reversion", "momentum", "combine", "default"),
}


def refuses(spec, snapshot, target):
    model, question = parse_model(spec), Question(target=target)
    try:
        refuse_if_meaningless(model, question, snapshot, day("2016-06"))
    except errors.InvalidInput:
        return True
    return False


@pytest.mark.parametrize("target", ["cpi", "usd_per_eur", "metals", "own"])
def test_every_model_of_oil_refuses_what_is_not_oil(simulated, target):
    noise = np.random.default_rng(0).normal(0, 0.03, 1464)
    snapshot = by_month(simulated, 50 * np.exp(noise.cumsum()))
    # These two judge for themselves.
    names = set(model_names()) - {"external", "margin"}
    assert {name for name in names if not refuses(name, snapshot, target)} == FOR_ANY_SERIES
    assert refuses("combine:members=gbm+var", snapshot, target)
    for spec in ("margin", "external:series=steo_wti")[: 1 if target == "own" else 2]:
        assert ask_any(spec, snapshot, "2016-06", target=target).forecast is None


def test_gas_is_forecast_from_its_own_curve_and_never_from_oils(simulated):
    assert not refuses("futures-curve", simulated, "natural_gas")
    assert refuses("futures-curve:own_curve=false", simulated, "natural_gas")
    assert refuses("var", simulated, "natural_gas")
    answer = ask_any("default:since=2016", simulated, "2016-06", target="natural_gas")
    assert answer.unwrap().link is None
    assert answer.unwrap().members[0].weight.all()
    assert {each.series for each in answer.inputs if "fut" in each.series} == {
        "natural_gas_futures"
    }


@pytest.mark.parametrize(
    ("series", "target", "is_refused"),
    [
        ("steo_wti", "gasoline", True),
        ("steo_us_retail_gasoline", "gasoline", True),
        ("steo_us_retail_gasoline", "us_retail_gasoline", False),
        ("steo_wti", "own", True),
        ("steo_wti", "rac", False),
    ],
)
def test_an_outlook_is_only_for_its_own_price(simulated, series, target, is_refused):
    snapshot = by_month(simulated, simulated.as_of(day("2021")).monthly("jet_fuel"))
    failure = ask(f"external:series={series}", snapshot, "2016-06", target=target).failure
    assert (failure and failure.kind) == ("InvalidInput" if is_refused else None)


def test_a_request_and_a_backtest_are_refused_alike(embedded):
    with pytest.raises(errors.InvalidInput, match="cpi"):
        embedded.forecast("var", target="cpi")
    with pytest.raises(errors.InvalidInput, match="cpi"):
        embedded.backtest(["futures-curve"], target="cpi")


@pytest.mark.parametrize("spec", ["default:since=2019", "margin:model=gbm,crude=wti"])
@pytest.mark.parametrize("frequency", ["monthly", "quarterly"])
def test_a_backtest_a_request_and_a_direct_answer_agree(embedded, simulated, spec, frequency):
    asked = {"target": "us_retail_diesel", "frequency": frequency}
    direct = ask_any(spec, simulated, "2020-06", horizon=2, **asked).unwrap()
    path = embedded.forecast(spec, as_of="2020-06", horizon=2, **asked).path
    np.testing.assert_allclose(path[["mean", "q05"]], np.c_[direct.mean, direct.quantiles[:, 0]])
    done = embedded.backtest([spec], first_origin="2020-06", horizons=[1, 2], **asked).forecasts
    first = done[done["model"] == done["model"].iloc[0]].iloc[:2]
    np.testing.assert_allclose(first["q05"], path["q05"])


def test_a_monthly_fuel_sets_out_from_crudes_latest_move():
    days = pd.DatetimeIndex(to_datetime64(trading_days_between(day("2016"), day("2020-03-20"))))
    brent = pd.Series(60 + np.random.default_rng(0).normal(0, 0.5, len(days)).cumsum(), days)
    brent["2020-03-16":] = 30.0
    fuel = 2 * brent[:"2020-02"].resample("MS").mean() + 10
    with connect() as client:
        client.data.load(brent, "brent")
        client.data.load(fuel, "own")
        result = client.forecast("default:since=2020", target="own", horizon=1)
        for model in ("default:recipe=2,since=2020", "gbm"):
            own = client.forecast(model, target="own", horizon=1)
            later = client.forecast(model, target="own", horizon=1, as_of="2020-03-20")
            assert str(own.as_of) == "2020-02-29"
            assert own.start.price == later.start.price == fuel.iloc[-1]
    assert (str(result.as_of), result.start.source) == ("2020-03-20", "estimated")
    assert result.start.price == pytest.approx(70)
    assert result.path["mean"].iloc[-1] < 75
