from datetime import date

import numpy as np
import pytest

from oilcast.calendars.days import to_date
from oilcast.errors import InsufficientData, InvalidInput, NotFound
from oilcast.market.snapshot import Snapshot
from oilcast.messages.backtest import BacktestSpec
from oilcast_evaluation.scoring.design import design
from tests.evaluation.backtests import monthly_walk
from tests.support.markets import history

#: WTI from 2015-01-02 to the middle of 2018-12.
DAILY = Snapshot.of([history("wti", "2015-01-02", np.linspace(50, 70, 995))])


def plan(snapshot=DAILY, **fields):
    return design(BacktestSpec.checked(**{"models": ["no-change"], **fields}), snapshot)


def origins(**fields):
    return [to_date(day).isoformat() for day in plan(**fields).origins]


@pytest.mark.parametrize(
    ("frequency", "first", "last"),
    [
        ("daily", "2016-01-04", "2016-12-29"),
        ("weekly", "2016-01-01", "2016-12-23"),
        ("monthly", "2016-01-31", "2016-11-30"),
        ("quarterly", "2016-03-31", "2016-09-30"),
    ],
)
def test_origins_are_period_ends_that_have_an_outcome(frequency, first, last):
    found = origins(frequency=frequency, first_origin="2016", last_outcome="2016", horizons=[1])
    assert (found[0], found[-1]) == (first, last)


def test_any_day_of_a_month_names_it():
    by_day = origins(first_origin=date(2016, 1, 1), last_outcome="2016-12-01")
    assert by_day == origins(first_origin="2016-01", last_outcome="2016-12")


def test_a_step_thins_the_origins():
    found = origins(first_origin="2016-01", last_outcome="2016-12", step=5)
    assert found == ["2016-01-31", "2016-06-30", "2016-11-30"]


def test_a_month_in_progress_is_no_outcome():
    found = plan(last_outcome="2030")
    assert found.spec.last_outcome == "2018-11"
    assert "last complete month" in found.notes[0]


def test_the_filled_in_spec_gives_the_same_design():
    found = plan()
    assert found.spec.first_origin == "2016-12"
    assert found.spec.horizons == (1, 3, 6, 9, 12, 15, 18, 21)
    assert design(found.spec, DAILY).origins == found.origins


def test_whole_paths_end_together_unless_an_origin_is_given():
    assert origins(whole_path=True, horizons=[1, 6]) == ["2018-05-31", "2018-10-31"]
    single = plan(whole_path=True, first_origin="2018-01")
    assert (len(single.origins), single.spec.horizons) == (1, (10,))


def test_the_last_price_is_a_benchmark_where_it_exists_and_differs():
    assert plan().benchmarks == ("no-change", "last-price")
    assert plan(benchmark="last-price").benchmarks == ("last-price", "no-change")
    assert plan(frequency="daily").benchmarks == ("no-change",)
    assert plan(monthly_walk()[0], target="price").benchmarks == ("no-change",)


def test_a_benchmark_among_the_models_keeps_the_spelling_it_was_typed_in():
    found = plan(models=["no-change:start=average"])
    assert list(found.models) == ["no-change:start=average", "last-price"]


def test_window_and_starts_reach_the_fitted_models_that_have_none_of_their_own():
    found = plan(
        models=["drift", "drift:window=5,since=2015-06", "last-price"],
        window=12,
        estimation_starts=["2015", "2016"],
    )
    fitted = {label: (m.since, m.window) for label, m in found.models.items() if m.name == "drift"}
    assert fitted == {
        "drift:since=2015": ("2015", 12),
        "drift:since=2016": ("2016", 12),
        "drift:window=5,since=2015-06": ("2015-06", 5),
    }
    assert "do not apply to last-price" in found.notes[-1]


@pytest.mark.parametrize(
    ("fields", "kind", "words"),
    [
        ({"models": ["no-chnage"]}, NotFound, "Did you mean 'no-change'"),
        ({"benchmark": "no-change:lags=2"}, InvalidInput, "no option 'lags'"),
        ({"models": []}, InvalidInput, "models"),
        ({"target": "wit"}, NotFound, "Unknown series"),
        ({"real": True}, InsufficientData, "need 'cpi'"),
        ({"models": ["futures-spread"]}, InsufficientData, "needs 'wti_futures'"),
        ({"models": ["futures-spread"], "frequency": "daily"}, InvalidInput, "no daily"),
        ({"first_origin": "last year"}, InvalidInput, "not a date"),
        ({"first_origin": "2001-01"}, InsufficientData, "first known in 2015-01"),
        ({"first_origin": "2018", "last_outcome": "2017"}, InvalidInput, "Start earlier"),
        ({"horizons": [0]}, InvalidInput, "horizons"),
        ({"horizons": [121]}, InvalidInput, "at most 120"),
        ({"year_start": 7}, InvalidInput, "Add --frequency annual"),
        ({"year_start": "Juli", "frequency": "annual"}, InvalidInput, "not a month"),
        ({"whole_path": True, "step": 2}, InvalidInput, "no step"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(fields, kind, words):
    with pytest.raises(kind, match=words):
        plan(**fields)


def test_a_monthly_series_has_no_weekly_backtest():
    with pytest.raises(InvalidInput, match="no weekly values"):
        plan(monthly_walk()[0], target="price", frequency="weekly")


def test_size_limits_name_their_cure():
    long = Snapshot.of([history("wti", "1950-01-03", np.full(13_000, 50.0))])
    with pytest.raises(InvalidInput, match=r"12,000 origins.*--step"):
        plan(long, frequency="daily", first_origin="1950-02")
    with pytest.raises(InvalidInput, match="5,000,000 forecasts"):
        plan(long, frequency="daily", first_origin="1960", horizons=range(1, 700))


def test_an_earlier_recipe_reaches_members_and_the_benchmark_but_not_a_named_one(simulated):
    texts = ["combine:members=default+drift", "default:recipe=2,since=2001"]
    spec = BacktestSpec(models=texts, benchmark="default", horizons=[1])
    pinned = [model.pinned_text() for model in design(spec, simulated, recipe=1).models.values()]
    assert pinned[:3] == ["combine:members=default(recipe=1)+drift", texts[1], "default:recipe=1"]


@pytest.mark.parametrize(
    ("fields", "flag"),
    [
        ({"models": ["drift:window=12"], "window": 24}, "--window"),
        ({"models": ["drift:since=2001"], "estimation_starts": ["2002"]}, "--since"),
        ({"models": ["drift"], "benchmark": "gbm", "estimation_starts": ["2002"]}, "--since"),
        ({"models": ["drift"], "whole_path": True, "variance": "harvey"}, "--variance"),
    ],
)
def test_an_option_that_does_not_apply_is_named(simulated, fields, flag):
    (note,) = design(BacktestSpec(**fields), simulated).notes
    assert flag in note
