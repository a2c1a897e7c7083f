"""The four variables of the global oil market VAR (Baumeister and Kilian 2013, section 2.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from oilcast.arrays import Floats, above_zero
from oilcast.calendars.periods import Frequency
from oilcast.errors import FitFailed, InsufficientData
from oilcast.market.catalog import Nowcast
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.forecast import Forecast, Point, lognormal_quantiles
from oilcast.modelling.model import FittedModel
from oilcast.modelling.ranges import Clock
from oilcast.numerics.autoregression import Autoregression, Sample, estimate, minnesota

PRODUCTION, ACTIVITY, PRICE, INVENTORIES = range(4)
#: What each variable is made from.
SOURCES = (
    ("world_production",),
    ("real_activity",),
    ("rac", "cpi"),
    ("us_crude_stocks", "us_petroleum_stocks", "oecd_petroleum_stocks"),
)
#: The Minnesota prior takes the levels for random walks and the changes for white noise.
PERSISTENCE = (0.0, 1.0, 1.0, 0.0)
#: The conventional value since Litterman (1986).
_TIGHTNESS = 0.2
#: Months that a sample must have beyond what its estimates use up.
_SPARE_MONTHS = 24
#: Estimated roots stray a little past 1. This one multiplies a shock by ten in two years.
_EXPLOSIVE = 1.1
#: The months of the target's own changes that set the least width of a range.
_RECENT_MONTHS = 120
#: A leverage at which errors in the estimates matter as much as the next month's shock.
_FAR_FROM_SAMPLE = 1.0


@dataclass(frozen=True, eq=False)
class OilMarket:
    """Monthly levels, nowcast to the origin."""

    production: Floats
    activity: Floats
    real_price: Floats
    us_crude_stocks: Floats
    #: OECD over US petroleum stocks, which scales US crude stocks up to the world's.
    world_ratio: Floats

    @classmethod
    def of(cls, market: Market) -> Self:
        ratio = _positive(market, "oecd_petroleum_stocks") / _positive(
            market, "us_petroleum_stocks"
        )
        first = np.isfinite(ratio).argmax()
        ratio[:first] = ratio[first]
        return cls(
            _positive(market, "world_production"),
            market.monthly("real_activity"),
            market.deflate(_positive(market, "rac")),
            _positive(market, "us_crude_stocks"),
            ratio,
        )

    def variables(self) -> Floats:
        """Log growth of production, activity, the log real price and the change in inventories."""
        data = np.column_stack(
            [
                np.log(self.production),
                self.activity,
                np.log(self.real_price),
                self.us_crude_stocks * self.world_ratio,
            ]
        )
        for column in (PRODUCTION, INVENTORIES):
            data[1:, column] = data[1:, column] - data[:-1, column]
            data[0, column] = np.nan
        return data


class OilMarketModel(FittedModel):
    """A VAR whose first four variables are the oil market's."""

    point = Point.MEDIAN
    is_for_oil = True

    lags: int
    prior: Literal["none", "minnesota"] = Field(
        "none", description="Least squares, or the posterior mean under Minnesota shrinkage."
    )
    tightness: float = Field(
        _TIGHTNESS,
        ge=1e-6,
        le=1e6,
        description="The Minnesota prior's s.d. for a variable's own first lag. Less shrinks more.",
    )

    @model_validator(mode="after")
    def _tightness_has_a_prior(self) -> Self:
        if not self.shrinks and self.tightness != _TIGHTNESS:
            raise ValueError("`tightness` belongs to the Minnesota prior. Add prior=minnesota.")
        return self

    @property
    def shrinks(self) -> bool:
        return self.prior == "minnesota"

    def needs(self, question: Question) -> tuple[str, ...]:
        return tuple(name for names in SOURCES for name in names)

    def effort(self, question: Question) -> float:
        return 0.002 + 1e-5 * self.lags**2

    def first_row(self, months: int) -> int:
        """Where estimation starts. The changes in the month of `since` look back to before it."""
        since = self.model_copy(update={"window": None}).first_period(Frequency.MONTHLY, months)
        return max(self.first_period(Frequency.MONTHLY, months), since + 1)

    def fit(
        self,
        data: Floats,
        sources: Sequence[tuple[str, ...]] = SOURCES,
        persistence: Sequence[float] = PERSISTENCE,
    ) -> Autoregression:
        """Estimate on the months of `data` that `since` and `window` allow, lags included."""
        sample = Sample.of(data[self.first_row(len(data)) :], self.lags)
        used_up = data.shape[1] * (1 if self.shrinks else self.lags) + 1
        self.require_history(len(sample), used_up + _SPARE_MONTHS, "months with all their lags")
        if len(gaps := np.argwhere(np.isnan(data[-self.lags :]))):
            row, column = gaps[0]
            raise InsufficientData(
                f"'{self.name}' starts from the last {self.lags} months, and "
                f"{' or '.join(sources[column])} has no usable value around "
                f"{Frequency.MONTHLY.label(len(data) - self.lags + row)}. "
                "Import the missing value, or lower `lags`."
            )
        prior = minnesota(sample, np.array(persistence), self.tightness) if self.shrinks else None
        fit = estimate(sample, prior)
        if fit.has_root_beyond(_EXPLOSIVE):
            raise FitFailed(
                f"'{self.name}' is explosive at this origin: it has a root beyond {_EXPLOSIVE}. "
                "Use fewer lags, a longer sample or prior=minnesota."
            )
        return fit

    def carried_to_target(
        self,
        market: Market,
        question: Question,
        growth: Floats,
        covariance: Floats,
        leverage: float = 0.0,
    ) -> Forecast:
        """The target's forecast, from the log growth of real `rac` and its errors' covariance.

        The VAR's own errors are those of a final `rac` under known coefficients. They leave out
        the nowcasts, the estimates and the target's spread, and a month ahead the VAR does about
        as well as no change. So what its variance there lacks of no change's is added as an error
        in the level, at every horizon. Where today's regressors are unlike the sample's, the error
        of the estimates is larger than that, and takes its place.
        """
        horizon, prices = question.horizon, market.prices(question)
        growth, covariance = growth[:horizon], covariance[:horizon, :horizon]
        if not question.real:
            growth = growth + market.monthly_inflation() * question.horizons
        # The last months of `rac` are nowcast by its guide, and are as noisy as that is.
        info = market.info(question.target)
        noisy = market.monthly(info.guide if info.nowcast is Nowcast.GUIDED else info.name)
        changes = np.diff(np.log(above_zero(self.sample(noisy)[-_RECENT_MONTHS - 1 :])))
        changes = changes[np.isfinite(changes)]
        no_change = changes @ changes / max(len(changes), 1)
        shortfall = max(no_change - covariance[0, 0], leverage * covariance[0, 0])
        covariance = covariance + shortfall
        variances = covariance.diagonal() * Clock.of(market, question, self.start).widening
        forecast = Forecast(
            np.exp(growth),
            lognormal_quantiles(growth, variances),
            parameters={"level_error_deviation": float(np.sqrt(shortfall))},
        )
        if leverage > _FAR_FROM_SAMPLE:
            forecast = forecast.noting(
                "The latest months are unlike most of the VAR's sample, so it is extrapolating, "
                "and its range may be too narrow."
            )
        return forecast.scaled(prices[-1]).tied(covariance)


def _positive(market: Market, name: str) -> Floats:
    return above_zero(market.monthly(name))
