"""Fuels and grades as crude plus a margin, on the simulated market."""

from dataclasses import replace
from functools import cache
from operator import attrgetter

import numpy as np
import pytest

from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput
from oilcast.market.catalog import CATALOG, SeriesInfo
from oilcast.market.history import History
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.modelling.distribution import QUANTILE_LEVELS
from oilcast.modelling.registry import parse_model
from oilcast.notes.note import Note, kinds
from oilcast_combination.models.own_range import with_own_range
from tests.support.direct import answers, ask_any
from tests.support.markets import day

MONTHLY = Frequency.MONTHLY
#: A short record keeps these quick, and changes only the width of crude's range.
DEFAULT, TODAY = "default:since=2015", "2016-09-15"
ask = cache(ask_any)


def beside(snapshot, name, days, values, unit="", frequency=Frequency.DAILY, **more):
    own = History.published(SeriesInfo(name, frequency, unit, **more), days, values)
    return Snapshot.of([*snapshot.histories.values(), own])


@cache
def with_a_grade(snapshot):
    brent = snapshot.histories["brent"].latest()
    return beside(snapshot, "blend", brent.days, brent.values - 3, "$/barrel")


def by_month(snapshot, values, unit=""):
    months = np.flatnonzero(~np.isnan(values))
    return beside(snapshot, "own", MONTHLY.first_day(months), values[months], unit, MONTHLY)


def averages(snapshot, name):
    return snapshot.as_of(day("2021-12")).averages(name, MONTHLY)


def note(forecast, kind):
    return next(each for each in map(Note.of, forecast.notes) if each.kind == kind).fields


@pytest.mark.parametrize(
    "question", [{"horizon": 60}, {"frequency": "annual", "horizon": 3}, {"frequency": "quarterly"}]
)
def test_brent_less_three_dollars_is_brents_forecast_less_three(simulated, question):
    snapshot = with_a_grade(simulated)
    blend, brent = (
        ask(DEFAULT, snapshot, TODAY, target=name, **question).unwrap()
        for name in ("blend", "brent")
    )
    assert (blend.link.crude, blend.link.factor, blend.link.late) == ("brent", 1, 0)
    np.testing.assert_allclose(blend.mean, brent.mean - 3, atol=0.02)
    np.testing.assert_allclose(blend.quantiles, brent.quantiles - 3, rtol=0.003)


@pytest.mark.parametrize("target", ["jet_fuel", "us_retail_gasoline", "dubai"])
@pytest.mark.parametrize("real", [False, True])
def test_the_link_gives_the_path_and_the_range_from_crudes(simulated, target, real):
    fuel = ask(DEFAULT, simulated, TODAY, target=target, real=real).unwrap()
    link = fuel.link
    crude = ask(link.crude_model, simulated, TODAY, target=link.crude, real=real).unwrap()
    parts = link.carried(crude.mean) + link.season + link.margin
    np.testing.assert_allclose(fuel.mean[1:], parts[1:])
    again = link.distribution(fuel.mean, crude.mean, crude.joint)
    np.testing.assert_array_equal(again.knots, fuel.joint.knots)
    np.testing.assert_array_equal(again.knots, fuel.tails.knots)
    np.testing.assert_allclose(fuel.tails.expectation(), fuel.mean, rtol=0.004)
    pooled = sum(np.nan_to_num(each.mean) * each.weight for each in fuel.members)
    np.testing.assert_allclose(pooled, fuel.mean)

    count = 20_000
    moves = link.carried((crude.joint.paths(count, 1) - crude.mean).T).T
    paths = fuel.mean + moves + link.errors.paths(count, 2)
    below = (paths[..., None] <= fuel.quantiles).mean(axis=0)
    assert np.abs(below - QUANTILE_LEVELS).max() < 0.015
    tied = np.corrcoef(paths.argsort(axis=0).argsort(axis=0).T)
    assert np.abs(2 * np.sin(np.pi * tied / 6) - fuel.joint.correlation).max() < 0.05


