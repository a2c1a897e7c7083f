"""The recommended forecast."""

from collections.abc import Mapping

import numpy as np
from pydantic import Field

from oilcast.arrays import Floats
from oilcast.calendars.periods import Frequency
from oilcast.market.catalog import SeriesKind
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.forecast import Driver, Forecast
from oilcast.modelling.model import ANY_FREQUENCY, Specification
from oilcast.modelling.oil_link import moves_with_oil
from oilcast.modelling.registry import parse_model
from oilcast_combination.models.combination import Combination
from oilcast_combination.models.drivers import Causes, a_year_on, after, effect
from oilcast_combination.models.recipes import CURVE, LAST_PRICE, LATEST, RECIPES, Blend
from oilcast_combination.ranges.past_errors import RangeMethod

#: Momentum has faded within a year, so its effect is given at this horizon.
_MOMENTUM_HORIZON = 3


class Default(Combination):
    """The recommended forecast: the futures curve, reversion, stocks and momentum.

    P(t+h) = m(h) momentum + (1 - m(h)) (futures-curve + reversion + stocks) / 3

    All set out from the last daily price. m is 1/2 at one month and halves every three. A member
    whose data are missing or stale drops out, and `inflation`, which holds the real price, takes
    its share; `reversion` takes half of the curve's. Where the curve ends, its real price is held.
    The curve and the stocks apply only to a series that moves with oil.

    Daily and weekly forecasts are the last price.
    """

    name = "default"
    source = "Chosen with hindsight; see docs/accuracy.md"
    frequencies = ANY_FREQUENCY
    examples = ("default", "default:recipe=1")
    follow_the_release = ("recipe",)

    recipe: int = Field(
        LATEST, ge=1, le=LATEST, description="1 and 2 give the numbers of the earlier releases."
    )

    @property
    def ranges(self) -> RangeMethod:
        return RECIPES[self.recipe].ranges

    @property
    def drops_failed_members(self) -> bool:
        return True

    def labels(self, question: Question) -> tuple[str, ...]:
        return tuple(self._blend(question).titles)

    def parts(self, question: Question) -> tuple[Specification, ...]:
        return tuple(map(parse_model, self.labels(question)))

    def title(self, label: str) -> str:
        return {**LAST_PRICE.titles, **RECIPES[self.recipe].blend.titles}[label]

    def weigh(self, means: Floats, past_errors: Floats | None) -> Floats:
        return self._blend_behind(means).weigh(means)

    def unsuited(self, market: Market, question: Question) -> Mapping[str, str]:
        if not self._blend(question).is_of_forces:
            return {}
        info, reasons = market.info(question.target), {}
        if market.is_signed(info.name):
            reasons["momentum"] = f"'{info.name}' can be negative, so it has no rate of growth."
        if question.frequency is not Frequency.MONTHLY:
            slow = f"It works in months, and '{info.name}' is {info.frequency}."
            reasons |= {CURVE: slow, "momentum": slow}
        if not moves_with_oil(market, info.name):
            reasons["stocks"] = f"'{info.name}' is not known to move with the price of oil."
            if info.kind is not SeriesKind.CURVE:
                reasons[CURVE] = reasons["stocks"]
        return reasons

    def completed(self, means: Floats) -> Floats:
        """Beyond its end the curve keeps its ratio to `inflation`, so that the path has no step."""
        if not self._blend_behind(means).is_of_forces:
            return means
        curve, held = means[0], means[-1]
        quoted = np.flatnonzero(~np.isnan(curve))
        if not len(quoted) or (end := quoted[-1]) == len(curve) - 1:
            return means
        means = means.copy()
        means[0, end + 1 :] = curve[end] * held[end + 1 :] / held[end]
        return means

    def drivers(
        self, pooled: Forecast, causes: Causes, market: Market, question: Question
    ) -> tuple[Driver, ...]:
        """Each force's weight times its gap to the held price, and then what moves that price."""
        blend = self._blend(question)
        if blend is LAST_PRICE:
            return (Driver("last price", "Over days and weeks, the last price is held."),)
        if not blend.is_of_forces:
            return super().drivers(pooled, causes, market, question)
        *forces, held = pooled.members
        drivers = []
        is_real = question.real or any(each.title == "inflation" for each in causes[-1])
        for force, own in zip(forces, causes, strict=False):
            horizon = a_year_on(question)
            if force.model == "momentum":
                horizon = min(horizon, _MOMENTUM_HORIZON)
            column = horizon - pooled.first_horizon
            base, weight = float(held.mean[column]), float(force.weight[column])
            gap = float(force.mean[column]) - base
            if weight > 0 and not np.isnan(gap):
                is_curve = force.model == CURVE
                cause = _curves_slope(gap / base, is_real) if is_curve else own[0].sentence
                percent_of = None if market.is_signed(question.target) else base
                when = after(horizon, question.frequency)
                drivers.append(Driver(force.title, effect(cause, weight * gap, percent_of, when)))
        return (*drivers, *causes[-1])

    def _blend(self, question: Question) -> Blend:
        if question.frequency in (Frequency.DAILY, Frequency.WEEKLY):
            return LAST_PRICE
        return RECIPES[self.recipe].blend

    def _blend_behind(self, means: Floats) -> Blend:
        return LAST_PRICE if len(means) == len(LAST_PRICE.titles) else RECIPES[self.recipe].blend


def _curves_slope(gap: float, is_real: bool) -> str:
    return (
        f"Futures point {abs(gap):.1%} {'above' if gap > 0 else 'below'} the last price"
        f"{' after inflation' if is_real else ''}."
    )
