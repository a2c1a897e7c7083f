"""A range for a model that gives none, from that model's own past errors."""

import numpy as np

from oilcast.arrays import Floats
from oilcast.market.question import Question
from oilcast.modelling.model import ANY_FREQUENCY, Specification
from oilcast_combination.models.combination import Combination
from oilcast_combination.models.weights import in_proportion
from oilcast_combination.ranges.past_errors import RangeMethod
from oilcast_combination.ranges.robust import around_path


class OwnRange(Combination):
    """One model's answer as it is, but for the range.

    No user names it and no text parses to it: store and send the model itself.
    """

    name = "own-range"
    frequencies = ANY_FREQUENCY
    takes_scenarios = True

    model: Specification

    def ranges(self, question: Question) -> RangeMethod:
        return around_path

    @property
    def drops_failed_members(self) -> bool:
        return True

    def parts(self, question: Question) -> tuple[Specification, ...]:
        return (self.model,)

    def weigh(self, means: Floats, past_errors: Floats | None) -> Floats:
        return in_proportion(means, np.ones_like(means))


def with_own_range(model: Specification) -> Specification:
    """The same path, link, drivers and notes, with a range from the model's own record."""
    return OwnRange(model=model)
