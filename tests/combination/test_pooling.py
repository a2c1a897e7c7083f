from dataclasses import replace

import numpy as np
import pytest

from oilcast.calendars.periods import Frequency
from oilcast.errors import InsufficientData, InvalidInput
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.modelling.registry import parse_model
from tests.support.direct import answers, ask_any
from tests.support.markets import ask, day

LEARNER = "combine:members=no-change+drift,weights=inverse-mspe,delay=0,since=2012"


def only(snapshot, *names):
    return Snapshot.of(snapshot.histories[name] for name in names)


def test_given_weights_pool_the_members_and_leave_each_out_in_turn(simulated):
    spec = "combine:members=drift+futures,weights=given,shares=3+1,since=2020"
    forecast = ask_any(spec, simulated, "2020-12").unwrap()
    drift, futures = (ask(m, simulated, "2020-12").unwrap().mean for m in ("drift", "futures"))
    np.testing.assert_allclose(forecast.mean, 0.75 * drift + 0.25 * futures)
    np.testing.assert_allclose([each.without for each in forecast.members], [futures, drift])


def test_an_outcome_that_is_not_yet_released_cannot_move_the_weights(simulated):
    """At the end of June, `rac` is out for April, and for neither May nor June."""

    def weights(doubled=None):
        rac = simulated.histories["rac"]
        if doubled:
            month = Frequency.MONTHLY.period_of(rac.days) == Frequency.MONTHLY.period_of(
                day(doubled)
            )
            rac = replace(rac, table=rac.table * (1 + month[:, None]))
        snapshot = Snapshot.of([rac, simulated.histories["wti"]])
        forecast = ask_any(LEARNER, snapshot, "2016-06", target="rac").unwrap()
        return np.array([member.weight for member in forecast.members])

    assert (weights() != 0.5).all()
    np.testing.assert_array_equal(weights("2016-05"), weights())
    np.testing.assert_array_equal(weights("2016-06"), weights())
    assert (weights("2016-04") != weights()).all()


def test_a_forecast_does_not_depend_on_the_other_origins_asked_with_it(simulated):
    days = [day(text) for text in ("2013-02", "2016-06-15", "2016-09")]
    for model in map(parse_model, (LEARNER, "default:since=2010")):
        question = Question(real=True, horizon=6)
        for together in answers(model, question, simulated, days):
            (alone,) = answers(model, question, simulated, [together.day])
            np.testing.assert_array_equal(together.unwrap().quantiles, alone.unwrap().quantiles)


def test_a_quarter_is_the_average_of_its_months(simulated):
    months = ask_any("default:since=2019", simulated, "2020-12", horizon=6).unwrap()
    quarters = ask_any("default:since=2019", simulated, "2020-12", frequency="quarterly", horizon=2)
    np.testing.assert_allclose(quarters.unwrap().mean, months.mean.reshape(2, 3).mean(axis=1))


def test_a_failed_member_fails_the_combination_unless_it_may_be_dropped(simulated):
    spec, market = "combine:members=drift+futures,since=2020", only(simulated, "wti")
    with pytest.raises(InsufficientData, match=r"needs futures.*missing=drop"):
        ask_any(spec, market, "2020-12").unwrap()
    forecast = ask_any(f"{spec},missing=drop", market, "2020-12").unwrap()
    np.testing.assert_array_equal(forecast.mean, ask("drift", market, "2020-12").unwrap().mean)
    assert "wti_futures" in forecast.members[1].left_out


@pytest.mark.parametrize("frequency", ["daily", "weekly"])
def test_a_combination_forecasts_days_and_weeks(simulated, frequency):
    forecast = ask_any("default", simulated, "2020-12-15", frequency=frequency, horizon=5).unwrap()
    assert (np.diff(forecast.quantiles) > 0).all()


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("combine:members=drift+drift", "named twice"),
        ("combine:members=drift+gbm,weights=given,shares=1", "one for each member"),
        ("combine:members=drift+gmb", "Did you mean 'gbm'"),
        ("bk4:window=12", "inverse-mspe"),
    ],
)
def test_a_combination_that_makes_no_sense_is_refused(spec, cause):
    with pytest.raises(InvalidInput, match=cause):
        parse_model(spec)


def test_start_is_passed_on_to_the_members(simulated):
    spec = "combine:members=no-change,start=last-price,since=2020"
    moved, last = (ask_any(each, simulated, "2020-12").unwrap() for each in (spec, "last-price"))
    np.testing.assert_allclose(moved.mean, last.mean)


def test_a_nested_combination_pools_as_its_members_would(simulated):
    inner = f"combine({LEARNER.partition(':')[2]})"
    nested = ask_any(f"combine:members={inner}+futures,since=2015", simulated, "2016-06").unwrap()
    parts = [ask_any(spec, simulated, "2016-06").unwrap().mean for spec in (LEARNER, "futures")]
    np.testing.assert_allclose(nested.mean, np.mean(parts, axis=0))


def test_each_member_with_weight_gets_a_sentence(simulated):
    spec = "combine:members=last-price+futures,weights=given,shares=3+1,since=2020"
    held, futures = ask_any(spec, simulated, "2020-12").unwrap().drivers
    assert (held.weight, held.compared_with) == (0.75, "2020-12-31")
    assert futures.sentence.endswith("has 25% of the weight.")
