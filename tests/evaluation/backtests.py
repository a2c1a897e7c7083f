"""Backtests computed in this process, with no job, cache or worker."""

import numpy as np

from oilcast.answering import answer
from oilcast.backtest import BacktestSpec
from oilcast.forecast import Answer, Failure, Forecast
from oilcast.snapshot import Snapshot
from oilcast_evaluation.design import design
from oilcast_evaluation.scoring import score
from tests.support.markets import history


def run(snapshot, invented=None, **fields):
    """`invented` maps a label to a function from the origin's index and day to its `Answer`."""
    spec, invented = BacktestSpec.checked(**fields), invented or {}
    plan = design(spec, snapshot)
    answers = {
        label: [
            invented[label](index, day)
            if label in invented
            else answer(model, plan.question, snapshot, day)
            for index, day in enumerate(plan.origins)
        ]
        for label, model in plan.models.items()
    }
    return score(spec, snapshot, answers)


def row(backtest, model, horizon):
    (found,) = (s for s in backtest.scores if (s.model, s.horizon) == (model, horizon))
    return found


def says(day, mean, **more):
    return Answer(day, Forecast(np.asarray(mean, dtype=float), **more))


def fails(day, message="It did not converge."):
    return Answer(day, failure=Failure("FitFailed", message))


def monthly_walk(name="price", months=240, seed=0):
    """A geometric random walk from 2000-01."""
    prices = 50 * np.exp(np.random.default_rng(seed).normal(0, 0.06, months).cumsum())
    return Snapshot.of([history(name, "2000-01", prices, "monthly")], id="walk"), prices
