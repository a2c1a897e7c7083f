"""The recommended forecast."""

import numpy as np

from oilcast.arrays import Floats
from oilcast.model import DAILY_TO_MONTHLY, Specification
from oilcast.periods import Frequency
from oilcast.question import Question
from oilcast.registry import parse_model
from oilcast_combination.combination import Combination
from oilcast_combination.weights import in_proportion

_PREDICTORS = (
    "futures-curve",
    "midas:predictor=inventories,weights=equal,beta=1,start=last-price",
)
_RESERVES = ("last-price", "no-change")


class Default(Combination):
    """The recommended forecast."""

    name = "default"
    frequencies = DAILY_TO_MONTHLY

    @property
    def drops_failed_members(self) -> bool:
        return True

    def parts(self, question: Question) -> tuple[Specification, ...]:
        intramonth = question.frequency in (Frequency.DAILY, Frequency.WEEKLY)
        return tuple(map(parse_model, _RESERVES if intramonth else _PREDICTORS + _RESERVES))

    def weigh(self, means: Floats, past_errors: Floats | None) -> Floats:
        present = ~np.isnan(means)
        weights = np.zeros_like(means)
        weights[:-2] = 0.5 * present[:-2]
        rest = 1 - weights.sum(axis=0)
        weights[-2] = rest * present[-2]
        weights[-1] = rest * ~present[-2]
        return in_proportion(means, weights)
