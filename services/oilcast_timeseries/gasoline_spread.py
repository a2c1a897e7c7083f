"""The spread of gasoline over crude as a predictor of crude."""

from dataclasses import replace

import numpy as np

from oilcast.errors import FitFailed, InsufficientData
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.forecast import Forecast, LabelledValues, Point
from oilcast.modelling.model import Family, FittedModel
from oilcast.modelling.product_spreads import product_spread, wti_changes
from oilcast.modelling.ranges import Clock, around_median

MIN_PAIRS = 12


class GasolineSpread(FittedModel):
    """The spread of gasoline over WTI predicts the change in crude.

    s(t+h) - s(t) = b (gasoline(t) - s(t)) + e(t+h)

    in logs, where s is WTI. Each horizon has its own slope, by least squares without a constant.
    The forecast is P(t) exp(b spread(t)), less expected inflation if it is real. It is the median
    of a lognormal distribution with the regression's residual variance.
    """

    name = "gasoline-spread"
    family = Family.TIMESERIES
    is_for_oil = True
    source = "Baumeister and Kilian (2013), eq. 5"
    point = Point.MEDIAN
    examples = ("gasoline-spread", "gasoline-spread:window=120")

    def needs(self, question: Question) -> tuple[str, ...]:
        return ("wti", "gasoline")

    def forecast(self, market: Market, question: Question) -> Forecast:
        spread = self.sample(product_spread(market, "gasoline"))
        first = np.isfinite(spread).argmax()
        spread, changes = spread[first:], wti_changes(market, question.horizon)[:, first:]
        paired = np.isfinite(changes + spread)
        pairs = paired.sum(axis=1)
        self.require_history(int(pairs[0]), MIN_PAIRS, "months of spreads with an outcome")
        if np.isnan(spread[-1]):
            raise InsufficientData(
                f"'{self.name}' needs this month's average of wti and gasoline to be above zero, "
                f"and as of {market.as_of} one is not."
            )

        spreads, changes = np.where(paired, spread, 0), np.where(paired, changes, 0)
        squares = (spreads**2).sum(axis=1)
        if squares[0] < 1e-20:
            raise FitFailed("The spread is always zero: gasoline repeats wti. Check both series.")
        enough = pairs >= MIN_PAIRS
        slopes = np.where(enough, (spreads * changes).sum(axis=1) / squares, np.nan)
        variances = ((changes - slopes[:, None] * spreads) ** 2).sum(axis=1) / (pairs - 1)
        growth = slopes * spread[-1] - market.expected_inflation(question)
        median = market.prices(question)[-1] * np.exp(growth)
        forecast = replace(
            around_median(median, variances, Clock.of(market, question, self.start)),
            parameters={"spread": float(spread[-1])},
            traces={
                "slope": LabelledValues(tuple(map(str, range(1, question.horizon + 1))), slopes)
            },
        )
        if enough.all():
            return forecast
        return forecast.noting(
            f"Too little history for '{self.name}' beyond horizon {enough.argmin()}."
        )
