"""`default`'s ranges on the real data, in its worst months. docs/accuracy.md has the record."""

import numpy as np
import pytest

from benchmarks import record
from oilcast.market.question import Question
from oilcast.modelling.registry import parse_model
from tests.support.markets import day

pytestmark = pytest.mark.usefixtures("real")


def forecast(as_of, **question):
    asked = parse_model("default"), Question(**question), record.store("all"), [day(as_of)]
    return record.answers(*asked)[0].unwrap()


@pytest.mark.parametrize("target", ["wti", "brent"])
def test_march_2020_had_a_chance(real, target):
    outcome = real.as_of(day("2020-03")).monthly(target)[-1]
    chance = forecast("2020-02", target=target, horizon=1).tails.probability_below(outcome)
    assert chance >= 1e-5


def test_brents_range_from_march_2020_holds_that_days_future_for_may():
    low, high = forecast("2020-03", target="brent", horizon=2).quantiles[1, [0, -1]]
    assert low < 29.7 < high


def test_the_ten_year_range_does_not_sink():
    far = forecast("2021-12", horizon=120)
    assert far.quantiles[-1, 0] >= 12
    np.testing.assert_allclose(far.tails.expectation(), far.mean)


def test_the_stocks_driver_doubts_a_year_in_which_the_reserve_was_drawn_on():
    drawn, quiet = (forecast(as_of, horizon=1).drivers[2] for as_of in ("2021-12", "2020-02"))
    assert "strategic reserve" in quiet.sentence
    assert ("a release from" in drawn.sentence, "a release from" in quiet.sentence) == (True, False)
