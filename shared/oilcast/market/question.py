"""What is asked of a model. The origin is not here: it is the market view's date."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, FiniteFloat, StringConstraints, model_validator

from oilcast.arrays import Ints
from oilcast.calendars.periods import Calendar, Frequency
from oilcast.limits import MAX_HORIZON
from oilcast.validated import Validated

#: Series are stored under their names in lower case.
SeriesName = Annotated[
    str, StringConstraints(strip_whitespace=True, to_lower=True, min_length=1, max_length=200)
]


class Condition(Validated):
    """A scenario's path for one driver, month by month from horizon 1. Later months are free."""

    variable: Literal["production", "activity", "inventories"]
    path: tuple[FiniteFloat, ...] = Field(min_length=1, max_length=MAX_HORIZON["monthly"])
    #: The path is the change from the origin's level: percent, or index points for activity.
    #: Otherwise it is levels of `world_production`, `real_activity` or `us_crude_stocks`.
    relative: bool = False


class Question(Validated):
    """The average price of `target` in each of the `horizon` periods after the origin's."""

    target: SeriesName = "wti"
    real: bool = False
    frequency: Frequency = Frequency.MONTHLY
    horizon: int = Field(24, ge=1)
    seed: int = Field(0, ge=0, lt=2**32)
    scenario: tuple[Condition, ...] = ()
    #: The month in which a year begins.
    year_start: int = Field(1, ge=1, le=12)
    #: Add the statistical tests that a model has to its parameters. They can take seconds.
    diagnostics: bool = False

    @model_validator(mode="before")
    @classmethod
    def _two_years_ahead(cls, fields: Any) -> Any:
        is_annual = isinstance(fields, dict) and fields.get("frequency") == Frequency.ANNUAL
        return {"horizon": 2, **fields} if is_annual else fields

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        most = MAX_HORIZON[self.frequency]
        if self.horizon > most:
            raise ValueError(f"The {self.frequency} horizon is at most {most}, not {self.horizon}.")
        if len({condition.variable for condition in self.scenario}) < len(self.scenario):
            raise ValueError("A scenario gives each variable one path.")
        return self

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.frequency, self.year_start)

    @property
    def horizons(self) -> Ints:
        return np.arange(1, self.horizon + 1)

    def random(self, day: int, stream: int = 0) -> np.random.Generator:
        """A generator that depends only on the seed, the origin and `stream`."""
        return np.random.default_rng([self.seed, day, stream])
