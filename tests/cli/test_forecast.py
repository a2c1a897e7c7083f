import json

import pytest

from oilcast.errors import InvalidInput
from oilcast.notes.replies import REVISED_DATA
from oilcast.plans.texts.scenarios import parse_condition
from tests.support.commands import rows_of

QUICK = ("--model", "default:since=2019", "--horizon", 3)
CSV = ("--format", "csv")


def test_an_empty_store_forecasts_from_the_sample_and_stays_empty(cli, tmp_path):
    done = cli("forecast", *CSV, "--chart", tmp_path / "fan.png")
    released = "model,period,horizon,mean,q05,q10,q25,q50,q75,q90,q95"
    assert done.stdout.startswith(f"{released},target,case,unit,as_of\n")
    assert [row["horizon"] for row in rows_of(done.stdout)] == [str(h) for h in range(25)]
    for told in ("sample history", "2019-01-03", "oilcast data sync"):
        assert told in done.stderr
    assert (tmp_path / "fan.png").read_bytes().startswith(b"\x89PNG")
    assert rows_of(cli("data", "list", *CSV).stdout) == []


def test_the_first_screen_gives_three_years_and_the_price_that_it_set_out_from(cli, embedded):
    asked = ("forecast", *QUICK, "--as-of", "2021-03-15")
    done = cli(*asked)
    lines = done.stdout.splitlines()
    last = embedded.data.show("wti", as_of="2021-03-15").iloc[-1]
    assert f"{last:.2f}" in lines[1]
    years = rows_of(cli(*asked[:3], *asked[5:], "--frequency", "annual", *CSV).stdout)
    assert [line.split()[:2] for line in lines[6:9]] == [
        [row["period"], f"{float(row['mean']):.2f}"] for row in years
    ]
    assert [row["period"] for row in years] == ["2021", "2022", "2023"]
    assert "wti_futures 2021-03-15" in done.stdout
    assert "simulated" in done.stderr.splitlines()[0]
    notes = rows_of(cli(*asked, "--show", "notes", *CSV).stdout)
    (revised,) = (row["note"] for row in notes if row["kind"] == REVISED_DATA.name)
    assert revised not in done.stderr


def test_models_are_named_as_typed_and_a_cell_that_does_not_apply_is_empty(cli, embedded):
    asked = ("forecast", "--model", "var: lags=2", "--model", "no-change", "--horizon", 1)
    var, held = rows_of(cli(*asked, *CSV).stdout)
    assert (var["model"], held["q05"]) == ("var: lags=2", "")
    assert json.loads(cli(*asked, "--format", "json").stdout)[1]["q05"] is None


def test_chances_agree_with_the_quantiles(cli, embedded):
    level = rows_of(cli("forecast", *QUICK, *CSV).stdout)[0]["q90"]
    row = rows_of(cli("forecast", *QUICK, *CSV, "--above", level, "--below", level).stdout)[0]
    assert [float(x) for name, x in row.items() if name.startswith("p_")] == pytest.approx(
        [0.1, 0.9]
    )


def test_the_members_moves_add_up_to_the_forecasts(cli, embedded):
    asked = ("forecast", *QUICK, "--real", "--compare-to", "2021-10")
    total, *parts = (x for x in rows_of(cli(*asked, *CSV).stdout) if x["period"] == "2022-02")
    assert (total["part"], len(parts)) == ("total", 5)
    assert sum(float(x["change"]) for x in parts) == pytest.approx(float(total["change"]))
    assert "2021-10-31" in cli(*asked).stdout


def test_a_scenario_stands_beside_its_baseline(cli, embedded):
    done = cli("forecast", "--scenario", "activity=+30ptx3", "--horizon", 1, *CSV)
    baseline, scenario = rows_of(done.stdout)
    assert (baseline["model"], scenario["model"]) == ("var", "var (scenario)")
    assert baseline["mean"] != scenario["mean"]


def test_a_scenario_is_levels_or_changes_but_not_both():
    condition = parse_condition("production=-1%,-2%x2")
    assert (condition.path, condition.relative) == ((-1, -2, -2), True)
    assert not parse_condition("inventories=900000").relative
    with pytest.raises(InvalidInput, match="all as levels"):
        parse_condition("production=80000,-2%")


def test_models_lists_each_and_explains_one(cli):
    listed = rows_of(cli("models", *CSV).stdout)
    assert list(listed[0]) == ["name", "family", "summary"]
    assert len({row["family"] for row in listed}) == 5
    page = cli("models", "var").stdout
    for told in ("y(t) =", "Baumeister", "lags", "world_production"):
        assert told in page


def test_names_may_be_typed_in_any_case(cli):
    loud = cli("forecast", "--target", "WTI", "--model", "Drift:Window=60", *CSV).stdout
    quiet = cli("forecast", "--model", "drift:window=60", *CSV).stdout
    assert loud.lower() == quiet != ""


def test_a_model_with_no_range_gets_one_from_its_record_when_a_chance_is_asked(cli):
    asked = ("forecast", "--model", "no-change", "--horizon", 2, *CSV)
    plain, ranged = (rows_of(cli(*asked, *more).stdout) for more in ((), ("--above", 50)))
    assert [row["mean"] for row in plain] == [row["mean"] for row in ranged]
    assert {row["q05"] for row in plain} == {""}
    assert 0 < float(ranged[-1]["p_above_50"]) < 1


def test_an_argument_that_is_not_text_is_bad_input(cli):
    done = cli("forecast", "--model", "\udcff")
    assert (done.returncode, done.stderr) == (2, "Error: '\\udcff' cannot be written in utf-8.\n")
