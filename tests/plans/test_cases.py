import numpy as np
import pytest

from oilcast.limits import MAX_CASES
from oilcast.notes import replies as said
from tests.plans.asking import YEARS, of, paths_of, refusal


def ratios(result, case, target="brent"):
    return of(result, target, case)["mean"] / of(result, target)["mean"]


def test_a_loss_of_supply_raises_the_price_by_its_elasticities_and_then_fades(ask):
    result = ask(case="outage:supply=-3%x15")
    rise, full = np.log(ratios(result, "outage")), -np.log(0.97) / (0.11 + 0.13)
    assert rise["2019-09"] == 0
    assert rise["2019-10":"2020-12"].tolist() == pytest.approx([full] * 15)
    assert rise[["2021-03", "2021-06"]].tolist() == pytest.approx([full / 2, full / 4])
    (note,) = (x for x in result.notes if getattr(x, "kind", "") == said.ELASTICITIES.name)
    assert (note.fields["supply"], note.fields["demand"]) == (0.11, -0.13)


def test_a_plan_sets_its_own_elasticities(ask):
    own = {"supply_elasticity": 0.15, "demand_elasticity": -0.35, "shock_half_life": 0}
    rise = ratios(ask(case="boom:demand=+1%x3", **own), "boom")
    assert rise[["2019-12", "2020-01"]].tolist() == pytest.approx([0.99**-2, 1])


def test_a_percentage_is_from_the_baseline_with_its_assumptions(ask):
    result = ask(assume="2020=50", case="slump:2020=-20%", **YEARS)
    slump = of(result, case="slump").loc["2020"]
    assert (slump["mean"], slump.from_baseline) == pytest.approx((40, -10))


def test_cases_share_their_draws_so_that_a_difference_is_no_noise(ask):
    cases = ["same:2020=+0%", "outage:supply=-3%x15"]
    paths = paths_of(ask(target=["brent", "jet_fuel"], case=cases), 50)
    np.testing.assert_allclose(paths["same"], paths["baseline"], rtol=1e-9)
    june = paths.xs("2020-06", level="period")
    more = june["outage"] - june["baseline"]
    np.testing.assert_allclose(more.brent / june["baseline", "brent"], 0.97 ** (-1 / 0.24) - 1)
    np.testing.assert_allclose(more.jet_fuel, more.brent / 42, rtol=1e-6)


def test_a_case_leaves_the_baseline_as_it_was(ask):
    options = {"total": "cap=min(brent, 70)", **YEARS}
    alone, beside = (ask(case=each, **options) for each in ((), "outage:supply=-3%x15"))
    for name in ("brent", "cap"):
        assert of(beside, name).drop(columns="from_baseline").equals(of(alone, name))


def test_a_supply_case_reaches_a_fuel_that_is_asked_for_alone(ask):
    result = ask(target="diesel", case="outage:supply=-3%x15", **YEARS)
    assert 1.05 < ratios(result, "outage", "diesel")["2020"] < 1.135


@pytest.mark.parametrize(
    ("case", "named"),
    [
        ("outage", "slump:2026=-20%"),
        ("baseline:2020=50", "another name"),
        (["a:2020=50", "A:2020=60"], "Two cases"),
        ("outage:supply=-3%", "its months"),
        ("outage:supply=3%x12", "its sign"),
        ("outage:supply=-60%x12", "30%"),
        ("slump:2030=50", "outside the horizon"),
        ("slump:2020=50,2020=60", "contradict"),
        ([f"c{n}:2020=50" for n in range(MAX_CASES + 1)], f"at most {MAX_CASES}"),
    ],
)
def test_a_bad_case_is_refused_by_name(ask, case, named):
    error = refusal(ask, case=case)
    assert (error.option, named in str(error)) == ("case", True), error
