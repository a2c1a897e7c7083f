"""What every combination specifies: its members, and how to weigh them."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from oilcast.arrays import Floats
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.forecast import Driver, Forecast, Point
from oilcast.modelling.model import DateText, Family, Specification
from oilcast.modelling.regrouping import underlying
from oilcast.modelling.specs import spec_text
from oilcast_combination.models import weights
from oilcast_combination.models.drivers import Causes, members_views
from oilcast_combination.ranges.past_errors import RangeMethod, with_ranges


class Combination(Specification):
    family = Family.COMBINATION
    point = Point.MEAN
    takes_negative_prices = True

    since: DateText | None = Field(None, description="The first origin whose errors count.")

    @abstractmethod
    def weigh(self, means: Floats, past_errors: Floats | None) -> Floats:
        """Weights for `means`, which has a row a member and a column a horizon.

        A NaN gets no weight, and each column sums to 1 or, with no member, to 0. If the
        combination `learns`, `past_errors` stacks such a table for each earlier period.
        """

    def labels(self, question: Question) -> tuple[str, ...]:
        """What results call its `parts`."""
        return tuple(map(spec_text, self.parts(question)))

    def title(self, label: str) -> str:
        """What to call a member for a reader, or nothing if its label has to do."""
        return ""

    def unsuited(self, market: Market, question: Question) -> Mapping[str, str]:
        """By label, why a member is left out even if it has a forecast."""
        return {}

    def completed(self, means: Floats, market: Market, question: Question) -> Floats:
        """The members' paths as they are to be pooled."""
        return means

    def drivers(
        self, pooled: Forecast, causes: Causes, market: Market, question: Question
    ) -> tuple[Driver, ...]:
        """The forces behind a path. `causes` has each member's own."""
        return members_views(pooled, market, question)

    def ranges(self, question: Question) -> RangeMethod:
        return with_ranges

    @property
    def learns(self) -> bool:
        """Whether its weights depend on past errors."""
        return False

    @property
    def drops_failed_members(self) -> bool:
        return False

    def may_use(self, question: Question) -> tuple[str, ...]:
        if not self.drops_failed_members:
            return tuple(
                sorted({s for part in self.parts(question) for s in part.may_use(question)})
            )
        used = {s for p in self.parts(question) for s in (*p.needs(question), *p.may_use(question))}
        return tuple(sorted(used))

    def needs(self, question: Question) -> tuple[str, ...]:
        if self.drops_failed_members:
            return ()
        return tuple(sorted({s for part in self.parts(question) for s in part.needs(question)}))

    def check(self, question: Question) -> None:
        super().check(question)
        for part in self.parts(question):
            part.check(underlying(question))


class WeightedCombination(Combination):
    """A combination whose rule the user chooses."""

    weights: Literal["equal", "median", "inverse-mspe"] = Field(
        "equal", description="How the members are pooled at each horizon."
    )
    window: int | None = Field(
        None, ge=1, le=10_000, description="Inverse MSPE over only this many of the latest errors."
    )
    delay: int = Field(
        6, ge=0, le=1000, description="Periods that an outcome must be old before it moves weights."
    )
    missing: Literal["fail", "drop"] = Field(
        "fail", description="When a member has no forecast: fail too, or go on without it."
    )

    @model_validator(mode="after")
    def _options_apply(self) -> Self:
        if not self.learns and (self.window is not None or self.delay != 6):
            raise ValueError("`window` and `delay` go with weights=inverse-mspe.")
        return self

    @abstractmethod
    def pooled_models(self) -> tuple[Specification, ...]: ...

    def parts(self, question: Question) -> tuple[Specification, ...]:
        if self.start == "average":
            return self.pooled_models()
        return tuple(each.model_copy(update={"start": self.start}) for each in self.pooled_models())

    @property
    def learns(self) -> bool:
        return self.weights == "inverse-mspe"

    @property
    def drops_failed_members(self) -> bool:
        return self.missing == "drop"

    def weigh(self, means: Floats, past_errors: Floats | None) -> Floats:
        if self.weights == "median":
            return weights.median(means)
        if past_errors is None:
            return weights.in_proportion(means, np.ones((len(means), 1)))
        return weights.inverse_mspe(means, past_errors, self.delay, self.window)
