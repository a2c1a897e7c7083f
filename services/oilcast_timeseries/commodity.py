"""Recent growth in the prices of other commodities as the expected growth in oil's."""

import numpy as np
from pydantic import Field

from oilcast.arrays import above_zero
from oilcast.errors import InsufficientData
from oilcast.market.catalog import how_to_get
from oilcast.market.question import Question, SeriesName
from oilcast.market.view import Market
from oilcast.modelling.forecast import Forecast, Point
from oilcast.modelling.model import Family, Model
from oilcast.modelling.ranges import below_zero_notes

PREFERRED, STAND_IN = "raw_materials", "metals"


class Commodity(Model):
    """Oil grows over the next h months as industrial raw materials did over the last h.

    P(t+h) = P(t) (C(t) / C(t-h) - expected inflation), where C is the index.
    Inflation is taken out of real forecasts only. Nothing is estimated.
    """

    name = "commodity"
    family = Family.TIMESERIES
    is_for_oil = True
    source = "Baumeister and Kilian (2013), eq. 2"
    point = Point.MEDIAN
    examples = ("commodity", "commodity:index=metals")

    index: SeriesName | None = Field(
        None,
        description="The stored price index. By default raw_materials, or else metals.",
    )

    def needs(self, question: Question) -> tuple[str, ...]:
        return () if self.index is None else (self.index,)

    def may_use(self, question: Question) -> tuple[str, ...]:
        return (PREFERRED, STAND_IN) if self.index is None else ()

    def forecast(self, market: Market, question: Question) -> Forecast:
        name = self.index or _index_at_hand(market)
        notes = []
        if self.index is None and name == STAND_IN:
            notes.append(
                f"'{self.name}' uses {STAND_IN}, because {PREFERRED} is missing or stale. "
                f"{how_to_get(PREFERRED)}"
            )
        index = above_zero(market.monthly(name))
        past = index[np.maximum(market.month - question.horizons, 0)]
        growth = index[-1] / past - market.expected_inflation(question)
        if np.isnan(growth).any():
            notes.append(
                f"Horizon h needs '{name}' above zero now and h months ago, which fails first at "
                f"horizon {np.isnan(growth).argmax() + 1}. {how_to_get(name)}"
            )
        notes += below_zero_notes(growth)
        return Forecast(market.prices(question)[-1] * growth, notes=tuple(notes))


def _index_at_hand(market: Market) -> str:
    for name in (PREFERRED, STAND_IN):
        if market.has(name):
            return name
    raise InsufficientData(
        f"'commodity' needs {PREFERRED} or {STAND_IN}, and as of {market.as_of} both are missing "
        f"or stale. {how_to_get(STAND_IN)}"
    )
