"""The last price, held in real terms."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from oilcast.arrays import Floats
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.forecast import Driver
from oilcast_timeseries.rules.rule import MONTHS_PER_YEAR, Footing, Rule


class Inflation(Rule):
    """The last price keeps its purchasing power.

    P(t+h) = p exp(h x expected inflation), where p is the last daily price. For a series that has
    none it is the last period's, moved with crude since if the series follows crude. A real
    forecast is p. So is a nominal one without the CPI, or of a series that is not an oil price.
    """

    name = "inflation"
    takes_negative_prices = True
    examples = ("inflation",)

    always: bool = Field(False, description="Add inflation to any target, as to the CPI itself.")

    def footing(self, market: Market, question: Question) -> Footing:
        found = super().footing(market, question)
        return replace(found, is_real=True) if self.always else found

    def change(self, footing: Footing, months: Floats) -> tuple[Floats, Driver | None]:
        a_year = np.expm1(MONTHS_PER_YEAR * footing.inflation_to_add)
        cause = f"Inflation is expected to add {a_year:.1%} a year."
        # Every member adds it, so it has the whole of the weight.
        return np.zeros_like(months), Driver("inflation", cause, 1.0) if a_year else None
