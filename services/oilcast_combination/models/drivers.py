"""What moves a pooled path, in one plain sentence for each force."""

from collections.abc import Sequence

import numpy as np

from oilcast.calendars.periods import Frequency
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.forecast import Driver, Forecast

#: Each member's own drivers.
Causes = Sequence[tuple[Driver, ...]]


def a_year_on(question: Question) -> int:
    """The horizon at which effects are given: a year, or as far as the forecast goes."""
    return min(question.frequency.per_year, question.horizon)


def after(horizon: int, frequency: Frequency) -> str:
    return f"in {horizon} {frequency.noun}{'s' * (horizon > 1)}"


def effect(cause: str, change: float, base: float | None, when: str) -> str:
    """The sentence `cause`, carried on to what it does. A signed series has no `base`."""
    if change == 0 or (base is not None and abs(change / base) < 0.0005):
        return f"{cause.removesuffix('.')}, which leaves the path as it is {when}."
    size = "" if base is None else f" by {abs(change / base):.1%}"
    verb = "lifts" if change > 0 else "lowers"
    return f"{cause.removesuffix('.')}, which {verb} the path{size} {when}."


def members_views(pooled: Forecast, market: Market, question: Question) -> tuple[Driver, ...]:
    """For members that are whole models: where each would take the price, and its weight."""
    horizon, target = a_year_on(question), question.target
    column, is_signed = horizon - pooled.first_horizon, market.is_signed(target)
    daily = market.has_last_price(target)
    last = market.last_price(target) if daily else float(market.prices(question)[-1])
    drivers = []
    for member in pooled.members:
        if member.weight[column] > 0:
            change = member.mean[column] - last
            if np.isclose(member.mean[column], last, rtol=0.0005, atol=0):
                view = "no change"
            else:
                size = "" if is_signed else f" of {abs(change / last):.1%}"
                view = f"a {'rise' if change > 0 else 'fall'}{size}"
            name = f"The {member.title} model" if member.title else f"`{member.model}`"
            sentence = (
                f"{name} sees {view} from the last price {after(horizon, question.frequency)}, "
                f"and has {member.weight[column]:.0%} of the weight."
            )
            drivers.append(Driver(member.title or member.model, sentence))
    return tuple(drivers)