def test_a_real_path_is_the_nominal_one_less_expected_inflation(simulated):
    nominal, real = (
        ask(DEFAULT, simulated, TODAY, target="jet_fuel", real=each).unwrap()
        for each in (False, True)
    )
    inflation = simulated.as_of(day(TODAY)).monthly_inflation() * nominal.horizons
    np.testing.assert_allclose(real.mean * np.exp(inflation), nominal.mean, rtol=0.003)


def test_it_finds_the_crude_the_factor_and_the_delay_in_the_series_currency(simulated):
    wti = averages(simulated, "wti") / averages(simulated, "usd_per_eur")
    noise = np.random.default_rng(0).normal(0, 0.002, len(wti))
    pump = 1.19 * ((0.3 * wti + 0.7 * np.roll(wti, 1)) / 159 + 0.8) + noise
    found = ask(DEFAULT, by_month(simulated, pump, "EUR/litre"), TODAY, target="own").unwrap()
    euros = 1 / simulated.as_of(day(TODAY)).last_price("usd_per_eur")
    assert found.link.crude == note(found, "follows_crude")["crude"] == "wti"
    assert found.link.factor == pytest.approx(1.19 / 159 * euros, rel=0.02)
    assert found.link.late == pytest.approx(0.7, abs=0.051)
    np.testing.assert_allclose(found.link.margin, 1.19 * 0.8, atol=0.04)
    assert note(found, "crude_converted")["rate"] == "usd_per_eur"


def test_a_series_that_follows_no_crude_is_forecast_as_before_unless_the_user_says(simulated):
    walk = 50 * np.exp(np.random.default_rng(0).normal(0, 0.03, 1464).cumsum())
    snapshot = by_month(simulated, np.where(np.arange(1464) > 1200, walk, np.nan))
    now, before = (
        ask(DEFAULT + more, snapshot, TODAY, target="own").unwrap() for more in ("", ",recipe=2")
    )
    assert now.link is None
    assert "follows_no_crude" in kinds(now.notes)
    np.testing.assert_array_equal(now.mean, before.mean)
    assert ask("margin", snapshot, TODAY, target="own").failure.kind == "InsufficientData"
    said = ask(f"{DEFAULT},crude=wti,factor=0.2,delay=1", snapshot, TODAY, target="own").unwrap()
    assert (said.link.crude, said.link.factor, said.link.late) == ("wti", 0.2, 1)


def test_the_cpis_gasoline_follows_crude_at_the_factor_of_its_own_changes(simulated):
    brent = averages(simulated, "brent")
    months = np.flatnonzero(~np.isnan(brent))
    index = History.published(
        CATALOG["cpi_gasoline"], MONTHLY.first_day(months), 100 + 2.5 * brent[months]
    )
    snapshot = Snapshot.of({**simulated.histories, "cpi_gasoline": index}.values())
    link = ask(DEFAULT, snapshot, TODAY, target="cpi_gasoline").unwrap().link
    assert (link.crude, link.factor) == ("brent", pytest.approx(2.5))


def test_the_user_can_say_that_a_fuel_follows_none(simulated):
    said, before = (
        ask(DEFAULT + more, simulated, TODAY, target="jet_fuel").unwrap()
        for more in (",crude=none", ",recipe=2")
    )
    assert said.link is before.link is None
    np.testing.assert_array_equal(said.mean, before.mean)


def test_the_earlier_recipes_ignore_a_products_own_curve(simulated):
    without = Snapshot.of(h for name, h in simulated.histories.items() if "gasoline_f" not in name)
    for recipe in (1, 2):
        spec = f"default:since=2016-06,recipe={recipe}"
        one, other = (ask(spec, s, TODAY, target="gasoline").unwrap() for s in (simulated, without))
        np.testing.assert_array_equal(one.quantiles, other.quantiles)


def test_a_users_series_under_a_catalog_name_is_judged_by_its_data(simulated):
    wti = simulated.histories["wti"].latest()
    own = beside(simulated, "diesel", wti.days, 7.45 * wti.values + 100, "$/tonne", namesake=True)
    link = ask(DEFAULT, own, TODAY, target="diesel").unwrap().link
    assert (link.crude, link.factor) == ("wti", pytest.approx(7.45))


