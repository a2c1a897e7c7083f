"""The recommended forecast."""

from collections.abc import Mapping
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from oilcast.arrays import Floats
from oilcast.calendars.periods import Frequency
from oilcast.market.catalog import SeriesKind
from oilcast.market.markets import is_crude, is_exchange_rate
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.curves import has_own_curve
from oilcast.modelling.forecast import Driver, Forecast
from oilcast.modelling.margins.follower import NO_TERMS, NONE, Follower
from oilcast.modelling.model import ANY_FREQUENCY, Specification
from oilcast.modelling.oil_link import moves_with_oil
from oilcast.modelling.registry import parse_model
from oilcast_combination.models.combination import Combination
from oilcast_combination.models.drivers import Causes, forces_effects, last_priced
from oilcast_combination.models.recipes import (
    ANCHORED,
    CURVE,
    EXCHANGE_RATE,
    INDEXED,
    LAST_PRICE,
    LATEST,
    RECIPES,
    Blend,
)
from oilcast_combination.models.spot_gap import SpotGap
from oilcast_combination.ranges.past_errors import RangeMethod


class Default(Follower, Combination):
    """The recommended forecast: the futures curve, reversion, stocks and momentum.

    P(t+h) = m(h) momentum + (1 - m(h)) (futures-curve + reversion + stocks) / 3

    All start from the last daily price. m is 1/2 at one month and halves every three. A member
    whose data are missing or stale drops out, and `inflation`, which holds the real price, takes
    its share; `reversion` takes half of the curve's. Where the curve ends, its real price is held.
    The curve and the stocks apply only to a series that moves with oil.

    Beyond two years the median follows this path, and the mean rises above it.

    A fuel or a grade is that forecast of crude plus a `margin`. An exchange rate is its last value,
    and the CPI grows with expected inflation. Daily and weekly forecasts are the last price.
    """

    name = "default"
    source = "Chosen with hindsight; see docs/accuracy.md"
    frequencies = ANY_FREQUENCY
    examples = ("default", "default:recipe=1")
    follow_the_release = ("recipe",)

    recipe: int = Field(
        LATEST, ge=1, le=LATEST, description="1 and 2 give the numbers of the earlier releases."
    )

    @model_validator(mode="after")
    def _has_margins(self) -> Self:
        if self.insists and not RECIPES[self.recipe].has_margins:
            raise ValueError(f"Recipe {self.recipe} has no `crude`, `factor` or `delay`.")
        return self

    def crudes(self, question: Question) -> tuple[str, ...]:
        return super().crudes(question) if RECIPES[self.recipe].has_margins else ()

    def crude_model(self) -> Self:
        return self.model_copy(update=NO_TERMS)

    def presumes_oil(self, market: Market, question: Question) -> bool:
        """It leaves out the members that would."""
        return False

    def ranges(self, question: Question) -> RangeMethod:
        return self._blend(question).ranges or RECIPES[self.recipe].ranges

    @property
    def drops_failed_members(self) -> bool:
        return True

    def labels(self, question: Question) -> tuple[str, ...]:
        return tuple(self._blend(question).titles)

    def parts(self, question: Question) -> tuple[Specification, ...]:
        curve = CURVE
        if not is_crude(question.target):
            # A target that gets this far follows no crude, or has a recipe without margins.
            curve += f",crude={NONE},own_curve={RECIPES[self.recipe].has_margins}"
        return tuple(parse_model(curve if x == CURVE else x) for x in self.labels(question))

    def title(self, label: str) -> str:
        return {**LAST_PRICE.titles, **INDEXED.titles, **RECIPES[self.recipe].blend.titles}[label]

    def weigh(self, means: Floats, past_errors: Floats | None) -> Floats:
        blends = (LAST_PRICE, INDEXED, RECIPES[self.recipe].blend)
        return next(each for each in blends if len(each.titles) == len(means)).weigh(means)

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
            has_curve = RECIPES[self.recipe].has_margins and has_own_curve(market, info.name)
            if info.kind is not SeriesKind.CURVE and not has_curve:
                reasons[CURVE] = reasons["stocks"]
        return reasons

    def completed(self, means: Floats, market: Market, question: Question) -> Floats:
        """Beyond its end the curve keeps its ratio to `inflation`, so that the path has no step."""
        if not self._blend(question).is_of_forces:
            return means
        means = means.copy()
        curve, held = means[0], means[-1]
        if len(quoted := np.flatnonzero(~np.isnan(curve))):
            end = quoted[-1]
            curve[end + 1 :] = curve[end] * held[end + 1 :] / held[end]
        if gap := self._spot_gap(market, question, len(held)):
            means[ANCHORED:] *= gap.factors
        return means

    def drivers(
        self, pooled: Forecast, causes: Causes, market: Market, question: Question
    ) -> tuple[Driver, ...]:
        blend = self._blend(question)
        if blend is LAST_PRICE:
            held = "Over days and weeks, the last price is held."
            return (Driver("last price", held, 1.0, last_priced(market, question.target)),)
        if blend is EXCHANGE_RATE:
            held = "An exchange rate's best forecast is its last value."
            return (Driver("last price", held, 1.0, last_priced(market, question.target)),)
        if blend is INDEXED:
            return causes[0]
        if not blend.is_of_forces:
            return super().drivers(pooled, causes, market, question)
        gap = self._spot_gap(market, question, len(pooled.mean))
        return forces_effects(pooled, causes, gap, market, question)

    def _spot_gap(self, market: Market, question: Question, periods: int) -> SpotGap | None:
        if not RECIPES[self.recipe].closes_spot_gap:
            return None
        return SpotGap.of(market, question, np.arange(question.horizon + 1)[-periods:])

    def _blend(self, question: Question) -> Blend:
        if question.frequency in (Frequency.DAILY, Frequency.WEEKLY):
            return LAST_PRICE
        if RECIPES[self.recipe].has_margins and is_exchange_rate(question.target):
            return EXCHANGE_RATE
        if RECIPES[self.recipe].has_margins and question.target == "cpi":
            return INDEXED
        return RECIPES[self.recipe].blend
