"""The form's rows against the options that they spell, with no browser."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from oilcast.messages.plan import Plan
from oilcast.v1.forecasts_pb2 import GetForecastRequest
from oilcast_web.pages import rows
from oilcast_web.pages.address import Address
from oilcast_web.pages.controls import LABELS, with_controls

TEXT = st.lists(
    st.sampled_from([*"=:,x a1%", "supply", "2020", "next year", "months"]), max_size=7
).map("".join)
OPTIONS = ("assume", "reason", "case", "given", "derive", "total", "unit", "above", "below")


def sent_back(query):
    """What Show asks for, if nothing is touched."""
    lists, reason = rows.split(Address.of(GetForecastRequest, query))
    fields = [
        (f"{name}.{column}", value)
        for name, filled in lists.items()
        for row in (*filled, rows.BLANK[name])
        for column, value in row.items()
    ]
    return Address.of(GetForecastRequest, rows.joined([*fields, ("reason", reason)])).pairs


def test_every_option_of_a_plan_has_a_control():
    for_programs = {"known_on", "pinned_models", "diagnostics"}
    assert {x for x in Plan.model_fields if not x.startswith("with_")} - for_programs == {*LABELS}


@pytest.mark.parametrize(
    "query",
    [
        [("assume", "2020=50"), ("assume", "wti:2021=+5%"), ("reason", "one for all")],
        [("assume", "2020=50"), ("assume", "2021=5"), ("reason", "first"), ("reason", "")],
        [("assume", "2020=50"), ("reason", "one"), ("reason", "too many")],
        [("reason", "for the cases"), ("case", "a:2020=1,500,demand=+2%x3"), ("case", "b:2020=")],
        [("given", "a=2020:1,2021:2"), ("unit", "a=t"), ("above", "a:2020=1,2021=2")],
    ],
)
def test_rows_spell_what_they_were_cut_from(query):
    assert sent_back(query) == query


@given(st.lists(st.tuples(st.sampled_from(OPTIONS), TEXT), max_size=4))
def test_whatever_is_typed_has_rows_and_stays_with_its_control(query):
    assert {LABELS[name] for name, _ in sent_back(query)} <= {LABELS[name] for name, _ in query}


def test_a_message_names_controls_and_leaves_commands_and_formulas_alone():
    kept = "`oilcast data import FILE --unit t`, a--price or --paths"
    assert with_controls(f"--real, `--model var`, {kept}") == f"“Real prices”, “Model” var, {kept}"
