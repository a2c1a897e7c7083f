"""Backtests computed in this process, with no job, cache or worker."""

from dataclasses import replace

import numpy as np

from oilcast.market.snapshot import Snapshot
from oilcast.messages.backtest import BacktestSpec
from oilcast.modelling.answering import answer
from oilcast.modelling.forecast import NORMAL_SCORES, Answer, Failure, Forecast, Member, Point
from oilcast_evaluation.scoring.design import design
from oilcast_evaluation.scoring.results import score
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


def eventful(target="price", **fields):
    """A backtest with quantiles, members, failures and notes, all of which name the target."""
    snapshot, prices = monthly_walk(target)
    spread = np.exp(0.06 * np.outer(np.sqrt(np.arange(1, 7)), NORMAL_SCORES))

    def informed(index, day):
        path = np.full(6, (3 * prices[index] + prices[index + 1]) / 4)
        member = Member(target, path, np.ones(6), np.full(6, prices[index]))
        return says(
            day,
            path,
            quantiles=path[:, None] * spread,
            members=(member,),
            notes=(target,),
            point=Point.MEAN,
        )

    def patchy(index, day):
        return fails(day, f"{target} is stale.") if index < 5 else says(day, [50.0] * 6)

    fields |= {"target": target, "first_origin": "2000-01", "horizons": [1, 3, 6]}
    return run(snapshot, {"gbm": informed, "drift": patchy}, models=["gbm", "drift"], **fields)


def renamed(backtest, old, new):
    """The same backtest with a model under a name that no specification could have."""

    def rows(records):
        return tuple(replace(each, model=new) if each.model == old else each for each in records)

    return replace(
        backtest,
        spec=backtest.spec.model_copy(update={"models": (new, *backtest.spec.models[1:])}),
        tracks={new if label == old else label: t for label, t in backtest.tracks.items()},
        scores=rows(backtest.scores),
        contributions=rows(backtest.contributions),
    )
