import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oilcast import connect
from oilcast.limits import MAX_ASSUMPTIONS
from oilcast.notes import replies as said
from tests.plans.asking import AS_OF, FIGURES, YEARS, kinds, of, paths_of, refusal

TARGETS = ("brent", "wti", "jet_fuel", "us_retail_gasoline", "usd_per_eur")
MONTHS = pd.period_range("2019-10", "2021-12", freq="M").astype(str)


@st.composite
def compatible(draw):
    """Averages over any spans, overlapping or not, of a path that could happen."""
    random = np.random.default_rng(draw(st.integers(0, 1000)))
    crude = np.cumsum(random.normal(0, 0.05, len(MONTHS)))
    month = st.integers(0, len(MONTHS) - 1)
    spans = draw(
        st.lists(st.tuples(st.sampled_from(TARGETS), month, month), min_size=1, max_size=6)
    )
    factors = {name: np.exp(crude / 2 + random.normal(0, 0.01, len(MONTHS))) for name in TARGETS}
    return [(name, min(a, b), max(a, b) + 1, factors[name]) for name, a, b in spans]


@settings(max_examples=25)
@given(compatible())
def test_any_compatible_assumptions_are_all_met_and_keep_a_range(ask, spans):
    def means(result, name):
        return of(result, name)["mean"][MONTHS].to_numpy()

    own = ask(target=TARGETS)
    levels = [(means(own, name) * factor)[a:b].mean() for name, a, b, factor in spans]
    texts = [
        f"{name}:{MONTHS[a]}..{MONTHS[b - 1]}={float(level)!r}"
        for (name, a, b, _), level in zip(spans, levels, strict=True)
    ]
    result, backwards = (ask(target=TARGETS, assume=each) for each in (texts, texts[::-1]))
    met = [means(result, name)[a:b].mean() for name, a, b, _ in spans]
    assert met == pytest.approx(levels, rel=1e-8)
    assert (np.diff(result.path[FIGURES[1:]]) > 0).all()
    assert result.path["model_mean"].tolist() == pytest.approx(own.path["mean"].tolist())
    assert backwards.path["mean"].tolist() == pytest.approx(result.path["mean"].tolist(), rel=1e-6)


def test_assuming_what_the_model_says_changes_nothing(ask):
    own = ask(target=TARGETS, **YEARS)
    level = float(of(own)["mean"]["2020"])
    for text in (f"2020={level!r}", "jet_fuel:2021Q1=+0%"):
        assumed = ask(target=TARGETS, assume=text, **YEARS)
        np.testing.assert_allclose(assumed.path[FIGURES], own.path[FIGURES], rtol=1e-9)


def test_the_path_bends_smoothly_keeps_its_width_and_leaves_rates_alone(ask):
    own, assumed = (ask(target=TARGETS, assume=each) for each in ((), "2020=-25%"))
    shift = np.log(of(assumed)["mean"] / of(own)["mean"])
    assert (shift.iloc[1:] < 0).all()
    assert abs(shift.iloc[0]) < 0.01
    assert shift.diff().abs().max() < 0.08
    assert said.CARRIES_ON.name in kinds(assumed.notes) - kinds(ask(assume="2021=60").notes)
    widths = [np.log(of(each).q95 / of(each).q05)[MONTHS] for each in (own, assumed)]
    np.testing.assert_allclose(*widths, rtol=1e-9)
    assert of(assumed, "usd_per_eur")["mean"].equals(of(own, "usd_per_eur")["mean"])
    assert of(assumed, "wti")["mean"]["2020-06"] < 0.9 * of(own, "wti")["mean"]["2020-06"]


def test_the_chance_of_an_assumption_is_the_models_own(ask):
    level = float(of(ask(**YEARS)).q10["2020"])
    (row,) = ask(assume={"2020": level}, reason="Ours", **YEARS).assumptions.itertuples()
    assert (row.reason, row.chance_below) == ("Ours", pytest.approx(0.1, abs=0.01))


def test_sample_paths_are_centred_on_the_assumption(ask):
    paths = paths_of(ask(assume="2020=40", **YEARS), 8_000)["baseline", "brent"]
    assert paths.xs("2020", level="period").mean() == pytest.approx(40, rel=0.01)


