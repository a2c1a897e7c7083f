import pytest
from hypothesis import given
from hypothesis import strategies as st

from oilcast.errors import InvalidInput, NotFound
from oilcast.modelling.registry import parse_model
from oilcast.modelling.specs import spec_text


def test_spellings_of_one_model_are_equal():
    assert parse_model(" var: lags = 2 ") == parse_model("var(lags=2)")
    assert spec_text(parse_model("var:lags=12")) == "var"


def test_members_carry_their_own_options():
    model = parse_model("combine:members=var(lags=2,since=1990)+combine(members=drift+gbm)")
    assert model.members == tuple(
        map(parse_model, ["var:since=1990,lags=2", "combine:members=drift+gbm"])
    )
    assert parse_model(spec_text(model)) == model


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("varr", NotFound, "Unknown model 'varr'. Did you mean 'var'"),
        ("var:lag=2", InvalidInput, "no option 'lag'. Did you mean 'lags'"),
        ("var:lags=two", InvalidInput, "Bad value 'two' for 'lags'"),
        ("var:lags", InvalidInput, "key=value"),
        ("var:lags=1,lags=2", InvalidInput, "given twice"),
        ("var:since=soon", InvalidInput, "not a date"),
        ("combine:members=var(lags=2", InvalidInput, "brackets"),
        ("combine:members=var+nothing", NotFound, "Unknown model 'nothing'"),
        ("combine:members=var+gbm,weights=given", InvalidInput, "shares"),
        ("bk6:window=12", InvalidInput, "inverse-mspe"),
        ("tvp-spread:draws=100000000", InvalidInput, "draws"),
        ("combine:members=" + "combine(members=" * 100 + "var" + ")" * 100, InvalidInput, "deep"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_specification_names_its_cause(text, kind, message):
    with pytest.raises(kind, match=message):
        parse_model(text)


pieces = ["var", "combine", "members", "lags", "2", ":", "=", ",", "+", "(", ")", " ", "\n"]


@given(st.lists(st.sampled_from(pieces), max_size=12).map("".join))
def test_any_text_is_a_model_that_round_trips_or_a_clear_error(text):
    try:
        model = parse_model(text)
    except InvalidInput:
        return
    assert parse_model(spec_text(model)) == model


@pytest.mark.parametrize(
    ("text", "pinned"),
    [
        ("default", "default:recipe=3"),
        ("default:recipe=2,since=2001", "default:recipe=2,since=2001"),
        ("combine:members=default+var(lags=2)", "combine:members=default(recipe=3)+var(lags=2)"),
        ("gbm", "gbm"),
    ],
)
def test_pinned_text_spells_out_what_a_release_may_change(text, pinned):
    assert parse_model(text).pinned_text() == pinned
    assert parse_model(pinned) == parse_model(text)