@pytest.mark.parametrize(
    ("spec", "question"),
    [
        ("default:recipe=2,crude=wti", {}),
        ("default:crude=none,factor=2", {}),
        ("default:crude=metals", {}),
        ("default:delay=0.5", {"frequency": "weekly"}),
        ("margin:crude=none", {}),
        ("margin:crude=wti", {"target": "wti"}),
        ("margin:model=gbm,since=2010", {}),
        ("margin:model=margin", {}),
    ],
)
def test_options_that_cannot_be_met_are_refused(spec, question):
    with pytest.raises(InvalidInput):
        parse_model(spec).check(Question(**{"target": "jet_fuel", **question}))


@pytest.mark.parametrize("target", ["us_retail_gasoline", "gasoline", "dubai", "blend"])
def test_nothing_released_after_the_origin_moves_a_fuel(simulated, target):
    def changed(history):
        noise = np.random.default_rng(0).uniform(0.2, 5, history.table.shape)
        later = history.released[:, None] > day(TODAY)
        return replace(history, table=np.where(later, history.table * noise, history.table))

    snapshot = with_a_grade(simulated)
    one, other = (
        ask("default:since=2016-06", each, TODAY, target=target).unwrap()
        for each in (snapshot, Snapshot.of(map(changed, snapshot.histories.values())))
    )
    assert (one.notes, one.drivers) == (other.notes, other.drivers)
    for part in ("mean", "link.margin", "link.season", "link.errors.knots", "joint.correlation"):
        np.testing.assert_array_equal(*map(attrgetter(part), (one, other)))


def test_each_origin_of_a_backtest_is_judged_by_itself(simulated):
    brent = averages(simulated, "brent")
    young = by_month(simulated, np.where(np.arange(len(brent)) >= 1392, brent + 2, np.nan))
    model, question = parse_model(DEFAULT), Question(target="own", horizon=3)
    days = [day("2016-04"), day("2016-12")]
    together = [each.unwrap() for each in answers(model, question, young, days)]
    assert [each.link is None for each in together] == [True, False]
    for found, origin in zip(together, days, strict=True):
        np.testing.assert_array_equal(
            found.mean, answers(model, question, young, [origin])[0].unwrap().mean
        )


def test_a_fuel_inside_a_combination_has_its_margin(simulated):
    spec = "combine:members=default+margin(model=last-price),since=2016-06"
    members = ask(spec, simulated, TODAY, target="jet_fuel").unwrap().members
    for member, alone in zip(members, (DEFAULT, "margin:model=last-price"), strict=True):
        expected = ask(alone, simulated, TODAY, target="jet_fuel").unwrap().mean
        np.testing.assert_allclose(member.mean, expected)


@pytest.mark.parametrize("target", ["jet_fuel", "gasoline"])
def test_a_curves_own_range_on_a_fuel_is_linked_to_crudes(simulated, target):
    curve = parse_model("futures-curve")
    plain, fuel, crude = (
        answers(model, Question(target=name, horizon=6), simulated, [day("1986-09-15")])[0].unwrap()
        for model, name in [
            (curve, target),
            *((with_own_range(curve), n) for n in (target, "brent")),
        ]
    )
    np.testing.assert_array_equal(fuel.mean, plain.mean)
    assert parse_model(fuel.link.crude_model) == curve
    expected = fuel.link.distribution(fuel.mean, crude.mean, crude.joint)
    np.testing.assert_array_equal(fuel.joint.knots, expected.knots)


def test_the_cpi_grows_as_real_prices_take_it_to_and_a_rate_stays(simulated):
    market = simulated.as_of(day(TODAY))
    cpi, euro = (
        ask(DEFAULT, simulated, TODAY, target=name, horizon=48).unwrap()
        for name in ("cpi", "usd_per_eur")
    )
    grown = market.monthly("cpi")[-1] * np.exp(market.monthly_inflation() * cpi.horizons)
    np.testing.assert_allclose(cpi.mean, grown)
    np.testing.assert_allclose(euro.mean[1:], market.last_price("usd_per_eur"))
    for each in (cpi, euro):
        assert ((each.quantiles[:, 1] < each.mean) & (each.mean < each.quantiles[:, 5])).all()
