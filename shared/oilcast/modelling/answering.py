"""Runs one model at one origin, and does for every model what none should do for itself."""

import logging
from dataclasses import replace

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.days import to_date
from oilcast.calendars.periods import Frequency
from oilcast.errors import FitFailed, InsufficientData, InvalidInput, OilcastError, Unavailable
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.market.units import require_dollars
from oilcast.market.view import Market
from oilcast.modelling.forecast import Answer, Failure, Forecast
from oilcast.modelling.model import Model, Specification
from oilcast.modelling.regrouping import regrouped, underlying

_log = logging.getLogger(__name__)


def answer(model: Model, question: Question, snapshot: Snapshot, day: int) -> Answer:
    """The model's forecast from what was public on `day`. A failure is returned, not raised."""
    market = snapshot.as_of(day, model.reads(question))
    try:
        model.check(question)
        for name in (question.target, *model.still_needs(question, market.has)):
            market.observations(name)
        asked = underlying(question, market.info(question.target).frequency)
        refuse_unsuited_target(model, market, asked)
        # Gaps are NaN by design, and the result is checked for what overflows.
        with np.errstate(all="ignore"):
            forecast = regrouped(by_period(model, market, asked), market, question)
        price_level = float(market.monthly("cpi")[-1]) if question.real else np.nan
        forecast = _vetted(forecast, model, question).noting(*skipped_price_notes(market, question))
    except Unavailable:
        # An outage or a caller who has gone says nothing of the model, and must not be kept.
        raise
    except OilcastError as error:
        return Answer(day, failure=Failure.of(error))
    except Exception as error:
        # One model's bug at one origin must not end a backtest of many.
        if not isinstance(error, np.linalg.LinAlgError | ArithmeticError):
            _log.exception("%s broke down as of %s", model.name, market.as_of)
        reason = f"'{model.name}' broke down: {type(error).__name__}: {error}"
        return Answer(day, failure=Failure.of(FitFailed(reason)))
    return Answer(day, forecast, inputs=market.inputs(), price_level=price_level)


def refuse_unsuited_target(model: Specification, market: Market, asked: Question) -> None:
    """Raise if the target's unit, frequency or sign rules it out. `asked` is `underlying`."""
    name, published = asked.target, market.info(asked.target).frequency
    if asked.real:
        require_dollars(market.info(name))
    if asked.frequency.per_year > published.per_year:
        raise InvalidInput(
            f"'{name}' is {published}, so it has no {asked.frequency} values. "
            f"Ask for {published} ones."
        )
    if asked.frequency not in model.frequencies:
        raise InvalidInput(
            f"'{model.name}' needs monthly prices, and '{name}' is {published}. "
            "Use `default`, `drift` or `arima`."
        )
    if not model.takes_negative_prices and market.is_signed(name):
        known = market.observations(name)
        rows = np.flatnonzero(known.values <= 0)
        raise InsufficientData(
            f"'{model.name}' works in logs or ratios, and '{name}' has negative or zero values: "
            f"{len(rows)}, the last {known.values[rows[-1]]:g} on {to_date(known.days[rows[-1]])}. "
            "Use a model in levels, such as `default`, `last-price` or `drift`."
        )


def by_period(model: Model, market: Market, question: Question) -> Forecast:
    """The model's forecast of an `underlying` question, from the period in progress on."""
    forecast = model.forecast(market, question)
    if forecast.mean.shape != (question.horizon + 1 - forecast.first_horizon,):
        raise FitFailed(f"'{model.name}' gave {forecast.mean.size} of {question.horizon} horizons.")
    forecast = replace(forecast, point=forecast.point or model.point)
    if model.start == "last-price" and not model.starts_from_last_price:
        last, average = market.last_price(question.target), market.prices(question)[-1]
        is_signed = market.is_signed(question.target)
        forecast = (
            forecast.scaled(1, last - average) if is_signed else forecast.scaled(last / average)
        )
    if question.frequency.days_left(market.day) == 0 or forecast.first_horizon == 0:
        return forecast
    return _with_period_in_progress(forecast, model.nowcast(market, question), market, question)


def _with_period_in_progress(
    forecast: Forecast, nowcast: float, market: Market, question: Question
) -> Forecast:
    """Put horizon 0 in front. Its range is horizon 1's, narrowed as a daily random walk's is."""
    frequency, quantiles, joint = question.frequency, forecast.quantiles, forecast.joint
    left = frequency.days_left(market.day) / len(
        frequency.trading_days(frequency.period_of(market.day))
    )
    # In variances of one period's walk: left^3 / 3 now, left + 1/3 next, and left^2 / 2 shared.
    now, following = left**3 / 3, left + 1 / 3
    share = (now / following) ** 0.5 if market.has_last_price(question.target) else 0.5**0.5

    def narrowed(row: Floats) -> Floats:
        return nowcast + share * (row - forecast.mean[0])

    if quantiles is not None:
        quantiles = np.vstack([narrowed(quantiles[0]), quantiles])
    if joint is not None:
        joint = joint.preceded_by(narrowed(joint.knots[0]), left**2 / 2 / (now * following) ** 0.5)
    mean = np.append(nowcast, forecast.mean)
    return replace(forecast, mean=mean, quantiles=quantiles, joint=joint, first_horizon=0)


def _vetted(forecast: Forecast, model: Model, question: Question) -> Forecast:
    ahead = forecast.mean[-question.horizon :]
    if np.isinf(ahead).any() or (
        forecast.quantiles is not None and np.isinf(forecast.quantiles).any()
    ):
        raise FitFailed(f"'{model.name}' is explosive at this origin: its forecast is not finite.")
    missing = np.isnan(ahead)
    if missing.all():
        raise InsufficientData(" ".join((f"'{model.name}' has no forecast.", *forecast.notes)))
    if missing.any() and not forecast.notes:
        return forecast.noting(f"The data do not support {missing.sum()} of the horizons.")
    return forecast


def skipped_price_notes(market: Market, question: Question) -> list[str]:
    """State the rule for prices at or below zero wherever it could have mattered."""
    notes = []
    monthly = question.frequency.per_year <= Frequency.MONTHLY.per_year
    since = Frequency.MONTHLY.first_day(market.month) if monthly else 0
    for name in market.series_read():
        info, known = market.info(name), market.observations(name)
        if info.is_intramonth and (name == question.target or info.unit.startswith("$")):
            first = int(known.days.searchsorted(since))
            rows = first + np.flatnonzero(known.values[first:] <= 0)
            if len(rows) and not market.is_signed(name):
                notes.append(
                    f"{name} was {known.values[rows[-1]]:g} on {to_date(known.days[rows[-1]])}. "
                    "A negative or zero price counts in its month's average and is skipped "
                    "everywhere else, so the last price is the last one above zero."
                )
    return notes
