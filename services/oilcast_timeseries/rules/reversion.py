"""A return to the average of recent years."""

import numpy as np
from pydantic import Field

from oilcast.arrays import Floats
from oilcast.errors import InsufficientData
from oilcast.modelling.forecast import Driver
from oilcast.modelling.oil_link import is_known_oil
from oilcast_timeseries.rules.rule import Footing, Rule

#: The t-ratio of its mean change beyond which a series has a trend, and no level to return to.
_TRENDING = 3.0


class Reversion(Rule):
    """The real price returns to its average of the last three years.

    log P(t+h) = log p + (a - log p) (1 - exp(-h / months)), where p is the last price and a the
    mean log real price over `years`. Nothing is estimated, as it is in `mean-reversion`.

    A series that can be negative reverts in levels. One that has risen or fallen steadily, as a
    price index does, is refused.
    """

    name = "reversion"
    takes_negative_prices = True
    examples = ("reversion", "reversion:years=5,months=24")

    years: int = Field(3, ge=2, le=50, description="How far back the average goes.")
    months: float = Field(
        12.0, ge=1, le=600, description="The time in which 63% of the gap closes."
    )

    def change(self, footing: Footing, months: Floats) -> tuple[Floats, Driver]:
        target, frequency = footing.question.target, footing.question.frequency
        history = footing.scale(footing.history())
        recent = history[-self.years * frequency.per_year :]
        recent, needed = recent[~np.isnan(recent)], max(frequency.per_year, 2)
        if len(recent) < needed:
            raise InsufficientData(
                f"Too little history: '{self.name}' needs {needed} {frequency.noun}s of '{target}' "
                f"in the last {self.years} years, and has {len(recent)}."
            )
        if not is_known_oil(footing.market.info(target)) and _has_a_trend(history):
            raise InsufficientData(
                f"'{target}' has moved steadily one way, so it has no level to return to. "
                "`--model drift` follows a trend."
            )
        above = float(footing.scale(np.array(footing.price)) - recent.mean())
        first = max(len(history) - self.years * frequency.per_year, int(np.isnan(history).argmin()))
        since = frequency.label(first)
        size = "" if footing.is_signed else f"{abs(np.expm1(above)):.0%} "
        cause = (
            f"The {'real ' if footing.is_real else ''}price is {size}"
            f"{'above' if above > 0 else 'below'} its average since {since}."
        )
        averaged = f"{since} to {frequency.label(len(history) - 1)}"
        driver = Driver("reversion", cause, compared_with=averaged)
        return above * np.expm1(-months / self.months), driver


def _has_a_trend(history: Floats) -> bool:
    changes = np.diff(history[~np.isnan(history)])
    return bool(abs(changes.sum()) > _TRENDING * changes.std() * np.sqrt(len(changes)))