@pytest.mark.parametrize(
    ("options", "text", "period"),
    [
        ({"currency": "EUR"}, "2020=50", "2020"),
        ({"currency": "NGN", "fx": 1.5}, "2019=110", "2019"),
        ({"real": True}, "2020=50", "2020"),
        ({"year_start": "July"}, "FY2021=50", "2020-07/2021-06"),
        ({"year_start": "July"}, "next-year=50", "2020-07/2021-06"),
        ({"models": "no-change"}, "2020=50", "2020"),
        ({"models": "var", "target": "rac"}, "2020=50", "2020"),
        ({"frequency": "quarterly", "horizon": 4}, "2020Q2=50", "2020Q2"),
        ({"target": "us_retail_diesel"}, "2020=3", "2020"),
    ],
)
def test_it_holds_in_any_currency_price_basis_calendar_and_model(ask, options, text, period):
    path = ask(assume=text, **YEARS | options).path.set_index("period")
    assert path["mean"][period] == pytest.approx(float(text.partition("=")[2]), rel=1e-9)
    assert path.q05[period] < path["mean"][period] < path.q95[period]


def test_a_calendar_year_in_a_fiscal_plan_is_pointed_out(ask):
    result = ask(assume="2020=50", year_start=7, **YEARS)
    assert said.CALENDAR_YEAR.name in kinds(result.warnings)


def test_a_fuel_price_index_does_not_change_crudes_model(ask):
    alone, beside = (ask("futures-curve", target=x) for x in ("brent", ["brent", "cpi_energy"]))
    assert of(beside)["mean"].equals(of(alone)["mean"])


@pytest.mark.parametrize(
    ("assume", "named"),
    [
        (["2020=50", "2020=51"], "brent:2020=50, brent:2020=51"),
        (["2020=50", "2020-01..2020-06=50", "2020-07..2020-12=60", "2021=55"], "2020-12=60."),
        ("2019=20", "days that are over"),
        ("2019Q2=60", "already observed"),
        ("2022=60", "outside the horizon"),
        ("2020-01-15=60", "whole months"),
        ("2020=0", "above zero"),
        ("2020=-5", "above zero"),
        ("2020=nan", "not a finite number"),
        ("2020=1e999", "not a finite number"),
        ("2020=1e9", "2020=1000000000"),
        ("2020=10%", "+10%"),
        ("2020=-100%", "100%"),
        ("soon=50", "not a period"),
        ("FY2021=50", "year-start"),
        ([f"2020={50 + n}" for n in range(MAX_ASSUMPTIONS + 1)], f"at most {MAX_ASSUMPTIONS}"),
    ],
)
def test_what_cannot_be_assumed_is_refused_by_name(ask, assume, named):
    error = refusal(ask, assume=assume)
    assert (error.option, named in str(error)) == ("assume", True), error


def test_on_real_data_the_pump_moves_by_a_forty_second_of_brent(data_folder):
    with connect() as client:
        for name in ("market/brent", "market/cpi", "fuels/us_retail_gasoline"):
            client.data.import_file(data_folder / f"{name}.csv", name.partition("/")[2])
        targets = ["brent", "us_retail_gasoline"]
        result = client.forecast(target=targets, as_of=AS_OF, assume="brent:2020=50", **YEARS)
    brent, pump = (of(result, name).loc["2020"] for name in targets)
    assert brent["mean"] == pytest.approx(50)
    assert brent.q10 < 40 < 60 < brent.q90
    moves = [each["mean"] - each.model_mean for each in (brent, pump)]
    assert moves[1] / moves[0] == pytest.approx(1 / 42, rel=0.06)


def test_an_assumption_that_takes_the_path_far_away_is_warned_of(ask):
    late = {"as_of": "2019-09-27", "horizon": 3}
    own = of(ask(**late))["mean"]
    result = ask(assume="2019-09=-4%", **late)
    (warning,) = (x for x in result.notes if getattr(x, "kind", "") == said.FAR_FETCHED.name)
    assert warning.fields["move"] == pytest.approx((of(result)["mean"] / own).min() - 1)
    assert said.FAR_FETCHED.name not in kinds(ask(assume="2020=-55%").notes)


def test_it_says_which_prices_do_not_follow_a_given_one(ask):
    price = 1.2 * ask().start.price
    result = ask(target=["brent", "jet_fuel", "dubai", "wti"], price=price, horizon=3)
    told = {x.kind: x.fields for x in result.warnings if hasattr(x, "kind")}
    assert told[said.QUOTED_ALREADY.name]["series"] == "jet_fuel"
    assert told[said.PRICE_OF_MAIN.name]["others"] == "wti"


@pytest.mark.parametrize("name", ["blend", "wti"])
def test_a_formula_or_an_input_is_not_assumed_even_if_a_series_has_its_name(ask, name):
    for own in ({"derive": f"{name}=brent-3"}, {"given": f"{name}=3", "derive": f"x={name}"}):
        assert refusal(ask, assume=f"{name}:2020=50", **own).option == "assume"
        assert refusal(ask, case=f"low:{name}:2020=50", **own).option == "case"
