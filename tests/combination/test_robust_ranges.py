"""Recipe 3's distribution, on made-up markets."""

from dataclasses import replace

import numpy as np
import pytest

from oilcast.market.amendments import Amendment
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.modelling.distribution import QUANTILE_LEVELS, normal_cdf
from oilcast.modelling.forecast import Forecast, Member, Point
from oilcast.modelling.registry import parse_model
from oilcast.notes.note import kinds
from oilcast_combination.ranges.robust import around_path
from tests.support.direct import answers, ask_any
from tests.support.markets import day, history

NEW, RELEASED = "default:since=2019", "default:recipe=2,since=2019"
STEPS = np.random.default_rng(0).normal(0, 0.05, 240)


def ranged(errors=STEPS, members=(), point=Point.MEAN):
    """A path of 50 for one month, by a model that has made these errors."""
    prices = history("own", "2000-01", 50 * np.exp(STEPS.cumsum()), "monthly")
    market, path = Snapshot.of([prices]).as_of(day("2019-12")), np.array([50.0])
    halves = tuple(Member("m", np.array([each]), np.array([0.5]), path) for each in members)
    outcomes, question = np.exp(errors[:, None]), Question(target="own", horizon=1)
    forecast = Forecast(path, members=halves, point=point)
    return around_path(forecast, outcomes, np.ones_like(outcomes), market, question)


def width(forecast):
    return np.log(forecast.quantiles[0, 4] / forecast.quantiles[0, 2])


def test_one_crash_in_the_record_hardly_widens_the_range():
    # It would widen a root mean square by two thirds.
    assert 1 < width(ranged(np.append(STEPS[1:], -1.0))) / width(ranged()) < 1.15


def test_members_that_disagree_widen_it():
    assert width(ranged(members=(50, 50))) == width(ranged())
    assert width(ranged(members=(45, 55))) > 1.5 * width(ranged())


def test_a_path_is_the_mean_or_the_median_as_it_says():
    assert ranged().tails.expectation() == pytest.approx(50, rel=1e-12)
    assert ranged(point=Point.MEDIAN).quantiles[0, 3] == pytest.approx(50, rel=1e-12)


def test_six_deviations_either_way_can_happen():
    tails = ranged().tails
    assert tails.probability_below(50 * np.exp(-0.3)) > 1e-5
    assert tails.probability_below(50 * np.exp(0.3)) < 1 - 1e-5


def test_far_ahead_the_median_follows_the_members_and_the_mean_rises(simulated):
    new, old = (ask_any(m, simulated, "2020-12", horizon=120).unwrap() for m in (NEW, RELEASED))
    np.testing.assert_array_equal(new.mean[:24], old.mean[:24])
    median = new.quantiles[35:, 3] / old.mean[35:]
    np.testing.assert_allclose(median, median[0])
    assert (np.diff(new.mean[23:] / old.mean[23:]) > 0).all()
    assert new.joint.paths(20_000)[:, -1].mean() == pytest.approx(new.mean[-1], rel=0.03)
    # What leaving a member out does is measured on the same footing.
    np.testing.assert_allclose(new.members[0].without / new.mean, old.members[0].without / old.mean)


@pytest.mark.parametrize(("horizon", "is_said"), [(36, False), (37, True)])
def test_beyond_three_years_it_says_that_there_is_little_evidence(simulated, horizon, is_said):
    forecast = ask_any(NEW, simulated, "2020-12", horizon=horizon).unwrap()
    assert ("little_evidence" in kinds(forecast.notes)) is is_said


@pytest.mark.parametrize("frequency", ["quarterly", "annual"])
def test_an_averages_tails_are_those_of_its_sample_paths(simulated, frequency):
    forecast = ask_any(NEW, simulated, "2020-08-14", frequency=frequency, horizon=1).unwrap()
    tails, paths = forecast.tails, forecast.joint.paths(100_000)
    assert (np.diff(tails.knots) > 0).all()
    np.testing.assert_allclose(tails.expectation(), forecast.mean)
    np.testing.assert_allclose(tails.quantiles(QUANTILE_LEVELS), forecast.quantiles)
    below = (paths[..., None] < tails.knots).mean(axis=0)[:, 2:-2]
    levels = normal_cdf(tails.scores[2:-2])
    # Of the nearer tail: 100 paths are expected beyond the outermost of these knots.
    assert (np.abs(below - levels) < 0.35 * np.minimum(levels, 1 - levels)).all()


@pytest.mark.parametrize("frequency", ["daily", "weekly", "monthly"])
@pytest.mark.parametrize("is_signed", [False, True])
def test_every_frequency_and_sign_has_ordered_tails_around_its_mean(frequency, is_signed):
    walk = np.random.default_rng(1).normal(0, 0.02, 603).cumsum()
    market = Snapshot.of([history("own", "2018-01", walk if is_signed else np.exp(walk), "daily")])
    question = Question(target="own", frequency=frequency, horizon=30)
    (answer,) = answers(parse_model("default"), question, market, [market.last_day("own")])
    forecast = answer.unwrap()
    assert (np.diff(forecast.tails.knots) > 0).all()
    np.testing.assert_allclose(forecast.tails.expectation(), forecast.mean)
    np.testing.assert_array_equal(forecast.joint.knots, forecast.tails.knots)


def with_last_spot(snapshot, target, factor):
    spot = snapshot.histories[target]
    table = spot.table.copy()
    table[spot.rows_known(day("2020-12")) - 1] *= factor
    return Snapshot.of({**snapshot.histories, target: replace(spot, table=table)}.values())


@pytest.mark.parametrize("factor", [0.6, 1.6])
def test_a_spot_price_far_from_a_cash_settled_contract_is_not_carried_on(simulated, factor):
    market = with_last_spot(simulated, "brent", factor)
    new, old = (ask_any(m, market, "2020-12", target="brent").unwrap() for m in (NEW, RELEASED))
    known = market.as_of(day("2020-12"))
    gap = known.observations("brent_futures").values[-1] / known.last_price("brent")
    moved = [
        ours.mean[-1] / theirs.mean[-1]
        for ours, theirs in zip(new.members, old.members, strict=True)
    ]
    assert moved == pytest.approx([1, 1, gap, gap, gap], rel=1e-5)
    assert len(new.drivers) == len(old.drivers) + 1


@pytest.mark.parametrize(("target", "factor"), [("brent", 0.92), ("wti", 0.6)])
def test_an_ordinary_gap_or_a_delivered_contracts_widens_only_the_range(simulated, target, factor):
    market = with_last_spot(simulated, target, factor)
    new, old = (ask_any(m, market, "2020-12", target=target).unwrap() for m in (NEW, RELEASED))
    np.testing.assert_array_equal(new.mean, old.mean)
    assert width(new) > width(ask_any(NEW, simulated, "2020-12", target=target).unwrap())


def test_a_price_that_the_user_gives_is_carried_on_however_far_from_the_futures(simulated):
    market = Amendment("brent", day("2020-12"), price=200.0).applied_to(simulated)
    new, old = (ask_any(m, market, "2020-12", target="brent").unwrap() for m in (NEW, RELEASED))
    assert new.members[-1].mean[0] > 199
    np.testing.assert_array_equal(new.mean, old.mean)
