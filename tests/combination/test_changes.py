"""What moved a forecast: each cause alone lands in its own part."""

import numpy as np
import pytest

from oilcast import connect

MAY, JUNE = "2019-05-31", "2019-06-28"
CURVE, START = "futures-curve:basis_half_life=1", "starting price"
FORCES = ["reversion", "stocks", "momentum"]


@pytest.fixture(scope="module")
def ask(simulated_store, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OILCAST_DATABASE_URL", simulated_store)
        client = connect(home=tmp_path_factory.mktemp("home"))
    with client:
        yield lambda model="default", **asked: client.forecast(
            model, **{"as_of": JUNE, "horizon": 12} | asked
        )


def moved(now, then):
    """A row a period and a column a part, which must add up."""
    parts = now.change_since(then).pivot(index="period", columns="part", values="change")
    np.testing.assert_allclose(parts.drop(columns="total").sum(axis=1), parts["total"], atol=1e-9)
    return parts


def member(result, model):
    return next(each for each in result.forecasts["default"].members if each.model == model)


def test_a_new_starting_price_moves_neither_the_curve_nor_the_stocks(ask):
    then = ask()
    parts = moved(ask(price=1.1 * then.start.price), then)
    assert set(parts) == {"total", START, CURVE, *FORCES}
    assert (parts[CURVE].abs() < 0.01 * parts["total"]).all()
    np.testing.assert_allclose(parts["stocks"], 0, atol=1e-9)
    # A year on, all but the curve carry the tenth, and reversion then pulls some of it back.
    curve = member(then, CURVE)
    carried = then.forecasts["default"].mean - curve.weight * curve.mean
    assert parts[START].iloc[-1] == pytest.approx(0.1 * carried[-1], rel=0.001)
    assert (parts["reversion"] < 0).all()


def test_a_move_of_the_euro_is_none_of_oils(ask):
    euros = [ask(as_of=day, currency="EUR") for day in (JUNE, MAY)]
    in_dollars = [ask(as_of=day) for day in (JUNE, MAY)]
    parts, dollars = moved(*euros), moved(*in_dollars)
    now, then = (each.rates[0] for each in euros)
    assert now != then
    before = in_dollars[1].forecasts["default"].mean[1:]
    np.testing.assert_allclose(parts["exchange rate"], before * (now - then))
    of_oil = [START, CURVE, *FORCES]
    np.testing.assert_allclose(parts[of_oil], dollars[of_oil] * now, atol=1e-9)


def test_the_curves_part_is_its_own_move_at_its_weight(ask):
    now, then = ask(), ask(as_of=MAY, horizon=13)
    curve = member(now, CURVE)
    own = curve.weight[-1] * (curve.mean[-1] - member(then, CURVE).mean[-1])
    # A month nearer, momentum has taken a little of its weight.
    assert moved(now, then)[CURVE].iloc[-1] == pytest.approx(own, rel=0.03)


def test_a_change_of_model_alone_is_all_the_models(ask):
    parts = moved(ask(), ask(pinned_models=["default:recipe=1"]))
    assert parts["total"].abs().min() > 0.01
    np.testing.assert_allclose(parts["model"], parts["total"])


def test_a_recipe_with_the_same_path_takes_none_of_the_months_news(ask):
    across = moved(ask(), ask(as_of=MAY, pinned_models=["default:recipe=2"]))
    assert across.equals(moved(ask(), ask(as_of=MAY)))


def test_a_fuel_has_its_margin_and_its_crudes_parts(ask):
    now, then = (ask(as_of=day, target="heating_oil") for day in (JUNE, MAY))
    link, parts = now.forecasts["default"].link, moved(now, then)
    crude = moved(*(ask(as_of=day, target=link.crude) for day in (JUNE, MAY)))
    assert set(parts) == {"margin", *crude}
    np.testing.assert_allclose(
        parts[list(crude.columns.drop("total"))],
        link.factor * crude.drop(columns="total"),
        atol=0.002,
    )


def test_a_years_parts_are_near_its_months(ask):
    years = moved(*(ask(as_of=day, frequency="annual", horizon=1) for day in (JUNE, MAY)))
    months = moved(ask(horizon=18), ask(as_of=MAY, horizon=19))
    assert set(years) == set(months)
    np.testing.assert_allclose(years.loc["2020"], months.loc["2020-01":].mean(), atol=0.05)


@pytest.mark.parametrize(
    ("model", "expected"),
    [("no-change", set()), ("gbm", set()), ("gbm:start=last-price", {START, "rest"})],
)
def test_only_a_model_that_starts_from_the_last_price_credits_it(ask, model, expected):
    parts = ask(model).change_since(ask(model, as_of=MAY))["part"]
    assert set(parts) == {"total", *expected}


def test_the_far_lift_of_the_mean_is_shared_among_the_parts(ask):
    parts = moved(ask(horizon=60), ask(as_of=MAY, horizon=61)).iloc[-1]
    assert abs(parts["rest"]) < 0.1 * abs(parts["total"])


def test_editions_of_different_models_part_the_news_from_the_change_of_model(home):
    with connect() as client:
        client.data.simulate()
        client.published.publish("budget", "last-price", as_of=MAY)
        client.published.publish("budget", "no-change", as_of=JUNE)
        parts = client.published.get("budget").changes.frame()
        then, now = (client.forecast("no-change", as_of=day) for day in (MAY, JUNE))
    july = parts[parts.period == "2019-07"].set_index("part")["change"]
    assert july[START] == pytest.approx(now.start.price - then.start.price)
    assert july["model"] == pytest.approx(now.forecasts["no-change"].mean[0] - now.start.price)
