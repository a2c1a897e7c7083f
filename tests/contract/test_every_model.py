"""What every registered model promises, checked on the simulated market."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.modelling.forecast import QUANTILE_LEVELS, Point
from oilcast.modelling.registry import parse_model
from oilcast.modelling.specs import spec_text
from oilcast_combination.descriptions import describe
from tests.support.direct import ask_any
from tests.support.markets import day
from tests.support.models import EVERY_SPEC

MONTH_END, MID_MONTH = "2016-06-30", "2016-06-15"
#: The one deliberate exception: it scores somebody else's forecasts with a head start.
HEAD_START = "timing=next-month"
PATHS = 8000
ask = cache(ask_any)

pytestmark = pytest.mark.parametrize("spec", EVERY_SPEC)


@cache
def without_the_future(snapshot, as_of):
    def cut(history):
        rows = slice(history.rows_known(day(as_of)))
        fields = ("days", "released", "vintaged", "table")
        return replace(history, **{name: getattr(history, name)[rows] for name in fields})

    return Snapshot.of(map(cut, snapshot.histories.values()))


@cache
def with_another_future(snapshot, as_of):
    def changed(history):
        noise = np.random.default_rng(0).uniform(0.2, 5, history.table.shape)
        later = history.released[:, None] > day(as_of)
        return replace(history, table=np.where(later, history.table * noise, history.table))

    return Snapshot.of(map(changed, snapshot.histories.values()))


@cache
def in_cents(snapshot):
    return Snapshot.of(
        replace(each, table=each.table * 100) if each.info.unit.startswith("$") else each
        for each in snapshot.histories.values()
    )


def everything_in(answer):
    forecast = answer.unwrap()
    traces = {name: (trace.labels, trace.values) for name, trace in forecast.traces.items()}
    weights = [member.weight for member in forecast.members]
    told = (dict(forecast.parameters), traces, forecast.notes, answer.inputs, answer.price_level)
    paths = None if forecast.joint is None else forecast.joint.paths(3, seed=1)
    return forecast.mean, forecast.quantiles, paths, weights, *told


@pytest.mark.parametrize(
    ("as_of", "question"), [(MONTH_END, {"target": "rac", "real": True}), (MID_MONTH, {})]
)
def test_nothing_released_after_the_origin_moves_it(spec, simulated, as_of, question):
    answer = ask(spec, simulated, as_of, **question)
    if HEAD_START in spec:
        assert "head start" in answer.unwrap().notes[0]
        assert not any(each.real_time for each in answer.inputs if "steo" in each.series)
        return
    for altered in (without_the_future, with_another_future):
        other = ask(spec, altered(simulated, as_of), as_of, **question)
        np.testing.assert_equal(everything_in(other), everything_in(answer))


def test_the_same_seed_gives_the_same_numbers(spec, simulated):
    again = ask_any(spec, simulated, MID_MONTH)
    np.testing.assert_equal(everything_in(again), everything_in(ask(spec, simulated, MID_MONTH)))


def test_a_shorter_horizon_gives_the_start_of_the_same_path(spec, simulated):
    long, short = (ask(spec, simulated, MID_MONTH, **more) for more in ({}, {"horizon": 3}))
    np.testing.assert_allclose(short.unwrap().mean, long.unwrap().mean[:4], rtol=1e-7)


def test_prices_in_cents_give_forecasts_in_cents(spec, simulated):
    dollars, cents = (ask(spec, s, MID_MONTH).unwrap() for s in (simulated, in_cents(simulated)))
    # An optimiser may stop a little elsewhere when its input differs in the last digit.
    np.testing.assert_allclose(cents.mean, 100 * dollars.mean, rtol=1e-4)
    if dollars.quantiles is not None:
        np.testing.assert_allclose(cents.quantiles, 100 * dollars.quantiles, rtol=1e-3)


def test_it_answers_at_every_frequency_that_it_offers(spec, simulated):
    model = parse_model(spec)
    offered = {*model.frequencies, Frequency.QUARTERLY, Frequency.ANNUAL}
    for frequency in Frequency:
        if frequency not in offered:
            with pytest.raises(InvalidInput, match=f"no {frequency} forecasts"):
                model.check(Question(frequency=frequency))
        elif not (model.parts(Question()) and frequency in (Frequency.DAILY, Frequency.WEEKLY)):
            answer = ask(spec, simulated, MONTH_END, frequency=frequency, horizon=2)
            forecast = answer.unwrap()
            assert forecast.horizons[-2:].tolist() == [1, 2]
            # Two years on is beyond some models' reach.
            reached = slice(-2, -1 if frequency is Frequency.ANNUAL else None)
            assert (forecast.mean[: reached.stop] > 0).all()
            if forecast.quantiles is not None:
                assert (np.diff(forecast.quantiles[reached]) > 0).all()


def test_a_point_that_is_called_a_median_is_the_middle_of_its_range(spec, simulated):
    forecast = ask(spec, simulated, MID_MONTH).unwrap()
    if forecast.point is Point.MEDIAN and forecast.quantiles is not None:
        np.testing.assert_allclose(forecast.mean, forecast.quantiles[:, 3])


@pytest.mark.parametrize("question", [{}, {"frequency": "annual", "horizon": 1}])
def test_sample_paths_reproduce_its_quantiles_and_its_mean(spec, simulated, question):
    forecast = ask(spec, simulated, MID_MONTH, **question).unwrap()
    if forecast.quantiles is None:
        assert forecast.joint is None
        return
    ranged = np.isfinite(forecast.quantiles).all(axis=1)
    paths, quantiles = forecast.joint.paths(PATHS, seed=0)[:, ranged], forecast.quantiles[ranged]
    # Four standard errors.
    below = (paths[..., None] <= quantiles).mean(axis=0)
    assert np.abs(below - QUANTILE_LEVELS).max() < 2 / np.sqrt(PATHS)
    if forecast.point is Point.MEAN:
        errors = np.abs(paths.mean(axis=0) - forecast.mean[ranged])
        assert (errors < 4 * paths.std(axis=0) / np.sqrt(PATHS)).all()
    assert not np.array_equal(paths[:3], forecast.joint.paths(3, seed=1)[:, ranged])


def test_next_years_range_is_that_of_the_monthly_paths_average(spec, simulated):
    months = ask(spec, simulated, MID_MONTH).unwrap()
    if months.joint is not None:
        year = ask(spec, simulated, MID_MONTH, frequency="annual", horizon=1).unwrap()
        averages = months.joint.paths(PATHS, seed=0)[:, 7:19].mean(axis=1, keepdims=True)
        below = (averages <= year.quantiles[1]).mean(axis=0)
        assert np.abs(below - QUANTILE_LEVELS).max() < 2.5 / np.sqrt(PATHS)


def test_it_has_a_manual_page_and_a_canonical_text(spec):
    page, model = describe(spec), parse_model(spec)
    assert page.summary.endswith(".")
    assert page.method
    assert page.source
    assert all(option.description for option in page.options)
    assert parse_model(spec_text(model)) == model
