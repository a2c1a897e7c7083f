"""The predictors of Baumeister, Guérin and Kilian (2014, section 4.1), and a user's own."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from oilcast.arrays import Floats
from oilcast.errors import did_you_mean
from oilcast.market.catalog import GALLONS_PER_BARREL
from oilcast.market.question import SeriesName
from oilcast.numerics.horizons import behind
from oilcast.validated import Validated
from oilcast_mixedfrequency.readings import Months, Source, WeekRule, Weeks

Transform = Literal["growth", "change", "return", "level", "log"]
#: The futures contract of a model with one predictor for all horizons.
_RANK_FOR_ALL_HORIZONS = 6


@dataclass(frozen=True)
class Predictor:
    source: Source
    transform: Transform
    #: Multiplies the source first.
    scale: float = 1.0
    #: It predicts the nominal price. Any other predicts the real one.
    is_nominal: bool = False
    #: Horizon h reads the curve's rank h.
    by_rank: bool = False

    @property
    def is_level(self) -> bool:
        return self.transform in ("level", "log")

    @property
    def is_log_change(self) -> bool:
        return self.transform in ("growth", "return")

    def by_horizon(self, clock: Weeks | Months, horizon: int) -> Floats:
        """The regressors, as [horizon, week, month] with the latest week first."""
        if self.by_rank:
            ranks = range(1, horizon + 1)
            return np.stack([self._levels(clock, replace(self.source, column=h)) for h in ranks])
        if self.transform in ("growth", "change"):
            levels = self._levels(clock, self.source)
            return self._change(behind(levels, horizon), levels)
        values = self.by_week(clock)
        return np.broadcast_to(values, (horizon, *values.shape))

    def by_week(self, clock: Weeks | Months) -> Floats:
        """The level, or else its change since the reading before, as [week, month]."""
        levels = self._levels(clock, self.source)
        if self.is_level:
            return levels
        return self._change(np.vstack([levels[1:], np.append(np.nan, levels[0, :-1])]), levels)

    def _levels(self, clock: Weeks | Months, source: Source) -> Floats:
        positive = self.transform in ("growth", "return", "log")
        values = self.scale * clock.read(source, positive)
        return np.log(values) if self.transform == "log" else values

    def _change(self, before: Floats, after: Floats) -> Floats:
        return after - before if self.transform == "change" else np.log(after / before)


PREDICTORS = {
    "futures-spread": Predictor(
        Source("wti_futures", "wti", _RANK_FOR_ALL_HORIZONS), "log", is_nominal=True, by_rank=True
    ),
    "gasoline-spread": Predictor(
        Source("gasoline", "wti"), "log", GALLONS_PER_BARREL, is_nominal=True
    ),
    "raw-materials": Predictor(Source("raw_materials"), "growth", is_nominal=True),
    "baltic-dry": Predictor(Source("baltic_dry"), "growth"),
    "inventories": Predictor(Source("us_crude_stocks_weekly"), "growth"),
    "oil-equities": Predictor(Source("oil_equities"), "return"),
    "oil-equities-excess": Predictor(Source("oil_equities", "equities"), "return"),
    "fed-funds": Predictor(Source("fed_funds"), "change", 0.01),
    "libor": Predictor(Source("libor", column=3), "change", 0.01),
    "dollar": Predictor(Source("dollar_index"), "growth"),
}


class PredictorOptions(Validated):
    """The options by which a model names its predictor."""

    predictor: SeriesName = Field(
        "inventories",
        description=f"One of {', '.join(PREDICTORS)}; or a stored daily or weekly series.",
    )
    transform: Transform | None = Field(
        None,
        description="For a stored series: its log growth or its change over h months, its "
        "log return over a week, its level or its log.",
    )
    weeks: WeekRule = Field(
        "calendar",
        description="Weeks end 0, 7, 14 and 21 days before the month does, or as in the paper: "
        "on its 5th and 10th trading day, at WTI's expiry and on its last.",
    )

    @model_validator(mode="after")
    def _is_named_or_transformed(self) -> Self:
        if self.predictor in PREDICTORS and self.transform is not None:
            raise ValueError(
                f"The predictor '{self.predictor}' has its own transform. "
                "Leave `transform` out, or name a stored series."
            )
        if self.predictor not in PREDICTORS and self.transform is None:
            raise ValueError(
                f"Unknown predictor '{self.predictor}'.{did_you_mean(self.predictor, PREDICTORS)} "
                f"Choose from {', '.join(PREDICTORS)}, or give a stored series with transform="
                "growth, change, return, level or log."
            )
        return self

    @property
    def chosen(self) -> Predictor:
        if self.transform is None:
            return PREDICTORS[self.predictor]
        return Predictor(Source(self.predictor), self.transform)
