"""Where outcomes fell in a model's distributions. A backtest scores no period in progress."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from benchmarks.record import FIRST, HORIZONS, LAST, MONTHLY, answers, store
from oilcast.market.question import Question
from oilcast.modelling.distribution import Distribution
from oilcast.modelling.registry import parse_model
from tests.support.markets import day

RANGES = np.array([0.5, 0.8, 0.9])


@dataclass(frozen=True)
class Calibration:
    """The last axis is the horizon."""

    #: In percent, a row for each of `RANGES`.
    inside: np.ndarray
    in_the_tails: np.ndarray
    crps: np.ndarray
    means: np.ndarray


@cache
def wti_from_month_ends(model="default"):
    days = MONTHLY.last_day(_months_from(FIRST)[:-1])
    return _measured(model, Question(real=True), days, np.array(HORIZONS))


@cache
def brent_in_mid_month(model="default"):
    days = MONTHLY.first_day(_months_from("2005-01")) + 15
    return _measured(model, Question(target="brent", horizon=3), days, np.arange(4))


def _months_from(first):
    return np.arange(MONTHLY.period_of(day(first)), MONTHLY.period_of(day(LAST)) + 1)


def _measured(model, question, days, horizons):
    known, months = store("all").as_of(day(LAST)), MONTHLY.period_of(days)[:, None]
    prices = known.averages(question.target, MONTHLY)
    level = known.monthly("cpi") if question.real else np.ones(len(prices))
    outcomes = np.append(prices / level, np.full(question.horizon, np.nan))[months + horizons]
    found = answers(parse_model(model), question, store("all"), days.tolist())
    forecasts = [each.unwrap() for each in found]
    knots = np.array([each.distribution.knots[horizons - each.first_horizon] for each in forecasts])
    given = Distribution(knots / level[months, None], forecasts[0].distribution.scores)
    off_centre = np.where(np.isnan(outcomes), np.nan, abs(given.probability_below(outcomes) - 0.5))
    return Calibration(
        100 * (off_centre < RANGES[:, None, None] / 2).sum(axis=1) / (off_centre >= 0).sum(axis=0),
        (off_centre > 0.499).sum(axis=0),
        np.nanmean(given.crps(outcomes), axis=0),
        np.array([each.mean for each in forecasts]),
    )
