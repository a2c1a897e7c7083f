"""A result in another currency: past prices at their own rates, the rest at the plan's."""

import re
from dataclasses import replace
from functools import lru_cache

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.days import to_day
from oilcast.market.units import CURRENCIES, unit_in
from oilcast.messages.forecast_reply import Basis, Exchange, ForecastReply
from oilcast.modelling.forecast import LabelledValues
from oilcast.plans.formulas.definitions import Formulas

_DOLLARS = r"(?:us ?\$|\$|usd|(?:us )?dollars?)(?![a-z])"


@lru_cache(maxsize=256)
def is_dollars(unit: str) -> bool:
    """As in `$/barrel` or `million USD`. Dollars for a unit of another currency are a rate."""
    is_rate = unit_in(unit).quantity in CURRENCIES
    scale = r"(?:(?:thousand|million|billion)s? (?:of )?)?"
    return not is_rate and re.match(scale + _DOLLARS, unit.strip(), re.I) is not None


def unit_after(code: str, unit: str) -> str:
    return re.sub(_DOLLARS, code, unit.replace(" per ", "/"), count=1, flags=re.I) or code


def paid_so_far(reply: ForecastReply, exchange: Exchange, rates: Floats) -> Floats:
    """What to add to each period at `rates`, since the days that are over had their own."""
    shift, past = np.zeros(len(reply.periods)), exchange.past[reply.name]
    if past.labels[-1:] == reply.periods[:1]:
        frequency, day = reply.question.frequency, to_day(reply.as_of)
        over = 1 - frequency.days_left(day) / len(frequency.trading_days(frequency.period_of(day)))
        shift[0] = over * reply.history.values[-1] * (past.values[-1] - rates[0])
    return shift


def converted(reply: ForecastReply, exchange: Exchange, rates: Floats) -> ForecastReply:
    """`reply` is in the models' own periods, and `rates` has one for each."""
    shift, past = paid_so_far(reply, exchange, rates), exchange.past[reply.name]
    prices = dict(zip(reply.history.labels, reply.history.values, strict=True))

    def line(each: LabelledValues) -> LabelledValues:
        return replace(each, values=each.values * rates + shift) if each.labels else each

    start = reply.start
    return replace(
        reply,
        unit=unit_after(exchange.code, reply.unit),
        answers={
            model: replace(a, forecast=a.forecast and a.forecast.scaled(rates, shift))
            for model, a in reply.answers.items()
        },
        history=replace(past, values=past.values * [prices[label] for label in past.labels]),
        futures_curve=line(reply.futures_curve),
        outlook=line(reply.outlook),
        start=start and start.model_copy(update={"price": start.price * exchange.rate}),
        rates=rates,
    )


def formulas_in_dollars(formulas: Formulas, basis: Basis) -> dict[str, bool]:
    """Those that are to be converted, each with whether its unit says so.

    Formulas see prices in their own units. One with no unit is in dollars if it is proportional
    to a price in dollars; one that names an exchange rate does its own converting.
    """
    assert basis.exchange is not None
    in_dollars = basis.exchange.past.keys()
    units = formulas.units_from(lambda name: basis.series[name].unit)
    powers = formulas.dollar_powers(
        lambda x: np.nan if x in basis.rates else float(x in in_dollars)
    )
    return {
        name: bool(unit)
        for name, unit in units.items()
        if (is_dollars(unit) if unit else powers[name] == 1)
    }
