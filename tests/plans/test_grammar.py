"""The parser and the evaluator, against a twin that works out one number at a time."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from oilcast.errors import InvalidInput
from oilcast.limits import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH
from oilcast.messages.plan import Plan
from oilcast.plans.formulas.definitions import Formulas
from oilcast.plans.formulas.evaluator import Evaluation, Months
from oilcast.plans.formulas.grammar import parse

NOW, AHEAD, PATHS = 40, 5, 3
RANDOM = np.random.default_rng(0)
PRICES = {x: Months(RANDOM.uniform(1, 9, NOW), RANDOM.uniform(1, 9, (AHEAD, PATHS))) for x in "ab"}
CURVE = Months(PRICES["a"].past, RANDOM.uniform(1, 9, (AHEAD, 1)))


def read(series, month, path):
    rows = series.ahead
    return series.past[month] if month < NOW else rows[month - NOW, min(path, rows.shape[1] - 1)]


# A term is its text, how tightly that binds, and its value in one month of one path.
def leaf(text, value):
    return st.just((text, 3, value))


def joined(sign, left, right):
    binds = 1 if sign in "+-" else 2
    texts = [
        f"({x})" if its < least else x for (x, its, _), least in ((left, binds), (right, binds + 1))
    ]
    work = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}[sign]
    return sign.join(texts), binds, lambda *at: work(left[2](*at), right[2](*at))


def called(name, terms):
    pick = {"min": min, "max": max}[name]
    text = f"{name}({', '.join(each[0] for each in terms)})"
    return text, 3, lambda *at: pick(each[2](*at) for each in terms)


def lagged(term, months):
    return f"lag({term[0]},{months})", 3, lambda month, path: term[2](month - months, path)


def negated(term):
    return f"-{term[0]}" if term[1] == 3 else f"-({term[0]})", 3, lambda *at: -term[2](*at)


LEAVES = st.one_of(
    leaf("a", lambda *at: read(PRICES["a"], *at)),
    leaf(" B ", lambda *at: read(PRICES["b"], *at)),
    leaf("futures(a)", lambda *at: read(CURVE, *at)),
    leaf("g", lambda *_: 2.5),
    leaf("earlier", lambda month, path: read(PRICES["b"], month - 1, path) + 1),
    leaf("1_0.5e-1", lambda *_: 1.05),
)
TERMS = st.recursive(
    LEAVES,
    lambda terms: st.one_of(
        st.builds(joined, st.sampled_from("+-*"), terms, terms),
        st.builds(joined, st.just("/"), terms, LEAVES),
        st.builds(called, st.sampled_from(["min", "max"]), st.lists(terms, min_size=2, max_size=3)),
        st.builds(lagged, terms, st.integers(0, 3)),
        st.builds(negated, terms),
    ),
    max_leaves=10,
)


@settings(max_examples=300)
@given(TERMS)
def test_the_evaluator_agrees_with_its_slow_twin(term):
    text, _, value = term
    formulas = Formulas.of(Plan(derive=(f"x={text}", "earlier=lag(b,1)+1"), given=("g=2.5",)))
    months = range(NOW - 2, NOW + AHEAD)
    found = Evaluation(formulas, PRICES, {"a": CURVE}, months).all()["x"]
    expected = [[value(month, path) for path in range(PATHS)] for month in months]
    np.testing.assert_allclose(np.broadcast_to(found, np.shape(expected)), expected, atol=1e-9)


@settings(max_examples=300)
@given(st.text("ab1.e_ ()+-*/,`:", max_size=30) | st.text(max_size=30))
@example("-" * 499 + "1")
def test_any_text_is_parsed_or_refused(text):
    with suppress(InvalidInput):
        assert all(1 <= node.place <= len(text) for node in parse(text).walk())


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("a**2", 3),
        ("a.real", 2),
        ("a[0]", 2),
        ("__import__('os')", 1),
        ("a if b else 1", 3),
        ("a b", 3),
        ("(a", 3),
        ("a +", 4),
        ("1,000", 2),
        ("min(a)", 1),
        ("lag(a, -1)", 1),
        ("lag(a, 0.5)", 1),
        ("2 * futures(a + 1)", 5),
        ("\N{ARABIC-INDIC DIGIT THREE}", 1),
        (
            "(" * (MAX_FORMULA_DEPTH + 1) + "a" + ")" * (MAX_FORMULA_DEPTH + 1),
            MAX_FORMULA_DEPTH + 1,
        ),
    ],
)
def test_all_else_is_refused_with_its_place(text, place):
    with pytest.raises(InvalidInput, match=f"At character {place},"):
        parse(text)


def test_a_formula_has_a_greatest_length():
    with pytest.raises(InvalidInput, match=f"at most {MAX_FORMULA_LENGTH}"):
        parse("a+" * MAX_FORMULA_LENGTH + "a")
