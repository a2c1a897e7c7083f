"""Somebody else's forecasts, as a model."""

from typing import Literal

import numpy as np
from pydantic import Field

from oilcast.calendars.days import to_date
from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput, StaleData
from oilcast.market.catalog import SeriesKind
from oilcast.market.history import A_MONTH_EARLY
from oilcast.market.question import Question, SeriesName
from oilcast.market.view import Market
from oilcast.modelling.forecast import Forecast
from oilcast.modelling.model import Family, Model

MONTHLY = Frequency.MONTHLY


class External(Model):
    """Somebody else's stored forecasts, such as EIA's outlook, to score or to combine.

    It reads the issue of the origin's month or, in mid-month, at the latest that of the month
    before. A real forecast is the nominal one less expected inflation. A quarterly forecast holds
    for each month of its quarter.

    `timing=next-month` is the paper's second convention. It takes the issue of the month after
    the origin, and so gives those forecasts up to a month's head start. It is not real time.
    """

    name = "external"
    family = Family.COMBINATION
    source = "Baumeister and Kilian (2013), section 6"
    examples = ("external:series=steo_rac", "external:series=steo_wti,timing=next-month")
    starts_from_last_price = True

    series: SeriesName | None = Field(
        None, description="The stored forecasts; steo_TARGET if not given."
    )
    timing: Literal["same-month", "next-month"] = Field(
        "same-month", description="Which issue stands for the origin."
    )
    max_age: int = Field(0, ge=0, le=120, description="Accept an issue this many months older.")

    def needs(self, question: Question) -> tuple[str, ...]:
        return () if self.timing == "next-month" else (self._stored(question),)

    def may_use(self, question: Question) -> tuple[str, ...]:
        return (self._stored(question) + A_MONTH_EARLY,) if self.timing == "next-month" else ()

    def forecast(self, market: Market, question: Question) -> Forecast:
        (name,) = self.needs(question) + self.may_use(question)
        info = market.info(name)
        if info.kind is not SeriesKind.FORECASTS:
            raise InvalidInput(f"'{info.name}' holds observations, not forecasts by issue.")
        issued = market.last_release(name)
        oldest = market.month - self.max_age - (MONTHLY.days_left(market.day) > 0)
        if MONTHLY.period_of(issued) < oldest:
            raise StaleData(
                f"'{info.name}' has no issue for {MONTHLY.label(market.month)}: the latest is of "
                f"{to_date(issued)}. Import that issue, or raise `max_age`."
            )
        known = market.observations(name)
        by_period = dict(zip(info.frequency.period_of(known.days), known.values, strict=True))
        periods = info.frequency.period_of(MONTHLY.first_day(market.month + question.horizons))
        nominal = np.array([by_period.get(period, np.nan) for period in periods])
        forecast = Forecast(nominal * np.exp(-market.expected_inflation(question)))
        if self.timing == "next-month":
            return forecast.noting(
                f"{info.name} is given a head start: it is the issue of the month after the origin."
            )
        return forecast

    def _stored(self, question: Question) -> str:
        return self.series or f"steo_{question.target}"
