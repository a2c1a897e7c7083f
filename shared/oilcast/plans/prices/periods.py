"""One result by quarter or year, from the same by month."""

from dataclasses import replace

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.days import to_day
from oilcast.calendars.periods import Calendar, Frequency, parse_span
from oilcast.errors import InvalidInput
from oilcast.market.question import Question
from oilcast.messages.forecast_reply import ForecastReply, periods_of
from oilcast.modelling.forecast import Answer, Forecast, LabelledValues
from oilcast.modelling.regrouping import regroup


def covered(reply: ForecastReply, frequency: str, year_start: int, horizon: int | None) -> Question:
    """The question of all such periods that the reply covers whole, or of the first `horizon`."""
    changed = {"frequency": frequency, "year_start": year_start, "horizon": 1}
    question, day = Question.checked(**{**dict(reply.question), **changed}), to_day(reply.as_of)
    calendar = question.calendar
    now, after = calendar.period_of(day), parse_span(reply.periods[-1])[1] + 1
    count = calendar.period_of(after) - 1 - now
    if count < (horizon or calendar.days_left(day) == 0):
        raise InvalidInput(
            f"The forecast ends with {reply.periods[-1]}, before the end of "
            f"{calendar.label(now + (horizon or count + 1))}. Ask for a longer horizon."
        )
    return question.model_copy(update={"horizon": horizon or count})


def in_periods(reply: ForecastReply, question: Question) -> ForecastReply:
    """`reply` is in the models' own periods, and covers the question's."""
    step, day = reply.question.frequency, to_day(reply.as_of)
    question = question.model_copy(update={"target": reply.name})
    periods = periods_of(question, day)
    if periods == reply.periods:
        return replace(reply, question=question)
    past = by_number(reply.history, step, step.period_of(day) + 1)

    def grouped(forecast: Forecast) -> Forecast:
        if step is question.frequency:
            return _shortened(forecast, len(periods))
        return regroup(forecast, step, past, day, question)

    def averaged(values: Floats) -> Floats:
        return grouped(Forecast(values, first_horizon=int(step.days_left(day) == 0))).mean

    def beside(line: LabelledValues) -> LabelledValues:
        return LabelledValues(periods, averaged(line.values)) if line.labels else line

    def answer(each: Answer) -> Answer:
        return replace(each, forecast=each.forecast and grouped(each.forecast))

    return replace(
        reply,
        question=question,
        periods=periods,
        answers={model: answer(each) for model, each in reply.answers.items()},
        history=whole_periods(past, step, question.calendar),
        futures_curve=beside(reply.futures_curve),
        outlook=beside(reply.outlook),
        rates=None if reply.rates is None else _mean_rates(reply, periods),
    )


def by_number(line: LabelledValues, step: Frequency, count: int) -> Floats:
    """The values under their periods' numbers, up to `count`, with NaN for the others."""
    numbers = step.period_of(np.array([parse_span(label)[0] for label in line.labels], np.int64))
    values = np.full(count, np.nan)
    values[numbers[numbers < count]] = line.values[numbers < count]
    return values


def whole_periods(
    past: Floats, step: Frequency, calendar: Calendar, is_total: bool = False
) -> LabelledValues:
    """The longer periods that have a value for every step so far."""
    groups = calendar.period_of(step.first_day(np.arange(len(past))))
    sums = np.bincount(groups[groups >= 0], past[groups >= 0])
    values: Floats = sums / (1.0 if is_total else np.bincount(groups[groups >= 0]))
    whole = np.flatnonzero(~np.isnan(values))
    return LabelledValues(tuple(map(calendar.label, whole.tolist())), values[whole])


def _shortened(forecast: Forecast, count: int) -> Forecast:
    link, tails = forecast.link, forecast.tails
    return replace(
        forecast,
        mean=forecast.mean[:count],
        quantiles=None if forecast.quantiles is None else forecast.quantiles[:count],
        joint=forecast.joint and forecast.joint.between(0, count),
        tails=tails and replace(tails, knots=tails.knots[:count]),
        link=link
        and replace(link, season=link.season[:count], margin=link.margin[:count], errors=None),
        members=tuple(
            replace(m, mean=m.mean[:count], weight=m.weight[:count], without=m.without[:count])
            for m in forecast.members
        ),
    )


def _mean_rates(reply: ForecastReply, periods: tuple[str, ...]) -> Floats:
    """Of the steps to come in each period."""
    assert reply.rates is not None
    firsts = np.array([parse_span(label)[0] for label in reply.periods])
    spans = map(parse_span, periods)
    return np.array([reply.rates[(a <= firsts) & (firsts <= z)].mean() for a, z in spans])
