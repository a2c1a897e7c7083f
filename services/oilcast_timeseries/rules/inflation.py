"""The last price, held in real terms."""

import numpy as np

from oilcast.arrays import Floats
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

    def change(self, footing: Footing, months: Floats) -> tuple[Floats, Driver | None]:
        a_year = np.expm1(MONTHS_PER_YEAR * footing.inflation_to_add)
        cause = f"Inflation is expected to add {a_year:.1%} a year."
        # Every member adds it, so it has the whole of the weight.
        return np.zeros_like(months), Driver("inflation", cause, 1.0) if a_year else None
