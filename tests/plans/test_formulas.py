import numpy as np
import pytest

from oilcast.errors import InsufficientData, InvalidInput, NotFound
from oilcast.notes import replies as said
from oilcast.plans.pipeline import results
from oilcast.plans.prices.draws import _kept
from tests.plans.asking import AS_OF, FIGURES, YEARS, kinds, of, paths_of, refusal

SWAP = "swap=jet_fuel - (brent - futures(brent)) / 42"


@pytest.mark.parametrize("periods", [{}, YEARS, {"frequency": "quarterly", "horizon": 3}])
def test_brent_less_three_is_so_at_every_quantile(ask, periods):
    result = ask(derive=["blend=brent-3", "short=100-brent"], quantile=[1, 99], **periods)
    brent, blend, short = (of(result, name) for name in ("brent", "blend", "short"))
    columns = [*FIGURES, "q01", "q99"]
    np.testing.assert_allclose(blend[columns], brent[columns] - 3, rtol=1e-9)
    np.testing.assert_allclose(short[["q05", "q01"]], 100 - brent[["q95", "q99"]], rtol=1e-9)
    assert set(blend.unit) == {"$/barrel"}


def test_a_capped_bill_is_the_plain_sum_over_the_printed_paths(ask):
    cap = round(of(ask(target="jet_fuel"), "jet_fuel")["mean"]["2020-06"], 2)
    bill = {"given": "gallons=1000", "total": f"bill=gallons*min(jet_fuel, {cap})"}
    figures = of(ask(target="jet_fuel", **bill, **YEARS), "bill").loc["2020"]
    months = paths_of(ask(target=["jet_fuel", "brent"], seed=7), 5_000)["baseline", "jet_fuel"]
    prices = months.unstack().loc[:, "2020-01":"2020-12"].to_numpy()
    sums = (1000 * np.minimum(prices, cap)).sum(axis=1)
    expected = [sums.mean(), *np.quantile(sums, [0.25, 0.5, 0.9])]
    assert figures[["mean", "q25", "q50", "q90"]].tolist() == pytest.approx(expected, rel=0.01)
    assert figures["mean"] < 0.97 * 12_000 * min(prices.mean(), cap)


def test_a_formulas_paths_are_those_of_its_prices(ask):
    result = ask(target=["brent", "usd_per_eur"], derive="euros=brent/usd_per_eur")
    paths = paths_of(result, 20)["baseline"]
    np.testing.assert_allclose(paths.euros, paths.brent / paths.usd_per_eur)
    assert said.RATE_IN_FORMULA.name in kinds(result.notes)


def test_months_that_are_over_count_as_they_happened(ask, planner):
    daily = planner.data.show("brent", as_of=AS_OF)
    past = daily.groupby(daily.index.strftime("%Y-%m")).mean()
    formulas = {"given": "n=2019-01..2019-08:2,2019-09..2021:0", "total": "paid=n*brent"}
    paid = of(ask(**formulas, **YEARS), "paid").loc["2019", FIGURES]
    assert paid.tolist() == pytest.approx([2 * past["2019-01":"2019-08"].sum()] * len(FIGURES))
    before = of(ask(derive="before=lag(brent, 12)"), "before")
    assert before.loc["2020-03", ["q05", "q95"]].tolist() == pytest.approx([past["2019-03"]] * 2)


def test_a_year_that_an_input_does_not_cover_is_left_empty_beside_the_months(ask):
    formula = {"given": "n=2019-09..2020-12:2", "total": "twice=n*brent", "horizon": 15}
    result = ask(**formula, with_years=True)
    for years in (result.years, result.regrouped("annual")):
        brent, twice = (each.forecasts["default"].mean for each in years.results)
        assert twice[:2].tolist() == pytest.approx([np.nan, 24 * brent[1]], nan_ok=True)


def test_a_threshold_for_a_months_total_is_not_put_to_a_years(ask):
    result = ask(total="bill=brent", above=["bill:70", "60"], with_years=True)
    for years in (result.years, result.regrouped("annual")):
        assert years.plan.above == ("brent:60",)
    assert refusal(ask, total="bill=brent", above="bill:2020=800").option == "above"


def test_the_numbers_depend_on_no_cache(ask):
    first = ask(total="cap=min(brent, 60)", **YEARS).path
    _kept.clear()
    results.cache_clear()
    assert ask(total="cap=min(brent, 60)", **YEARS).path.equals(first)


def test_the_stated_sampling_error_is_that_between_seeds(ask):
    found = [ask("gbm", total="x=max(brent, 10)", draws=2_000, seed=n, **YEARS) for n in range(12)]
    spread = np.std([of(each, "x").q95["2020"] for each in found], ddof=1)
    assert 0.5 < spread / found[0].select("x").sampling_error["gbm"][1] < 2


def test_a_total_is_read_the_other_way_round(ask):
    revenue = {"given": "barrels=100", "total": "revenue=barrels*(brent-3)", **YEARS}
    result = ask(below="revenue:2020=60000", **revenue)
    row = result.break_even.set_index("period").loc["2020"]
    assert (row.per_ten_dollars, row.price) == pytest.approx((12_000, 53))
    chance = of(result, "revenue").p_below_revenue_by_period["2020"]
    assert chance == pytest.approx(ask(**YEARS).probability_below(53).loc["2020"].item(), abs=0.003)


