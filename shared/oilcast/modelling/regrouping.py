"""Quarters and years as averages of the shorter periods that a model forecasts."""

from dataclasses import replace

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.periods import Calendar, Frequency
from oilcast.errors import InvalidInput
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.distribution import QUANTILE_LEVELS
from oilcast.modelling.forecast import Forecast, Member, Point
from oilcast.modelling.link import Link
from oilcast.notes.outlooks import OF_LONGER_PERIODS

MONTHLY = Frequency.MONTHLY


def underlying(question: Question, published: Frequency = MONTHLY) -> Question:
    """What a model is asked, so as to cover `question` from any origin.

    Quarters and years are asked as months, or as the quarters of a target `published` in those.
    """
    step = published if published.per_year < MONTHLY.per_year else MONTHLY
    steps = step.per_year // question.frequency.per_year
    if question.calendar.is_fiscal and (question.year_start - 1) % (12 // step.per_year):
        starts = "January, April, July or October" if step.per_year > 1 else "January"
        raise InvalidInput(f"'{question.target}' is {step}, so its years start in {starts}.")
    if steps <= 1:
        return (
            question if question.year_start == 1 else question.model_copy(update={"year_start": 1})
        )
    horizon = steps * (question.horizon + 1) - 1
    return question.model_copy(update={"frequency": step, "horizon": horizon, "year_start": 1})


def budget_horizon(day: int, year_start: int = 1) -> int:
    """The annual horizon that gives three years, of which the first may be in progress."""
    return 2 if Calendar(Frequency.ANNUAL, year_start).days_left(day) else 3


def regrouped(forecast: Forecast, market: Market, question: Question) -> Forecast:
    """The answer to `question`, from the one to its `underlying` question."""
    asked = underlying(question, market.info(question.target).frequency)
    if forecast.range_months * question.frequency.per_year > 12:
        forecast = forecast.noting(OF_LONGER_PERIODS(months=forecast.range_months))
    if asked.frequency is question.frequency:
        return forecast
    return regroup(forecast, asked.frequency, market.prices(asked), market.day, question)


def regroup(
    forecast: Forecast, step: Frequency, history: Floats, day: int, question: Question
) -> Forecast:
    """Average a path of `step`s made on `day`. `history` has the prices up to that day's step."""
    calendar, size = question.calendar, step.per_year // question.frequency.per_year
    now = calendar.period_of(day)
    first_horizon = 0 if calendar.days_left(day) else 1
    begun = step.period_of(day) - step.period_of(calendar.first_day(now)) + 1
    begun_prices = np.append(np.full(size, np.nan), history)[-begun:]
    known = begun_prices[: 0 if first_horizon else begun - 1 + forecast.first_horizon]
    ahead = size * (question.horizon + 1 - first_horizon) - len(known)

    def averaged(path: Floats, before: Floats = known) -> Floats:
        return np.append(before, path[:ahead]).reshape(-1, size).mean(axis=1)

    def member(each: Member) -> Member:
        weight = averaged(each.weight, np.full(len(known), each.weight[0]))
        return replace(
            each, mean=averaged(each.mean), weight=weight, without=averaged(each.without)
        )

    def parts(link: Link) -> Link:
        """Steps that are over are not split, so a period that has some has no parts."""
        season, margin = (averaged(each, known * np.nan) for each in (link.season, link.margin))
        return replace(link, season=season, margin=margin, errors=None)

    result = replace(
        forecast,
        mean=averaged(forecast.mean),
        members=tuple(map(member, forecast.members)),
        first_horizon=first_horizon,
        tails=None,
        link=forecast.link and parts(forecast.link),
    )
    if np.isnan(known).any():
        result = result.noting(
            f"{calendar.label(now)} has no average: some of its {step.noun}s have no price."
        )
    if forecast.joint is not None:
        joint = replace(forecast.joint.between(0, ahead), known=known, steps_a_period=size)
        if forecast.tails is None:
            return replace(result, joint=joint, quantiles=joint.period_quantiles(QUANTILE_LEVELS))
        tails = joint.period_distribution()
        if forecast.point is not Point.MEDIAN:
            tails = tails.with_mean(result.mean)
        return replace(result, joint=joint, tails=tails, quantiles=tails.quantiles(QUANTILE_LEVELS))
    if forecast.quantiles is None:
        return result
    quantiles = np.column_stack([averaged(path) for path in forecast.quantiles.T])
    if forecast.range_months * question.frequency.per_year >= 12:
        return replace(result, quantiles=quantiles)
    return replace(result, quantiles=quantiles).noting(
        f"The model has no joint distribution, so a {question.frequency.noun}'s quantiles average "
        f"those of its {step.noun}s, which makes the range too wide."
    )
