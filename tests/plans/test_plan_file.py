import pytest
from hypothesis import given
from hypothesis import strategies as st

from oilcast.errors import InvalidInput
from oilcast.messages.plan import Plan
from oilcast.plans.plan_file import plan_text, read_plan
from tests.plans.asking import AS_OF, of
from tests.support.commands import rows_of
from tests.support.shared_data import PROJECT

EXAMPLES = {
    "airline": ["jet_fuel", "brent", "bill", "swap", "collar"],
    "central-bank": ["brent", "pump", "points"],
    "ministry": ["brent", "blend", "revenue"],
}


@pytest.fixture
def written(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "plan.toml").write_text(text, encoding)
        return tmp_path / "plan.toml"

    return write


@pytest.mark.parametrize(("name", "results"), EXAMPLES.items())
def test_an_example_fits_a_screen_and_its_printed_plan_gives_its_numbers_again(
    planner, written, name, results
):
    file = PROJECT / "examples" / f"{name}.toml"
    assert len(file.read_text().splitlines()) <= 25
    result = planner.forecast(plan=file)
    assert list(result.path.target.unique()) == results
    assert result.path[["mean", "q05", "q95"]].notna().all(axis=None)
    pinned = result.plan_text.replace("\n# To", "\n#To").replace("\n# ", "\n")
    for plan in (result.plan, written(pinned)):
        again = planner.forecast(plan=plan)
        assert (again.plan, again.path.equals(result.path)) == (result.plan, True)


def test_options_on_the_line_override_the_file(cli, embedded, written):
    file = written(
        'model = "gbm"\nhorizon = 5\nassume = "2020-01=50"\nreason = "Old"\n'
        '[given]\na = 1\nb = 2\n[derive]\nsum = "a + b"\n'
    )
    line = ("--as-of", AS_OF, "--horizon", 2, "--assume", "2019-11=40", "--given", "b=10")
    rows = rows_of(cli("forecast", "--plan", file, *line, "--format", "csv").stdout)
    assert [round(float(row["mean"]), 6) for row in rows[2:]] == [40, 11, 11, 11]
    assert "Old" not in cli("forecast", "--plan", file, *line, "--show", "plan").stdout


def test_a_file_of_inputs_is_found_beside_the_plan(ask, written, tmp_path):
    (tmp_path / "duty.csv").write_text("year,duty\n2019,0.6\n2020,0.7\n2021,0.8\n")
    plan = written('[given]\nduty = "duty.csv"\n[derive]\nlevy = "duty"\n', "utf-16")
    assert of(ask(plan=plan), "levy")["mean"][["2019-12", "2021-01"]].tolist() == [0.6, 0.8]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (
            '# Ours\ntarget = "brent"\nhorizen = 3\n',
            "line 3: Unknown key 'horizen'. Did you mean 'horizon'",
        ),
        (
            "real = true\n\n[asume]\n2020 = 50\n",
            "line 3: Unknown key 'asume'. Did you mean 'assume'",
        ),
        ("[given]\nn = 1\nhorizon = 3\n", "line 3: 'horizon' stands under [given]"),
        ('model = "gbm"\nmodels = ["drift"]\n', "line 2: 'models' is given twice"),
        ('real = "no"\n', "line 1: 'real' takes true or false"),
        ("\nhorizon = 0\n", "line 2"),
        ("target = brent\n", "line 1"),
    ],
)
def test_a_slip_in_the_file_is_told_with_its_line(written, text, told):
    with pytest.raises(InvalidInput) as refused:
        read_plan(written(text))
    assert told in str(refused.value)


@given(st.text(st.characters(codec="utf-8"), min_size=1).filter(str.strip))
def test_any_reason_survives_printing(tmp_path_factory, reason):
    plan = Plan(assume=("2020=50", "2020=50.0"), reason=(reason,), case=("no oil:2020=-20%",))
    file = tmp_path_factory.getbasetemp() / "printed.toml"
    file.write_text(plan_text(plan), "utf-8")
    assert Plan.checked(**read_plan(file)) == plan
