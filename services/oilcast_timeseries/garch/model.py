"""The `garch` model: its options, and the price path that a fitted process implies."""

from dataclasses import replace
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.distribution import Distribution
from oilcast.modelling.effort import usual_periods
from oilcast.modelling.forecast import QUANTILE_LEVELS, Forecast, Point
from oilcast.modelling.model import DAILY_TO_MONTHLY, Family, FittedModel
from oilcast.modelling.ranges import Clock
from oilcast_timeseries.walks import Steps

if TYPE_CHECKING:
    from oilcast_timeseries.garch.simulation import Outlook

_FEWEST_RETURNS = 48
_MEDIAN = QUANTILE_LEVELS.index(0.5)
#: A mean this far from that of the range is worth a note.
_MEANS_APART = 0.02


class Garch(FittedModel):
    """The log price is a random walk with changing variance, heavy tails or jumps.

    y(t) = mu + beta h(t) + sqrt(h(t)) z(t) + jumps(t) for the log return y, by maximum likelihood.
    With d = y - mu, GARCH has h(t+1) = omega + alpha d(t)^2 + phi h(t) and ARCH has phi = 0.
    EGARCH has log h(t+1) = omega + phi log h(t) + gamma u + eta (|u| - sqrt(2 / pi)), where
    u = d(t) / sqrt(h(t)). The range comes from simulated paths, and allows for weekly and monthly
    prices being averages. With t errors the price has no mean, so the forecast is the median.
    """

    name = "garch"
    family = Family.TIMESERIES
    source = "Bernard, Khalaf, Kichian and McMahon (2010), eq. 2.2-2.8"
    frequencies = DAILY_TO_MONTHLY
    point = Point.MEAN
    examples = (
        "garch:variance=constant",
        "garch",
        "garch:in_mean=true",
        "garch:variance=egarch",
        "garch:errors=t",
        "garch:jumps=true,variance=arch",
        "garch:jumps=true",
        "garch:errors=t,jumps=true",
    )

    variance: Literal["constant", "arch", "garch", "egarch"] = Field(
        "garch", description="How the variance h moves."
    )
    in_mean: bool = Field(False, description="Estimate beta, the variance's effect on the return.")
    errors: Literal["normal", "t"] = Field("normal", description="The distribution of z.")
    jumps: bool = Field(False, description="Add a Poisson number of normal jumps to each return.")

    @model_validator(mode="after")
    def _beta_is_identified(self) -> Self:
        if self.in_mean and self.variance == "constant":
            raise ValueError("in_mean needs a variance that moves. Choose arch, garch or egarch.")
        return self

    def effort(self, question: Question) -> float:
        mixtures = (1 + 10 * self.jumps) * (10 if self.jumps and self.errors == "t" else 1)
        fitting = mixtures * (0.005 + 2e-6 * usual_periods(self, question))
        return fitting + 4e-4 * question.horizon

    def forecast(self, market: Market, question: Question) -> Forecast:
        from oilcast_timeseries.garch.process import Process
        from oilcast_timeseries.garch.simulation import simulate

        prices = market.prices(question)
        steps = Steps.of(np.log(self.sample(prices, question.frequency)), self, _FEWEST_RETURNS)
        process = Process.of(self.variance, self.errors, self.jumps, self.in_mean)
        fit = process.fit(steps.drift + steps.surprises)
        outlook = simulate(fit, question.horizon, question.random(market.day))

        volatility = float(np.sqrt(outlook.variances[0] * question.frequency.per_year))
        return replace(
            self._growth(outlook, Clock.of(market, question, self.start)).scaled(prices[-1]),
            parameters=fit.parameters | {"next_volatility_per_year": volatility},
        )

    def _growth(self, outlook: "Outlook", clock: Clock) -> Forecast:
        median = outlook.quantiles[:, [_MEDIAN]]
        widening = np.sqrt(clock.variances / np.arange(1, len(median) + 1))
        quantiles = np.exp(median + widening[:, None] * (outlook.quantiles - median))
        spread = clock.spread(outlook.variances)
        if self.errors == "t":
            note = "With Student-t returns the price has no mean, so this forecast is the median."
            path = quantiles[:, _MEDIAN].copy()
            return Forecast(path, quantiles, notes=(note,), point=Point.MEDIAN).tied(spread)
        mean = np.exp(outlook.log_mean_growth)
        gaps = mean / Distribution(quantiles).expectation()
        if clock.overlap:
            # Widening it for averages has moved the range's mean, so it is set back on the paper's.
            return Forecast(mean, quantiles * gaps[:, None]).tied(spread)
        forecast, apart = Forecast(mean, quantiles).tied(spread), abs(gaps - 1) > _MEANS_APART
        if not apart.any():
            return forecast
        return forecast.noting(
            f"From horizon {apart.argmax() + 1} the mean rests on rare paths beyond the range, and "
            "sample paths do not average to it. The median, q50, is the steadier guide."
        )