def test_the_change_of_a_collar_for_ten_dollars_is_its_mean_over_the_paths(ask):
    mean = round(of(ask())["mean"]["2020-06"])
    result = ask(derive=f"collar=min(max(brent, {mean - 15}), {mean + 15})")
    brent = paths_of(result, 4_000)["baseline", "brent"].xs("2020-06", level="period")
    before, after = (each.clip(mean - 15, mean + 15).mean() for each in (brent, brent + 10))
    found = result.break_even.set_index("period").per_ten_dollars["2020-06"]
    assert found == pytest.approx(after - before)
    assert found < 9


def test_a_hedge_off_the_curve_is_said_to_be_only_a_disagreement(ask):
    off, on = (ask(model, derive=SWAP, horizon=12) for model in ("no-change", "futures-curve"))
    assert said.OFF_THE_CURVE.name in kinds(off.warnings) - kinds(on.warnings)
    jet = of(ask("futures-curve", target="jet_fuel", horizon=12), "jet_fuel")
    assert of(on, "swap")["mean"].tolist() == pytest.approx(jet["mean"].tolist())


def test_only_formulas_in_dollars_are_put_into_the_currency(ask):
    formulas = {"derive": ["blend=brent-3", "ratio=brent/wti"], "total": "bill=2*brent"}
    dollars = ask(**formulas, unit="bill=$")
    naira = ask(**formulas, unit="bill=$", currency="NGN", fx=1500)
    for name, factor, unit in (
        ("blend", 1500, "NGN/barrel"),
        ("bill", 1500, "NGN"),
        ("ratio", 1, ""),
    ):
        np.testing.assert_allclose(of(naira, name)[FIGURES], factor * of(dollars, name)[FIGURES])
        assert set(of(naira, name).unit) == {unit}


def test_an_input_is_read_from_a_file_and_kept_as_values(ask, tmp_path):
    rows = "".join(
        f"{year}-{month:02},{month}\n" for year in (2019, 2020) for month in range(1, 13)
    )
    (tmp_path / "volumes.csv").write_text(f"month,barrels\n{rows}")
    result = ask(given=f"n={tmp_path / 'volumes.csv'}", total="sold=n", **YEARS | {"horizon": 1})
    assert of(result, "sold")["mean"].tolist() == [78, 78]
    assert result.plan.given[0].startswith("n=2019-01:1,2019-02:2,")


@pytest.mark.parametrize(
    ("options", "kind", "named"),
    [
        ({"derive": "x=2*brnt"}, NotFound, "At character 3, 'brnt'"),
        ({"derive": ["x=y+1", "y=lag(x,1)"]}, InvalidInput, "x -> y -> x"),
        ({"total": "x=n*brent", "given": "n=2020:1", **YEARS}, InvalidInput, "for 2019-01"),
        ({"derive": "x=1/(brent-60)"}, InvalidInput, "divides by zero"),
        ({"derive": "x=1/max(brent-60,0)"}, InvalidInput, "divides by zero"),
        ({"derive": "x=1e300*1e300"}, InvalidInput, "too large"),
        ({"derive": "x=futures(jet_fuel)"}, InsufficientData, "no futures curve"),
        ({"derive": "brent=wti"}, InvalidInput, "already a target"),
        ({"derive": "x=brent/cpi", "real": True}, InvalidInput, "second time"),
        ({"derive": "x=brent", "given": "n=1"}, InvalidInput, "No formula uses 'n'"),
        ({"derive": "x=n", "given": "n=2020:1,2020Q1:2"}, InvalidInput, "overlap"),
        ({"derive": "x=brent", "unit": "y=$"}, InvalidInput, "No formula is named 'y'"),
        (
            {
                "derive": [f"x{n}=brent" for n in range(20)],
                "horizon": 120,
                "case": ["a:2020=1", "b:2020=2"],
            },
            InvalidInput,
            "7,623 rows",
        ),
        (
            {
                "derive": [f"x{n}=jet_fuel*wti" for n in range(20)],
                "case": [f"c{n}:2020=50" for n in range(10)],
                "draws": 100_000,
            },
            InvalidInput,
            "3 x 11 x 20 x 100,000",
        ),
    ],
)
def test_a_bad_formula_is_refused_with_its_place_and_cause(ask, options, kind, named):
    assert named in str(refusal(ask, kind, **options))


@pytest.mark.parametrize("periods", [{"horizon": 6}, {"frequency": "quarterly", "horizon": 3}])
def test_a_result_that_rests_at_a_threshold_is_neither_above_nor_below_it(ask, periods):
    cap = round(of(ask())["mean"]["2020-01"])
    pays = f"pays=max(brent-{cap + 4},0)-max({cap - 4}-brent,0)"
    levels = {"cap": cap, "floor": cap, "sure": cap, "pays": 0}
    formulas = [f"cap=min(brent,{cap})", f"floor=max(brent,{cap})", f"sure={cap}", pays]
    result = ask(derive=formulas, above=[cap, 0], below=[cap, 0], **periods)
    paths = paths_of(result, 10_000)["baseline"].round(9)
    for name, level in levels.items():
        for side, passed in (("above", paths[name] > level), ("below", paths[name] < level)):
            shares = passed.groupby("period").mean()
            np.testing.assert_allclose(of(result, name)[f"p_{side}_{level}"], shares, atol=0.025)
    capped = result.select("cap")
    assert capped.probability_above(cap).max().item() == 0
    assert capped.probability_below(cap).iloc[-1].item() < 0.9


def test_a_cap_that_few_paths_reach_is_never_passed(ask):
    cap = round(of(ask(quantile=99.9, horizon=3))["q99.9"].iloc[-1], 2)
    result = ask(derive=f"cap=min(brent,{cap})", above=cap, horizon=3)
    assert of(result, "cap")[f"p_above_{cap:g}"].iloc[-1] == 0
