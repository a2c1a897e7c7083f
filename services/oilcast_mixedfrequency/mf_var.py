"""The `mf-var` model: its options, and the data of its two forms."""

from dataclasses import replace
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from oilcast.arrays import Floats
from oilcast.calendars.periods import Frequency
from oilcast.errors import InsufficientData
from oilcast.limits import MAX_DRAWS
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.forecast import Forecast, LabelledValues
from oilcast.modelling.model import Family
from oilcast.modelling.oil_market import PERSISTENCE, PRICE, SOURCES, OilMarket, OilMarketModel
from oilcast.modelling.ranges import Clock
from oilcast_mixedfrequency.predictors import PredictorOptions
from oilcast_mixedfrequency.readings import WEEKS, Weeks, first_month

if TYPE_CHECKING:
    from oilcast_mixedfrequency.weekly_var.latent import WeeklyData

MONTHLY = Frequency.MONTHLY
_DRAWS, _BURN_IN = 500, 100
_FEWEST_MONTHS = 36
#: A sweep's work grows with the square of the lags.
_MOST_STATE_SPACE_LAGS = 6


class MixedFrequencyVar(OilMarketModel, PredictorOptions):
    """The four monthly variables of `var` and a weekly predictor in one VAR.

    z(t) = v + A1 z(t-1) + ... + Ap z(t-p) + u(t)

    The predictor enters as its change since the week before, or its level if it is a spread.
    Stacked, t is a month and each of the predictor's four weeks is a variable of its own. In
    state space, t is a week and the monthly variables are the averages of weeks that nobody
    sees. Those weeks and the coefficients are drawn by Gibbs sampling under a Minnesota prior, and
    so is whatever is not yet published. The forecast and its quantiles are formed as in `var`.
    """

    name = "mf-var"
    family = Family.MIXEDFREQUENCY
    source = "Baumeister, Guérin and Kilian (2014), 3.1 and 4.2; Schorfheide and Song (2015)"
    examples = (
        "mf-var",
        "mf-var:predictor=futures-spread,lags=1,weeks=hamilton-wu",
        "mf-var:predictor=heating_oil,transform=return,prior=minnesota",
        "mf-var:form=state-space,lags=1,draws=100,burn_in=10,window=120",
    )

    lags: int = Field(2, ge=1, le=36, description="Months of lags.")
    form: Literal["stacked", "state-space"] = Field(
        "stacked", description="A monthly VAR of eight variables, or a weekly one of five."
    )
    draws: int = Field(
        _DRAWS, ge=100, le=MAX_DRAWS, description="In state space, Gibbs sweeps that are kept."
    )
    burn_in: int = Field(
        _BURN_IN, ge=0, le=MAX_DRAWS, description="In state space, Gibbs sweeps discarded first."
    )

    @model_validator(mode="after")
    def _options_suit_the_form(self) -> Self:
        if self.form == "stacked":
            if (self.draws, self.burn_in) != (_DRAWS, _BURN_IN):
                raise ValueError("The stacked form takes no draws. Add form=state-space.")
        elif self.lags > _MOST_STATE_SPACE_LAGS:
            raise ValueError(f"The state-space form takes at most {_MOST_STATE_SPACE_LAGS} lags.")
        return self

    @property
    def shrinks(self) -> bool:
        return super().shrinks or self.form == "state-space"

    def needs(self, question: Question) -> tuple[str, ...]:
        return (*super().needs(question), *self.chosen.source.names)

    def effort(self, question: Question) -> float:
        if self.form == "stacked":
            return super().effort(question)
        return 1e-3 * (self.burn_in + self.draws) * (1 + self.lags**2 / 8)

    def forecast(self, market: Market, question: Question) -> Forecast:
        if self.form == "state-space":
            return self._in_state_space(market, question)
        data, predictor = self.stacked(market), self.chosen
        sources = (*SOURCES, *[predictor.source.names] * WEEKS)
        persistence = (*PERSISTENCE, *[float(predictor.is_level)] * WEEKS)
        fit = self.fit(data, sources, persistence)
        projection = fit.project(data, question.horizon)
        growth = projection.mean[:, PRICE] - data[-1, PRICE]
        covariance = projection.covariance(PRICE)
        return self.carried_to_target(market, question, growth, covariance, fit.leverage(data))

    def stacked(self, market: Market) -> Floats:
        """One row a month: the oil market's variables, then the weeks from the latest back."""
        first = first_month(market, self.chosen.source)
        weeks = np.full((market.month + 1, WEEKS), np.nan)
        weeks[first:] = self.chosen.by_week(Weeks(market, first, self.weeks)).T
        return np.hstack([OilMarket.of(market).variables(), weeks])

    def panel(self, market: Market) -> "WeeklyData":
        """The data with their ragged edge. Only the price keeps its nowcast, which WTI informs."""
        from oilcast_mixedfrequency.weekly_var.latent import WeeklyData

        data = self.stacked(market)
        monthly, weeks = data[:, : len(SOURCES)], data[:, : len(SOURCES) - 1 : -1].ravel()
        for column, names in enumerate(SOURCES):
            if column != PRICE:
                published = min(int(market.observations(name).days[-1]) for name in names)
                monthly[MONTHLY.period_of(published) + 1 :, column] = np.nan
        if np.isnan(monthly[-1, PRICE]):
            raise InsufficientData(f"'{self.name}' needs this month's rac to be above zero.")
        # The readings end today, which in a month in progress is before its fourth week.
        to_come = min(round(MONTHLY.days_left(market.day) / 5), WEEKS - 1)
        weekly = np.append(weeks[to_come:], np.full(to_come, np.nan)).reshape(-1, WEEKS)

        complete = np.flatnonzero(np.isfinite(monthly.sum(axis=1) + weekly.sum(axis=1)))
        complete = complete[complete >= self.first_row(len(data))]
        self.require_history(len(complete), _FEWEST_MONTHS, "months with every series")
        return WeeklyData(monthly[complete[0] :], weekly[complete[0] :].ravel(), WEEKS - to_come)

    def _in_state_space(self, market: Market, question: Question) -> Forecast:
        from oilcast_mixedfrequency.weekly_var.gibbs import sample
        from oilcast_mixedfrequency.weekly_var.prediction import Prediction

        panel = self.panel(market)
        persistence = np.array([*PERSISTENCE, float(self.chosen.is_level)])
        standard, scales = panel.standardised(persistence)
        random = question.random(market.day)
        chain = sample(standard, WEEKS * self.lags, persistence, self.tightness, random)
        prediction = Prediction.of(chain, self.burn_in, self.draws, PRICE, question.horizon)

        scale = scales[PRICE]
        growth = scale * (prediction.mean - standard.monthly[-1, PRICE])
        # It has counted the weeks to come in this month, which the target's range counts again.
        deviations = scale / np.sqrt(Clock.of(market, question).widening)
        covariance = prediction.covariance * np.outer(deviations, deviations)
        forecast = self.carried_to_target(market, question, growth, covariance)
        errors = LabelledValues(
            tuple(map(str, question.horizons)), scale * prediction.monte_carlo_error
        )
        return replace(forecast, traces={"monte_carlo_error": errors})
