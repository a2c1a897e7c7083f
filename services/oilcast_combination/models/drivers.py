"""What moves a pooled path, in one plain sentence for each force."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.periods import Frequency
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.basis import last_quote
from oilcast.modelling.forecast import Driver, Forecast
from oilcast_combination.models.recipes import ANCHORED, CURVE
from oilcast_combination.models.spot_gap import SpotGap

#: Each member's own drivers.
Causes = Sequence[tuple[Driver, ...]]
#: Momentum has faded within a year, so its effect is given at this horizon.
_MOMENTUM_HORIZON = 3


def a_year_on(question: Question) -> int:
    """The horizon at which effects are given: a year, or as far as the forecast goes."""
    return min(question.frequency.per_year, question.horizon)


def after(horizon: int, frequency: Frequency) -> str:
    return f"in {horizon} {frequency.noun}{'s' * (horizon > 1)}"


def last_priced(market: Market, target: str) -> str:
    """The day or the period of the price from which a path starts."""
    info = market.info(target)
    if market.has_last_price(target) and not info.is_intramonth and market.has(info.guide):
        info = market.info(info.guide)
    known = market.observations(info.name)
    day = known.days[-1] if market.is_signed(info.name) else last_quote(known, market.day)[0]
    return info.frequency.label(info.frequency.period_of(int(day)))


def forces_effects(
    pooled: Forecast, causes: Causes, gap: SpotGap | None, market: Market, question: Question
) -> tuple[Driver, ...]:
    """Each force's weight times its gap to the held price, and then what moves that price."""
    paths = np.array([each.mean for each in pooled.members])
    weights, own = np.array([each.weight for each in pooled.members]), paths.copy()
    if gap is not None:
        own[ANCHORED:] /= gap.factors
    year, priced = a_year_on(question), last_priced(market, question.target)

    def effect(cause: Driver, changes: Floats, weight: Floats, horizon: int) -> Driver:
        column = horizon - pooled.first_horizon
        change, share = changes[column], changes[column] / own[-1, column]
        is_signed = market.is_signed(question.target)
        if change == 0 or (not is_signed and abs(share) < 0.0005):
            does = "leaves the path as it is"
        else:
            size = "" if is_signed else f" by {abs(share):.1%}"
            does = f"{'lifts' if change > 0 else 'lowers'} the path{size}"
        sentence = (
            f"{cause.sentence.removesuffix('.')}, which {does} "
            f"{after(horizon, question.frequency)} (weight {weight[column]:.0%})."
        )
        return replace(cause, sentence=sentence, weight=float(weight[column]))

    drivers = []
    for row, force in enumerate(pooled.members[:-1]):
        horizon = min(year, _MOMENTUM_HORIZON) if force.model == "momentum" else year
        column, apart = horizon - pooled.first_horizon, own[row] - own[-1]
        if not force.weight[column] > 0 or np.isnan(apart[column]):
            continue
        if force.model == CURVE:
            is_real = question.real or any(each.title == "inflation" for each in causes[-1])
            slope = _curves_slope(apart[column] / own[-1, column], priced, is_real)
            drivers.append(effect(slope, force.weight * apart, force.weight, horizon))
        elif causes[row]:  # A past origin's members bring only their paths.
            drivers.append(effect(causes[row][0], force.weight * apart, force.weight, horizon))
    if gap is not None:
        cause = Driver("spot's gap to futures", gap.cause, compared_with=priced)
        closing = np.nansum(weights * (paths - own), axis=0)
        drivers.append(effect(cause, closing, weights[ANCHORED:].sum(axis=0), year))
    return (*drivers, *causes[-1])


def _curves_slope(gap: float, priced: str, is_real: bool) -> Driver:
    sentence = (
        f"Futures point {abs(gap):.1%} {'above' if gap > 0 else 'below'} the price of {priced}"
        f"{' after inflation' if is_real else ''}."
    )
    return Driver("futures curve", sentence, compared_with=priced)


def members_views(pooled: Forecast, market: Market, question: Question) -> tuple[Driver, ...]:
    """For members that are whole models: where each would take the price, and its weight."""
    horizon, target = a_year_on(question), question.target
    column, is_signed = horizon - pooled.first_horizon, market.is_signed(target)
    daily = market.has_last_price(target)
    last = market.last_price(target) if daily else float(market.prices(question)[-1])
    drivers, priced = [], last_priced(market, target)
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
                f"{name} sees {view} from the price of {priced} "
                f"{after(horizon, question.frequency)}, "
                f"and has {member.weight[column]:.0%} of the weight."
            )
            drivers.append(
                Driver(member.title or member.model, sentence, float(member.weight[column]), priced)
            )
    return tuple(drivers)
